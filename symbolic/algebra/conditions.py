"""Turns a `Record` into the few inequations that the assumptions do not already imply."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod

import sympy

from symbolic.algebra import smt
from symbolic.algebra.atoms import HalfTangent
from symbolic.algebra.display import inequality
from symbolic.algebra.field import Fact
from symbolic.algebra.formal import conjugates, is_formal
from symbolic.algebra.frac import ONE, Frac, sign_of_constant
from symbolic.algebra.lazy import Lazy, Operation
from symbolic.algebra.record import Decision, Group, Record, unrecorded
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.signs import fact, vanishing_factors

MAX_IMPLIED_TERMS = 60

Clause = list[Frac]  # polynomials that must not all vanish. With no member, it cannot be met


def conditions(record: Record) -> tuple[sympy.Basic, ...]:
    """What must hold besides the assumptions for every decision of the record to stand."""
    with unrecorded():
        worked = [_worked_out(decision) for decision in record.decisions()]
        kept = _pruned(clause for clauses, _ in worked for clause in clauses)
        turns = {angle: None for _, ends in worked for angle, clause in ends if not _is_met_at_pi(angle, clause, kept)}
        return (
            *(sympy.Or(*(inequality(p, "!=") for p in clause)) for clause in kept),
            *(sympy.Ne(sympy.cos(atom.angle), -1, evaluate=False) for atom in turns),
        )


def _worked_out(decision: Decision) -> tuple[list[Clause], list[tuple[HalfTangent, Clause]]]:
    """The clauses that the assumptions leave open, and those for each angle at π."""
    if decision.clauses is None:
        clauses, ends = list[Clause](), list[tuple[HalfTangent, Clause]]()
        for group in decision.groups():
            members = _until_sure(group)
            clauses += _clauses(members)
            ends += _clauses_at_pi(members)
        decision.clauses = clauses, ends
    return decision.clauses


def _until_sure(group: Group) -> list[Frac]:
    """The nonzero members, up to the first that is sure to stay so. Later ones are never computed."""
    members = []
    for x in (x.at(1) if x.has_delay else x for x in group):  # a function that is nonzero at 1 is not zero
        if not x.is_zero():
            if not x.angles and not _risky_parts(x):
                return [x]
            members.append(x)
    return members


def _clauses(members: Sequence[Frac]) -> list[Clause]:
    """One clause for each factor that all the members share, and one for what is left of them."""
    options = [{p.bare().key: p for p in _risky_parts(x)} for x in members]
    shared = [key for key in options[0] if all(key in option for option in options)] if options else []
    rests = {tuple(sorted(option.keys() - shared)): option for option in options}
    least = [
        [option[key] for key in keys] for keys, option in rests.items() if not any(set(keys) > set(k) for k in rests)
    ]
    return [[options[0][key]] for key in shared] + (
        [[prod(rest, start=ONE) for rest in least]] if least and all(least) else []
    )


def _risky_parts(x: Frac) -> list[Frac]:
    """The factors of x that may vanish. Factors in an angle stay together."""
    if x.numerator.is_constant:
        return []
    factors = _vanishing(x.numerator if x.numerator.is_real else x.numerator.abs2())
    plain = [p for p in factors if not any(isinstance(a, HalfTangent) for a in p.atoms)]
    angular = [p for p in factors if not any(p is q for q in plain)]
    return [*plain, prod(angular, start=ONE)] if angular else plain


def _vanishing(p: Frac) -> list[Frac]:
    """A factor in named roots that may vanish is replaced by one in the parameters, if that is within reach."""
    if not is_formal(p):
        return vanishing_factors(p)
    vanishing = []
    for q, _ in p.factors()[1]:
        whole = conjugates(q) if is_formal(q) else q
        risky = [q] if whole is None else vanishing_factors(whole)
        vanishing += risky if risky and vanishing_factors(q) else []
    return vanishing


def _pruned(clauses: Iterable[Clause]) -> list[Clause]:
    distinct = {frozenset(p.bare().key for p in clause): clause for clause in clauses}
    kept: dict[frozenset[str], Clause] = {}
    for keys, clause in sorted(distinct.items(), key=lambda item: (len(item[1]), sum(p.size for p in item[1]))):
        singles = [other[0] for other in kept.values() if len(other) == 1]
        if not any(other <= keys for other in kept) and not _is_implied(clause, singles):
            kept[keys] = clause
    return list(kept.values())


def _is_implied(clause: Clause, nonzero: list[Frac]) -> bool:
    """True when the members cannot all vanish where the others do not."""
    if is_loose := any(map(is_formal, clause)):
        clause, nonzero = sorted(clause, key=lambda p: len(p.num))[:2], []
    if (len(clause) == 1 and not nonzero) or sum(len(p.num) for p in (*clause, *nonzero)) > MAX_IMPLIED_TERMS:
        return False
    nonzero = [p for p in nonzero if not is_formal(p)]
    facts = frozenset().union(*(p.field.facts for p in clause))
    claims = [*((p, "==") for p in clause), *((p, "!=") for p in nonzero)]
    return not smt.is_possible(claims, facts, 0.2, is_loose)


# An angle enters through t = tan(a/2), so a = π is the point t = ∞, which no question about a real t reaches.


def _clauses_at_pi(members: Sequence[Frac]) -> Iterator[tuple[HalfTangent, Clause]]:
    for angle in {a: None for x in members for a in x.angles}:
        facts = _facts_at_pi(angle, members[0].field.facts)
        if facts is not None:
            leads = (_leading(x, angle) for x in members)
            tops = (top.bare() for top, _, excess in filter(None, leads) if excess >= 0)
            there = [top.into(top.field.widened(facts=facts)) for top in tops]
            yield from ((angle, clause) for clause in (_clauses(there) if there else [[]]))
            yield from _clauses_at_pi(there)


def _leading(x: Frac, angle: HalfTangent) -> tuple[Frac, Frac, int] | None:
    """(a, b, n) with x ~ a/b·tⁿ as t → ∞, or None where t stands under a root."""
    if any(angle in atom.needs for atom in x.atoms):
        return None
    if angle not in x.atoms:
        return x.numerator, x.denominator, 0
    top, bottom = (x.field.ring.coefficients(p, x.field.atoms.index(angle)) for p in (x.num, x.den))
    return Frac(x.field, top[-1]), Frac(x.field, bottom[-1]), len(top) - len(bottom)


def _facts_at_pi(angle: HalfTangent, facts: frozenset[Fact]) -> frozenset[Fact] | None:
    """What the assumptions say where the angle is an odd multiple of π, or None when they rule that out."""
    if not smt.sides_of_pi(angle.angle, facts):
        return None
    kept = set()
    for given in facts:
        lead = _leading(given.value, angle)
        if lead and lead[2] <= 0 and (angle not in given.value.atoms or lead[1].is_constant):
            value = lead[0] / lead[1] * int(lead[2] == 0)
            if not value.is_constant:
                kept.add(fact(value, given.relation))
            elif sign_of_constant(value) not in {">": (1,), ">=": (0, 1), "!=": (-1, 1)}[given.relation]:
                return None
    return frozenset(kept)


def _is_met_at_pi(angle: HalfTangent, clause: Clause, kept: Sequence[Clause]) -> bool:
    """True when the conditions that are kept, as they are written in cos and sin, exclude π or imply the clause."""
    leads = [lead for other in kept if len(other) == 1 and (lead := _leading(other[0], angle))]
    return any(excess % 2 for _, _, excess in leads) or (
        bool(clause) and _is_implied(clause, [top for top, _, _ in leads])
    )


def divisors(value: Scalar) -> Iterator[Group]:
    """The groups that keep a formula from dividing by zero."""
    nodes = value.nodes() if isinstance(value, Lazy) else []
    for x in (value, *(a for node in nodes for a in node.args)):
        if isinstance(x, Frac) and not (x.has_s or x.has_delay):
            yield [x.denominator]
    for node in nodes:
        if isinstance(node, Operation) and node.symbol == "/" and isinstance(node.args[1], Frac):
            yield [node.args[1]]
