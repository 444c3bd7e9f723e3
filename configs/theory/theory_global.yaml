# Section 5, on the two strongly quasiconvex examples, from far away.
fixed_kernels: true
tolerance: 1e-8
problems:
  - {name: quasiconvex_1d, x0: 0, starts: {count: 20, spread: 1000}}
  - {name: energy_norm, sizes: 2, x0: 0, starts: {count: 20, spread: 1000}}
solvers: [hybrid_newton, extragradient_newton]
