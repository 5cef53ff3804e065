"""The public `derive`: roots, directions, factors and every bound that applies, as one report."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from symbolic.algebra import Frac
from symbolic.algebra.extremes import is_same
from symbolic.core import Call, Core, Repeatable, Scope, System, Text, core_of
from symbolic.core.argument_types import MapName, PlantLike
from symbolic.core.blocks import plant_section
from symbolic.core.construction import problem_systems
from symbolic.core.definitions import Definer
from symbolic.core.json_parts import context_data, exact_list, problem_data
from symbolic.core.numeric_route import SLOW_ORDER
from symbolic.core.roots import RootText, roots_of
from symbolic.errors import InputError, NotApplicable, RhpError, Unbounded, Undecided, if_known
from symbolic.exclusive import exclusive
from symbolic.io.files import WEIGHTS, read_file
from symbolic.io.objects import read_relations
from symbolic.io.text import Reading
from symbolic.limits.cases.parts import Part
from symbolic.limits.cases.splitting import Splitting
from symbolic.limits.setting import LABELS, Setting, map_name
from symbolic.printing.document import Block, heading, listed, paragraph
from symbolic.printing.fragment import running
from symbolic.questions.cases import Cases, CasesText, cases_of
from symbolic.questions.controller.result import Controller, read_request
from symbolic.questions.controller.text import ControllerText
from symbolic.questions.factors import FactorizationText
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import Limit, limit
from symbolic.report.findings import Case, Entry
from symbolic.report.remarks import verification
from symbolic.report.sections import Sections
from symbolic.report.summary import summary
from symbolic.report.time_budget import TimeBudget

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
_SOURCES = (
    "Theorem numbers are those of K. Havre, Studies on controllability analysis and control structure "
    "design, PhD thesis, NTNU, 1998, "
    "in the form corrected for matrix weights."
)
_BETWEEN = "For a boundary between them, use cases, or give values."
_WITH_BOUNDARIES = "The bounds follow at a glance, with the boundaries between the cases too."


class Report(Repeatable):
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
    found: tuple[Case, ...]
    has_plots: bool
    budget: TimeBudget
    _internal = ("found", "has_plots", "budget", "tables")

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.found

    @cached_property
    def tables(self) -> list[Cases]:
        """The bounds on S, T and KS in all the cases, and on the boundaries between them."""
        questions = (Call(_plain_bound, self.system, name) for name in ("S", "T", "KS") if self.cases[1:])
        tables = (self.budget(partial(cases_of, question))[0] for question in questions)
        return [x for x in tables if x is not None]

    @property
    def bounds(self) -> dict[str, Limit]:
        """The bounds of a report with one case, by the norm's notation, such as "‖S‖∞"."""
        if len(self.cases) > 1:
            raise NotApplicable("The report has several cases. Use .cases[k].entries.")
        entries = self.cases[0].entries  # one that ran out of time is derived now
        bounds = (entry.bound or if_known(partial(limit, entry.setting)) for entry in entries)
        return {bound.setting.norm.text: bound for bound in bounds if bound is not None}

    def text(self, digits: int | None = None) -> ReportText:
        return ReportText(self, digits)


class _Bounds(dict[str, Limit]):
    """Any that is not in it is looked up in the whole report."""

    def __init__(self, known: Mapping[str, Limit], whole: Callable[[], Report]) -> None:
        super().__init__(known)
        self._whole = whole

    def __missing__(self, key: str) -> Limit:
        return self._whole().bounds[key]


class LargeReport(Report):
    """Its text has what the states of a large model give. The rest is derived exactly when it is asked for."""

    limits: dict[Setting, list[Any]]
    exactly: Callable[[], Report]
    _internal = ("limits", "exactly", "whole", "tables")

    @cached_property
    def whole(self) -> Report:
        return self.exactly()

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.whole.cases

    @property
    def bounds(self) -> dict[str, Limit]:
        known = {x.setting.norm.text: x for part in self.limits.values() for x in part if x.kind == "bound"}
        return _Bounds(known, lambda: self.whole)

    def text(self, digits: int | None = None) -> ReportText:
        return LargeReportText(self, digits)


def _plain_bound(G: System, name: str) -> Limit:
    return limit(Setting(G.core, name))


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
    entry, refusal = budget(lambda: _with_optimum(bound))
    return entry or Entry(setting, bound, refusal=refusal)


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
    return Controller.designed(setting, read_request(k0, proper, None, False)._replace(is_k0_chosen=False))


