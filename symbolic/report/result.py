"""The public `derive`: roots, directions, factors and every bound that applies, as one report."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra import Frac
from symbolic.algebra.extremes import is_same
from symbolic.algebra.record import recording
from symbolic.analysis.factors.result import Factorization, factorize
from symbolic.core import Core, Result, Scope, System, core_of
from symbolic.core.argument_types import MapName, PlantLike
from symbolic.core.construction import problem_systems
from symbolic.core.roots.result import Root, roots_of
from symbolic.design.controller.result import Controller, design, read_request
from symbolic.errors import InputError, NotApplicable, RhpError, Unbounded, Undecided, if_known
from symbolic.exclusive import exclusive
from symbolic.io.files import WEIGHTS, read_file
from symbolic.limits.bounds.result import Limit, limit
from symbolic.limits.cases.parts import Part
from symbolic.limits.cases.result import Cases, split
from symbolic.limits.cases.splitting import Splitting
from symbolic.limits.optimum.result import Infimum, best
from symbolic.limits.setting import Setting, map_name
from symbolic.limits.solutions import energy_at_roots
from symbolic.limits.tradeoffs.result import Band, band_of
from symbolic.report.time_budget import LATE, TimeBudget

MAX_CASES = 8
MAX_RICCATI_ORDER = 30  # beyond it, a two-block optimum is left to `optimum`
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

    @property
    def best(self) -> Limit | None:
        return self.optimum or self.bound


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
        found = (if_known(partial(energy_at_roots, Setting.of(G, name, None, V, 2))) for name, V in wanted)
        return [Infimum.of(x) for x in found if x and not x.square.is_plainly_zero()]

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


class Report(Result):
    """The report that `derive` makes.

    Attributes
    ----------
    bounds : dict
        For a report with one case, each `Limit` by the notation of its norm, such as "‖S‖∞".
    cases : tuple
        Each has the `conditions` that define it, its `zeros`, `poles` and `entries`, and in `special` the
        conditions of its summary.
    title, system, weights
        What was given.

    Examples
    --------
    >>> from symbolic import derive
    >>> [case.conditions for case in derive("1/(s - p)").cases]
    [('p > 0',), ('p < 0',)]
    """

    title: str
    system: System
    weights: dict[str, System]
    cases: tuple[Case, ...]
    has_plots: bool
    budget: TimeBudget
    request: tuple[str | None, bool]  # the map that a controller was asked for, and whether a proper one
    _internal = ("has_plots", "budget", "request", "tables")

    @cached_property
    def tables(self) -> list[Cases]:
        """The bounds on S, T and KS in all the cases, and on the boundaries between them."""
        G = self.system.core

        def table(name: str) -> Cases:
            return split(Scope((G,)), lambda part: limit(Setting(part.applied(G), name)))

        found = (self.budget(partial(table, name))[0] for name in ("S", "T", "KS") if self.cases[1:])
        return [x for x in found if x is not None]

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Report:
        """The same report, derived afresh with values for some parameters."""
        given = self.scope.values(values, named)
        weights = {name: weight.core.changed(given) for name, weight in self.weights.items()}
        return report(self.system.core.changed(given), weights, self.title, *self.request, self.has_plots, TimeBudget())

    @property
    def bounds(self) -> dict[str, Limit]:
        """The bounds of a report with one case, by the norm's notation, such as "‖S‖∞"."""
        if len(self.cases) > 1:
            raise NotApplicable("The report has several cases. Use .cases[k].entries.")
        entries = (entry for entry in self.cases[0].entries if entry.bound or entry.refusal.startswith(LATE))
        return {entry.setting.norm.text: entry.bound or limit(entry.setting) for entry in entries}


def _settings(G: Core, weights: Mapping[str, Core]) -> Iterator[Setting]:
    for name in ("S", "T", *(("SI", "TI") if G.shape != (1, 1) else ()), "KS", "SG", "2DOF"):
        yield Setting(G, name)
    for name, left, right in _WEIGHTED:
        if right in weights or (left in weights and (not right or name == "2DOF")):
            yield Setting.named(G, name, weights, (left, right))


def _entry(setting: Setting, budget: TimeBudget, asks: Callable[[Undecided], bool]) -> Entry:
    bound, refusal = budget(lambda: limit(setting), asks)
    if bound is None or bound.tight:
        return Entry(setting, bound, None, refusal, bound is not None)
    found, refusal = budget(lambda: _with_optimum(bound))
    return found or Entry(setting, bound, refusal=refusal)


