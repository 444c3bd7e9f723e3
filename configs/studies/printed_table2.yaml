# Table 2 with the true Hessian.
fixed_kernels: true
problem:
  name: energy_norm
  params: {hessian: exact}
  sizes: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
