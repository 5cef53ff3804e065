"""The condition under which a relation holds, solved for one parameter where that is possible.

Candidates come from the roots of the difference with its radicals multiplied away. That adds false roots, so a
candidate is kept only if it is proved to have the sign of the difference wherever the assumptions hold.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from math import prod

import sympy

from symbolic.algebra import ONE, Frac
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.display import frac_expr, inequality
from symbolic.algebra.field import Field
from symbolic.algebra.formal import in_powers
from symbolic.algebra.signs import fact, open_part, vanishing_factors, weak_sign
from symbolic.algebra.smt import is_possible
from symbolic.algebra.surds import Surd, sqrt
from symbolic.core.comparison import SIGNS, cases, possible_signs_of
from symbolic.errors import RhpError
from symbolic.io.convert import to_frac

MAX_TERMS = 200
MAX_CANDIDATES = 24


def condition(relation: sympy.Basic, field: Field) -> sympy.Basic:
    """One that is equivalent to the relation under the field's assumptions. At worst it is the relation itself."""
    signs, allowed = possible_signs_of(relation, field), SIGNS[relation.rel_op]
    if signs <= allowed or signs.isdisjoint(allowed):
        return sympy.true if signs <= allowed else sympy.false
    for k, side in enumerate(relation.args):
        if isinstance(side, sympy.Max) and relation.rel_op[0] in "<>":
            sides = ((x, relation.rhs) if k == 0 else (relation.lhs, x) for x in side.args)
            parts = (condition(sympy.Rel(*pair, relation.rel_op, evaluate=False), field) for pair in sides)
            return (sympy.Or if relation.rel_op[0] == "><"[k] else sympy.And)(*parts)
    if 0 in signs and len(signs) == 2:  # only a boundary is in question, unless the two sides agree on a whole part
        operators = ["==", ">="] if 0 in allowed else ["!=", ">"]
    else:
        operators = [relation.rel_op.replace("<", ">")]
    options = [x for gap in _gaps(relation, field) for operator in operators for x in _candidates(gap, operator)]
    options.sort(key=lambda option: (operators.index(option[0]), sympy.count_ops(option[1])))
    equivalent = (x[1] for x in options[:MAX_CANDIDATES] if _is_equivalent(relation, field, *x))
    return next(equivalent, relation)


def boundary(relation: sympy.Basic, field: Field) -> list[tuple[sympy.Symbol, sympy.Expr]]:
    """Values of one parameter, in terms of the others, at which the two sides may be equal."""
    return [(sympy.Symbol(x.name), frac_expr(edge)) for gap in _gaps(relation, field) for x, edge in _edges(gap)]


def _gaps(relation: sympy.Basic, field: Field) -> Iterator[Frac]:
    """The difference of the sides in each case of a maximum or a modulus, and what separates those cases."""
    waiting = [relation.lhs - relation.rhs]
    for expr in islice(waiting, MAX_CANDIDATES):
        waiting += (split := [x for case in cases(expr) for x in case])
        with suppress(RhpError):
            if (
                not split
                and not (gap := to_frac(expr, field)).is_constant
                and gap.is_real
                and len(gap.num) <= MAX_TERMS
            ):
                yield gap


def _rationalized(gap: Frac) -> Frac:
    """The numerator times its conjugates."""
    p = gap.numerator
    for atom in p.field.tower:
        if isinstance(atom, Surd) and atom in p.atoms and not atom.is_constant:
            a, b = in_powers(p, atom)
            p = (a * a - b * b * atom.radicand).numerator
    return p


def _edges(gap: Frac) -> Iterator[tuple[Parameter, Frac]]:
    for p in vanishing_factors(_rationalized(gap)):
        inner = {a for atom in p.atoms for a in atom.needs}
        for atom in sorted((a for a in p.atoms - inner if isinstance(a, Parameter)), key=lambda a: a.name):
            c = in_powers(p, atom)
            if len(c) == 2:
                yield atom, -c[0] / c[1]
            elif len(c) == 3 and weak_sign(spread := c[1] * c[1] - 4 * c[0] * c[2]) == 1:
                with suppress(RhpError):
                    yield from ((atom, (sqrt(spread) * k - c[1]) / (2 * c[2])) for k in (1, -1))


def _candidates(gap: Frac, operator: str) -> Iterator[tuple[str, sympy.Basic]]:
    """Each with the operator."""
    sides = (1, -1) if operator[0] == ">" else (1,)
    for (atom, edge), side in product(_edges(gap), sides):
        shown = operator if side > 0 else operator.replace(">", "<")
        form = sympy.Rel(sympy.Symbol(atom.name), frac_expr(edge), shown, evaluate=False)
        yield operator, form
    for p, side in product((*vanishing_factors(_rationalized(gap)), prod(open_part(gap)[1], start=ONE)), sides):
        if not p.is_constant:
            yield operator, inequality(p * side, operator)


def _is_equivalent(relation: sympy.Basic, field: Field, operator: str, form: sympy.Basic) -> bool:
    """True when the relation is proved where the form holds, and its opposite elsewhere."""
    try:
        x = to_frac(form.lhs - form.rhs if operator in ("==", "!=") else form.gts - form.lts, field)
    except RhpError:
        return False
    if vanishing_factors(x.denominator):
        return False
    allowed = SIGNS[relation.rel_op]
    for sign, facts in {1: [fact(x, ">")], -1: [fact(-x, ">")], 0: [fact(x, ">="), fact(-x, ">=")]}.items():
        if is_possible([(f.value, f.relation) for f in facts], field.facts):
            signs = possible_signs_of(relation, field.widened(facts=facts))
            if not (signs <= allowed if sign in SIGNS[operator] else signs.isdisjoint(allowed)):
                return False
    return True
