"""A stabilizing set again: the closed-loop poles in mpmath, on both sides of each end and at scattered values."""

from typing import Any

import sympy

from symbolic.checks.functions import distinct_roots, function, interpolated, mp, numbers, tiny
from symbolic.checks.opinion import Opinion, longest_delay
from symbolic.checks.plant import Plant
from symbolic.checks.regions import probes
from symbolic.checks.verify import ClosedLoop

MAX_DIGITS = 20
MAX_DELAYED_DIGITS = 4


def check_stabilizing_set(region: Any, opinion: Opinion) -> str:
    (G, K), has_delay = region.scope.systems, region.scope.has_delay
    opinion.settle_for(MAX_DELAYED_DIGITS if has_delay else MAX_DIGITS)
    with mp.workdps(6 * opinion.requested + 60):
        for point, is_inside in probes(region, opinion, 4 if has_delay else 12):
            there = opinion.moved(point)
            if has_delay:
                is_stable = ClosedLoop(there.plant(G), there.plant(K), longest_delay(there, G, K)).is_stable()
            else:
                is_stable = all(abs(x) < 1 - tiny() if G.dt else mp.re(x) < -tiny() for x in _poles(G, K, there))
            opinion.require(is_stable == is_inside)
    return f"{'the Nyquist criterion' if has_delay else 'the closed-loop poles'} on both sides of each end"


def _poles(G: Any, K: Any, there: Opinion) -> list[Any]:
    """With the hidden modes, in the systems' own variable."""
    (g, first, m), (k, second, n) = (_with_modes(x, there) for x in (G, K))
    size = g.shape[0]
    degree = m + n + size * (g.growth + k.growth)
    return distinct_roots(
        interpolated(lambda x: mp.det(mp.eye(size) + g.at(x) * k.at(x)) * first(x) * second(x), degree)
    )


def _with_modes(system: Any, there: Opinion) -> tuple[Plant, Any, int]:
    """A system, the polynomial of its modes, and that one's degree."""
    s = sympy.Symbol("s")
    model, modes = (
        [there.fixed(x).xreplace({sympy.Symbol("z"): s}) for x in parts]
        for parts in (system.model, filter(None, [system.carried.characteristic]))
    )
    plant = Plant.of(model)
    if len(model) == 4:
        return plant, lambda x: mp.det(mp.eye(model[0].rows) * x - numbers(model[0])), model[0].rows
    if modes:
        return plant, function(modes[0]), sympy.degree(modes[0], s)
    return plant, plant.clearing, sum(k for _, k in plant.poles)
