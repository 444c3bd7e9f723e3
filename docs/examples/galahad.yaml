# GALAHAD's two norms: -1 is Euclidean, and 1 is scaled by the Hessian's diagonal.
# Each is tried with GALAHAD's own cap on the step, and with that cap lifted.
# On the large track, race them with `params: {subproblem_direct: true}` too.
solvers:
  - {name: "galahad:tru", sweep: {norm: [-1, 1], maximum_radius: [1e8, 1e20]}}
  - {name: "galahad:arc", sweep: {norm: [-1, 1], minimum_weight: [1e-8, 1e-20]}}
