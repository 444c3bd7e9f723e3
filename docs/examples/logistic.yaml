problem:
  name: logistic.py:Logistic
  params: {data: !file train.csv}
  sweep: {ridge: {from: 1e-3, to: 1e-1, count: 3, scale: log}}
solvers:
  - extragradient_newton
  - {name: heavy_ball, sweep: {momentum: [0.1, 0.3, 0.5, 0.7, 0.9]}}
  - {name: "scipy:L-BFGS-B", params: {maxcor: 20}}
