"""Ball arithmetic at a chosen precision, and its conversion to exact and sympy numbers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import sympy
from flint import acb, arb, fmpq

Ball = Any  # flint.arb for a real value, flint.acb otherwise

MAX_BITS = 1 << 17


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set flint's global precision for a block, and restore it."""
    saved = flint.ctx.prec
    flint.ctx.prec = bits
    try:
        yield
    finally:
        flint.ctx.prec = saved


def doublings(start: int = 128, stop: int = MAX_BITS) -> Iterator[int]:
    """Powers of two from at least `start` up to `stop`, so that cached balls are reused."""
    bits = 128
    while bits < start:
        bits *= 2
    while bits <= max(stop, 8 * start):
        yield bits
        bits *= 2


def is_nonzero(ball: Ball) -> bool:
    """True only when the ball is finite and excludes zero."""
    return bool(ball.is_finite()) and bool(ball.abs_lower() > 0)


def is_accurate(ball: Ball, bits: int) -> bool:
    """True when the radius is below 2^-bits of the modulus."""
    radius = ball.real.rad() + ball.imag.rad()
    return bool(ball.is_finite()) and bool(radius * arb(2) ** bits <= ball.abs_lower())


def midpoint(ball: arb) -> fmpq:
    """The midpoint of a real ball, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def rounded(ball: arb, digits: int) -> fmpq:
    """The midpoint as a decimal fraction of `digits` significant digits."""
    if ball.mid() == 0:
        return fmpq(0)
    scale = fmpq(10) ** (digits - 1 - int(float(abs(ball.mid()).log() / arb(10).log()) // 1))
    return fmpq((midpoint(ball) * scale + fmpq(1, 2)).floor()) / scale


def to_sympy(ball: Ball, digits: int) -> sympy.Expr:
    """The midpoint as a sympy number. A part that cannot be told from zero is left out."""
    ball = acb(ball)
    real, imag = (
        sympy.S.Zero if part.contains(0) else sympy.Float(rational(midpoint(part)), digits)
        for part in (ball.real, ball.imag)
    )
    return real + sympy.I * imag


def rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))
