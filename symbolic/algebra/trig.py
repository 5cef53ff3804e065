"""Turns polynomials in tan(a/2) back into cosines and sines of a."""

from collections import defaultdict
from functools import lru_cache, partial
from math import comb

import sympy

from symbolic.algebra.atoms import HalfTangent


def forms(p: sympy.Expr, t: sympy.Symbol, atom: HalfTangent, degree: int) -> list[sympy.Expr]:
    """Equal spellings of p(t)·cos(a/2)^degree, for a sum p of terms of at most that degree."""
    sums: list[dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr]] = [defaultdict(int) for _ in range(3 - degree % 2 * 2)]
    for term in sympy.Add.make_args(p):
        scale, rest = term.as_coeff_Mul()
        rest, power = rest.as_coeff_exponent(t)
        for total, spelling in zip(sums, _spellings(atom.angle, int(power), degree), strict=True):
            for wave, weight in spelling.items():
                total[rest, wave] += scale * weight
    return [sympy.Add(*(c * rest * wave for (rest, wave), c in total.items())) for total in sums]


@lru_cache(maxsize=4096)
def _spellings(a: sympy.Expr, k: int, degree: int) -> list[dict[sympy.Expr, sympy.Expr]]:
    """sin(a/2)^k·cos(a/2)^(degree-k) by powers of cos a, by powers of sin a, and by multiples of a."""
    if degree % 2:
        return [(sympy.sin(a / 2) ** k * sympy.cos(a / 2) ** (degree - k)).as_coefficients_dict()]
    _, x, y = sympy.ring("x, y", sympy.QQ)
    powers = ((1 - x) / 2) ** (k // 2) * ((1 + x) / 2) ** ((degree - k) // 2) * (y / 2) ** (k % 2)
    forms = [
        sympy.Add(*(c * sympy.cos(a) ** i * sympy.sin(a) ** j for (i, j), c in form.terms()))
        for form in (powers, powers.rem(x**2 + y**2 - 1))
    ]
    weights = [_fourier(k, degree, degree // 2 + m) * (2 if m else 1) for m in range(degree // 2 + 1)]
    waves = (sympy.re(w) * sympy.cos(m * a) - sympy.im(w) * sympy.sin(m * a) for m, w in enumerate(weights))
    return [form.as_coefficients_dict() for form in (*forms, sympy.Add(*waves))]


def _fourier(k: int, degree: int, power: int) -> sympy.Expr:
    """The coefficient of w^power in sin(h)^k·cos(h)^(degree-k)·w^(degree/2), where w = exp(2ih)."""
    total = sum((-1) ** (k - j) * comb(k, j) * comb(degree - k, power - j) for j in range(min(k, power) + 1))
    return sympy.Rational(total, 2**degree) * (-sympy.I) ** k


def without_half_angles(expr: sympy.Basic) -> sympy.Basic:
    """Where both a and a/2 appear, products of even degree in sin(a/2) and cos(a/2) are written in a."""
    angles = {wave.args[0] for wave in expr.atoms(sympy.sin, sympy.cos)}
    for half in sorted((a for a in angles if a.free_symbols and 2 * a in angles), key=sympy.default_sort_key):
        expr = expr.replace(lambda x: x.is_Mul or x.is_Pow, partial(_doubled, half))
    return expr


def _doubled(half: sympy.Expr, product: sympy.Expr) -> sympy.Expr:
    powers, sine, cosine = product.as_powers_dict(), sympy.sin(half), sympy.cos(half)
    i, j = (sympy.S(powers.get(wave, 0)) for wave in (sine, cosine))
    if not (i or j) or not (i + j).is_even:
        return product
    odd, whole = (i % 2) * (-1 if i + j < 0 else 1), sympy.cos(2 * half)
    squares = ((1 - whole) / 2) ** ((i - odd) // 2) * ((1 + whole) / 2) ** ((j - odd) // 2)
    return product / (sine**i * cosine**j) * (sympy.sin(2 * half) / 2) ** odd * squares
