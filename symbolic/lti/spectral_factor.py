"""Scalar spectral factors."""

from contextlib import suppress
from dataclasses import dataclass
from math import prod
from typing import Any

from symbolic.algebra import ONE, Frac, Mat, S, polys
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.lti.all_pass import Locator, rhp_factor
from symbolic.lti.half_plane import Point
from symbolic.lti.zeros_poles import RootSet


@dataclass(frozen=True)
class Outer:
    """The stable minimum-phase function sqrt(gain)·∏ polynomial^power."""

    gain: Frac
    factors: tuple[tuple[list[Any], int], ...]

    def shape_at(self, x: Any) -> Any:
        """The function without its gain, at a scalar, a residue or s."""
        above, below = (
            prod((polynomial(polys.power(p, side * k), x) for p, k in self.factors if side * k > 0), start=ONE)
            for side in (1, -1)
        )
        return above / below


class SpectralRoots(RootSet):
    """The mirror images of a spectral factor's roots, which are no zeros of the plant or of a weight."""

    def name_of(self, point: Point) -> str:
        ordered = sorted(self.points, key=lambda x: (self.counts[x.prime] < 0, x.region != "rhp"))
        return f"mu_{ordered.index(point) + 1}"


def scalar_outer(matrix: Mat, owner: str, locate: Locator = rhp_factor) -> Outer | None:
    """The v with matrix·matrix~ = v·v~·I, or None when that product is no multiple of I."""
    if matrix.height > 1 and matrix.field.is_numeric:
        with suppress(ZeroDivisionError):  # one point settles most cases, at far less cost
            if not (matrix.at(7) @ matrix.at(-7).T).is_scalar():
                return None
    spectrum = matrix @ matrix.at(-S).T
    if not spectrum.is_scalar() or spectrum.is_zero() or spectrum[0, 0].has_delay:
        return None
    phi = spectrum[0, 0]
    roots = SpectralRoots("zero", factor(phi) + [(p, -k) for p, k in factor(phi.denominator)], owner)
    factors = [(polys.mirror(locate(prime)), roots.counts[prime]) for prime in roots.primes("rhp")]
    for prime in roots.primes("axis"):
        on_axis = [point.value for point in prime.within("axis")]
        whole = len(on_axis) == prime.degree
        factors.append(
            (
                prime.poly.coefficients() if whole else [c.real() for c in polys.from_roots(on_axis)],
                roots.counts[prime] // 2,
            )
        )
    return Outer(phi.leading() * (-1) ** (phi.degree // 2 % 2), tuple(factors))