def _with_optimum(bound: Limit) -> Entry:
    is_small = max(bound.setting.G.structure.poles.polynomial.degree, *bound.setting.G.shape) <= MAX_RICCATI_ORDER
    optimum = best(bound.setting) if is_small else limit(bound.setting, "optimum")
    if optimum.is_pending:
        raise NotApplicable("No closed form was found for the optimum. Give the parameters values (--at, or .at()).")
    is_plain = isinstance(optimum.square, Frac) and isinstance(bound.square, Frac)
    is_equal = is_plain and is_same(optimum.square, bound.square)
    if is_equal and optimum.tight and set(optimum.conditions) <= set(bound.conditions):
        return Entry(bound.setting, bound, is_optimal=True)
    return Entry(bound.setting, bound, optimum)


def _design(setting: Setting, proper: bool) -> Controller:
    """A plant with parameters keeps k₀ as a symbol too."""
    taken = Scope(setting.systems).parameters
    k0 = next(name for name in ("k0", "k_K", "kappa_K") if name not in taken) if taken else "1/100"
    return design(setting, read_request(k0, proper, None, False)._replace(is_k0_chosen=False))


def _cases(G: Core, weights: Mapping[str, Core], name: str | None, proper: bool, budget: TimeBudget) -> list[Case]:
    """`name` is the map to add a controller for."""
    splitting = Splitting(Scope((G, *weights.values())), MAX_CASES, is_open=True)

    def derived(part: Part) -> Case:
        system, own = part.applied(G), {key: part.applied(weight) for key, weight in weights.items()}
        system.require_stabilizable()
        zeros, poles = roots_of(system, "zero"), roots_of(system, "pole")
        entries = [_entry(x, budget, partial(splitting.would_split, part)) for x in _settings(system, own)]
        found, why = budget(partial(_design, Setting.named(system, name, own), proper)) if name else (None, "")
        return Case(part.words, System(system), zeros, poles, entries, found, controller_refusal=why)

    done = []
    for part, found, _ in splitting.answers(derived):
        if isinstance(found, RhpError) and not (isinstance(found, Undecided | Unbounded) and part.relations):
            raise found
        done.append(found if isinstance(found, Case) else Case(part.words, System(part.applied(G)), refusal=str(found)))
    return done


def report(
    G: Core,
    weights: Mapping[str, Core],
    title: str | None,
    name: str | None,
    proper: bool,
    plots: bool,
    budget: TimeBudget,
) -> Report:
    if proper and name is None:
        raise InputError('proper is for a controller. Name its map too, as in controller="S" or --controller S.')
    cases, scope = tuple(_cases(G, weights, name and map_name(name), proper, budget)), Scope((G, *weights.values()))
    systems = {key: System(weight) for key, weight in weights.items()}
    return Report(
        scope, title or "Limits of feedback control", System(G), systems, cases, plots, budget, (name, proper)
    )


@exclusive
def derive(
    G: PlantLike,
    *,
    title: str | None = None,
    controller: MapName | None = None,
    proper: bool = False,
    plots: bool = False,
    **weights: PlantLike | None,
) -> Report:
    """A whole report on a plant: a verdict, its roots, directions and factors, and every limit that applies.

    The verdict takes inputs and errors to be scaled to size 1, and each weight as the demand that its norm be
    at most 1. Where the assumptions leave a half plane open, the report has up to eight cases. A part that is
    refused, or takes more than a minute, is left out with its reason.

    Parameters
    ----------
    G : PlantLike
        The plant, or the `pathlib.Path` of a problem file, which brings its own weights.
    title : str, optional
        The report's title.
    controller : str, optional
        A map, such as "S", for which to add a controller.
    proper : bool
        Make that controller proper.
    plots : bool
        Add figures to a report in LaTeX, PDF, Markdown or HTML. LaTeX has them as PDF files beside it.
    **weights : PlantLike
        Wp, Wt and Wu weight the error, the output and the input. Gd, R and N shape the disturbances, the
        references and the noise.

    Returns
    -------
    Report
        Print it, or `save` it as .tex, .pdf, .md, .html, .json or .txt.

    Examples
    --------
    >>> from symbolic import derive
    >>> report = derive("(s-3)/((s-1)*(s+2))", Wp="(s/2 + 0.1)/s")
    >>> report.bounds["‖S‖∞"].expr
    2
    >>> report.save("report.html")
    """
    if unknown := sorted(weights.keys() - set(WEIGHTS)):
        raise InputError(f"There is no weight {unknown[0]}. The weights are {', '.join(WEIGHTS)}.")
    given: dict[str, Core] = {}
    if isinstance(G, os.PathLike):
        file = read_file(Path(G))
        given, title = problem_systems(file), title or file.title
    plant = given.pop("G", None) or core_of(G)
    given |= {name: core_of(weight, plant) for name, weight in weights.items() if weight is not None}
    return report(plant, given, title, controller, proper, plots, TimeBudget())
