"""Turns polynomials in tan(a/2) back into cosines and sines of a."""

from __future__ import annotations

from math import comb

import sympy

from symbolic.algebra.atoms import HalfTangent


def forms(p: sympy.Expr, t: sympy.Symbol, atom: HalfTangent, degree: int) -> list[sympy.Expr]:
    """Equal spellings of p(t)·cos(a/2)^degree, for a polynomial p of at most that degree."""
    a = atom.angle
    coefficients = dict(enumerate(sympy.Poly(p, t).all_coeffs()[::-1]))
    if degree % 2:
        half = sum(c * sympy.sin(a / 2) ** k * sympy.cos(a / 2) ** (degree - k) for k, c in coefficients.items())
        return [sympy.expand(half)]
    n = degree // 2
    cosine, sine = [sympy.S.Zero] * (n + 1), [sympy.S.Zero] * (n + 1)
    for k, c in coefficients.items():
        for m in range(n + 1):
            weight = _fourier(k, degree, n + m) * (2 if m else 1)
            cosine[m] += c * sympy.re(weight)
            sine[m] -= c * sympy.im(weight)
    waves = sum(cosine[m] * sympy.cos(m * a) + sine[m] * sympy.sin(m * a) for m in range(n + 1))
    x, y = sympy.cos(a), sympy.sin(a)
    powers = sympy.expand(
        sum(cosine[m] * sympy.chebyshevt(m, x) for m in range(n + 1))
        + sum(sine[m] * y * sympy.chebyshevu(m - 1, x) for m in range(1, n + 1))
    )
    by_power = sympy.Poly(powers, x).terms() if powers.has(x) else [((0,), powers)]
    in_sine = sum(c * x ** (k % 2) * (1 - y**2) ** (k // 2) for (k,), c in by_power)
    return [powers, sympy.expand(in_sine), sympy.expand(waves)]


def _fourier(k: int, degree: int, power: int) -> sympy.Expr:
    """The coefficient of w^power in sin(h)^k·cos(h)^(degree-k)·w^(degree/2), where w = exp(2ih)."""
    total = sum((-1) ** (k - j) * comb(k, j) * comb(degree - k, power - j) for j in range(min(k, power) + 1))
    return sympy.Rational(total, 2**degree) * (-sympy.I) ** k
