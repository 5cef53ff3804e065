"""Derivatives of a limit's formula, and the polynomials that vanish wherever such a formula does or is not smooth."""

from collections.abc import Iterator
from functools import reduce
from math import prod

import sympy

from symbolic.algebra import ONE, ZERO, Frac, Held, S, Scalar, to_expr
from symbolic.algebra.applied import Applied
from symbolic.algebra.extremes import Maximum, Minimum, Radical
from symbolic.algebra.field import RATIONALS, Field
from symbolic.algebra.formal import in_powers
from symbolic.algebra.frac import polynomial, sign_of_constant
from symbolic.algebra.names import Name, expanded
from symbolic.algebra.real_line import real_roots
from symbolic.core.comparison import INVERSES, SIGNS, cases, possible_signs_of
from symbolic.errors import NotApplicable, TooLarge
from symbolic.io.convert import to_frac
from symbolic.io.equations.quantities import is_exact
from symbolic.progress import check_time

MAX_ELIMINATED = 600  # operations of a polynomial from which a root is still eliminated
MAX_TURNS = 8  # of an angle whose zeros are listed
_KINKS = (sympy.Max, sympy.Min, sympy.Abs)


def _moving(expr: sympy.Expr) -> list[Name]:
    return sorted((x for x in expr.atoms(Name) if not x.is_number), key=str)


def equation_of(name: Name) -> sympy.Expr:
    """What vanishes by the definition of a name."""
    if (terms := name.source.polynomial()) is not None:
        return sympy.Add(*(expanded(to_expr(c)) * name**k for k, c in enumerate(terms)))
    if (formula := name.source.formula()) is None:
        raise NotApplicable("This needs a closed form, and none was found. Use sweep to see the values on a grid.")
    return name - expanded(to_expr(formula))


def derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Of a formula without kinks. A named root moves as its equation demands."""
    total = expr.diff(x)
    for name in _moving(expr):
        free = sympy.Dummy()
        equation = equation_of(name).xreplace({name: free})
        total -= expr.diff(name) * (derivative(equation, x) / equation.diff(free)).xreplace({free: name})
    return total


def branches(expr: sympy.Expr) -> list[sympy.Expr]:
    """Formulas without a maximum or a modulus, of which one is this formula at each point."""
    split = [value for _, value in cases(expr)]
    return list(dict.fromkeys(x for value in split for x in branches(value))) if split else [expr]


def zero_set(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Irreducible expressions in x without roots, whose zeros include those of the formula."""
    return list(dict.fromkeys(p for branch in branches(expr) for p in _eliminated(branch, x)))


def _eliminated(expr: sympy.Expr, x: sympy.Symbol) -> Iterator[sympy.Expr]:
    """By resultants, from the outermost root inwards."""
    check_time()
    radicals = [p for p in expr.atoms(sympy.Pow) if p.exp.is_Rational and not p.exp.is_Integer and _moves(p.base, x)]
    if outer := max(radicals, key=lambda p: (sympy.count_ops(p.base), p.exp.q), default=None):
        root, n = sympy.Dummy(), outer.exp.q
        expr = expr.xreplace({p: root ** (p.exp * n) for p in radicals if p.base == outer.base})
        equation = root**n - outer.base
    elif names := _moving(expr):
        root = sympy.Dummy()
        expr, equation = (y.xreplace({names[-1]: root}) for y in (expr, equation_of(names[-1])))
    else:
        yield from (p for p in _factors(expr) if p.has(x))
        return
    for p in _factors(expr):
        if p.has(root) and (sympy.count_ops(p) > MAX_ELIMINATED or not p.is_polynomial(root)):
            raise TooLarge("The formula is too long to find where it turns. Give some parameters values, or use sweep.")
        if p.has(root) and (p := _resultant(p, sympy.numer(sympy.together(equation)), root)) == 0:
            raise NotApplicable("The roots in the formula depend on one another. Use sweep to see its values.")
        yield from _eliminated(p, x)


def _moves(expr: sympy.Expr, x: sympy.Symbol) -> bool:
    return expr.has(x) or bool(_moving(expr))


def _frozen(*exprs: sympy.Expr) -> tuple[list[sympy.Expr], dict[sympy.Expr, sympy.Expr]]:
    """With a symbol for each root and function, so that they are polynomials, and the way back."""
    parts = {p for x in exprs for p in x.atoms(sympy.Pow, sympy.Function) if not (p.is_Pow and p.exp.is_Integer)}
    symbols = dict[sympy.Expr, sympy.Expr]()
    images = {}
    for part in sorted(parts, key=sympy.default_sort_key):
        power = part.exp.p if part.is_Pow and part.exp.is_Rational else 1
        base = sympy.Pow(part.base, part.exp / power, evaluate=False) if power != 1 else part
        images[part] = symbols.setdefault(base, sympy.Dummy()) ** power
    return [x.xreplace(images) for x in exprs], {symbol: base for base, symbol in symbols.items()}


