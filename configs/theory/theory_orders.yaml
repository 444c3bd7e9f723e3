# Section 4's unit steps and orders. Each start gives only a few errors above rounding.
fixed_kernels: true
tolerance: 1e-40
max_iterations: 200
problems:
  - {name: rate_example, sweep: {form: [exp, rough]}, starts: [0.2, 0.35, 0.5, 0.8, 1.3, 2, 3]}
  - {name: energy_norm, sizes: 2, x0: 0, starts: {count: 12, spread: 0.3}}
solvers: [hybrid_newton, extragradient_newton]
