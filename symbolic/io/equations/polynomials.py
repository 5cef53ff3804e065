"""Expressions as polynomials, in which a function or a radical counts as one more variable.

sympy's own routines would take exp(8750/T) for a power of exp(1/T), and not return.
"""

from collections.abc import Callable
from math import comb, prod

import sympy

from symbolic.algebra import to_expr
from symbolic.io.convert import to_frac


class _Mask:
    def __init__(self) -> None:
        self._names: dict[sympy.Expr, sympy.Symbol] = {}

    def on(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self.on, expr.args))
        return expr if expr.is_Rational else self._names.setdefault(expr, sympy.Symbol(f"x{len(self._names)}"))

    def off(self, expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({name: x for x, name in self._names.items()})


def masked(operation: Callable[..., sympy.Expr], *operands: sympy.Expr) -> sympy.Expr:
    mask = _Mask()
    return mask.off(operation(*map(mask.on, operands)))


def in_lowest_terms(expr: sympy.Expr) -> sympy.Expr:
    return masked(lambda x: to_expr(to_frac(x)), expr)


def factors_of(expr: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    """The irreducible ones, with their powers."""
    mask = _Mask()
    return [(mask.off(to_expr(p)), k) for p, k in to_frac(mask.on(expr)).factors()[1]]


def coefficients_in(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """The leading one first. There are none unless the expression is a polynomial in x."""
    if not expr.is_polynomial(x):
        return []
    mask = _Mask()
    return list(map(mask.off, sympy.Poly(mask.on(expr), mask.on(x)).all_coeffs()))


def term_count(expr: sympy.Expr) -> int:
    """At least as many as the expression has when it is multiplied out."""
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else prod)(map(term_count, expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return comb(term_count(expr.base) + int(abs(expr.exp)) - 1, int(abs(expr.exp)))
    return 1
