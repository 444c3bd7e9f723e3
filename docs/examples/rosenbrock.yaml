problem:
  name: problems.py:Rosenbrock
  params: {steepness: 100}
  sizes: [2, 10]
solvers:
  - extragradient_newton
  - {name: solvers.py:several_gradient_steps, label: three_steps, params: {count: 3}}
  - scipy:BFGS
