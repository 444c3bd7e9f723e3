# Far past the paper's sizes. The fast oracle keeps the Hessian banded.
problem:
  name: broyden_banded
  params: {form: textbook}
  sizes: [10000, 100000]
  x0: -1
solvers: [extragradient_newton]
