"""The least peak of a stack on one loop, where it has a closed form."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, S, Scalar, maximum, polys, square_root
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import Radical, Square, largest_root
from symbolic.algebra.formal import vanishes
from symbolic.algebra.names import Abbreviation, Named
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.signs import weak_sign
from symbolic.algebra.surds import sqrt
from symbolic.errors import if_known
from symbolic.limits.nevanlinna_pick.closed_form import closed_form
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.lti.named_roots import named_sites
from symbolic.lti.named_spectrum import Half, LargestRealRoot, mirror, stable_halves
from symbolic.lti.residue import coefficient_rows

MAX_ROOTS = 3
MAX_PICK_SIZE = 40  # of the data of a Pick matrix of order 3, which is shown
MAX_NUMERIC_ORDER = 2  # beyond it, certified digits say more than the formula
MAX_NUMERIC_SIZE = 30  # and so they do beside long nested radicals


@dataclass(frozen=True)
class ClosedPeak:
    """The squared infimum and floor, and what the optimal K follows from.

    That is `gain`, which is K itself. Or it is `data`, with K = (a·F + b)/(c·F + d) for their least interpolant F.
    """

    square: Scalar
    floor: Scalar
    gain: Frac | None = None
    data: Interpolation | None = None
    fraction: tuple[Frac, ...] = ()  # a, b, c and d
    factors: tuple[Half, ...] = ()  # of the spectral factor, where there is one
    line: tuple[Frac, Frac] = (ZERO, ONE)  # the squared gain is the first plus the second times |F|²

    flat: Frac | None = None  # `square` in the corner of the loop, where `gain` has that as a name

    def square_at(self, level: Frac) -> Frac:
        return self.line[0] + self.line[1] * level * level


def closed_peak(loop: OneLoop) -> ClosedPeak | None:
    """None where no closed form is known."""
    A, B, G = loop.A, loop.B, loop.G
    if not (A.is_zero() or B.is_zero() or A.has_s or B.has_s) and not any(x.has_s for x in (*loop.on_S, *loop.on_T)):
        note_nonzero(A)
        note_nonzero(B)
        return _of_complements(loop, A, B)
    if G.field.is_discrete or B.is_zero() or G.degree > 0 or not loop.cancels_unstable_weights:
        return None
    spectrum = G * G.at(-S)
    if not (A.is_zero() or loop.pointwise.has_s or (ratio := B * spectrum / A).has_s):
        return if_known(lambda: _of_coprime_factors(loop, ratio))
    if peak := _of_crossing_weights(loop):
        return peak
    if G.numerator.has_s or G.degree != -1:
        return None
    p, k = -G.denominator.monic().at(0), G.leading()
    parts = (B * k * k).coefficients() if not B.denominator.has_s and B.degree == 2 else None
    if parts and not A.has_s:  # constant weights, where B = c + b·(p² - s²)/k²
        note_nonzero(b := -parts[2])
        c = (parts[0] - b * p * p) / (k * k)
        return _of_one_pole(loop, p, k, A, b, c) if weak_sign(c) == 1 else None
    if not (A.is_zero() or B.has_s or (a := A / spectrum).has_s):
        return _of_input_disturbance(loop, p, k, a, B)
    return None


def _of_crossing_weights(loop: OneLoop) -> ClosedPeak | None:
    """For A = a + w/ω² and B = c + b·ω², and no RHP zero. docs/theory.md proves that a flat loop is optimal.

    It has S = s/(s + u), times (s - p)/(s + p) for one RHP pole p. That needs c = b·p², as a weight on KS gives.
    """
    low, high, plant = loop.A * S * S, loop.B, loop.plant
    if any(x.denominator.has_s or x.degree > 2 for x in (low, high)) or low.at(0).is_zero() or high.degree < 2:
        return None
    unstable = [prime for prime in plant.poles.unstable for _ in range(plant.poles.counts[prime])]
    if plant.zeros.unstable or unstable[1:] or any(prime.degree > 1 for prime in unstable):
        return None
    w, c, b = -low.at(0), high.at(0), -high.leading()
    a, p = (low + w) / (S * S), -unstable[0].poly.at(0) if unstable else ZERO
    if not (p.is_zero() or ((c - b * p * p).is_zero() and not loop.G.is_numeric)):
        return None
    note_nonzero(w)
    note_nonzero(b)
    relation = (S * S * (a - c + b * (S + 2 * p) ** 2) - w).monic()
    if p.is_zero():
        half = (c - a) / (2 * b)
        square = (a + c) / 2 + _root(b * b * half * half + b * w)
        corner = square_root(half + _root(half * half + w / b))
        source: Named = Abbreviation("omega_0", "the corner of the optimal loop", corner)
    else:
        source = LargestRealRoot("omega_0", relation)
    u = Frac.of(Defined(source, relation, [S]), relation.field)
    flat = a + b * (u + 2 * p) ** 2
    K = ((u + 2 * p) * S + p * u) / (S * (S - p) * loop.G)
    return ClosedPeak(square if p.is_zero() else flat, a, K, flat=flat)


def _root(x: Frac) -> Scalar:
    return sqrt(x) if x.is_rational else Radical(x)


def _of_one_pole(loop: OneLoop, p: Frac, k: Frac, a: Frac, b: Frac, c: Frac) -> ClosedPeak:
    """For k/(s - p) both Riccati equations are scalar, and they meet where (γ² - c)²(γ² - a) = m·γ⁴."""
    if loop.plant.is_stable:
        return ClosedPeak(a, a, ZERO)
    m = 4 * p * p * b / (k * k)
    if c.is_zero():
        return ClosedPeak(a + m, a, 2 * p / k)
    if a.is_zero():
        return ClosedPeak(Square(square_root(m / 4) + square_root(m / 4 + c)), a)
    cubic = [-a * c * c, c * c + 2 * a * c, -(a + 2 * c + m), ONE]
    return ClosedPeak(maximum([a, c]) if p.is_zero() else largest_root(cubic), a)


def _of_input_disturbance(loop: OneLoop, p: Frac, k: Frac, a: Frac, b: Frac) -> ClosedPeak:
    """a|SG|² + b|T|² for k/(s - p). A constant K meets the least gain at s = 0, or nears T = 1 at the pole."""
    note_nonzero(a)
    note_nonzero(b)
    return ClosedPeak(loop.pointwise.at(0), ZERO, -a * k / (b * p)) if loop.plant.is_stable else ClosedPeak(b, ZERO)


def _of_complements(loop: OneLoop, a: Frac, c: Frac) -> ClosedPeak | None:
    """a|S|² + c|T|² is |F|²/(a + c) and a constant, for F = (a + c)·S - c. So Pick's problem at the roots decides."""
    plant, data, edges, excess = loop.plant, Interpolation([], [], []), [], loop.G.degree
    if plant.zeros.count("rhp") + plant.poles.count("rhp") > MAX_ROOTS:
        return None
    for roots, value, gain in ((plant.zeros, a, a), (plant.poles, -c, c)):
        if roots.within("axis") or plant.nyquist_root(roots.kind):
            edges.append(gain)
        for prime in roots.primes("rhp"):
            for site in named_sites(prime):
                data.moduli.append(modulus := polys.power(site, roots.counts[prime]))
                data.a.append(coefficient_rows(Mat([[1]]), modulus))
                data.b.append(coefficient_rows(Mat([[value]]), modulus))
    inside = closed_form(data) if data.moduli else ZERO
    whole = (inside + a * c) / (a + c) if isinstance(inside, Frac) else (inside + Held(a * c)) / Held(a + c)
    floor, line = a if excess < 0 else c if excess else ZERO, (a * c / (a + c), 1 / (a + c))
    return ClosedPeak(maximum([whole, *edges]), floor, None, data, (-ONE, a, loop.G, c * loop.G), (), line)


