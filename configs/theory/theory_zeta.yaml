# The fast rates as zeta crosses the smallest eigenvalue at the minimiser: 0.5 and 2.0001 here.
fixed_kernels: true
tolerance: 1e-10
problems:
  - {name: rate_example, params: {form: parabola}}
  - {name: energy_norm, sizes: 2, x0: [0.1, 0.02]}
solvers:
  - {name: hybrid_newton, sweep: &across {zeta: [0.01, 0.1, 0.25, 0.45, 0.55, 1, 1.8, 2.2, 4, 10]}}
  - {name: extragradient_newton, sweep: *across}
