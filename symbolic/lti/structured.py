"""The peak over frequency of the structured singular value μ, for a separate complex δ in each channel.

For diagonal U and D, with U unitary and D positive, ρ(U·M) ≤ μ ≤ σ̄(D·M·D⁻¹). The best of each side are equal for up to
three channels (Packard and Doyle, The complex structured singular value, Automatica 29, 1993). Floats propose U at one
frequency and D on every band, and balls prove the two ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy
import scipy
from flint import acb, acb_mat, acb_poly, arb, fmpq

from symbolic.algebra import Mat, balls
from symbolic.algebra.lapack import Array, in_floats
from symbolic.errors import NotApplicable
from symbolic.lti.bands import Band, Bands, Table, conjugate, proved_level, squared_size
from symbolic.lti.quasi_polynomial import spread
from symbolic.progress import step

ROUGH_BITS, FINE_BITS = (10, 4), 22  # of the distance from the highest scaled gain to the level
FLOOR = 1e-17  # relative to the largest entry. It keeps the scaling of a triangular matrix finite
STARTS = 6


def _in_floats(matrix: acb_mat) -> Array:
    return numpy.nan_to_num(numpy.array([[complex(x) for x in row] for row in matrix.tolist()]))


def best_scaling(M: Array, enough: float = 0.0) -> tuple[float, Array]:
    """(σ̄(D·M·D⁻¹), the logarithms of D) for the best D that is found, or for one whose gain is low enough.

    Osborne's balancing is the start, and for two channels it is the best.
    """
    size, logs = abs(M).max() or 1.0, numpy.zeros(len(M))
    squares = (abs(M / size) ** 2 + FLOOR**2) * (1 - numpy.eye(len(M)))
    for k in list(range(len(M))) * (1 if len(M) == 2 else 6):
        logs[k] = numpy.log((squares[:, k] @ numpy.exp(2 * logs)) / (squares[k] @ numpy.exp(-2 * logs))) / 4

    def gain(logs: Array) -> tuple[float, Array]:
        ratios = numpy.exp((logs[:, None] - logs).clip(-200, 200))
        left, values, right = numpy.linalg.svd(M / size * ratios)
        slope = values[0] * (abs(left[:, 0]) ** 2 - abs(right[0]) ** 2) + FLOOR * (ratios - ratios.T).sum(axis=1)
        return numpy.log(total := values[0] + FLOOR * ratios.sum()), slope / total

    if len(M) > 2 and size * numpy.exp(gain(logs)[0]) > enough:
        logs = scipy.optimize.minimize(gain, logs, jac=True, method="BFGS", options={"gtol": 1e-9}).x
    return size * numpy.exp(gain(logs)[0]), logs - logs.mean()


def _best_phases(M: Array) -> tuple[Array, complex]:
    """(the angles of U, the eigenvalue of U·M) with the largest modulus that is found."""

    def lost(angles: Array) -> tuple[float, Array, complex]:
        values, left, right = scipy.linalg.eig(numpy.exp(1j * angles)[:, None] * M, left=True)
        shares = left[:, (k := abs(values).argmax())].conj() * right[:, k]
        return -numpy.log(abs(values[k]) + FLOOR), numpy.nan_to_num((shares / shares.sum()).imag), values[k]

    left, _, right = numpy.linalg.svd(M)
    starts = [-numpy.angle(left[:, 0] * right[0]), *numpy.random.default_rng(0).uniform(0, 6.3, (STARTS, len(M)))]
    climbs = (scipy.optimize.minimize(lambda x: lost(x)[:2], x, jac=True, options={"gtol": 1e-9}) for x in starts)
    angles = min(climbs, key=lambda climb: climb.fun).x
    return angles, lost(angles)[2]


def proved_radius(matrix: acb_mat, estimate: complex) -> arb:
    """A number that the spectral radius is not below. A polynomial p of degree n has a root within n·|p/p'|."""
    p = matrix.charpoly()
    points = (acb(estimate) * (1 + arb(2) ** -bits).mid() for bits in (40, 20, 10, 5))  # further off for a cluster
    radii = (abs(x) - p.degree() * abs(p(x) / p.derivative()(x)) for x in points)
    return max((radius.lower() for radius in radii if radius > 0), default=arb(0))


def is_dominant(H: Table) -> bool:
    """True where the diagonal of these Hermitian Taylor models outweighs the rest, so that they are positive."""
    return all(
        sum((x[0].abs_upper() * int(i != j) + spread(x) for j, x in enumerate(row)), arb(0)) < row[i][0].real
        for i, row in enumerate(H)
    )


