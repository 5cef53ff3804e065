"""How a report reads."""

from collections.abc import Callable, Sequence
from typing import Any

from symbolic.analysis.factors.text import FactorizationText
from symbolic.core import Text
from symbolic.core.blocks import plant_section
from symbolic.core.definitions import Definer
from symbolic.core.json_parts import context_data, exact_list, problem_data
from symbolic.core.result import text_of
from symbolic.core.roots.text import RootText
from symbolic.design.controller.text import ControllerText
from symbolic.io.objects import read_relations
from symbolic.io.text import Reading
from symbolic.limits.bounds.result import Limit
from symbolic.limits.cases.text import CasesText
from symbolic.limits.setting import LABELS
from symbolic.printing.document import Block, heading, listed, paragraph
from symbolic.report.remarks import verification
from symbolic.report.result import Case, Report
from symbolic.report.sections import Sections
from symbolic.report.summary import summary
from symbolic.report.time_budget import TimeBudget

_SOURCES = (
    "Theorem numbers are those of K. Havre, Studies on controllability analysis and control structure "
    "design, PhD thesis, NTNU, 1998, "
    "in the form corrected for matrix weights."
)
_BETWEEN = "For a boundary between them, use cases, or give values."
_WITH_BOUNDARIES = "The bounds follow at a glance, with the boundaries between the cases too."


class ReportText(Text[Report]):
    kind = "derivation"

    def blocks(self) -> list[Block]:
        return self.document(paged=False)

    def defined(self, blocks: Sequence[Block]) -> list[Block]:
        return list(blocks)  # each case has defined its own names

    def document(self, paged: bool) -> list[Block]:
        report, digits = self.result, self.digits
        whole = Definer(self.scope, digits)
        plant = whole(plant_section(self.scope, digits, ["G", *(LABELS[name] for name in report.weights)]))
        top: list[Block] = [heading("Summary")]
        if len(report.cases) > 1:
            top.append(paragraph(f"The assumptions leave a sign open, so there are {len(report.cases)} cases."))
            tables = [x for x in (CasesText(found, digits) for found in report.tables) if x.is_table]
            top += [paragraph(_WITH_BOUNDARIES if tables else _BETWEEN), *(b for x in tables for b in x.blocks())]
        body: list[Block] = []
        for number, case in enumerate(report.cases, 1):
            title = (f"Case {number}: ", *listed(read_relations(list(case.conditions), Reading())))
            define = whole.part()
            if not case.refusal:  # the section on the roots defines their names, for the summary too
                has_figures = report.has_plots and paged
                parts = Sections(case, digits, has_figures, report.budget, define, self.shows_working).blocks()
                body += [heading(*title)] * bool(case.conditions) + parts
            top += [heading(*title, level=2)] * bool(case.conditions)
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


def _case_data(case: Case, digits: int, budget: TimeBudget) -> dict[str, Any]:
    """A part that fails is null, or has only its key, and `left_out` gives the reason."""
    data: dict[str, Any] = {"case": list(case.conditions), "refusal": case.refusal or None}
    if case.refusal:
        return data
    left_out = {"controller": case.controller_refusal} if case.controller_refusal else {}

    def part(name: str, find: Callable[[], Any]) -> Any:
        found, refusal = budget(find)
        left_out.update({name: refusal} if refusal else {})
        return found

    def limit_data(value: Limit | None) -> Any:
        return value and part(f"{value.kind} of {value.setting.norm.text}", text_of(value, digits).summary)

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
        "band": part("band", lambda: case.band and text_of(case.band, digits).data()),
        "energies": part("energies", lambda: [text_of(x, digits).summary() for x in case.energies]),
        "controller": case.controller and part("controller", ControllerText(case.controller, digits).summary),
        "left_out": left_out,
    }
