"""Signs under assumptions. The answer is proved, or is `Undecided` with the missing condition."""

from functools import lru_cache

from symbolic.algebra.atoms import Atom, Defined, Exponential
from symbolic.algebra.field import Fact
from symbolic.algebra.formal import defined_in, is_formal, lowered, weight
from symbolic.algebra.frac import ONE, Frac, S, sign_of_constant
from symbolic.algebra.record import Group, note
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.smt import earlier_time_outs, is_possible, is_possible_at_pi

MAX_TERMS = 600  # the decision procedure is not tried on a longer polynomial
MAX_DECIDED_WEIGHT = 8
FORMAL_PATIENCE = 0.5
ANY = frozenset({-1, 0, 1})


def fact(value: Frac, relation: str) -> Fact:
    bare = value.bare()
    return Fact(bare.key, relation, bare)


def possible_signs(x: Scalar) -> frozenset[int]:
    """The signs of a real scalar that are not ruled out, at the points where it is defined."""
    signs = _signs(x)
    if 0 not in signs and not x.is_constant and _has_sign_at_pi(x.exact(), 0):
        return signs | {0}
    return signs


def generic_signs(x: Scalar) -> frozenset[int]:
    """As `possible_signs`, for a derivation that reports its conditions. A zero at an angle of π becomes one."""
    signs = _signs(x)
    if 0 not in signs and not x.is_constant and x.exact().angles:
        note(stay_nonzero_at_pi, x.exact())
    return signs


def stay_nonzero_at_pi(x: Frac) -> list[Group]:
    return [[x]] if _has_sign_at_pi(x, 0) else []


def _has_sign_at_pi(x: Frac, sign: int) -> bool:
    return bool(x.angles) and is_possible_at_pi([(x * sign, ">") if sign else (x, "==")], x.field.facts)


def _signs(x: Scalar) -> frozenset[int]:
    """All but a zero at an angle of π. Other signs reach π by continuity, unless an assumption isolates it."""
    signs = _signs_off_pi(x)
    if x.is_constant or not any(f.relation == ">=" and f.value.angles for f in x.exact().field.facts):
        return signs
    return signs | {sign for sign in {-1, 1} - signs if _has_sign_at_pi(x.exact(), sign)}


def _signs_off_pi(x: Scalar) -> frozenset[int]:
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
    unit, powers = x.factors()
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
    return [p for p, k in x.factors()[1] if k > 0 and 0 in _polynomial_signs(p)]


def _times(a: frozenset[int], b: frozenset[int]) -> frozenset[int]:
    return frozenset(x * y for x in a for y in b)


def _polynomial_signs(p: Frac) -> frozenset[int]:
    if p.is_constant:
        return frozenset({sign_of_constant(p)})
    return _decide(fact(p, ">"), p.field.facts, earlier_time_outs())


@lru_cache(maxsize=8192)
def _decide(question: Fact, facts: frozenset[Fact], time_outs: int) -> frozenset[int]:
    p = question.value
    for value, sign in ((p, 1), (-p, -1)):
        if _is_plainly_positive(value, facts):
            return frozenset({sign})
    if len(p.num) > MAX_TERMS:
        return ANY
    patience = 1.0
    if is_formal(p):
        if (formal := _formal_signs(p.into(p.field.widened(facts=facts)))) is not None:
            return formal
        patience = FORMAL_PATIENCE

    tests = ((1, p, ">"), (-1, -p, ">"), (0, p, "=="))
    return frozenset(sign for sign, value, relation in tests if is_possible([(value, relation)], facts, patience))


def _formal_signs(p: Frac) -> frozenset[int] | None:
    """The signs of a polynomial in named roots, where they follow without z3, or where z3 would not find them."""
    for atom in defined_in(p):
        for known in atom.positive:
            ratio = p / known.at(Frac.of(atom))
            if not is_formal(ratio):
                return _signs(ratio)
            if len(p.num) == 1 and (ratio * p).is_constant:  # its square is known to be positive
                return frozenset({-1, 1})
    if not is_formal(plain := in_parameters(p)):
        return _signs(plain)
    return ANY if weight(p) > MAX_DECIDED_WEIGHT else None


def in_parameters(p: Frac) -> Frac:
    """A value with the sign of a polynomial, without its named roots if they go easily."""
    if not is_formal(plain := lowered(p)):
        return plain
    # u - v has the sign of u² - v², in which square roots are gone
    u = Frac(p.field, p.field.ctx.from_dict({monomial: c for monomial, c in p.num.terms() if c > 0}))
    is_difference = all(not x.is_zero() and _is_plainly_positive(x, p.field.facts) for x in (u, u - p))
    return plain if is_difference and not is_formal(plain := lowered(u * u - (u - p) ** 2)) else p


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
    if isinstance(atom, Defined):
        return any((p - S).is_zero() for p in atom.positive)
    return isinstance(atom, Exponential) or Fact(f"{atom.var} / 1", ">", ONE) in facts
