"""What a report has found in each case of the parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import sympy

from symbolic.algebra import Frac
from symbolic.algebra.record import recording
from symbolic.core import Call, Core, Scope, System, core_of
from symbolic.core.roots import Root
from symbolic.errors import if_known
from symbolic.limits.optima import energy_at_roots
from symbolic.limits.setting import Setting
from symbolic.questions.band import Band, band_of
from symbolic.questions.controller.result import Controller
from symbolic.questions.factors import Factorization, factorize
from symbolic.questions.feasible.asked import WEIGHTED
from symbolic.questions.feasible.result import Feasibility, decided
from symbolic.questions.limit.optimum import Infimum, best
from symbolic.questions.limit.result import Limit


@dataclass(frozen=True, eq=False)
class Entry:
    """One map's bound, and its optimum where that differs. `refusal` says why one of them is missing."""

    setting: Setting
    bound: Limit | None
    optimum: Limit | None = None
    refusal: str = ""
    is_optimal: bool = False  # the bound is proved to be the optimum

    @property
    def best(self) -> Limit | None:
        return self.optimum or self.bound

    @property
    def says_nothing(self) -> bool:
        """True for a limit of 0, and for one of 1 on a map that is I at some frequency in any working loop."""
        if self.best is None or self.best.trend:
            return False
        square, is_plain = self.best.square, len(self.setting.systems) == 1 and self.setting.name not in ("KS", "SG")
        is_known = self.optimum is not None or self.is_optimal or not self.refusal
        return square.is_plainly_zero() or (is_plain and is_known and isinstance(square, Frac) and square.is_one())


@dataclass(frozen=True, eq=False)
class Case:
    """The derivation under the assumptions and the extra `conditions`. Only `refusal` is set where it is still open."""

    conditions: tuple[str, ...]
    system: System
    zeros: list[Root] = field(default_factory=list)
    poles: list[Root] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    controller: Controller | None = None
    refusal: str = ""
    controller_refusal: str = ""
    weights: Mapping[str, Core] = field(default_factory=dict)
    limits: Mapping[str, Any] = field(default_factory=dict)  # a problem file's other specifications

    @property
    def is_joint(self) -> bool:
        """True for a plant in numbers with several specifications, or with one that is no weight."""
        weighted = [entry for entry in self.entries if entry.setting.W and entry.setting.name != "2DOF"]
        return bool(weighted[1:] or self.limits) and not Scope((self.system.core, *self.weights.values())).parameters

    @cached_property
    def together(self) -> Feasibility:
        """An input weight without its output weight asks for nothing."""
        taken = {key for left, (_, rights) in WEIGHTED.items() if left in self.weights for key in (left, *rights)}
        return decided(self.system.core, {name: x for name, x in self.weights.items() if name in taken}, self.limits)

    @cached_property
    def special(self) -> tuple[sympy.Basic, ...]:
        """What the summary needs besides: that the parameters avoid some special values."""
        with recording() as record:
            self.system.core.structure.zeros.points, self.system.core.structure.poles.points  # noqa: B018
        limits = [x for entry in self.entries for x in (entry.bound, entry.optimum) if x]
        return self.system.scope.after(record, *(x.floor.scope.record for x in limits)).conditions(
            (value for x in limits for value in (x.square, x.floor.scalar)), in_roots=True
        )

    @cached_property
    def band(self) -> Band | None:
        if self.system.dt:
            return None
        plain = (e.bound for e in self.entries if e.setting.name in ("S", "T") and len(e.setting.systems) == 1)
        return band_of(self.system.core, (x for x in plain if x is not None))

    @cached_property
    def energies(self) -> list[Infimum]:
        """The classic H₂ limits that interpolation gives, where they are neither 0 nor infinite."""
        G = self.system.core
        step = core_of(G.domain.step, G)
        wanted = [("T", None), ("KS", None), ("S", step)]
        solutions = (if_known(partial(energy_at_roots, Setting.of(G, name, None, V, 2))) for name, V in wanted)
        return [Infimum.of(x, Call(best, x.setting)) for x in solutions if x and not x.square.is_plainly_zero()]

    @cached_property
    def factors(self) -> list[Factorization]:
        if self.system.core.has_delay:
            return []
        sides = ("output", "input")[: 1 + (self.system.shape != (1, 1))]
        kinds = [
            kind
            for kind, roots in (("zero", self.zeros), ("pole", self.poles))
            if any(root.point.region == "rhp" for root in roots)
        ]
        return [factorize(self.system.core, kind, side) for kind in kinds for side in sides]  # type: ignore[arg-type]
