"""What makes the answer of `solve` complete where no end has a closed form, and its inequalities for several names."""

from typing import Any

import sympy

from symbolic.algebra import Frac, Scalar, balls, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.extremes import Maximum, plain_root
from symbolic.algebra.formal import actual, is_formal
from symbolic.algebra.real_line import real_roots
from symbolic.algebra.signs import weak_sign
from symbolic.core.calculus import derivative, edges, monotone_side, zero_set
from symbolic.core.counterexample import Region, is_true, plain_symbols
from symbolic.errors import NotApplicable, Undecided, if_known
from symbolic.io.convert import to_frac
from symbolic.limits.nevanlinna_pick.closed_form import TwoPoint
from symbolic.limits.regions.closed_form import Interval
from symbolic.limits.regions.inequalities import cells, in_s, named_ends
from symbolic.lti.crossings import squared_gain


def slacks(square: Scalar, level: Frac) -> list[Frac]:
    """Functions that are all positive just where the limit is below the level."""
    if isinstance(square, Maximum):
        return [x for part in square.args for x in slacks(part, level)]
    if isinstance(square, TwoPoint):
        return [_plain(x) for x in square.slacks(level)]
    if not isinstance(square, Frac):
        raise NotApplicable("No closed form was found for the region. Give all but one parameter values.")
    root = plain_root(square)
    return [_plain(level - root if isinstance(root, Frac) else level * level - square)]


def _plain(x: Frac) -> Frac:
    return actual(x) if is_formal(x) else x


def below_level(limit: Any, x: sympy.Symbol, level: sympy.Expr) -> list[Interval]:
    """For one parameter. The limit passes the level only at real roots of polynomials, so each cell has one test."""
    formula, facts = plain_symbols(limit.expr), Region.of([limit]).field.facts
    given = [y for gap in (r.lhs - r.rhs for r in limit.scope.relations) for y in zero_set(gap, x)]
    curves = [*zero_set(formula - level, x), *edges(formula, x), *given]
    if limit.is_pending or not all(p.is_polynomial(x) for p in curves):
        raise NotApplicable("The limit is not algebraic.")
    ends = real_roots((in_s(to_frac(p), x.name) for p in curves), x.name, "where the limit crosses the level")

    def is_below(value: Frac) -> bool:
        point = {x: balls.rational(value.rational)}
        if not all(is_true(relation, point) for relation in limit.scope.relations):
            return False
        if (answer := is_true(sympy.Le(limit.at(point).operand, level, evaluate=False), {})) is None:
            raise Undecided("The limit cannot be told from the level.")
        return answer

    intervals: list[Interval] = []
    for low, high in cells(x.name, ends, is_below, facts):  # an end that the limit does not cross is none
        intervals[-1:] = (
            [(intervals[-1][0], high)] if intervals and intervals[-1][1] is low else [*intervals[-1:], (low, high)]
        )
    return named_ends(x.name, [_without_assumed(pair, given, x) for pair in intervals])


def _without_assumed(pair: Interval, given: list[sympy.Expr], x: sympy.Symbol) -> Interval:
    curves = [in_s(to_frac(p), x.name) for p in given]
    low, high = (None if isinstance(end, Frac) and any(p.at(end).is_zero() for p in curves) else end for end in pair)
    return low, high


def is_monotone(limit: Any, x: sympy.Symbol) -> bool:
    """True where the formula is proved so on an interval, or where only one scalar weight changes, at all frequencies
    in one direction. The limit then passes a level at most once.
    """
    gaps = [r.lhs - r.rhs for r in limit.scope.relations]
    if any(r.rel_op == "!=" for r in limit.scope.relations) or any(sympy.diff(gap, x).has(x) for gap in gaps):
        return False
    region = Region.of([limit])
    if not limit.conditions and if_known(lambda: monotone_side(plain_symbols(limit.expr), x, region.field) != 0):
        return True
    if not limit.tight:
        return False
    moved = [
        system for system in limit.setting.systems if x.name in system.parameters and system is not limit.setting.P
    ]
    if len(moved) != 1 or moved[0] is limit.setting.G or moved[0].shape != (1, 1) or moved[0].has_delay:
        return False
    w = moved[0].delayed[0, 0]
    gain = (squared_gain(w.numerator) / squared_gain(w.denominator)).at(Frac.of(Parameter("ω")) ** 2)
    return weak_sign(to_frac(derivative(to_expr(gain), x), region.field)) is not None
