"""One limit of `tradeoffs`, which can be solved for a parameter."""

from __future__ import annotations

from dataclasses import replace

import sympy

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import Defined
from symbolic.algebra.decide import nonzero_sign
from symbolic.algebra.extremes import Square
from symbolic.algebra.field import Field
from symbolic.algebra.names import Abbreviation
from symbolic.core import Call, Check, Derived, Repeatable, Value
from symbolic.core.argument_types import ScalarLike
from symbolic.core.counterexample import plain_symbols
from symbolic.errors import InputError, NotApplicable, Unbounded
from symbolic.io.convert import assuming, to_frac
from symbolic.limits.regions.closed_form import Interval, NoClosedForm, Solver, shared
from symbolic.printing.document import Math
from symbolic.questions.limit.solve import ParameterRange, solved


class Cost(Value, Repeatable):
    """A lower limit from `tradeoffs`, as a `Value` that can be solved.

    Examples
    --------
    >>> from symbolic import tradeoffs
    >>> tradeoffs("(1-s)/(s+1)^2", error=0.1).undershoot.solve("t_s", at_most=0.1).lower.expr
    log(10)
    """

    quantity: Math
    needs: tuple[sympy.Basic, ...]  # what makes the demands meaningful
    whole: Call  # gives the trade-offs that this is one of
    tight, is_limit, is_pending, model_names = False, True, False, ("G",)
    _internal = (
        "quantity",
        "needs",
        "whole",
        "tight",
        "is_limit",
        "is_pending",
        "model_names",
        "field",
        "square",
        "below",
    )

    def solve(self, parameter: str | sympy.Symbol, at_most: ScalarLike = 1) -> ParameterRange:
        """The values of a demand or of a parameter for which this limit is below a level. That is only necessary."""
        if self.scalar is None:
            raise Unbounded("This limit is infinite for all values.")
        if isinstance(parameter, list | tuple):
            raise InputError("A trade-off is solved for one parameter at a time.")
        used = plain_symbols(self.expr).free_symbols | set(map(sympy.Symbol, self.scope.plant.parameters))
        needs = [x for x in self.needs if x.free_symbols <= used]
        systems = self.scope.plant, Derived(Mat([[1]]), [self.scope.plant], assume=needs)
        scope = replace(self.scope, systems=systems, extra=tuple(x for x in self.scope.extra if x.free_symbols <= used))
        return solved(replace(self, scope=scope), parameter, at_most)

    def check(self, digits: int = 50) -> Check:
        """The second opinion on all the trade-offs."""
        return self.whole().check(digits)

    @property
    def field(self) -> Field:
        return assuming(self.scope.relations)

    @property
    def square(self) -> Scalar:
        assert self.scalar is not None
        return Square(self.scalar)

    def below(self, solver: Solver) -> list[Interval]:
        formula = plain_symbols(self.expr)
        return shared(
            [self._below(part, solver) for part in (formula.args if formula.func is sympy.Max else [formula])]
        )

    def _below(self, formula: sympy.Expr, solver: Solver) -> list[Interval]:
        level = solver.level
        try:
            if formula.func is not sympy.exp:
                return solver.where_positive(level - to_frac(formula, level.field))
            exponent = to_frac(formula.args[0], level.field)
        except (InputError, NotApplicable):
            raise NoClosedForm from None
        side = nonzero_sign(level - 1, "Whether the level is above 1") if not level.is_one() else 0
        logarithm = Abbreviation("L", "the logarithm of the level", Applied("log", level))
        edge = Frac.of(Defined(logarithm, None, [S * side]), level.field) if side else ZERO
        return solver.where_positive(edge - exponent)
