"""The frequency response in floats, and the search for its peak. Nothing here is trusted."""

import math

import numpy
import scipy

from symbolic.algebra.lapack import Array
from symbolic.lti.numeric.model import NumericModel

PER_DECADE = 6
BEYOND = numpy.array([0.3, 0.6, 1, 1.5, 2])  # decades past the grid, where a nearly flat gain may still turn
CLIMBS = 4
TIED = 1e-9  # the relative difference within which floats do not choose between two peaks


class Response:
    """`known` has the squared gains of the system and of each state, at each frequency that was tried."""

    def __init__(self, model: NumericModel) -> None:
        T, U, poles, _ = model.spectrum.schur
        T, U = scipy.linalg.rsf2csf(T, U, check_finite=False)
        B, C, self._D = (x.floats for x in model.parts[1:])
        if model.origin:  # the Schur form is that of Aᵀ
            T, U = T.T[::-1, ::-1], U.conj()[:, ::-1]
        self._matrix, self._poles = numpy.asfortranarray(-T), T.diagonal().copy()
        self._B, self._C, self._U = numpy.asfortranarray(U.conj().T @ B), C @ U, U
        self.known = {math.inf: (numpy.linalg.norm(self._D, 2) ** 2, numpy.zeros(len(T)))}
        sizes = numpy.log10(abs(poles))
        low, high = sizes.min() - 1, sizes.max() + 1
        self.add([0.0, *numpy.logspace(low, high, int(PER_DECADE * (high - low)))])
        self.add(10 ** numpy.concatenate([low - BEYOND, high + BEYOND]))
        self.add(poles.imag[poles.imag > 2 * abs(poles.real)])

    def _solve(self, right: Array) -> Array:
        return scipy.linalg.lapack.ztrtrs(self._matrix, right)[0]

    def _states(self, frequency: float) -> Array:
        numpy.fill_diagonal(self._matrix, 1j * frequency - self._poles)
        return self._solve(self._B)

    def add(self, frequencies: Array) -> None:
        if new := [x for x in map(float, frequencies) if x not in self.known]:
            states = numpy.array([self._states(x) for x in new])
            gains = numpy.linalg.svd(self._C @ states + self._D, compute_uv=False)[:, 0] ** 2
            own = (abs(numpy.tensordot(states, self._U, (1, 1))) ** 2).sum(axis=1)
            self.known |= dict(zip(new, zip(gains, own, strict=True), strict=True))

    def _slope(self, frequency: float) -> float:
        states = self._states(frequency)
        left, gains, right = numpy.linalg.svd(self._C @ states + self._D, full_matrices=False)
        return gains[0] * (left[:, 0].conj() @ self._C @ self._solve(states @ right[0].conj())).imag

    def _climb(self, before: float, here: float, after: float) -> float:
        """Uphill in growing steps until the slope turns, and then by the Illinois rule."""
        a, fa = here, self._slope(here)
        end = min(after, here * 1024) if fa > 0 else before or here / 1024
        for share in 4.0 ** numpy.arange(-5, 1):
            b = here + (end - here) * share
            if fa * (fb := self._slope(b)) < 0:
                break
            a, fa = b, fb
        else:
            return here
        for _ in range(60):
            x = b - (b - a) * fb / (fb - fa)
            if abs(x - b) < 1e-15 * b or not (fx := self._slope(x)):
                break
            a, fa = (b, fb) if fx * fb < 0 else (a, fa / 2)
            b, fb = x, fx
        return float(x)

    def peaks(self) -> list[float]:
        """The best frequency and those that tie with it, after a climb from each of the highest local maxima."""
        grid = sorted(self.known)
        gains = [self.known[x][0] for x in grid]
        tops = [
            k for k in range(1, len(grid) - 1) if gains[k - 1] < gains[k] >= gains[k + 1] and 4 * gains[k] > max(gains)
        ]
        tops = sorted(tops, key=lambda k: -gains[k])
        tops = [k for rank, k in enumerate(tops[: 4 * CLIMBS]) if rank < CLIMBS or gains[k] > 0.8 * max(gains)]
        self.add(climbed := [self._climb(*grid[k - 1 : k + 2]) for k in tops])
        best, chosen = max(self.known[x][0] for x in (0.0, math.inf, *climbed)), list[float]()
        for x in (0.0, math.inf, *sorted(climbed, key=lambda x: -self.known[x][0])):
            if self.known[x][0] >= best * (1 - TIED) and all(self._has_valley(x, y, best) for y in chosen):
                chosen.append(x)
        return sorted(chosen)

    def _has_valley(self, a: float, b: float, best: float) -> bool:
        return any(min(a, b) < x < max(a, b) and gain < best * (1 - 2 * TIED) for x, (gain, _) in self.known.items())
