"""What RHP roots and delays cost, in frequency and in time."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, square_root
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import is_same, plain_root
from symbolic.algebra.signs import weak_sign
from symbolic.lti.bilinear import circle_point
from symbolic.lti.directions import output_directions
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.lti.time_domain import CONTINUOUS, DISCRETE
from symbolic.lti.zeros_poles import Kind, Structure


class RhpRoot(NamedTuple):
    point: Point
    value: Any
    multiplicity: int


def rhp_roots(plant: Structure, kind: Kind) -> list[RhpRoot]:
    roots = plant.roots(kind)
    return [RhpRoot(x, shown_point(x).value, roots.counts[x.prime]) for x in roots.within("rhp")]


def real(roots: Sequence[RhpRoot]) -> list[Any]:
    return [x.value for x in roots if x.value.is_real]


def growing(roots: Sequence[RhpRoot]) -> list[Any]:
    """Those whose mode grows without a change of sign. In discrete time that takes z > 1, which is s ≤ 1."""
    is_discrete = any(x.point.prime.is_discrete for x in roots)
    return [x for x in real(roots) if not is_discrete or sign(1 - x, "Whether a real root is positive") >= 0]


def growth_rates(roots: Sequence[RhpRoot], period: Frac | None) -> list[Scalar]:
    """Of those modes, per unit of time. `period` is None in continuous time."""
    if period is None:
        return growing(roots)
    return [Applied("log", place) / period for place in map(circle_point, growing(roots)) if place is not None]


def bode(poles: Sequence[RhpRoot]) -> Scalar:
    """π·Σ Re p."""
    return sum((p.value.real() * p.multiplicity for p in poles), ZERO) * Frac.of(PI)


def penalty(z: Scalar, poles: Sequence[RhpRoot]) -> Scalar:
    """c = ∏ |z + p̄|/|z - p|."""
    return plain_root(prod((((z + p.value.conj()) / (z - p.value)).abs2() ** p.multiplicity for p in poles), start=ONE))


def poisson(z: Scalar, poles: Sequence[RhpRoot]) -> Scalar:
    return Applied("log", penalty(z, poles)) * Frac.of(PI) if poles else ZERO


def discrete_bode(poles: Sequence[RhpRoot]) -> Scalar:
    """π·Σ ln|p|, for the images in s of the poles."""
    square = prod((((1 + p.value) / (1 - p.value)).abs2() ** p.multiplicity for p in poles), start=ONE)
    return Applied("log", plain_root(square)) * Frac.of(PI) if poles else ZERO


def poisson_of_T(p: Scalar, zeros: Sequence[RhpRoot], delay: Frac) -> Scalar:
    return poisson(p, zeros) + p.real() * delay * Frac.of(PI)


def integral_of_T(zeros: Sequence[RhpRoot], delay: Frac) -> Scalar:
    """π·Σ 1/z + π·θ/2 (Middleton)."""
    return sum(((1 / z.value).real() * z.multiplicity for z in zeros), delay / 2) * Frac.of(PI)


def step_peaks(zeros: Sequence[RhpRoot], poles: Sequence[RhpRoot], delay: Frac) -> Iterator[Scalar]:
    """Of |y| after a unit step, from ∫y·e^(-pt) = 1/p, and from ∫y·e^(-zt) = 0 or y = 0 before the delay."""
    for p in real(poles):
        yield from () if delay.is_zero() else [Applied("exp", p * delay)]
        for z in real(zeros):
            power = Applied("exp", (1 - p / z) * Applied("log", 2 * ONE))
            yield 1 / (power - 1 if sign(z - p, "Whether the zero is above the pole") > 0 else 1 - power)


def peak_for_attenuation(
    z: Scalar, poles: Sequence[RhpRoot], band: Frac, attenuation: Frac, period: Frac | None
) -> Scalar:
    """Poisson's integral, with |S| below `attenuation` up to the frequency `band` (Freudenberg and Looze)."""
    bandwidth = band if period is None else Applied("tan", band * period / 2)
    if period is not None and isinstance(z, Frac) and z.is_one():  # a delay of one sample weights all angles alike
        angle = band * period
    elif z.is_real:
        angle = Applied("atan", bandwidth / z) * 2
    else:
        x = z.real()
        y = plain_root(z.abs2() - x * x)
        angle = Applied("atan", (bandwidth + y) / x) + Applied("atan", (bandwidth - y) / x)
    return Applied("exp", (poisson(z, poles) + angle * Applied("log", 1 / attenuation)) / (Frac.of(PI) - angle))


