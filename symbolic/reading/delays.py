"""Padé approximation of delays."""

from __future__ import annotations

from math import comb, perm

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.reading.operations import Matrix

MAX_ORDER = 40
S = sympy.Symbol("s")


def approximate_delays(matrix: Matrix, order: int) -> Matrix:
    """The matrix with each exp(-θ·s) replaced by its Padé approximant of this order."""
    if isinstance(order, bool) or not isinstance(order, int) or order < 1:
        raise InputError(f"The Padé order must be a whole number from 1 up, not {order!r}.")
    if order > MAX_ORDER:
        raise TooLarge(f"The Padé order is over {MAX_ORDER}, which is the limit. Choose a lower one.")
    return matrix.xreplace({delay: _pade(delay, order) for delay in matrix.atoms(sympy.exp) if delay.has(S)})


def _pade(delay: sympy.Expr, n: int) -> sympy.Expr:
    exponent = delay.args[0]
    time = -exponent.diff(S)
    if time.has(S) or exponent.subs(S, 0) != 0 or time.is_negative:
        raise InputError(f"{delay} is not a delay. Write exp(-T*s) with T > 0.")
    above, below = (
        sum(sympy.Rational(comb(n, k), perm(2 * n, k)) * (side * time * S) ** k for k in range(n + 1))
        for side in (-1, 1)
    )
    return above / below
