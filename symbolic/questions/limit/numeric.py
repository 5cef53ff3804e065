"""The limit of a large plant in numbers, and how it reads."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import cast

import sympy

from symbolic.algebra import ONE, ZERO, square_root
from symbolic.core import Call, Value
from symbolic.core.blocks import equation
from symbolic.limits.numeric.derivation import NumericDerivation
from symbolic.limits.numeric.scalars import SquaredCosine
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import in_numbers
from symbolic.lti.zeros_poles import Kind
from symbolic.printing.document import Block, Equation, notation, paragraph, prose
from symbolic.questions.limit import steps
from symbolic.questions.limit.facts import Angle, RootBound
from symbolic.questions.limit.result import Limit, limit
from symbolic.questions.limit.text import LimitText

METHOD = (
    "The roots are counted by a Lyapunov inequality, and enclosed with their directions. Both steps are proved in ball "
    "arithmetic on the matrices as they were given."
)
GLOVER = (
    "The optimum is the reciprocal of the least Hankel singular value of the unstable part of the plant, once that is "
    "divided by any weights and mirrored (Glover, 1986)."
)
_THEOREMS = {"S": "Theorem 5.1", "SI": "Theorem 5.2", "T": "Theorem 5.3", "TI": "Theorem 5.4"}


class NumericShare(RootBound):
    side: str
    _internal = ("side",)

    @property
    def region(self) -> str:
        return self.side


class NumericLimit(Limit):
    @property
    def derivation(self) -> NumericDerivation:
        return cast(NumericDerivation, self.solution.derivation)

    @cached_property
    def tight(self) -> bool:
        return self.kind == "optimum" or len(self.derivation.places[self.derivation.kind]) == 1

    @cached_property
    def short_form(self) -> sympy.Expr:
        return Value(self.scope, self.scalar).short_form

    @cached_property
    def shares(self) -> tuple[RootBound, ...]:
        if self.kind == "optimum":
            return large_bound(self.setting).shares
        scope, edge = self.scope, self.derivation.edge
        squares = [(root if root.args else None, x, "rhp") for root, x in self.derivation.squares]
        squares += [] if edge is None else [(scope.domain.place(ZERO), edge, "axis")]  # type: ignore[list-item]
        return tuple(NumericShare(scope, square_root(x), Value(scope, root), None, side) for root, x, side in squares)  # type: ignore[arg-type]

    @cached_property
    def angles(self) -> tuple[Angle, ...]:
        derivation, scope = self.derivation, self.scope
        if self.map == "KS" or not derivation.places[derivation.kind] or not derivation.places["pole"]:
            return ()
        pairs = product(enumerate(derivation.places["zero"]), enumerate(derivation.places["pole"]))
        is_scalar = self.setting.G.shape == (1, 1)
        squares = [
            (z, p, ONE if is_scalar else SquaredCosine(derivation.given, i, j))
            for (i, z), (j, p) in pairs
            if not z.is_lower and (z.args or is_scalar)  # z = ∞ has a direction for each loop
        ]
        if not all(x.is_plainly_nonzero() for *_, x in squares):
            return limit(self.setting).angles
        return tuple(
            Angle(scope, square_root(x), Value(scope, z if z.args else None), Value(scope, p), (z, p))  # type: ignore[arg-type]
            for z, p, x in squares
        )

    def text(self, digits: int | None = None) -> NumericLimitText:
        return NumericLimitText(self, digits)


def large_bound(setting: Setting, kind: str = "bound") -> Limit:
    """For a plant that is kept as arrays. The exact route serves where the proof in balls fails."""
    if (solution := in_numbers(setting, kind)) is None:
        return limit(setting, kind)
    return NumericLimit.of(solution, Call(large_bound, setting, kind))


class NumericLimitText(LimitText):
    result: NumericLimit

    def _counted(self, kind: Kind) -> str:
        count = len(self.result.derivation.places[kind])
        return f"G has {count or 'no'} {self.scope.domain.unstable} {kind}{'s' if count > 1 else ''}"

    def _roots(self, kind: Kind) -> list[Block]:
        derivation, domain = self.result.derivation, self.scope.domain
        if kind == "zero" and not derivation.is_complete:
            words = f"Among the {domain.unstable} zeros of G is"
        else:
            count, rest = (
                derivation.integrators * (kind == "pole"),
                f"{domain.variable} = {int(domain.includes_infinity)}",
            )
            others = f"on {domain.boundary} only {count} at {rest}" if count else f"none on {domain.boundary}"
            words = f"{self._counted(kind)}, and {others}" + (":" if derivation.places[kind] else ".")
        values = (
            Equation(notation(x.name), x.evalf(self.digits), "≈") if x.args else Equation(notation(x.name), sympy.oo)
            for x in derivation.places[kind]
        )
        return [paragraph(words), *values]

    def _theorem(self) -> list[Block]:
        derivation = self.result.derivation
        root, size = f"{self.scope.domain.unstable} {derivation.kind}", len(derivation.places[derivation.kind])
        if derivation.is_constant:
            return [steps.constant_step(root)] if size else []
        if self.kind == "optimum":
            return [prose(GLOVER) if self.result.map == "KS" else steps.pick_step(root, size)]
        source = _THEOREMS.get(self.result.map, "Theorems 5.3 and 5.4")
        shares = zip(self.result.shares, derivation.squares, strict=False)
        bounds = (equation(share, notation(f"c({place.name})"), self.digits) for share, (place, _) in shares)
        return [paragraph(f"By {source} of Havre's thesis, each {root} gives a bound by itself:"), *bounds]

    def _integrators(self) -> list[Block]:
        if (edge := self.result.derivation.edge) is None or edge.is_plainly_zero():
            return []
        lead = "At an integrator the loop's gain is infinite, so the norm is at least "
        return [paragraph(lead, Value(self.scope, square_root(edge)).expr, ".")]

    def steps(self, said: set[str] | None = None) -> list[Block]:
        """A report lists the roots itself."""
        roots = [paragraph(METHOD), *(block for kind in self.result.derivation.places for block in self._roots(kind))]
        return [*(roots if said is None else ()), *self._theorem(), *self._integrators()]

    def notes(self) -> list[str]:
        derivation = self.result.derivation
        counted, domain = self._counted(derivation.kind), self.scope.domain
        tight = [steps.tight_note(domain)] if self.result.tight else []
        tight += [steps.approached_note(domain)] if tight and derivation.integrators else []
        if not derivation.places[derivation.kind]:
            is_free = derivation.square.is_plainly_zero()
            effect = f"the {self.kind} is 0: none limits" if is_free else f"only those on {domain.boundary} limit"
            return [f"{counted}, so {effect} this map.", *tight]
        return tight or [f"It is not proved tight, because {counted}."]
