# Table 2's rounding-sensitive cells, from starts changed in the last bit.
fixed_kernels: true
perturbations: 59
problem:
  name: energy_norm
  params: {hessian: inferred}
  sizes: [32, 128, 256, 512, 1024]
solvers: [gradient, heavy_ball, nesterov]
