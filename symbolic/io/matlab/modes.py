"""The characteristic polynomials of a script's systems, by which their hidden modes outlast each connection.

They are sympy expressions, in which a delay may stand.
"""

import sympy

from symbolic.algebra import Mat, to_expr
from symbolic.algebra.field import RATIONALS
from symbolic.io.convert import to_frac
from symbolic.io.delays import with_exponentials
from symbolic.io.matlab import numbers
from symbolic.io.matlab.values import Array, S, has, mapped, single, to_matrix
from symbolic.lti import modes, realization


def _exact(*arrays: Array) -> list[Mat]:
    matrices = [to_matrix(mapped(numbers.expanded, array)) for array in arrays]
    field = with_exponentials([sympy.ImmutableMatrix([x for matrix in matrices for x in matrix])], RATIONALS)
    return [Mat([to_frac(x, field) for x in row] for row in matrix.tolist()).exact() for matrix in matrices]


def of_states(A: Array) -> sympy.Expr:
    return to_expr(realization.characteristic(_exact(A)[0]))


def of_poles(matrix: Array) -> sympy.Expr:
    return to_expr(modes.pole_polynomial(_exact(matrix)[0])) if has(matrix, S) else sympy.S.One


def hidden_in(characteristic: sympy.Expr, matrix: Array) -> sympy.Expr:
    polynomial, entries = _exact(single(characteristic), matrix)
    return to_expr(modes.hidden_part(polynomial[0, 0], entries))


def times_determinant(characteristic: sympy.Expr, matrix: Array) -> sympy.Expr:
    """Closing a loop multiplies the polynomial by det(I + L), and inverting a system by its determinant."""
    polynomial, entries = _exact(single(characteristic), matrix)
    return to_expr((polynomial[0, 0] * entries.det()).numerator)


def is_dynamic(function: Array) -> bool:
    """True for a real, proper function with a pole."""
    if not has(function, S) or numbers.expanded(function[0, 0]).has(sympy.I):
        return False
    exact = _exact(function)[0][0, 0]
    return exact.denominator.has_s and exact.degree <= 0


def if_cancelled(characteristic: sympy.Expr, function: Array) -> sympy.Expr | None:
    """The polynomial, if the function is a single real one and has lost one of its roots."""
    is_real = function.size == 1 and not any(numbers.expanded(x).has(sympy.I) for x in (characteristic, function[0, 0]))
    return characteristic if is_real and hidden_in(characteristic, function).has(S) else None
