"""The exact H∞ and H₂ norms of stable rational matrices.

The squared singular values at s = jω are the roots λ of a polynomial Φ(λ, x), x = ω². The peak is
at 0, at ∞, or where Φ and ∂Φ/∂x vanish together, so only finitely many frequencies are candidates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from symbolic.algebra import ZERO, Frac, Held, Mat, S, Scalar, compare, evaluate, maximum, named, polys
from symbolic.algebra.decide import nonzero_sign, sign
from symbolic.algebra.extremes import LargestEigenvalue, Square, by_size, largest_root
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.algebra.isolate import Isolation, PolynomialRoot
from symbolic.algebra.signs import weak_sign
from symbolic.errors import NotApplicable, Undecided, if_known
from symbolic.lti import dense
from symbolic.lti.crossings import NO_ROLL_OFF
from symbolic.lti.delays import has_delay, is_in_loop, parts, without_column_delays
from symbolic.lti.exponential import exp_modulo
from symbolic.lti.half_plane import Prime
from symbolic.lti.hinf_delay import DelayedPeak
from symbolic.lti.hinf_large import certified_peak
from symbolic.lti.quasi_polynomial import is_advanced, unstable_count
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.lti.residue import Residue
from symbolic.lti.time_domain import domain_of
from symbolic.lti.zeros_poles import unstable_poles
from symbolic.progress import check_time, step

MAX_FACTORED_DEGREE = 24
MAX_EXACT_ENERGY = 12  # the order of an entry, beyond which its energy in long numbers stays a definition
NOT_STRICTLY_PROPER = "The H2 norm is infinite, because the system is not strictly proper."


@dataclass(frozen=True)
class Peak:
    """σ̄² at ω² = `place`, where None means infinity."""

    square: Scalar
    place: Scalar | None


@dataclass(frozen=True)
class PeakGain:
    """The squared H∞ norm, and the candidates that were not proved lower than another."""

    square: Scalar
    peaks: tuple[Peak, ...]
    is_flat: bool = False
    margins: tuple[Scalar, ...] = ()  # with parameters: where one of these vanishes, the peak is reached elsewhere too
    is_enclosed: bool = False  # with delays: `square` is that of a `DelayedPeak`, and no frequency is certified


def largest_eigenvalue(matrix: Mat, name: str = "lambda") -> Scalar:
    """For a matrix whose eigenvalues are all real and not negative."""
    if (
        matrix.height > 4
        and not all(isinstance(x, Frac) for x in matrix)
        and all(x.is_constant and x.is_real for x in matrix)
    ):
        return LargestEigenvalue(name, matrix)
    return largest_root(matrix.characteristic(), name) if matrix.height > 1 else matrix.trace()


def largest_gain(matrix: Mat, name: str = "lambda") -> Scalar:
    """σ̄² of a constant matrix."""
    return largest_eigenvalue(matrix @ matrix.H if matrix.height <= matrix.width else matrix.H @ matrix, name)


def loop_pole_counts(matrix: Mat) -> Iterator[int | None]:
    """The RHP roots of each factor of a denominator that holds a delay. None is endless."""
    factors = (p for x in matrix if is_in_loop(x) for p, _ in x.denominator.factors()[1] if is_in_loop(1 / p))
    for below in {p.key: p for p in factors}.values():
        if not below.is_numeric:
            raise NotApplicable("With a delay inside a loop, this needs numbers. Give the parameters values.")
        if (count := unstable_count(below)) is None and not is_advanced(below):
            raise NotApplicable(NO_ROLL_OFF)
        yield count


def require_stable(matrix: Mat, name: str) -> None:
    for point in unstable_poles(matrix, ""):
        raise instability(name, f"{point} {point.where}")
    if any(count != 0 for count in loop_pole_counts(matrix)):
        raise NotApplicable(f"The {name} needs a stable system, but the loop inside this one is not.")


def is_bounded_on_axis(matrix: Mat) -> bool:
    """A loop's poles are counted only once none is proved to be on the axis."""
    if None in loop_pole_counts(matrix):
        raise NotApplicable(NO_ROLL_OFF)
    return is_proper(matrix) and all(point.region != "axis" for point in unstable_poles(matrix, ""))


