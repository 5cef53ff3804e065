"""The H∞ norm of a large numeric system: floats propose the peak, and balls certify it.

The squared singular values at ω² = x are the roots λ of a polynomial Φ(λ, x). One level set, just below the peak,
shows that the gain is lower everywhere outside a small box. Inside it, Φ rises with λ and is convex in x, so there is
one peak, and the residuals of Newton's method bound the distance to it. Where a step fails, nothing is claimed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import flint
import numpy
from flint import arb, arb_poly, fmpq, fmpz_poly

from symbolic.algebra import ZERO, Frac, Held, Mat, Scalar, balls, named
from symbolic.algebra.extremes import largest_root
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Named
from symbolic.algebra.stoppable import stoppable, words
from symbolic.errors import TooLarge
from symbolic.lti import dense
from symbolic.progress import check_time, counted

DEPTH = fmpq(1, 2**60)  # of the level set below the peak, relative
MAX_ROUNDS = 8
MAX_GRID = 900
SQUARE = "lambda_max", "the largest squared singular value at the peak frequency"
Phi = Sequence[fmpz_poly]  # by powers of λ; the last is positive for every x ≥ 0


def characteristic(thin: Mat) -> list[fmpz_poly]:
    """Φ, by Faddeev and LeVerrier's recursion on G(-s)ᵀ·G(s). Terms shed the denominator where they can."""
    above, below = dense.over_one(thin)
    columns, unit = list(zip(*above, strict=True)), below * dense.mirrored(below)
    gram = [[dense.dot([dense.mirrored(p) for p in a], b) for b in columns] for a in columns]
    size = len(gram)
    term, power, scale = [[fmpz_poly(int(i == j)) for j in range(size)] for i in range(size)], 0, 1
    coefficients = [(fmpz_poly(1), 0, 1)]  # each coefficient is p/(unit^power·scale)
    for k in counted(range(1, size + 1), "forming the singular values' polynomial"):
        places = [(i, j) for i in range(size) for j in range(size) if k < size or i == j]
        entries = {(i, j): dense.dot(gram[i], [row[j] for row in term]) for i, j in places}
        trace = sum((entries[i, i] for i in range(size)), fmpz_poly(0))
        kept = [-trace, *(entries[i, j] * k - trace * int(i == j) for i, j in places if k < size)]
        power, scale = power + 1, scale * k
        while power > 1 and (divided := dense.divided(kept, unit)):
            kept, power = divided, power - 1
        coefficients.append((kept[0], power, scale))
        term = [kept[1 + i * size : 1 + (i + 1) * size] for i in range(size)]
    most = max(power for _, power, _ in coefficients)
    phi = [_in_square(p * unit ** (most - power) * (scale // own)) for p, power, own in reversed(coefficients)]
    common = reduce(fmpz_poly.gcd, phi) if most > 1 else fmpz_poly(1)
    return [p // common * (1 if common[0] > 0 else -1) for p in phi]


def _in_square(even: fmpz_poly) -> fmpz_poly:
    return dense.mirrored(fmpz_poly(even.coeffs()[::2]))


def _without_repeats(phi: list[fmpz_poly]) -> list[fmpz_poly]:
    """Each singular value once. Symmetry makes some equal at every frequency, as it does for two like loops."""
    sample = fmpz_poly([p(1) for p in phi])
    if sample.gcd(sample.derivative()).degree() == 0:
        return phi
    ring = flint.fmpz_mpoly_ctx.get(("level", "x"), "lex")
    whole = ring.from_dict({(k, j): c for k, p in enumerate(phi) for j, c in enumerate(p.coeffs())})
    simple = whole / whole.gcd(whole.derivative(0))
    top, degree = map(int, simple.degrees())
    coefficients = [fmpz_poly([simple[k, j] for j in range(degree + 1)]) for k in range(top + 1)]
    return coefficients if coefficients[-1][0] > 0 else [-p for p in coefficients]


def _reversed(phi: Phi) -> list[fmpz_poly]:
    """In 1/x."""
    return [fmpz_poly([p[k] for k in range(phi[-1].degree(), -1, -1)]) for p in phi]


def _bits(phi: Phi) -> int:
    """A precision that outlasts the cancellation in Φ, as a rule."""
    return 512 + 6 * phi[-1].degree()


class _Gain:
    """The largest root λ at a given x, in floating point."""

    def __init__(self, phi: Phi) -> None:
        self.phi = [arb_poly(p.coeffs()) for p in phi]

    def __call__(self, x: float) -> float:
        check_time()
        values = [p(arb(x)) for p in self.phi]
        trace = -values[-2] / values[-1]
        if not trace > 0:
            return 0.0
        scaled = [float(v / values[-1] / trace**k) for k, v in enumerate(reversed(values))]
        return float(trace) * float(numpy.roots(scaled).real.max())

    def best_between(self, low: float, high: float) -> tuple[float, float]:
        """(λ, x) by golden sections."""
        a, b, ratio = math.log(low), math.log(high), (3 - math.sqrt(5)) / 2
        x = a + ratio * (b - a)
        value = self(math.exp(x))
        for _ in range(40):
            other = x + ratio * (b - x) if b - x > x - a else x - ratio * (x - a)
            if (new := self(math.exp(other))) > value:
                a, b, x, value = *((x, b) if other > x else (a, x)), other, new
            else:
                a, b = (a, other) if other > x else (other, b)
        return value, math.exp(x)


def _reach(p: fmpz_poly) -> float:
    """About the logarithm of the size of its largest root."""
    n, lead = p.degree(), abs(arb(p.leading_coefficient())).log()
    return max(float(abs(arb(c)).log() - lead) / (n - k) for k, c in enumerate(p.coeffs()[:-1]) if c)


def _proposals(phi: Phi, gain: _Gain) -> list[tuple[float, float]]:
    low, high = max(-_reach(_reversed(phi)[-1]) - 5, -600), min(_reach(phi[-1]) + 5, 600)
    grid = numpy.exp(numpy.linspace(low, high, min(int(12 * (high - low)) + 3, MAX_GRID))).tolist()
    values = [gain(x) for x in grid]
    tops = [k for k in range(1, len(grid) - 1) if values[k - 1] < values[k] >= values[k + 1]]
    return [gain.best_between(grid[k - 1], grid[k + 1]) for k in sorted(tops, key=lambda k: -values[k])[:8]]


def _derivative(phi: Sequence[arb_poly], in_level: int, in_x: int, level: arb, x: arb) -> arb:
    """A partial derivative of Φ."""
    for _ in range(in_x):
        phi = [p.derivative() for p in phi]
    in_level_only = arb_poly([p(x) for p in phi])
    for _ in range(in_level):
        in_level_only = in_level_only.derivative()
    return in_level_only(level)


def _newton(phi: Sequence[arb_poly], level: arb, x: arb, bits: int) -> tuple[arb, arb] | None:
    """Toward Φ = ∂Φ/∂x = 0, until a step is below 2^-bits. The result is not an enclosure."""
    for _ in range(40):
        f, fl, fx, flx, fxx = (_derivative(phi, *order, level, x) for order in ((0, 0), (1, 0), (0, 1), (1, 1), (0, 2)))
        det = fl * fxx - fx * flx
        steps = (f * fxx - fx * fx) / det, (fl * fx - flx * f) / det
        level, x = (level - steps[0]).mid(), (x - steps[1]).mid()
        if not (level > 0 and x > 0 and steps[0].is_finite() and steps[1].is_finite()):
            return None
        if all(abs(step) * arb(2) ** bits < value for step, value in zip(steps, (level, x), strict=True)):
            return level, x
    return None


def _at_level(phi: Phi, level: fmpq) -> fmpz_poly:
    """Its roots x ≥ 0 are where a squared singular value is at this level."""
    return sum((c * level.p**k * level.q ** (len(phi) - 1 - k) for k, c in enumerate(phi)), fmpz_poly(0))


def _crossings(p: fmpz_poly) -> list[float]:
    with balls.precision(64):
        roots: Any = stoppable(lambda: words(p) * p.degree() ** 2, p.complex_roots)
        return [float(root.real) for root, _ in roots if root.imag.is_zero() and root.real > 0]


def _crossing_count(p: fmpz_poly) -> int:
    """Sturm's sequence is quicker than finding the roots, but repeated ones stop it."""
    count = dense.positive_root_count(p)
    return len(_crossings(p)) if count is None else count


def _is_above(phi: Phi, level: fmpq) -> bool:
    """True when the level is above every root at x = 0: all its Taylor coefficients are then positive."""
    shifted = flint.fmpq_poly([p[0] for p in phi])(flint.fmpq_poly([level, 1]))
    return all(c > 0 for c in shifted.coeffs())


def is_within(matrix: Mat, level: fmpq) -> bool:
    """True only if the gain of a proper matrix is below the level at every finite frequency."""
    if matrix.is_zero():
        return level > 0
    phi = characteristic(matrix if matrix.height >= matrix.width else matrix.T)
    crossing = _at_level(phi, level**2)
    return _is_above(phi, level**2) and (crossing.degree() < 1 or _crossing_count(crossing) == 0)


@dataclass(frozen=True)
class _Box:
    """λ within DEPTH of `level`, relatively, and x within `radius` of `x`. `bounds` are Φ's derivatives over it."""

    phi: Phi
    level: fmpq
    x: fmpq
    radius: fmpq
    bounds: dict[tuple[int, int], arb]  # by their orders in λ and in x


def _box(phi: Phi, level: fmpq, x: fmpq) -> _Box | None:
    """A box around a peak, or at x = 0, or None unless all of this is proved.

    Over its floor Φ rises with λ, so there is at most one root for each x. That root crosses the floor on each side of
    x, and stays under the ceiling. Φ is convex in x, or for x = 0 rises with it.
    """
    moved, size = [arb_poly(p.coeffs())(arb_poly([x, 1])) for p in phi], len(phi)
    local = [
        sum((moved[k] * (math.comb(k, j) * arb(level) ** (k - j)) for k in range(j, size)), arb_poly([]))
        for j in range(size)
    ]
    depth = arb(level * DEPTH)
    floor, ceiling = (sum((p * (side * depth) ** j for j, p in enumerate(local)), arb_poly([])) for side in (-1, 1))
    reach = 2 * (-floor[0] / floor[2]).sqrt() if x else -2 * floor[0] / floor[1]
    if not (floor[0] < 0 and reach > 0 and (reach < x or not x)):
        return None
    radius = balls.midpoint(reach)
    orders = [(k, 0) for k in range(1, size)] + [(0, 1), (0, 2), (1, 1)]
    bounds = {order: _derivative(local, *order, arb(0, depth.upper()), arb(0, arb(radius).upper())) for order in orders}
    if not (all(bounds[k, 0] > 0 for k in range(1, size)) and floor(arb(radius)) > 0):
        return None
    if x:
        is_sound = (
            floor(arb(-radius)) > 0 and bounds[0, 2] > 0 and ceiling[0] > ceiling[1] ** 2 / (2 * bounds[0, 2].lower())
        )
    else:
        is_sound = bounds[0, 1] > 0 and ceiling[0] > 0
    return _Box(phi, level, x, radius, bounds) if is_sound else None


class _Peak(Lazy):
    """The pair (λ, x) at the one peak in a box."""

    def __init__(self, box: _Box) -> None:
        super().__init__(real=True)
        bounds = box.bounds
        self.phi, self.box = [[int(c) for c in p.coeffs()] for p in box.phi], (box.level, box.x, box.radius)
        self.slope, self.curvature = (balls.midpoint(bounds[order].lower()) for order in ((1, 0), (0, 2)))
        self.twist, self.spare = balls.midpoint(bounds[1, 1].abs_upper()), _bits(box.phi)

    def enclose(self, *args: Any) -> Any:
        bits, (level, x, radius) = flint.ctx.prec, self.box
        with balls.precision(2 * bits + self.spare):
            phi = [arb_poly(p) for p in self.phi]
            refined = _newton(phi, arb(level), arb(x), bits)
            if not (refined and abs(refined[0] - level) < level * DEPTH and abs(refined[1] - x) < radius):
                return arb("nan"), arb("nan")
            f, fx = (abs(_derivative(phi, 0, k, *refined)) for k in (0, 1))
            error = (f + fx * fx / (2 * self.curvature)) / self.slope
            shift = (fx + error * self.twist) / self.curvature
            return refined[0] + arb(0, error.upper()), refined[1] + arb(0, shift.upper())

    def expand(self, *args: Any) -> Any:
        raise TooLarge("No closed form was found for the peak of a system of this order. Use its certified digits.")


class Coordinate(Named):
    """One of the pair that a peak is."""

    def __init__(self, name: str, meaning: str, peak: Lazy, index: int) -> None:
        super().__init__(name, meaning, peak, real=True)
        self.index = index

    def formula(self) -> None:
        return None

    def enclose(self, *args: Any) -> Any:
        return args[0][self.index]

    expand = enclose


def certified_peak(thin: Mat) -> tuple[Scalar, Scalar | None] | None:
    """(the squared norm, ω² or None for infinity) of a stable proper matrix with at least as many rows as columns.

    None where the peak is not simple, as for a flat gain or two equal peaks.
    """
    phi = characteristic(thin.part([0], [0]) if thin.is_scalar() else thin)
    while len(phi) > 2 and not phi[0]:
        phi = phi[1:]
    phi = _without_repeats(phi)
    if not phi[0] or phi[-1].degree() < 1:
        return None
    with balls.precision(_bits(phi)):
        try:
            return _search(phi)
        except (OverflowError, numpy.linalg.LinAlgError):  # gains beyond the range of floats
            return None


def _search(phi: Phi) -> tuple[Scalar, Scalar | None] | None:
    gain, ends = _Gain(phi), {ZERO: phi, None: _reversed(phi)}
    squares = {end: largest_root([Frac.of(p[0]) for p in part]) for end, part in ends.items()}
    tops: list[tuple[fmpq, Any]] = [(balls.midpoint(x.enclosure(200).real), end) for end, x in squares.items()]
    waiting, tried = _proposals(phi, gain), None
    for _ in range(MAX_ROUNDS):
        for value, x in waiting:
            if refined := _newton(gain.phi, arb(value), arb(x), 200):
                tops.append((balls.midpoint(refined[0]), balls.midpoint(refined[1])))
        with balls.precision(200):
            level, place = max(((balls.midpoint(+arb(y)), x) for y, x in tops), key=lambda top: top[0])
        if level <= 0 or (tried and level <= tried * (1 + DEPTH)):
            return None
        is_inside, tried, floor = isinstance(place, fmpq), level, level * (1 - DEPTH)
        own = phi if is_inside else ends[place]
        crossing = _at_level(own, floor)
        is_clear = all(_is_above(part, floor) for end, part in ends.items() if is_inside or end is not place)
        if is_clear and _crossing_count(crossing) == 1 + is_inside:
            if (box := _box(own, level, place if is_inside else fmpq(0))) is None:
                return None
            if not is_inside:
                return named(Held(squares[place]), *SQUARE), place
            peak = _Peak(box)
            return Coordinate(*SQUARE, peak, 0), Coordinate("x_0", "the squared peak frequency", peak, 1)
        edges = sorted(x if own is phi else 1 / x for x in _crossings(crossing))
        edges = [edges[0] / 1e12, *edges, edges[-1] * 1e12] if edges else []
        waiting = [gain.best_between(a, b) for a, b in pairwise(edges)]
    return None
