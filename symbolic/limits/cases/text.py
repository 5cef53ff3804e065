"""How cases read: as one table where each answer is a short formula, and otherwise one after the other."""

from collections.abc import Sequence
from typing import Any

import sympy

from symbolic.algebra.names import Name
from symbolic.core import Result, Text, Value
from symbolic.core.blocks import cell, holds_where, plant_section
from symbolic.core.json_parts import context_data
from symbolic.core.result import text_of
from symbolic.errors import RhpError, Unbounded
from symbolic.limits.bounds.result import Limit
from symbolic.limits.cases.result import Case, Cases
from symbolic.printing import formulas
from symbolic.printing.document import Block, Inline, Math, Table, heading, listed, notation, paragraph

MAX_CELL = 40  # operations


def _condition(case: Case) -> tuple[Inline, ...]:
    parts: list[Inline] = []
    for k, relations in enumerate(case.alternatives):
        parts += [", or " if max(map(len, case.alternatives)) > 1 else " or "] * (k > 0) + listed(relations)
    return tuple(parts) or ("always",)


def _is_tight(case: Case) -> bool:
    return all(getattr(x.result, "tight", False) for x in case.answers)


def _remark(case: Case) -> str:
    is_hidden = isinstance(case.result, Unbounded) and "hidden mode" in str(case.result)
    return "an unstable pole cancels" if case.cancels else "an unstable mode is hidden" * is_hidden


def _cancellation(case: Case) -> list[Block]:
    words = (
        ", an unstable pole cancels. The answer is for what is left of the plant, and no controller stabilizes a "
        "realization that keeps the pole."
    )
    return [paragraph("Where ", *_condition(case), words)] * case.cancels


def _formula(found: Value) -> sympy.Expr | None:
    """One that needs no names."""
    formula = found.expr if found.where else found.formula
    return None if formula.has(Name) or sympy.count_ops(formula) > MAX_CELL else formula


class CasesText(Text[Cases]):
    kind = "cases"

    @property
    def _results(self) -> list[Any]:
        return [case.result for case in self.result if not isinstance(case.result, RhpError)]

    @property
    def _limit(self) -> Limit | None:
        return next((x for x in self._results if isinstance(x, Limit)), None)

    @property
    def _left(self) -> Math:
        if (found := self._limit) is None:
            return Math("value", r"\text{value}")
        norm = found.setting.norm.text
        return notation(f"inf {norm}" if found.kind == "optimum" else f"{norm} ≥")

    def defined(self, blocks: Sequence[Block]) -> list[Block]:
        return list(blocks)  # each case has defined its own names

    @property
    def is_table(self) -> bool:
        return all(isinstance(x, Value) and (x.is_number or _formula(x) is not None) for x in self._results)

    def blocks(self) -> list[Block]:
        unknown = [case for case in self.result if case.example is None and case.answers[0].part.unsolved is None]
        doubts = [
            paragraph("No values were found with ", *_condition(case), ", and there may be none.") for case in unknown
        ]
        return (self._table() if self.is_table else self._sections()) + doubts

    def _table(self) -> list[Block]:
        rows, notes = [], list[Block]()
        is_tight = all(_is_tight(case) for case in self.result if not isinstance(case.result, RhpError))
        for case in self.result:
            found, lead = case.result, ("Where ", *_condition(case), ": ")
            if isinstance(found, RhpError):
                rows.append([_condition(case), sympy.oo if isinstance(found, Unbounded) else "no answer"])
                rows[-1] += filter(None, [_remark(case)])
                notes.append(paragraph(*lead, str(found)))
                continue
            shown = cell(found, self.digits) if found.is_number else _formula(found)
            remark = _remark(case) or "tight" * (_is_tight(case) and not is_tight)
            rows.append([_condition(case), shown, *filter(None, [remark])])
            notes += _cancellation(case)
            notes += holds_where(found.conditions, lead=f"Case {len(rows)} holds")
            notes += [paragraph(*lead, text) for text in found.scope.warnings if text not in self.scope.warnings]
        width = max(map(len, rows))
        notes += [paragraph("Each bound is tight.")] * bool(is_tight and self._limit and self._limit.kind != "optimum")
        return [Table(["case", self._left, ""][:width], [[*row, ""][:width] for row in rows]), *notes]

    def _sections(self) -> list[Block]:
        blocks: list[Block] = []
        for number, case in enumerate(self.result, 1):
            blocks.append(heading(f"Case {number}: ", *_condition(case), level=2))
            blocks += _cancellation(case)
            for x in case.result if isinstance(case.result, list | tuple) else [case.result]:
                own = text_of(x, self.digits) if isinstance(x, Result) else None
                blocks += own.defined(own.blocks()) if own else [paragraph(str(x))]
            blocks += [paragraph("There are none.")] * (isinstance(case.result, list | tuple) and not case.result)
        return blocks

    def document(self, paged: bool) -> list[Block]:
        names = self._limit.setting.names if self._limit is not None else ["G"]
        return [*Text.defined(self, plant_section(self.scope, self.digits, names)), heading("Cases"), *self.blocks()]

    def latex(self) -> str:
        if not all(isinstance(x, Value) for x in self._results):
            return super().latex()
        rows = []
        for case in self.result:
            if isinstance(case.result, RhpError):
                value = r"\infty" if isinstance(case.result, Unbounded) else r"\text{no answer}"
            else:
                value = formulas.latex(case.result.expr if (short := _formula(case.result)) is None else short)
            words = (rf"\text{{{x}}}" if isinstance(x, str) else formulas.latex(x) for x in _condition(case))
            remark = rf" \text{{ ({_remark(case)})}}" * bool(_remark(case))
            rows.append(f"{value} & {' '.join(words)}{remark}")
        return "\\begin{cases} " + " \\\\ ".join(rows) + " \\end{cases}"

    def typeset(self) -> str:
        return f"$\\displaystyle {self.latex()}$" if all(isinstance(x, Value) for x in self._results) else self.latex()

    def data(self) -> dict[str, Any]:
        return context_data(self.scope) | {"cases": [self._case_data(case) for case in self.result]}

    def _case_data(self, case: Case) -> dict[str, Any]:
        def data(x: Any) -> Any:
            if isinstance(x, list | tuple):
                return list(map(data, x))
            return text_of(x, self.digits).data() if isinstance(x, Result) else str(x)

        is_error = isinstance(case.result, RhpError)
        return {
            "condition": [list(map(formulas.exact_text, relations)) for relations in case.alternatives],
            "example": case.example and {name: formulas.exact_text(x) for name, x in case.example.items()},
            "result": None if is_error else data(case.result),
            "cancels": case.cancels,
            "error": str(case.result) if is_error else None,
        }
