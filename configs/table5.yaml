# Table 5: sparse recovery under Student's t noise.
name: table5
seed: 47
tolerance: 1e-4
oracle: dense        # no shortcuts, so that the times compare with the paper's
fixed_kernels: true  # the same rounding, and so the same counts, on other processors
problem:
  name: student_t
  params:
    nu: 0.25         # inferred: the paper does not give it
    mu: 0.1          # inferred: the paper does not give it
    noise_dof: 0.25  # inferred: the text says 4
  sizes: [8, 16, 32, 64, 128, 256, 512, 1024, 2048]
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
