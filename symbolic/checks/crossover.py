"""The phase lags of one loop's RHP roots and of its delay, added up in mpmath."""

from symbolic.checks.functions import Number, mp, side
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.checks.plant import Plant
from symbolic.checks.response import peak


class Lags:
    def __init__(self, plant: Plant) -> None:
        self.zeros, self.poles = (
            [p for p in plant.places if side(p) > 0 for _ in range(multiplicity(function, p))]
            for function in (analytic_inverse(plant.at, 1), plant.at)
        )
        (self.time,) = plant.column_delays

    def margin(self, w: Number) -> Number:
        of_zeros = mp.fsum(mp.atan2(w + mp.im(z), mp.re(z)) for z in self.zeros)
        of_poles = mp.fsum(mp.atan2(mp.re(p), w + mp.im(p)) for p in self.poles)
        return mp.pi - self.time * w - 2 * mp.re(of_zeros + of_poles)

    def frequencies(self) -> list[Number]:
        return [abs(root) * mp.mpf("1.17") ** k for root in self.zeros + self.poles for k in range(-20, 21)]

    def best_margin(self, digits: int) -> Number:
        roots = self.zeros + self.poles
        shift = mp.pi * len(roots)
        return peak(lambda x: mp.matrix([[max(self.margin(mp.im(x)) + shift, 0)]]), roots, digits) - shift
