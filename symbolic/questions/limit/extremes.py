"""What `over` on a bound or an optimum returns."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.decide import text
from symbolic.algebra.field import Field
from symbolic.algebra.names import Name
from symbolic.algebra.record import Record, unrecorded
from symbolic.algebra.signs import ANY
from symbolic.checks.boxes import MAX_DIGITS, SAMPLES, beside, within
from symbolic.checks.functions import mp
from symbolic.core import Call, Checkable, Repeatable, Scope, Text, Value
from symbolic.core.arguments import read_names
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.calculus import as_scalar, signs_in
from symbolic.core.comparison import possible_signs_of
from symbolic.core.counterexample import plain_symbols
from symbolic.core.expressions import in_symbols
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable, Undecided, if_known
from symbolic.io.convert import assuming
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.extreme_points import Box, Candidate, candidates
from symbolic.printing import formulas
from symbolic.printing.document import Block, Inline, Math, heading, listed, paragraph
from symbolic.progress import step
from symbolic.questions.limit.facts import LimitFacts

_INFINITE = {"oo": sympy.oo, "inf": sympy.oo, "∞": sympy.oo}


class Extremes(Checkable, Repeatable):
    """The worst and the best value of a limit over a box of parameters, from `Limit.over`.

    Attributes
    ----------
    worst, best : Value
        The largest and the least value. Either may be only approached, and the first may be infinite.
    worst_at, best_at : dict
        Where each is reached or approached, as a sympy expression for each parameter that varies.
    limit, ranges
        What was asked.

    Examples
    --------
    >>> from symbolic import System, bound
    >>> print(bound(System("(s - z)/(s - 1)", assume="z > 1"), "S").over(z=(2, 5)))
    For 2 <= z <= 5, the bound on ‖S‖∞ is worst at z = 2:
      worst = 3
    It is best at z = 5:
      best = 3/2 = 1.5
    """

    limit: LimitFacts
    ranges: dict[str, tuple[sympy.Expr, sympy.Expr]]
    worst: Value
    best: Value
    worst_at: dict[str, sympy.Expr]
    best_at: dict[str, sympy.Expr]
    is_reached: tuple[bool, bool]  # the worst and the best
    inside: LimitFacts  # the limit, derived for the inside of the box
    _internal = ("is_reached", "inside")

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """Points of the box at which these fail are left out, though the values near them count."""
        return tuple(self.inside.conditions)

    def second_opinion(self, opinion: Opinion) -> str:
        opinion.settle_for(MAX_DIGITS)
        ranges = {sympy.Symbol(name): [opinion.fixed(x) for x in pair] for name, pair in self.ranges.items()}
        worst, best = opinion.number(self.worst), opinion.number(self.best)
        for place, claimed in ((self.worst_at, worst), (self.best_at, best)):
            point = {x: beside(opinion.fixed(place[x.name]), pair[1], k) for k, (x, pair) in enumerate(ranges.items())}
            own = {x: y for x, y in (opinion.point | point).items() if x.name in self.limit.scope.parameters}
            near = opinion.moved(own).number(self.inside)
            opinion.compare(*((0, 1 / near) if claimed == mp.inf else (claimed, near)))
        generator, slack = random.Random(1998), mp.mpf(10) ** -opinion.requested
        for _ in range(SAMPLES):
            point = {
                x: within(pair[0], pair[1], sympy.Rational(generator.randint(1, 10006), 10007))
                for x, pair in ranges.items()
            }
            value = opinion.moved(opinion.point | point).number(self.inside)
            opinion.require(best * (1 - slack) <= value <= worst * (1 + slack))
        return f"the formula beside both places and at {SAMPLES} points of the box"

    def text(self, digits: int | None = None) -> ExtremesText:
        return ExtremesText(self, digits)


def _end(value: Any) -> sympy.Expr:
    word = str(value).strip().lower()
    if word.lstrip("+-") in _INFINITE:
        return _INFINITE[word.lstrip("+-")] * (-1 if word[0] == "-" else 1)
    return plain_symbols(read_scalar(value, Reading()))


def read_box(ranges: Mapping[Any, Any] | None, named: Mapping[str, Any], known: set[str]) -> Box:
    if not isinstance(ranges, Mapping | None) or not (given := {**(ranges or {}), **named}):
        raise InputError("Give the range of each parameter that varies, as in .over(m=(1, 10)).")
    box = {}
    for key, pair in given.items():
        (name,) = read_names([key], known)
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"The range of {name} is a pair of ends, such as (1, 10).")
        box[sympy.Symbol(name)] = _end(pair[0]), _end(pair[1])
    if held := [x for x, pair in box.items() if any(end.has(*box, sympy.Symbol("s")) for end in pair)]:
        raise InputError(f"An end of {held[0]} holds s, or a parameter that varies. Give it constant ends.")
    return box


def inequalities(box: Box) -> Iterator[sympy.Basic]:
    """Those of its inside."""
    for x, (low, high) in box.items():
        yield from (
            sympy.Lt(a, b, evaluate=False) for a, b in ((low, x), (x, high)) if not (a.is_infinite or b.is_infinite)
        )


def _require_inside(box: Box, relations: Sequence[sympy.Basic]) -> None:
    outer = assuming(x for x in relations if not x.has(*box))
    for x, (low, high) in box.items():
        if (signs := possible_signs_of(sympy.Eq(high, low, evaluate=False), outer)) <= {-1, 0}:
            raise InputError(f"The range of {x}, from {low} to {high}, is empty. Give the lower end first.")
        if signs != {1}:
            raise Undecided(f'The range of {x} may be empty. Assume "{low} < {high}".', f"{low} < {high}")
    field = assuming([*(x for x in relations if not x.has(*box)), *inequalities(box)])
    for relation in (x for x in relations if x.has(*box) and x.rel_op != "!="):
        if -1 in signs_in(relation.gts - relation.lts, field):
            raise InputError(
                f'The ranges do not keep the assumption "{text(relation)}". Narrow them, or assume more of the other '
                "parameters."
            )


def _lies_in(candidate: Candidate, box: Box, field: Field) -> bool:
    """Raises Undecided where the other parameters decide that."""
    inner = [(y, *box[x]) for x, y in candidate.point.items() if y not in box[x]]
    if any(y.has(sympy.oo, -sympy.oo, sympy.zoo) for y, _, _ in inner):
        return False
    gaps = [(y - end) * side for y, low, high in inner for end, side in ((low, 1), (high, -1)) if not end.is_infinite]
    if any(gap.has(sympy.nan, sympy.zoo, sympy.I) for gap in gaps):
        return False
    signs = {gap: signs_in(gap, field) for gap in gaps}
    if any(x == {-1} for x in signs.values()):
        return False
    for gap in (gap for gap, x in signs.items() if -1 in x):
        if gap.is_number:
            return False  # it is not real, or it is an end, which is a candidate by itself
        raise _open(gap, "Whether the limit turns inside the range")
    return True


def _open(gap: sympy.Expr, question: str) -> Undecided:
    if gap.has(Name) or sympy.count_ops(gap) > 40:
        return Undecided(f"{question} is open. Give the other parameters values (--at, or .at()).")
    words = f'{question} is open. Assume "{gap} > 0" or "{gap} < 0", or give the other parameters values.'
    return Undecided(words, f"{gap} > 0", f"{gap} < 0")


def _extreme(formula: sympy.Expr, box: Box, inner: Field, outer: Field, side: int) -> Candidate:
    def passes(a: Candidate, b: Candidate) -> bool:
        if sympy.oo in (a.value, b.value):
            return (a.value if side > 0 else b.value) == sympy.oo
        return a.value == b.value or -side not in signs_in(a.value - b.value, outer)

    inside = [x for x in candidates(formula, box, inner, side) if _lies_in(x, box, outer)]
    kept: list[Candidate] = []
    for candidate in sorted(inside, key=lambda x: not x.is_reached):
        if not any(passes(x, candidate) for x in kept):
            kept = [*(x for x in kept if not passes(candidate, x)), candidate]
    if kept[1:]:
        raise _open(kept[0].value - kept[1].value, f"Where the limit is {'worst' if side > 0 else 'best'}")
    return kept[0]


def _value(limit: LimitFacts, candidate: Candidate, scope: Scope, field: Field) -> tuple[Value, bool]:
    """Also whether it is reached. A fresh derivation shows that, and gives the shortest form."""
    if candidate.value == sympy.oo:
        return Value(scope, None), False
    again = None
    if candidate.is_reached and not any(x.has(Name) for x in candidate.point.values()):
        try:
            again = if_known(lambda: limit.at(candidate.point))
        except InputError:  # the assumptions leave it out, or the plant has no meaning there
            return Value(scope, as_scalar(candidate.value, field)), False
    signs = signs_in(again.operand - candidate.value, field) if again is not None else ANY
    scalar = again.scalar if again is not None and signs == {0} else as_scalar(candidate.value, field)
    return Value(scope, scalar), candidate.is_reached and 0 in signs


def extremes(limit: LimitFacts, ranges: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> Extremes:
    box, relations = read_box(ranges, named, limit.scope.parameters), limit.scope.relations
    limit.scope.varied([x.name for x in box])
    _require_inside(box, relations)
    inside = limit.changed({}, list(inequalities(box)))
    formula = plain_symbols(inside.expr)
    if inside.trend or any(not x.is_number for x in formula.atoms(Name)):
        raise NotApplicable("This needs the limit in closed form, and none was found. Use sweep to see it on a grid.")
    others = [x for x in relations if not x.has(*box)]  # a point that is excluded may still be a pole
    outer, inner = assuming(others), assuming([*others, *inequalities(box)])
    ends = tuple(x for pair in box.values() for x in pair if x.is_finite is not False)
    scope = replace(inside.scope, record=Record(), extra=ends)
    with unrecorded(), step("searching the box"):  # the conditions are those of the limit
        chosen = [_extreme(formula, box, inner, outer, side) for side in (1, -1)]
        (worst, has_worst), (best, has_best) = (_value(limit, x, scope, outer) for x in chosen)
    worst_at, best_at = ({x.name: in_symbols(one.point[x], scope.symbols) for x in box} for one in chosen)
    given, is_reached = {x.name: pair for x, pair in box.items()}, (has_worst, has_best)
    return Extremes(
        scope, limit, given, worst, best, worst_at, best_at, is_reached, inside, call=Call(extremes, limit, given, {})
    )


def _joined(parts: list[Any], text: str, latex: str) -> Math:
    shown = list(map(Math.of, parts))
    return Math(text.join(x.text for x in shown), latex.join(x.latex for x in shown))


class ExtremesText(Text[Extremes]):
    kind = "extremes"

    def _where(self, point: dict[str, sympy.Expr], is_reached: bool) -> list[Inline]:
        def shown(x: sympy.Expr) -> sympy.Expr:
            is_long = x.is_number and x.is_finite and (x.free_symbols or sympy.count_ops(x) > 6)
            return x.evalf(self.digits) if is_long else x

        link = (" = ", " = ") if is_reached else (" → ", r" \to ")
        places = [_joined([sympy.Symbol(name), shown(x)], *link) for name, x in point.items()]
        return [" at " if is_reached else " as ", *listed(places), ":"]

    def blocks(self) -> list[Block]:
        result = self.result
        ranges = [
            _joined([x for x in (low, sympy.Symbol(name), high) if x.is_finite is not False], " <= ", r" \le ")
            for name, (low, high) in result.ranges.items()
        ]
        what = ", the optimum of " if result.limit.kind == "optimum" else ", the bound on "
        worst, best = (Math(word, rf"\text{{{word}}}") for word in ("worst", "best"))
        start = "For ", *listed(ranges), what, result.limit.setting.norm
        return [
            paragraph(*start, " is worst", *self._where(result.worst_at, result.is_reached[0])),
            equation(result.worst, worst, self.digits),
            paragraph("It is best", *self._where(result.best_at, result.is_reached[1])),
            equation(result.best, best, self.digits),
            *holds_where(result.conditions, lead="Only those points count"),
        ]

    def document(self, paged: bool) -> list[Block]:
        limit = self.result.limit
        return [
            *plant_section(limit.scope, self.digits, limit.setting.names),
            heading("Worst and best"),
            *self.blocks(),
        ]

    def data(self) -> dict[str, Any]:
        result = self.result
        data = context_data(result.limit.scope) | {"norm": result.limit.setting.norm.text}
        data["ranges"] = {name: exact_list(pair) for name, pair in result.ranges.items()}
        for name, is_reached in zip(("worst", "best"), result.is_reached, strict=True):
            data[name] = scalar_data(getattr(result, name), self.digits) | {"is_reached": is_reached}
            place = getattr(result, name + "_at")
            data[name + "_at"] = {
                key: formulas.exact_text(x.evalf(self.digits) if x.is_number and x.free_symbols else x)
                for key, x in place.items()
            }
        return data | {"conditions": exact_list(result.conditions)}
