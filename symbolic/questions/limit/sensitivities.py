"""What `sensitivities` of a bound or an optimum holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import to_expr
from symbolic.algebra.field import Field
from symbolic.algebra.names import Name, expanded
from symbolic.algebra.record import unrecorded
from symbolic.checks.functions import mp
from symbolic.core import Checkable, Scope, Text
from symbolic.core.arguments import Values
from symbolic.core.blocks import holds_where, plant_section
from symbolic.core.calculus import derivative, signs_in
from symbolic.core.counterexample import is_true, plain_symbols
from symbolic.core.expressions import in_symbols
from symbolic.core.json_parts import context_data, exact_list
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable, RhpError, Undecided
from symbolic.io.convert import assuming, to_frac
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, heading, listed, paragraph
from symbolic.questions.limit.facts import LimitFacts

CHECKED_DIGITS = 20


class Sensitivities(Checkable, Mapping[str, sympy.Expr]):
    """A mapping from each parameter's name to ∂ln b/∂ln name, as a sympy expression.

    That is the percent by which the limit b rises when the parameter rises by 1%. Where they are all numbers, the
    largest in size comes first.

    Attributes
    ----------
    largest : str or None
        The parameter that is proved to matter at least as much as any other.

    Examples
    --------
    >>> from symbolic import System, optimum
    >>> found = optimum(System("exp(-theta*s)/(s - p)", assume="theta, p > 0"), "KS").sensitivities
    >>> found["theta"], found.largest, found.at(p=1, theta=2)["p"]
    (p*theta, 'p', 3)
    """

    limit: LimitFacts
    given: Values  # the values at which they are taken
    _internal = ("formulas", "given")

    @cached_property
    def formulas(self) -> dict[str, sympy.Expr]:
        """Which of several terms is the largest may be open until `at` gives values, so this waits to be asked."""
        own, field = self.limit.scope, assuming(self.scope.relations)
        formula = own.meant(plain_symbols(self.limit.expr))
        names = (x for x in map(sympy.Symbol, sorted(own.parameters)) if x not in own.named)
        with unrecorded():  # the conditions are those of the limit
            while parts := formula.atoms(sympy.Max):
                part = min(parts, key=sympy.count_ops)
                formula = formula.xreplace({part: _largest_part(part, self.given, field)})
            by_name = {x.name: _short((x * _relative(formula, x)).xreplace(self.given), field) for x in names}
        if all(x.is_number for x in by_name.values()):
            by_name = dict(sorted(by_name.items(), key=lambda item: -abs(item[1].evalf(30))))
        return {name: in_symbols(x, self.scope.symbols) for name, x in by_name.items()}

    def __getitem__(self, name: Any) -> sympy.Expr:
        return self.formulas[getattr(name, "name", name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.formulas)

    def __len__(self) -> int:
        return len(self.formulas)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return tuple(x for x in self.limit.conditions if not plain_symbols(x).free_symbols <= self.given.keys())

    @cached_property
    def largest(self) -> str | None:
        field, squares = assuming(self.scope.relations), {name: plain_symbols(x) ** 2 for name, x in self.items()}
        leads = (a for a in self if all(-1 not in signs_in(squares[a] - squares[b], field) for b in self if b != a))
        return next(leads, None)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Sensitivities:
        """The same derivatives, at values of some parameters."""
        more = self.scope.values(values, named)
        return sensitivities_of(self.limit, {x: y.xreplace(more) for x, y in self.given.items()} | dict(more))

    def second_opinion(self, opinion: Opinion) -> str:
        opinion.settle_for(CHECKED_DIGITS)
        point = opinion.point | {x: opinion.fixed(value) for x, value in self.given.items()}
        step = sympy.Rational(1, 10 ** (opinion.requested // 2 + 4))
        for name, claimed in self.items():
            x = sympy.Symbol(name)
            moved = (self.limit.at(point | {x: point[x] * (1 + step * side)}) for side in (1, -1))
            above, below = (opinion.number(value.evalf(3 * CHECKED_DIGITS)) for value in moved)
            opinion.compare(claimed, mp.log(above / below) / opinion.number(2 * step), 1 + abs(opinion.number(claimed)))
        return "central differences of the limit in numbers"

    def text(self, digits: int | None = None) -> SensitivitiesText:
        return SensitivitiesText(self, digits)


def _largest_part(part: sympy.Max, given: Values, field: Field) -> sympy.Expr:
    for a in part.args:
        if all(signs_in((a - b).xreplace(given), field) == {1} for b in part.args if b is not a):
            return a
    raise Undecided(
        "The limit is the largest of several terms, and it is open which. Give values with .sensitivities.at() or --at."
    )


def _relative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The derivative of ln|expr|, factor by factor."""
    if expr.is_Mul:
        return sympy.Add(*(_relative(factor, x) for factor in expr.args))
    if isinstance(expr, sympy.Abs) or (expr.is_Pow and not expr.exp.has(x)):
        return _relative(expr.args[0], x) * (expr.exp if expr.is_Pow else 1)
    smooth = expr.replace(sympy.Abs, lambda inner: sympy.Pow(inner**2, sympy.S.Half, evaluate=False))
    return derivative(smooth, x) / smooth


