"""What lets a loop in named roots be verified without a number field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

from symbolic.algebra import ONE, Frac, Mat, S, polys
from symbolic.algebra.formal import lowest_terms
from symbolic.algebra.frac import polynomial
from symbolic.systems.halfplane import Prime


@dataclass(frozen=True)
class Witness:
    """A claim that the verifier checks, and does not trust: the controller gives these maps from r and n to u.

    `usage` is KS, or [S_I·K₁ KS] with two degrees of freedom. `places` are the factors that may cancel only through
    the roots' relations, and `stable` the rests of the plant's primes, which have no root in the closed RHP.
    """

    usage: Mat
    places: tuple[Frac, ...]
    stable: tuple[Frac, ...]

    @staticmethod
    def of(usage: Mat, sites: Mapping[Prime, Sequence[Frac]]) -> Witness:
        """`sites` holds, for each prime with a root in the closed RHP, monic factors that hold all those roots."""
        held = [p for factors in sites.values() for p in factors]
        places = {p.bare().key: p for p in (*held, *(p.at(-S).monic() for p in held))}
        stable = []
        for prime, factors in sites.items():
            divisor = prod(factors, start=ONE)
            if divisor.degree == sum(point.region != "lhp" for point in prime.points):
                stable.append(polynomial(polys.divide(prime.poly.coefficients(), divisor.coefficients())[0]))
        return Witness(usage, tuple(places.values()), tuple(stable))

    def lowest(self, matrix: Mat) -> Mat:
        return matrix.map(partial(lowest_terms, places=self.places))
