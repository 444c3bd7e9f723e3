# Table 5 with sigma = 0.3 in the line search of Algorithm 1, in place of 0.05.
fixed_kernels: true
problem:
  name: student_t
  params: {noise_dof: 0.25}
  sizes: [64, 128, 256]
solvers:
  - extragradient_newton
  - hybrid_newton
  - {name: extragradient_newton, label: extragradient_newton_0.3, params: {sigma: 0.3, fallback_sigma: 0.3}}
  - {name: hybrid_newton, label: hybrid_newton_0.3, params: {sigma: 0.3, fallback_sigma: 0.3}}
