"""Signs under assumptions. The answer is proved, or is `Undecided` with the missing condition."""

from functools import lru_cache

from symbolic.algebra.atoms import Atom
from symbolic.algebra.field import Fact
from symbolic.algebra.frac import ONE, Frac, sign_of_constant
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.smt import is_possible

MAX_TERMS = 600  # the decision procedure is not tried on a longer polynomial
ANY = frozenset({-1, 0, 1})


def fact(value: Frac, relation: str) -> Fact:
    bare = value.bare()
    return Fact(bare.key, relation, bare)


def split(x: Frac) -> tuple[Frac, list[tuple[Frac, int]]]:
    """x as a rational times powers of polynomials, with every generator taken as a variable."""
    (top, above), (bottom, below) = x.num.factor(), x.den.factor()
    powers = [(Frac(x.field, p), int(k)) for p, k in above] + [(Frac(x.field, p), -int(k)) for p, k in below]
    return Frac.of(top / bottom, x.field), powers


def possible_signs(x: Scalar) -> frozenset[int]:
    """The signs of a real scalar that are not ruled out, at the points where it is defined.

    An angle of π is not among those points. A weak sign reaches it by continuity, but a strict one is recorded.
    """
    signs = _signs(x)
    if 0 not in signs and not x.is_constant and x.exact().field.has_angle:
        note_nonzero(x.exact())
    return signs


def _signs(x: Scalar) -> frozenset[int]:
    if x.is_constant:
        return frozenset({sign_of_constant(x)})
    known, rest = open_part(x.exact())
    if len(rest) < 2:
        return _times(known, _polynomial_signs(rest[0])) if rest else known
    product = ONE
    for p in rest:
        product = product * p
    return _times(known, _polynomial_signs(product))


def open_part(x: Frac) -> tuple[frozenset[int], list[Frac]]:
    """(signs, factors): x is the product of the factors and of something with those signs."""
    unit, powers = split(x)
    known, rest = frozenset({sign_of_constant(unit)}), []
    for p, k in powers:
        signs = _polynomial_signs(p)
        if k % 2 and {-1, 1} <= signs:
            rest.append(p)
        else:
            known = _times(known, frozenset(sign ** abs(k) for sign in signs if sign or k > 0))
    return known, rest


def weak_sign(x: Scalar) -> int | None:
    """1 when x ≥ 0 is proved, -1 when x ≤ 0 is, and None otherwise."""
    signs = _signs(x)
    return 1 if -1 not in signs else -1 if 1 not in signs else None


def vanishing_factors(x: Frac) -> list[Frac]:
    """The factors of x's numerator that the assumptions allow to be zero."""
    return [p for p, k in split(x)[1] if k > 0 and 0 in _polynomial_signs(p)]


def _times(a: frozenset[int], b: frozenset[int]) -> frozenset[int]:
    return frozenset(x * y for x in a for y in b)


def _polynomial_signs(p: Frac) -> frozenset[int]:
    if p.is_constant:
        return frozenset({sign_of_constant(p)})
    return _decide(fact(p, ">"), p.field.facts)


@lru_cache(maxsize=8192)
def _decide(question: Fact, facts: frozenset[Fact]) -> frozenset[int]:
    p = question.value
    for value, sign in ((p, 1), (-p, -1)):
        if _is_plainly_positive(value, facts):
            return frozenset({sign})
    if len(p.num) > MAX_TERMS:
        return ANY

    tests = ((1, p, ">"), (-1, -p, ">"), (0, p, "=="))
    return frozenset(sign for sign, value, relation in tests if is_possible([(value, relation)], facts))


def _is_plainly_positive(p: Frac, facts: frozenset[Fact]) -> bool:
    """True for an assumed inequality, and for positive combinations of positive monomials."""
    if Fact(p.key, ">", p) in facts:
        return True
    if not all(c > 0 for c in p.num.coeffs()):
        return False
    positive = [_is_assumed_positive(atom, facts) for atom in p.field.atoms]
    monomials = [[e for e, known in zip(m, positive, strict=True) if not known] for m in p.num.monoms()]
    return all(e % 2 == 0 for m in monomials for e in m) and any(not any(m) for m in monomials)


def _is_assumed_positive(atom: Atom, facts: frozenset[Fact]) -> bool:
    return Fact(f"{atom.var} / 1", ">", ONE) in facts
