"""Ball arithmetic at a chosen precision, and its conversion to exact and sympy numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import sympy
from flint import arb, fmpq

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
    return nearest_decimal(midpoint(ball), digits)


def nearest_multiple(value: fmpq, unit: fmpq) -> fmpq:
    """A tie goes to the even multiple."""
    return (value / unit).round() * unit  # type: ignore[attr-defined]


def nearest_decimal(value: fmpq, digits: int) -> fmpq:
    """The value rounded to so many significant digits."""
    if value == 0:
        return value
    with precision(64):
        exponent = int(midpoint(abs(arb(value)).log_base(10)).floor())
    exponent += (abs(value) >= fmpq(10) ** (exponent + 1)) - (abs(value) < fmpq(10) ** exponent)
    unit = fmpq(10) ** (exponent + 1 - digits)
    return nearest_multiple(value, unit)


def nearest_float(value: fmpq) -> fmpq:
    """The value rounded to 53 bits."""
    unit = fmpq(2) ** (value.p.bit_length() - value.q.bit_length() - 53)
    unit *= 1 + (abs(value) >= unit * 2**53)
    return nearest_multiple(value, unit)


def ends(ball: arb) -> tuple[fmpq, fmpq]:
    """The ends of a real ball, exactly."""
    return midpoint(ball) - midpoint(ball.rad()), midpoint(ball) + midpoint(ball.rad())


def as_float(value: fmpq, digits: int) -> sympy.Expr:
    """A decimal of at most so many digits, as a sympy number that prints those digits."""
    return sympy.Float(rational(value), digits) if value else sympy.S.Zero


def rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))
