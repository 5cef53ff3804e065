"""The summary at the top of a report."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, compare
from symbolic.algebra.delays import terms
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.core.blocks import PRINTABLE_SIZE, brief, cell, holds_where, is_own_symbol, label
from symbolic.core.derived_core import Derived
from symbolic.core.formula import opened
from symbolic.core.roots import Root
from symbolic.errors import if_known
from symbolic.limits.root_bounds.boundary import axis_points
from symbolic.limits.setting import Setting
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import NamedRoot
from symbolic.printing.document import Block, Table, listed, notation, paragraph
from symbolic.printing.short_form.aliases import HELPER, aliases_in
from symbolic.questions.limit.result import Limit, limit
from symbolic.report.findings import Case, Entry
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
Cause = tuple[Any, ...]  # the words for a root or a delay
_DELAY = ("the delay",)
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
    words: list[Any] = [f"the {kind}{'s' if len(inside) > 1 else ''} "]
    for part in listed(inside):
        words += [*_root(part, digits), times(part)] if isinstance(part, Root) else [part]
    return words


def _root(root: Root, digits: int) -> list[Any]:
    """Its name, and its formula where that is short."""
    name, value = label(root.point), brief(root, digits) if root.is_number else opened(root.short_form)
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
    return f" ({root.multiplicity} times)" if root.multiplicity > 1 else ""


def summary(case: Case, digits: int, budget: TimeBudget) -> list[Block]:
    if case.refusal:
        return [paragraph(case.refusal)]
    doubtful = [z for z in case.zeros if z.point.region == "rhp" and z.point in case.system.core.artefacts]
    sound = [z for z in case.zeros if not any(z is other for other in doubtful)]
    zero, pole = (f"{case.system.scope.domain.unstable} {kind}" for kind in ("zero", "pole"))
    zeros, poles = _named_roots(sound, zero, digits), _named_roots(case.poles, pole, digits)
    if bool(doubtful) and not any(z.point.region == "rhp" for z in sound):
        zeros.append(" that the data support")
    words: list[Any] = ["The plant has ", *zeros, ", and " if " and " in zeros else " and ", *poles, "."]
    limited = [entry for entry in case.entries if entry.best and not entry.says_nothing]
    plain = [entry for entry in limited if entry.setting.name in _MEANINGS and len(entry.setting.systems) == 1]
    if doubtful and not any(z.point.region != "lhp" for z in sound):
        plain = [entry for entry in plain if entry.setting.name != "S"]
    for cause, group in groupby(plain, _cause):
        open_ended, subject = [], _subject(cause)
        for entry in group:
            assert entry.best is not None
            if entry.best.is_number:
                words += [" ", *_verdict(entry, cause, digits)]
            else:
                open_ended.append(_MEANINGS[entry.setting.name])
        if open_ended:
            words += [" ", *subject, _verb(cause, "set"), " a lower limit to ", *listed(open_ended), "."]
    if doubtful:
        words += [" The limits also count ", *_named_roots(doubtful, zero, digits), _DOUBT]
    unknown = [e.setting.norm for e in case.entries if e.refusal and e not in limited]
    words += [" No limit was found for ", *listed(unknown), ", but none is ruled out."] if unknown else []
    needed, refusal = budget(lambda: case.special)
    special = holds_where(needed or (), lead="All this holds") + ([paragraph(_UNSOUGHT + refusal)] if refusal else [])
    parts = (budget(partial(part, case, digits))[0] for part in (bandwidth, signals, rejection, requirements))
    verdict = [block for part in parts for block in part or ()]
    if not limited:
        is_free = all(entry.best.square.is_plainly_zero() for entry in case.entries if entry.best)
        ending = " No root limits the closed loop." if is_free else " No root forces a peak above 1."
        return [paragraph(*words, ending if not unknown else ""), *verdict, *special]

    def shown(value: Limit | None) -> Any:
        return "not known" if value is None else budget(partial(_cell, value, digits))[0] or _ELSEWHERE

    rows = [[e.setting.norm, shown(e.bound), "tight" if e.is_optimal else shown(e.optimum)] for e in limited]
    long = [row[0] for row in rows if row[1] is row[2] is _ELSEWHERE]
    words += [" The formulas for ", *listed(long), " are under Bounds."] if long else []
    rows = [row for row in rows if row[0] not in long]
    return [paragraph(*words), *verdict, *([Table(["norm", "lower bound", "optimum"], rows)] if rows else []), *special]


def _cause(entry: Entry) -> tuple[Cause, ...]:
    """What sets the least peak of S, T or KS. A peak of S or T above 1 takes a pole, and a zero or a delay."""
    assert entry.bound is not None and entry.best is not None
    form, has_delay = entry.bound.form, entry.bound.scope.has_delay
    inside = {kind: form.plant.roots(kind).within("rhp") for kind in ("zero", "pole")}
    own = inside[form.kind] or form.plant.roots(form.kind).within("axis") or axis_points(form)
    first = _roots(form.kind, own) if own else _DELAY if has_delay else ("the rank of G",)
    if entry.setting.name == "KS":
        return (first,)
    causes = [first if kind == form.kind else _roots(kind, x) for kind, x in inside.items() if x or kind == form.kind]
    return tuple(dict.fromkeys([*causes, *([_DELAY] if has_delay else [])]))


def _roots(kind: str, points: list[Point]) -> Cause:
    return (f"the {kind} ", label(points[0])) if len(points) == 1 else (f"the {kind}s",)


def _subject(causes: Sequence[Cause]) -> list[Any]:
    first, *rest = (x for part in listed(causes) for x in (part if isinstance(part, tuple) else [part]))
    return [first[0].upper() + first[1:], *rest, " together" if _is_plural(causes) else ""]


def _is_plural(causes: Sequence[Cause]) -> bool:
    return len(causes) > 1 or causes[0][0].endswith("s")


def _verb(causes: Sequence[Cause], verb: str) -> str:
    return f" {verb}" + ("s" if not _is_plural(causes) else "")


def _without_delay(entry: Entry) -> Limit | None:
    """For one loop with one delay."""
    G = entry.setting.G
    if G.shape != (1, 1) or len(parts := terms(G.delayed[0, 0].numerator)) != 1:
        return None
    rational = Derived(Mat([[parts[0][1] / G.delayed[0, 0].denominator]]), [G])
    return if_known(lambda: limit(Setting(rational, entry.setting.name), "optimum"))


def _verdict(entry: Entry, causes: Sequence[Cause], digits: int) -> list[Any]:
    """Where the roots alone force a peak, the delay's part is stated apart."""
    best = entry.best
    assert best is not None

    def size(x: Limit) -> sympy.Expr:
        return x.expr if isinstance(x.square, Frac) and x.expr.is_Integer else x.evalf(digits)

    ending = "." if entry.setting.name == "KS" else _severity(best, entry.is_optimal or best.tight)
    alone, more = _without_delay(entry) if len(causes) == 3 else None, list[Any]()
    if alone is not None and alone.is_number and compare(best.square, alone.square) == 1:
        more = [", and the delay raises that to ", size(best)] if size(best) != size(alone) else []
        causes, best = causes[:2], alone
    force = [*_subject(causes), _verb(causes, "force"), f" {_MEANINGS[entry.setting.name]} to at least "]
    return [*force, size(best), *more, ending]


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
    formula = value.short_form
    if formula.has(sympy.Max):
        return None
    names = aliases_in([formula])
    helpers = set(names) - set(aliases_in(x for x in names if isinstance(x.source, NamedRoot | PolynomialRoot)))
    is_defined = all(x.definition is not None for x in helpers) and (value.map == "S" or not helpers)
    total = sum(sympy.count_ops(x) for x in (formula, *(x.definition for x in helpers))) if is_defined else math.inf
    return formula if sympy.count_ops(formula) <= MAX_CELL and total <= 3 * MAX_CELL else None
