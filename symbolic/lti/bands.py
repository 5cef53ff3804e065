"""Proves that the gain of a matrix, which may have delays, stays below a level, band by band of frequencies.

The gain at one frequency is a lower bound. A level γ is an upper bound once γ²|d|²I - N'N is proved positive on every
band, for the matrix N/d. Taylor models prove that. Where the delays turn many times within a band, their terms count by
size alone, which reaches to infinity.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import numpy
from flint import acb, acb_mat, acb_poly, arb

from symbolic.algebra import Frac, Mat, S, delays
from symbolic.algebra.extremes import largest_ball
from symbolic.algebra.thresholds import climbed
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.lti.quasi_polynomial import Taylor, spread
from symbolic.progress import check_time

Table = Sequence[Sequence[Any]]
Band = tuple[arb, arb | None]  # None is infinity


def conjugate(model: acb_poly) -> acb_poly:
    return acb_poly([c.conjugate() for c in model.coeffs()])


def squared_size(models: Sequence[acb_poly]) -> acb_poly:
    """The sum of the squared moduli."""
    return sum((p * conjugate(p) for p in models), acb_poly([]))


def _is_below(N: Table, d: acb_poly, level: arb) -> bool | None:
    """Whether σ̄(N/d) < level on a band: False if that is not even proved at its centre, and None in between."""
    width, top = len(N[0]), squared_size([d]) * (level * level)
    adjoint = [[conjugate(x) for x in row] for row in N]
    H = [
        [
            top * int(i == j) - sum((a[i] * b[j] for a, b in zip(adjoint, N, strict=True)), acb_poly([]))
            for j in range(width)
        ]
        for i in range(width)
    ]

    @cache
    def minor(columns: tuple[int, ...]) -> acb_poly:
        row = H[len(columns) - 1]
        if len(columns) == 1:
            return row[columns[0]]
        terms = (row[j] * minor(columns[:k] + columns[k + 1 :]) * (-1) ** k for k, j in enumerate(columns))
        return sum(terms, acb_poly([])) * (-1) ** (len(columns) - 1)

    leading = [minor(tuple(range(k + 1))) for k in range(width)]
    if not all(p[0].real > 0 for p in leading):
        return False
    return True if spread(leading[-1]) < leading[-1][0].real else None


class Bands:
    """A proper matrix as N/d at one precision, with the highest gain that has been seen."""

    limit, more_per_bit = 6000, 40  # on the number of bands

    def __init__(self, matrix: Mat) -> None:
        self.matrix = matrix
        d = Frac(matrix.field, reduce(lambda a, b: a * (b / a.gcd(b)), (x.den for x in matrix)))
        N = matrix * d
        self._shift = d.order(S)
        self._d = Taylor.of(d, self._shift)
        self._N = [[Taylor.of(x, self._shift, as_is=True) for x in row] for row in N.rows]
        degree = self._d.terms[0][1].degree()

        def turned(p: Any) -> Taylor:
            return Taylor([(arb(0), acb_poly([p[degree - k] for k in range(degree + 1)]))])

        self._d_terms, self._N_terms = [turned(p) for _, p in self._d.terms], []
        for key in dict.fromkeys(time.bare().key for x in N for time, _ in delays.terms(x)):
            chosen = N.map(lambda x, key=key: sum((p for t, p in delays.terms(x) if t.bare().key == key), x * 0))  # type: ignore[misc]
            self._N_terms.append(
                [[turned(acb_poly([c.ball() for c in x.coefficients()])) for x in row] for row in chosen.rows]
            )
        times = [time.mid() for row in self._N for x in row for time, _ in x.terms] or [arb(0)]
        self.span = max(max(times) - min(times), self._d.terms[-1][0].mid())
        self.lower, self.place = arb(0), arb(0)

    def survey(self) -> tuple[numpy.ndarray, numpy.ndarray]:
        """(a grid of frequencies, the gains on it), in floats."""
        grid = frequency_grid([self.matrix], 600)
        return grid, numpy.linalg.norm(numpy.nan_to_num(frequency_response(self.matrix, grid)), 2, axis=(1, 2))

    def at(self, frequency: arb) -> acb_mat:
        x, orders = acb(0, frequency), range(self._shift, self._shift + 1) if frequency == 0 else range(1)
        value = acb_mat([[entry.coefficients(x, orders)[0] for entry in row] for row in self._N])
        return value * (1 / self._d.coefficients(x, orders)[0])

    def gain(self, frequency: arb) -> arb:
        """A number that the gain there is not below."""
        value = self.at(frequency)
        square = largest_ball((value.conjugate().transpose() * value).charpoly().coeffs()).lower()
        return square.sqrt().lower() if square > 0 else arb(0)

    def scaled(self, N: Table, band: Band) -> Table:
        """The matrix whose gain counts on a band."""
        return N

    def is_below(self, N: Table, d: acb_poly, level: arb, band: Band | None = None) -> bool | None:
        """`band` is given where the models' variable runs along it."""
        return _is_below(N, d, level)

    def climb(self, x: arb, stride: arb, bits: int) -> None:
        here, x = climbed(self.gain, x, stride, bits)
        self.lower, self.place = (here, x) if here > self.lower else (self.lower, self.place)

    def directly(self, low: arb, high: arb, level: arb) -> bool | None:
        centre, half = (acb(0), acb(0, high)) if low == 0 else (acb(0, (low + high) / 2), acb(0, (high - low) / 2))
        shift = self._shift * (low == 0)
        N = self.scaled([[x.model(centre, half, shift) for x in row] for row in self._N], (low, high))
        return self.is_below(N, self._d.model(centre, half, shift), level, (low, high))

    def by_size(self, low: arb, high: arb | None, level: arb) -> bool:
        """In 1/s, with every term but the largest at its worst phase."""
        near, far = (1 / low).upper(), arb(0) if high is None else (1 / high).lower()
        centre, half = acb(0, (near + far) / 2), acb(0, (near - far) / 2)
        d, *later = (x.model(centre, half) for x in self._d_terms)
        tables = [self.scaled([[x.model(centre, half) for x in row] for row in N], (low, high)) for N in self._N_terms]
        sizes = sorted(
            ((squared_size([x for row in N for x in row]), N) for N in tables), key=lambda pair: pair[0][0].real.mid()
        )
        least = (own := squared_size([d]))[0].real - spread(own)
        if not least > 0:
            return False
        shares = [
            sum((((p[0].abs_upper() + spread(p)) / least).sqrt() for p in part if p.length()), arb(0))
            for part in ([squared_size([p]) for p in later], [size for size, _ in sizes[:-1]])
        ]
        rest = (level * (1 - shares[0]) - shares[1]).lower()
        return bool(rest > 0 and self.is_below(sizes[-1][1], d, rest))