class ScaledBands(Bands):
    """Its gain is the scaled one. Along a band, D² runs in a straight line between the best at the two ends."""

    more_per_bit = 0

    def __init__(self, matrix: Mat) -> None:
        super().__init__(matrix)
        self._start(matrix.height)

    def _start(self, channels: int) -> None:
        self.limit = 3000 if channels <= 3 else 400  # a plateau takes many, and the ends need not meet anyway
        self.scalings: dict[float, tuple[float, Array]] = {}

    def scaling(self, frequency: arb) -> tuple[float, Array]:
        if (key := float(frequency)) not in self.scalings:
            self.scalings[key] = best_scaling(_in_floats(self.at(frequency)), 0.9 * float(self.lower))
        return self.scalings[key]

    def gain(self, frequency: arb) -> arb:
        return arb(self.scaling(frequency)[0])

    def radius(self, frequency: arb) -> arb:
        """A number that μ is not below there."""
        value, scales = self.at(frequency), numpy.exp(self.scaling(frequency)[1])
        angles, estimate = _best_phases(_in_floats(value) * scales[:, None] / scales)
        turned = zip(value.tolist(), angles.tolist(), strict=True)
        return proved_radius(
            acb_mat([[x * acb(0, angle).exp() for x in row] for row, angle in turned]), complex(estimate)
        )

    def _ends(self, band: Band) -> tuple[Array, Array]:
        """A band that reaches 0 or infinity has one scaling."""
        low, high = band
        return self.scaling(low if high is None or low > 0 else high)[1], self.scaling(low if high is None else high)[1]

    def scaled(self, N: Table, band: Band) -> Table:
        scales = [arb(x) for x in numpy.exp(sum(self._ends(band)) / 2).tolist()]
        return [[x * (a / b) for x, b in zip(row, scales, strict=True)] for row, a in zip(N, scales, strict=True)]

    def is_below(self, N: Table, d: acb_poly, level: arb, band: Band | None = None) -> bool | None:
        """By the sign of level²·|d|²·W - N'·W·N, after a congruence that makes it nearly I at the centre."""
        if band and band[1] is not None and not self.gain((band[0] + band[1]) / 2 if band[0] > 0 else band[0]) < level:
            return False
        before, after = self._ends(band) if band else (numpy.zeros(len(N)),) * 2
        slopes = numpy.tanh(after - before).clip(-0.999, 0.999)
        W = [
            acb_poly([1, x]) * float(numpy.cosh(y).clip(max=30))
            for x, y in zip(slopes.tolist(), after - before, strict=True)
        ]
        centre, weights = (
            _in_floats(acb_mat([[x[0] / d[0] for x in row] for row in N])),
            numpy.diag([float(w[0].real) for w in W]),
        )
        try:
            factor = numpy.linalg.cholesky(float(level) ** 2 * weights - centre.conj().T @ weights @ centre)
        except numpy.linalg.LinAlgError:
            return None
        V = numpy.linalg.inv(factor).conj().tolist()  # by its columns
        images = [[sum((x * c for x, c in zip(row, v, strict=True)), acb_poly([])) for row in N] for v in V]
        top = squared_size([d]) * (level * level)

        def entry(i: int, j: int) -> acb_poly:
            own = sum((w * acb(a).conjugate() * b for w, a, b in zip(W, V[i], V[j], strict=True)), acb_poly([]))
            pairs = zip(W, images[i], images[j], strict=True)
            return top * own - sum((w * conjugate(a) * b for w, a, b in pairs), acb_poly([]))

        return is_dominant([[entry(i, j) for j in range(len(N))] for i in range(len(N))]) or None


class StructuredPeak(NamedTuple):
    lower: fmpq
    upper: fmpq
    frequency: float  # at which μ is at least the lower end


@step("enclosing the structured singular value")
def structured_peak(matrix: Mat | ScaledBands) -> StructuredPeak:
    """For a square matrix in numbers that is stable and proper, or for its bands."""
    with balls.precision(192), in_floats():
        response = ScaledBands(matrix.exact()) if isinstance(matrix, Mat) else matrix
        if (level := next(filter(None, (proved_level(response, bits) for bits in ROUGH_BITS)), None)) is None:
            raise NotApplicable("It could not be enclosed. Add a filter to K, or approximate any delay with pade=n.")
        high = sorted(x for x, (gain, _) in response.scalings.items() if gain > 0.999 * response.lower)
        level = proved_level(response, FINE_BITS, float(response.place)) or level
        best = arb(0), 0.0
        for frequency in (response.place, *map(arb, high[:: len(high) // STARTS + 1])):
            best = max(best, (response.radius(frequency), float(frequency)), key=lambda x: x[0])
            if best[0] > response.lower * (1 - 1e-7):
                break
        return StructuredPeak(balls.midpoint(best[0]), balls.midpoint(level), best[1])
