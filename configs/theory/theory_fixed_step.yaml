# The extragradient step with a fixed length, on Example 6.1, where L = 8.
fixed_kernels: true
tolerance: 1e-8
problem: quasiconvex_1d
solvers:
  - name: extragradient_newton
    sweep:
      step_size: [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.06, 0.1, 0.2, 0.24, 0.4, 1]
