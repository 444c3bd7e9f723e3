# (H1) and (H2) in the proof of Theorem 3.3, on Example 6.1. Its constants need lambda < 0.013.
fixed_kernels: true
tolerance: 1e-8
problem: {name: quasiconvex_1d, starts: [6, -20, 3.7, 50]}
solvers:
  - {name: hybrid_newton, params: {zeta: 1}}
  - {name: extragradient_newton, params: {zeta: 1}, sweep: {step_size: [0.003, 0.01]}}
