# Table 5 with the 4 degrees of freedom that the text gives the noise.
problem:
  name: student_t
  params: {noise_dof: 4}
  sizes: [8, 16, 32, 64, 128, 256, 512, 1024, 2048]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
