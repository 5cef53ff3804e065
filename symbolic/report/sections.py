"""The sections of a report."""

from functools import partial

from symbolic.algebra import Mat, S
from symbolic.algebra.display import polynomial_expr
from symbolic.controllers.text import ControllerText
from symbolic.errors import if_known
from symbolic.factors.text import ELEMENTARY, FactorizationText, is_elementary
from symbolic.figures.result import plot
from symbolic.limits.steps import kernel_note
from symbolic.limits.text import LimitText
from symbolic.model.showing import brief, equation, label, with_definitions
from symbolic.rendering import plots
from symbolic.rendering.document import Block, Equation, condition_blocks, heading, listed, notation, paragraph
from symbolic.report.result import Case, Entry
from symbolic.report.summary import times
from symbolic.roots.text import RootText
from symbolic.systems.halfplane import PLACES

MAX_LISTED_STABLE = 12
MAX_CHECKED_ORDER = 10
MAX_CHECKS = 6
CHECKED_DIGITS = 20


def sections(case: Case, digits: int, paged: bool, figures: bool, level: int) -> list[Block]:
    blocks = [heading("Zeros, poles and directions", level=level), *_roots(case, digits)]
    if figures and not case.system.parameters:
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
            heading("A controller for ", case.controller.setting.norm, level=level),
            *ControllerText(case.controller, digits).details(),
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
            blocks += [equation(root, label(root.point), digits), *RootText(root, digits).directions()]
        stable = [root for root in roots if root.region == "lhp"]
        long = {r.point.prime: None for r in stable if not r.is_number and r.point.prime.degree > 1}
        for prime in long:
            lead = f"The LHP {kind}s include " + ("all the" if prime.is_stable else "the other") + " roots of"
            blocks += [paragraph(lead), Equation(notation("0"), polynomial_expr(prime.poly.numerator))]
        stable = [root for root in stable if root.point.prime not in long]
        parts = [(brief(root, digits), times(root)) for root in stable[:MAX_LISTED_STABLE]]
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
        blocks += [
            paragraph("In ", FactorizationText(factor).identity, ":"),
            *FactorizationText(factor, digits).factor(in_report=True),
        ]
    return ELEMENTARY + blocks if is_elementary(blocks) else blocks


def _entry(entry: Entry, digits: int) -> list[Block]:
    if entry.bound is None:
        return [paragraph(entry.refusal)]
    blocks = [
        *LimitText(entry.bound, digits).steps(),
        *LimitText(entry.bound, digits).statement(notes=entry.bound.tight or not (entry.optimum or entry.is_optimal)),
    ]
    if entry.optimum:
        blocks += [*LimitText(entry.optimum, digits).steps(), LimitText(entry.optimum, digits).headline()]
        blocks += condition_blocks(
            "This holds where ", [c for c in entry.optimum.conditions if c not in entry.bound.conditions]
        )
    ending = "The exact optimum equals this bound." if entry.is_optimal and not entry.bound.tight else entry.refusal
    return with_definitions(blocks + ([paragraph(ending)] if ending else []), digits, helpers_only=True)


def _unlimited(case: Case, digits: int) -> list[Block]:
    """The maps whose bound is 0, grouped by the reason."""
    blocks: list[Block] = []
    for kind in ("zero", "pole"):
        idle = [e.bound for e in case.entries if e.bound and not e.bound.shares and e.bound.form.kind == kind]
        if idle:
            blocks.append(
                paragraph(f"G has no RHP {kind}, so the bound is 0 for ", *listed([b.setting.norm for b in idle]), ".")
            )
        for bound in idle:
            blocks += LimitText(bound, digits).floor() + [
                paragraph(bound.setting.norm, ": " + note) for note in kernel_note(bound.form)
            ]
    return blocks


def _verification(case: Case, paged: bool) -> list[Block]:
    said = [
        "Ranks, multiplicities and half planes are decided exactly, and every decimal is certified by ball arithmetic."
    ]
    order = sum(pole.multiplicity for pole in case.poles)
    expanded = [f for f in case.factors if order <= 2 * MAX_CHECKED_ORDER and f.factor.is_expanded]
    if expanded:
        holds = all(
            (f.all_pass.core.entries.at(-S).T @ f.all_pass.core.entries).equals(Mat.identity(f.all_pass.shape[0]))
            for f in expanded
        )
        said.append(
            f"{len(expanded)} of the {len(case.factors)} factors were multiplied out exactly, and "
            f"{'are' if holds else 'are NOT'} all-pass."
        )
    said += ["The controller's loop is proved internally stable from G and K alone."] * bool(case.controller)
    if not paged or order > MAX_CHECKED_ORDER:
        return [paragraph(" ".join([*said, "For a second opinion in mpmath, use --check on a single bound."]))]
    limits = [
        limit
        for entry in case.entries
        for limit in (entry.bound, entry.optimum)
        if limit and not limit.square.is_plainly_zero()
    ]
    checks = [c for limit in limits[:MAX_CHECKS] if (c := if_known(partial(limit.check, CHECKED_DIGITS))) is not None]
    where = " at one sample point of the parameters" * any(check.values for check in checks)
    if checks:
        worst = min(check.digits for check in checks)
        outcome = f"all agree to {worst} digits" if all(checks) else f"one DISAGREES after {worst} digits"
        said.append(
            f"{len(checks)} of the {len(limits)} nonzero values were computed again in mpmath by another "
            f"route{where}, and {outcome}."
        )
    return [paragraph(" ".join(said))]
