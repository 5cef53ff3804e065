"""The Symbolic Math Toolbox: substitution, derivatives, and linear equations."""

from collections.abc import Sequence
from typing import Any

import numpy
import sympy
from sympy import ordered

from symbolic.algebra import Mat, to_expr
from symbolic.errors import InputError
from symbolic.io.convert import to_frac
from symbolic.io.matlab import numbers, polynomials
from symbolic.io.matlab.values import (
    Array,
    Cell,
    Equations,
    S,
    has,
    mapped,
    numeric,
    row,
    scalar,
    single,
    used,
    vector,
    whole,
)
from symbolic.io.operations import check_side


class Solutions(dict[str, Array]):
    """A struct of the unknowns, or one output for each."""


def _symbols(value: Any) -> list[sympy.Expr]:
    symbols = [scalar(x) for x in value.items.flat] if isinstance(value, Cell) else list(numeric(value).flat)
    if not all(x.is_Symbol for x in symbols):
        raise InputError("Symbols are needed here. Declare them with syms, and give them values afterwards")
    return symbols


def subs(value: Any, old: Any, new: Any) -> Array | Equations:
    replacements = [scalar(x) for x in new.items.flat] if isinstance(new, Cell) else list(numeric(new).flat)
    return substituted(value, dict(zip(_symbols(old), replacements, strict=True)))


def substituted(value: Any, table: dict[sympy.Expr, sympy.Expr]) -> Array | Equations:
    if isinstance(value, Equations):
        return Equations(numeric(substituted(value.residuals, table)))
    return mapped(lambda x: numbers.tidy(x.xreplace(table)), numeric(value))


def simplified(value: Any, *_: Any) -> Array | Equations:
    """The value is the same in any form."""
    return value if isinstance(value, Equations) else numeric(value)


def jacobian(value: Any, by: Any) -> Array:
    return mapped(lambda f, x: numbers.tidy(f.diff(x)), row(vector(value)).T, row(_symbols(by)))


def diff(value: Any, by: Any, order: Any = None) -> Array:
    (symbol,), count = _symbols(by), 1 if order is None else whole(scalar(order))
    check_side(count)
    return mapped(lambda f: numbers.tidy(f.diff(symbol, count)), numeric(value))


def numden(value: Any) -> tuple[Array, ...]:
    return tuple(single(polynomials.value_at(part, S)) for part in polynomials.fraction(scalar(value)))


def sym(value: Any, *_: Any) -> Array:
    if isinstance(value, str) and value.isascii() and value.isidentifier() and not _:
        return single(sympy.pi if value == "pi" else sympy.Symbol(value))
    return numeric(value)


def gradient(value: Any, by: Any) -> Array:
    return jacobian(single(scalar(value)), by).T


def _is_unknown(value: Any) -> bool:
    entries = value.items.flat if isinstance(used(value), Cell) else [value]
    return all(isinstance(x, numpy.ndarray) and all(getattr(y, "is_Symbol", False) for y in x.flat) for x in entries)


def _linear(arguments: Sequence[Any]) -> tuple[list[sympy.Expr], Array, Array]:
    """(x, A, b) for the equations A·x = b. The unknowns are the last arguments, or else all the symbols."""
    count = max((k + 1 for k, x in enumerate(arguments) if not _is_unknown(x)), default=1)
    given = (x.residuals if isinstance(x, Equations) else numeric(x) for x in arguments[:count])
    residuals = [x for part in given for x in part.flatten("F")]
    unknowns = [x for part in arguments[count:] for x in _symbols(part)]
    unknowns = unknowns or sorted(sympy.Tuple(*residuals).free_symbols, key=str)
    A = mapped(lambda f, x: f.diff(x), row(residuals).T, row(unknowns))
    if has(A, *unknowns):
        A = mapped(sympy.cancel, A)
    if has(A, *unknowns) or not unknowns:
        raise InputError("Only equations that are linear in the unknowns are solved. Name those, or write the solution")
    at_zero = dict.fromkeys(unknowns, sympy.S.Zero)
    return unknowns, mapped(numbers.tidy, A), row([numbers.tidy(-x.xreplace(at_zero)) for x in residuals]).T


def equations_to_matrix(*arguments: Any) -> tuple[Array, Array]:
    return _linear(arguments)[1:]


def solve(*arguments: Any) -> Array | Solutions:
    unknowns, A, b = _linear(arguments)
    if len(numbers.exact(A)[0].echelon()[1]) < len(unknowns):
        raise InputError("These equations have no one solution for their unknowns. Name as many as they determine")
    names = {
        x: sympy.Symbol(f"function {k}")
        for k, x in enumerate(ordered(sympy.Tuple(*A.flat, *b.flat).atoms(sympy.Function)))
    }
    form, pivots = Mat([to_frac(x.xreplace(names)) for x in entries] for entries in numpy.hstack([A, b])).echelon()
    if len(unknowns) in pivots:
        raise InputError("These equations contradict each other, or need more unknowns. Check them")
    values = (to_expr(x).xreplace({name: x for x, name in names.items()}) for x in form.column(len(unknowns)))
    solutions = Solutions((x.name, single(numbers.tidy(value))) for x, value in zip(unknowns, values, strict=False))
    return solutions if unknowns[1:] else solutions[unknowns[0].name]
