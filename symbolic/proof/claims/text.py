"""How the answer to a claim reads."""

from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra.names import Name
from symbolic.core import Text
from symbolic.core.blocks import equation, plant_section
from symbolic.core.json_parts import exact_list
from symbolic.errors import InputError
from symbolic.printing import formulas
from symbolic.printing.document import Block, Math, heading, listed, paragraph, relations_listed
from symbolic.printing.endings import format_of
from symbolic.proof.claims.result import Claim, ClaimCertificate


class ClaimText(Text[Claim]):
    kind = "claim"

    def blocks(self) -> list[Block]:
        found = self.result
        claimed, given = listed(found.statement.relations), (*found.assumptions, *found.conditions)
        if found.holds:
            where = [" for all values with ", *relations_listed(given)] if given else []
            return [paragraph("Proved: ", *claimed, *where, "."), *self._values(found.statement.results, "Here")]
        point = [sympy.Eq(sympy.Symbol(x), value, evaluate=False) for x, value in (found.counterexample or {}).items()]
        afresh = {name: value for name, value in (found.afresh or {}).items() if value.is_number}
        return [
            paragraph("Refuted: ", *claimed, " fails", *([" at ", *listed(point)] if point else []), "."),
            *self._values(afresh, "A fresh derivation there gives" if point else "Here"),
            *([self._condition()] if point else []),
        ]

    def _values(self, values: Any, lead: str) -> list[Block]:
        equations = [equation(value, Math.of(name), self.digits) for name, value in values.items()]
        return [paragraph(lead), *equations] if equations else []

    def _condition(self) -> Block:
        if (condition := self.result.condition) is sympy.false:
            return paragraph("It holds at no values that the assumptions allow.")
        if condition.has(Name):
            return paragraph("The condition under which it holds was not found in closed form.")
        if sympy.And(*self.result.statement.relations) == condition:
            return paragraph("No simpler condition for it was found.")
        parts = condition.args if isinstance(condition, sympy.And) else [condition]
        given = [" and where ", *relations_listed(self.result.conditions), ","] if self.result.conditions else []
        return paragraph("Under the assumptions", *given, " it holds exactly when ", *relations_listed(parts), ".")

    def document(self, paged: bool) -> list[Block]:
        opening = [*plant_section(self.scope, self.digits), heading("Claim")] if paged and self.scope.systems else []
        return [*opening, *self.blocks()]

    def typeset(self) -> str:
        answer = "proved" if self.result.holds else "refuted"
        return rf"${', '.join(map(formulas.typeset, self.result.statement.relations))}\quad\text{{is {answer}}}$"

    def data(self) -> dict[str, Any]:
        found = self.result
        point = found.counterexample and {x: formulas.exact_text(value) for x, value in found.counterexample.items()}
        return {
            "claim": exact_list(found.statement.relations),
            "holds": found.holds,
            "names": {name.name: formulas.exact_text(value.expr) for name, value in found.statement.results.items()},
            "assumptions": exact_list(found.assumptions),
            "conditions": exact_list(found.conditions),
            "counterexample": point,
            "condition": formulas.exact_text(found.condition),
        }


class ClaimCertificateText(Text[ClaimCertificate]):
    default_format = "smt2"

    def plain(self) -> str:
        return self.export(None).rstrip()

    representation = plain

    def markdown(self) -> str:
        return f"```\n{self.export(None)}```"

    def typeset(self) -> Any:
        return None

    def latex(self) -> str:
        return self.export("latex")

    def export(self, format: str | None, fragment: bool = False) -> str:
        if format not in (None, "smt2"):
            raise InputError(f"A claim's certificate is SMT-LIB, and has no form as {format}. Name a .smt2 file.")
        notes = [
            'The answer "unsat" proves the claim, wherever the assumptions and conditions hold.',
            *self.scope.labels,
        ]
        return "".join(f"; {note}\n" for note in notes) + self.result.script

    def files(self, path: Path, format: str | None, fragment: bool) -> dict[Path, bytes]:
        return {path: self.export(format or format_of(path)).encode()}
