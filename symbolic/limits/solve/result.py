"""What `solve` on a bound or an optimum returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import Frac, Scalar, balls
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.record import recording
from symbolic.algebra.signs import fact, possible_signs
from symbolic.core import Checkable, Value
from symbolic.core.arguments import Values
from symbolic.core.counterexample import Region
from symbolic.core.expressions import in_symbols
from symbolic.core.sample_point import holds
from symbolic.errors import InputError, NotApplicable, Unbounded, Undecided, if_known
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.regions.algebraic import below_level, is_monotone, slacks
from symbolic.limits.regions.closed_form import NoClosedForm, Solver
from symbolic.limits.regions.inequalities import described
from symbolic.limits.regions.result import ParameterRegion, positive
from symbolic.limits.regions.scan import Searched, search, trial_values
from symbolic.progress import step


class ParameterRange(Checkable):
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

    limit: Any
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

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> ParameterRange:
        """The same range, derived afresh with values for some of the other parameters."""
        given = self.scope.values(values, named)
        own = {x: value for x, value in given.items() if x.name in self.limit.scope.parameters}
        return solved(self.limit.at(own), self.parameter, self.at_most.xreplace(given))


def _square_at(limit: Any, symbol: sympy.Symbol, value: fmpq) -> Scalar | None:
    try:
        return limit.at({symbol: balls.rational(value)}).square
    except Unbounded:
        return None


def _allows(relations: Iterable[sympy.Basic], point: dict[sympy.Symbol, sympy.Expr]) -> bool:
    return all(holds(relation, point) for relation in relations)


def _in_numbers(limit: Any, symbol: sympy.Symbol, at_most: sympy.Expr, level: Frac) -> Searched:
    """By the exact roots of a polynomial where the limit is algebraic, and otherwise by a scan."""
    if (found := if_known(lambda: below_level(limit, symbol, at_most))) is not None:
        return Searched(found, None, [], True)
    values = trial_values(symbol, limit.scope.relations)
    allowed = [x for x in values if _allows(limit.scope.relations, {symbol: balls.rational(x)})]
    scanned = search(partial(_square_at, limit, symbol), level, symbol.name, allowed)
    ends = [end for pair in scanned.intervals for end in pair if end is not None]
    return scanned._replace(is_complete=len(ends) == 1 and is_monotone(limit, symbol))


def _level(at_most: sympy.Expr, limit: Any, names: Sequence[str]) -> Frac:
    field = limit.setting.problem.G.field
    if at_most.has(*map(sympy.Symbol, ["s", *names])) or 1 not in possible_signs(level := to_frac(at_most, field)):
        raise InputError(f"at_most must be a positive constant that does not hold {' or '.join(names)}.")
    return level if level.is_constant else level.into(level.field.widened(facts=[fact(level, ">")]))


class FeasibleRegion(ParameterRegion):
    """The same as a `ParameterRange`, for several parameters."""

    limit: Any
    at_most: sympy.Expr

    @property
    def is_sufficient(self) -> bool:
        return bool(self.limit.tight)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(self.limit.conditions)

    def _holds_afresh(self, point: Values) -> bool:
        try:
            limit = self.limit.at({x: value for x, value in point.items() if x.name in self.limit.scope.parameters})
        except Unbounded:
            return False
        return bool(limit < self.at_most.xreplace(point))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> ParameterRange | FeasibleRegion:
        """The set of the parameters that are left, derived afresh with values for some."""
        given = self.scope.values(values, named)
        own = {x: value for x, value in given.items() if x.name in self.limit.scope.parameters}
        left = [name for name in self.parameters if sympy.Symbol(name) not in given]
        return solved(self.limit.at(own), left, self.at_most.xreplace(given))


def solved(limit: Any, name: Any, at_most: Any) -> Any:
    if not limit.scope.parameters:
        raise InputError(f"There is no parameter to solve for. Write {str(name)[:40]} in the plant or in a weight.")
    names = limit.scope.varied(name)
    symbol = sympy.Symbol(names[0])
    if limit.trend or limit.valid is not True:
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
            found = solver.solve(limit.square, limit.derivation.dead_time)
        except (NoClosedForm, Undecided):
            if len(limit.scope.parameters) > 1 or not level.is_constant:
                raise
            solver.needed, is_closed = [], False
            found, searched, gaps, is_complete = _in_numbers(limit, symbol, at_most, level)
    scope = replace(limit.scope, extra=(at_most,), own=reading.symbols, remarks=(*limit.scope.remarks, *gaps))
    scope = scope.after(record) if is_closed else scope
    intervals = tuple(tuple(None if x is None else Value(scope, x) for x in pair) for pair in found)
    provisos = tuple(in_symbols(x, scope.symbols) for x in dict.fromkeys(map(positive, solver.needed)))
    return ParameterRange(scope, limit, symbol, at_most, intervals, provisos, searched, is_complete)  # type: ignore[arg-type]
