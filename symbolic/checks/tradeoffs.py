"""The trade-offs again, from mpmath's own roots, and by quadrature."""

from typing import Any

from symbolic.checks.functions import mp, side, tiny
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.checks.opinion import Opinion


def check_tradeoffs(result: Any, opinion: Opinion) -> str:
    result = opinion.closed(result, result.bode, *(z for z, _ in result.poisson), *(x.zero for x in result.moves))
    plant = opinion.plant(result.scope.plant)
    bandwidth, attenuation, available, settling, error = map(opinion.number, result.demands.values())
    poles = [x for x, k in plant.poles for _ in range(k) if side(x) > 0]
    inverse = analytic_inverse(plant.at, plant.rank)
    zeros = [x for x in plant.places if side(x) > 0 and multiplicity(inverse, x)]
    real_zeros, real_poles = ([mp.re(x) for x in part if abs(mp.im(x)) < tiny()] for part in (zeros, poles))

    def integral(z: Any) -> Any:
        return mp.pi * mp.fsum(mp.log(abs((z + mp.conj(p)) / (z - p))) for p in poles)

    def peak(z: Any) -> Any:
        with mp.workdps(opinion.requested + 20):
            inner = (x for x in (0, mp.im(z), -abs(z), abs(z)) if abs(x) < bandwidth)
            near = mp.quad(lambda w: mp.re(1 / (z - 1j * w)), sorted({-bandwidth, *inner, bandwidth}))
        return mp.exp((integral(z) - near * mp.log(attenuation)) / (mp.pi - near))

    area = mp.pi * mp.re(mp.fsum(poles))
    opinion.compare(result.bode, area)
    for zero, claimed in result.poisson:
        opinion.compare(claimed, integral(min(zeros, key=lambda x, zero=zero: abs(x - opinion.number(zero)))))  # type: ignore[misc]
    pairs = [(z, p) for z in real_zeros for p in real_poles]
    for claimed, values in (
        (result.peak_for_attenuation, map(peak, zeros)),
        (result.peak_for_available, [mp.exp((area + bandwidth) / available)]),
        (result.undershoot, ((1 - error) / mp.expm1(z * settling) for z in real_zeros)),
        (result.overshoot, (1 / (z / p - 1) for z, p in pairs)),
        (result.feedback_undershoot, (1 / (p / z - 1) for z, p in pairs)),
    ):
        if claimed is not None:
            opinion.compare(claimed, max(values))
    for move in result.moves:  # at the zero, T must lose its rank where G does: G⁻¹·T stays finite
        z, T = opinion.number(move.zero), mp.eye(plant.shape[0])
        T[move.output - 1, :] = opinion.number(move.interaction) / 2
        near = inverse(z + mp.mpf(10) ** -(opinion.requested + 20))
        opinion.compare(near * T, near * 0, mp.mnorm(near, 1))
    return "polynomial roots and quadrature"
