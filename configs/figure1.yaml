# Figure 1: from here both methods take full Newton steps, so the tangents show real iterates.
problem:
  name: quasiconvex_1d
  x0: 0.6
solvers:
  - hybrid_newton
  - name: extragradient_newton
    params: {step_size: 0.04}  # the fixed step of Remark 2.1, below 1/L = 1/8
