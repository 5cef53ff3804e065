"""Questions about signs that must have an answer, and the conditions that results hold under."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod

import sympy

from symbolic.algebra.atoms import HalfTangent
from symbolic.algebra.display import inequality
from symbolic.algebra.frac import ONE, Frac
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.signs import open_part, possible_signs, vanishing_factors, weak_sign
from symbolic.errors import TooLarge, Undecided

MAX_CONDITION_TERMS = 200


def sign(x: Scalar, question: str, prefer: int = 1) -> int:
    """The sign of a real x. If it is open, raise Undecided with the condition for `prefer`."""
    signs = possible_signs(x)
    if len(signs) == 1:
        return next(iter(signs))
    raise undecided(x.exact() * prefer, question)


def nonzero_sign(x: Frac, question: str) -> int:
    """The sign of x wherever it is not zero."""
    found = weak_sign(x)
    if found is None:
        raise undecided(x, question)
    return found


def undecided(x: Frac, question: str) -> Undecided | TooLarge:
    """The error that asks for x > 0, without the factors whose sign is known."""
    known, rest = open_part(x)
    if sum(len(p.num) for p in rest) > MAX_CONDITION_TERMS:
        return Undecided(
            f"{question} depends on the sign of a polynomial of over {MAX_CONDITION_TERMS} terms. "
            "Give some parameters values (--at, or .at())."
        )
    if rest and weak_sign(x) is None:
        p = prod(rest, start=ONE * (1 if 1 in known else -1))
        condition, opposite = text(inequality(p, ">")), text(inequality(-p, ">"))
        return Undecided(f'{question} is open. Assume "{condition}" or "{opposite}".', condition, opposite)
    needed = [inequality(p * (weak_sign(p) or 1), ">" if weak_sign(p) else "!=") for p in vanishing_factors(x)]
    condition = ", ".join(map(text, needed))
    return Undecided(f'{question} is open. Assume "{condition}", or give the parameters values.', condition)


def text(relation: sympy.Basic) -> str:
    """A condition as it would be typed."""
    if isinstance(relation, sympy.Or):
        return " or ".join(map(text, relation.args))
    return f"{relation.lhs} {relation.rel_op} {relation.rhs}"


def nonzero_conditions(requirements: Iterable[Sequence[Frac]]) -> tuple[sympy.Basic, ...]:
    """What must be added to the assumptions so that each group holds a nonzero member."""
    single: dict[sympy.Basic, None] = {}
    either: list[list[list[sympy.Basic]]] = []
    for group in requirements:
        if any(x.is_constant for x in group):
            continue
        options = [[inequality(p, "!=") for p in _risky_parts(x)] for x in group]
        shared = [c for c in options[0] if all(c in option for option in options)]
        single.update(dict.fromkeys(shared))
        options = [[c for c in option if c not in shared] for option in options]
        if all(options) and 0 in possible_signs(sum(prod(_risky_parts(x), start=ONE) ** 2 for x in group)):  # type: ignore[arg-type]
            either.append(options)
    for options in either:
        if not any(all(c in single for c in option) for option in options):
            sides = [sympy.Mul(*(c.lhs - c.rhs for c in option)) for option in options]
            single[sympy.Or(*(sympy.Ne(side, 0, evaluate=False) for side in sides))] = None
    return tuple(single)


def _risky_parts(x: Frac) -> list[Frac]:
    """The factors of x that may vanish. Factors in an angle stay together, with x's denominator."""
    factors = vanishing_factors(x if x.is_real else x.abs2())
    plain = [p for p in factors if not any(isinstance(a, HalfTangent) for a in p.atoms)]
    angular = [p for p in factors if not any(p is q for q in plain)]
    if not angular:
        return plain
    product = prod(angular, start=ONE)
    for atom in product.atoms:
        if isinstance(atom, HalfTangent):
            degree = int(product.num.degrees()[product.field.atoms.index(atom)])
            product = product / (1 + Frac.of(atom) ** 2) ** ((degree + 1) // 2)
    return [*plain, product]
