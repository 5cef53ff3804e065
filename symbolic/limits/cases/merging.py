"""Joins the parts whose answers agree, and writes each union with few relations."""

from collections.abc import Iterator, Sequence

import sympy

from symbolic.algebra.names import Name
from symbolic.core import Value
from symbolic.core.comparison import SIGNS, possible_signs_of
from symbolic.core.counterexample import Region, is_true
from symbolic.limits.cases.parts import Part, Relation, are_apart, may_hold, relation, with_sign
from symbolic.limits.cases.splitting import Answer

MAX_COMPARED = 120  # operations of a formula
_WIDER = {">": {">=": "==", "!=": "<"}, "<": {"<=": "==", "!=": ">"}, "==": {">=": ">", "<=": "<"}}


def grouped(answers: Sequence[Answer]) -> list[list[Answer]]:
    """The first answer of each group holds in all its parts."""
    groups: list[list[Answer]] = []
    for answer in sorted(answers, key=lambda x: len(x.part.values)):
        simplest = sorted(groups, key=lambda group: sympy.count_ops(getattr(group[0].result, "operand", 0)))
        if home := next((group for group in simplest if _extends(group[0], answer)), None):
            home.append(answer)
        else:
            groups.append([answer])
    return groups


def _extends(first: Answer, second: Answer) -> bool:
    """True where the first answer is proved to hold in the part of the second too."""
    ours, theirs, part = first.result, second.result, second.part
    if type(ours) is not type(theirs) or first.cancels != second.cancels:
        return False
    if not isinstance(ours, Value):
        return str(ours) == str(theirs)
    if ours.scalar is None or theirs.scalar is None:
        return ours.scalar is theirs.scalar
    if ours.operand == theirs.operand and not ours.operand.has(Name):
        return True
    if sympy.count_ops(ours.operand) > MAX_COMPARED or part.example is None:
        return False
    if any(not x.is_number for x in (ours.operand - theirs.operand).atoms(Name)):
        return False
    if is_true(relation(ours.operand, "==", theirs.operand), part.example) is not True:
        return False
    same = relation(ours.operand.xreplace(part.values), "==", theirs.operand)
    return possible_signs_of(same, Region.of([theirs]).field) == SIGNS["=="]


def union(parts: Sequence[Part], others: Sequence[Part]) -> list[tuple[Relation, ...]]:
    """Alternatives, each a few relations, that hold in these parts and in none of the others."""
    alternatives: list[tuple[Relation, ...]] = []
    for part in parts:
        if not any(_lies_in(part.assumptions, part.relations, wide) for wide in alternatives):
            wide = _widened(part, others)
            alternatives = [x for x in alternatives if not _lies_in(part.assumptions, x, wide)] + [wide]
    return alternatives


def _lies_in(assumptions: Sequence[Relation], inner: Sequence[Relation], outer: Sequence[Relation]) -> bool:
    return not any(may_hold([*assumptions, *inner, with_sign(x, x.negated.rel_op)]) for x in outer if x not in inner)


def _widened(part: Part, others: Sequence[Part]) -> tuple[Relation, ...]:
    """A relation that holds a root or a quotient may need the earlier ones to have a meaning."""
    kept = part.relations
    if not all((x.lhs - x.rhs).is_polynomial() or x.has(sympy.sin, sympy.cos, sympy.exp) for x in kept):
        return kept
    for given in reversed(part.relations):
        tried = (
            x for x in _weaker(part, kept, given) if all(are_apart(x, y.relations) or not y.allows(*x) for y in others)
        )
        kept = next(tried, kept)
    return kept


def _weaker(part: Part, relations: tuple[Relation, ...], given: Relation) -> Iterator[tuple[Relation, ...]]:
    """Without the relation, or with one more sign where that adds any values."""
    yield (rest := tuple(x for x in relations if x != given))
    for sign, added in _WIDER.get(given.rel_op, {}).items():
        if may_hold([*part.assumptions, *rest, with_sign(given, added)]):
            yield tuple(with_sign(x, sign) if x == given else x for x in relations)
