"""The margins again, from mpmath's own optimum and roots."""

from typing import Any

from symbolic.checks.bounds import check_limit
from symbolic.checks.functions import mp, side, tiny
from symbolic.checks.opinion import Opinion
from symbolic.checks.optimum import check_infimum


def check_margins(margins: Any, opinion: Opinion) -> str:
    margins = opinion.closed(margins, *(x for x in (margins.gain, margins.delay, margins.coprime) if x is not None))
    plant = opinion.plant(margins.scope.plant)
    if margins.gain is not None:
        check_limit(margins.peak, opinion)
        radius = 1 / max(opinion.number(margins.peak), mp.one)  # of the disc that T/‖T‖ must avoid
        is_free = radius > 1 - tiny()
        opinion.compare(margins.gain, mp.inf if is_free else mp.exp(4 * mp.atanh(radius)))
        is_endless = is_free and margins.phase.scalar is None  # no crossover is needed, which is not checked here
        opinion.compare(margins.phase, mp.inf if is_endless else mp.degrees(mp.acos(1 - 2 * radius**2)))
    if margins.delay is not None:
        poles = [x for x, k in plant.poles if k and side(x) > 0]
        zeros = (
            [x for x in plant.places if side(x) > 0 and all(abs(x - p) > tiny() for p in plant.pole_places)]
            if poles
            else []
        )
        opinion.compare(margins.delay, 2 / poles[0] - sum(2 / z for z in zeros) if poles else mp.inf)
    if margins.stack is not None:
        check_infimum(margins.stack, opinion)
        opinion.compare(margins.coprime, 1 / opinion.number(margins.stack))
    return "its own optimum of T, roots and Riccati equations"
