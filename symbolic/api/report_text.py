"""The sections of a report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra.display import polynomial_expr
from symbolic.algebra.frac import S
from symbolic.algebra.matrix import Mat
from symbolic.api import explaining
from symbolic.api.context import context_blocks
from symbolic.api.factors import ELEMENTARY, is_elementary
from symbolic.api.roots import PLACES, Root, label
from symbolic.api.showing import with_definitions
from symbolic.errors import RhpError
from symbolic.reading.objects import read_relations
from symbolic.reading.text import Reading
from symbolic.rendering import plots
from symbolic.rendering.document import Block, Equation, Table, condition_blocks, heading, listed, notation, paragraph

if TYPE_CHECKING:
    from symbolic.api.limits import Limit
    from symbolic.api.report import Case, Entry, Report

MAX_LISTED_STABLE = 12
MAX_CHECKED_ORDER = 10
MAX_CHECKS = 6
CHECKED_DIGITS = 20
_SOURCES = (
    "Theorem numbers are those of K. Havre, Studies on controllability analysis and control structure "
    "design, PhD thesis, NTNU, 1998, "
    "in the form corrected for matrix weights."
)


def document(report: Report, digits: int, paged: bool) -> list[Block]:
    from symbolic.api.report import LABELS

    given = [block for name, weight in report.weights.items() for block in weight._shown(LABELS[name], digits)]
    plant = [
        heading("Plant"),
        *report.system._shown("G", digits),
        *given,
        *context_blocks([report.system, *report.weights.values()]),
    ]
    summary: list[Block] = [heading("Summary")]
    if len(report.cases) > 1:
        summary.append(
            paragraph(
                f"The assumptions leave a sign open, so there are {len(report.cases)} cases. On a boundary "
                "between them, give values instead."
            )
        )
    body: list[Block] = []
    for number, case in enumerate(report.cases, 1):
        title = (f"Case {number}: ", *listed(read_relations(list(case.conditions), Reading())))
        summary += [heading(*title, level=2)] * bool(case.conditions) + _summary(case, digits)
        if not case.refusal:
            sections = _sections(case, digits, paged, report._plots and paged, level=1 + bool(case.conditions))
            body += [heading(*title)] * bool(case.conditions) + sections
    return [
        heading(report.title, level=0),
        *(summary + plant if paged else plant + summary),
        *body,
        *([paragraph(_SOURCES)] if paged else []),
    ]


def _severity(peak: Limit, is_optimum: bool) -> str:
    """What a least peak means. A lower bound can show that there is an obstacle, but never that there is none."""
    if peak >= 2:
        return (
            ", so control will be poor." if peak >= 5 else ", which is above the usual limit of 2." if peak > 2 else "."
        )
    if not is_optimum:
        return ". That is only a lower bound: the optimum is not known, and may be far larger."
    return ", which by itself is no obstacle." if peak < 1.001 else ", which leaves room for good control."


def _named_roots(roots: list[Root], kind: str, digits: int) -> list[Any]:
    inside = [root for root in roots if root.region == "rhp"]
    if not inside:
        return [f"no RHP {kind}"]
    long = len(inside) > 4 or any(not root._is_number and sympy.count_ops(root.expr) > 8 for root in inside)
    words: list[Any] = [f"the RHP {kind}{'s' * (len(inside) > 1)} "]
    for part in listed(inside):
        if isinstance(part, Root):
            words += [part._label if long else part._brief(digits), _times(part)]
        else:
            words.append(part)
    return words


def _times(root: Root) -> str:
    return f" ({root.multiplicity} times)" * (root.multiplicity > 1)


def _summary(case: Case, digits: int) -> list[Block]:
    if case.refusal:
        return [paragraph(case.refusal)]
    words: list[Any] = [
        "The plant has ",
        *_named_roots(case.zeros, "zero", digits),
        ", and ",
        *_named_roots(case.poles, "pole", digits),
        ".",
    ]
    meanings = {
        "S": "the sensitivity peak",
        "T": "the complementary sensitivity peak",
        "KS": "the peak gain from noise to the input",
    }
    limited = [
        entry for entry in case.entries if (best := entry.optimum or entry.bound) and not best._square.is_plainly_zero()
    ]
    for entry in (entry for entry in limited if entry.setting.name in meanings and len(entry.setting.systems) == 1):
        best, shares = entry.optimum or entry.bound, entry.bound.shares  # type: ignore[union-attr]
        assert best is not None
        kind = best._forms[0].kind
        cause = (
            [f"The {kind} ", label(shares[0]._share.point), " forces"]
            if len(shares) == 1 and not entry.optimum
            else [f"The {kind}s together force"]
        )
        size = (
            ["to at least ", best.expr if best.expr.is_Integer else best.evalf(digits)]
            if best._is_number
            else ["up to the bound below"]
        )
        words += [
            " ",
            *cause,
            f" {meanings[entry.setting.name]} ",
            *size,
            _severity(best, entry.is_optimal or best is entry.optimum)
            if best._is_number and entry.setting.name != "KS"
            else ".",
        ]
    unknown = [e.setting.norm for e in case.entries if e.refusal and e not in limited]
    words += [" No limit was found for ", *listed(unknown), ", but none is ruled out."] if unknown else []
    special = condition_blocks("All this holds where ", case.special)
    if not limited:
        return [paragraph(*words, " No root limits the closed loop." * (not unknown)), *special]
    rows = [
        [
            e.setting.norm,
            _cell(e.bound, digits),
            "tight" if e.is_optimal else _cell(e.optimum, digits),
        ]
        for e in limited
    ]
    return [paragraph(*words), Table(["norm", "lower bound", "optimum"], rows), *special]


def _cell(value: Limit | None, digits: int) -> Any:
    if value is None:
        return "not known"
    return (
        value._cell(digits)
        if value._is_number or (value._square.size < 400 and sympy.count_ops(value.expr) < 16)
        else "see below"
    )


def _sections(case: Case, digits: int, paged: bool, figures: bool, level: int) -> list[Block]:
    blocks = [heading("Zeros, poles and directions", level=level), *_roots(case, digits)]
    if figures and not case.system.parameters:
        from symbolic.api.plotting import plot

        blocks.append(plots.block(plot(case.system), "The zeros and poles of G."))
    if case.factors:
        blocks += [heading("All-pass factors", level=level), *_factors(case, digits)]
    blocks.append(heading("Bounds", level=level))
    for entry in case.entries:
        blocks += (
            [heading(entry.setting.norm, level=level + 1), *_entry(entry, digits)]
            if entry.bound is None or entry.bound.shares
            else []
        )
    blocks += _unlimited(case, digits)
    if case.controller:
        blocks += [
            heading("A controller for ", case.controller._setting.norm, level=level),
            *case.controller._details(digits),
        ]
        if figures and not case.system.parameters:
            blocks.append(plots.block(plot(case.controller), "The closed loop against its lower bound."))
    blocks = with_definitions(blocks, digits)
    return [*blocks, heading("What was verified", level=level), *_verification(case, paged)]


def _roots(case: Case, digits: int) -> list[Block]:
    rows, columns = case.system.shape
    order = sum(pole.multiplicity for pole in case.poles)
    blocks: list[Block] = [
        paragraph(
            f"G is {rows}×{columns}, with normal rank {case.system.rank} and {order} finite pole{'s' * (order != 1)}."
        )
    ]
    for kind, roots in (("zero", case.zeros), ("pole", case.poles)):
        for root in (root for root in roots if root.region != "lhp"):
            blocks.append(
                paragraph(
                    f"A {kind} {PLACES[root.region]}"
                    + f", of multiplicity {root.multiplicity}" * (root.multiplicity > 1)
                    + ":"
                )
            )
            blocks += [root._equation(root._label, digits), *root._direction_blocks(digits)]
        stable = [root for root in roots if root.region == "lhp"]
        long = {r._point.prime: None for r in stable if not r._is_number and r._point.prime.degree > 1}
        for prime in long:
            lead = f"The LHP {kind}s include " + ("all the" if prime.is_stable else "the other") + " roots of"
            blocks += [paragraph(lead), Equation(notation("0"), polynomial_expr(prime.poly.numerator))]
        stable = [root for root in stable if root._point.prime not in long]
        parts = [(root._brief(digits), _times(root)) for root in stable[:MAX_LISTED_STABLE]]
        more = f", and {len(stable) - len(parts)} more." if len(stable) > len(parts) else "."
        blocks += (
            [
                paragraph(
                    f"The {kind}s in the LHP: ",
                    *(x for k, part in enumerate(parts) for x in (", " * (k > 0), *part)),
                    more,
                )
            ]
            if stable
            else []
        )
    return blocks


def _factors(case: Case, digits: int) -> list[Block]:
    blocks: list[Block] = []
    for factor in case.factors:
        blocks += [paragraph("In ", factor._identity, ":"), *factor._factor_blocks(digits, in_report=True)]
    return ELEMENTARY + blocks if is_elementary(blocks) else blocks


def _entry(entry: Entry, digits: int) -> list[Block]:
    if entry.bound is None:
        return [paragraph(entry.refusal)]
    blocks = [
        *explaining.steps(entry.bound, digits),
        *entry.bound._statement(digits, notes=entry.bound.tight or not (entry.optimum or entry.is_optimal)),
    ]
    if entry.optimum:
        blocks += [*explaining.steps(entry.optimum, digits), entry.optimum._headline(digits)]
        blocks += condition_blocks(
            "This holds where ", [c for c in entry.optimum.conditions if c not in entry.bound.conditions]
        )
    ending = "The exact optimum equals this bound." if entry.is_optimal and not entry.bound.tight else entry.refusal
    return with_definitions(blocks + ([paragraph(ending)] if ending else []), digits, helpers_only=True)


def _unlimited(case: Case, digits: int) -> list[Block]:
    """The maps whose bound is 0, grouped by the reason."""
    blocks: list[Block] = []
    for kind in ("zero", "pole"):
        idle = [e.bound for e in case.entries if e.bound and not e.bound.shares and e.bound._forms[0].kind == kind]
        if idle:
            blocks.append(
                paragraph(f"G has no RHP {kind}, so the bound is 0 for ", *listed([b._setting.norm for b in idle]), ".")
            )
        for bound in idle:
            blocks += bound._floor_blocks(digits) + [
                paragraph(bound._setting.norm, ": " + note) for note in explaining.kernel_note(bound._forms[0])
            ]
    return blocks


def _verification(case: Case, paged: bool) -> list[Block]:
    said = [
        "Ranks, multiplicities and half planes are decided exactly, and every decimal is certified by ball arithmetic."
    ]
    order = sum(pole.multiplicity for pole in case.poles)
    expanded = [f for f in case.factors if order <= 2 * MAX_CHECKED_ORDER and f._factor.is_expanded]
    if expanded:
        holds = all(
            (f.all_pass._entries.at(-S).T @ f.all_pass._entries).equals(Mat.identity(f.all_pass.shape[0]))
            for f in expanded
        )
        said.append(
            f"{len(expanded)} of the {len(case.factors)} factors were multiplied out exactly, and "
            f"{'are' if holds else 'are NOT'} all-pass."
        )
    said += ["The controller's loop is proved internally stable from G and K alone."] * bool(case.controller)
    if not paged or order > MAX_CHECKED_ORDER:
        return [paragraph(" ".join([*said, "For a second opinion in mpmath, use --check on a single bound."]))]
    checks = []
    limits = [
        limit
        for entry in case.entries
        for limit in (entry.bound, entry.optimum)
        if limit and not limit._square.is_plainly_zero()
    ]
    for limit in limits[:MAX_CHECKS]:
        try:
            checks.append(limit.check(CHECKED_DIGITS))
        except RhpError:
            continue
    where = " at one sample point of the parameters" * any(check.values for check in checks)
    if checks:
        worst = min(check.digits for check in checks)
        outcome = f"all agree to {worst} digits" if all(checks) else f"one DISAGREES after {worst} digits"
        said.append(
            f"{len(checks)} of the {len(limits)} nonzero values were computed again in mpmath by another "
            f"route{where}, and {outcome}."
        )
    return [paragraph(" ".join(said))]
