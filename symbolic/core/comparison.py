"""The signs that the difference of two formulas may take under assumptions. A sign is left out only by proof.

A maximum or a modulus splits the assumptions into cases. A logarithm or an inverse angle is removed through its
inverse where that is possible, and is otherwise a new parameter, with the bounds that it obeys.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import combinations
from math import prod
from typing import Any

import sympy
from flint import acb, fmpq

from symbolic.algebra import Frac, Scalar, balls
from symbolic.algebra.atoms import PI, Exponential, Parameter
from symbolic.algebra.field import Field
from symbolic.algebra.formal import actual, is_formal, vanishes
from symbolic.algebra.names import Name, Named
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


def enclosure(expr: sympy.Expr) -> acb:
    """A constant as a ball, at the current precision. It is not finite where the constant is not known to be."""
    if expr.is_Rational:
        return acb(fmpq(expr.p, expr.q))
    if isinstance(expr, Name) and expr.is_number:
        return acb(expr.source.ball())
    if isinstance(expr, sympy.CRootOf):
        return acb(to_frac(expr).ball())
    if expr in (constants := {sympy.pi: acb.pi(), sympy.E: acb(1).exp(), sympy.I: acb(0, 1)}):
        return constants[expr]
    args, name = list(map(enclosure, expr.args)), type(expr).__name__
    if expr.is_Add or expr.is_Mul:
        return sum(args, acb(0)) if expr.is_Add else prod(args, start=acb(1))
    if expr.is_Pow:
        return args[0] ** int(expr.exp) if expr.exp.is_Integer else args[0] ** args[1]
    if name in ("Max", "Min"):
        return acb(reduce(lambda a, b: getattr(a, name.lower())(b), (x.real for x in args)))
    if name in ("Abs", "exp", "log", "sin", "cos", "tan", "cot", "asin", "acos", "atan"):
        return acb(abs(args[0])) if name == "Abs" else getattr(args[0], name)()
    return acb("nan")


def plain_signs(difference: sympy.Expr) -> Signs:
    """Those that a ball leaves to a constant. Two complex numbers that differ have no order."""
    is_costly = any(name.source.is_costly for name in difference.atoms(Name))
    for bits in (128,) if is_costly else (128, 512):
        with balls.precision(bits):
            ball = enclosure(difference)
        if ball.is_finite() and not ball.contains(0):
            return frozenset({1 if ball.real > 0 else -1}) if ball.imag.contains(0) else SIGNS["!="]
    return ANY


def possible_signs_of(relation: sympy.Basic, field: Field) -> tuple[Signs, list[Frac]]:
    """Those of its left side less its right side, and the radicands that are not known to be real."""
    left, right = relation.args
    if left.has(sympy.oo, -sympy.oo) or right.has(sympy.oo, -sympy.oo):
        ranks = [(x == sympy.oo) - (x == -sympy.oo) for x in (left, right)]
        is_plain = all(rank or not x.has(sympy.oo, -sympy.oo) for x, rank in zip((left, right), ranks, strict=True))
        return frozenset({int(sympy.sign(ranks[0] - ranks[1]))}) if is_plain else ANY, []
    difference = left - right
    if difference.is_number and (signs := plain_signs(difference)) != ANY:
        return signs, []
    needs: list[Frac] = []
    with unrecorded():  # a comparison is no part of any result
        signs = _signs(difference, field, needs, MAX_CASES)
        if signs == ANY and (numbers := [x for x in difference.atoms(Name) if isinstance(x.source, Number)]):
            written = {x: value.expr() if not isinstance(value := x.source.args[0], Frac) else x for x in numbers}
            signs = _signs(difference.xreplace(written), field, needs, MAX_CASES)
    return signs, needs


def _signs(expr: sympy.Expr, field: Field, needs: list[Frac], depth: int) -> Signs:
    def in_case(condition: sympy.Expr, value: sympy.Expr) -> Signs:
        gap = to_frac(condition, field)
        if gap.is_constant or not is_possible([(gap, ">=")], gap.field.facts):
            return _signs(value, field, needs, depth - 1) if possible_signs(gap) & SIGNS[">="] else frozenset()
        return _signs(value, gap.field.widened(facts=[fact(gap, ">=")]), needs, depth - 1)

    if expr.has(sympy.I):
        return _complex_signs(expr, field)
    try:
        if depth < 0:
            return ANY
        if split := list(cases(expr)):
            return frozenset().union(*(in_case(*case) for case in split))
        if expr.has(*INVERSES):
            needs += (x for x in _domains(expr, field) if -1 in possible_signs(x))
            return _with_inverses(expr, field, lambda x: _signs(x, field, needs, depth - 1))
        try:
            value = algebraic(expr, field)
        except Undecided as question:  # the sign of a factor that leaves a square root
            if not question.opposite:
                return ANY
            (relation,) = read_assumptions(question.condition, Reading())
            return in_case(gap := relation.gts - relation.lts, expr) | in_case(-gap, expr)
        needs += [x.value for x in value.field.facts - field.facts if x.relation == ">="]
        return _real_signs(value)
    except (InputError, NotApplicable, TooLarge, Undecided):
        return ANY


def _real_signs(value: Frac) -> Signs:
    if value.is_zero() or vanishes(value) or (is_formal(value) and actual(value).is_zero()):
        return SIGNS["=="]
    if not value.is_real:
        return SIGNS["!="] if value.is_constant else ANY
    powers = [(Frac.of(a), a.exponent) for a in value.atoms if isinstance(a, Exponential) and not a.is_constant]
    if len(signs := possible_signs(value)) > 1 and powers:  # exp lies above its Taylor polynomial of third degree
        facts = [fact(e - 1 - x - x**2 / 2 - x**3 / 6, ">=") for e, x in powers]
        return signs & possible_signs(value.into(value.field.widened(facts=facts)))
    return signs


def _complex_signs(expr: sympy.Expr, field: Field) -> Signs:
    """Only equality has a meaning here."""
    try:
        value = to_frac(expr.xreplace({sympy.I: Name(Number(imaginary_unit()))}), field)
    except (InputError, TooLarge, Undecided):
        return ANY
    return SIGNS["=="] if value.is_zero() else ANY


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


def _domains(expr: sympy.Expr, field: Field) -> Iterator[Frac]:
    """What must not be negative for the logarithms and the inverse angles to be real."""
    for part in expr.atoms(sympy.log, sympy.asin, sympy.acos):
        x = algebraic(part.args[0], field)
        yield x if isinstance(part, sympy.log) else 1 - x * x


def _with_inverses(expr: sympy.Expr, field: Field, signs: Callable[[sympy.Expr], Signs]) -> Signs:
    parts = sorted(expr.atoms(*INVERSES), key=sympy.default_sort_key)
    if any(part.args[0].has(*INVERSES) for part in parts):
        return ANY
    names = [sympy.Symbol(f"inverse {k}") for k in range(len(parts))]
    free = expr.xreplace(dict(zip(parts, names, strict=True)))
    bounded = field.widened(facts=_bounds(parts, [Frac.of(Parameter(x.name)) for x in names], field))
    if len(found := _real_signs(algebraic(free, bounded))) == 1:
        return found
    slopes = [sympy.cancel(free.diff(x)) for x in names]
    scale = next((slope for slope in slopes if slope != 0), sympy.S.Zero)
    ratios = [sympy.cancel(slope / scale) for slope in slopes] if scale != 0 and not scale.has(*names) else []
    if not (ratios and all(x.is_Rational for x in ratios) and len(side := signs(scale) - {0}) == 1):
        return found
    # Now expr is a positive or a negative multiple of `rest` plus whole multiples of the parts.
    whole = sympy.ilcm(1, *(x.q for x in ratios))
    rest = sympy.expand(sympy.cancel(free.xreplace(dict.fromkeys(names, 0)) * whole / scale))
    counts = [x * whole for x in ratios]
    if all(isinstance(x, sympy.log) for x in parts):
        image = sympy.Mul(*(x.args[0] ** n for x, n in zip(parts, counts, strict=True))) - sympy.exp(-rest)
    elif all(isinstance(x, ANGLES) for x in parts):
        total = rest + sum(x * n for x, n in zip(names, counts, strict=True))
        if any(_real_signs(algebraic(sympy.pi + total * k, bounded)) != {1} for k in (1, -1)):
            return found
        image = sympy.expand_trig(sympy.sin(total)).xreplace(dict(zip(names, parts, strict=True)))
    else:
        return found
    return found & frozenset(sign * min(side) for sign in signs(image))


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
