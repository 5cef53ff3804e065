"""What is proved of several specifications."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import ClassVar

from symbolic.algebra.lapack import in_floats
from symbolic.core import Result, System, Value, core_of, derived
from symbolic.core.roots import Root, roots_of
from symbolic.errors import if_known
from symbolic.limits.setting import Setting
from symbolic.questions.feasible.asked import CAPS, Asked
from symbolic.questions.verify import Verification, verification
from symbolic.specifications.blame import Conflict, conflict, needed_factors
from symbolic.specifications.demands import exact
from symbolic.specifications.level import Lower, Search, Upper


class FeasibilityFacts(Result):
    asked: Asked
    search: Search
    below: Lower
    best: Upper | None  # the controller of the least level
    simplest: Upper | None  # one that meets the specifications
    _internal: ClassVar[tuple[str, ...]] = ("asked", "search", "below", "best", "simplest", "clash", "status", "number")

    def number(self, x: Fraction | None) -> Value:
        return Value(self.scope, None if x is None else exact(x))

    @property
    def holds(self) -> bool | None:
        return True if self.simplest else False if self.below.level > 1 else None

    def __bool__(self) -> bool:
        return self.holds is True

    @property
    def status(self) -> int:
        """That of the command."""
        return {True: 0, False: 1, None: 2}[self.holds]

    @property
    def lower(self) -> Value:
        return self.number(self.below.level)

    @property
    def upper(self) -> Value:
        return self.number(self.best.level if self.best else None)

    @cached_property
    def K(self) -> System | None:
        return derived(self.simplest.K, self.asked.G) if self.simplest else None

    @property
    def levels(self) -> dict[str, Value]:
        return {name: self.number(x) for name, x in (self.simplest.levels if self.simplest else {}).items()}

    @cached_property
    def clash(self) -> Conflict | None:
        with in_floats():
            return conflict(self.search) if self.holds is False else None

    @property
    def conflict(self) -> tuple[str, ...]:
        return self.clash.search.demands.names if self.clash else ()

    @cached_property
    def roots(self) -> tuple[Root, ...]:
        with in_floats():
            keys = {p.key for p in (needed_factors(self.clash.search) if self.clash else ())}
        own = (*roots_of(self.asked.G, "zero"), *roots_of(self.asked.G, "pole")) if keys else ()
        return tuple(x for x in own if x.point.region == "rhp" and x.point.prime.poly.key in keys)

    @cached_property
    def with_delays(self) -> dict[str, Verification | None]:
        """For a Padé approximation: K on the plant with its delays, for stability and for each peak."""
        asked = self.asked
        if self.K is None or not asked.G.pade or len(asked.G.typed) > 1:
            return {}
        G = core_of(asked.G.typed[0])
        settings = {"": Setting(G, "S")} | {name: replace(x, G=G) for name, x in asked.settings.items()}
        settings |= {name: Setting(G, own) for name, own in CAPS.items() if name in asked.limits}
        K = core_of(self.K.matrix)
        return {name: if_known(partial(verification, x, K)) for name, x in settings.items()}
