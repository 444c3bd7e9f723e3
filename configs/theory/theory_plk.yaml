# Section 3's rates. With zeta = 1 the tail has gradient steps alone, which is the slowest case.
# With zeta = 1e-30 it has Newton steps wherever the Hessian is positive definite.
fixed_kernels: true
tolerance: 1e-30
max_iterations: 5000
problems:
  - {name: rate_example, params: {form: ellipse}, starts: [[0.3, 0.2], [2, 0.4], [-0.7, 1.5]]}
  - {name: rate_example, params: {form: power}, sweep: {power: [4, 6]}}
solvers:
  - {name: hybrid_newton, sweep: &both {zeta: [1, 1e-30]}}
  - {name: extragradient_newton, sweep: *both}
