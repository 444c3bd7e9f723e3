# Table 4 with the two variables and two residuals that the paper prints.
fixed_kernels: true
problem:
  name: box2
  params: {form: printed}
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
