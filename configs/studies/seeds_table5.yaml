# Table 5 on other random instances.
fixed_kernels: true
seeds: 1..30
columns: [iterations]
reference: hybrid_newton
problem:
  name: student_t
  params: {noise_dof: 0.25}
  sizes: [8, 16, 32, 64, 128, 256, 512]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
