"""How a report reads."""

from typing import Any

from symbolic.controllers.text import ControllerText
from symbolic.factors.text import FactorizationText
from symbolic.limits.setting import LABELS
from symbolic.limits.text import LimitText
from symbolic.model import Text
from symbolic.model.data import context_data, exact_list, problem_data
from symbolic.model.showing import plant_section
from symbolic.reading.objects import read_relations
from symbolic.reading.text import Reading
from symbolic.rendering.document import Block, heading, listed, paragraph
from symbolic.report.result import Case, Report
from symbolic.report.sections import sections
from symbolic.report.summary import summary
from symbolic.roots.text import RootText

_SOURCES = (
    "Theorem numbers are those of K. Havre, Studies on controllability analysis and control structure "
    "design, PhD thesis, NTNU, 1998, "
    "in the form corrected for matrix weights."
)


class ReportText(Text[Report]):
    kind = "derivation"

    def defined(self, blocks: list[Block]) -> list[Block]:
        return blocks  # each case defines its own names

    def blocks(self) -> list[Block]:
        return self.document(paged=False)

    def document(self, paged: bool) -> list[Block]:
        report, digits = self.result, self.digits
        plant = plant_section(self.scope, digits, ["G", *(LABELS[name] for name in report.weights)])
        top: list[Block] = [heading("Summary")]
        if len(report.cases) > 1:
            top.append(
                paragraph(
                    f"The assumptions leave a sign open, so there are {len(report.cases)} cases. On a boundary "
                    "between them, give values instead."
                )
            )
        body: list[Block] = []
        for number, case in enumerate(report.cases, 1):
            title = (f"Case {number}: ", *listed(read_relations(list(case.conditions), Reading())))
            top += [heading(*title, level=2)] * bool(case.conditions) + summary(case, digits)
            if not case.refusal:
                parts = sections(case, digits, paged, report.has_plots and paged, level=1 + bool(case.conditions))
                body += [heading(*title)] * bool(case.conditions) + parts
        return [
            heading(report.title, level=0),
            *(top + plant if paged else plant + top),
            *body,
            *([paragraph(_SOURCES)] if paged else []),
        ]

    def data(self) -> dict[str, Any]:
        report = self.result
        cases = [_case_data(case, self.digits) for case in report.cases]
        data = {
            "title": report.title,
            "weights": {name: problem_data(weight.core) for name, weight in report.weights.items()},
        }
        return data | context_data(self.scope) | (cases[0] if len(cases) == 1 else {"cases": cases})


def _case_data(case: Case, digits: int) -> dict[str, Any]:
    data: dict[str, Any] = {"case": list(case.conditions), "refusal": case.refusal or None}
    if case.refusal:
        return data
    bounds = [
        (LimitText(e.bound, digits).summary() if e.bound else {"map": e.setting.name, "norm": e.setting.norm.text})
        | {
            "is_optimal": e.is_optimal,
            "optimum": e.optimum and LimitText(e.optimum, digits).summary(),
            "refusal": e.refusal or None,
        }
        for e in case.entries
    ]
    roots = {
        name: [RootText(root, digits).data() for root in roots]
        for name, roots in (("zeros", case.zeros), ("poles", case.poles))
    }
    factors = [FactorizationText(factor, digits).data() for factor in case.factors]
    return data | {
        "rank": case.system.rank,
        "conditions": exact_list(case.special),
        **roots,
        "factors": factors,
        "bounds": bounds,
        "controller": case.controller and ControllerText(case.controller, digits).summary(),
    }
