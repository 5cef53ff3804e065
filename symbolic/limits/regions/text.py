"""How a set of parameter values reads, and its plot."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any, TypeVar

import numpy
import sympy

from symbolic.algebra import ONE, Frac, Scalar
from symbolic.algebra.frac import sign_of_constant
from symbolic.core import Text, Value
from symbolic.core.blocks import brief
from symbolic.core.counterexample import Region
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.errors import InputError, NotApplicable, if_known
from symbolic.limits.regions.inequalities import Bounds, Piece
from symbolic.limits.regions.result import ParameterRegion, positive
from symbolic.printing import formulas, plots
from symbolic.printing.document import Block, Equation, Math, paragraph

R = TypeVar("R", bound=ParameterRegion)
MAX_SHOWN_TERMS = 40


class ParameterRegionText(Text[R]):
    """A subclass gives the sentences around the inequalities."""

    def _end(self, ends: tuple[Scalar, ...], function: Any) -> sympy.Expr:
        values = [Value(self.scope, x) for x in ends]
        shown = [brief(x, self.digits) if x.is_number else x.spelled for x in values]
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
                found, sign = positive(prod((q ** (k // 2) for q, k in powers), start=ONE)), "≠"
            else:
                found = positive(p)
                sign = found.rel_op
            return Equation(Math.of(found.lhs), found.rhs, sign)

        return [*map(plain, piece.positive), *map(self._line, piece.bounds)]

    @property
    def is_everything(self) -> bool:
        return any(not (x.positive or x.bounds) for x in self.result.pieces)

    def inequalities(self) -> list[Block]:
        blocks: list[Block] = []
        for k, piece in enumerate(self.result.pieces):
            short = piece._replace(positive=tuple(p for p in piece.positive if len(p.num) <= MAX_SHOWN_TERMS))
            blocks += [paragraph("or where")] * (k > 0) + [*self._lines(short)]
            long = (len(p.num) for p in piece.positive if len(p.num) > MAX_SHOWN_TERMS)
            blocks += [paragraph(f"and an inequality of {n} terms holds. The JSON output has it.") for n in long]
        ends = [Value(self.scope, x) for piece in self.result.pieces for b in piece.bounds for x in (*b.lows, *b.highs)]
        is_rounded = any(
            x.is_number and (y := brief(x, self.digits)).is_Float and sympy.Rational(str(y)) != x.expr for x in ends
        )
        return blocks + [paragraph(f"Decimal ends are rounded to {self.digits} digits.")] * is_rounded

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
        found, pairs = self.result, if_known(lambda: self.result.intervals)
        intervals = pairs and [[None if x is None else scalar_data(x, self.digits) for x in pair] for pair in pairs]
        return context_data(self.scope) | {
            "parameters": list(found.parameters),
            "condition": list(map(exact_list, found.alternatives)),
            "is_empty": if_known(lambda: found.is_empty),
            "intervals": intervals,
            "conditions": exact_list(found.conditions),
        }

    def figure(self) -> Any:
        found, names = self.result, sorted(self.scope.parameters, key=lambda x: x not in self.result.parameters)
        if len(names) != 2:
            raise InputError(f"A region is drawn for two parameters, not {len(names)}. Give values with --at or .at().")
        if found.is_empty:
            raise NotApplicable("The set is empty, so there is nothing to draw.")
        names = [*found.parameters, *sorted(set(names) - set(found.parameters))]
        symbols = list(map(sympy.Symbol, names))
        gaps = [[_gap(x) for x in (*one, *self.scope.relations) if x.rel_op != "!="] for one in found.alternatives]
        functions = [[sympy.lambdify(symbols, x.evalf(17), "numpy") for x in one] for one in gaps]

        def inside(x: Any, y: Any) -> Any:
            with numpy.errstate(all="ignore"):
                return numpy.any([numpy.all([f(x, y) + 0 * x > 0 for f in one] or [x == x], 0) for one in functions], 0)

        given, own = tuple(self.scope.relations), frozenset(names)
        examples = filter(None, (Region((*given, *one), (), own).example() for one in found.alternatives))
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
