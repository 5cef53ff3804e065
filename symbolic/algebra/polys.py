"""Polynomials as lists of scalars, constant term first. Nothing here tests for zero."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from symbolic.algebra.frac import ONE, ZERO

Coefficients = Sequence[Any]


def add(a: Coefficients, b: Coefficients) -> list[Any]:
    return [x + y for x, y in zip_longest(a, b, fillvalue=ZERO)]


def multiply(a: Coefficients, b: Coefficients) -> list[Any]:
    product = [ZERO] * max(len(a) + len(b) - 1, 0)
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            product[i + j] = product[i + j] + x * y
    return product


def power(a: Coefficients, exponent: int) -> list[Any]:
    result = [ONE]
    for _ in range(exponent):
        result = multiply(result, a)
    return result


def divide(a: Coefficients, monic: Coefficients) -> tuple[list[Any], list[Any]]:
    """(quotient, remainder). The remainder has one coefficient less than the divisor."""
    degree = len(monic) - 1
    work = [*a, *[ZERO] * (degree - len(a))]
    negated = [-c for c in monic[:degree]] if len(work) > degree else []
    for top in range(len(work) - 1, degree - 1, -1):
        for k, c in enumerate(negated):
            work[top - degree + k] = work[top - degree + k] + work[top] * c
    return work[degree:], work[:degree]


def from_roots(roots: Sequence[Any]) -> list[Any]:
    result = [ONE]
    for root in roots:
        result = multiply(result, [-root, ONE])
    return result


def mirror(monic: Coefficients) -> list[Any]:
    """The monic polynomial whose roots are the negatives of this one's."""
    return [c if (len(monic) - k) % 2 else -c for k, c in enumerate(monic)]
