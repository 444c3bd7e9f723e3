# The same at the two largest sizes, where one start takes half a minute.
fixed_kernels: true
perturbations: 19
problem:
  name: energy_norm
  params: {hessian: inferred}
  sizes: [2048, 4096]
solvers: [gradient, heavy_ball, nesterov]
