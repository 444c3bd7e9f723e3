# Table 4: Box's exponential fit.
name: table4
seed: 47
tolerance: 1e-4
problem:
  name: box2
  params:
    form: s2mpj  # inferred: ten residuals and three free variables, where the text has two of each
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
