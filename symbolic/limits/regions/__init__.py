"""Solves inequalities for the parameters, as `solve` and `stabilizing` need it."""
