# Table 4: Box's exponential fit.
name: table4
seed: 47
tolerance: 1e-4
oracle: dense        # no shortcuts, so that the times compare with the paper's
fixed_kernels: true  # the same rounding, and so the same counts, on other processors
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
