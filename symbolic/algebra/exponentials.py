"""Exact exponentials, cosines and sines."""

from __future__ import annotations

import sympy

from symbolic.algebra.atoms import Exponential, HalfTangent
from symbolic.algebra.display import frac_expr
from symbolic.algebra.field import Field
from symbolic.algebra.frac import ZERO, Frac
from symbolic.algebra.surds import imaginary_unit

MAX_MULTIPLE = 24  # of an exponent or an angle


class _Exponential(Exponential):
    def at(self, point: Frac) -> Frac:
        return exp(self.exponent.at(point))


def exp(x: Frac) -> Frac:
    """For a complex constant, or for a real multiple of s. It is a power of one in x's field, if it can be."""
    total = Frac.of(1, x.field)
    if not x.is_real:
        cosine, sine = rotation((x - x.real()) / imaginary_unit())
        return exp(x.real()) * (cosine + sine * imaginary_unit())
    for term in terms_of(x):
        total = total * (_delay(term) if term.has_s else _power(term))
    return total


def terms_of(x: Frac) -> list[Frac]:
    """The terms of the numerator, each over the denominator."""
    return [Frac(x.field, x.field.ctx.from_dict({powers: c})) / x.denominator for powers, c in x.num.terms()]


def _power(term: Frac) -> Frac:
    for atom in term.field.atoms:
        ratio = term / atom.exponent if isinstance(atom, Exponential) else ZERO
        if ratio.is_rational and ratio.rational.q == 1 and 0 < abs(ratio.rational.p) <= MAX_MULTIPLE:
            return Frac.of(atom, term.field) ** int(ratio.rational.p)
    multiple = int(term.num.leading_coefficient().p)
    if abs(multiple) > MAX_MULTIPLE:
        multiple //= abs(multiple)
    return Frac.of(_Exponential(term / multiple), term.field) ** multiple


def _delay(term: Frac) -> Frac:
    for atom in term.field.delays:
        ratio = term / atom.exponent
        if ratio.is_rational and ratio.rational.q == 1:
            return Frac.of(atom, term.field) ** int(ratio.rational.p)
    sign = 1 if term.num.leading_coefficient() < 0 else -1
    return Frac.of(_Exponential(term * sign), term.field) ** sign


def rotation(angle: Frac) -> tuple[Frac, Frac]:
    """(cos, sin) of a real constant."""
    return turned([simple_rotation(frac_expr(term), angle.field) for term in terms_of(angle)], angle.field)


def turned(steps: list[tuple[int, tuple[Frac, Frac]]], field: Field) -> tuple[Frac, Frac]:
    """(cos, sin) of the sum of n·a, from the pairs (n, (cos a, sin a))."""
    cosine, sine = Frac.of(1, field), ZERO
    for multiple, (c, s) in steps:
        turn = s if multiple > 0 else -s
        for _ in range(abs(multiple)):
            cosine, sine = cosine * c - sine * turn, sine * c + cosine * turn
    return cosine, sine


def simple_rotation(term: sympy.Expr, field: Field) -> tuple[int, tuple[Frac, Frac]]:
    """(n, (cos a, sin a)) for a term n·a."""
    scale, rest = term.as_coeff_Mul()
    if rest is sympy.pi and 2 % scale.q == 0:
        return int(2 * scale) % 4, (Frac.of(0, field), Frac.of(1, field))
    if rest is sympy.pi:  # tan(a/2) has the period 2π
        scale = (scale + 1) % 2 - 1
    whole = bool(rest.free_symbols) and abs(scale.p) <= MAX_MULTIPLE
    t = Frac.of(HalfTangent(rest / scale.q if whole else abs(scale) * rest), field)
    return scale.p if whole else int(sympy.sign(scale)), ((1 - t * t) / (1 + t * t), 2 * t / (1 + t * t))
