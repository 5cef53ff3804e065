"""The summary at the top of a report."""

import math
from functools import partial
from itertools import groupby
from typing import Any

import sympy

from symbolic.algebra import Frac
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.core.blocks import PRINTABLE_SIZE, brief, cell, holds_where, is_own_symbol, label
from symbolic.core.formula import opened
from symbolic.core.roots.result import Root
from symbolic.limits.bounds.result import Limit
from symbolic.limits.root_bounds.boundary import axis_points
from symbolic.lti.named_roots import NamedRoot
from symbolic.printing.document import Block, Table, listed, notation, paragraph
from symbolic.printing.short_form.aliases import HELPER, aliases_in
from symbolic.report.result import Case, Entry
from symbolic.report.time_budget import TimeBudget
from symbolic.report.verdict import bandwidth, rejection, requirements, signals

MAX_LISTED = 4
MAX_CELL = 20  # operations
_MEANINGS = {
    "S": "the sensitivity peak",
    "T": "the complementary sensitivity peak",
    "KS": "the peak gain from noise to the input",
}
_DOUBT = ", which may exist only through the last digits of the data."
_ELSEWHERE = "see Bounds"
_UNSOUGHT = "All this holds except at special values of the parameters, whose list is left out. "


def _severity(peak: Limit, is_optimum: bool) -> str:
    """What a least peak means. A lower bound can show that there is an obstacle, but never that there is none."""
    if float(peak) > 2:
        return ", where a rule of thumb asks for 2 or less."
    return "." if is_optimum else ". That is only a lower bound: the optimum is not known, and may be far larger."


def _named_roots(roots: list[Root], kind: str, digits: int) -> list[Any]:
    """`kind` is such as "RHP zero"."""
    inside = [root for root in roots if root.point.region == "rhp"]
    if not inside:
        return [f"no {kind}"]
    if len(inside) > MAX_LISTED:
        return [f"{sum(root.multiplicity for root in inside)} {kind}s"]
    words: list[Any] = [f"the {kind}{'s' * (len(inside) > 1)} "]
    for part in listed(inside):
        words += [*_root(part, digits), times(part)] if isinstance(part, Root) else [part]
    return words


def _root(root: Root, digits: int) -> list[Any]:
    """Its name, and its formula where that is short."""
    name, value = label(root.point), brief(root, digits) if root.is_number else opened(root.spelled)
    if (
        root.scalar is None
        or is_own_symbol(root, name)
        or sympy.count_ops(value) > MAX_CELL / 2
        or any(x.name == HELPER or x.definition is None for x in aliases_in([value]))
    ):
        return [name]
    is_rounded = value.has(sympy.Float) and not (value.is_Float and sympy.Rational(str(value)) == root.expr)
    return [name, notation(" ≈ " if is_rounded else " = "), value]


def times(root: Root) -> str:
    return f" ({root.multiplicity} times)" * (root.multiplicity > 1)