def instability(name: str, pole: str) -> NotApplicable:
    return NotApplicable(f"The {name} needs a stable system, but this one has the pole {pole}.")


@step("finding the H-infinity norm")
def peak_gain(matrix: Mat) -> PeakGain:
    """The peak gain of a proper real matrix that is known to have no pole on the axis."""
    if has_delay(matrix):  # those at the two ends do not change the gain
        matrix = matrix if any(map(is_in_loop, matrix)) else _bare(matrix)
    if has_delay(matrix):
        if not all(x.is_numeric for x in matrix):
            raise NotApplicable("No closed form was found for a norm with delays. Give the parameters values.")
        square: Scalar = Square(DelayedPeak(matrix))
        return PeakGain(square, (Peak(square, None),), is_enclosed=True)
    thin = matrix if matrix.height >= matrix.width else matrix.T
    order = max(x.denominator.degree for x in thin) * thin.width
    if order > MAX_FACTORED_DEGREE and dense.is_plain(thin) and (certified := certified_peak(thin)):
        return PeakGain(certified[0], (Peak(*certified),))
    phi = [_in_square(c) for c in (thin.at(-S).T @ thin).resolvent()[0]]
    while len(phi) > 2 and phi[0].is_zero():
        phi = phi[1:]
    if not any(c.has_s for c in phi):
        square = largest_root(phi)
        return PeakGain(square, (Peak(square, ZERO),), is_flat=True)
    places = _positive_roots(_stationary(phi))
    places = sorted(places, key=by_size)  # of equal peaks, the first is kept
    candidates = [Peak(largest_root([evaluate(c, x) for c in phi]), x) for x in (ZERO, *places)]
    candidates.append(Peak(largest_root(list(at_infinity(Mat([phi])))), None))
    peaks: list[Peak] = []
    for new in candidates:
        orders = [compare(old.square, new.square) for old in peaks]
        if 1 not in orders:
            peaks = [old for old, order in zip(peaks, orders, strict=True) if order is None] + [new]
    square = named(
        maximum(peak.square for peak in peaks), "lambda_max", "the largest squared singular value at the peak frequency"
    )
    lower = candidates[: next(k for k, peak in enumerate(candidates) if peak is peaks[0])]
    margins = (square - peak.square for peak in lower if isinstance(square, Frac) and isinstance(peak.square, Frac))
    return PeakGain(square, tuple(peaks), margins=tuple(margins))


def _bare(matrix: Mat) -> Mat:
    return if_known(lambda: without_column_delays(without_column_delays(matrix).T).T) or matrix


def _in_square(even: Frac) -> Frac:
    """An even function of s, as a function of x = -s², again written in s."""
    above, below = (polynomial(p.coefficients()[::2], -S) for p in (even.numerator, even.denominator))
    return above / below


def _stationary(phi: list[Frac]) -> Frac:
    """A nonzero function of x that vanishes wherever a root λ(x) that is not constant is stationary."""
    slope = [c.derivative() for c in phi]
    resultant = Residue(slope, phi).operator().det()
    if not resultant.is_zero():
        return resultant
    a, b = phi, slope
    while b := _trimmed(b):
        a, b = [c / b[-1] for c in b], a
        b = polys.divide(b, a)[1]
    return _stationary(polys.divide(phi, a)[0])


def _trimmed(p: list[Frac]) -> list[Frac]:
    while p and p[-1].is_zero():
        p = p[:-1]
    return p


