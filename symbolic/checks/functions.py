"""Numbers, polynomials and matrices in mpmath."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import Any, TypeAlias

import mpmath
import sympy

from symbolic.errors import NotApplicable

mp = mpmath.MPContext()  # a context of our own, whose precision nobody else sets
PROBE = ("0.3183", "0.8807")  # a value of s at which functions are compared
Number: TypeAlias = mpmath.mpc  # or an mpf
Matrix: TypeAlias = mpmath.matrix
Polynomial = list[Number]  # constant term first
Function = Callable[[Number], Matrix]


def tiny() -> Number:
    """What counts as zero, relative to the quantities beside it."""
    return mp.mpf(10) ** (-mp.dps // 3)


def number(expr: sympy.Expr) -> Number:
    if expr.is_Rational:
        return mp.mpf(expr.p) / expr.q
    real, imag = (mp.mpf(sympy.Float(part, mp.dps)) for part in expr.evalf(mp.dps, maxn=4 * mp.dps).as_real_imag())
    return mp.mpc(real, imag) if imag else real


def numbers(matrix: sympy.MatrixBase) -> Matrix:
    return mp.matrix([[number(x) for x in row] for row in matrix.tolist()])


def times(a: Polynomial, b: Polynomial) -> Polynomial:
    return [
        mp.fdot((a[i], b[k - i]) for i in range(max(0, k - len(b) + 1), min(k + 1, len(a))))
        for k in range(len(a) + len(b) - 1)
    ]


def value(p: Polynomial, x: Number) -> Number:
    return mp.polyval(p[::-1], x)


def fraction(expr: sympy.Expr) -> tuple[Polynomial, Polynomial]:
    if not expr.has(sympy.Symbol("s")):
        return [number(expr)], [mp.one]
    if expr.is_Symbol:
        return [mp.zero, mp.one], [mp.one]
    if expr.is_Pow:
        above, below = fraction(expr.base)[:: 1 if expr.exp > 0 else -1]
        return reduce(times, [above] * abs(expr.exp)), reduce(times, [below] * abs(expr.exp))
    above, below = fraction(expr.args[0])
    for top, bottom in map(fraction, expr.args[1:]):
        if expr.is_Mul:
            above = times(above, top)
        else:
            above = [x + y for x, y in zip_longest(times(above, bottom), times(top, below), fillvalue=0)]
        below = times(below, bottom)
    return above, below


def function(expr: sympy.Expr) -> Callable[[Any], Any]:
    """An expression in s that may hold delays."""
    if not any(x.has(sympy.Symbol("s")) for x in expr.atoms(sympy.exp)):
        above, below = fraction(expr)
        return lambda x: value(above, x) / value(below, x)
    parts = [function(arg) for arg in expr.args]
    join = mp.fsum if expr.is_Add else mp.fprod if expr.is_Mul else None
    if join:
        return lambda x: join(part(x) for part in parts)
    return lambda x: parts[0](x) ** int(expr.exp) if expr.is_Pow else mp.exp(parts[0](x))


def _trimmed(p: Polynomial, scale: Number) -> Polynomial:
    while p and abs(p[-1]) <= scale * tiny() ** 2:
        p = p[:-1]
    return p


def _divide(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial]:
    a, quotient = list(a), []
    while len(a) >= len(b):
        quotient.append(a[-1] / b[-1])
        a = [x - quotient[-1] * y for x, y in zip(a, [0] * (len(a) - len(b)) + b, strict=True)][:-1]
    return quotient[::-1], a


def distinct_roots(p: Polynomial) -> list[Any]:
    """The roots of p, each once."""
    p = _trimmed(p, max(map(abs, p)))
    if len(p) < 2:
        return []
    a, b = p, [k * c for k, c in enumerate(p)][1:]
    while b:
        quotient, rest = _divide(a, b)
        a, b = b, _trimmed(rest, max(map(abs, a)) + max(map(abs, b)) * max(map(abs, quotient)))
    simple = _divide(p, a)[0][::-1]
    try:
        with mp.workdps(15):
            rough = mp.polyroots(simple, maxsteps=600, extraprec=120 + 4 * len(simple), cleanup=False)
        start = [root + mp.mpc(0, k + 1) * abs(root) / 10**14 for k, root in enumerate(rough)]
        return list(mp.polyroots(simple, maxsteps=300, extraprec=mp.prec // 2, roots_init=start))
    except mp.NoConvergence:
        raise NotApplicable(
            "mpmath's root finder did not converge, so there is no second opinion. Ask for more digits."
        ) from None


def merged(points: Sequence[Any]) -> list[Any]:
    kept: list[Any] = []
    for point in points:
        if all(abs(point - other) > tiny() * (1 + abs(point)) for other in kept):
            kept.append(point)
    return kept


def interpolated(function: Function, degree: int) -> Polynomial:
    """The coefficients of a polynomial of at most this degree, from its values on a circle."""
    start = mp.mpc("0.917", "0.533")
    turns = mp.unitroots(degree + 1)
    samples = [function(start * w) for w in turns]
    return [
        mp.fdot((y, turns[-j * k % len(turns)]) for j, y in enumerate(samples)) / len(turns) / start**k
        for k in range(degree + 1)
    ]


def mixer(rows: int, columns: int) -> Matrix:
    """A fixed matrix with no special structure."""
    return mp.matrix(
        [[mp.sin(1 + 7 * i * i + 3 * j + 5 * i * j * j + 2 * i * j) for j in range(columns)] for i in range(rows)]
    )


def singular_values(matrix: Matrix) -> list[Any]:
    return (
        [mp.mnorm(matrix, "f")]
        if 1 in (matrix.rows, matrix.cols)
        else list(mp.svd_c(matrix.apply(mp.mpc), compute_uv=False))
    )


def side(point: Number) -> int:
    """1 in the RHP, 0 on the axis and -1 in the LHP."""
    return 0 if abs(mp.re(point)) <= tiny() * (1 + abs(point)) else int(mp.sign(mp.re(point)))
