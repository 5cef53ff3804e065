"""The real solutions of one equation in one unknown: roots of polynomials, and arguments of functions."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd

import sympy

from symbolic.io.equations.polynomials import in_lowest_terms, masked
from symbolic.io.signals import signals_in

MAX_DEGREE = 12  # of an irreducible polynomial whose root is taken
Condition = tuple[sympy.Expr, str]  # the expression is ">", ">=" or "!=" 0
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)


def real_roots(coefficients: Sequence[sympy.Expr]) -> list[tuple[sympy.Expr, list[Condition]]] | None:
    """Each with the conditions under which it is real. None where they have no closed form."""
    lead, *rest = coefficients
    rest = [in_lowest_terms(c / lead) for c in rest]
    if len(rest) == 1:
        return [(-rest[0], [])]
    if (step := gcd(*(k for k, c in enumerate(rest, 1) if c != 0), len(rest))) > 1:
        inner = real_roots([sympy.S.One, *rest[step - 1 :: step]])
        sides = [(1, 1), (-1, -1 if step % 2 else 1)]  # the signs of x and of its power
        return inner and [
            (own * (sign * w) ** sympy.Rational(1, step), [*where, (sign * w, ">=")])
            for (w, where), (own, sign) in product(inner, sides)
        ]
    if len(rest) == 2:
        spread = in_lowest_terms(coefficients[1] ** 2 - 4 * lead * coefficients[2])
        return [((side * sympy.sqrt(spread) - coefficients[1]) / (2 * lead), [(spread, ">=")]) for side in (1, -1)]
    if all(c.is_Rational for c in rest) and len(rest) <= MAX_DEGREE:
        return [(x, []) for x in dict.fromkeys(sympy.Poly([1, *rest], sympy.Symbol("x")).real_roots())]
    return None


def in_one_function(equation: sympy.Expr, w: sympy.Dummy) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """(f, p) with the same solutions for p(f) = 0. Only a p without unknowns is of use."""
    hyperbolic = equation.atoms(sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth)
    equation = equation.xreplace({x: x.rewrite(sympy.exp) for x in hyperbolic})
    calls = sorted(filter(signals_in, equation.atoms(sympy.Function, sympy.Pow)), key=sympy.default_sort_key)
    for call in calls:
        if isinstance(call, _WAVES):
            a = call.args[0]
            plain = equation.xreplace(
                {sympy.tan(a): sympy.sin(a) / sympy.cos(a), sympy.cot(a): sympy.cos(a) / sympy.sin(a)}
            )
            c, s = sympy.Dummy("c"), sympy.Dummy("s")
            top = sympy.expand(sympy.numer(sympy.together(plain.xreplace({sympy.cos(a): c, sympy.sin(a): s}))))
            for function, own, other in ((sympy.sin, s, c), (sympy.cos, c, s)) if top.is_polynomial(c, s) else ():
                if not (rest := masked(sympy.rem, top, c**2 + s**2 - 1, other)).has(other):
                    yield function(a), rest.xreplace({own: w})
            if top.is_polynomial(c, s) and sympy.Poly(top, c, s).is_homogeneous and top.xreplace({c: 0}) != 0:
                yield sympy.tan(a), top.xreplace({c: 1, s: w})
            elif top.is_polynomial(c, s) and top.xreplace({c: -1, s: 0}) != 0:
                half = top.xreplace({c: (1 - w**2) / (1 + w**2), s: 2 * w / (1 + w**2)})
                yield sympy.tan(a / 2), sympy.numer(sympy.together(half))
        elif isinstance(call, sympy.log | sympy.asin | sympy.acos | sympy.atan):
            yield call, equation.xreplace({call: w})
        elif isinstance(call, sympy.exp) or (call.is_Pow and not call.exp.is_Integer):
            base, power = call.as_base_exp()
            ratios = {x: x.as_base_exp()[1] / power for x in calls if x.as_base_exp()[0] == base}
            if all(k.is_Integer for k in ratios.values()) and not (signals_in(base) and signals_in(power)):
                yield call, sympy.numer(sympy.together(equation.xreplace({x: w**k for x, k in ratios.items()})))


def arguments(function: sympy.Expr, w: sympy.Expr, turns: Sequence[int]) -> list[tuple[sympy.Expr, list[Condition]]]:
    """The arguments at which the function has the value w, each with what it needs."""
    if isinstance(function, sympy.sin | sympy.cos | sympy.tan):
        first = (
            function.inverse()(w)
            if isinstance(function, sympy.tan)
            else getattr(sympy, "a" + type(function).__name__)(w)
        )
        second = {sympy.sin: sympy.pi - first, sympy.cos: -first, sympy.tan: first + sympy.pi}[type(function)]
        needs = [(1 - w**2, ">=")] if not isinstance(function, sympy.tan) else []
        return [(x + 2 * sympy.pi * k, needs) for k, x in product(turns, (first, second))]
    if function.is_Pow and signals_in(function.base):
        return [(w ** (1 / function.exp), [(w, ">=")])]
    if function.is_Pow or isinstance(function, sympy.exp):
        return [(sympy.log(w) / sympy.log(function.base), [(w, ">")])] if w != 0 else []
    if isinstance(function, sympy.log):
        return [(sympy.exp(w), [])]
    middle = w - sympy.pi / 2 if isinstance(function, sympy.acos) else w
    return [(function.inverse()(w), [(sympy.pi**2 / 4 - middle**2, ">=")])]
