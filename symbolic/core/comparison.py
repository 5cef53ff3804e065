"""The signs that the difference of two formulas may take under assumptions. A sign is left out only by proof.

A maximum or a modulus splits the assumptions into cases. A logarithm or an inverse angle is removed through its
inverse where that is possible, and is otherwise a new parameter, with the bounds that it obeys.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import sympy

from symbolic.algebra import Frac, Scalar, balls, to_expr
from symbolic.algebra.atoms import PI, Exponential, Parameter
from symbolic.algebra.field import Field
from symbolic.algebra.formal import actual, is_formal, vanishes
from symbolic.algebra.names import Name, Named
from symbolic.algebra.probe import enclosure
from symbolic.algebra.record import unrecorded
from symbolic.algebra.signs import ANY, fact, possible_signs
from symbolic.algebra.smt import is_possible
from symbolic.algebra.surds import imaginary_unit
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.io.convert import to_frac
from symbolic.io.text import Reading, read_assumptions

Signs = frozenset[int]
SIGNS = {
    relation: frozenset(signs)
    for relation, signs in {">": [1], ">=": [0, 1], "<": [-1], "<=": [-1, 0], "==": [0], "!=": [-1, 1]}.items()
}
ANGLES = (sympy.asin, sympy.acos, sympy.atan)
INVERSES = (sympy.log, *ANGLES)
MAX_CASES = 5  # splits in a row


class Number(Named):
    """A constant that enters a comparison as one name."""

    def __init__(self, value: Scalar) -> None:
        super().__init__("x", "a number", value, real=value.is_real)


def plain_signs(difference: sympy.Expr) -> Signs:
    """Those that a ball leaves to a constant. Two complex numbers that differ have no order."""
    is_costly = any(name.source.is_costly for name in difference.atoms(Name))
    for bits in (128,) if is_costly else (128, 512):
        with balls.precision(bits):
            ball = enclosure(difference)
        if ball.is_finite() and not ball.contains(0):
            return frozenset({1 if ball.real > 0 else -1}) if ball.imag.contains(0) else SIGNS["!="]
    return ANY


def possible_signs_of(relation: sympy.Basic, field: Field) -> Signs:
    """Those of its left side less its right side, at the values where both are defined."""
    left, right = relation.args
    if left.has(sympy.oo, -sympy.oo) or right.has(sympy.oo, -sympy.oo):
        ranks = [(x == sympy.oo) - (x == -sympy.oo) for x in (left, right)]
        is_plain = all(rank or not x.has(sympy.oo, -sympy.oo) for x, rank in zip((left, right), ranks, strict=True))
        return frozenset({int(sympy.sign(ranks[0] - ranks[1]))}) if is_plain else ANY
    difference = left - right
    if difference.is_number and (signs := plain_signs(difference)) != ANY:
        return signs
    with unrecorded():  # a comparison is no part of any result
        signs = _signs(difference, field, MAX_CASES)
        if signs == ANY and (numbers := [x for x in difference.atoms(Name) if isinstance(x.source, Number)]):
            written = {x: value.expr() if not isinstance(value := x.source.args[0], Frac) else x for x in numbers}
            signs = _signs(difference.xreplace(written), field, MAX_CASES)
    return signs


def is_complex(expr: sympy.Basic) -> bool:
    """True unless all its numbers and names are known to be real."""
    return expr.has(sympy.I) or not all(x.source.is_real for x in expr.atoms(Name))


def _signs(expr: sympy.Expr, field: Field, depth: int) -> Signs:
    def in_case(value: sympy.Expr, *conditions: sympy.Expr) -> Signs:
        """Where none of the conditions is negative."""
        gaps = [to_frac(x, field) for x in conditions]
        facts = [*(x for gap in gaps for x in gap.field.facts), *(fact(x, ">=") for x in gaps if not x.is_constant)]
        if any(possible_signs(x) == {-1} for x in gaps if x.is_constant):
            return frozenset()
        if not is_possible([(x, ">=") for x in gaps if not x.is_constant], facts):
            return frozenset()
        return _signs(value, field.widened(facts=facts), depth - 1)

    try:
        if depth < 0:
            return ANY
        if is_complex(expr):
            return _complex_signs(expr, field, in_case)
        if split := list(cases(expr)):
            return frozenset().union(*(in_case(value, condition) for condition, value in split))
        if expr.has(*INVERSES):
            return _with_inverses(expr, field, in_case)
        try:
            return _real_signs(algebraic(expr, field))
        except Undecided as question:  # the sign of a factor that leaves a square root
            if not question.opposite:
                return ANY
            (relation,) = read_assumptions(question.condition, Reading())
            return in_case(expr, gap := relation.gts - relation.lts) | in_case(expr, -gap)
    except (InputError, NotApplicable, TooLarge, Undecided):
        return ANY


def _real_signs(value: Frac) -> Signs:
    if value.is_zero() or vanishes(value) or (is_formal(value) and actual(value).is_zero()):
        return SIGNS["=="]
    if not value.is_real:
        return SIGNS["!="] if value.is_constant or possible_signs(value.abs2()) == {1} else ANY
    powers = [(Frac.of(a), a.exponent) for a in value.atoms if isinstance(a, Exponential) and not a.is_constant]
    if len(signs := possible_signs(value)) > 1 and powers:  # exp lies above its Taylor polynomial of third degree
        facts = [fact(e - 1 - x - x**2 / 2 - x**3 / 6, ">=") for e, x in powers]
        return signs & possible_signs(value.into(value.field.widened(facts=facts)))
    return signs


def _complex_signs(expr: sympy.Expr, field: Field, signs: Callable[[sympy.Expr], Signs]) -> Signs:
    """A modulus is real. What stays complex has no order, and is only told from 0."""
    expr = expr.xreplace({sympy.I: Name(Number(imaginary_unit()))})
    if part := min(filter(is_complex, expr.atoms(sympy.Abs)), key=sympy.count_ops, default=None):
        square = _complex_value(part.args[0], field).abs2()
        written = Name(Number(square)) if square.is_constant and not square.is_rational else to_expr(square)
        return signs(expr.xreplace({part: sympy.sqrt(written)}))
    try:
        return _real_signs(_complex_value(expr, field))
    except (TooLarge, NotApplicable):  # an identity in free real names holds for complex ones too
        return SIGNS["=="] if expr.is_rational_function() and algebraic(expr, field).is_zero() else ANY


def _complex_value(expr: sympy.Expr, field: Field) -> Frac:
    if any(is_complex(x) for x in expr.atoms(sympy.Function, sympy.Max, sympy.Min, sympy.Pow) if not _is_whole(x)):
        raise NotApplicable("A root or a function of a complex number has no normal form.")
    return to_frac(expr, field)


def _is_whole(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer)


def algebraic(expr: sympy.Expr, field: Field) -> Frac:
    """The normal form. A root that has none is a free parameter, of which nothing is known but its name."""
    try:
        return to_frac(expr, field)
    except (TooLarge, NotApplicable):
        if not (names := expr.atoms(Name)):
            raise
        return to_frac(expr.xreplace({x: sympy.Symbol(f"named {_core(x.source)}") for x in names}), field)


def _core(source: Named) -> int:
    return id(source.args[0]) if isinstance(source, Number) else id(source)


def cases(expr: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """For an innermost maximum, minimum or modulus: (what is not negative in a case, the expression in that case)."""
    kinds = sympy.Max, sympy.Min, sympy.Abs
    inner = (x for x in expr.atoms(*kinds) if not any(arg.has(*kinds) for arg in x.args))
    if (part := min(inner, key=sympy.default_sort_key, default=None)) is None:
        return
    first, second, *rest = (part.args[0], -part.args[0]) if isinstance(part, sympy.Abs) else part.args
    for kept, other in ((first, second), (second, first)):
        value = part.func(kept, *rest, evaluate=False) if rest else kept
        yield other - kept if isinstance(part, sympy.Min) else kept - other, expr.xreplace({part: value})


def _with_inverses(expr: sympy.Expr, field: Field, signs: Callable[..., Signs]) -> Signs:
    parts = sorted(expr.atoms(*INVERSES), key=sympy.default_sort_key)
    if any(part.args[0].has(*INVERSES) for part in parts):
        return ANY
    names = [sympy.Symbol(f"inverse {k}") for k in range(len(parts))]
    free = expr.xreplace(dict(zip(parts, names, strict=True)))
    bounded = field.widened(facts=_bounds(parts, [Frac.of(Parameter(x.name)) for x in names], field))
    if len(inner_signs := _real_signs(algebraic(free, bounded))) == 1:
        return inner_signs
    slopes = [sympy.cancel(free.diff(x)) for x in names]
    scale = next((slope for slope in slopes if slope != 0), sympy.S.Zero)
    ratios = [sympy.cancel(slope / scale) for slope in slopes] if scale != 0 and not scale.has(*names) else []
    if not (ratios and all(x.is_Rational for x in ratios) and len((side := signs(scale)) - {0}) == 1):
        return inner_signs
    # Where `scale` is not 0, expr is a multiple of `rest` plus whole multiples of the parts.
    whole = sympy.ilcm(1, *(x.q for x in ratios))
    alone = free.xreplace(dict.fromkeys(names, sympy.S.Zero))
    rest = sympy.expand(sympy.cancel(alone * whole / scale))
    counts = [x * whole for x in ratios]
    if all(isinstance(x, sympy.log) for x in parts):
        image = sympy.Mul(*(x.args[0] ** n for x, n in zip(parts, counts, strict=True))) - sympy.exp(-rest)
    elif all(isinstance(x, ANGLES) for x in parts):
        total = rest + sum(x * n for x, n in zip(names, counts, strict=True))
        if any(_real_signs(algebraic(sympy.pi + total * k, bounded)) != {1} for k in (1, -1)):
            return inner_signs
        image = sympy.expand_trig(sympy.sin(total)).xreplace(dict(zip(names, parts, strict=True)))
    else:
        return inner_signs
    without_parts = signs(alone, scale, -scale) if 0 in side else frozenset()
    return inner_signs & (without_parts | {sign * min(side - {0}) for sign in signs(image)})


def _bounds(parts: list[Any], names: list[Frac], field: Field) -> Iterator[Any]:
    """Each function is monotonic, passes through one known point, and lies between simple bounds."""
    half, args = Frac.of(PI) / 2, [algebraic(part.args[0], field) for part in parts]
    rising = [half - y if isinstance(part, sympy.acos) else y for part, y in zip(parts, names, strict=True)]
    for part, x, y in zip(parts, args, rising, strict=True):
        if isinstance(part, sympy.log):
            limits = [x - 1 - y, y - 1 + 1 / x]
        elif isinstance(part, sympy.atan):
            limits = [x * y - y * y, y * x * (1 + x * x) - x * x]
            yield from (fact(half + y * k, ">") for k in (1, -1))
        else:
            limits = [x * y - x * x, half * x * x - x * y, half - y, half + y]
        yield from (fact(limit, ">=") for limit in limits if not limit.is_constant)
    for (f, a, u), (g, b, v) in combinations(zip(parts, args, rising, strict=True), 2):
        if f.func == g.func or {f.func, g.func} == {sympy.asin, sympy.acos}:
            yield fact(-((u - v) ** 2) if (a - b).is_zero() else (a - b) * (u - v), ">=")
