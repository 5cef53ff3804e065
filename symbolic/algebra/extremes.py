"""Square roots, maxima and largest roots: the last operations of a derivation.

They need no sign to be decided, so they stay definitions wherever a normal form would need one.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cmp_to_key, reduce
from typing import Any

import flint
import sympy
from flint import arb, arb_mat, arb_poly

from symbolic.algebra import balls
from symbolic.algebra.balls import Ball
from symbolic.algebra.decide import nonzero_sign
from symbolic.algebra.display import modulus_of, pieces_of, root_of
from symbolic.algebra.factor import factor, root_in_field
from symbolic.algebra.formal import actual, is_formal, vanishes
from symbolic.algebra.frac import ZERO, Frac, S, polynomial
from symbolic.algebra.isolate import Isolation, PolynomialRoot
from symbolic.algebra.lazy import Either, Lazy, Operation
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Abbreviation, Named, to_expr
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.signs import weak_sign
from symbolic.algebra.surds import sqrt
from symbolic.errors import TooLarge, Undecided, if_known

MAX_COMPARED_SIZE = 1500  # larger parametric formulas are left in a Max, not compared


class Radical(Lazy):
    """The principal square root; with `real`, of a value that is known to be non-negative."""

    inline = False

    def __init__(self, square: Scalar, real: bool = True) -> None:
        super().__init__(square, real=real)

    def enclose(self, *args: Ball) -> Ball:
        upper = args[0].real.upper()
        return args[0].real.sqrt() if args[0].real > 0 else arb(0).union(abs(upper).sqrt())

    def expand(self, *args: Frac) -> Frac:
        nonzero_sign(args[0], "The sign under a square root")
        return sqrt(args[0])

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return root_expr(self.args[0]) if self.is_real else sympy.sqrt(to_expr(self.args[0]))


class Square(Operation):
    """The square of a value that is known to be non-negative."""

    def __init__(self, base: Scalar) -> None:
        super().__init__("*", base, base)


def root_expr(square: Scalar, write: Callable[[Scalar], Any] = to_expr, pieces: Any = pieces_of) -> sympy.Expr:
    """The root of a value that is not negative. `write` and `pieces` spell a value and the factors of a `Frac`."""
    if isinstance(square, Square):
        return write(square.args[0])
    if isinstance(square, Maximum):
        return sympy.Max(*(root_expr(x, write, pieces) for x in square.args), evaluate=False)
    if isinstance(square, Frac):
        square = square.shrunk()
        small = square.field.tower and all(atom.is_real for atom in square.field.tower) and square.field.degree <= 32
        root = root_in_field(square) if small else None
        if square.is_constant and not is_formal(square):
            return sympy.sqrt(write(square)) if root is None else write(root * (weak_sign(root) or 1))
        return root_of(*pieces(square)) if root is None else modulus_of(*pieces(root))
    if isinstance(square, Operation) and square.symbol == "*" and square.args[0] is square.args[1]:
        base = square.args[0]
        if base.is_constant and base.is_plainly_nonzero():
            return write(base) * (1 if float(base) > 0 else -1)
        return sympy.Abs(write(base), evaluate=False)
    inner = write(square)
    return sympy.Pow(inner, sympy.S.Half, evaluate=not (inner.is_Mul and inner.free_symbols))


class Maximum(Lazy):
    def enclose(self, *args: Ball) -> Ball:
        best = args[0].real
        for other in args[1:]:
            best = best.max(other.real)
        return best

    def expand(self, *args: Frac) -> Frac:
        best = args[0]
        for other in args[1:]:
            best = best if nonzero_sign(best - other, "The larger of two values") > 0 else other
        return best

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return sympy.Max(*args, evaluate=False)


class Minimum(Lazy):
    def enclose(self, *args: Ball) -> Ball:
        return reduce(arb.min, (x.real for x in args))

    def expand(self, *args: Frac) -> Frac:
        return -Maximum(*args).expand(*(-x for x in args))

    def write(self, *args: sympy.Expr) -> sympy.Expr:
        return sympy.Min(*args, evaluate=False)


def compare(a: Scalar, b: Scalar) -> int | None:
    """1 when a ≥ b is proved at modest cost, -1 when a ≤ b is, and else None."""
    if a.is_constant and b.is_constant:
        for bits in [128] if a.is_costly or b.is_costly else balls.doublings(stop=1024):
            with balls.precision(bits):
                difference = (a.ball() - b.ball()).real
            if balls.is_nonzero(difference):
                return 1 if difference > 0 else -1
    if isinstance(a, Frac) and isinstance(b, Frac) and (a.is_constant or a.size + b.size <= MAX_COMPARED_SIZE):
        with suppress(TooLarge, Undecided):
            return weak_sign(a.shrunk() - b.shrunk())
    return None


def is_same(a: Scalar, b: Scalar) -> bool:
    """True when two values are proved equal."""

    def is_zero(x: Scalar) -> bool:
        if x.is_constant and not is_formal(x):
            return x.is_zero()
        x = x.exact()
        return vanishes(x) or (bool(x.field.tower) and is_formal(x) and actual(x).is_zero())

    return a is b or bool(if_known(lambda: is_zero(a - b)))


def by_size(value: Scalar) -> Any:
    """A key for sorting, under which values that `compare` cannot order count as equal."""
    return cmp_to_key(_order)(value)


def _order(a: Scalar, b: Scalar) -> int:
    return compare(a, b) or 0


def maximum(values: Iterable[Scalar]) -> Scalar:
    """The largest of some non-negative values, without those that are proved smaller."""
    kept: list[Scalar] = []
    for value in values:
        for candidate in value.args if isinstance(value, Maximum) else (value,):
            orders = [] if candidate.is_plainly_zero() else [compare(other, candidate) for other in kept]
            if not candidate.is_plainly_zero() and 1 not in orders:
                kept = [other for other, order in zip(kept, orders, strict=True) if order is None] + [candidate]
    return ZERO if not kept else kept[0] if len(kept) == 1 else Maximum(*kept, real=True)


def least(values: Iterable[Scalar]) -> Scalar:
    """The least of some real values, without those that are proved larger."""
    kept: list[Scalar] = []
    for value in values:
        if -1 not in (orders := [compare(other, value) for other in kept]):
            kept = [other for other, order in zip(kept, orders, strict=True) if order is None] + [value]
    return Minimum(*kept, real=True) if kept[1:] else kept[0]


def modulus(value: Scalar) -> Scalar:
    return square_root(value.abs2())


def square_root(square: Scalar) -> Scalar:
    """The square root of a value that is known to be non-negative."""
    if isinstance(square, Frac) and square.is_rational:
        root = root_in_field(square.shrunk())
        if root is not None:
            return Frac.of(abs(root.rational), square.field)
    return Radical(square)


def plain_root(square: Scalar) -> Scalar:
    """As `square_root`, but a normal form where the value is the square of one whose sign is known."""
    root = root_in_field(square.shrunk()) if isinstance(square, Frac) else None
    side = weak_sign(root) if root is not None and root.is_real else None
    return root * side if root is not None and side else square_root(square)


class LargestRoot(Named):
    """The largest root of a monic polynomial whose roots are all real."""

    def __init__(self, name: str, meaning: str, coefficients: Sequence[Scalar]) -> None:
        super().__init__(name, meaning, *coefficients, real=True)

    def polynomial(self) -> list[Scalar]:
        return list(self.args)

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        root = largest_root(args, self.name)
        if any(isinstance(node, LargestRoot) for node in (root.nodes() if isinstance(root, Lazy) else ())):
            raise TooLarge(f"No closed form was found for {self.name}. Give the parameters values.")
        return root.exact()

    def enclose(self, *args: Ball) -> Ball:
        return largest_ball(args)


def largest_ball(args: Sequence[Ball]) -> arb:
    """The largest root of a monic polynomial whose roots are all real.

    By Newton's method from above, where u - n·p/p' ≤ root ≤ u - p/p'.
    """
    p = arb_poly([c.real for c in args])
    slope, n = p.derivative(), p.degree()
    if not all(c.is_finite() for c in args):
        return arb("nan")
    reach = max(c.abs_upper().root(n - k).upper() if not c.is_zero() else arb(0) for k, c in enumerate(args[:-1]))
    upper = (2 * reach).upper()
    lower = -upper
    for _ in range(2 * n * flint.ctx.prec):
        step = p(upper) / slope(upper)
        if not step.is_finite():
            break
        lower = max(lower, (upper - n * step).lower())
        if not (upper - step).upper() < upper:
            break
        upper = (upper - step).upper()
    return lower.union(upper)


class LargestEigenvalue(LargestRoot):
    """The same for a real matrix of constants, whose polynomial is formed only in ball arithmetic."""

    def __init__(self, name: str, matrix: Mat) -> None:
        super().__init__(name, "the largest eigenvalue", list(matrix))
        self.order = matrix.height

    def polynomial(self) -> None:  # type: ignore[override]
        return None

    def expand(self, *args: Frac) -> Frac:
        rows = (args[k : k + self.order] for k in range(0, len(args), self.order))
        return super().expand(*Mat(rows).resolvent()[0])

    def enclose(self, *args: Ball) -> Ball:
        return super().enclose(*arb_mat(self.order, self.order, [x.real for x in args]).charpoly().coeffs())


def largest_root(coefficients: Sequence[Scalar], name: str = "lambda") -> Scalar:
    """The largest root of a polynomial whose roots are all real, and the largest not negative."""
    monic = [c / coefficients[-1] for c in coefficients]
    if len(monic) == 2:
        return -monic[0]
    if all(isinstance(c, Frac) for c in monic):
        return maximum(_largest_of_prime(p, name) for p, _ in factor(polynomial(monic).shrunk()))
    if len(monic) == 3 and sum(c.size for c in monic) < 200:
        return (Radical(monic[1] * monic[1] - 4 * monic[0]) - monic[1]) / 2
    return LargestRoot(name, "the largest root", monic)


def _largest_of_prime(p: Frac, name: str) -> Scalar:
    c = p.coefficients()
    if p.degree == 1:
        return -c[0]
    if p.degree == 2:
        square = c[1] * c[1] / 4 - c[0]
        if p.is_numeric and not is_formal(p):
            return (sqrt(square) if square.size < 3000 and square.field.degree <= 8 else Radical(square)) - c[1] / 2
        mean = root_in_field(c[0].shrunk())  # the geometric mean of the roots, with which the radicals do not nest
        if mean is not None and mean.is_real:
            mean = mean * (weak_sign(mean) or 1)
            h = Abbreviation("h", "half the difference of the two singular values", Radical((-2 * mean - c[1]) / 4))
            nested = h + Radical(h * h + Abbreviation("d", "their product", mean))
            return Square(Either(Radical((2 * mean - c[1]) / 4) + h.args[0], nested))
        h, d = Abbreviation("h", "half the trace", -c[1] / 2), Abbreviation("d", "the determinant", c[0])
        return Either(*([Radical(square) - c[1] / 2] if square.size < 100 else []), h + Radical(h * h - d))
    if p.is_numeric and not is_formal(p):
        return PolynomialRoot(name, "the largest root", p, 0, Isolation(p), real=True)
    return _scaled_root(p) or LargestRoot(name, "the largest root", c)


def _scaled_root(p: Frac) -> Scalar | None:
    """The largest root as a number times a formula, where the parameters only scale all the roots alike."""
    total = -p.coefficients()[-2]
    if total.is_zero() or is_formal(p) or weak_sign(total) != 1:
        return None
    scale = total / abs(total.factors()[0].rational)
    if not (plain := p.at(S * scale).monic().shrunk()).is_numeric:
        return None
    halves = [q for q, _ in factor(plain.at(S * S))]  # a singular value often has an equation of half the degree
    roots = (
        PolynomialRoot("c", "the largest root", q, 0, Isolation(q), real=True) for q in halves[1:] and halves or [plain]
    )
    return Square(maximum(roots) * Radical(scale)) if halves[1:] else maximum(roots) * scale