def _short(expr: sympy.Expr, field: Field) -> sympy.Expr:
    try:
        forms = [expr, *([expanded(to_expr(to_frac(expr, field)))] if not expr.has(Name) else [])]
    except RhpError:
        return expr
    return min(reversed(forms), key=sympy.count_ops)


def sensitivities_of(limit: LimitFacts, given: Values | None = None) -> Sensitivities:
    given = given or {}
    if not limit.scope.parameters:
        raise InputError("The limit has no parameter. Keep them as symbols, and give values with .sensitivities.at().")
    scope = Scope(tuple(x.changed(given) if given else x for x in limit.scope.systems), remarks=limit.scope.remarks)
    if limit.expr == 0 or limit.trend:
        raise NotApplicable("A limit that is 0, or only estimated, has no relative change. Ask about another map.")
    if given and any(not x.is_number for x in limit.expr.atoms(Name)):
        raise NotApplicable("The limit has roots without a closed form, so no values can be put in. Use sweep.")
    if name := next((x for x in given if x in limit.scope.named), None):
        raise InputError(f"{name} stands for {limit.scope.named[name]}. Give values to the parameters in that.")
    conditions = (limit.scope.meant(plain_symbols(x)) for x in limit.conditions)
    needs = (x for x in conditions if x.free_symbols <= given.keys())
    if not all(is_true(x, dict(given)) for x in needs):
        raise NotApplicable("The formula does not hold at these values, so it has no derivative there. Move them.")
    return Sensitivities(scope, limit, given)


class SensitivitiesText(Text[Sensitivities]):
    kind = "sensitivities"

    @property
    def _name(self) -> Math:
        """One for the limit that no parameter has."""
        return Math.of(sympy.Symbol(next(x for x in ("b", "gamma", "b_0", "b_limit") if x not in self.result)))

    def _line(self, name: str, x: sympy.Expr) -> Block:
        limit, symbol = self._name, Math.of(sympy.Symbol(name))
        latex = rf"\frac{{\partial \ln {limit.latex}}}{{\partial \ln {symbol.latex}}}"
        left = Math(f"∂ln {limit.text}/∂ln {symbol.text}", latex)
        if not x.is_number or x.is_Integer:
            return Equation(left, x)
        if self.scope.is_data or sympy.count_ops(x) > 8:
            return Equation(left, x.evalf(self.digits), "≈")
        return Equation(left, x, "=", x.evalf(self.digits))

    def blocks(self) -> list[Block]:
        result = self.result
        what = "the optimum of " if result.limit.kind == "optimum" else "the bound on "
        point = [sympy.Eq(x, value, evaluate=False) for x, value in result.given.items()]
        start = ["At ", *listed(point), ", a"] if point else ["A"]
        blocks: list[Block] = [
            paragraph(
                *start,
                " rise of 1% in a parameter raises ",
                what,
                result.limit.setting.norm,
                ", called ",
                self._name,
                ", by so many percent:",
            ),
            *(self._line(name, x) for name, x in result.items()),
        ]
        if len(result) > 1 and result.largest:
            blocks.append(paragraph("No parameter matters more than ", sympy.Symbol(result.largest), "."))
        return blocks + holds_where(result.conditions)

    def document(self, paged: bool) -> list[Block]:
        limit = self.result.limit
        return [*plant_section(limit.scope, self.digits, limit.setting.names), heading("Sensitivities"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        return context_data(result.limit.scope) | {
            "norm": result.limit.setting.norm.text,
            "at": {x.name: formulas.exact_text(value) for x, value in result.given.items()},
            "sensitivities": {name: formulas.exact_text(x) for name, x in result.items()},
            "largest": result.largest,
            "conditions": exact_list(result.conditions),
        }