def _positive_roots(function: Frac) -> list[Scalar]:
    p = function.numerator
    if not p.has_s:
        return []
    p = (p / S ** p.order(S)).monic().shrunk()
    if p.is_numeric and p.degree * p.field.degree > MAX_FACTORED_DEGREE:
        p = p / p.gcd(p.derivative())
        return _isolated_positive_roots(Isolation(p, irreducible=False))
    roots: list[Scalar] = []
    for poly, _ in factor(p):
        if poly.is_numeric and poly.degree > 2:
            roots += _isolated_positive_roots(Isolation(poly))
        elif not _lacks_positive_roots(poly):
            roots += _low_order_positive_roots(poly)
    return roots


def _isolated_positive_roots(roots: Isolation) -> list[Scalar]:
    real = [i for i, x in enumerate(roots.enclosures) if x.imag.is_zero() and x.real > 0]
    return [PolynomialRoot("x_0", "the squared peak frequency", roots.polynomial, i, roots, real=True) for i in real]


def _lacks_positive_roots(p: Frac) -> bool:
    return all(weak_sign(c) == 1 for c in p.coefficients())


def _low_order_positive_roots(p: Frac) -> list[Scalar]:
    if p.degree > 2:
        raise Undecided(
            f"The peak frequency is a root of a polynomial of degree {p.degree} in ω². Give the parameters values."
        )
    c = p.coefficients()
    if p.degree == 1:
        return [-c[0]] if sign(-c[0], "Whether the gain has a resonance peak") > 0 else []
    if sign(c[1] * c[1] - 4 * c[0], "Whether the gain has a resonance peak") < 0:
        return []
    return [point.value for point in Prime(p, "squared peak frequency").within("rhp")]


def energy(matrix: Mat) -> Scalar:
    """The squared H₂ norm of a real matrix that is known to be stable. A discrete one has that of its samples."""
    domain = domain_of(matrix.field)
    if not has_finite_energy(matrix):
        raise NotApplicable(NOT_STRICTLY_PROPER)
    energies = (_delayed_energy(x) if x.has_delay else _energy(x) for x in domain.energy_weighted(matrix))
    return domain.energy_factor * sum(energies, ZERO)


def has_finite_energy(matrix: Mat) -> bool:
    """For a matrix that is known to be stable."""
    return is_proper(domain_of(matrix.field).energy_weighted(matrix) * S)


def _delayed_energy(x: Frac) -> Scalar:
    """The terms' own energies, and their overlaps as sums of residues."""
    if is_in_loop(x) or unstable_poles(Mat([[r for _, r in parts(x)]]), ""):
        raise NotApplicable("With delays, an H2 norm needs a sum of stable delayed terms. Use pade=n (--pade N).")
    total: Scalar = sum((_energy(r) for _, r in parts(x)), ZERO)
    for pair in combinations(parts(x), 2):
        (start, early), (end, late) = pair[:: nonzero_sign(pair[1][0] - pair[0][0], "Which delay is the shorter")]
        modulus = early.denominator.monic().coefficients()
        overlap = Residue(exp_modulo(end - start, modulus), modulus) * (early * polynomial(modulus) * late.at(-S))
        total = total + 2 * overlap.coefficients[-1]
    return total


def _energy(x: Frac) -> Scalar:
    """By Åström's recursion along Routh's table. Long numbers are not multiplied out."""
    if x.is_zero():
        return ZERO
    below = x.denominator.monic()
    a, b = (p.coefficients()[::-1] for p in (below, x * below))
    rows: list[list[Any]] = [a, [ZERO] * (len(a) - 1 - len(b)) + b]
    is_long = x.is_numeric and len(a) > MAX_EXACT_ENERGY and x.size > 20 * len(a)
    a, b = ([Held(c) for c in row] for row in rows) if is_long else rows
    total: Scalar = ZERO
    while b:
        check_time()
        alpha, beta = a[0] / a[1], b[0] / a[1]
        odd = [c if k % 2 else ZERO for k, c in enumerate([*a[2:], ZERO])]  # a[3], a[5], … in their places
        total = total + beta * beta / alpha / 2
        a, b = ([c - ratio * d for c, d in zip(row[1:], odd, strict=False)] for row, ratio in ((a, alpha), (b, beta)))
    return named(total, "J", "the energy of one entry") if is_long else total