def _cases(
    G: Core, weights: Mapping[str, Core], limits: Mapping[str, Any], name: str | None, proper: bool, budget: TimeBudget
) -> list[Case]:
    """`name` is the map to add a controller for."""
    splitting = Splitting(Scope((G, *weights.values())), MAX_CASES, is_open=True)

    def derived(part: Part) -> Case:
        system, own = part.applied(G), {key: part.applied(weight) for key, weight in weights.items()}
        system.require_stabilizable()
        zeros, poles = roots_of(system, "zero"), roots_of(system, "pole")
        entries = [_entry(x, budget, partial(splitting.would_split, part)) for x in _settings(system, own)]
        answer, why = budget(partial(_design, Setting.named(system, name, own), proper)) if name else (None, "")
        return Case(
            part.words,
            System(system),
            zeros,
            poles,
            entries,
            answer,
            controller_refusal=why,
            weights=own,
            limits=limits,
        )

    done = []
    for part, answer, _ in splitting.answers(derived):
        if isinstance(answer, RhpError) and not (isinstance(answer, Undecided | Unbounded) and part.relations):
            raise answer
        done.append(
            answer if isinstance(answer, Case) else Case(part.words, System(part.applied(G)), refusal=str(answer))
        )
    return done


def report(
    G: Core,
    weights: Mapping[str, Core],
    title: str | None,
    name: str | None,
    proper: bool,
    plots: bool,
    budget: TimeBudget | None = None,
    limits: Mapping[str, Any] | None = None,
    whole: bool = False,
) -> Report:
    budget = budget or TimeBudget()
    if proper and name is None:
        raise InputError('proper is for a controller. Name its map too, as in controller="S" or --controller S.')
    scope, systems = Scope((G, *weights.values())), {key: System(weight) for key, weight in weights.items()}
    title, is_plain = title or "Limits of feedback control", not (whole or name or plots or limits or scope.parameters)
    call = Call(report, G, dict(weights), title, name, proper, plots, limits=limits, whole=whole)
    if is_plain and G.numeric and G.numeric.given.order > SLOW_ORDER and G.numeric.poles is not None:
        from symbolic.report.large import limits_of  # noqa: PLC0415 (slow to load)

        known, exactly = (
            limits_of(list(_settings(G, weights))),
            partial(report, G, dict(weights), title, None, False, False, budget, whole=True),
        )
        return LargeReport(scope, title, System(G), systems, (), plots, budget, known, exactly, call=call)
    cases = tuple(_cases(G, weights, limits or {}, name and map_name(name), proper, budget))
    return Report(scope, title, System(G), systems, cases, plots, budget, call=call)


