"""Exact scalars, polynomials, matrices and signs under assumptions."""
