# Table 5 with the noise of the text, but the true Hessian.
fixed_kernels: true
problem:
  name: student_t
  params: {noise_dof: 4}
  sizes: [8, 16, 32, 64, 128, 256, 512, 1024, 2048]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
