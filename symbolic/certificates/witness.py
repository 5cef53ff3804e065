"""What proves a lower end."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from symbolic.algebra import ZERO, Frac, Mat, S
from symbolic.limits.affine import Affine
from symbolic.lti.half_plane import Prime


class Witness(NamedTuple):
    """The rows u and vᵀ. With a `place` they act at one frequency, whose square that is."""

    u: Mat
    v: Mat
    place: Frac | Literal["inf"] | None = None


def from_infinity(u: Mat, v: Mat) -> Witness:
    """For rows that were found at 0 in the variable 1/s."""
    return Witness(u.at(1 / S), v.at(1 / S), "inf")


def combined(rows: Sequence[Mat], weights: Sequence[Frac]) -> Mat:
    return sum((row * weight for row, weight in zip(rows, weights, strict=True)), rows[0] * 0)


def axis_squares(primes: Sequence[Prime]) -> list[Frac]:
    """ω² for each root jω on the axis."""
    return [point.value.abs2().exact() for prime in primes for point in prime.within("axis") if not point.is_lower]


def axis_factor(square: Frac) -> Frac:
    return S if square.is_zero() else S * S + square


def spectral_polynomials(affine: Affine, square: Frac | None) -> Iterator[Frac]:
    """Where the controller cannot reach all of F, a witness has more poles: at the roots of these.

    For each such side they give the zeros of L~L, and with a squared level those of the Popov function.
    """
    for F0, L in ((affine.F0, affine.L), (affine.F0.T, affine.M.T)):
        L = L.part(columns=L.echelon()[1])
        if L.width < L.height:
            both = Mat.beside([L, F0])
            popov = both.at(-S).T @ both
            yield popov.part(range(L.width), range(L.width)).det().numerator
            if square is not None:
                yield (popov - Mat.diagonal([ZERO] * L.width + [square] * F0.width)).det().numerator
