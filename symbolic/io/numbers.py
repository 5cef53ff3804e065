"""Numbers as the exact rationals that were typed. A float means its shortest decimal."""

import numbers
from decimal import Decimal
from typing import Any, cast

import mpmath
import numpy
import sympy
from flint import fmpq, fmpz

from symbolic.errors import InputError, TooLarge

MAX_DIGITS = 20_000
MAX_EXPONENT = 1000
COMPUTED_DIGITS = 8  # a decimal of this length was computed, not measured


def decimal(text: str) -> sympy.Rational:
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > MAX_DIGITS:
        raise TooLarge(f"A number has over {MAX_DIGITS:,} digits, which is the limit. Round it.")
    if len(exponent) > 8 or (exponent and abs(int(exponent)) > MAX_EXPONENT):
        raise TooLarge(f"The exponent of {text[:30]} is over {MAX_EXPONENT}, which is the limit. Rescale the model.")
    value = Decimal(text)
    if not value.is_finite():
        raise InputError(f"{text} is not a finite number. Replace it.")
    return sympy.Rational(*value.as_integer_ratio())


def exact_number(value: Any) -> sympy.Rational:
    """An int, Fraction, Decimal, float or sympy Float, from Python or numpy."""
    if isinstance(value, numbers.Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, sympy.Float):
        return decimal(repr(float(value)) if value._prec == 53 else str(value))  # noqa: SLF001 (no public way)
    if isinstance(value, Decimal):
        return decimal(str(value))
    if hasattr(value, "dtype") and isinstance(value, numbers.Real):  # `str` would follow numpy's print options
        return decimal(numpy.format_float_scientific(cast(Any, value), unique=True))
    if hasattr(value, "man_exp") and float(value) != value:  # of mpmath, whose `str` follows its working precision
        return decimal(mpmath.nstr(value, int(value.bc * 0.30103)))
    if isinstance(value, numbers.Real):
        return decimal(repr(float(value)))
    if value.imag != 0:
        raise InputError(f"The coefficient {value} is complex, and coefficients must be real. Use a real realization.")
    return exact_number(value.real)


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) and not isinstance(value, bool)


def decimal_digits(value: sympy.Rational | fmpq) -> int:
    """The significant digits of a terminating decimal fraction, and 0 for any other number."""
    p, q = int(value.p), int(value.q)
    if q == 1 or pow(10, q.bit_length(), q):
        return 0
    return len(str(fmpz(abs(p) * 10 ** q.bit_length() // q)).rstrip("0"))
