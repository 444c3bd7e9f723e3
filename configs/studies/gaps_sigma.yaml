# Tables 3 and 4 as the sigma of the fallback gradient step varies.
fixed_kernels: true
problems:
  - {name: broyden_banded, params: {form: s2mpj}}
  - {name: box2, params: {form: s2mpj}}
solvers:
  - {name: hybrid_newton, sweep: &sigmas {fallback_sigma: {from: 0.025, to: 0.475, step: 0.025}}}
  - {name: extragradient_newton, sweep: *sigmas}
