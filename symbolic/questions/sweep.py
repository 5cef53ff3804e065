"""The public `sweep`: a result over a grid of parameters."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

import numpy
import sympy

from symbolic.algebra import balls
from symbolic.algebra.probe import enclosure
from symbolic.core import Result, Scope, Text, Value
from symbolic.core.arguments import read_values
from symbolic.core.counterexample import plain_symbols
from symbolic.core.expressions import parameters_of, with_values
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge, if_known
from symbolic.exclusive import exclusive
from symbolic.io.numbers import exact_number, is_number
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.io.tokens import spelled
from symbolic.limits.float_formulas import ACCURACY, may_hold, with_error
from symbolic.printing import plots
from symbolic.printing.document import Block, Table
from symbolic.printing.plots import Plot
from symbolic.progress import check_time

MAX_POINTS = 10_000_000
CHUNKS = 64
MAX_LABELS = 5  # each point may round another number


class Sweep(Result):
    """A result over a grid of parameters. `export` gives it as CSV.

    Attributes
    ----------
    grid : dict
        The values of each parameter, as numpy arrays.
    values, valid : numpy.ndarray
        Each has one axis for each parameter. A value is NaN, and not valid, where the result's assumptions or
        conditions fail.
    label : str
        The quantity's name in a plot.

    Examples
    --------
    >>> from symbolic import System, optimum, sweep
    >>> sweep(optimum(System("k/(s - p)", assume="k, p > 0"), "KS"), k=[1, 2], p=[1, 2, 3]).values.shape
    (2, 3)
    """

    grid: dict[str, Any]
    values: Any
    valid: Any
    label: str = "value"
    source: Result | None = None  # what was swept, unless that is a function, which may not pickle
    is_derived: bool = False
    _internal = ("source", "is_derived")

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Sweep:
        """The sweep with some parameters held at one value each. Their axes go, unless no other is left."""
        given = read_values(values, named, set(self.grid) | (self.source.scope.parameters if self.source else set()))
        held = {symbol.name: float(_exact_value(value)) for symbol, value in given.items() if symbol.name in self.grid}
        if all(x in self.grid[name] for name, x in held.items()) and len(held) == len(given):
            places = [numpy.flatnonzero(x == held[k])[:1] if k in held else range(len(x)) for k, x in self.grid.items()]
            held_sweep = replace(self, values=self.values[numpy.ix_(*places)], valid=self.valid[numpy.ix_(*places)])
        elif self.source is not None:
            axes = self.grid | {symbol.name: [value] for symbol, value in given.items()}
            held_sweep = sweep(self.source, axes, derive=self.is_derived)
        else:
            raise InputError("A function was swept, so only the values of its grid are known. Sweep it again.")
        grid = {name: x for name, x in self.grid.items() if name not in held} or {
            k: numpy.array([x]) for k, x in held.items()
        }
        shape, source = [len(x) for x in grid.values()], None
        if self.source is not None and hasattr(self.source, "at"):
            source = if_known(partial(self.source.at, {x: v for x, v in given.items() if x.name not in grid}))
        return replace(
            self,
            grid=grid,
            values=held_sweep.values.reshape(shape),
            valid=held_sweep.valid.reshape(shape),
            source=source,
        )

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return numpy.array(self.values, dtype=dtype)

    def text(self, digits: int | None = None) -> SweepText:
        return SweepText(self, digits)


def _scalar_of(result: Any) -> Value:
    value = result if isinstance(result, Value) else getattr(result, "norm", None)
    if not isinstance(value, Value):
        raise InputError(f"A {type(result).__name__} has no single value to sweep. Sweep one of its scalar results.")
    return value


def _derive_chunk(derive: Callable[..., Any], points: Sequence[dict[str, Any]]) -> list[tuple[complex, Any]]:
    """Each value with its labels."""
    results = []
    for point in points:
        try:
            value = _scalar_of(derive(**point))
            results.append((complex(value), value.scope.labels))
        except RhpError:
            results.append((complex("nan"), ()))
    return results


def _derived(derive: Callable[..., Any], axes: dict[str, list[Any]], executor: Executor | None) -> Any:
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    size = -(-len(points) // CHUNKS)
    chunks = [points[k : k + size] for k in range(0, len(points), size)]
    results = [
        x for chunk in (executor.map if executor else map)(partial(_derive_chunk, derive), chunks) for x in chunk
    ]
    values = numpy.array([value for value, _ in results]).reshape([len(axis) for axis in axes.values()])
    return values, tuple(dict.fromkeys(x for _, labels in results for x in labels))[:MAX_LABELS]


@exclusive
def _on_grid(
    formula: sympy.Expr, relations: list[Any], floats: dict[str, Any], given: dict[str, list[Any]]
) -> numpy.ndarray:
    """In floats, but exactly at the points where floats cancel or overflow."""
    points = dict(zip(floats, numpy.meshgrid(*floats.values(), indexing="ij"), strict=True))
    with numpy.errstate(all="ignore"):
        values, errors = with_error(formula, points)
        values = values + numpy.zeros([len(x) for x in floats.values()], complex)
        is_allowed = numpy.ones(values.shape, bool)
        for relation in relations:
            is_allowed &= may_hold(relation, points)
        is_rough = ~(errors <= ACCURACY * abs(values)) & bool(formula.free_symbols)
    for place in map(tuple, numpy.argwhere(is_allowed & is_rough)):
        check_time()
        point = {
            sympy.Symbol(name): _exact_value(axis[k]) for (name, axis), k in zip(given.items(), place, strict=True)
        }
        values[place] = _exactly(formula.xreplace(point))
    return numpy.where(is_allowed, values, numpy.nan)


def _exactly(number: sympy.Expr) -> complex:
    for bits in balls.doublings(stop=8192):
        with balls.precision(bits):
            if balls.is_accurate(ball := enclosure(number), 55):
                break
    return complex(ball) if balls.is_nonzero(ball) else 0j if ball.is_finite() else complex("nan")


@exclusive
def _exact_value(value: Any) -> sympy.Expr:
    number = exact_number(value) if is_number(value) else read_scalar(value, Reading())
    if number.free_symbols:
        raise InputError(f"The grid value {number} is not a number. Give numbers.")
    return number


def sweep(
    result: Result | Callable[..., Result],
    grid: Mapping[Any, Any] | None = None,
    /,
    *,
    executor: Executor | None = None,
    derive: bool = False,
    **axes: Any,
) -> Sweep:
    """Evaluate a result at every combination of some values of its parameters, in floating point.

    Parameters
    ----------
    result : Result or callable
        A value, or a controller or a loop, whose norm is taken. It may also be a function that takes the
        parameters by name and returns one of those.
    grid : dict, optional
        The values of each parameter, for names that cannot be keywords.
    executor : concurrent.futures.Executor, optional
        Where the points are derived, if each needs its own derivation.
    derive : bool
        Derive each point afresh, even where there is a closed form. That also covers the special points at
        which the formula's conditions fail.
    **axes
        The values of each parameter.

    Returns
    -------
    Sweep
        An array with one axis for each parameter, which `plot` draws.

    Examples
    --------
    >>> from symbolic import System, bound, sweep
    >>> b = bound(System("(s - z)/(s - 1)", assume="z > 0"), "S")
    >>> sweep(b, z=[0.5, 1, 3]).values
    array([ 3., nan,  2.])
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
        named = {name: x for name, x in result.scope.named.items() if name.name not in given}
        formula, *relations = (with_values(plain_symbols(x), named) for x in (value.expr, *relations))
        _check_names(set(given), formula, result)
        derive = derive or any(not d.source.is_constant for d in value.definitions.values())
        if derive and not hasattr(result, "at"):
            raise NotApplicable(
                "No closed form was found to sweep. Sweep a function that derives it from the parameters."
            )
    if isinstance(result, Result) and not derive:
        values, labels = _on_grid(formula, relations, floats, given), result.scope.labels
    else:
        exact = {name: [_exact_value(x) for x in values] for name, values in given.items()}
        values, labels = _derived(result.at if isinstance(result, Result) else result, exact, executor)  # type: ignore[attr-defined]
    valid = ~numpy.isnan(values)
    values = numpy.where(valid, values, numpy.nan)
    values = values.real if not numpy.any(values.imag[valid]) else values
    label = result.setting.norm.text if hasattr(result, "setting") else "value"
    source = result if isinstance(result, Result) else None
    return Sweep(Scope(inherited=labels), floats, values, valid, label, source, derive)


