"""The public `prove`, which runs the entries of the catalogue."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from symbolic.algebra.record import recording
from symbolic.core import Call, Core, Repeatable, Scope, Text, core_of
from symbolic.core.argument_types import PlantLike
from symbolic.core.blocks import plant_section
from symbolic.core.json_parts import context_data, exact_list
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.printing.document import Block, heading, paragraph, prose, relations_listed
from symbolic.progress import step
from symbolic.proof.entry import Finding, Theorem
from symbolic.proof.sharpness import NotCertified
from symbolic.proof.statements import STATEMENTS
from symbolic.proof.theorems import ENTRIES

_ORDER = ("96", "98", "2", "4", "5", "optimum", "6", "7", "partial", "10", "uncertainty", "yg")  # then any new ones
_KINDS = {"lemma": -1, "result": 1, "section": 1}  # of the thesis, before or after its theorems
_NO_ROOT = "the plant has no RHP root of the kind that it needs"
_LEADS = {"identity": "Identity", "instance": "Exact check", "refutation": "Counterexample"}


def _place(theorem: Theorem) -> tuple[Any, ...]:
    """By source and then by number, with the errata last."""
    kind, _, rest = theorem.name.partition("-")
    name = rest if kind in _KINDS else theorem.name
    source, number = re.split(r"[-.]", name)[0], re.search(r"(?<=[-.])\d+(\.\d)?$", name)
    rank = _ORDER.index(source) if source in _ORDER else len(_ORDER) + (source == "erratum")
    return rank, _KINDS.get(kind, source in ("96", "yg") and "theorem" in name), float(number[0]) if number else 0


THEOREMS = sorted(ENTRIES, key=_place)


@dataclass(frozen=True)
class Verdict:
    """What was shown of one statement. `skipped` says why nothing was, for a plant that does not suit it."""

    name: str
    source: str
    findings: tuple[Finding, ...]
    skipped: str = ""

    @property
    def statement(self) -> str:
        return STATEMENTS[self.name][0].replace("$", "")

    @property
    def hypotheses(self) -> str:
        return STATEMENTS[self.name][1].replace("$", "")

    @property
    def ok(self) -> bool:
        return all(finding.holds for finding in self.findings)


class Verdicts(Repeatable):
    """What one run of `prove` showed.

    Attributes
    ----------
    ok : bool
        True when no check failed.
    verdicts : tuple
        One for each entry, with its `name`, `source`, `statement`, `hypotheses`, `ok` and `findings`, or the reason
        why it was `skipped`. A finding has `evidence`, `statement`, `holds` and `conditions`.

    Examples
    --------
    >>> from symbolic import prove
    >>> [finding.evidence for verdict in prove("erratum-1") for finding in verdict.findings]
    ['refutation', 'instance']
    """

    verdicts: tuple[Verdict, ...]

    @property
    def ok(self) -> bool:
        return all(verdict.ok for verdict in self.verdicts)

    def __bool__(self) -> bool:
        return self.ok

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.verdicts)

    def text(self, digits: int | None = None) -> VerdictsText:
        return VerdictsText(self, digits)


def _named(name: str) -> list[Theorem]:
    """The entry with this name, or those whose names start with it, such as "erratum" or "5"."""
    words = re.sub(r"[\s_\[\]]+", "-", str(name).strip().lower().replace("§", "section-")).strip("-")
    key = re.sub(r"^(thesis-?)?((theorem|thm)?-?(?=\d+\.\d)|(?=lemma|result|section))", "", re.sub("-+", "-", words))
    key = key.replace("errata", "erratum")
    entries = [t for t in THEOREMS if t.name == key] or [
        t for t in THEOREMS if t.name.startswith((key + "-", key + "."))
    ]
    if not entries:
        close = difflib.get_close_matches(key, [t.name for t in THEOREMS], 1)
        raise InputError(
            f'There is no entry "{name}". '
            + (f'Did you mean "{close[0]}"? ' if close else "")
            + f"The entries are {', '.join(t.name for t in THEOREMS)}."
        )
    return entries


def _with_conditions(findings: Iterator[Finding]) -> Iterator[Finding]:
    """Each finding, with the conditions of the decisions that were made on the way to it."""
    while True:
        with recording() as record:
            finding = next(findings, None)
        if finding is None:
            return
        yield replace(
            finding, conditions=tuple(dict.fromkeys([*finding.conditions, *Scope(record=record).conditions()]))
        )


def _run(theorem: Theorem, system: Core | None) -> Verdict:
    with step(f"checking {theorem.name}"):
        if system is not None and theorem.on_plant is None:
            return Verdict(theorem.name, theorem.source, (), "it is not about one plant")
        findings, skipped = list[Finding](), ""
        try:
            on_plant = system and theorem.on_plant and theorem.on_plant(system.matrix, "the given plant")
            for finding in _with_conditions(on_plant or theorem.general()):
                findings.append(finding)
        except (NotApplicable, TooLarge, Undecided) as reason:
            if system is None and not isinstance(reason, NotCertified):
                raise
            if system is None:
                findings.append(Finding("instance", "no certificate closes the value", False))
            skipped = str(reason)
        return Verdict(theorem.name, theorem.source, tuple(findings), skipped or ("" if findings else _NO_ROOT))


@exclusive
def prove(name: str | None = None, G: PlantLike | None = None) -> Verdicts:
    """Check the papers' theorems by exact arithmetic.

    Each verdict gives the statement, its hypotheses and what was shown. An identity holds for all values of its
    symbols. An exact check holds for the plant that it names, and is no proof of the theorem. A counterexample
    refutes a printed statement. A bound that is tight is closed from both sides by a certificate.

    Parameters
    ----------
    name : str, optional
        An entry such as "5.5", for that theorem of Havre's thesis, or the start of several, such as "erratum".
        `rhp prove --list` lists them. By default all are run.
    G : PlantLike, optional
        A continuous plant with no delay to check them on, in place of the built-in ones. It may have symbols.

    Returns
    -------
    Verdicts
        It is true when no check failed.

    Examples
    --------
    >>> from symbolic import prove
    >>> prove("5.5", "(s-2)/((s-1)*(s+3))").ok
    True
    """
    system = None if G is None else core_of(G).require("The catalogue")
    verdicts = tuple(_run(theorem, system) for theorem in (THEOREMS if name is None else _named(name)))
    if not any(verdict.findings for verdict in verdicts):
        raise NotApplicable(
            f"{name or 'The catalogue'} cannot be checked on this plant: {verdicts[0].skipped.rstrip('.')}."
        )
    return Verdicts(Scope((system,) if system else ()), verdicts, call=Call(prove, name, system))


class VerdictsText(Text[Verdicts]):
    kind = "proof"

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for verdict in self.result.verdicts:
            blocks.append(heading(f"{verdict.name}: {verdict.source}", level=2))
            statement, hypotheses = STATEMENTS[verdict.name]
            if verdict.findings:
                blocks += [prose(f"Statement: {statement}"), prose(f"Hypotheses: {hypotheses}")]
            blocks += [
                paragraph(
                    f"{_LEADS[f.evidence]}{'' if f.holds else ' FAILED'}: {f.statement}",
                    *([", where ", *relations_listed(f.conditions)] if f.conditions else []),
                    ".",
                )
                for f in verdict.findings
            ]
            blocks += (
                [paragraph(f"Not checked{' further' if verdict.findings else ''}: {verdict.skipped.rstrip('.')}.")]
                if verdict.skipped
                else []
            )
        run = [verdict for verdict in self.result.verdicts if verdict.findings]
        total = (
            f"{sum(v.ok for v in run)} of {len(run)} entries came out as stated. An identity holds for all "
            "values of its symbols at which its formulas are defined and its conditions hold; an exact "
            "check holds for the plant named, and is no proof."
        )
        return [*blocks, heading("Total", level=2), paragraph(total)]

    def data(self) -> dict[str, Any]:
        result = self.result
        verdicts = [
            {
                "name": v.name,
                "source": v.source,
                "statement": v.statement,
                "hypotheses": v.hypotheses,
                "ok": v.ok,
                "skipped": v.skipped or None,
                "findings": [
                    {"evidence": f.evidence, "statement": f.statement, "holds": f.holds}
                    | {"conditions": exact_list(f.conditions)}
                    for f in v.findings
                ],
            }
            for v in result.verdicts
        ]
        return {"ok": result.ok, "verdicts": verdicts} | (context_data(self.scope) if self.scope.systems else {})

    def typeset(self) -> str:
        verdicts = self.result.verdicts
        return rf"$\text{{{sum(v.ok for v in verdicts)} of {len(verdicts)} entries without a failure}}$"

    def document(self, paged: bool) -> list[Block]:
        return [
            *(plant_section(self.scope, self.digits) if self.scope.systems else []),
            heading("Theorems"),
            *self.blocks(),
        ]
