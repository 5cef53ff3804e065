"""The bands of `structured` for a numeric model, whose Taylor models come from its partial fractions."""

from __future__ import annotations

import numpy
from flint import acb, acb_mat, acb_poly, arb

from symbolic.algebra.lapack import Array
from symbolic.lti.bands import Table
from symbolic.lti.numeric.expansion import Expansion
from symbolic.lti.structured import ScaledBands

PER_DECADE = 25
PER_RESONANCE = 20  # further bands, for each lightly damped pole


class ExpandedBands(ScaledBands):
    def __init__(self, response: Expansion) -> None:
        self.response, self.span, self.lower, self.place = response, arb(0), arb(0), arb(0)
        self._start(len(response.D.mid))
        poles = response.poles
        self.limit += len(poles) + PER_RESONANCE * int((10 * abs(poles.real) < abs(poles)).sum())

    def _models(self, low: arb, high: arb, is_far: bool = False) -> Table | None:
        """Over a band that holds this one. One that starts at 0 has its centre there."""
        centre = float((low + high) / 2) if low > 0 else 0.0
        half = float(numpy.nextafter(float((high - centre).max(centre - low).upper()), numpy.inf))
        if (model := self.response.on(centre, half, is_far)) is None:
            return None
        entries = zip(model.terms.transpose(1, 2, 0).tolist(), model.error.tolist(), strict=True)
        return [[acb_poly(x) + acb(arb(0, r), arb(0, r)) for x, r in zip(*row, strict=True)] for row in entries]

    def survey(self) -> tuple[Array, Array]:
        poles, B, C, D = self.response.poles, self.response.B.mid, self.response.C.mid, self.response.D.mid
        low, high = numpy.log10(abs(poles).min()) - 2, numpy.log10(abs(poles).max()) + 2
        grid = numpy.unique([*numpy.logspace(low, high, int(PER_DECADE * (high - low))), *abs(poles)])
        return grid, numpy.linalg.norm(C / (1j * grid[:, None, None] - poles) @ B + D, 2, axis=(1, 2))

    def at(self, frequency: arb) -> acb_mat:
        """At the nearest float, which serves as well."""
        size = len(self.response.D.mid)
        if (model := self.response.on(float(frequency), 0.0)) is None:
            return acb_mat(size, size, [acb("nan")] * size**2)
        pairs = zip(model.terms[0].ravel().tolist(), model.error.ravel().tolist(), strict=True)
        return acb_mat(size, size, [acb(arb(x.real, r), arb(x.imag, r)) for x, r in pairs])

    def directly(self, low: arb, high: arb, level: arb) -> bool | None:
        N = self._models(low, high)
        return None if N is None else self.is_below(self.scaled(N, (low, high)), acb_poly([1]), level, (low, high))

    def by_size(self, low: arb, high: arb | None, level: arb) -> bool:
        N = self._models(arb(0) if high is None else 1 / high, 1 / low, is_far=True)
        return N is not None and bool(self.is_below(self.scaled(N, (low, high)), acb_poly([1]), level))
