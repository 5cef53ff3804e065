"""The gain near one frequency: a Taylor series of G in balls, and a parabola that is proved to lie above σ̄².

The variable t is the distance from that frequency, or 1/ω near infinity, in a unit in which the series converges for
|t| < 1.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import flint
import numpy
from flint import acb, acb_mat, arb

from symbolic.algebra import balls
from symbolic.algebra.extremes import largest_ball
from symbolic.algebra.float_balls import FloatBalls, identity, power_of_two
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.refinement import in_flint, refined
from symbolic.progress import check_time

BITS_PER_TERM = 36  # since floats place the peak about so well
MIN_TERMS = 7
MAX_PIECES = 64


class Series:
    """G = D + C·ΣXₖ·tᵏ with Xₖ₊₁ = -j·unit·R·Xₖ, where R is the resolvent, or at infinity A."""

    def __init__(self, model: NumericModel, frequency: float, is_multiple: bool = False) -> None:
        """A simple peak at an end is known to lie at t = 0, so only the first term needs all the digits."""
        self.model, self.frequency, self.is_multiple = model, frequency, is_multiple
        self.is_end = frequency in (0, math.inf) and not is_multiple
        self._terms: tuple[int, list[acb_mat], arb] = 0, [], arb(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_terms": (0, [], 0)}

    @cached_property
    def factor(self) -> FloatBalls | None:
        A = self.model.A.balls
        if self.frequency == math.inf:
            return A
        return (identity(self.model.order, 1j * self.frequency if self.frequency else 0.0) - A).inverse()

    @cached_property
    def unit(self) -> float:
        """(unit·R)⁴ has a norm of at most 1. The norm of R itself would be too high by about the root of the order."""
        assert self.factor is not None
        first, ones = 1 / power_of_two(self.factor.row_sums.max()), numpy.ones(self.model.order)
        power = self.factor.scaled(ones, first * ones)
        for _ in range(2):
            power = power @ power
        return float(first / power_of_two(max(power.row_sums.max(), 2.0**-32) ** 0.25 * (1 + 1e-9)))

    def _solved(self, right: acb_mat, size: float, bits: int) -> acb_mat:
        """R·right."""
        assert self.factor is not None
        A, point = self.model.A, acb(0, self.frequency)
        if self.frequency == math.inf:
            return A.times(right)
        first = self.factor @ FloatBalls.of(right)
        if bits <= BITS_PER_TERM:
            return first.to_flint()
        return refined(lambda x: x * point - A.times(x) - right, self.factor, in_flint(first.mid), size, bits)[1]

    def _coefficients(self) -> tuple[list[acb_mat], arb]:
        """(the first few, a bound on the entries of all the others). No later Xₖ exceeds the last four."""
        assert self.factor is not None
        if self._terms[0] < (bits := flint.ctx.prec):
            (_, B, C, D), unit = self.model.parts, in_flint(numpy.eye(self.model.D.shape[1]))
            turn, size = acb(0, -self.unit), float((self.factor @ B.balls).upper.max())
            with balls.precision(bits + 64):
                if self.frequency == math.inf:
                    terms, X = [D.times(unit)], B.times(unit) * turn
                else:
                    X = self._solved(B.times(unit), size, bits)
                    terms, X = [D.times(unit) + C.times(X)], X * turn
                sizes = []
                for k in range(1, MIN_TERMS if self.is_end else max(bits // BITS_PER_TERM + 2, MIN_TERMS)):
                    if k > 1 or self.frequency < math.inf:
                        X = self._solved(X, size, 0 if self.is_end else bits - BITS_PER_TERM * (k - 1))
                    terms.append(C.times(X))
                    sizes.append(FloatBalls.of(X).upper.max())
                    X = X * turn
            self._terms = bits, terms, arb(C.balls.row_sums.max()) * float(numpy.max(sizes[-4:]))
        return self._terms[1:]

    def at(self, t: arb, order: int) -> acb_mat:
        """A derivative over the factorial of its order."""
        terms, bound = self._coefficients()
        count, total, reach = len(terms), terms[0] * 0, t.abs_upper()
        for k in range(count - 1, order - 1, -1):
            total = total * t + terms[k] * math.comb(k, order)
        tail = arb(0, (bound * math.comb(count, order) * reach ** (count - order) / (1 - reach) ** (order + 1)).upper())
        return total + acb_mat(total.nrows(), total.ncols(), [acb(tail, tail)] * (total.nrows() * total.ncols()))


def _adjoint(matrix: acb_mat) -> acb_mat:
    return matrix.conjugate().transpose()


def _last_pivot(rows: list[list[acb]]) -> arb:
    """That of a Hermitian matrix, eliminated from the bottom. It is positive only if the matrix is definite."""
    while len(rows) > 1:
        *rows, last = rows
        if not (pivot := last[-1].real) > 0:
            return arb("nan")
        ratios = [x / pivot for x in last[:-1]]
        rows = [[x - row[-1] * y for x, y in zip(row, ratios, strict=False)] for row in rows]
    return rows[0][0].real


class Tangent(NamedTuple):
    """σ̄² and its slope at a place, in a basis whose first column holds the singular vector."""

    place: arb
    value: arb
    slope: arb
    basis: acb_mat
    G0: acb_mat
    G1: acb_mat

    @staticmethod
    def of(series: Series, place: arb) -> Tangent | None:
        G0, G1 = series.at(place, 0), series.at(place, 1)
        H, m = _adjoint(G0) * G0, G0.ncols()
        value = largest_ball(H.charpoly().coeffs())
        if not value > 0:
            return None
        U = in_flint(numpy.linalg.eigh(FloatBalls.of(H * (1 / value.mid())).mid)[1][:, ::-1])
        rows, shear = (_adjoint(U) * (U * value - H * U)).tolist()[1:], in_flint(numpy.eye(m))
        if rows:
            rest = acb_mat([row[1:] for row in rows]).solve(acb_mat([row[:1] for row in rows]), nonstop=True)
            for k, x in enumerate(rest.entries(), 1):
                shear[k, 0] = -x
        V = U * shear
        G0, G1 = G0 * V, G1 * V
        slope = 2 * (_adjoint(G0) * G1)[0, 0].real / (_adjoint(V) * V)[0, 0].real
        return Tangent(place, value, arb(0) if series.is_end else slope, V, G0, G1)  # σ̄ is an even function

    def margin(self, series: Series, span: arb, bend: arb) -> arb:
        """Positive only if σ̄² ≤ value + slope·t - bend·t² at the distance t from the place, all over `span`.

        That parabola times I, less G'G, is a form in (t·x₁, x₂, …), since its first row vanishes with t. With no span
        and no bend, the margin is the true one.
        """
        G0, G1, G2, t = self.G0, self.G1, series.at(span, 2) * self.basis, span - self.place
        W, first, second = _adjoint(self.basis) * self.basis, _adjoint(G0) * G1, _adjoint(G0 + G1 * t) * G2
        M0 = W * self.value - _adjoint(G0) * G0
        M1 = W * self.slope - first - _adjoint(first)
        M2 = W * -bend - _adjoint(G1) * G1 - second - _adjoint(second) - _adjoint(G2) * G2 * (t * t)
        edge = M1 + M2 * t
        rows = (M0 + edge * t).tolist()
        for k in range(len(rows)):
            rows[0][k], rows[k][0] = edge[0, k], edge[k, 0]
        rows[0][0] = M2[0, 0]
        return _last_pivot(rows)


def highest(series: Series, reach: float, bend: float) -> tuple[arb, arb] | None:
    """Balls for the largest σ̄² with |t| ≤ reach, and for every t at which it is reached, at flint's precision."""
    tangent, goal = Tangent.of(series, arb(0)), arb(reach) * arb(2) ** -flint.ctx.prec
    for _ in range(flint.ctx.prec.bit_length()):
        if tangent is None or tangent.slope.contains(0) or abs(tangent.slope) < goal * bend:
            break
        place = (tangent.place + tangent.slope / (2 * tangent.margin(series, tangent.place, arb(0)))).mid()
        tangent = Tangent.of(series, place) if abs(place) < reach else None
    if tangent is None or not tangent.margin(series, arb(0, reach), arb(bend)) > 0:
        return None
    shift = tangent.slope.abs_upper() / bend
    return tangent.value.union(tangent.value + shift * shift * bend / 4), tangent.place + arb(0, shift.upper())


