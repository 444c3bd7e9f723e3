# Table 4 with two variables and ten residuals, as BOX2 intends.
fixed_kernels: true
problem:
  name: box2
  params: {form: fixed}
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
