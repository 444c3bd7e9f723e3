# Section 2, on the two examples whose gradients have a known Lipschitz constant.
fixed_kernels: true
tolerance: 1e-8
problems:
  - {name: quasiconvex_1d, starts: [6, -20, 3.7, 50]}
  - {name: energy_norm, sizes: 2, starts: {count: 2, spread: 3}}
solvers:  # the paper's zeta leaves the bounds very loose, so 1 is tried too
  - {name: hybrid_newton, sweep: {zeta: [1e-6, 1]}}
  - {name: extragradient_newton, sweep: {zeta: [1e-6, 1]}}
