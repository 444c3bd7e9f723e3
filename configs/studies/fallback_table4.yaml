# Table 4 when the fallback gradient step is searched as the gradient method's is.
problem:
  name: box2
  params: {form: s2mpj}
solvers:
  - extragradient_newton
  - hybrid_newton
  - {name: extragradient_newton, label: extragradient_newton_0.5, params: {fallback_sigma: 0.5}}
  - {name: hybrid_newton, label: hybrid_newton_0.5, params: {fallback_sigma: 0.5}}
