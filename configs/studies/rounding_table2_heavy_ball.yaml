# The one count of the paper's that the 20 starts of rounding_table2_large miss, from 200 starts.
fixed_kernels: true
perturbations: 199
problem:
  name: energy_norm
  params: {hessian: inferred}
  sizes: [2048]
solvers: [heavy_ball]
