"""What the RHP roots cost, from mpmath's own roots, and by quadrature."""

from collections.abc import Iterator

from symbolic.checks.functions import Number, mp, side, tiny
from symbolic.checks.laurent import analytic_inverse, multiplicity
from symbolic.checks.plant import Plant


class Roots:
    """Those of a plant in the RHP. A repeated pole is listed as often as it occurs."""

    def __init__(self, plant: Plant) -> None:
        self.inverse = analytic_inverse(plant.at, plant.rank)
        self.poles = [x for x, k in plant.poles for _ in range(k) if side(x) > 0]
        self.zeros = [x for x in plant.places if side(x) > 0 and multiplicity(self.inverse, x)]
        self.bode = mp.pi * mp.re(mp.fsum(self.poles))

    @property
    def discrete_bode(self) -> Number:
        return mp.pi * mp.fsum(mp.log(abs((1 + p) / (1 - p))) for p in self.poles)

    def _all_zeros(self) -> list[Number]:
        return [z for z in self.zeros for _ in range(multiplicity(self.inverse, z))]

    def poisson_of_T(self, near: Number, delay: Number) -> Number:
        p = min(self.poles, key=lambda x: abs(x - near))
        return mp.pi * (mp.fsum(mp.log(abs((p + mp.conj(z)) / (p - z))) for z in self._all_zeros()) + delay * mp.re(p))

    def delay_margin(self) -> Number:
        return 2 / self.poles[0] - sum(2 / z for z in self.zeros) if self.poles else mp.inf

    def poisson(self, near: Number) -> Number:
        """At the zero that is nearest to this place."""
        z = min(self.zeros, key=lambda x: abs(x - near))
        return mp.pi * mp.fsum(mp.log(abs((z + mp.conj(p)) / (z - p))) for p in self.poles)

    def costs(
        self,
        digits: int,
        delay: Number,
        period: Number | None,
        bandwidth: Number,
        attenuation: Number,
        available: Number,
        settling: Number,
        error: Number,
    ) -> dict[str, Iterator[Number]]:
        """The candidates for each member of `Tradeoffs`, one for each root or pair of roots."""
        zeros, poles = ([mp.re(x) for x in part if abs(mp.im(x)) < tiny()] for part in (self.zeros, self.poles))
        pairs, bandwidth = (
            [(z, p) for z in zeros for p in poles],
            mp.tan(bandwidth * period / 2) if period else bandwidth,
        )

        def peak(z: Number) -> Number:
            with mp.workdps(digits + 20):
                inner = (x for x in (0, mp.im(z), -abs(z), abs(z)) if abs(x) < bandwidth)
                near = mp.quad(lambda w: mp.re(1 / (z - 1j * w)), sorted({-bandwidth, *inner, bandwidth}))
            return mp.exp((self.poisson(z) - near * mp.log(attenuation)) / (mp.pi - near))

        def step_peak(z: Number, p: Number) -> Number:
            """The best y of one size changes its sign once, where that makes its transform vanish at z."""
            switch = mp.findroot(lambda t: 2 * mp.exp(-z * t) - 1, 0.7 / z)
            return 1 / abs(2 * mp.exp(-p * switch) - 1)

        if period:  # the sums over the samples, with the reciprocals of the roots in z
            zeros, poles = ([(1 - x) / (1 + x) for x in part if x < 1 + tiny()] for part in (zeros, poles))
            return {
                "peak_for_attenuation": map(peak, self.zeros),
                "undershoot": ((1 - error) / (z ** (-settling / period) - 1) for z in zeros if z > tiny()),
                "overshoot": (1 / (1 - z) / (1 / (1 - p) - 1 / (1 - z)) for z in zeros for p in poles),
                "feedback_undershoot": (1 / (1 - p) / (1 / (1 - z) - 1 / (1 - p)) for z in zeros for p in poles),
            }
        return {
            "integral_of_T": iter([mp.pi * (mp.re(mp.fsum(1 / z for z in self._all_zeros())) + delay / 2)]),
            "step_peak": iter([*(step_peak(z, p) for z, p in pairs), *(mp.exp(p * delay) for p in poles)]),
            "peak_for_attenuation": map(peak, self.zeros),
            "peak_for_available": iter([mp.exp((self.bode + bandwidth) / available)]),
            "undershoot": ((1 - error) / mp.expm1(z * settling) for z in zeros),
            "overshoot": (1 / (z / p - 1) for z, p in pairs),
            "feedback_undershoot": (1 / (p / z - 1) for z, p in pairs),
        }
