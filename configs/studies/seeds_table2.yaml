# Table 2 on other random instances.
fixed_kernels: true
seeds: 1..30
columns: [iterations]
reference: hybrid_newton
problem:
  name: energy_norm
  params: {hessian: inferred}
  sizes: [2, 4, 8, 16, 32, 64, 128, 256, 512]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
