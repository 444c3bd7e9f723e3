# Whether the paper's own examples end where the smallest eigenvalue exceeds zeta.
fixed_kernels: true
problems:
  - quasiconvex_1d
  - {name: energy_norm, sizes: [2, 64, 1024]}
  - {name: broyden_banded, params: {form: s2mpj}}
  - {name: box2, params: {form: s2mpj}}
  - {name: student_t, params: {noise_dof: 0.25}, sizes: [8, 16, 32, 64, 128, 256, 512, 1024, 2048]}
solvers: [extragradient_newton]
