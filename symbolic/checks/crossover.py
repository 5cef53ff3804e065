"""The phase lags added up in mpmath, at the ends of each range and across it."""

from typing import Any

from symbolic.checks.functions import mp, side
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.checks.referee import PROBE, Referee
from symbolic.checks.response import peak


def check_crossover(found: Any, referee: Referee) -> str:
    plant, x = referee.plant(found.scope.plant), mp.mpc(*PROBE)
    for k, loop in enumerate(found.loops):
        if loop:
            referee.compare(referee.plant(loop.function).at(x)[0, 0], 1 / (plant.at(x) ** -1)[k, k])
            _compare_range(loop, referee)
    for rows, zeros in found.row_sets.items():
        part = plant.rows([i - 1 for i in rows])
        referee.require((part.rank < len(rows)) == (not zeros))
        referee.require(all(multiplicity(analytic_inverse(part.at, part.rank), referee.number(z)) for z in zeros))
    return "summing the phase lags of numerical roots"


def _compare_range(loop: Any, referee: Referee) -> None:
    plant = referee.plant(loop.function)
    inverse = analytic_inverse(plant.at, 1)
    zeros, poles = (
        [p for p in plant.places if side(p) > 0 for _ in range(multiplicity(f, p))] for f in (inverse, plant.at)
    )

    (time,) = plant.column_delays

    def margin(w: Any) -> Any:
        return (
            mp.pi
            - time * w
            - 2
            * mp.re(
                mp.fsum(mp.atan2(w + mp.im(z), mp.re(z)) for z in zeros)
                + mp.fsum(mp.atan2(mp.re(p), w + mp.im(p)) for p in poles)
            )
        )

    wanted = referee.number(loop.phase_margin)
    ends = [[referee.number(end) for end in pair] for pair in loop.intervals or ()]
    for end in (end for pair in ends for end in pair if 0 < end < mp.inf):
        referee.compare(wanted, margin(end))
    for w in (
        abs(root) * mp.mpf("1.17") ** k for root in zeros + poles if loop.intervals is not None for k in range(-20, 21)
    ):
        referee.require((margin(w) >= wanted) == any(a <= w <= b for a, b in ends))
    if loop.max_phase_margin and (zeros or time) and poles:
        shift = mp.pi * len(zeros + poles)
        best = peak(lambda x: mp.matrix([[max(margin(mp.im(x)) + shift, 0)]]), zeros + poles, referee.requested) - shift
        referee.compare(loop.max_phase_margin, mp.degrees(best), 180)


def check_precompensator(found: Any, referee: Referee) -> str:
    G, W, P = map(referee.plant, (found.scope.plant, found.W, found.P))
    product = G.at(mp.mpc(*PROBE)) * W.at(mp.mpc(*PROBE))
    referee.compare(P.at(mp.mpc(*PROBE)), product)
    others = (i for i in range(product.rows) if i + 1 not in found.sacrificed)
    coupling = mp.norm([0, *(product[i, j - 1] for i in others for j in found.sacrificed)])
    referee.compare(mp.zero, coupling, mp.mnorm(product, 1))
    referee.require(all(side(x) < 0 for x in W.places))
    return "the product at one point, and the roots of W"
