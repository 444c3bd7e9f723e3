# Table 3 with the printed formula.
fixed_kernels: true
problem:
  name: broyden_banded
  params: {form: textbook}
  sizes: [10]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