def summary(case: Case, digits: int, budget: TimeBudget) -> list[Block]:
    if case.refusal:
        return [paragraph(case.refusal)]
    doubtful = [z for z in case.zeros if z.point.region == "rhp" and z.point in case.system.core.artefacts]
    sound = [z for z in case.zeros if not any(z is other for other in doubtful)]
    zero, pole = (f"{case.system.scope.domain.unstable} {kind}" for kind in ("zero", "pole"))
    zeros, poles = _named_roots(sound, zero, digits), _named_roots(case.poles, pole, digits)
    zeros += [" that the data support"] * (bool(doubtful) and not any(z.point.region == "rhp" for z in sound))
    words: list[Any] = ["The plant has ", *zeros, ", and " if " and " in zeros else " and ", *poles, "."]
    limited = [entry for entry in case.entries if entry.best and not entry.best.square.is_plainly_zero()]
    plain = [entry for entry in limited if entry.setting.name in _MEANINGS and len(entry.setting.systems) == 1]
    if doubtful and not any(z.point.region != "lhp" for z in sound):
        plain = [entry for entry in plain if entry.setting.name != "S"]
    for cause, group in groupby(plain, _cause):
        open_ended = []
        for entry in group:
            assert entry.best is not None
            if entry.best.is_number:
                words += [" ", *_verb(cause, "force"), *_verdict(entry, digits)]
            else:
                open_ended.append(_MEANINGS[entry.setting.name])
        words += [" ", *_verb(cause, "set"), " a lower limit to ", *listed(open_ended), "."] if open_ended else []
    if doubtful:
        words += [" The limits also count ", *_named_roots(doubtful, zero, digits), _DOUBT]
    unknown = [e.setting.norm for e in case.entries if e.refusal and e not in limited]
    words += [" No limit was found for ", *listed(unknown), ", but none is ruled out."] if unknown else []
    found, refusal = budget(lambda: case.special)
    special = holds_where(found or (), lead="All this holds") + [paragraph(_UNSOUGHT + refusal)] * bool(refusal)
    parts = (budget(partial(part, case, digits))[0] for part in (bandwidth, signals, rejection, requirements))
    verdict = [block for part in parts for block in part or ()]
    if not limited:
        return [paragraph(*words, " No root limits the closed loop." * (not unknown)), *verdict, *special]

    def shown(value: Limit | None) -> Any:
        return "not known" if value is None else budget(partial(_cell, value, digits))[0] or _ELSEWHERE

    rows = [[e.setting.norm, shown(e.bound), "tight" if e.is_optimal else shown(e.optimum)] for e in limited]
    long = [row[0] for row in rows if row[1] is row[2] is _ELSEWHERE]
    words += [" The formulas for ", *listed(long), " are under Bounds."] if long else []
    rows = [row for row in rows if row[0] not in long]
    return [paragraph(*words), *verdict, *[Table(["norm", "lower bound", "optimum"], rows)] * bool(rows), *special]


def _cause(entry: Entry) -> tuple[Any, ...]:
    """The root that limits a map, as a sentence's subject, or the roots if there are several."""
    assert entry.bound is not None
    kind, roots = entry.bound.form.kind, entry.bound.form.plant.roots(entry.bound.form.kind)
    points = roots.within("rhp") or roots.within("axis") or axis_points(entry.bound.form)
    if entry.bound.scope.has_delay and not points:
        return ("The delay", "")
    if not points:
        return ("The rank of G", "")
    if entry.bound.scope.has_delay and kind == "pole":
        return (f"The delay and the pole{'s' * (len(points) > 1)}",)
    return (f"The {kind} ", label(points[0])) if len(points) == 1 else (f"The {kind}s together",)


def _verb(subject: tuple[Any, ...], verb: str) -> list[Any]:
    return [*subject, f" {verb}{'s' * (len(subject) > 1)}"]


def _verdict(entry: Entry, digits: int) -> list[Any]:
    best = entry.best
    assert best is not None
    ending = "." if entry.setting.name == "KS" else _severity(best, entry.is_optimal or best.tight)
    size = best.expr if isinstance(best.square, Frac) and best.expr.is_Integer else best.evalf(digits)
    return [f" {_MEANINGS[entry.setting.name]} to at least ", size, ending]


def _cell(value: Limit, digits: int) -> Any:
    """None for a formula that is too long for a table. S may bring a few names of its own."""
    if value.trend:
        return value.evalf(digits), " (not proved)"
    if value.derivation.dead_time and not value.is_number:
        return None
    if value.is_number:
        return cell(value, digits)
    if value.square.size > 20 * PRINTABLE_SIZE:
        return None
    formula = value.spelled
    if formula.has(sympy.Max):
        return None
    names = aliases_in([formula])
    helpers = set(names) - set(aliases_in(x for x in names if isinstance(x.source, NamedRoot | PolynomialRoot)))
    is_defined = all(x.definition is not None for x in helpers) and (value.map == "S" or not helpers)
    total = sum(sympy.count_ops(x) for x in (formula, *(x.definition for x in helpers))) if is_defined else math.inf
    return formula if sympy.count_ops(formula) <= MAX_CELL and total <= 3 * MAX_CELL else None
