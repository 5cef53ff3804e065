"""Questions about signs that must have an answer."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod

import sympy

from symbolic.algebra.atoms import Defined, Exponential, HalfTangent
from symbolic.algebra.display import MAX_CONDITION_TERMS, frac_expr, inequality
from symbolic.algebra.formal import is_formal
from symbolic.algebra.frac import ONE, Frac
from symbolic.algebra.names import Name, expanded
from symbolic.algebra.record import recording
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.signs import (
    generic_signs,
    in_parameters,
    open_part,
    possible_signs,
    stay_nonzero_at_pi,
    vanishing_factors,
    weak_sign,
)
from symbolic.errors import TooLarge, Undecided

TRIALS = 200


def sign(x: Scalar, question: str, prefer: int = 1) -> int:
    """The sign of a real x. If it is open, raise Undecided with the condition for `prefer`."""
    signs = generic_signs(x)
    if len(signs) == 1:
        return next(iter(signs))
    raise undecided(x.exact() * prefer, question)


@contextmanager
def everywhere(question: str) -> Iterator[None]:
    """For a block whose answer is a plain yes or no, which cannot carry a condition that excludes an angle of π."""
    with recording() as record:
        yield
    for decision in record.decisions():
        if decision.requirement is stay_nonzero_at_pi:
            for (x,) in decision.groups():
                condition = ", ".join(f"{sympy.cos(atom.angle)} > -1" for atom in x.angles)
                raise Undecided(f'{question} is open where an angle is π. Assume "{condition}".', condition)


def nonzero_sign(x: Frac, question: str) -> int:
    """The sign of x wherever it is not zero."""
    proved = weak_sign(x)
    if proved is None:
        raise undecided(x, question)
    return proved


def undecided(x: Frac, question: str) -> Undecided | TooLarge:
    """The error that asks for x > 0, without the factors whose sign is known."""
    if is_formal(x):  # an assumption cannot name a root
        x = prod((in_parameters(p) ** k for p, k in x.factors()[1]), start=x.factors()[0] * Frac.of(1, x.field))
    known, rest = open_part(x)
    if any(expanded(frac_expr(p)).has(Name) for p, _ in x.factors()[1] if is_formal(p) and possible_signs(p) != {1}):
        return Undecided(
            f"{question} depends on roots without a closed form. Give some parameters values (--at, or .at())."
        )
    if sum(len(p.num) for p in rest) > MAX_CONDITION_TERMS:
        return Undecided(
            f"{question} depends on the sign of a polynomial of over {MAX_CONDITION_TERMS} terms. "
            "Give some parameters values (--at, or .at())."
        )
    if rest and weak_sign(x) is None:
        p = prod(rest, start=ONE * (1 if 1 in known else -1))
        condition, opposite = text(inequality(p, ">")), text(inequality(-p, ">"))
        if side := _only_side(p):
            seen = condition if side > 0 else opposite
            words = f'{question} is not proved, though "{seen}" held at every value that was tried. Assume that.'
            return Undecided(words, seen)
        words = f'{question} is open. Assume "{condition}" or "{opposite}".'
        return Undecided(words, condition, opposite, "For all the cases at once, use cases().")
    needed = [inequality(p * (weak_sign(p) or 1), ">" if weak_sign(p) else "!=") for p in vanishing_factors(x)]
    condition = ", ".join(map(text, needed))
    return Undecided(f'{question} is open. Assume "{condition}", or give the parameters values.', condition)


def _only_side(p: Frac) -> int:
    """The one sign that p takes at some trial values, or 0 where it takes both or none could be tried.

    The solver knows only a few bounds of exp, sin and cos, so a case that it leaves open may hold no values at all.
    """
    atoms = {a for atom in p.atoms for a in (atom, *atom.needs) if not a.is_constant}
    if not any(isinstance(a, Exponential | HalfTangent) for a in atoms) or any(isinstance(a, Defined) for a in atoms):
        return 0
    facts = [frac_expr(x.value) for x in p.field.facts if x.relation != "!="]
    value, generator, seen = frac_expr(p), random.Random(0), set[int]()
    names = sorted(sympy.Tuple(value, *facts).free_symbols, key=str)
    for trial in range(TRIALS):
        sizes = (sympy.Rational(generator.randint(100, 999), 10 ** generator.choice((2, 2, 3, 3, 4))) for _ in names)
        point = {
            x: size * generator.choice((1, 1, 1, -1) if trial % 2 else (1,))
            for x, size in zip(names, sizes, strict=True)
        }
        if all(x.evalf(30, subs=point).is_positive for x in facts):
            seen.add(1 if value.evalf(30, subs=point).is_positive else -1)
        if len(seen) > 1:
            return 0
    return sum(seen)


def text(relation: sympy.Basic) -> str:
    """A condition as it would be typed."""
    if isinstance(relation, sympy.Or):
        return " or ".join(map(text, relation.args))
    return f"{expanded(relation.lhs)} {relation.rel_op} {expanded(relation.rhs)}"
