# All 248 unconstrained CUTEst problems in S2MPJ, on a budget of evaluations and with no clock.
max_evaluations: 20000
max_work: 5e7  # a problem of more than 2,500 terms gets 5e7 / terms evaluations
stall_limit: 120
check_saddles: true
fixed_kernels: true
reference: ipopt
problems:
  - {name: s2mpj, params: {max_n: 1000}}
  # optiprofiler leaves these two out of every selection.
  - {name: s2mpj, params: {name: [DANWOODLS, MISRA1CLS]}}
  # These two default to 4,000 variables and more, where one step of a dense method takes seconds.
  - {name: s2mpj, params: {name: SPMSRTLS, args: [34]}}
  - {name: s2mpj, params: {name: WOODS, args: [25]}}
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
  - secant_newton  # ours, not the paper's
  - trust_newton   # likewise
  - ipopt
  - galahad:tru
  - galahad:arc
  - {name: "galahad:arc", sweep: {minimum_weight: [1e-8]}}  # its own cap, which helps it here
  - scipy:trust-exact
  - scipy:trust-krylov
  - scipy:trust-ncg
  - scipy:Newton-CG
  - scipy:CG
  - scipy:BFGS
  - {name: "scipy:L-BFGS-B", params: {maxcor: 30}}
