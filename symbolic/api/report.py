"""The public `derive`: roots, directions, factors and every bound that applies, as one report."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra.frac import Frac
from symbolic.algebra.record import Record, recording
from symbolic.api import controllers, report_text
from symbolic.api.factors import Factorization
from symbolic.api.limits import Limit, derive_bound, derive_optimum, is_same
from symbolic.api.result import Result
from symbolic.api.roots import Root
from symbolic.api.setting import Setting, map_name
from symbolic.api.system import System, as_system, from_problem
from symbolic.api.values import stated
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.reading.files import WEIGHTS, read_file
from symbolic.rendering import formulas
from symbolic.rendering.document import Block

MAX_CASES = 8
LABELS = {"Gd": "G_d", "Wp": "W_P", "Wt": "W_T", "Wu": "W_u", "R": "R", "N": "N"}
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
    controller: controllers.Controller | None = None
    refusal: str = ""

    @cached_property
    def special(self) -> tuple[sympy.Basic, ...]:
        """What the summary needs besides: that the parameters avoid some special values."""
        with recording() as record:
            self.system._structure.zeros.points, self.system._structure.poles.points  # noqa: B018
        limits = [limit for entry in self.entries for limit in (entry.bound, entry.optimum) if limit]
        records = Record(record, *(limit._record for limit in limits))
        return stated(records, self.system._symbols, [limit._square for limit in limits])

    @cached_property
    def factors(self) -> list[Factorization]:
        sides = ("output", "input")[: 1 + (self.system.shape != (1, 1))]
        kinds = [
            kind
            for kind, roots in (("zero", self.zeros), ("pole", self.poles))
            if any(root.region == "rhp" for root in roots)
        ]
        return [Factorization(self.system, kind, side) for kind in kinds for side in sides]  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """A whole derivation. It has one case, or several where a half plane depends on the parameters."""

    title: str
    system: System
    weights: dict[str, System]
    cases: tuple[Case, ...]
    _plots: bool = False

    _kind = "derivation"

    @property
    def bounds(self) -> dict[str, Limit]:
        """The bounds of a report with one case, by the norm's notation, such as "‖S‖∞"."""
        if len(self.cases) > 1:
            raise NotApplicable("The report has several cases. Use .cases[k].entries.")
        return {entry.setting.norm.text: entry.bound for entry in self.cases[0].entries if entry.bound}

    def _blocks(self, digits: int) -> list[Block]:
        return report_text.document(self, digits, paged=False)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return report_text.document(self, digits, paged)

    def _data(self, digits: int) -> dict[str, Any]:
        cases = [_case_data(case, digits) for case in self.cases]
        data = {
            "title": self.title,
            "weights": {name: weight._stored() for name, weight in self.weights.items()},
            **self.system._context(),
        }
        return data | (cases[0] if len(cases) == 1 else {"cases": cases})


def _case_data(case: Case, digits: int) -> dict[str, Any]:
    data: dict[str, Any] = {"case": list(case.conditions), "refusal": case.refusal or None}
    if case.refusal:
        return data
    bounds = [
        (e.bound._summary(digits) if e.bound else {"map": e.setting.name, "norm": e.setting.norm.text})
        | {
            "is_optimal": e.is_optimal,
            "optimum": e.optimum and e.optimum._summary(digits),
            "refusal": e.refusal or None,
        }
        for e in case.entries
    ]
    roots = {
        name: [root._data(digits) for root in roots] for name, roots in (("zeros", case.zeros), ("poles", case.poles))
    }
    factors = [factor._data(digits) for factor in case.factors]
    return data | {
        "rank": case.system.rank,
        "conditions": [formulas.exact_text(c) for c in case.special],
        **roots,
        "factors": factors,
        "bounds": bounds,
        "controller": case.controller and case.controller._summary(digits),
    }


def weighted(G: System, name: str, weights: Mapping[str, System], left: str, right: str) -> Setting:
    return Setting(G, name, weights.get(left), weights.get(right), (LABELS.get(left, "W"), LABELS.get(right, "V")))


def _settings(G: System, weights: Mapping[str, System]) -> Iterator[Setting]:
    for name in ("S", "T", *(("SI", "TI") if G.shape != (1, 1) else ()), "KS", "SG", "2DOF"):
        yield Setting(G, name)
    for name, left, right in _WEIGHTED:
        if right in weights or (left in weights and (not right or name == "2DOF")):
            yield weighted(G, name, weights, left, right)


def _entry(setting: Setting) -> Entry:
    try:
        bound = derive_bound(setting, False)
    except (NotApplicable, TooLarge) as refusal:
        return Entry(setting, None, refusal=str(refusal))
    if bound.tight:
        return Entry(setting, bound, is_optimal=True)
    try:
        best = derive_optimum(setting)
    except (NotApplicable, TooLarge, Undecided) as refusal:
        return Entry(setting, bound, refusal=str(refusal))
    same = isinstance(best._square, Frac) and isinstance(bound._square, Frac) and is_same(best._square, bound._square)
    if same and set(best.conditions) <= set(bound.conditions):
        return Entry(setting, bound, is_optimal=True)
    return Entry(setting, bound, best)


def _cases(G: System, weights: Mapping[str, System], design: Any) -> list[Case]:
    done, waiting = list[Case](), [tuple[str, ...]()]
    while waiting:
        conditions = waiting.pop(0)
        system, *others = (part._assuming(conditions) for part in (G, *weights.values()))
        try:
            own = dict(zip(weights, others, strict=True))
            zeros, poles, entries = (
                system.zeros(),
                system.poles(),
                [_entry(setting) for setting in _settings(system, own)],
            )
            done.append(Case(conditions, system, zeros, poles, entries, design and design(system, own)))
        except Undecided as question:
            if question.opposite and question.condition not in conditions and len(done) + len(waiting) + 2 <= MAX_CASES:
                waiting[:0] = [(*conditions, question.condition), (*conditions, question.opposite)]
            elif not conditions:
                raise
            else:
                done.append(Case(conditions, system, refusal=str(question)))
    return done


def default_weights(name: str) -> tuple[str, str]:
    """The problem file's weights that belong to a map."""
    return {"S": ("Wp", ""), "SG": ("Wp", ""), "2DOF": ("Wp", "R"), "T": ("Wt", ""), "KS": ("Wu", "")}.get(
        name, ("", "")
    )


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
    given: dict[str, System] = {}
    if isinstance(G, os.PathLike):
        file = read_file(Path(G))
        (G, given), title = from_problem(file, None, None), title or file.title
    system = as_system(G)
    given |= {name: as_system(weight, system) for name, weight in weights.items() if weight is not None}

    def design(plant: System, own: Mapping[str, System]) -> controllers.Controller:
        name = map_name(controller)
        return controllers.design(
            weighted(plant, name, own, *default_weights(name)), controllers.read_request("1/100", proper, None, False)
        )

    return Report(
        title or "Limits of feedback control", system, given, tuple(_cases(system, given, controller and design)), plots
    )
