"""What `solve` on a bound or an optimum returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from symbolic.algebra import Frac, Scalar, balls
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.record import recording
from symbolic.algebra.signs import fact, possible_signs
from symbolic.checks.functions import mp
from symbolic.core import Call, Checkable, Repeatable, Text, Value
from symbolic.core.arguments import Values
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.counterexample import Region
from symbolic.core.expressions import in_symbols
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.sample_point import holds
from symbolic.errors import InputError, NotApplicable, Unbounded, Undecided, if_known
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.regions.algebraic import below_level, is_monotone, slacks
from symbolic.limits.regions.closed_form import NoClosedForm, Solver
from symbolic.limits.regions.inequalities import described
from symbolic.limits.regions.scan import Searched, search, trial_values
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, paragraph
from symbolic.progress import step
from symbolic.questions.limit.facts import LimitFacts
from symbolic.questions.region import ParameterRegion, ParameterRegionText, positive

CHECKED_DIGITS = 15


Solvable: TypeAlias = Any  # a `Limit`, or a `Cost`, which has the same members as far as they are used here


class ParameterRange(Checkable, Repeatable):
    """The values of a parameter for which a limit is below a level, from `Limit.solve`.

    Attributes
    ----------
    intervals : tuple
        Pairs of ends, each a `Value`, or None where only the assumptions set that end. With no interval, no
        value will do.
    lower, upper : Value or None
        The outermost ends.
    is_sufficient : bool
        True when some controller meets the requirement inside the range. Outside it none ever does.
    provisos : tuple
        Inequalities in the other parameters, without which no value will do.
    searched : tuple or None
        Where the ends are neither formulas nor roots of a polynomial, the span in which they were sought.
    is_complete : bool
        True when it is proved that no end was missed.
    limit, parameter, at_most
        What was asked.

    Examples
    --------
    >>> from symbolic import System, optimum
    >>> optimum(System("exp(-theta*s)/(s - 1)", assume="theta > 0"), "T").solve("theta", at_most=2).upper.expr
    log(2)
    """

    limit: Solvable
    parameter: sympy.Symbol
    at_most: sympy.Expr
    intervals: tuple[tuple[Value | None, Value | None], ...]
    provisos: tuple[sympy.Basic, ...]  # without these, no value will do
    searched: tuple[float, float] | None  # where ends were sought, if there is no closed form
    is_complete: bool = True

    @property
    def lower(self) -> Value | None:
        return self.intervals[0][0] if self.intervals else None

    @property
    def upper(self) -> Value | None:
        return self.intervals[-1][1] if self.intervals else None

    @property
    def is_sufficient(self) -> bool:
        """True when some controller meets the requirement inside the range. Outside it none ever does."""
        return bool(self.limit.tight)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        ends = [end.scalar for pair in self.intervals for end in pair if end is not None]
        return () if self.searched else tuple(dict.fromkeys([*self.limit.conditions, *self.scope.conditions(ends)]))

    def _needs(self) -> Iterable[sympy.Basic]:
        """The ends must be values that the parameter may take."""
        ends = [x.expr for pair in self.intervals for x in pair if x is not None and not x.is_number]
        own = in_symbols(self.parameter, self.scope.symbols)
        inside = (x.subs(own, end) for x in self.assumptions for end in ends)
        needs = [*self.conditions, *self.provisos, self.at_most > 0, *inside]
        return [x for x in needs if x.is_Relational]

    def second_opinion(self, opinion: Opinion) -> str:
        ends = [end for pair in self.intervals for end in pair if end is not None]
        if not ends:
            raise NotApplicable("The range has no end to check. Check the limit itself.")
        digits, others = (
            opinion.requested,
            {x: v for x, v in opinion.point.items() if x.name in self.limit.scope.parameters},
        )
        for end in ends:
            place = end.evalf(digits + 10) if end.is_number else mp.nstr(opinion.number(end), digits + 10)
            limit = self.limit.at(others | {self.parameter: sympy.Rational(str(place))})
            check = limit.check(digits)
            opinion.require(check.ok)
            opinion.settle_for(check.requested)
            opinion.compare(self.at_most, opinion.number(limit.evalf(digits + 5)))
        return f"{check.method} at each end"

    def text(self, digits: int | None = None) -> ParameterRangeText:
        return ParameterRangeText(self, digits)


def _square_at(limit: Solvable, symbol: sympy.Symbol, value: fmpq) -> Scalar | None:
    try:
        return limit.at({symbol: balls.rational(value)}).square
    except Unbounded:
        return None


def _allows(relations: Iterable[sympy.Basic], point: dict[sympy.Symbol, sympy.Expr]) -> bool:
    return all(holds(relation, point) for relation in relations)


def _in_numbers(limit: Solvable, symbol: sympy.Symbol, at_most: sympy.Expr, level: Frac) -> Searched:
    """By the exact roots of a polynomial where the limit is algebraic, and otherwise by a scan."""
    if (intervals := if_known(lambda: below_level(limit, symbol, at_most))) is not None:
        return Searched(intervals, None, [], True)
    values = trial_values(symbol, limit.scope.relations)
    allowed = [x for x in values if _allows(limit.scope.relations, {symbol: balls.rational(x)})]
    scanned = search(partial(_square_at, limit, symbol), level, symbol.name, allowed)
    ends = [end for pair in scanned.intervals for end in pair if end is not None]
    return scanned._replace(is_complete=len(ends) == 1 and is_monotone(limit, symbol))


def _level(at_most: sympy.Expr, limit: Solvable, names: Sequence[str]) -> Frac:
    field = limit.field
    if at_most.has(*map(sympy.Symbol, ["s", *names])) or 1 not in possible_signs(level := to_frac(at_most, field)):
        raise InputError(f"at_most must be a positive constant that does not hold {' or '.join(names)}.")
    return level if level.is_constant else level.into(level.field.widened(facts=[fact(level, ">")]))


class FeasibleRegion(ParameterRegion):
    """The same as a `ParameterRange`, for several parameters."""

    limit: Solvable
    at_most: sympy.Expr

    @property
    def is_sufficient(self) -> bool:
        return bool(self.limit.tight)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(self.limit.conditions)

    def _holds_afresh(self, point: Values) -> bool:
        try:
            limit = self.limit.changed(point)
        except Unbounded:
            return False
        return bool(limit < self.at_most.xreplace(point))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> ParameterRange | FeasibleRegion:
        """The set of the parameters that are left, derived afresh with values for some."""
        given = self.scope.values(values, named)
        left = [name for name in self.parameters if sympy.Symbol(name) not in given]
        return solved(self.limit.changed(given), left, self.at_most.xreplace(given))

    def second_opinion(self, opinion: Opinion) -> str:
        """At each probe the limit is derived afresh."""
        opinion.settle_for(CHECKED_DIGITS)
        for point, is_inside in self.probes(opinion, 6):
            value = self.limit.at({x: v for x, v in point.items() if x.name in self.limit.scope.parameters})
            opinion.require(
                (opinion.number(value.evalf(2 * CHECKED_DIGITS)) < opinion.moved(point).number(self.at_most))
                == is_inside
            )
        return "the limit in numbers on both sides of the edge"

    def text(self, digits: int | None = None) -> FeasibleRegionText:
        return FeasibleRegionText(self, digits)


def solved(limit: Solvable, name: Any, at_most: Any) -> Any:
    if not limit.scope.parameters:
        raise InputError(f"There is no parameter to solve for. Write {str(name)[:40]} in the plant or in a weight.")
    names = limit.scope.varied(name)
    symbol = sympy.Symbol(names[0])
    if not limit.is_limit:
        raise NotApplicable("This value is not proved to be a limit, so no range follows from it. Solve the bound.")
    reading = Reading()
    at_most = read_scalar(at_most, reading)
    level, searched, gaps = _level(at_most, limit, names), None, list[str]()
    if names[1:]:
        known = level * Frac.of(1, Region.of([limit]).field)  # with the limit's conditions
        pieces = described(slacks(limit.square, known), names)
        scope = replace(limit.scope, extra=(at_most,), own=reading.symbols)
        return FeasibleRegion(scope, tuple(names), tuple(pieces), limit, at_most)
    solver, is_closed, is_complete = Solver(Parameter(symbol.name), level), True, True
    with recording() as record, step(f"solving for {symbol}"):
        try:
            pairs = limit.below(solver)
        except (NoClosedForm, Undecided):
            if len(limit.scope.parameters) > 1 or not level.is_constant:
                raise
            solver.needed, is_closed = [], False
            pairs, searched, gaps, is_complete = _in_numbers(limit, symbol, at_most, level)
    scope = replace(limit.scope, extra=(at_most,), own=reading.symbols, remarks=(*limit.scope.remarks, *gaps))
    scope = scope.after(record) if is_closed else scope
    intervals = tuple(tuple(None if x is None else Value(scope, x) for x in pair) for pair in pairs)
    provisos = tuple(in_symbols(x, scope.symbols) for x in dict.fromkeys(map(positive, solver.needed)))
    call = Call(solved, limit, symbol.name, at_most)
    return ParameterRange(scope, limit, symbol, at_most, intervals, provisos, searched, is_complete, call=call)  # type: ignore[arg-type]


def _sufficiency(result: ParameterRange | FeasibleRegion) -> Block:
    if not result.is_sufficient:
        advice = " For the whole answer, solve the optimum." if isinstance(result.limit, LimitFacts) else ""
        return paragraph("That is necessary, and may not be sufficient." + advice)
    controllers = result.scope.domain.controllers
    return paragraph(f"That is sufficient too, among {controllers}. An end itself may be out of reach.")


class ParameterRangeText(Text[ParameterRange]):
    kind = "range"

    def blocks(self) -> list[Block]:
        result = self.result
        name = Math(formulas.text(result.parameter), formulas.latex(result.parameter))
        goal = result.limit.quantity, Math(" ≤ ", r"\le"), result.at_most
        which = " that was tried" if result.searched else ""
        if not result.intervals:
            return [paragraph("No value of ", name, which + " allows ", *goal, "."), *self._caveats()]
        if result.lower is None and result.upper is None and len(result.intervals) == 1:
            blocks: list[Block] = [paragraph("For ", *goal, ", this limit rules out no value of ", name, which + ".")]
        else:
            blocks = [paragraph("To have ", *goal, " takes" + (" either" if len(result.intervals) > 1 else ""))]
        for k, pair in enumerate(result.intervals):
            ends = [equation(x, name, self.digits, sign) for x, sign in zip(pair, "><", strict=True) if x is not None]
            blocks += (
                ([paragraph("or")] if k > 0 else [])
                + ends[:1]
                + ([paragraph("and"), *ends[1:]] if len(ends) > 1 else [])
            )
        if result.provisos:
            blocks.append(paragraph("No value will do unless ", *listed(result.provisos), "."))
        return [*blocks, _sufficiency(result), *self._caveats()]

    def _caveats(self) -> list[Block]:
        if not self.result.searched:
            return holds_where(self.result.conditions)
        if self.result.is_complete:
            return [paragraph("The end is certified. The limit is monotonic, so there is no other.")]
        low, high = self.result.searched
        words = f"The values from {low:.3g} to {high:.3g} were searched. "
        words += "Each end that was found is certified, but it is not proved that none was missed."
        return [paragraph(words), *map(paragraph, self.scope.remarks)]

    def document(self, paged: bool) -> list[Block]:
        return [
            *plant_section(self.scope, self.digits, self.result.limit.model_names),
            heading("Range"),
            *self.blocks(),
        ]

    def data(self) -> dict[str, Any]:
        result = self.result
        intervals = [[None if x is None else scalar_data(x, self.digits) for x in pair] for pair in result.intervals]
        return context_data(self.scope) | {
            "norm": result.limit.quantity.text,
            "parameter": result.parameter.name,
            "at_most": formulas.exact_text(result.at_most),
            "lower": intervals[0][0] if intervals else None,
            "upper": intervals[-1][1] if intervals else None,
            "intervals": intervals,
            "provisos": exact_list(result.provisos),
            "conditions": exact_list(result.conditions),
            "is_sufficient": result.is_sufficient,
            "searched": result.searched,
            "is_complete": result.is_complete,
        }


class FeasibleRegionText(ParameterRegionText[FeasibleRegion]):
    kind = "region"

    def blocks(self) -> list[Block]:
        result = self.result
        goal = result.limit.quantity, Math(" ≤ ", r"\le"), result.at_most
        if not result.pieces:
            return [paragraph("No values allow ", *goal, "."), *holds_where(result.conditions)]
        if self.is_everything:
            blocks: list[Block] = [paragraph("For ", *goal, ", this limit rules out no values.")]
        else:
            blocks = [paragraph("One can have ", *goal, " only where"), *self.inequalities()]
        return [*blocks, _sufficiency(result), *holds_where(result.conditions)]

    def document(self, paged: bool) -> list[Block]:
        names = self.result.limit.model_names
        return [*plant_section(self.scope, self.digits, names), heading("Region"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        asked = {"norm": result.limit.quantity.text, "at_most": formulas.exact_text(result.at_most)}
        return super().data() | asked | {"is_sufficient": result.is_sufficient}