@exclusive
def derive(
    G: PlantLike,
    *,
    title: str | None = None,
    controller: MapName | None = None,
    proper: bool = False,
    plots: bool = False,
    whole: bool = False,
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
    whole : bool
        Above 100 states, the text has only the unstable roots and the limits that need no transfer matrix. This asks
        for all the rest, by the exact route. So does a controller, and so do plots.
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
    given, limits = dict[str, Core](), dict[str, Any]()
    if isinstance(G, os.PathLike):
        file = read_file(Path(G))
        given, title, limits = problem_systems(file), title or file.title, file.limits
    plant = given.pop("G", None) or core_of(G)
    given |= {name: core_of(weight, plant) for name, weight in weights.items() if weight is not None}
    return report(plant, given, title, controller, proper, plots, limits=limits, whole=whole)


class ReportText(Text[Report]):
    kind = "derivation"

    def blocks(self) -> list[Block]:
        return self.document(paged=False)

    def defined(self, blocks: Sequence[Block]) -> list[Block]:
        return list(blocks)  # each case has defined its own names

    def opened(self, blocks: list[Block]) -> list[Block]:
        return blocks  # it keeps its sections

    def document(self, paged: bool) -> list[Block]:
        report, digits = self.result, self.digits
        whole = Definer(self.scope, digits)
        plant = plant_section(self.scope, digits, ["G", *(LABELS[name] for name in report.weights)])
        plant = whole(plant[:1] * self.has_model + running(plant, self.has_model) if self.is_fragment else plant)
        top: list[Block] = [heading("Summary")]
        if len(report.cases) > 1:
            top.append(paragraph(f"The assumptions leave a sign open, so there are {len(report.cases)} cases."))
            tables = [x for x in (CasesText(table, digits) for table in report.tables) if x.is_table]
            top += [paragraph(_WITH_BOUNDARIES if tables else _BETWEEN), *(b for x in tables for b in x.blocks())]
        body: list[Block] = []
        for number, case in enumerate(report.cases, 1):
            title = (f"Case {number}: ", *listed(read_relations(list(case.conditions), Reading())))
            define = whole.part()
            if not case.refusal:  # the section on the roots defines their names, for the summary too
                has_figures = report.has_plots and paged
                parts = Sections(case, digits, has_figures, report.budget, define, self.shows_working).blocks()
                body += ([heading(*title)] if case.conditions else []) + parts
            if case.conditions:
                top.append(heading(*title, level=2))
            top += define.part()(summary(case, digits, report.budget))
        is_derived = self.scope.parameters or self.scope.plant.labels.linearization  # the summary then needs the plant
        return [
            heading(report.title, level=0),
            *(top + plant if paged and not is_derived else plant + top),
            *body,
            heading("What was verified"),
            verification(report.cases, paged, report.budget),
            *([paragraph(_SOURCES)] if paged else []),
        ]

    def data(self) -> dict[str, Any]:
        report = self.result
        cases = [_case_data(case, self.digits, report.budget) for case in report.cases]
        data = {
            "title": report.title,
            "weights": {name: problem_data(weight.core) for name, weight in report.weights.items()},
        }
        return data | context_data(self.scope) | (cases[0] if len(cases) == 1 else {"cases": cases})


class LargeReportText(ReportText):
    result: LargeReport

    def document(self, paged: bool) -> list[Block]:
        from symbolic.report.large import LargeSections  # noqa: PLC0415 (slow to load)

        report, scope = self.result, self.scope
        assert scope.plant.numeric is not None
        parts = LargeSections(scope.plant.numeric, scope, report.limits, self.digits)
        plant = plant_section(scope, self.digits, ["G", *(LABELS[name] for name in report.weights)])
        return [
            heading(report.title, level=0),
            *(plant[:1] * self.has_model + running(plant, self.has_model) if self.is_fragment else plant),
            *(heading("Summary"), *parts.summary()),
            *(heading("Unstable zeros and poles"), *parts.roots()),
            *([heading("Bounds"), *bounds] if (bounds := parts.bounds()) else []),
            *([paragraph(_SOURCES)] if paged else []),
        ]


def _case_data(case: Case, digits: int, budget: TimeBudget) -> dict[str, Any]:
    """A part that fails is null, or has only its key, and `left_out` gives the reason."""
    data: dict[str, Any] = {"case": list(case.conditions), "refusal": case.refusal or None}
    if case.refusal:
        return data
    left_out = {"controller": case.controller_refusal} if case.controller_refusal else {}

    def part(name: str, find: Callable[[], Any]) -> Any:
        outcome, refusal = budget(find)
        left_out.update({name: refusal} if refusal else {})
        return outcome

    def limit_data(value: Limit | None) -> Any:
        return value and part(f"{value.kind} of {value.setting.norm.text}", value.text(digits).summary)

    bounds = [
        (limit_data(e.bound) or {"map": e.setting.name, "norm": e.setting.norm.text})
        | {"is_optimal": e.is_optimal, "optimum": limit_data(e.optimum), "refusal": e.refusal or None}
        for e in case.entries
    ]
    roots = {
        name: [part(root.point.name, RootText(root, digits).data) for root in roots]
        for name, roots in (("zeros", case.zeros), ("poles", case.poles))
    }
    return data | {
        "rank": case.system.rank,
        "conditions": part("conditions", lambda: exact_list(case.special)),
        **roots,
        "factors": part("factors", lambda: [FactorizationText(factor, digits).data() for factor in case.factors]),
        "bounds": bounds,
        "band": part("band", lambda: case.band and case.band.text(digits).data()),
        "energies": part("energies", lambda: [x.text(digits).summary() for x in case.energies]),
        "controller": case.controller and part("controller", ControllerText(case.controller, digits).summary),
        "together": part("together", lambda: case.together.text(digits).summary()) if case.is_joint else None,
        "left_out": left_out,
    }
