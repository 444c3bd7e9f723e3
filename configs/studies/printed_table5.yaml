# Table 5 as the text has it: noise of 4 degrees of freedom, and a Hessian that ends in mu I.
fixed_kernels: true
problem:
  name: student_t
  params: {noise_dof: 4, hessian: printed}
  sizes: [8, 16, 32, 64, 128, 256, 512, 1024, 2048]
solvers: [gradient, heavy_ball, nesterov, extragradient_newton, hybrid_newton]
