# Table 2: a strongly quasiconvex function of an energy norm.
name: table2
seed: 47
tolerance: 1e-4
problem:
  name: energy_norm
  params:
    mu: 1e-4
    hessian: published  # inferred: q^2 + 1 where the true Hessian has (q + 1)^2
  sizes: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
