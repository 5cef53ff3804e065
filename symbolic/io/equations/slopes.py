"""The derivatives of some equations at their equilibrium, where they have any."""

import random
from collections.abc import Sequence
from contextlib import suppress

import numpy
import sympy

from symbolic.algebra import ZERO, Frac, Mat
from symbolic.errors import InputError, NotApplicable
from symbolic.io.equations.equilibrium import Equilibrium, at_point, by_signs, left_open
from symbolic.io.motion import Equations
from symbolic.io.signals import Signal, signals_in
from symbolic.progress import check_time

Row = dict[Signal, Frac]  # a linear combination of deviations from the equilibrium
ELSEWHERE = "Choose another operating point"


def slopes(equations: Equations, rest_point: Equilibrium) -> list[Row]:
    """One row for each equation, and then one for each output."""
    whole = [by_signs(x) for x in (*equations.residuals, *equations.outputs)]
    places = [f"Equation {k}" for k in range(1, len(equations.sides) + 1)]
    places += [f"The output {name}" for name in equations.output_names]
    moving = {x.plain for x, value in rest_point.point.items() if x.order and value != 0}
    rows = [_row(expr, place, rest_point, moving) for expr, place in zip(whole, places, strict=True)]
    _require_regular(whole[: len(equations.sides)], rows, equations.unknowns)
    return rows


def _row(expr: sympy.Expr, place: str, rest_point: Equilibrium, moving: set[Signal]) -> Row:
    """At a switch, the pieces on all sides must agree in their value and their slopes, as those of v·|v| do at 0."""
    signals, point = signals_in(expr), {x: value for x, value in rest_point.point.items() if x not in moving}

    def value(part: sympy.Expr, x: Signal) -> Frac:
        check_time()
        try:
            return rest_point.quantities.exact(at_point(part, point), rest_point.needs)
        except InputError:
            raise NotApplicable(f"{place} has no finite derivative by {x} at the equilibrium. {ELSEWHERE}.") from None

    pieces = [piece for (piece,) in rest_point.sides(sympy.Tuple(expr), [1, -1])]
    row = {x: value(pieces[0].diff(x), x) for x in signals}
    for other in pieces[1:]:
        gaps = (value(part, x) for x in signals for part in (other - pieces[0], (other - pieces[0]).diff(x)))
        if not all(gap.is_zero() for gap in gaps):
            raise NotApplicable(
                f"{place} has a corner or a jump at the equilibrium, and so is not differentiable there. {ELSEWHERE}, "
                "or leave out that term."
            )
    names = {getattr(a, "name", "") for slope in row.values() for atom in slope.atoms for a in (atom, *atom.needs)}
    inner = (rest_point.quantities.named.get(sympy.Symbol(name), sympy.S.Zero) for name in names)
    angles = (
        y.name for slope in row.values() for a in slope.atoms for y in getattr(a, "angle", sympy.S.Zero).free_symbols
    )
    names |= {*angles, *(x.name for x in signals_in(*inner))}
    for x in (x for x in signals_in(at_point(expr, point), *point.values()) if x.name in names):
        if x in moving:
            raise NotApplicable(f"{place} is not linear in {x}, which moves, so it varies with time. {ELSEWHERE}.")
        raise left_open([x])
    return {x: slope for x, slope in row.items() if not slope.is_zero()}


def _require_regular(residuals: Sequence[sympy.Expr], rows: Sequence[Row], unknowns: Sequence[Signal]) -> None:
    """Refuse a point at which the equations fix fewer of the highest derivatives than they do elsewhere."""
    used = [x for x in signals_in(*residuals) if not x.lag]
    highest = [max((y for y in used if y.stem == x.stem), key=lambda y: y.order, default=x) for x in unknowns]
    matrix = Mat([row.get(x, ZERO) for x in highest] for row in rows[: len(residuals)])
    if len(pivots := matrix.echelon()[1]) == len(highest):
        return
    smooth = sympy.Matrix(residuals).replace(sympy.sign, lambda _: sympy.S.One)
    general, generator = smooth.jacobian(highest), random.Random(0)
    elsewhere = {
        x: sympy.Float(generator.uniform(0.5, 1.5)) for x in sorted(general.free_symbols, key=lambda x: x.name)
    }
    with suppress(TypeError):
        numbers = numpy.array(general.xreplace(elsewhere).evalf(), dtype=complex)
        if numpy.isfinite(numbers).all() and numpy.linalg.matrix_rank(numbers) > len(pivots):
            lost = next(x for k, x in enumerate(highest) if k not in pivots)
            raise NotApplicable(
                f"The model is singular at the equilibrium: there the equations cannot be solved for {lost}, as they "
                f"can nearby. {ELSEWHERE}."
            )