def gain_reached(G: acb_mat) -> arb:
    """A number that σ̄ is not below."""
    values, vectors = (_adjoint(G) * G).mid().eig(right=True, algorithm="approx")
    k = max(range(len(values)), key=lambda k: values[k].real.mid())
    x = acb_mat([[row[k].mid()] for row in vectors.tolist()])
    return ((_adjoint(G * x) * G * x)[0, 0].real / (_adjoint(x) * x)[0, 0].real).sqrt().lower()


def _is_below(series: Series, centre: arb, half: arb, level: arb) -> bool:
    """Whether σ̄ < level within `half` of the centre. It is convex along the tangent, so two points of that decide."""
    G0, G1, G2 = series.at(centre, 0), series.at(centre, 1) * half, series.at(centre + arb(0, half), 2)
    room = level - sum((x.abs_upper() for x in G2.entries()), arb(0)) * half * half
    unit = in_flint(numpy.eye(G0.ncols())) * (room * room)
    return room > 0 and all(_last_pivot((unit - _adjoint(G) * G).tolist()) > 0 for G in (G0 + G1, G0 - G1))


def highest_of_several(series: Series, reach: float) -> tuple[arb, arb] | None:
    """As `highest`, where several singular values may meet. It halves the pieces that may hold the peak."""
    centres, half, lower = [arb(0)], arb(reach), arb(0)
    for _ in range(flint.ctx.prec // 2):
        check_time()
        if len(centres) > MAX_PIECES:
            break
        half /= 2
        centres = [x + step for x in centres for step in (-half, half)]
        lower = max([lower, *(gain_reached(series.at(x, 0)) for x in centres[:: len(centres) // 8 + 1])])
        centres = [x for x in centres if not _is_below(series, x, half, lower)]
    for bits in range(flint.ctx.prec, 40, -8):
        if all(_is_below(series, x, half, (upper := lower * (1 + arb(2) ** -bits)).lower()) for x in centres):
            return lower.union(upper) ** 2, (centres[0] - half).union(centres[-1] + half)
    return None
