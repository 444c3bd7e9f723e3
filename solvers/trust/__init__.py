"""All of `trust_newton`, our variant of Algorithm 1. Start reading at `solver.py`."""
