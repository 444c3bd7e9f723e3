format: 1
problem: {name: box2, params: {form: s2mpj}}
solvers: [gradient, extragradient_newton]
