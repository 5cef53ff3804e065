"""The H∞ norm of a stable matrix with delays, as an enclosure.

The gain at one frequency is a lower bound. A level γ is an upper bound once γ²|d|²I - N'N is proved positive on every
band of frequencies, for the matrix N/d. Taylor models prove that. Where the delays turn many times within a band, their
terms count by size alone, which reaches to infinity.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

import flint
import numpy
from flint import acb, acb_mat, acb_poly, arb

from symbolic.algebra import Frac, Mat, S, balls, delays
from symbolic.algebra.balls import Ball
from symbolic.algebra.extremes import largest_ball
from symbolic.algebra.names import Named
from symbolic.algebra.thresholds import climbed
from symbolic.errors import NotApplicable, TooLarge
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.lti.quasi_polynomial import Taylor, spread
from symbolic.progress import check_time, step

MAX_BANDS = 6000  # and 40 more for each bit
MAX_SIDE = 6
FALLBACK_BITS = (20, 10, 4, -1)
Table = Sequence[Sequence[Any]]


def _conjugate(model: acb_poly) -> acb_poly:
    return acb_poly([c.conjugate() for c in model.coeffs()])


def _size(models: Sequence[acb_poly]) -> acb_poly:
    """The sum of the squared moduli."""
    return sum((p * _conjugate(p) for p in models), acb_poly([]))


def _is_below(N: Table, d: acb_poly, level: arb) -> bool | None:
    """Whether σ̄(N/d) < level on a band: False if that is not even proved at its centre, and None in between."""
    width, top = len(N[0]), _size([d]) * (level * level)
    adjoint = [[_conjugate(x) for x in row] for row in N]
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


class _Response:
    """N/d at one precision, with the highest gain that has been seen."""

    def __init__(self, N: Mat, d: Frac) -> None:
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

    def gain(self, frequency: arb) -> arb:
        """A number that the gain there is not below."""
        x, orders = acb(0, frequency), range(self._shift, self._shift + 1) if frequency == 0 else range(1)
        value = acb_mat([[entry.coefficients(x, orders)[0] for entry in row] for row in self._N])
        square = largest_ball((value.conjugate().transpose() * value).charpoly().coeffs()).lower()
        gains = (square.sqrt() / abs(self._d.coefficients(x, orders)[0])).lower() if square > 0 else arb(0)
        return gains if gains.is_finite() else arb(0)

    def climb(self, x: arb, stride: arb, bits: int) -> None:
        here, x = climbed(self.gain, x, stride, bits)
        self.lower, self.place = (here, x) if here > self.lower else (self.lower, self.place)

    def directly(self, low: arb, high: arb, level: arb) -> bool | None:
        centre, half = (acb(0), acb(0, high)) if low == 0 else (acb(0, (low + high) / 2), acb(0, (high - low) / 2))
        shift = self._shift * (low == 0)
        return _is_below(
            [[x.model(centre, half, shift) for x in row] for row in self._N], self._d.model(centre, half, shift), level
        )

    def by_size(self, low: arb, high: arb | None, level: arb) -> bool:
        """In 1/s, with every term but the largest at its worst phase."""
        near, far = (1 / low).upper(), arb(0) if high is None else (1 / high).lower()
        return self._by_size(acb(0, (near + far) / 2), acb(0, (near - far) / 2), level)

    def holds_at_infinity(self, level: arb) -> bool:
        return self._by_size(acb(0), acb(0), level)

    def _by_size(self, centre: acb, half: acb, level: arb) -> bool:
        d, *later = (x.model(centre, half) for x in self._d_terms)
        tables = [[[x.model(centre, half) for x in row] for row in table] for table in self._N_terms]
        sizes = sorted(
            ((_size([x for row in N for x in row]), N) for N in tables), key=lambda pair: pair[0][0].real.mid()
        )
        least = (own := _size([d]))[0].real - spread(own)
        if not least > 0:
            return False
        shares = [
            sum((((p[0].abs_upper() + spread(p)) / least).sqrt() for p in part if p.length()), arb(0))
            for part in ([_size([p]) for p in later], [size for size, _ in sizes[:-1]])
        ]
        rest = (level * (1 - shares[0]) - shares[1]).lower()
        return bool(rest > 0 and _is_below(sizes[-1][1], d, rest))


def _proved(response: _Response, level: Callable[[], arb], start: arb, bits: int) -> bool:
    """Whether the gain stays below the level, which rises with each higher peak that is met."""
    waiting: list[tuple[arb, Any]] = [(start, None), (arb(0), start)]
    for _ in range(MAX_BANDS + 40 * bits):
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


class DelayedPeak(Named):
    """The norm of a numeric matrix that is stable and proper."""

    def __init__(self, matrix: Mat) -> None:
        super().__init__("gamma_max", "the peak gain, enclosed in ball arithmetic", real=True)
        self.matrix = matrix = (matrix if matrix.height >= matrix.width else matrix.T).exact()
        if matrix.width > MAX_SIDE:
            raise TooLarge(f"With delays, a norm is found for up to {MAX_SIDE} rows or columns. Select some.")
        self._d = Frac(matrix.field, reduce(lambda a, b: a * (b / a.gcd(b)), (x.den for x in matrix)))
        self._N = matrix * self._d

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge("No closed form was found for a norm with delays. Use its enclosure.")

    @property
    def frequency(self) -> float:
        """Where the lower end of the enclosure was found."""
        self.ball()
        return self.memo["frequency"]

    def enclose(self, *args: Ball) -> Ball:
        wanted = flint.ctx.prec // 4
        if self.memo.get("bits", -9) < wanted and "stuck" not in self.memo:
            with step("enclosing the norm"), balls.precision(flint.ctx.prec + 128):
                if not self._narrowed(wanted):
                    self.memo["stuck"] = "ball" in self.memo or any(map(self._narrowed, FALLBACK_BITS))
        if "ball" not in self.memo:
            raise NotApplicable(
                "The norm could not be enclosed, because the loop rolls off too late. Add a filter to K."
            )
        if "stuck" in self.memo and wanted > 256:
            low, high = (float(x) for x in balls.ends(self.memo["ball"]))
            raise TooLarge(
                f"The norm lies between {low:.15g} and {high:.15g}, and is not proved closer. Use .enclosure."
            )
        return self.memo["ball"]

    def _narrowed(self, bits: int) -> bool:
        response, grid = _Response(self._N, self._d), frequency_grid([self.matrix], 600)
        gains = numpy.linalg.norm(numpy.nan_to_num(frequency_response(self.matrix, grid)), 2, axis=(1, 2))
        for x in (0.0, self.memo.get("frequency", 0.0), float(grid[gains.argmax()])):
            response.climb(arb(x), arb((x or grid[0]) / 64), bits)
        far = (arb(grid[-1]) * arb(2) ** max(bits, 20)).mid()
        stride = (1 / response.span / 4).mid() if response.span > 0 else far / 4
        response.climb(max(((far + stride * k).mid() for k in range(50)), key=response.gain), stride, bits)

        def level() -> arb:
            return (response.lower * (1 + arb(2) ** -bits)).upper()

        if not (response.holds_at_infinity(level()) and _proved(response, level, arb(grid[0]), bits)):
            return False
        self.memo |= {"ball": response.lower.union(level()), "bits": bits, "frequency": float(response.place)}
        return True