@exclusive
def _check_names(given: set[str], expr: sympy.Expr, result: Result) -> None:
    needed = parameters_of(expr)
    known = needed | result.scope.parameters
    if given - known:
        raise InputError(
            f"There is no parameter {min(given - known)}. The parameters are {', '.join(sorted(known)) or 'none'}."
        )
    if needed - given:
        raise InputError(
            f"The result also depends on {', '.join(sorted(needed - given))}. Give values in the grid, or "
            "with --at or .at()."
        )


class SweepText(Text[Sweep]):
    kind, default_format = "sweep", "csv"

    def _rows(self) -> list[list[Any]]:
        result = self.result
        points = product(*(axis.tolist() for axis in result.grid.values()))
        return [
            [*point, value, valid]
            for point, value, valid in zip(
                points, result.values.ravel().tolist(), result.valid.ravel().tolist(), strict=True
            )
        ]

    def export(self, format: str | None, fragment: bool = False) -> str:
        """In "csv", a point that fails has an empty value, and any labels stand in the first row's note."""
        if format not in (None, "csv"):
            return super().export(format, fragment)
        stream = io.StringIO()
        rows = [[*row[:-2], row[-2] if row[-1] else "", str(row[-1]).lower()] for row in self._rows()]
        table = [[*self.result.grid, "value", "valid"], *rows]
        if self.scope.labels:
            notes = ["note", " ".join(self.scope.labels), *[""] * (len(rows) - 1)]
            table = [[*row, note] for row, note in zip(table, notes, strict=True)]
        csv.writer(stream, lineterminator="\n").writerows(table)
        return stream.getvalue()

    def _table(self, rows: list[list[Any]]) -> list[Block]:
        cells = [
            [
                *(f"{x:.{self.digits}g}" for x in row[:-2]),
                f"{row[-2]:.{self.digits}g}" if row[-1] else "conditions fail",
            ]
            for row in rows
        ]
        return [Table([*map(sympy.Symbol, self.result.grid), self.result.label], cells)]

    def data(self) -> dict[str, Any]:
        result = self.result
        values = result.values.astype(str if numpy.iscomplexobj(result.values) else float).astype(object)
        values[~result.valid] = None
        return {
            "grid": {name: axis.tolist() for name, axis in result.grid.items()},
            "values": values.tolist(),
            "valid": result.valid.tolist(),
        }

    def blocks(self) -> list[Block]:
        return self._table(self._rows()[:20])

    def document(self, paged: bool) -> list[Block]:
        return self._table(self._rows())

    def figure(self) -> Plot:
        if len(self.result.grid) > 2 or numpy.iscomplexobj(self.result.values):
            raise InputError("A plot shows real values against one or two parameters. Fix the others.")
        return plots.surface(self.result.grid, self.result.values, self.result.label)
