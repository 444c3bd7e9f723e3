# Table 5's rounding-sensitive cells, from starts changed in the last bit.
fixed_kernels: true
perturbations: 99
problem:
  name: student_t
  params: {noise_dof: 0.25}
  sizes: [256, 512, 1024, 2048]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
