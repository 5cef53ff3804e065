"""Questions about signs that must have an answer."""

from math import prod

import sympy

from symbolic.algebra.display import MAX_CONDITION_TERMS, inequality
from symbolic.algebra.frac import ONE, Frac
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.signs import open_part, possible_signs, vanishing_factors, weak_sign
from symbolic.errors import TooLarge, Undecided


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
