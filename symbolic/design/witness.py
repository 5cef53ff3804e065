"""What lets a loop in named roots be verified without a number field."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, polys
from symbolic.algebra.formal import lowest_terms, vanishes
from symbolic.algebra.frac import polynomial
from symbolic.lti.half_plane import Prime
from symbolic.lti.residue import Residue


@dataclass(frozen=True)
class Witness:
    """A claim that the verifier checks, and does not trust: the controller gives these maps from r and n to u.

    `usage` is KS, or [S_I·K₁ KS] with two degrees of freedom. `places` are the factors that may cancel only through
    the roots' relations, and `stable` the rests of the plant's primes, which have no root in the closed RHP.
    """

    usage: Mat
    places: tuple[Frac, ...]
    stable: tuple[Frac, ...]
    is_recorded: bool = False  # its method has noted all that the loop needs of the parameters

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

    @property
    def finite_part(self) -> Mat:
        """KS without the sums of delays below its line, which no values of the parameters make zero."""
        return self.usage.map(lambda x: prod((p**k for p, k in x.denominator.factors()[1] if p.has_delay), start=x))

    def remaining_poles(self, x: Frac) -> Frac:
        """For a function with delays: 1 over the factors below its line that neither cancel nor are known as stable.

        A factor cancels where the numerator's Taylor coefficients at its roots vanish, as in (1 - exp(-s))/s.
        """
        inverse = Frac.of(1, x.field)
        for p, k in x.denominator.factors()[1]:
            if p.has_delay:
                inverse = inverse if any((p - q).is_zero() for q in self.stable) else inverse / p
            elif p.has_s:
                place = next((q for q in self.places if (p.monic() - q).is_zero()), None)
                rest = place and Residue.of(x.numerator, (place**k).coefficients()).coefficients
                inverse = inverse if rest and all(map(vanishes, rest)) else inverse / p
        return inverse


def is_product(left: Mat, right: Mat, whole: Mat) -> bool:
    """True when left·right = whole by the relations. Terms are compared by their factors, with no gcd."""
    for i, j in product(range(whole.height), range(whole.width)):
        factors: dict[str, Frac] = {}
        groups = ((-whole[i, j],), *zip(left.rows[i], right.column(j), strict=True))
        terms = [_split(group, factors) for group in groups if not any(x.is_zero() for x in group)]
        least = {key: min(powers[key] for _, powers in terms) for key in factors}
        rests = (
            prod((p ** (powers[key] - least[key]) for key, p in factors.items()), start=unit) for unit, powers in terms
        )
        if not vanishes(sum(rests, ZERO)):
            return False
    return True


def _split(values: Sequence[Frac], factors: dict[str, Frac]) -> tuple[Frac, Counter[str]]:
    """A product as a rational and the powers of its factors, which are added to `factors` under their keys."""
    total, powers = ONE, Counter[str]()
    for unit, parts in (x.factors() for x in values):
        total = total * unit
        for p, k in parts:
            key = p.bare().key
            factors.setdefault(key, p)
            powers[key] += k
    return total, powers
