repeats: 3
problem: {name: box2, params: {form: s2mpj}}
solvers: [gradient, extragradient_newton]
