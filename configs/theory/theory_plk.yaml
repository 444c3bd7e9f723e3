# Section 3's rates. With zeta = 1 the tail has no Newton step, which is the slowest case.
tolerance: 1e-30
max_iterations: 5000
problems:
  - {name: rate_example, params: {form: ring}}
  - {name: rate_example, params: {form: power}, sweep: {power: [4, 6]}}
solvers:
  - {name: hybrid_newton, params: {zeta: 1}}
  - {name: extragradient_newton, params: {zeta: 1}}
