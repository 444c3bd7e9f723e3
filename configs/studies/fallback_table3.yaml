# Table 3 with sigma = 0.3 in the line search of Algorithm 1, in place of 0.05.
fixed_kernels: true
problem:
  name: broyden_banded
  params: {form: s2mpj}
  sizes: [10]
solvers:
  - extragradient_newton
  - hybrid_newton
  - {name: extragradient_newton, label: extragradient_newton_0.3, params: {sigma: 0.3, fallback_sigma: 0.3}}
  - {name: hybrid_newton, label: hybrid_newton_0.3, params: {sigma: 0.3, fallback_sigma: 0.3}}
