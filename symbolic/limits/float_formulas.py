"""Formulas and conditions on arrays of floats."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy
import sympy

from symbolic.algebra.names import Name
from symbolic.io.tokens import spelled

NEAR = 1e-12  # a condition fails where its two sides agree to this relative accuracy
ACCURACY = 1e-11  # a value whose rounding errors may pass this share of it is evaluated again exactly
_ROUNDING = 2.0**-52
_SPELLINGS = {"atan": "arctan", "asin": "arcsin", "acos": "arccos", "Abs": "abs", "re": "real", "im": "imag"}  # numpy's
_JOINS = {"Add": numpy.add, "Mul": numpy.multiply, "Max": numpy.maximum, "Min": numpy.minimum}


def _applied(expr: sympy.Basic, args: list[Any]) -> Any:
    if expr.is_Pow:
        return args[0] ** int(expr.exp) if expr.exp.is_Integer else numpy.emath.power(args[0], args[1])
    if isinstance(expr, sympy.cot):
        return 1 / numpy.tan(args[0])
    name = type(expr).__name__
    return reduce(_JOINS[name], args) if name in _JOINS else getattr(numpy, _SPELLINGS.get(name, name))(*args)


def with_error(expr: sympy.Basic, points: Mapping[str, Any]) -> tuple[Any, Any]:
    """A formula on arrays, and an estimate of its rounding error. It is walked, not turned into code."""
    if isinstance(expr, Name) or not expr.free_symbols:
        number = complex(expr.evalf(20))
        return number if number.imag else numpy.float64(number.real), abs(number) * _ROUNDING
    if expr.is_Symbol:
        return points[spelled(expr.name)], abs(points[spelled(expr.name)]) * _ROUNDING
    args, errors = map(list, zip(*(with_error(arg, points) for arg in expr.args), strict=True))
    value = _applied(expr, args)
    moved = (_applied(expr, [*args[:k], args[k] + error, *args[k + 1 :]]) for k, error in enumerate(errors))
    return value, (sum(errors) if expr.is_Add else sum(abs(x - value) for x in moved)) + abs(value) * _ROUNDING


def evaluated(expr: sympy.Basic, points: Mapping[str, Any]) -> Any:
    return with_error(expr, points)[0]


def _holds(relation: sympy.Basic, points: Mapping[str, Any]) -> Any:
    if isinstance(relation, sympy.Or):
        return reduce(numpy.logical_or, (_holds(part, points) for part in relation.args))
    terms = [
        sign * evaluated(term, points)
        for sign, side in ((1, relation.lhs), (-1, relation.rhs))
        for term in sympy.Add.make_args(side)
    ]
    angular = 1.0 if relation.atoms(sympy.cos, sympy.sin) and len(relation.free_symbols) == 1 else 0.0
    difference, margin = numpy.real(sum(terms)), NEAR * (sum(map(abs, terms)) + angular)
    if relation.rel_op == "!=":
        return abs(difference) > margin
    difference = difference if relation.rel_op[0] == ">" else -difference
    return difference >= -margin if "=" in relation.rel_op else difference > margin


def may_hold(relation: sympy.Basic, points: Mapping[str, Any]) -> Any:
    """False where the relation fails, or fails whatever the values of the parameters that the grid leaves free."""
    free = sorted({spelled(x.name) for x in relation.free_symbols if not isinstance(x, Name)} - points.keys())
    if free and not relation.has(sympy.Ne):
        return True
    return _holds(relation, {**points, **{name: numpy.float64(0.7321 + 0.618 * k) for k, name in enumerate(free)}})
