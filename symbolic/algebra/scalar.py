"""The small interface that every algorithm sees, whatever the kind of scalar."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from symbolic.algebra import balls
from symbolic.algebra.balls import Ball
from symbolic.errors import TooLarge
from symbolic.progress import check_time

Frac: TypeAlias = Any  # the class of this name is built on this module

NEGLIGIBLE_BITS = 4096  # a part of a lazy complex number that is so far below its modulus is printed as 0


class Scalar:
    """An exact value: a normal form (`Frac`), or a definition evaluated on demand (`Lazy`)."""

    __slots__ = ()
    is_normal_form = False
    is_costly = False  # True where each further digit takes a search, for this value or for a part of it

    @property
    def is_constant(self) -> bool:
        """True when the value depends on neither s nor a parameter."""
        raise NotImplementedError

    @property
    def is_real(self) -> bool:
        """True when the value is known to be real for real s."""
        raise NotImplementedError

    @property
    def size(self) -> int:
        """A rough length of the printed form."""
        raise NotImplementedError

    def __add__(self, other: Any) -> Any:
        raise NotImplementedError

    def __mul__(self, other: Any) -> Any:
        raise NotImplementedError

    def __truediv__(self, other: Any) -> Any:
        raise NotImplementedError

    def __rtruediv__(self, other: Any) -> Any:
        raise NotImplementedError

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return 1 / self**-exponent
        if exponent < 2:
            return self if exponent else self * 0 + 1
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def is_zero(self) -> bool:
        """Decide exactly whether the value vanishes identically."""
        raise NotImplementedError

    def is_plainly_zero(self) -> bool:
        """True when the value is zero at no cost. False decides nothing."""
        return False

    def is_plainly_nonzero(self) -> bool:
        """True when the value is nonzero at little cost. False decides nothing."""
        raise NotImplementedError

    def conj(self) -> Any:
        raise NotImplementedError

    def abs2(self) -> Any:
        """The squared modulus."""
        return self * self.conj()

    def real(self) -> Any:
        return self if self.is_real else (self + self.conj()) / 2

    def exact(self) -> Frac:
        """The normal form. Raises TooLarge where its field would be too large."""
        raise NotImplementedError

    def ball(self) -> Ball:
        """An enclosure of a constant at flint's current precision."""
        raise NotImplementedError

    def enclosure(self, bits: int) -> Ball:
        """An enclosure of a constant whose radius is below 2^-bits of its modulus."""
        for working in balls.doublings(bits + 32):
            check_time()
            with balls.precision(working):
                ball = self.ball()
                if balls.is_accurate(ball, bits):
                    return ball
            if working >= max(2048, 4 * bits) and not balls.is_nonzero(ball) and self.is_zero():
                return balls.arb(0)
        raise TooLarge(f"{balls.MAX_BITS} bits of working precision do not give the digits asked for.")

    def rounded(self, rule: Callable[[fmpq], fmpq], bits: int, part: str = "real") -> fmpq:
        """rule(x) for the true "real" or "imag" part x of a constant, where `rule` rounds to about so many bits.

        The enclosure is narrowed until both its ends round alike, or x is proved to be the tie between them.
        """
        if bits < 128 and not self.is_normal_form:  # some values are dear to narrow
            with balls.precision(128):
                ball = getattr(self.ball(), part)
            if balls.is_nonzero(ball) and len(ends := set(map(rule, balls.ends(ball)))) == 1:
                return ends.pop()
        for working in balls.doublings(bits + 24):
            ball = getattr(self.enclosure(working - 32), part)
            low, high = map(rule, balls.ends(ball))
            if low == high:
                return low
            if ball.contains(0) and not self.is_normal_form:
                if working >= max(NEGLIGIBLE_BITS, 2 * bits):
                    return fmpq(0)
            elif working >= max(1024, 2 * bits):
                tie, real = fmpq(0) if ball.contains(0) else (low + high) / 2, self.real()
                if (real - tie if part == "real" else self.abs2() - real * real - tie * tie).is_zero():
                    return rule(tie)
        raise TooLarge("The value is too near a tie to be rounded. Ask for one more digit.")

    def evalf(self, digits: int) -> sympy.Expr:
        """A constant as a sympy number, with the real and imaginary parts each correctly rounded to `digits`."""
        rule, bits = partial(balls.nearest_decimal, digits=digits), int(digits * 3.33) + 24
        real = balls.as_float(self.rounded(rule, bits), digits)
        if self.is_real or not (imag := self.rounded(rule, bits, "imag")):
            return real
        turned = sympy.I * balls.as_float(imag, digits)
        return sympy.Add(real, turned, evaluate=False) if real else turned  # to evaluate it, sympy would load tensors

    def __float__(self) -> float:
        return float(self.enclosure(60).real)

    def __complex__(self) -> complex:
        return complex(self.enclosure(60))