def _proved(response: Bands, level: Callable[[], arb], start: arb, bits: int) -> bool:
    """Whether the gain stays below the level, which rises with each higher peak that is met."""
    waiting: list[tuple[arb, Any]] = [(start, None), (arb(0), start)]
    for _ in range(response.limit + response.more_per_bit * bits):
        check_time()
        if not waiting:
            return True
        low, high = waiting.pop()
        is_wide = high is None or (high - low) * response.span > 4
        if is_wide and low > 0 and response.by_size(low, high, level()):
            continue
        if high is None:
            waiting += [(4 * low, None), (low, 4 * low)]
            continue
        verdict = None if is_wide and (high - low) * response.span > 16 else response.directly(low, high, level())
        if verdict is False:
            response.climb(((low + high) / 2).mid() if low > 0 else low, (high - low) / 4, bits)
        middle = ((low + high) / 2).mid()
        if not verdict:
            waiting += [(middle, high), (low, middle)]
    return False


def proved_level(response: Bands, bits: int, guess: float = 0.0) -> arb | None:
    """One that the gain stays below, 2^-bits above the highest that was seen. `guess` is a frequency to climb from."""
    grid, gains = response.survey()
    for x in (0.0, guess, float(grid[gains.argmax()])):
        response.climb(arb(x), arb((x or grid[0]) / 64), bits)
    far = (arb(grid[-1]) * arb(2) ** max(bits, 20)).mid()
    stride = (1 / response.span / 4).mid() if response.span > 0 else far / 4
    response.climb(max(((far + stride * k).mid() for k in range(50)), key=response.gain), stride, bits)

    def level() -> arb:
        return (response.lower * (1 + arb(2) ** -bits)).upper()

    holds_far_out = response.by_size(far * arb(2) ** (bits + 20), None, level())
    return level() if holds_far_out and _proved(response, level, arb(grid[0]), bits) else None
