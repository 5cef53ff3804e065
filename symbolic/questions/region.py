"""A set of parameter values that inequalities describe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any, ClassVar, TypeVar

import numpy
import sympy

from symbolic.algebra import ONE, Frac, Scalar
from symbolic.algebra.display import inequality
from symbolic.algebra.extremes import least
from symbolic.algebra.frac import sign_of_constant
from symbolic.algebra.names import expanded
from symbolic.checks.regions import probes
from symbolic.core import Checkable, Text, Value
from symbolic.core.arguments import Values
from symbolic.core.blocks import brief
from symbolic.core.counterexample import Region, is_true, plain_symbols
from symbolic.core.expressions import in_symbols, parameters_of
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable, Undecided, if_known
from symbolic.limits.regions.inequalities import Bounds, Piece, is_solved
from symbolic.printing import formulas, plots
from symbolic.printing.document import Block, Equation, Math, paragraph
from symbolic.printing.plots import Plot


def positive(p: Frac) -> sympy.Basic:
    return expanded(inequality(p, ">"))


class ParameterRegion(Checkable):
    """A set of parameter values, within the assumptions.

    Attributes
    ----------
    parameters : tuple of str
        The unknowns that the inequalities are solved for, where they can be.
    condition : sympy.Basic
        The inequalities, in all the parameters.
    is_empty : bool
        True when no values that meet the assumptions are in the set.
    intervals : tuple
        For one unknown, pairs of ends. Each is a `Value`, or None where it is infinite or where only the
        assumptions set that end. The ends are not in the set, unless they are equal.
    lower, upper : Value or None
        The outermost ends.
    provisos : tuple
        For one unknown, what the other parameters must meet for each interval to count.

    Examples
    --------
    >>> from symbolic import System, bound
    >>> region = bound(System("(s - z)/(s - p)", "z > p > 0"), "S").solve(["z", "p"], at_most=2)
    >>> region.contains(z=4, p=1), region.contains(z=2, p=1)
    (True, False)
    """

    parameters: tuple[str, ...]
    pieces: tuple[Piece, ...]
    _internal: ClassVar[tuple[str, ...]] = ("pieces", "alternatives", "probes")

    def _relations(self, piece: Piece) -> Iterator[sympy.Basic]:
        yield from map(positive, piece.raw or piece.positive)
        for bounds in () if piece.raw else piece.bounds:
            for ends, sign in [(bounds.lows, "==")] if bounds.is_point else [(bounds.lows, ">"), (bounds.highs, "<")]:
                values = (plain_symbols(Value(self.scope, end).expr) for end in ends)
                yield from (sympy.Rel(sympy.Symbol(bounds.name), x, sign, evaluate=False) for x in values)

    @cached_property
    def alternatives(self) -> list[tuple[sympy.Basic, ...]]:
        """The relations of each piece, in plain symbols."""
        return list(dict.fromkeys(tuple(self._relations(piece)) for piece in self.pieces))

    @cached_property
    def condition(self) -> sympy.Basic:
        return sympy.Or(*(sympy.And(*(in_symbols(x, self.scope.symbols) for x in one)) for one in self.alternatives))

    @cached_property
    def is_empty(self) -> bool:
        names, given = frozenset(self.scope.parameters), tuple(self.scope.relations)
        if len(names) <= 1 and all(not (x.raw or x.positive) for x in self.pieces):  # each cell was tested
            return not self.pieces
        if any(Region((*given, *one), (), names).example() is not None for one in self.alternatives):
            return False
        if self.pieces:
            raise Undecided("No values were found in the set, but it is not proved empty. Give some parameters values.")
        return True

    def contains(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> bool:
        """Whether these values meet the assumptions and are in the set, decided exactly."""
        point = dict(self.scope.values(values, named))
        point |= {name: x.xreplace(point) for name, x in self.scope.named.items() if name not in point}
        conditions = list(map(plain_symbols, self.conditions))
        needed = set[str]().union(*(parameters_of(x) for one in (*self.alternatives, conditions) for x in one))
        if missing := sorted(needed - {x.name for x, value in point.items() if value.is_number}):
            raise InputError(f"The answer depends on {', '.join(missing)}. Give a number for each.")
        if any(is_true(x, point) is False for x in self.scope.relations):
            return False
        if not all(is_true(x, point) for x in conditions):
            return self._holds_afresh({x: value for x, value in point.items() if x not in self.scope.named})
        return any(all(is_true(x, point) for x in one) for one in self.alternatives)

    def _holds_afresh(self, point: Values) -> bool:
        """At values for which the inequalities were not derived."""
        raise NotImplementedError

    def probes(self, opinion: Opinion, count: int) -> Iterator[tuple[Values, bool]]:
        """Points for the second opinion, each with whether it is in the set."""
        given = [*self.scope.relations, *(x for x in self.conditions if x.is_Relational)]
        return probes(self.alternatives, given, self.parameters, opinion.point, opinion.requested, count)

    def _end(self, ends: Sequence[Scalar], side: int) -> Value | None:
        if not ends[1:]:
            return Value(self.scope, ends[0]) if ends else None
        return Value(self.scope, least(ends) if side > 0 else -least([-x for x in ends]))

    @cached_property
    def intervals(self) -> tuple[tuple[Value | None, Value | None], ...]:
        if len(self.parameters) != 1:
            raise NotApplicable(
                f"The set is one of {' and '.join(self.parameters)}, and has no intervals. Use .condition, or give all "
                "but one of them values with .at()."
            )
        if not all(is_solved(piece, self.parameters[0]) for piece in self.pieces):
            raise NotApplicable("No closed form was found for the ends. Use .condition, or give values with .at().")
        sides = (piece.bounds[0][1:] if piece.bounds else ((), ()) for piece in self.pieces)
        return tuple((self._end(lows, -1), self._end(highs, 1)) for lows, highs in sides)

    @property
    def provisos(self) -> tuple[tuple[sympy.Basic, ...], ...]:
        return tuple(tuple(in_symbols(positive(p), self.scope.symbols) for p in x.positive) for x in self.pieces)

    def _outermost(self, side: int) -> Value | None:
        if self.intervals[1:] and len(self.scope.parameters) > 1:
            raise NotApplicable("The other parameters decide which interval is outermost. Use .intervals.")
        return self.intervals[side][side] if self.intervals else None

    @property
    def lower(self) -> Value | None:
        return self._outermost(0)

    @property
    def upper(self) -> Value | None:
        return self._outermost(-1)


R = TypeVar("R", bound=ParameterRegion)
MAX_SHOWN_TERMS = 40


class ParameterRegionText(Text[R]):
    """A subclass gives the sentences around the inequalities."""

    def _end(self, ends: tuple[Scalar, ...], function: Any) -> sympy.Expr:
        values = [Value(self.scope, x) for x in ends]
        shown = [brief(x, self.digits) if x.is_number else x.short_form for x in values]
        return function(*shown, evaluate=False) if shown[1:] else shown[0]

    def _line(self, bounds: Bounds) -> Equation:
        name = Math.of(sympy.Symbol(bounds.name))
        if bounds.is_point:
            return Equation(name, self._end(bounds.lows, sympy.Max))
        if not bounds.highs:
            return Equation(name, self._end(bounds.lows, sympy.Max), ">")
        if bounds.lows:
            low = Math.of(self._end(bounds.lows, sympy.Max))
            name = Math(f"{low.text} < {name.text}", f"{low.latex} < {name.latex}")
        return Equation(name, self._end(bounds.highs, sympy.Min), "<")

    def _lines(self, piece: Piece) -> list[Equation]:
        def plain(p: Frac) -> Equation:
            powers = p.factors()[1]
            if all(k % 2 == 0 for _, k in powers) and sign_of_constant(p.factors()[0]) > 0:
                relation, sign = positive(prod((q ** (k // 2) for q, k in powers), start=ONE)), "≠"
            else:
                relation = positive(p)
                sign = relation.rel_op
            return Equation(Math.of(relation.lhs), relation.rhs, sign)

        return [*map(plain, piece.positive), *map(self._line, piece.bounds)]

    @property
    def is_everything(self) -> bool:
        return any(not (x.positive or x.bounds) for x in self.result.pieces)

    def inequalities(self) -> list[Block]:
        blocks: list[Block] = []
        for k, piece in enumerate(self.result.pieces):
            short = piece._replace(positive=tuple(p for p in piece.positive if len(p.num) <= MAX_SHOWN_TERMS))
            blocks += ([paragraph("or where")] if k > 0 else []) + [*self._lines(short)]
            long = (len(p.num) for p in piece.positive if len(p.num) > MAX_SHOWN_TERMS)
            blocks += [paragraph(f"and an inequality of {n} terms holds. The JSON output has it.") for n in long]
        ends = [Value(self.scope, x) for piece in self.result.pieces for b in piece.bounds for x in (*b.lows, *b.highs)]
        is_rounded = any(
            x.is_number and (y := brief(x, self.digits)).is_Float and sympy.Rational(str(y)) != x.expr for x in ends
        )
        return blocks + ([paragraph(f"Decimal ends are rounded to {self.digits} digits.")] if is_rounded else [])

    def latex(self) -> str:
        if self.is_everything or not self.result.pieces:
            return r"\text{always}" if self.result.pieces else r"\emptyset"
        rows = (
            r",\quad ".join(f"{x.left.latex} {x.relation} {formulas.latex(x.right)}" for x in self._lines(piece))
            for piece in self.result.pieces
        )
        return r" \quad\text{or}\quad ".join(rows).replace("≠", r"\ne")

    def typeset(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def data(self) -> dict[str, Any]:
        result, pairs = self.result, if_known(lambda: self.result.intervals)
        intervals = pairs and [[None if x is None else scalar_data(x, self.digits) for x in pair] for pair in pairs]
        return context_data(self.scope) | {
            "parameters": list(result.parameters),
            "condition": list(map(exact_list, result.alternatives)),
            "is_empty": if_known(lambda: result.is_empty),
            "intervals": intervals,
            "conditions": exact_list(result.conditions),
        }

    def figure(self) -> Plot:
        result, names = self.result, sorted(self.scope.parameters, key=lambda x: x not in self.result.parameters)
        if len(names) != 2:
            raise InputError(f"A region is drawn for two parameters, not {len(names)}. Give values with --at or .at().")
        if result.is_empty:
            raise NotApplicable("The set is empty, so there is nothing to draw.")
        names = [*result.parameters, *sorted(set(names) - set(result.parameters))]
        symbols = list(map(sympy.Symbol, names))
        gaps = [[_gap(x) for x in (*one, *self.scope.relations) if x.rel_op != "!="] for one in result.alternatives]
        functions = [[sympy.lambdify(symbols, x.evalf(17), "numpy") for x in one] for one in gaps]

        def inside(x: Any, y: Any) -> Any:
            with numpy.errstate(all="ignore"):
                return numpy.any([numpy.all([f(x, y) + 0 * x > 0 for f in one] or [x == x], 0) for one in functions], 0)

        given, own = tuple(self.scope.relations), frozenset(names)
        examples = filter(None, (Region((*given, *one), (), own).example() for one in result.alternatives))
        marks = [[float(x[name]) for name in symbols] for x in examples] + list(_corners(gaps, symbols))
        return plots.region(names, inside, numpy.array(marks))


def _gap(relation: sympy.Basic) -> sympy.Expr:
    return relation.gts - relation.lts


def _corners(gaps: list[list[sympy.Expr]], symbols: list[sympy.Symbol]) -> Iterator[list[float]]:
    """Where two straight edges meet. They set the scale of a region without end."""
    lines = [x for one in gaps for x in one if x.is_polynomial(*symbols) and sympy.total_degree(x, *symbols) == 1]
    for pair in combinations(lines, 2):
        for point in sympy.linsolve(pair, symbols):
            if all(x.is_number for x in point):
                yield [float(x) for x in point]
