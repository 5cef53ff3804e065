"""The bound and the optimum of a numeric plant, for which no transfer matrix is formed."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import cast

import sympy

from symbolic.algebra import ONE, square_root
from symbolic.core import Value
from symbolic.limits.bounds.result import Angle, Limit, RootBound, limit
from symbolic.limits.numeric.derivation import NumericDerivation
from symbolic.limits.numeric.scalars import SquaredCosine
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import bounded


class NumericShare(RootBound):
    @property
    def region(self) -> str:
        return "rhp"


class NumericLimit(Limit):
    @property
    def derivation(self) -> NumericDerivation:  # type: ignore[override]
        return cast(NumericDerivation, self.solution.derivation)

    @cached_property
    def tight(self) -> bool:
        return self.kind == "optimum" or len(self.derivation.places[self.derivation.kind]) == 1

    @cached_property
    def spelled(self) -> sympy.Expr:
        return Value(self.scope, self.scalar).spelled

    @cached_property
    def shares(self) -> tuple[RootBound, ...]:
        if self.kind == "optimum":
            return lower_limit(self.setting).shares
        scope, squares = self.scope, self.derivation.squares
        return tuple(NumericShare(scope, square_root(x), Value(scope, root), None) for root, x in squares)  # type: ignore[arg-type]

    @cached_property
    def angles(self) -> tuple[Angle, ...]:
        found, scope = self.derivation, self.scope
        if self.map == "KS" or not found.roots[found.kind] or not found.roots["pole"]:
            return ()
        pairs = product(enumerate(found.places["zero"]), enumerate(found.places["pole"]))
        is_scalar = self.setting.G.shape == (1, 1)
        squares = [
            (z, p, ONE if is_scalar else SquaredCosine(found.given, i, j)) for (i, z), (j, p) in pairs if not z.is_lower
        ]
        if scope.dt or not all(x.is_plainly_nonzero() for *_, x in squares):
            return limit(self.setting).angles
        return tuple(Angle(scope, square_root(x), Value(scope, z), Value(scope, p), (z, p)) for z, p, x in squares)  # type: ignore[arg-type]

    def derived_for(self, setting: Setting) -> Limit:
        return lower_limit(setting, self.kind)


def lower_limit(setting: Setting, kind: str = "bound") -> Limit:
    solution = bounded(setting, kind)
    return (NumericLimit if isinstance(solution.derivation, NumericDerivation) else Limit).of(solution)
