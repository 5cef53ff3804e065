"""What must not vanish for a function of s to keep its degree, or its order at a root, at given parameter values."""

from collections.abc import Iterable, Iterator

from symbolic.algebra import ONE, Frac
from symbolic.algebra.record import Group
from symbolic.algebra.signs import possible_signs
from symbolic.errors import TooLarge
from symbolic.lti.half_plane import Prime
from symbolic.lti.residue import Residue
from symbolic.lti.routh import is_hurwitz


def finite(x: Frac) -> Group:
    """The group that keeps a function of the parameters finite."""
    return [] if x.is_zero() else [Frac(x.field, x.den, x.num)]


def keep_degree(polynomials: Iterable[Frac]) -> Iterator[Group]:
    """No root of these polynomials goes to infinity."""
    for p in {p.key: p for p in polynomials}.values():
        yield [p.numerator.leading()]
        if p.field.has_angle:
            yield from map(finite, p.monic().coefficients())


def stay_defined(functions: Iterable[Frac]) -> Iterator[Group]:
    """No denominator vanishes for every s."""
    for x in {x.denominator.key: x for x in functions}.values():
        yield x.denominator.coefficients()


def stay_finite(functions: Iterable[Frac], prime: Frac, unstable: bool = True) -> Iterator[Group]:
    """No other pole of the functions moves onto a root of the prime."""
    for below in {x.denominator.key: x.denominator for x in functions}.values():
        for p in (p for p, _ in below.factors()[1] if p.has_s):
            yield [at_roots(p.monic() / prime ** p.order(prime), prime, unstable)]


def at_roots(unit: Frac, prime: Frac, unstable: bool = True) -> Frac:
    """A function of the parameters that is nonzero only where `unit` is nonzero at the prime's roots.

    With `unstable`, only the roots in the closed RHP matter, and stable factors are left out.
    """
    for p, k in unit.factors()[1] if unstable else ():
        unit = unit / p**k if p.has_s and not p.has_delay and _stays_stable(p) else unit
    if unit.has_delay or prime.has_delay:
        return _delayed_at_roots(unit, prime)
    if not unit.has_s:
        return unit
    ratio = unit.numerator.resultant(prime) / unit.denominator.resultant(prime)
    return ratio / prime.denominator**unit.degree


def _delayed_at_roots(unit: Frac, prime: Frac) -> Frac:
    if prime.degree == 1 and not prime.has_delay:
        return unit.at(-prime.at(0))
    total = ONE
    for p, _ in unit.factors()[1]:
        if len(p.num) == 1 and p.has_delay or (p.is_numeric and prime.is_numeric):
            continue
        if prime.has_delay or (p.has_delay and prime.degree > 2):
            raise TooLarge("No closed form was found for the conditions of this result. Give the parameters values.")
        total = total * (
            Residue.of(p, prime.coefficients()).operator().det() if p.has_delay else at_roots(p, prime, False)
        )
    return total


def _stays_stable(p: Frac) -> bool:
    """True when the polynomial has no root in the closed RHP at any allowed values, even where its degree drops."""
    if p.is_numeric:
        return p.is_real and is_hurwitz(p)
    if p.angles:
        return False
    *lower, lead = (possible_signs(c) for c in p.coefficients())
    if p.degree > 2:
        return 0 not in lead and not Prime(p.monic(), "root").may_be_unstable
    return any(all(signs == {side} for signs in lower) and -side not in lead for side in (1, -1))
