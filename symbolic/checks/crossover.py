"""The phase lags added up in mpmath, at the ends of each range and across it."""

from typing import Any

from symbolic.checks.functions import mp, side
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.checks.opinion import PROBE, Opinion
from symbolic.checks.response import peak


def check_crossover(result: Any, opinion: Opinion) -> str:
    plant, x = opinion.plant(result.scope.plant), mp.mpc(*PROBE)
    for k, loop in enumerate(result.loops):
        if loop:
            opinion.compare(opinion.plant(loop.function).at(x)[0, 0], 1 / (plant.at(x) ** -1)[k, k])
            _compare_range(loop, opinion)
    for rows, zeros in result.row_sets.items():
        part = plant.rows([i - 1 for i in rows])
        opinion.require((part.rank < len(rows)) == (not zeros))
        opinion.require(all(multiplicity(analytic_inverse(part.at, part.rank), opinion.number(z)) for z in zeros))
    return "summing the phase lags of numerical roots"


def _compare_range(loop: Any, opinion: Opinion) -> None:
    plant = opinion.plant(loop.function)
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

    wanted = opinion.number(loop.phase_margin)
    ends = [[opinion.number(end) for end in pair] for pair in loop.intervals or ()]
    for end in (end for pair in ends for end in pair if 0 < end < mp.inf):
        opinion.compare(wanted, margin(end))
    for w in (
        abs(root) * mp.mpf("1.17") ** k for root in zeros + poles if loop.intervals is not None for k in range(-20, 21)
    ):
        opinion.require((margin(w) >= wanted) == any(a <= w <= b for a, b in ends))
    if loop.max_phase_margin and (zeros or time) and poles:
        shift = mp.pi * len(zeros + poles)
        best = peak(lambda x: mp.matrix([[max(margin(mp.im(x)) + shift, 0)]]), zeros + poles, opinion.requested) - shift
        opinion.compare(loop.max_phase_margin, mp.degrees(best), 180)


def check_precompensator(design: Any, opinion: Opinion) -> str:
    G, W, P = map(opinion.plant, (design.scope.plant, design.W, design.P))
    product = G.at(mp.mpc(*PROBE)) * W.at(mp.mpc(*PROBE))
    opinion.compare(P.at(mp.mpc(*PROBE)), product)
    others = (i for i in range(product.rows) if i + 1 not in design.sacrificed)
    coupling = mp.norm([0, *(product[i, j - 1] for i in others for j in design.sacrificed)])
    opinion.compare(mp.zero, coupling, mp.mnorm(product, 1))
    opinion.require(all(side(x) < 0 for x in W.places))
    return "the product at one point, and the roots of W"
