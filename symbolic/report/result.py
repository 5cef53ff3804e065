"""The public `derive`: roots, directions, factors and every bound that applies, as one report."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra import Frac
from symbolic.algebra.extremes import is_same
from symbolic.algebra.record import recording
from symbolic.controllers.result import Controller, design, read_request
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.factors.result import Factorization, factorize
from symbolic.limits.result import Limit, limit
from symbolic.limits.setting import Setting
from symbolic.model import Core, Result, Scope, System, core_of
from symbolic.model.core import problem_systems
from symbolic.reading.files import WEIGHTS, read_file
from symbolic.roots.result import Root, roots_of

MAX_CASES = 8
# (map, output weight, input weight), in the order of the report. A weight that is not given is I.
_WEIGHTED = (
    ("S", "Wp", ""),
    ("S", "Wp", "Gd"),
    ("S", "Wp", "R"),
    ("2DOF", "Wp", "R"),
    ("T", "Wt", ""),
    ("T", "Wt", "N"),
    ("KS", "Wu", ""),
    ("KS", "Wu", "Gd"),
    ("KS", "Wu", "N"),
)


@dataclass(frozen=True, eq=False)
class Entry:
    """One map's bound, and its optimum where that differs. `refusal` says why one of them is missing."""

    setting: Setting
    bound: Limit | None
    optimum: Limit | None = None
    refusal: str = ""
    is_optimal: bool = False  # the bound is proved to be the optimum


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

    @cached_property
    def special(self) -> tuple[sympy.Basic, ...]:
        """What the summary needs besides: that the parameters avoid some special values."""
        with recording() as record:
            self.system.core.structure.zeros.points, self.system.core.structure.poles.points  # noqa: B018
        limits = [x for entry in self.entries for x in (entry.bound, entry.optimum) if x]
        return self.system.scope.after(record, *(x.scope.record for x in limits)).conditions(x.square for x in limits)

    @cached_property
    def factors(self) -> list[Factorization]:
        sides = ("output", "input")[: 1 + (self.system.shape != (1, 1))]
        kinds = [
            kind
            for kind, roots in (("zero", self.zeros), ("pole", self.poles))
            if any(root.region == "rhp" for root in roots)
        ]
        return [factorize(self.system.core, kind, side) for kind in kinds for side in sides]  # type: ignore[arg-type]


class Report(Result):
    """A whole derivation. It has one case, or several where a half plane depends on the parameters."""

    title: str
    system: System
    weights: dict[str, System]
    cases: tuple[Case, ...]
    has_plots: bool
    _internal = ("has_plots",)

    @property
    def bounds(self) -> dict[str, Limit]:
        """The bounds of a report with one case, by the norm's notation, such as "‖S‖∞"."""
        if len(self.cases) > 1:
            raise NotApplicable("The report has several cases. Use .cases[k].entries.")
        return {entry.setting.norm.text: entry.bound for entry in self.cases[0].entries if entry.bound}


def _settings(G: Core, weights: Mapping[str, Core]) -> Iterator[Setting]:
    for name in ("S", "T", *(("SI", "TI") if G.shape != (1, 1) else ()), "KS", "SG", "2DOF"):
        yield Setting(G, name)
    for name, left, right in _WEIGHTED:
        if right in weights or (left in weights and (not right or name == "2DOF")):
            yield Setting.named(G, name, weights, (left, right))


def _entry(setting: Setting) -> Entry:
    try:
        bound = limit(setting)
    except (NotApplicable, TooLarge) as refusal:
        return Entry(setting, None, refusal=str(refusal))
    if bound.tight:
        return Entry(setting, bound, is_optimal=True)
    try:
        best = limit(setting, "optimum")
    except (NotApplicable, TooLarge, Undecided) as refusal:
        return Entry(setting, bound, refusal=str(refusal))
    same = isinstance(best.square, Frac) and isinstance(bound.square, Frac) and is_same(best.square, bound.square)
    if same and set(best.conditions) <= set(bound.conditions):
        return Entry(setting, bound, is_optimal=True)
    return Entry(setting, bound, best)


def _cases(G: Core, weights: Mapping[str, Core], design: Any) -> list[Case]:
    done, waiting = list[Case](), [tuple[str, ...]()]
    while waiting:
        conditions = waiting.pop(0)
        system, *others = (
            part.changed(assume=list(conditions)) if conditions else part for part in (G, *weights.values())
        )
        try:
            own = dict(zip(weights, others, strict=True))
            zeros, poles, entries = (
                roots_of(system, "zero"),
                roots_of(system, "pole"),
                [_entry(setting) for setting in _settings(system, own)],
            )
            done.append(Case(conditions, System(system), zeros, poles, entries, design and design(system, own)))
        except Undecided as question:
            if question.opposite and question.condition not in conditions and len(done) + len(waiting) + 2 <= MAX_CASES:
                waiting[:0] = [(*conditions, question.condition), (*conditions, question.opposite)]
            elif not conditions:
                raise
            else:
                done.append(Case(conditions, System(system), refusal=str(question)))
    return done


@exclusive
def derive(
    G: Any,
    *,
    title: str | None = None,
    controller: str | None = None,
    proper: bool = False,
    plots: bool = False,
    **weights: Any,
) -> Report:
    """Derive everything about a plant, or about a problem file given as a `pathlib.Path`.

    The weights are Gd, Wp, Wt, Wu, R and N. `controller` names a map to add a controller for, and
    `plots` adds figures to paged reports. An open half plane splits the report into up to 8 cases.
    """
    if unknown := sorted(weights.keys() - set(WEIGHTS)):
        raise InputError(f"There is no weight {unknown[0]}. The weights are {', '.join(WEIGHTS)}.")
    given: dict[str, Core] = {}
    if isinstance(G, os.PathLike):
        file = read_file(Path(G))
        given, title = problem_systems(file), title or file.title
    plant = given.pop("G", None) or core_of(G)
    given |= {name: core_of(weight, plant) for name, weight in weights.items() if weight is not None}

    def designed(system: Core, own: Mapping[str, Core]) -> Controller:
        return design(Setting.named(system, controller, own), read_request("1/100", proper, None, False))

    cases, scope = tuple(_cases(plant, given, controller and designed)), Scope((plant, *given.values()))
    systems = {name: System(weight) for name, weight in given.items()}
    return Report(scope, title or "Limits of feedback control", System(plant), systems, cases, plots)
