# The race to a tolerance of 1e-8, on the problems of up to 100 variables.
tolerance: 1e-8
max_evaluations: 5000
max_work: 5e7  # a problem of more than 10,000 terms gets 5e7 / terms evaluations
stall_limit: 120
check_saddles: true
fixed_kernels: true
reference: ipopt
problems:
  - name: s2mpj
    params:
      max_n: 100
      # Slow, and solved by none.
      exclude: [DIAMON2DLS, DIAMON3DLS, DMN15102LS, DMN15103LS, DMN15332LS, DMN15333LS, DMN37142LS, DMN37143LS]
  # optiprofiler leaves these two out of every selection.
  - {name: s2mpj, params: {name: [DANWOODLS, MISRA1CLS]}}
  # These two default to 4,000 variables and more, where one step of a dense method takes seconds.
  - {name: s2mpj, params: {name: SPMSRTLS, args: [34]}}
  - {name: s2mpj, params: {name: WOODS, args: [25]}}
solvers:
  - extragradient_newton
  - hybrid_newton
  - trust_newton
  - ipopt
  - galahad:tru
  - {name: "galahad:tru", sweep: {norm: [1]}}  # better on the tuning half, but worse on the other
  - galahad:arc
  - {name: "galahad:arc", sweep: {minimum_weight: [1e-8]}}  # its own cap, which helps it here
  - scipy:trust-exact
  - scipy:trust-krylov
  - scipy:trust-ncg
  - scipy:Newton-CG
  - scipy:CG
  - scipy:BFGS
  - {name: "scipy:L-BFGS-B", params: {maxcor: 30}}
