"""What the limits mean for a design: the bandwidth, the largest signals, and whether the weights can be met."""

from typing import Any

import sympy

from symbolic.algebra import ONE, compare
from symbolic.core import Value
from symbolic.core.blocks import equation, label
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.disturbances import largest_disturbance
from symbolic.printing.document import Block, Math, paragraph
from symbolic.progress import check_time
from symbolic.questions.band import BandText
from symbolic.questions.feasible.text import FeasibilityText
from symbolic.questions.limit.result import Limit
from symbolic.report.findings import Case, Entry

MAX_FORMULA = 30  # operations


def _is_short(value: Value | None) -> bool:
    if value is None or value.scalar is None or value.is_number:
        return True
    return value.scalar.size < 150 and sympy.count_ops(value.short_form) <= MAX_FORMULA


def bandwidth(case: Case, digits: int) -> list[Block]:
    band = case.band
    if band is None:
        return []
    if not (_is_short(band.lower) and _is_short(band.upper)):
        return [paragraph("The roots limit the bandwidth. For those formulas, use tradeoffs.")]
    blocks = BandText(band, digits).blocks()
    low, high = band.lower, band.upper
    if low is not None and high is not None and low.is_number and high.is_number and not band.is_empty:
        advice = (
            "put the crossover between the two"
            if float(low) < float(high)
            else "the two conflict, so expect a hard design"
        )
        blocks.append(paragraph(f"As a rule of thumb, which is not proved: {advice}."))
    return blocks


def signals(case: Case, digits: int) -> list[Block]:
    """With inputs of size 1. Noise is unscaled unless N is given."""
    usage = (e for e in case.entries if e.setting.name == "KS" and not e.setting.W)
    plain = {e.setting.labels[1] if e.setting.V else "": e for e in usage}
    blocks: list[Block] = []
    for key, noun, letter in (("N" if "N" in plain else "", "noise", "n"), ("G_d", "a disturbance", "d")):
        best = plain[key].best if key in plain else None
        if best is not None and best.scalar and not best.square.is_plainly_zero():
            size = Value(best.scope, 1 / best.scalar)
            if _is_short(size):
                blocks.append(paragraph(f"Inputs of size 1 can stabilize G against {noun} only up to:"))
                blocks.append(equation(size, Math(f"|{letter}|", f"|{letter}|"), digits, "≤"))
    return blocks


def rejection(case: Case, digits: int) -> list[Block]:
    G, Gd = case.system.core, next((e.setting.V for e in case.entries if e.setting.labels[1] == "G_d"), None)
    if Gd is None or G.parameters or Gd.parameters or not (largest := largest_disturbance(G.delayed, Gd.delayed)):
        return []
    size, frequency = largest
    where = "" if G.dt else f" at the frequency {frequency:g}" if frequency else " that is steady"
    return [
        paragraph(f"With inputs and errors of size 1, a disturbance{where} can be at most ", size.evalf(digits), ".")
    ]


def _side(value: Value) -> int:
    """1 where a number is proved above 1, -1 where it is proved below, and 0 where it cannot be told from 1."""
    if value.scalar is None:
        return 1
    return (compare(value.scalar, ONE) == 1) - (compare(ONE, value.scalar) == 1)


def _blame(bound: Limit) -> list[Any]:
    form, has_delay = bound.form, bound.scope.has_delay
    others = [kind for kind in ("zero", "pole") if kind != form.kind and form.plant.roots(kind).within("rhp")]
    if shares := [x for x in bound.shares if x.is_number and _side(x) > 0]:
        root = [f"the {form.kind} ", label(max(shares, key=float).derivation.point)]
        more = [f"the {form.domain.unstable} {x}s" for x in others] + (
            ["the delay"] if has_delay and form.kind == "pole" else []
        )
        return [*root, " is to blame", *([", together with " + " and ".join(more)] if more else [])]
    if has_delay:
        return ["the delay and the roots are to blame together" if bound.shares or others else "the delay is to blame"]
    return ["no single root is to blame"]


def _requirement(entry: Entry, digits: int) -> list[Any]:
    best = entry.best
    if best is None or entry.bound is None or best.trend or not (best.is_number and best.floor.is_number):
        return []
    goal = entry.setting.norm, Math(" ≤ 1", r"\le 1")
    if _side(best) > 0:
        return [*goal, " cannot be met, since it is at least ", best.evalf(digits), ": ", *_blame(entry.bound), "."]
    if _side(best.floor) > 0:
        return [*goal, " cannot be met by a proper controller, since the weight is too large at high frequency."]
    return []


def _alone(entry: Entry) -> list[Any]:
    best = entry.best
    if best is None or best.trend or not (best.is_number and best.floor.is_number):
        return []
    goal = entry.setting.norm, Math(" ≤ 1", r"\le 1")
    if not (entry.is_optimal or best.tight):
        return [*goal, " is not ruled out."]
    return [*goal, " can be met." if max(_side(best), _side(best.floor)) < 0 else " is at the very limit."]


def requirements(case: Case, digits: int) -> list[Block]:
    """The weights that were given, each as a demand that its norm be at most 1. Several are judged together."""
    entries = [entry for entry in case.entries if entry.setting.W]
    is_alone = sum(entry.setting.name != "2DOF" for entry in entries) == 1 and not case.limits
    sentences = [x for entry in entries if (x := _requirement(entry, digits))]
    sentences = sentences or [_alone(entry) for entry in entries if entry.setting.name != "2DOF" and is_alone]
    words = [x for sentence in sentences if sentence for x in (" ", *sentence)][1:]
    blocks: list[Block] = [paragraph(*words)] if words else []
    try:
        return blocks + (FeasibilityText(case.together, digits).verdict() if case.is_joint else [])
    except (NotApplicable, TooLarge) as refusal:
        check_time()
        return blocks or [paragraph(f"Whether the specifications can be met together is not decided. {refusal}")]
