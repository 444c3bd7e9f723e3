problems:
  - {name: energy_norm, params: {hessian: published}, sizes: [2, 16]}
  - {name: student_t, sizes: [8, 16]}
solvers: extragradient_newton
