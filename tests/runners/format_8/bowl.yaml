gap_tolerance: 1e-12
problem: {objective: bowl.py:value, x0: [1, 5], f_star: 0}
solvers: [hybrid_newton, bowl.py:halving]
