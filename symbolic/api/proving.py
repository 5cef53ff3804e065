"""The public `prove`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from symbolic.algebra.record import recording
from symbolic.api.context import plant_section
from symbolic.api.result import Result
from symbolic.api.system import System, as_system
from symbolic.api.values import stated
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.progress import step
from symbolic.proofs.catalogue import factors, peaks, structures
from symbolic.proofs.catalogue.entry import Finding, Theorem
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, heading, paragraph, relations_listed

THEOREMS = sorted(
    [*factors.THEOREMS, *peaks.THEOREMS, *structures.THEOREMS],
    key=lambda theorem: theorem.name.startswith("erratum") and theorem.name or "",
)
_LEADS = {"identity": "Identity", "instance": "Exact check", "refutation": "Counterexample"}


@dataclass(frozen=True)
class Verdict:
    """What was shown of one statement. `skipped` says why nothing was, for a plant that does not suit it."""

    name: str
    source: str
    findings: tuple[Finding, ...]
    skipped: str = ""

    @property
    def ok(self) -> bool:
        return all(finding.holds for finding in self.findings)


@dataclass(frozen=True, eq=False, repr=False)
class Verdicts(Result):
    """The verdicts of one run of the catalogue. It is true when no check failed."""

    verdicts: tuple[Verdict, ...]
    _system: System | None

    _kind = "proof"

    @property
    def ok(self) -> bool:
        return all(verdict.ok for verdict in self.verdicts)

    def __bool__(self) -> bool:
        return self.ok

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def _blocks(self, digits: int) -> list[Block]:
        blocks: list[Block] = []
        for verdict in self.verdicts:
            blocks.append(heading(f"{verdict.name}: {verdict.source}", level=2))
            blocks += [
                paragraph(
                    f"{_LEADS[f.evidence]}{'' if f.holds else ' FAILED'}: {f.statement}",
                    *([", where ", *relations_listed(f.conditions)] if f.conditions else []),
                    ".",
                )
                for f in verdict.findings
            ]
            blocks += [paragraph(f"Not checked: {verdict.skipped.rstrip('.')}.")] if verdict.skipped else []
        run = [verdict for verdict in self.verdicts if verdict.findings]
        total = (
            f"{sum(v.ok for v in run)} of {len(run)} entries came out as stated. An identity holds for all "
            "values of its symbols at which its formulas are defined and its conditions hold; an exact "
            "check holds for the plant named, and is no proof."
        )
        return [*blocks, heading("Total", level=2), paragraph(total)]

    def _repr_latex_(self) -> str:
        return rf"$\text{{{sum(v.ok for v in self.verdicts)} of {len(self.verdicts)} entries without a failure}}$"

    def _document(self, digits: int, paged: bool) -> list[Block]:
        plant = plant_section(self._system, digits) if self._system else []
        return [*plant, heading("Theorems"), *self._blocks(digits)]

    def _data(self, digits: int) -> dict[str, Any]:
        verdicts = [
            {
                "name": v.name,
                "source": v.source,
                "ok": v.ok,
                "skipped": v.skipped or None,
                "findings": [
                    vars(f) | {"conditions": list(map(formulas.exact_text, f.conditions))} for f in v.findings
                ],
            }
            for v in self.verdicts
        ]
        return {"ok": self.ok, "verdicts": verdicts} | (self._system._context() if self._system else {})


def _named(name: str) -> list[Theorem]:
    """The entry with this name, or those whose names start with it, such as "erratum" or "5"."""
    key = re.sub(
        r"^(thesis-?)?(theorem|thm)?-?(?=\d+\.\d)", "", re.sub(r"[\s_\[\]]+", "-", str(name).strip().lower()).strip("-")
    ).replace("errata", "erratum")
    found = [t for t in THEOREMS if t.name == key] or [t for t in THEOREMS if t.name.startswith((key + "-", key + "."))]
    if not found:
        close = difflib.get_close_matches(key, [t.name for t in THEOREMS], 1)
        raise InputError(
            f'There is no entry "{name}". '
            + (f'Did you mean "{close[0]}"? ' if close else "")
            + f"The entries are {', '.join(t.name for t in THEOREMS)}."
        )
    return found


def _with_conditions(findings: Iterator[Finding]) -> Iterator[Finding]:
    """Each finding, with the conditions of the decisions that were made on the way to it."""
    while True:
        with recording() as record:
            finding = next(findings, None)
        if finding is None:
            return
        yield replace(finding, conditions=stated(record, {}))


def _run(theorem: Theorem, system: System | None) -> Verdict:
    with step(f"checking {theorem.name}"):
        if system is None:
            return Verdict(theorem.name, theorem.source, tuple(_with_conditions(theorem.general())))
        if theorem.on_plant is None:
            return Verdict(theorem.name, theorem.source, (), "it is not about one plant")
        try:
            findings = tuple(_with_conditions(theorem.on_plant(system._exact, "the given plant")))
        except (NotApplicable, TooLarge, Undecided) as reason:
            return Verdict(theorem.name, theorem.source, (), str(reason))
        return Verdict(theorem.name, theorem.source, findings, "" if findings else "the plant has no RHP root")


@exclusive
def prove(name: str | None = None, G: Any = None) -> Verdicts:
    """Verify one entry of the theorem catalogue, or all, on its own families and examples or on the plant G."""
    system = None if G is None else as_system(G)
    verdicts = tuple(_run(theorem, system) for theorem in (THEOREMS if name is None else _named(name)))
    if not any(verdict.findings for verdict in verdicts):
        raise NotApplicable(
            f"{name or 'The catalogue'} cannot be checked on this plant: {verdicts[0].skipped.rstrip('.')}."
        )
    return Verdicts(verdicts, system)
