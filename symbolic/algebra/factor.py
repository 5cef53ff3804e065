"""Factors polynomials in s into irreducibles over their own field, and finds square roots in it."""

import dataclasses
from functools import lru_cache, partial
from itertools import count

from flint.utils.flint_exceptions import DomainError

from symbolic.algebra.field import Field
from symbolic.algebra.frac import Frac, S, factors_of
from symbolic.algebra.gcd import is_irreducible
from symbolic.algebra.stoppable import stoppable, words
from symbolic.errors import TooLarge

MAX_NORM_DEGREE = 600


def factor(p: Frac) -> list[tuple[Frac, int]]:
    """The monic irreducible factors of p's numerator in s, with their multiplicities."""
    formal = _formal_factors(p.field, p.key, _Unkeyed(p))
    if not p.field.tower:
        return list(formal)
    primes = {prime.key: prime for q, _ in formal for prime in _irreducibles(q / q.gcd(q.derivative()))}
    return [(prime, p.numerator.order(prime)) for prime in primes.values()]


@dataclasses.dataclass(frozen=True)
class _Unkeyed:
    value: Frac = dataclasses.field(compare=False)


@lru_cache(maxsize=512)
def _formal_factors(home: Field, key: str, p: _Unkeyed) -> list[tuple[Frac, int]]:
    """The entries of one model share their denominators, so this is asked again and again."""
    return [(Frac(home, q).monic(), int(k)) for q, k in factors_of(p.value.num)[1] if home.ring.degree(q) > 0]


def _irreducibles(p: Frac) -> list[Frac]:
    if p.degree == 1:
        return [p]
    if p.degree > 2:
        return [p] if is_irreducible(p.field.ring, p.num) else factor_by_norm(p)
    c, b, _ = p.coefficients()
    root = root_in_field(b * b - 4 * c)
    return [p] if root is None else [S + (b + root) / 2, S + (b - root) / 2]


def factor_by_norm(p: Frac) -> list[Frac]:
    """The irreducible factors of a monic square-free polynomial, by Trager's method."""
    field, ring = p.field, p.field.ring
    degree = p.degree * field.degree
    if degree > (MAX_NORM_DEGREE if p.is_numeric else MAX_NORM_DEGREE // 8):
        raise TooLarge(
            f"Factoring over these algebraic numbers needs a polynomial of degree {degree}, which is over the limit. "
            + field.remedy
        )
    for k in count(1):
        shift = Frac(field, sum((g * k**i for i, g in enumerate(ring.gens[: ring.main], 1)), ring.zero))
        moved = p.at(S + shift)
        norm = stoppable(lambda: words(moved.num) ** field.degree, partial(ring.norm, moved.num))  # noqa: B023
        parts = [(q, m) for q, m in factors_of(norm)[1] if ring.degree(q) > 0]
        if ring.degree(norm) == degree and all(m == 1 for _, m in parts):
            break
    if len(parts) == 1:
        return [p]
    factors = []
    for q, _ in sorted(parts, key=lambda part: ring.degree(part[0]))[:-1]:
        factors.append(moved.gcd(Frac(field, q)).at(S - shift))
        p = p / factors[-1]
    return [*factors, p]


def root_in_field(x: Frac) -> Frac | None:
    """A square root of x in its own field, of either sign, or None when there is none."""
    return _root_below(x, 0)


def _root_below(x: Frac, level: int) -> Frac | None:
    """A square root that uses only the generators from `level` on."""
    field, ring = x.field, x.field.ring
    if x.is_zero():
        return x
    if level == len(field.tower):
        try:
            return Frac(field, (x.num * x.den).sqrt()) / x.denominator
        except (DomainError, ValueError):
            return None
    relation = ring.coefficients(ring.relations[level], level)
    if len(relation) != 3 or not relation[1].is_zero():
        below = field.subfield(ring.gens[level:])
        shrunk = Frac.make(below, *(p.project_to_context(below.ctx) for p in (x.num, x.den)))
        factors = factor_by_norm(S * S - shrunk)
        return factors[0].at(0).into(field) if len(factors) == 2 else None
    g, square = Frac(field, ring.gens[level]), Frac(field, -relation[0])
    a, b = (Frac.make(field, c, x.den) for c in [*ring.coefficients(x.num, level), ring.zero][:2])
    if b.is_zero():
        root = _root_below(a, level + 1)
        if root is not None:
            return root
        root = _root_below(a / square, level + 1)
        return None if root is None else root * g
    norm = _root_below(a * a - b * b * square, level + 1)
    for twice in () if norm is None else (a + norm, a - norm):
        root = _root_below(twice / 2, level + 1)
        if root is not None and not root.is_zero():
            return root + b * g / (2 * root)
    return None
