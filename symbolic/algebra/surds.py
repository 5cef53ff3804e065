"""Square roots as field generators."""

from math import prod

import sympy
from flint import acb, fmpq, fmpz

from symbolic.algebra.atoms import Algebraic, HalfTangent
from symbolic.algebra.balls import Ball
from symbolic.algebra.decide import nonzero_sign
from symbolic.algebra.display import frac_expr
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.field import RATIONALS, Field, join
from symbolic.algebra.frac import ONE, ZERO, Frac
from symbolic.algebra.signs import weak_sign
from symbolic.errors import TooLarge


class Surd(Algebraic):
    """The non-negative square root of a polynomial, or i as the square root of -1."""

    def __init__(self, radicand: Frac) -> None:
        self.radicand = radicand.bare()
        super().__init__("surd " + self.radicand.key)
        self.is_constant = radicand.is_constant
        self.is_real = not (radicand + 1).is_zero()
        self.needs = self.radicand.field.free

    def adjoin(self, field: Field) -> Frac:
        field = join(field, self.radicand.field)
        if self in field.tower:
            return Frac.of(self, field)
        radicand = self.radicand.into(field)
        root = root_in_field(radicand)
        if root is not None:
            return root * nonzero_sign(root if self.is_real else _imaginary_sign(root), "The sign of a square root")
        if not radicand.den.is_one():
            raise TooLarge(
                "The radicals here depend on one another through the parameters. Give the parameters values."
            )
        return Frac.of(self, field.extended(self, [-radicand.num, field.ring.zero, field.ring.one]))

    def ball(self) -> Ball:
        return self.radicand.ball().real.nonnegative_part().sqrt() if self.is_real else acb(0, 1)

    def defining(self) -> list[Frac]:
        return [-self.radicand, ZERO, ONE]

    def side(self) -> Frac:
        return ONE

    def conjugate(self) -> Frac:
        return -imaginary_unit()

    def display_scale(self) -> Frac:
        field, degrees = self.radicand.field, self.radicand.num.degrees()
        angles = [(a, int(d)) for a, d in zip(field.atoms, degrees, strict=True) if isinstance(a, HalfTangent)]
        return prod(((1 + Frac.of(a) ** 2) ** ((d + 3) // 4) for a, d in angles), start=ONE)

    def expr(self) -> sympy.Expr:
        return sympy.sqrt(frac_expr(self.radicand / self.display_scale() ** 2))


def imaginary_unit() -> Frac:
    return RATIONALS.image(Surd(-ONE))


def sqrt(x: Frac) -> Frac:
    """The non-negative square root of an x that is known to be non-negative."""
    if x.is_zero():
        return x
    root = root_in_field(x)
    if root is not None and root.is_real:
        return root * nonzero_sign(root, "The sign of a square root")
    unit, powers = x.factors()
    whole, free = _square_part(abs(unit.rational))
    outside, rest, radicands = Frac.of(whole, x.field), ONE if unit.rational > 0 else -ONE, [Frac.of(free)]
    for p, k in powers:
        outside = outside * p ** (k // 2)
        if k % 2:
            alone = p.is_real and not any(isinstance(a, HalfTangent) for a in p.atoms)
            sign = weak_sign(p) if alone else None
            rest = rest * (sign or p)
            radicands += [p * sign] if sign else []
    if not outside.is_real:
        outside, radicands, rest = 1 / x.denominator, [], x.numerator * x.denominator
    root = outside * nonzero_sign(outside, "The sign of a square root")
    for radicand in (*radicands, rest):
        if not radicand.is_one():
            root = root * root.field.image(Surd(radicand))
    return root


def _square_part(value: fmpq) -> tuple[fmpq, fmpz]:
    """(w, n) with value = w²·n, where n has no small square factor."""
    whole, free = fmpq(1, value.q), fmpz(1)
    for part in (value.p, value.q):
        for p, k in part.factor_smooth(32 if part.bit_length() < 400 else 12, proved=0):
            p, k = (p.isqrt(), 2 * k) if p.is_square() else (p, k)
            whole, free = whole * p ** (k // 2), free * p ** (k % 2)
    return whole, free


def _imaginary_sign(root: Frac) -> Frac:
    return ONE if root.shrunk().enclosure(4).imag > 0 else -ONE
