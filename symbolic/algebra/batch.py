"""One lazy node for a whole operation on matrices or polynomials, which flint encloses in one call.

Scalar by scalar, a solve of order 16 is thousands of nodes, each of which Python must visit at every precision.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly

from symbolic.algebra import balls, polys
from symbolic.algebra.balls import Ball
from symbolic.algebra.frac import ONE
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.scalar import Scalar
from symbolic.progress import check_time

LEAST_SIZE = 3000  # smaller operands may give a formula that is worth showing
LEAST_ORDER = 5
UNREADABLE = 10**6
MAX_PROOF_BITS = 1 << 14
Shape = tuple[int, ...]
Rule = Callable[[Shape, Sequence[Any]], list[Any]]


def is_worthwhile(operands: Sequence[Any], order: int = 0) -> bool:
    """True for constants that are not all in normal form, if they are long or the problem's order is high."""
    if not all(isinstance(x, Scalar) for x in operands) or not any(isinstance(x, Lazy) for x in operands):
        return False
    is_long = order >= LEAST_ORDER or sum(min(x.size, LEAST_SIZE) for x in operands) >= LEAST_SIZE
    return is_long and all(x.is_constant for x in operands)


class Batch(Lazy):
    """`quick` maps the operands' balls to those of the results. `plain` does the same for scalars, and defines them."""

    inline = False

    def __init__(self, quick: Rule, plain: Rule, shape: Shape, operands: Sequence[Scalar]) -> None:
        super().__init__(*operands, size=UNREADABLE)
        self.quick, self.plain, self.shape = quick, plain, shape

    def enclose(self, *args: Ball) -> Any:
        check_time()
        return self.quick(self.shape, args)

    def expand(self, *args: Any) -> Any:
        return self.plain(self.shape, args)

    def write(self, *args: Any) -> Any:
        return [_Plain(x).expr() for x in self.plain(self.shape, self.args)]

    def results(self, count: int) -> list[Scalar]:
        return [_Result(self, k) for k in range(count)]

    def is_finite(self) -> bool:
        """True when some precision encloses the results, which proves that nothing was divided by zero."""
        for bits in balls.doublings(stop=MAX_PROOF_BITS):
            with balls.precision(bits):
                if all(x.is_finite() for x in self.ball()):
                    return True
        return False


class _Plain(Lazy):
    def write(self, *args: Any) -> Any:
        return args[0]


class _Result(Lazy):
    def __init__(self, batch: Batch, index: int) -> None:
        super().__init__(batch)
        self.index = index

    def enclose(self, *args: Any) -> Any:
        return args[0][self.index]

    expand = write = enclose


def ball_matrix(height: int, width: int, entries: Sequence[Ball], is_real: bool) -> Any:
    return (arb_mat if is_real else acb_mat)(height, width, list(entries))


def are_real(entries: Sequence[Ball]) -> bool:
    return not any(isinstance(x, acb) for x in entries)


def solved(left: Any, right: Any) -> list[Ball]:
    return list(left.solve(right, nonstop=True).entries())


def product_balls(shape: Shape, entries: Sequence[Ball]) -> list[Ball]:
    (height, inner, width), is_real = shape, are_real(entries)
    left = ball_matrix(height, inner, entries[: height * inner], is_real)
    return list((left * ball_matrix(inner, width, entries[height * inner :], is_real)).entries())


def solution_balls(shape: Shape, entries: Sequence[Ball]) -> list[Ball]:
    (n, width), is_real = shape, are_real(entries)
    return solved(ball_matrix(n, n, entries[: n * n], is_real), ball_matrix(n, width, entries[n * n :], is_real))


def _polynomials(count: int, entries: Sequence[Ball]) -> tuple[Any, Any]:
    kind: Any = arb_poly if are_real(entries) else acb_poly
    return kind(list(entries[:count])), kind(list(entries[count:]))


def _coefficients(polynomial: Any, count: int) -> list[Ball]:
    coefficients = list(polynomial.coeffs())
    return coefficients + [arb(0)] * (count - len(coefficients))


def _convolution_balls(shape: Shape, entries: Sequence[Ball]) -> list[Ball]:
    a, b = _polynomials(shape[0], entries)
    return _coefficients(a * b, len(entries) - 1)


def _division_balls(shape: Shape, entries: Sequence[Ball]) -> list[Ball]:
    """The remainder and then the quotient, for a monic divisor."""
    a, monic = _polynomials(shape[0], entries)
    degree = len(entries) - shape[0] - 1
    quotient, remainder = divmod(a, monic)
    return _coefficients(remainder, degree) + _coefficients(quotient, shape[0] - degree)


def multiply(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
    """As `polys.multiply`. Exact zeros among the coefficients would be lost in a batch."""
    if (
        min(len(a), len(b)) < 3
        or not is_worthwhile([*a, *b], min(len(a), len(b)))
        or any(x.is_plainly_zero() for x in (*a, *b))
    ):
        return polys.multiply(a, b)
    return [*Batch(_convolution_balls, _convolution, (len(a),), [*a, *b]).results(len(a) + len(b) - 2), a[-1] * b[-1]]


def divide(a: Sequence[Any], monic: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """As `polys.divide`."""
    degree = len(monic) - 1
    is_long = (len(a) - degree) * degree > 8 and is_worthwhile([*a, *monic], degree)
    if not is_long or any(x.is_plainly_zero() for x in (a[-1], *monic)):
        return polys.divide(a, monic)
    division = Batch(_division_balls, _division, (len(a),), [*a, *monic[:-1], ONE]).results(len(a) - 1)
    return [*division[degree:], a[-1]], division[:degree]


def _convolution(shape: Shape, both: Sequence[Any]) -> list[Any]:
    return polys.multiply(both[: shape[0]], both[shape[0] :])


def _division(shape: Shape, both: Sequence[Any]) -> list[Any]:
    quotient, remainder = polys.divide(both[: shape[0]], both[shape[0] :])
    return remainder + quotient
