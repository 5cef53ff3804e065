"""The verdict at the top of a report."""

from typing import Any

import sympy

from symbolic.limits.result import Limit
from symbolic.model.showing import brief, cell, label
from symbolic.rendering.document import Block, Table, condition_blocks, listed, paragraph
from symbolic.report.result import Case
from symbolic.roots.result import Root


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
    long = len(inside) > 4 or any(not root.is_number and sympy.count_ops(root.expr) > 8 for root in inside)
    words: list[Any] = [f"the RHP {kind}{'s' * (len(inside) > 1)} "]
    for part in listed(inside):
        if isinstance(part, Root):
            words += [label(part.point) if long else brief(part, digits), times(part)]
        else:
            words.append(part)
    return words


def times(root: Root) -> str:
    return f" ({root.multiplicity} times)" * (root.multiplicity > 1)


def summary(case: Case, digits: int) -> list[Block]:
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
        entry for entry in case.entries if (best := entry.optimum or entry.bound) and not best.square.is_plainly_zero()
    ]
    for entry in (entry for entry in limited if entry.setting.name in meanings and len(entry.setting.systems) == 1):
        best, shares = entry.optimum or entry.bound, entry.bound.shares  # type: ignore[union-attr]
        assert best is not None
        kind = best.form.kind
        cause = (
            [f"The {kind} ", label(shares[0].derivation.point), " forces"]
            if len(shares) == 1 and not entry.optimum
            else [f"The {kind}s together force"]
        )
        size = (
            ["to at least ", best.expr if best.expr.is_Integer else best.evalf(digits)]
            if best.is_number
            else ["up to the bound below"]
        )
        words += [
            " ",
            *cause,
            f" {meanings[entry.setting.name]} ",
            *size,
            _severity(best, entry.is_optimal or best is entry.optimum)
            if best.is_number and entry.setting.name != "KS"
            else ".",
        ]
    unknown = [e.setting.norm for e in case.entries if e.refusal and e not in limited]
    words += [" No limit was found for ", *listed(unknown), ", but none is ruled out."] if unknown else []
    special = condition_blocks("All this holds where ", case.special)
    if not limited:
        return [paragraph(*words, " No root limits the closed loop." * (not unknown)), *special]
    rows = [
        [e.setting.norm, _cell(e.bound, digits), "tight" if e.is_optimal else _cell(e.optimum, digits)] for e in limited
    ]
    return [paragraph(*words), Table(["norm", "lower bound", "optimum"], rows), *special]


def _cell(value: Limit | None, digits: int) -> Any:
    if value is None:
        return "not known"
    return (
        cell(value, digits)
        if value.is_number or (value.square.size < 400 and sympy.count_ops(value.expr) < 16)
        else "see below"
    )
