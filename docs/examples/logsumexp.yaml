seeds: 1..5
gap_tolerance: 1e-8
max_iterations: 2000
columns: [iterations, factorisations, time]
problem:
  name: logsumexp.py:LogSumExp
  params: {smoothing: 0.5}
  sizes: [30]
solvers:
  - {name: regularised.py:newton, label: Newton, sweep: {power: {from: 0.5, to: 1, count: 4}}}
  - {name: accelerated.py:fast_gradient, label: fast gradient}
  - scipy:L-BFGS-B
