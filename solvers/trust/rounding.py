"""How small a change of φ can be trusted. Both constants are relative to |φ|."""

NOISE = 1e-10
"""A smaller decrease is not read from φ, which may even rise by as much."""
ROUNDING = 1e-14
"""A smaller change counts as none."""
