# Table 5 when the fallback gradient step is searched as the gradient method's is.
problem:
  name: student_t
  params: {noise_dof: 0.25}
  sizes: [64, 128, 256]
solvers:
  - extragradient_newton
  - hybrid_newton
  - {name: extragradient_newton, label: extragradient_newton_0.5, params: {fallback_sigma: 0.5}}
  - {name: hybrid_newton, label: hybrid_newton_0.5, params: {fallback_sigma: 0.5}}
