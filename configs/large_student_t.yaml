# Far past the paper's sizes. The fast oracle needs only transforms, and no matrix.
problem:
  name: student_t
  params: {noise_dof: 4}
  sizes: [32768, 262144]
solvers: [extragradient_newton]
