# Table 3: Broyden's banded equations, from all ones.
name: table3
seed: 47
tolerance: 1e-4
oracle: dense        # no shortcuts, so that the times compare with the paper's
fixed_kernels: true  # the same rounding, and so the same counts, on other processors
problem:
  name: broyden_banded
  params:
    form: s2mpj  # inferred: S2MPJ's BRYBND, which differs from the printed formula
  sizes: [10]
solvers:
  - gradient
  - heavy_ball
  - nesterov
  - extragradient_newton
  - hybrid_newton
