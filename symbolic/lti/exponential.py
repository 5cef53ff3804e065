"""exp(t·s) modulo a polynomial: the data that a delay or a sampler has at its roots."""

from collections.abc import Sequence
from math import factorial
from typing import Any

from flint import fmpq

from symbolic.algebra import Frac, S, batch, polys
from symbolic.algebra.decide import sign
from symbolic.algebra.exponentials import exp, rotation
from symbolic.algebra.frac import polynomial
from symbolic.algebra.surds import sqrt
from symbolic.errors import TooLarge


def exp_modulo(time: Frac, modulus: Sequence[Any]) -> list[Any]:
    """Its coefficients, constant first. They are closed forms for a power of a linear or quadratic modulus."""
    if all(isinstance(c, Frac) for c in modulus):
        whole = polynomial(modulus)
        simple = (whole / whole.gcd(whole.derivative())).coefficients()
        if len(simple) <= 3:
            return polys.divide(_closed(time, simple, whole.degree // (len(simple) - 1)).coefficients(), modulus)[1]
    if not all(c.is_constant for c in (time, *modulus)):
        raise TooLarge("No closed form was found for a delay at these roots. Give the parameters values.")
    return batch.Batch(_balls, _no_form, (), [time, *modulus[:-1]]).results(len(modulus) - 1)


def _closed(time: Frac, simple: list[Frac], order: int) -> Frac:
    """s is a root of `simple` plus a nilpotent part, whose exponential is a polynomial."""
    factor, root = polynomial(simple), S
    if len(simple) == 2:
        root, value = -simple[0], exp(-simple[0] * time)
    else:
        centre = -simple[1] / 2
        square = centre * centre - simple[0]
        # (s - centre)² = square + factor, so s - centre has the semisimple part (s - centre)/√(1 + factor/square)
        root = centre + (S - centre) * sum(_binomial(k) * (factor / square) ** k for k in range(order))
        if sign(square, "Whether two roots are real", -1) < 0:
            spread = sqrt(-square)
            even, odd = rotation(spread * time)
        else:
            spread = sqrt(square)
            up = exp(spread * time)
            even, odd = (up + 1 / up) / 2, (up - 1 / up) / 2
        value = exp(centre * time) * (even + odd * (root - centre) / spread)
    return value * sum(((S - root) * time) ** k * fmpq(1, factorial(k)) for k in range(order))


def _binomial(k: int) -> fmpq:
    """The coefficient of x^k in (1 + x)^(-1/2)."""
    return fmpq((-1) ** k * factorial(2 * k), 4**k * factorial(k) ** 2)


def _balls(shape: batch.Shape, operands: Sequence[Any]) -> list[Any]:
    time, *lower = operands
    n = len(lower)
    entries = [-lower[i] if j == n - 1 else int(i == j + 1) for i in range(n) for j in range(n)]
    exponential = (batch.ball_matrix(n, n, entries, batch.are_real(operands)) * time).exp()
    return [exponential[i, 0] for i in range(n)]


def _no_form(shape: batch.Shape, operands: Sequence[Any]) -> list[Any]:
    raise TooLarge("No closed form was found for a delay at these roots. Use the certified digits.")
