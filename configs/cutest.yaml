# Every unconstrained CUTEst problem in S2MPJ with at most 10 variables.
time_limit: 5
problem:
  name: s2mpj
  params: {max_n: 10}
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
  - secant_newton  # ours, not the paper's
  - scipy:trust-exact
  - scipy:trust-krylov
  - scipy:Newton-CG
  - scipy:BFGS
  - scipy:L-BFGS-B