def peak_for_available(poles: Sequence[RhpRoot], bandwidth: Frac, available: Frac) -> Scalar:
    """Bode's integral, with |S| below peak·ω/bandwidth at first, and below 1 beyond `available` (Stein)."""
    return Applied("exp", (bode(poles) + bandwidth) / available)


def undershoot(z: Scalar, settling: Frac, error: Frac) -> Scalar:
    return (1 - error) / (Applied("exp", z * settling) - 1)


def swings(zeros: Sequence[RhpRoot], poles: Sequence[RhpRoot]) -> Iterator[tuple[str, Scalar]]:
    """For one degree of freedom, from ∫y·e^(-zt) = 0 and ∫(1 - y)·e^(-pt) = 0 (Middleton), or from those sums."""
    domain = next((x.point.prime.domain for x in poles), CONTINUOUS)
    for z, p in product(growing(zeros), growing(poles)):
        is_faster = sign(z - p, "Whether the zero is above the pole") > 0
        slow, fast = (p, z) if is_faster else (z, p)
        yield "overshoot" if is_faster else "undershoot", slow / (fast - slow) * (1 + fast if domain is DISCRETE else 1)


def reach(plant: Structure, kind: Kind, root: RhpRoot) -> list[int]:
    """The outputs in which some direction of the root is not zero."""
    basis = output_directions(plant, kind, root.point)
    return [k for k, row in enumerate(basis.rows) if not all(x.is_zero() for x in row)]


def is_movable(plant: Structure, zeros: Sequence[RhpRoot]) -> bool:
    """True where T is free but for one simple real zero. T(0) = I takes care of single integrators."""
    others = plant.has_delay or plant.poles.within("rhp") or plant.zeros.within("axis")
    if others or not plant.is_invertible or sum(z.multiplicity for z in zeros) != 1:
        return False
    on_axis = plant.poles.within("axis")
    return all(p.value.is_zero() for p in on_axis) and all(x.is_zero() or x.order(S) >= -1 for x in plant.matrix)


def interactions(plant: Structure, zero: RhpRoot) -> dict[int, Mat]:
    """For each output k that a simple real zero can be moved to: the β of T_kj = β_j·s/(s + z) (Holt and Morari)."""
    y = list(output_directions(plant, "zero", shown_point(zero.point)))
    return {k: Mat([[x * -2 / y[k] * int(j != k) for j, x in enumerate(y)]]) for k in reach(plant, "zero", zero)}


def decoupled_peaks(plant: Structure, zeros: Sequence[RhpRoot], poles: Sequence[RhpRoot]) -> Iterator[Scalar | None]:
    """With a diagonal S, each output that a root reaches bears it as one loop would. None is infinity."""
    reached = [reach(plant, "pole", p) for p in poles]
    for z in (x for x in zeros if not x.point.is_lower):
        for k in reach(plant, "zero", z):
            own = [p._replace(multiplicity=1) for p, outputs in zip(poles, reached, strict=True) if k in outputs]
            meets = any(p.point.prime.key == z.point.prime.key and p.point.index == z.point.index for p in own)
            yield None if meets else penalty(z.value, own)


def bandwidth(kind: Kind, root: Scalar, square: Scalar) -> Scalar | None:
    """From |w(root)|·c ≤ 1 for w = 1/2 + ω_B/s at a zero, or 1/2 + s/ω_T at a pole. None where c ≥ 2 is proved."""
    if is_same(square, ONE * 4) or (square.is_constant or isinstance(square, Frac)) and weak_sign(square - 4) == 1:
        return None
    if root.is_real:
        room = 1 / plain_root(square) - fmpq(1, 2)
        return root * room if kind == "zero" else root / room
    x, size = root.real(), root.abs2()
    end = square_root(x * x / 4 + size * (1 / square - fmpq(1, 4))) - x / 2
    return end if kind == "zero" else size / end


def delay_bandwidth(time: Frac) -> Scalar:
    """√(1 - 1/4)·acos(1/2)/θ."""
    return square_root(ONE * 3) * (Frac.of(PI) / (6 * time))
