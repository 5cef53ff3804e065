"""A report's caveats, each said once for all the bounds that it concerns, and what was verified."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from symbolic.algebra import ONE, Mat, S
from symbolic.algebra.extremes import is_same
from symbolic.algebra.formal import vanishes
from symbolic.core.blocks import brief
from symbolic.printing.document import Block, listed, notation, paragraph
from symbolic.questions.factors import Factorization
from symbolic.questions.limit.result import Limit
from symbolic.questions.limit.steps import approached_note, has_root_on_axis, kernel_note
from symbolic.report.findings import Case
from symbolic.report.time_budget import TimeBudget

MAX_CHECKED_ORDER = 10
MAX_CHECKS = 6
CHECKED_DIGITS = 20


def remarks(case: Case, digits: int) -> list[Block]:
    """Nothing for a plant that no root, weight or rank limits."""
    bounds = [entry.bound for entry in case.entries if entry.bound]
    reasons, domain = defaultdict(list), case.system.scope.domain
    for entry in case.entries:
        for reason in filter(None, (entry.refusal, *(kernel_note(entry.bound.form) if entry.bound else ()))):
            reasons[reason].append(entry.setting.norm)
    blocks: list[Block] = [paragraph("For ", *listed(norms), ": " + reason) for reason, norms in reasons.items()]
    is_limited = any(bound.shares for bound in bounds)
    floors = list(_floors([x for x in bounds if is_limited or not x.setting.problem.is_unweighted], digits))
    if not is_limited:
        return floors + blocks
    shown = [e for e in case.entries if not e.says_nothing and (e.optimum or e.is_optimal)]
    known = [e.bound for e in shown if e.bound and e.bound.shares]
    axis = f" {approached_note(domain)}" if any(has_root_on_axis(x.form) for x in known) else ""
    meaning = f"An optimum is the infimum over all {domain.controllers}. A tight bound equals it.{axis}"
    return ([paragraph(meaning)] if known else []) + floors + blocks


def _floors(bounds: Sequence[Limit], digits: int) -> Iterator[Block]:
    claims: list[Any] = []
    for bound in bounds:
        floor = bound.floor.scalar
        is_plain = bound.setting.problem.is_unweighted and floor is not None and is_same(floor, ONE)
        if floor is not None and not floor.is_plainly_zero() and not is_plain:
            claims.append((bound.setting.norm, notation(" ≥ "), brief(bound.floor, digits)))
    if claims:
        words = (x for part in listed(claims) for x in (part if isinstance(part, tuple) else (part,)))
        yield paragraph("At infinite frequency, a proper controller also has ", *words, ".")
    if endless := [bound.setting.norm for bound in bounds if bound.floor.scalar is None]:
        yield paragraph("No proper controller makes ", *listed(endless, " or "), " finite: the weights are improper.")


def verification(cases: Sequence[Case], with_opinion: bool, budget: TimeBudget) -> Block:
    said = [
        f"Ranks, multiplicities and each root's {cases[0].system.scope.domain.side} are decided exactly, and every "
        "decimal is certified by ball arithmetic."
    ]
    order = max(sum(pole.multiplicity for pole in case.poles) for case in cases)
    factors = [x for case in cases for x in budget(lambda case=case: case.factors)[0] or ()]  # type: ignore[misc]
    tried = (
        budget(partial(_is_all_pass, x))[0] for x in factors if order <= 2 * MAX_CHECKED_ORDER and x.factor.is_expanded
    )
    if outcomes := [x for x in tried if x is not None]:
        which = (
            f"{len(outcomes)} of the {len(factors)} factors were" if outcomes[1:] or factors[1:] else "The factor was"
        )
        which = "Each factor was" if len(outcomes) == len(factors) > 1 else which
        said.append(f"{which} multiplied out exactly, and {'found' if all(outcomes) else 'NOT found'} all-pass.")
    if any(case.controller for case in cases):
        said.append("The controller's loop is proved internally stable from G and K.")
    if with_opinion and order <= MAX_CHECKED_ORDER:
        return paragraph(" ".join(said + _second_opinions(cases, budget)))
    return paragraph(" ".join([*said, "For a second opinion in mpmath, use --check on a single bound."]))


def _is_all_pass(factor: Factorization) -> bool:
    B = factor.all_pass.core.entries
    return all(map(vanishes, B.at(-S).T @ B - Mat.identity(B.height)))


def _second_opinions(cases: Sequence[Case], budget: TimeBudget) -> list[str]:
    pairs = ((entry.bound, entry.optimum) for case in cases for entry in case.entries)
    limits = [x for pair in pairs for x in pair if x and not x.square.is_plainly_zero()]
    quick = [x for x in limits if not x.is_two_block]  # a two-block check takes seconds
    checks = [c for x in quick[:MAX_CHECKS] if (c := budget(partial(x.check, CHECKED_DIGITS))[0]) is not None]
    if not checks:
        return []
    where = " at one sample point of the parameters" if any(check.values for check in checks) else ""
    worst = min(check.digits for check in checks)
    outcome = f"all agree to {worst} digits" if all(checks) else f"one DISAGREES after {worst} digits"
    count = f"Of the {len(limits)} nonzero values, {len(checks)}" if len(checks) < len(limits) else "The nonzero values"
    return [f"{count} were computed again in mpmath by another route{where}, and {outcome}."]
