# Whether Theorem 4.2 needs the smallest eigenvalue to exceed zeta: for "shallow" it is half of
# the paper's zeta, and for "quartic" a fifth of 5.
fixed_kernels: true
tolerance: 1e-40
max_iterations: 50
problem: {name: rate_example, sweep: {form: [shallow, quartic]}, starts: [0.1, 0.15, 0.2, 0.25, 0.3]}
solvers:
  - {name: hybrid_newton, sweep: {zeta: [1e-6, 5]}}
