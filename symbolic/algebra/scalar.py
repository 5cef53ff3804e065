"""The small interface that every algorithm sees, whatever the kind of scalar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra import balls
from symbolic.algebra.balls import Ball
from symbolic.errors import TooLarge

if TYPE_CHECKING:
    from symbolic.algebra.frac import Frac


class Scalar:
    """An exact value: a normal form (`Frac`), or a definition evaluated on demand (`Lazy`)."""

    __slots__ = ()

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
            with balls.precision(working):
                ball = self.ball()
                if balls.is_accurate(ball, bits):
                    return ball
            if working >= max(2048, 4 * bits) and not balls.is_nonzero(ball) and self.is_zero():
                return balls.arb(0)
        raise TooLarge(f"{balls.MAX_BITS} bits of working precision do not give the digits asked for.")

    def evalf(self, digits: int) -> sympy.Expr:
        """A constant as a sympy number, with the real and imaginary parts each right to `digits`."""
        bits = int(digits * 3.33) + 24
        ball = self.enclosure(bits)
        for _ in range(4):
            parts = (ball.real, ball.imag)
            if all(part.is_zero() or balls.is_accurate(part, bits - 8) for part in parts):
                break
            ball = self.enclosure(2 * max(bits, int(ball.rel_accuracy_bits())))
        return balls.to_sympy(ball, digits)

    def __float__(self) -> float:
        return float(self.enclosure(60).real)

    def __complex__(self) -> complex:
        return complex(self.enclosure(60))
