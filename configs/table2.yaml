# Table 2: a strongly quasiconvex function of an energy norm.
name: table2
seed: 47
tolerance: 1e-4
oracle: dense        # no shortcuts, so that the times compare with the paper's
fixed_kernels: true  # the same rounding, and so the same counts, on other processors
problem:
  name: energy_norm
  params:
    mu: 1e-4
    # The paper's counts need an incorrect Hessian, with q^2 + 1 in place of (q + 1)^2.
    # A solver that you add gets it too. `exact` gives the true one.
    hessian: inferred
  sizes: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