def _of_coprime_factors(loop: OneLoop, ratio: Frac) -> ClosedPeak | None:
    """[S; √r·KS]·[√r, G] for G = n/d, where m·m~ = r·d·d~ + n·n~ (Glover and McFarlane).

    Its squared gain is a constant times 1 + r·|F|², for F = (d~·K - n~/r)/(d + n·K). That is d~/n at the roots of m~.
    """
    d = loop.G.denominator.monic()
    n = loop.G * d
    if not d.has_s or d.degree > (MAX_NUMERIC_ORDER if loop.G.is_numeric else MAX_ROOTS):
        return None
    for x in (ratio, loop.pointwise):
        note_nonzero(x)
    factors = stable_halves(ratio * d * d.at(-S) + n * n.at(-S), loop.primes)
    data = Interpolation([], [], [])
    for half in factors:
        rows = (n, d.at(-S)), (-d * ratio, n.at(-S))  # one ratio at those roots, where n or d may vanish
        if not (usable := [x for x in rows if not vanishes(mirror(half.poly).resultant(x[0]))]):
            return None
        data.moduli.append(modulus := (mirror(half.poly) ** half.power).coefficients())
        data.a.append(coefficient_rows(Mat([[usable[0][0]]]), modulus))
        data.b.append(coefficient_rows(Mat([[usable[0][1]]]), modulus))
    if data.size > 2 and sum(x.size for part in (*data.a, *data.b) for x in part) > MAX_PICK_SIZE:
        return None
    gain = closed_form(data)
    gain = gain.exact() if gain.is_constant and data.size < 3 else gain
    square = loop.pointwise * (1 + ratio * gain) if isinstance(gain, Frac) else (1 + gain * ratio) * loop.pointwise
    if loop.G.is_numeric and d.degree > 1 and square.size > MAX_NUMERIC_SIZE:
        return None
    fraction, line = (d, n.at(-S) / ratio, -n, d.at(-S)), (loop.pointwise, loop.pointwise * ratio)
    return ClosedPeak(square, loop.pointwise, None, data, fraction, tuple(factors), line)
