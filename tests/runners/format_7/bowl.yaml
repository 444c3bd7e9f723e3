problem: {objective: bowl.py:value, x0: [1, 5]}
solvers: [hybrid_newton, bowl.py:halving]
