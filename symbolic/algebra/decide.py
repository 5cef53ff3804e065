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
MAX_IMPLIED_TERMS = 60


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
    found: dict[frozenset[str], list[Frac]] = {}
    for group in requirements:
        if any(x.is_constant for x in group):
            continue
        options = [{p.bare().key: p for p in _risky_parts(x)} for x in group]
        shared = [key for key in options[0] if all(key in option for option in options)]
        rests = [[p for key, p in option.items() if key not in shared] for option in options]
        for clause in [[options[0][key]] for key in shared] + [[prod(rest, start=ONE) for rest in rests]] * all(rests):
            found.setdefault(frozenset(p.bare().key for p in clause), clause)
    kept: list[list[Frac]] = []
    for clause in sorted(found.values(), key=lambda clause: (len(clause), sum(p.size for p in clause))):
        if not _is_implied(clause, [other[0] for other in kept if len(other) == 1]):
            kept.append(clause)
    return tuple(sympy.Or(*(inequality(p, "!=") for p in clause)) for clause in kept)


def _is_implied(clause: list[Frac], nonzero: list[Frac]) -> bool:
    """True when the members cannot all vanish where the others do not."""
    if (len(clause) == 1 and not nonzero) or sum(len(p.num) for p in (*clause, *nonzero)) > MAX_IMPLIED_TERMS:
        return False
    from symbolic.algebra.smt import is_possible

    facts = frozenset().union(*(p.field.facts for p in (*clause, *nonzero)))
    return not is_possible([*((p, "==") for p in clause), *((p, "!=") for p in nonzero)], facts, patience=0.2)


def _risky_parts(x: Frac) -> list[Frac]:
    """The factors of x that may vanish. Factors in an angle stay together."""
    factors = vanishing_factors(x if x.is_real else x.abs2())
    plain = [p for p in factors if not any(isinstance(a, HalfTangent) for a in p.atoms)]
    angular = [p for p in factors if not any(p is q for q in plain)]
    return [*plain, prod(angular, start=ONE)] if angular else plain
