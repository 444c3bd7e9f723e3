# Table 4's Box from other starts: a map of the plane x3 = 1, and a cloud near the paper's.
fixed_kernels: true
columns: [iterations]
reference: hybrid_newton
problems:
  - {name: box2, label: map, params: {form: s2mpj}, starts: {count: 400, spread: [1, 4, 0]}}
  - {name: box2, label: near, params: {form: s2mpj}, starts: {count: 100, spread: 0.1}}
solvers: [extragradient_newton, hybrid_newton]
