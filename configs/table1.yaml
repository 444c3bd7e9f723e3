# Table 1: x^2 + 3 sin(x)^2, from 6.
name: table1
seed: 47
tolerance: 1e-4
oracle: dense        # no shortcuts, so that the times compare with the paper's
fixed_kernels: true  # the same rounding, and so the same counts, on other processors
repeats: 1000  # the paper's time is the mean of 1000 runs
problem:
  name: quasiconvex_1d
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