def _factors(expr: sympy.Expr) -> list[sympy.Expr]:
    (free,), back = _frozen(expr)
    above = sympy.numer(sympy.together(free))
    return [p.xreplace(back) for p, _ in sympy.factor_list(above)[1]] if above.free_symbols else []


def _resultant(p: sympy.Expr, q: sympy.Expr, root: sympy.Symbol) -> sympy.Expr:
    (a, b), back = _frozen(p, q)
    return sympy.resultant(a, b, root).xreplace(back)


def edges(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Those whose zeros include each kink, pole and branch point of a formula."""
    parts = [p.base for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    parts += [p.args[0] for p in expr.atoms(sympy.Abs, sympy.log)]
    parts += [1 - p.args[0] ** 2 for p in expr.atoms(sympy.asin, sympy.acos)]
    parts += [(sympy.cos if isinstance(p, sympy.tan) else sympy.sin)(*p.args) for p in expr.atoms(sympy.tan, sympy.cot)]
    parts += [a - b for p in expr.atoms(sympy.Max, sympy.Min) for k, a in enumerate(p.args) for b in p.args[:k]]
    for name in _moving(expr):  # where two roots meet, or one leaves
        equation = equation_of(name)
        parts += [equation.diff(name), *edges(equation.xreplace({name: sympy.Dummy()}), x)]
    return list(dict.fromkeys(p for part in parts for p in zero_set(part, x)))


def angle_zeros(expr: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> list[sympy.Expr] | None:
    """Those of a polynomial in sines and cosines of x alone, from low to high. None where they have no closed form."""
    value = to_frac(expr) if expr.free_symbols == {x} and is_exact(expr) else ONE
    moving = [atom for atom in value.atoms if not atom.is_constant]
    if not moving or moving != value.angles or moving[1:] or not (rate := moving[0].angle / x).is_Rational:
        return None
    if not ((high - low).is_number and (high - low) * rate <= 2 * MAX_TURNS * sympy.pi):
        return None
    if (angles := _angles_of(polynomial(in_powers(value, moving[0])).bare())) is None:
        return None
    if expr.xreplace({x: sympy.pi / rate}) == 0:
        angles.append(sympy.pi)
    turns = range(sympy.floor(low * rate / (2 * sympy.pi)), sympy.ceiling(high * rate / (2 * sympy.pi)) + 1)
    zeros = ((angle + 2 * k * sympy.pi) / rate for k in turns for angle in angles)
    return [y for y in zeros if all(signs_in(gap, RATIONALS) != {-1} for gap in (y - low, high - y))]


def _angles_of(p: Frac) -> list[sympy.Expr] | None:
    """Those between -π and π whose half tangents are the roots of p. For an even p they come from the squares."""
    tangents = real_roots([p], "t", "a half tangent")
    if all(isinstance(t, Frac) for t in tangents):
        return [sign_of_constant(t) * sympy.acos(to_expr((1 - t * t) / (1 + t * t))) for t in tangents]
    if not (p - p.at(-S)).is_zero():
        return None
    squares = real_roots([polynomial(p.coefficients()[::2])], "t", "a squared half tangent")
    if not all(isinstance(x, Frac) for x in squares):
        return None
    angles = (sympy.acos(to_expr((1 - x) / (1 + x))) for x in squares if sign_of_constant(x) >= 0)
    return list(dict.fromkeys(side * x for x in angles for side in (1, -1)))


def signs_in(expr: sympy.Expr, field: Field) -> frozenset[int]:
    return possible_signs_of(sympy.Eq(expr, 0, evaluate=False), field)


def monotone_side(expr: sympy.Expr, x: sympy.Symbol, field: Field) -> int:
    """1 or -1 where a formula is proved to have no pole and not to fall, or not to rise, in x. Otherwise 0."""
    if any(0 in signs_in(p.base, field) for p in expr.atoms(sympy.Pow) if p.exp.is_negative and _moves(p.base, x)):
        return 0
    signs = frozenset[int]().union(*(signs_in(derivative(branch, x), field) for branch in branches(expr)))
    return 1 if signs <= SIGNS[">="] else -1 if signs <= SIGNS["<="] else 0


def as_scalar(expr: sympy.Expr, field: Field) -> Scalar:
    """A real formula as a normal form where it has a modest one, and otherwise as its operations."""
    if not expr.has(Name, sympy.Max, sympy.Min, *INVERSES):
        return to_frac(expr, field)
    if isinstance(expr, Name):
        return expr.source
    args = [as_scalar(x, field) for x in expr.args]
    if expr.is_Add or expr.is_Mul:
        return sum(args, ZERO) if expr.is_Add else prod(args, start=ONE)
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q in (1, 2, 4):
        base = reduce(lambda y, _: Radical(y), range(expr.exp.q // 2), args[0])
        return base**expr.exp.p if expr.exp > 0 else ONE / Held(base**-expr.exp.p)
    if isinstance(expr, _KINKS):
        options = [args[0], -args[0]] if isinstance(expr, sympy.Abs) else args
        return (Minimum if isinstance(expr, sympy.Min) else Maximum)(*options, real=True)
    return Applied(type(expr).__name__, args[0])
