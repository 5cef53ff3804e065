"""The public `sweep`: a result over a grid of parameters."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy
import sympy

from symbolic.algebra.names import Name
from symbolic.api.result import Result
from symbolic.api.values import Value, parameters_of
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge
from symbolic.exclusive import exclusive
from symbolic.reading.numbers import exact_number, is_number
from symbolic.reading.objects import read_scalar
from symbolic.reading.text import Reading
from symbolic.reading.tokens import spelled
from symbolic.rendering.document import Block, Table

MAX_POINTS = 10_000_000
CHUNKS = 64
NEAR = 1e-12  # a condition fails where its two sides agree to this relative accuracy
_FUNCTIONS: dict[str, Any] = {
    "cos": numpy.cos,
    "sin": numpy.sin,
    "tan": numpy.tan,
    "atan": numpy.arctan,
    "Abs": numpy.abs,
    "re": numpy.real,
    "conjugate": numpy.conj,
}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """`values` has one axis for each entry of `grid`. It is NaN where `valid` is False."""

    grid: dict[str, Any]
    values: Any
    valid: Any
    label: str = "value"

    _kind = "sweep"

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return numpy.array(self.values, dtype=dtype)

    def _rows(self) -> list[list[Any]]:
        points = product(*(axis.tolist() for axis in self.grid.values()))
        return [
            [*point, value, valid]
            for point, value, valid in zip(
                points, self.values.ravel().tolist(), self.valid.ravel().tolist(), strict=True
            )
        ]

    def export(self, format: str = "csv", digits: int | None = None, fragment: bool = False) -> str:
        """As for any result, and also "csv", in which a point that fails has an empty value."""
        if format != "csv":
            return super().export(format, digits, fragment)
        stream = io.StringIO()
        rows = [[*row[:-2], row[-2] if row[-1] else "", str(row[-1]).lower()] for row in self._rows()]
        csv.writer(stream, lineterminator="\n").writerows([[*self.grid, "value", "valid"], *rows])
        return stream.getvalue()

    def _files(self, path: Path, format: str | None, digits: int | None, fragment: bool) -> dict[Path, bytes]:
        return super()._files(path, format or ("csv" if path.suffix.lower() == ".csv" else None), digits, fragment)

    def _table(self, rows: list[list[Any]], digits: int) -> list[Block]:
        cells = [
            [*(f"{x:.{digits}g}" for x in row[:-2]), f"{row[-2]:.{digits}g}" if row[-1] else "conditions fail"]
            for row in rows
        ]
        return [Table([*map(sympy.Symbol, self.grid), self.label], cells)]

    def _blocks(self, digits: int) -> list[Block]:
        return self._table(self._rows()[:20], digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return self._table(self._rows(), digits)

    def _data(self, digits: int) -> dict[str, Any]:
        values = self.values.astype(str if numpy.iscomplexobj(self.values) else float).astype(object)
        values[~self.valid] = None
        return {
            "grid": {name: axis.tolist() for name, axis in self.grid.items()},
            "values": values.tolist(),
            "valid": self.valid.tolist(),
        }


def _evaluated(expr: sympy.Basic, points: Mapping[str, Any]) -> Any:
    """A formula on arrays. It is walked, not turned into code."""
    if isinstance(expr, Name) or not expr.free_symbols:
        number = complex(expr.evalf(20))
        return number if number.imag else numpy.float64(number.real)
    if expr.is_Symbol:
        return points[spelled(expr.name)]
    args = [_evaluated(arg, points) for arg in expr.args]
    if expr.is_Pow:
        return args[0] ** int(expr.exp) if expr.exp.is_Integer else numpy.emath.power(args[0], args[1])
    if isinstance(expr, sympy.cot):
        return 1 / numpy.tan(args[0])
    joins = {"Add": numpy.add, "Mul": numpy.multiply, "Max": numpy.maximum}
    return (
        reduce(joins[type(expr).__name__], args)
        if type(expr).__name__ in joins
        else _FUNCTIONS[type(expr).__name__](*args)
    )


def _holds(relation: sympy.Basic, points: Mapping[str, Any]) -> Any:
    if isinstance(relation, sympy.Or):
        return reduce(numpy.logical_or, (_holds(part, points) for part in relation.args))
    terms = [
        sign * _evaluated(term, points)
        for sign, side in ((1, relation.lhs), (-1, relation.rhs))
        for term in sympy.Add.make_args(side)
    ]
    angular = 1.0 if relation.atoms(sympy.cos, sympy.sin) and len(relation.free_symbols) == 1 else 0.0
    difference, margin = numpy.real(sum(terms)), NEAR * (sum(map(abs, terms)) + angular)
    if relation.rel_op == "!=":
        return abs(difference) > margin
    difference = difference if relation.rel_op[0] == ">" else -difference
    return difference >= -margin if "=" in relation.rel_op else difference > margin


def _may_hold(relation: sympy.Basic, points: Mapping[str, Any]) -> Any:
    """False where the relation fails, or fails whatever the values of the parameters that the grid leaves free."""
    free = sorted({spelled(x.name) for x in relation.free_symbols if not isinstance(x, Name)} - points.keys())
    if free and not relation.has(sympy.Ne):
        return True
    return _holds(relation, {**points, **{name: numpy.float64(0.7321 + 0.618 * k) for k, name in enumerate(free)}})


def _scalar_of(result: Any) -> Value:
    value = result if isinstance(result, Value) else getattr(result, "norm", None)
    if not isinstance(value, Value):
        raise InputError(f"A {type(result).__name__} has no single value to sweep. Sweep one of its scalar results.")
    return value


def _derive_chunk(derive: Callable[..., Any], points: Sequence[dict[str, Any]]) -> list[complex]:
    found = []
    for point in points:
        try:
            found.append(complex(_scalar_of(derive(**point))))
        except RhpError:
            found.append(complex("nan"))
    return found


def _derived(derive: Callable[..., Any], axes: dict[str, list[Any]], executor: Executor | None) -> Any:
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    size = -(-len(points) // CHUNKS)
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    found = (executor.map if executor else map)(partial(_derive_chunk, derive), chunks)
    return numpy.array([value for chunk in found for value in chunk]).reshape([len(axis) for axis in axes.values()])


@exclusive
def _exact_value(value: Any) -> sympy.Expr:
    found = exact_number(value) if is_number(value) else read_scalar(value, Reading())
    if found.free_symbols:
        raise InputError(f"The grid value {found} is not a number. Give numbers.")
    return found


def sweep(
    result: Any,
    grid: Mapping[Any, Any] | None = None,
    /,
    *,
    executor: Executor | None = None,
    derive: bool = False,
    **axes: Any,
) -> Sweep:
    """Evaluate a result at every combination of the parameters' values, in floating point.

    A closed form is evaluated as it is, and points where its assumptions or conditions fail are
    marked. With `derive`, or where there is no closed form, each point gets its own derivation, on
    `executor` if one is given. `result` may also be a function that takes the parameters by name.
    """
    given = {
        spelled(str(name)): list(numpy.ravel(numpy.array(values, dtype=object)))
        for name, values in {**(grid or {}), **axes}.items()
    }
    if not given or not all(given.values()):
        raise InputError("A sweep needs values for at least one parameter, such as z=[1, 2, 3].")
    if prod(map(len, given.values())) > MAX_POINTS:
        raise TooLarge(f"The grid has over {MAX_POINTS:,} points, which is the limit. Use fewer.")
    floats = {
        name: numpy.array([float(x if isinstance(x, float) else _exact_value(x)) for x in values])
        for name, values in given.items()
    }
    if isinstance(result, Result):
        value = _scalar_of(result)
        relations = [
            r for part in (result, value) for name in ("assumptions", "conditions") for r in getattr(part, name, ())
        ]
        _check_names(set(given), value.expr, relations, result)
        derive = derive or any(not d._named.is_constant for d in value.definitions.values())
        if derive and not hasattr(result, "at"):
            raise NotApplicable(
                "This value has no closed form to sweep. Sweep a function that derives it from the parameters."
            )
    if isinstance(result, Result) and not derive:
        points = dict(zip(floats, numpy.meshgrid(*floats.values(), indexing="ij"), strict=True))
        with numpy.errstate(all="ignore"):
            values = _evaluated(value.expr, points) + 0 * next(iter(points.values()))
            for relation in relations:
                values = numpy.where(_may_hold(relation, points), values, numpy.nan)
    else:
        exact = {name: [_exact_value(x) for x in values] for name, values in given.items()}
        values = _derived(result.at if isinstance(result, Result) else result, exact, executor)  # type: ignore[attr-defined]
    valid = ~numpy.isnan(values)
    values = numpy.where(valid, values, numpy.nan)
    values = values.real if not numpy.any(values.imag[valid]) else values
    return Sweep(floats, values, valid, result._setting.norm.text if hasattr(result, "_setting") else "value")


@exclusive
def _check_names(given: set[str], expr: sympy.Expr, relations: Sequence[sympy.Basic], result: Any) -> None:
    needed = parameters_of(expr)
    known = needed | {spelled(x.name) for relation in relations for x in relation.free_symbols}
    known |= {
        spelled(name)
        for system in getattr(getattr(result, "_setting", None), "systems", ())
        for name in system.parameters
    }
    if given - known:
        raise InputError(
            f"There is no parameter {min(given - known)}. The parameters are {', '.join(sorted(known)) or 'none'}."
        )
    if needed - given:
        raise InputError(
            f"The result also depends on {', '.join(sorted(needed - given))}. Give values in the grid, or "
            "with --at or .at()."
        )
