"""Factors polynomials in s into irreducibles over their own field."""

from __future__ import annotations

from itertools import count

from symbolic.algebra.frac import Frac, S
from symbolic.errors import TooLarge

MAX_NORM_DEGREE = 600


def factor(p: Frac) -> list[tuple[Frac, int]]:
    """The monic irreducible factors of p's numerator in s, with their multiplicities."""
    formal = [(Frac(p.field, q).monic(), int(k)) for q, k in p.num.factor()[1] if p.field.ring.degree(q) > 0]
    if not p.field.tower:
        return formal
    primes = {prime.key: prime for q, _ in formal for prime in _irreducibles(q / q.gcd(q.derivative()))}
    return [(prime, p.numerator.order(prime)) for prime in primes.values()]


def _irreducibles(p: Frac) -> list[Frac]:
    from symbolic.algebra.surds import root_in_field  # square roots fall back on `factor_by_norm`

    if p.degree == 1:
        return [p]
    if p.degree > 2:
        return factor_by_norm(p)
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
        norm = ring.reduce(moved.num * ring.rationalizer(moved.num))
        parts = [(q, m) for q, m in norm.factor()[1] if ring.degree(q) > 0]
        if ring.degree(norm) == degree and all(m == 1 for _, m in parts):
            break
    if len(parts) == 1:
        return [p]
    found = []
    for q, _ in sorted(parts, key=lambda part: ring.degree(part[0]))[:-1]:
        found.append(moved.gcd(Frac(field, q)).at(S - shift))
        p = p / found[-1]
    return [*found, p]
