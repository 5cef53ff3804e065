"""Polynomials as MATLAB holds them: rows of coefficients, the leading one first."""

from typing import Any

import numpy
import sympy

from symbolic.algebra import to_expr
from symbolic.errors import InputError
from symbolic.io.matlab import numbers
from symbolic.io.matlab.values import Array, S, filled, has, joined, mapped, numeric, row, vector
from symbolic.lti import realization

DEFAULT_REACH = 2e-5  # of minreal, relative to the root. Octave's is 1000·√eps, and MATLAB's is less


def _constants(value: Any) -> list[sympy.Expr]:
    if has(numeric(value), S):
        raise InputError("A coefficient or a root holds s. Give constants, or write the formula without tf")
    return vector(value)


def value_at(polynomial: Any, x: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(c * numbers.power(x, sympy.Integer(k)) for k, c in enumerate(reversed(_constants(polynomial)))))


def ratio(above: Any, below: Any) -> sympy.Expr:
    if value_at(below, S) == 0 or not numeric(above).size:
        raise InputError("A denominator is 0, or a numerator is empty. Check the coefficients")
    return value_at(above, S) / value_at(below, S)


def with_roots(roots: Any) -> sympy.Expr:
    """The monic polynomial in s, in factors. Conjugate roots give one real factor."""
    waiting, factors = [numbers.expanded(x) for x in _constants(roots)], []
    while waiting:
        root = waiting.pop()
        twin = numbers.conjugate(root)
        if twin != root and twin in waiting:
            waiting.remove(twin)
            factors.append(S**2 - sympy.expand(root + twin) * S + sympy.expand(root * twin))
        else:
            factors.append(S - root)
    return sympy.Mul(*factors)


def convolved(first: Any, second: Any) -> Array:
    a, b = vector(first), vector(second)
    product = filled(1, len(a) + len(b) - 1 if a and b else 0)
    for k, c in enumerate(a if b else []):
        product[0, k : k + len(b)] += row(b)[0] * c
    is_column = numeric(first if len(a) > len(b) else second).shape[0] > 1
    return mapped(numbers.tidy, product.T if is_column else product)


def coefficients(polynomial: sympy.Expr) -> Array:
    above, below = fraction(polynomial)
    if below.size > 1:
        raise InputError("This is not a polynomial in s. Take its numerator and denominator with numden")
    return mapped(lambda x: x / below[0, 0], above)


def fraction(entry: sympy.Expr) -> tuple[Array, Array]:
    """The numerator and the denominator, in lowest terms."""
    matrix, delays = numbers.exact(row([entry]))
    if delays:
        raise InputError("A delay has no coefficients. Approximate it with pade first")
    above, below = (
        [to_expr(c) for c in reversed(p.coefficients())] for p in (matrix[0, 0].numerator, matrix[0, 0].denominator)
    )
    return row(above or [0]), row(below)


def characteristic(matrix: Array) -> Array:
    return row([to_expr(c) for c in reversed(realization.characteristic(numbers.exact(matrix)[0]).coefficients())])


def poly(value: Any) -> Array:
    """That of a vector's roots, or of a square matrix."""
    if min(numeric(value).shape) > 1:
        numbers.check_square(value, "a characteristic polynomial")
        return characteristic(numeric(value))
    expansion = row([1])
    for root in vector(value):
        expansion = convolved(expansion, row([1, -root]))
    return mapped(numbers.expanded, expansion)


def trimmed(polynomial: Any) -> Array:
    entries = vector(polynomial)
    return row(entries[next((k for k, c in enumerate(entries) if c != 0), len(entries) - 1) :] or [0])


def padded(polynomial: Any, other: Any) -> Array:
    """With leading zeros, to the length of the longer of the two, as a tf stores it."""
    short = trimmed(polynomial)
    return joined([filled(1, max(trimmed(other).size - short.size, 0)), short], 1)


def nearly_cancels(entry: sympy.Expr, tolerance: sympy.Expr) -> bool:
    """True unless every zero is well over this far from every pole. It is an estimate in floating point."""
    if entry.free_symbols - {S}:
        return True
    zeros, poles = _roots(entry)
    return any(abs(z - p) < 10 * float(tolerance) * max(1, abs(p)) for z in zeros for p in poles)


def nearly_loses_unstable_pole(matrix: Array, is_discrete: bool) -> bool:
    """True where each entry that has such a pole has a zero so near it that the default tolerances cancel the two."""
    if any(x.free_symbols - {S} or x.has(sympy.exp) for x in matrix.flat):
        return False

    def is_near(p: complex, others: Any) -> bool:
        return bool((abs(others - p) <= DEFAULT_REACH * abs(p) + 1e-12).any())

    roots = [_roots(x) for x in matrix.flat if x.has(S)]
    unstable = (p for _, poles in roots for p in poles if (abs(p) - 1 if is_discrete else p.real) >= -1e-12)
    return any(all(is_near(p, zeros) for zeros, poles in roots if is_near(p, poles)) for p in unstable)


def _roots(entry: sympy.Expr) -> list[Any]:
    """(zeros, poles), in floats."""
    return [numpy.roots([float(c / trimmed(p)[0, 0]) if c else 0 for c in p.flat]) for p in fraction(entry)]
