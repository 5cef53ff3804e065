"""Exact arithmetic on a script's numbers, which may be complex or hold real parameters."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any

import sympy

from symbolic.algebra import Mat, to_expr
from symbolic.errors import InputError, TooLarge
from symbolic.io import operations
from symbolic.io.convert import MAX_BITS, to_frac
from symbolic.io.matlab.values import Array, S, from_matrix, has, identity, mapped, size, to_matrix
from symbolic.io.numbers import decimal

MAX_NODES = 20_000  # in one entry
LONG = 400  # an entry with more is brought to lowest terms
_ROUNDED: ContextVar[list[sympy.Expr]] = ContextVar("rounded")


@contextmanager
def noting_rounding() -> Iterator[list[sympy.Expr]]:
    """The constants that are rounded in a block."""
    roundings: list[sympy.Expr] = []
    token = _ROUNDED.set(roundings)
    try:
        yield roundings
    finally:
        _ROUNDED.reset(token)


def note_rounded(what: Any) -> None:
    """A constant, or a sentence that says what was rounded."""
    _ROUNDED.get([]).append(what)


def rounded(number: sympy.Expr) -> sympy.Expr:
    """A constant that exact arithmetic cannot hold, such as log(2), to the precision of MATLAB's own numbers."""
    if number.free_symbols or number.is_Rational:
        return number
    parts = sympy.N(number, 30).as_real_imag()
    if not all(x.is_Number and x.is_finite and (x == 0 or 1e-300 < abs(x) < 1e300) for x in parts):
        raise InputError("This has no finite value in MATLAB's range. Check its arguments")
    real, imag = (decimal(repr(float(x))) for x in parts)
    note_rounded(number)
    return real + sympy.I * imag


def tidy(x: sympy.Expr) -> sympy.Expr:
    """An entry that stays within the limits, however often it is used in the next."""
    if x.is_Rational:
        if max(abs(x.p), x.q).bit_length() > MAX_BITS:
            raise TooLarge(f"A number has over {MAX_BITS:,} bits, which is the limit. Rescale the model")
        return x
    nodes = sum(1 for _ in islice(sympy.preorder_traversal(x), MAX_NODES))
    if nodes == MAX_NODES:
        raise TooLarge(f"An entry has over {MAX_NODES:,} operations, which is the limit. Use fewer parameters")
    if x.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("This divides by zero. Check its denominators")
    if any(power.exp.is_Rational and abs(power.exp) > 1000 for power in x.atoms(sympy.Pow)):
        raise TooLarge("An exponent is over 1000, which is the limit. Reduce it")
    if x.has(sympy.I):
        return expanded(x) if x.is_number else x
    return to_expr(to_frac(x)) if nodes > LONG and x.has(S) and not x.has(sympy.exp) else x


def expanded(x: sympy.Expr) -> sympy.Expr:
    """Multiplied out, so that the imaginary parts of conjugate factors cancel."""
    if not x.has(sympy.I):
        return x
    if any(power.exp.is_Rational and abs(power.exp) > 60 for power in x.atoms(sympy.Pow)):
        raise TooLarge("A complex factor has an exponent over 60, which is the limit. Reduce it")
    above, below = (sympy.expand(part) for part in sympy.fraction(sympy.together(x)))
    if below.has(sympy.I):
        above, below = (sympy.expand(part * conjugate(below)) for part in (above, below))
    return above / below


def conjugate(x: sympy.Expr) -> sympy.Expr:
    return x.xreplace({sympy.I: -sympy.I})


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    is_exact = exponent.is_Rational and (exponent.q in (1, 2, 4, 8) or base.free_symbols)
    if is_exact and exponent.q > 1 and base.is_number and not sympy.N(base, 30).is_nonnegative:
        if exponent.q == 2 and not base.has(sympy.I):  # so that conj and abs see the imaginary unit
            return sympy.I**exponent.p * power(-base, exponent)
        is_exact = False
    if not is_exact and base.is_number and exponent.is_number:
        if abs(sympy.N(exponent)) > 1000:
            raise TooLarge("An exponent is over 1000, which is the limit. Reduce it")
        return rounded(base**exponent if exponent.is_Rational and exponent.q < 13 else sympy.Pow(base, exponent, False))
    if exponent.is_Rational and exponent.q > 1 and base.is_Rational and max(abs(base.p), base.q).bit_length() > 1000:
        return rounded(sympy.Pow(base, exponent, evaluate=False))
    return operations.power(base, exponent)


def product(left: Array, right: Array) -> Array:
    if left.size == 1 or right.size == 1:
        return mapped(lambda a, b: tidy(a * b), left, right)
    if left.shape[1] != right.shape[0]:
        raise InputError(f"Cannot multiply {size(left)} by {size(right)}. Make the inner sizes agree, or write .*")
    return mapped(tidy, from_matrix(to_matrix(left) * to_matrix(right)))


def exact(array: Array) -> tuple[Mat, dict[sympy.Expr, sympy.Expr]]:
    """The matrix in normal form, with a name for each delay, and what those names stand for."""
    delays = {delay for x in array.flat for delay in x.atoms(sympy.exp) if delay.has(S)}
    names = {delay: sympy.Symbol(f"delay {k}") for k, delay in enumerate(sorted(delays, key=str))}
    rows = ([to_frac(expanded(x).xreplace(names)) for x in entries] for entries in array)
    return Mat(rows, array.shape[1]), {name: delay for delay, name in names.items()}


def written(matrix: Mat, names: dict[sympy.Expr, sympy.Expr]) -> Array:
    return from_matrix(sympy.ImmutableMatrix(*matrix.shape, [to_expr(x).xreplace(names) for x in matrix]))


def check_square(array: Array, what: str) -> None:
    if array.shape[0] != array.shape[1]:
        raise InputError(f"Only a square matrix has {what}, but this is {size(array)}. Check its size")


def inverse(array: Array) -> Array:
    check_square(array, "an inverse")
    if array.size == 1:
        return mapped(lambda x: tidy(operations.reciprocal(x)), array)
    matrix, names = exact(array)
    try:
        return written(matrix.inv(), names)
    except ZeroDivisionError:
        raise InputError("The matrix to invert is singular. Check its entries") from None


def matrix_power(base: Array, exponent: sympy.Expr) -> Array:
    if base.size == 1:
        return mapped(lambda x: tidy(power(x, exponent)), base)
    check_square(base, "powers")
    if not (exponent.is_Integer and abs(exponent) <= 20):
        raise InputError("A matrix needs a whole exponent up to 20. For its entries' powers, write .^")
    result, factor = identity(len(base)), inverse(base) if exponent < 0 else base
    for _ in range(abs(exponent)):
        result = product(result, factor)
    return result


def adjoint(array: Array) -> Array:
    if has(array, S):
        raise InputError("With a symbolic s, ' conjugates s too. Write .' for the transpose")
    return mapped(conjugate, array.T)


def sign_of(x: sympy.Expr, y: sympy.Expr = sympy.S.Zero) -> int:
    """That of x - y, where MATLAB's rounding cannot give another."""
    if not (x.is_number and y.is_number) or x.has(sympy.I) or y.has(sympy.I):
        raise InputError("A comparison needs real numbers. Give its parameters values in the script")
    if x == y and x.is_Rational and not x.q & (x.q - 1):
        return 0
    gap = sympy.N(x - y, 30)
    if abs(gap) <= 1e-12 * abs(sympy.N(y)) or x == y:
        raise InputError("These numbers are so close that MATLAB's rounding decides. Compare whole numbers")
    return 1 if gap > 0 else -1
