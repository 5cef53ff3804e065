"""Which demands conflict, which roots make them, and how far one demand can be tightened."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from symbolic.algebra import Frac
from symbolic.progress import counted
from symbolic.specifications.demands import Demands
from symbolic.specifications.level import Search
from symbolic.specifications.relaxation import Relaxation, plant_moduli

MAX_BLAMED = 4  # factors of the plant
WIDENINGS, HALVINGS = 6, 6  # of the search for an end, which starts in steps of 4
RETREATS = (1.0, 1.03, 1.12, 1.5)  # from an estimated end, until one is proved


class Conflict(NamedTuple):
    search: Search  # for those demands alone
    is_minimal: bool  # a controller is proved to meet the rest, whichever is left out


def conflict(whole: Search) -> Conflict:
    """For demands that are proved to conflict. One that cannot be met even alone is preferred."""
    demands, is_minimal = whole.demands, True
    for name in counted(demands.names if demands.names[1:] else (), "trying each specification alone"):
        alone = Search(demands.only([name]), (), (1,))
        if alone.relax() and alone.low > 1 and alone.lower().level > 1:
            return Conflict(alone, True)
    for name in counted(demands.names, "leaving out each specification"):
        if rest := [x for x in whole.demands.names if x != name]:
            verdict = (smaller := Search(demands.only(rest))).verdict()
            whole, is_minimal = smaller if verdict is False else whole, is_minimal and verdict is not None
    return Conflict(whole, is_minimal)


def needed_factors(search: Search) -> list[Frac]:
    """Those of the plant without whose RHP roots the search finds no such witness."""
    moduli = plant_moduli(search.demands)
    if not search.proposals or len(moduli) > MAX_BLAMED:
        return []
    best, relaxation = max(search.proposals, key=lambda x: x[0].level)
    others = (Relaxation(search.demands, search.scales, search.youla, relaxation.effort, [p]) for p, _ in moduli)
    levels = (found.level if (found := x.proposal()) else 0 for x in others)
    return [p for (p, _), level in zip(moduli, levels, strict=True) if level < max(1, 0.95 * best.level)]


def _edge(is_easy: Callable[[float], bool], start: float) -> tuple[float, float]:
    """A factor at which a test fails, or 0, and one just above it at which it holds, or infinity."""
    low, high = (0.0, start) if is_easy(start) else (start, math.inf)
    for _ in counted(range(WIDENINGS + HALVINGS), "moving a specification"):
        middle = high / 4 if not low else low * 4 if high == math.inf else math.sqrt(low * high)
        if high <= 1.025 * low or not 4.0**-WIDENINGS <= middle / start <= 4.0**WIDENINGS:
            break
        low, high = (low, middle) if is_easy(middle) else (middle, high)
    return low, high


def least(demands: Demands, name: str, size: Fraction, start: float = 1) -> tuple[Fraction, Fraction | None]:
    """For the demand of this size: a size that is proved out of reach, or 0, and one that is proved in reach."""

    is_slow = demands.envelope.pause and demands.G.shape == (1, 1)  # a witness then converges slowly, but is cheap

    def value(factor: float) -> Fraction:
        return Fraction(f"{float(size) * factor:.3g}")

    @cache
    def search(wanted: Fraction) -> Search:
        return Search(demands.eased(name, wanted / size), (1,), (2 if is_slow else 1,))

    def seems_met(factor: float) -> bool:
        (own := search(value(factor))).design()
        return own.high < 0.99

    def seems_open(factor: float) -> bool:
        (own := search(value(factor))).relax()
        return own.low < 1.01

    _, high = _edge(seems_met, start)
    tries = (high * x for x in RETREATS if high < math.inf)
    upper = next((value(x) for x in tries if seems_met(x) and search(value(x)).meeting()), None)
    low, _ = _edge(seems_open, high if high < math.inf else start)
    tries = (low / x for x in RETREATS if low)
    return next(
        (value(x) for x in tries if not seems_open(x) and search(value(x)).lower().level > 1), Fraction(0)
    ), upper
