"""The second opinion on a result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field
from functools import partial
from typing import Any, ClassVar

import sympy

from symbolic.algebra.names import Name
from symbolic.checks.functions import mp
from symbolic.core.arguments import Values, checked_digits
from symbolic.core.linearized_opinion import METHOD, check_linearization
from symbolic.core.opinion import Opinion
from symbolic.core.result import Conditional, Result
from symbolic.core.sample_point import sample_point
from symbolic.core.scope import Scope
from symbolic.core.text import Text
from symbolic.errors import NotApplicable
from symbolic.io.tokens import spelled
from symbolic.printing import formulas
from symbolic.printing.document import Block, listed, paragraph
from symbolic.progress import step


class Check(Result, eq=True):
    """How far a result agrees with a second computation in mpmath. It is true when all the digits agree.

    Attributes
    ----------
    ok : bool
        Whether `digits` reaches `requested`.
    digits, requested : int
        The digits that agree, and those that were compared.
    method : str
        The second route, in words.
    values : dict
        The values that any parameters were given for the comparison.

    Examples
    --------
    >>> from symbolic import bound
    >>> bound("(s-3)/(s-1)", "S").check(40).digits
    40
    """

    scope: Scope = field(compare=False)
    digits: int
    requested: int
    method: str
    values: dict[str, sympy.Expr]  # given to the parameters

    @property
    def ok(self) -> bool:
        return self.digits >= self.requested

    def __bool__(self) -> bool:
        return self.ok

    def text(self, digits: int | None = None) -> CheckText:
        return CheckText(self, digits)


class Checkable(Conditional):
    """A result that can be computed again by a second route."""

    _internal: ClassVar[tuple[str, ...]] = ("second_opinion",)

    def second_opinion(self, opinion: Opinion) -> str:
        """Set the result against the numbers that `checks` computes in mpmath, and name the method."""
        raise NotImplementedError

    def check(self, digits: int = 50) -> Check:
        """Compute the result again in mpmath, by a route that shares no code with the derivation, and return a
        `Check`.

        Parameters are set to one sample point that satisfies the assumptions.
        """
        digits, names = checked_digits(digits), sorted(self.scope.parameters)
        plain = [_fixed({}, c) for c in self._needs() if not c.atoms(Name)]
        point = sample_point(names, self.scope.relations, plain) if names else {}
        opinion = Opinion(digits, point, partial(_fixed, point))
        with mp.workdps(3 * digits + 100), step("checking in mpmath", "Leave out --check, or ask for fewer --digits."):
            try:
                method = self.second_opinion(opinion)
                for plant in (x for x in self.scope.systems[:1] if x.labels.linearization and method != METHOD):
                    check_linearization(plant, opinion)
                    method += f", and by {METHOD}"
            except ZeroDivisionError:
                raise NotApplicable("The second opinion met a singular matrix. Ask for more digits.") from None
        return Check(
            Scope(), opinion.digits, opinion.requested, method, {symbol.name: x for symbol, x in point.items()}
        )

    def _needs(self) -> Iterable[sympy.Basic]:
        """The conditions of everything that is checked."""
        return self.conditions


def _fixed(point: Values, expr: sympy.Basic) -> sympy.Basic:
    """The expression in plain symbols, at the point, with names replaced by their values."""
    names = expr.atoms(Name)
    if any(not name.source.is_constant for name in names):
        raise NotApplicable(
            "The result has named roots that depend on the parameters. Give values with .at(), then check."
        )
    plain = {x: sympy.Symbol(spelled(x.name)) for x in expr.free_symbols - names}
    return expr.xreplace(
        {name: name.source.evalf(mp.dps) for name in names} | {x: point.get(y, y) for x, y in plain.items()}
    )


class CheckText(Text[Check]):
    kind = "check"

    def blocks(self) -> list[Block]:
        check = self.result
        point = [sympy.Eq(sympy.Symbol(name), value, evaluate=False) for name, value in check.values.items()]
        failure = f"DISAGREES: only {check.digits} of {check.requested} digits match"
        verdict = f"agrees to all {check.digits} digits" if check.ok else failure
        return [paragraph(f"mpmath, by {check.method}, {verdict}", *([" at ", *listed(point)] if point else []), ".")]

    def data(self) -> dict[str, Any]:
        data = {name: getattr(self.result, name) for name in ("ok", "digits", "requested", "method")}
        return data | {"values": {name: formulas.exact_text(value) for name, value in self.result.values.items()}}
