# The race from other starts, each entry moved by up to a tenth of itself.
max_evaluations: 20000
max_work: 5e7  # a problem of more than 2,500 terms gets 5e7 / terms evaluations
stall_limit: 120
check_saddles: true
fixed_kernels: true
reference: ipopt
problems:
  - name: s2mpj
    params:
      max_n: 1000
      # Slow, and solved by none.
      exclude: [DIAMON2DLS, DIAMON3DLS, DMN15102LS, DMN15103LS, DMN15332LS, DMN15333LS, DMN37142LS, DMN37143LS]
    starts: &moved {count: 1, spread: 0.1, relative: true}
  # optiprofiler leaves these two out of every selection.
  - {name: s2mpj, params: {name: [DANWOODLS, MISRA1CLS]}, starts: *moved}
  # These two default to 4,000 variables and more, where one step of a dense method takes seconds.
  - {name: s2mpj, params: {name: SPMSRTLS, args: [34]}, starts: *moved}
  - {name: s2mpj, params: {name: WOODS, args: [25]}, starts: *moved}
solvers:
  - extragradient_newton
  - hybrid_newton
  - trust_newton
  - ipopt
  - galahad:tru
  - {name: "galahad:arc", params: {norm: -1}}
  - {name: "galahad:arc", params: {norm: -1}, sweep: {minimum_weight: [1e-8]}}  # its own cap
  - scipy:trust-exact
  - scipy:trust-krylov
  - scipy:trust-ncg
  - scipy:Newton-CG
  - scipy:CG
  - scipy:BFGS
  - {name: "scipy:L-BFGS-B", params: {maxcor: 30}}
