"""One-sided Nevanlinna-Pick data, and their least norm in the forms that a person writes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, Scalar, maximum, named, recorded
from symbolic.algebra.extremes import LargestRoot, Radical, Square
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.formal import is_formal, lowered, settled
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Abbreviation, Named
from symbolic.algebra.signs import weak_sign
from symbolic.lti.lyapunov import gramian
from symbolic.lti.norms import largest_eigenvalue
from symbolic.lti.residue import Residue, companion

MAX_EXACT_ORDER = 8
MAX_FACTORED_SIZE = 600
MAX_FACTORED_SYMBOLS = 3


@dataclass(frozen=True)
class Interpolation:
    """a(s)·F(s) ≡ b(s) modulo each modulus, as rows of coefficients. `gain` scales the squared norm."""

    moduli: list[list[Any]]
    a: list[Mat]
    b: list[Mat]
    gain: Frac = ONE

    @property
    def size(self) -> int:
        """The number of conditions."""
        return sum(len(modulus) - 1 for modulus in self.moduli)

    @property
    def is_scalar(self) -> bool:
        return self.a[0].width == self.b[0].width == 1

    @property
    def Z(self) -> Mat:
        return Mat.block_diagonal([companion(modulus) for modulus in self.moduli])

    @cached_property
    def Pa(self) -> Mat:
        return gramian(self.moduli, self.a)

    @cached_property
    def Pb(self) -> Mat:
        return gramian(self.moduli, self.b)

    @recorded
    def square(self) -> Scalar:
        """The least ‖F‖², the largest root of det(λ·Pa - Pb)."""
        if not self.moduli:
            return ZERO
        square = largest_eigenvalue(self.Pa.solve(self.Pb) * self.gain, "lambda_1")
        return named(square, "lambda_1", "the largest root of det(λ·Pa - Pb)")

    def estimate(self) -> float:
        """`square` for numbers, without solving a large system exactly."""
        if self.size <= MAX_EXACT_ORDER:
            return float(self.square)
        Pa, Pb = (P.map(lambda x: x if x.is_plainly_zero() else Held(x)) for P in (self.Pa, self.Pb))
        return float(largest_eigenvalue(Pa.solve(Pb) * self.gain))

    def interpolant(self, square: Scalar, spare: Scalar, x: Scalar, shape: tuple[int, int]) -> Mat:
        """At s = x, an F that interpolates with norm at most √square + spare. `spare` makes it invertible."""
        if not self.moduli:
            return Mat([spare * int(i == j) for j in range(shape[1])] for i in range(shape[0]))
        A, B = Mat.stack(self.a), Mat.stack(self.b)
        shifted = self.Z.T + Mat.identity(A.height) * x
        F = A.T @ ((self.Pa - self.Pb / square) @ shifted + B @ B.T / square).solve(B)
        if spare.is_plainly_zero() or not F.is_square:
            return F
        return F + (Mat.identity(F.height) - A.T @ (self.Pa @ shifted).solve(A)) * spare


class PickRoot(Named):
    """The largest root of det(λ·P_a - P_b), which is shown through those matrices."""

    def __init__(self, value: Scalar, Pa: Mat, Pb: Mat) -> None:
        super().__init__("lambda_1", "the largest root of det(λ·P_a − P_b)", value, real=True)
        self.matrices = {"P_a": Pa, "P_b": Pb}

    def polynomial(self) -> list[Scalar] | None:
        return self.args[0].polynomial() if isinstance(self.args[0], Named) else None

    def formula(self) -> None:
        return None


class TwoPoint(Square):
    """γ², where γ is the larger root of γ² - 2·|half|·γ - both."""

    def __init__(self, gamma: Scalar, half: Frac, both: Frac) -> None:
        super().__init__(gamma)
        self.half, self.both = half, both

    def slacks(self, level: Frac) -> list[Frac]:
        """γ is below a positive level exactly where all of these are positive."""
        known = weak_sign(self.half)
        halves = [self.half * side for side in ([known] if known else (1, -1))]
        gaps = [level * level - 2 * half * level - self.both for half in halves]
        return gaps if weak_sign(self.both) == 1 else gaps + [level - half for half in halves]


def closed_form(data: Interpolation) -> Scalar:
    """`data.square`, for data in named roots."""
    size, is_scalar = data.size, data.is_scalar
    entries = [x for part in (*data.a, *data.b) for x in part]
    if not all(isinstance(x, Frac) for x in (*entries, *(c for modulus in data.moduli for c in modulus))):
        return data.square
    if size == 2 and is_scalar:
        return _two_scalars(data)
    if size <= 2:
        return settled(data.square)
    if is_scalar and len(data.moduli) == size:
        values = [
            Abbreviation(f"b_{k}", "the value that F must take", b[0, 0] / a[0, 0])
            for k, (a, b) in enumerate(zip(data.a, data.b, strict=True), 1)
        ]
        shown = Interpolation(data.moduli, [Mat([[1]])] * size, [Mat([[b]]) for b in values], data.gain)
    else:
        shown = data
    may_factor = not is_scalar or (
        size < 4 and len({atom for x in entries for atom in x.atoms}) <= MAX_FACTORED_SYMBOLS
    )
    if may_factor and not any(map(is_formal, entries)) and sum(x.size for x in entries) < MAX_FACTORED_SIZE:
        square = data.square
        if not any(isinstance(node, LargestRoot) for node in (square.nodes() if isinstance(square, Lazy) else ())):
            return square
    else:
        square = largest_eigenvalue(data.Pa.map(Held).solve(data.Pb.map(Held)) * data.gain, "lambda_1")
    return PickRoot(square, shown.Pa, shown.Pb * data.gain)


def line_through(data: Interpolation) -> tuple[Frac, Frac, Frac, Frac]:
    """(β₀, β₁, σ, π) for scalar data at two roots, where F ≡ β₀ + β₁·s modulo s² - σ·s + π."""
    if len(data.moduli) == 1:
        (modulus,), (a,), (b,) = data.moduli, data.a, data.b
        first, slope = (Residue(list(b), modulus) / Residue(list(a), modulus)).coefficients
        return first, slope, -modulus[1], modulus[0]
    (z1, z2), (b1, b2) = _values(data)
    slope = (b1 - b2) / (z1 - z2)
    return b1 - slope * z1, slope, z1 + z2, z1 * z2


def _values(data: Interpolation) -> tuple[list[Frac], list[Frac]]:
    return [-modulus[0] for modulus in data.moduli], [b[0, 0] / a[0, 0] for a, b in zip(data.a, data.b, strict=True)]


def _two_scalars(data: Interpolation) -> Scalar:
    """F(z₁) = b₁ and F(z₂) = b₂ need the norm h + √(h² + b₁b₂), where h = |b₁ - b₂|(z₁ + z₂)/(2|z₁ - z₂|)."""
    first, slope, total, product = line_through(data)
    half, both = slope * total / 2, first * first + first * slope * total + slope * slope * product
    half, both = _plainest(half), _plainest(both)
    if half.is_zero():
        return both * data.gain
    root = root_in_field((half * half + both).shrunk())
    if root is not None and root.is_real:
        return maximum(settled((half + sign * root) ** 2 * data.gain) for sign in (1, -1))
    if len(data.moduli) == 2:
        (z1, z2), values = _values(data)
        flip = -1 if _sign(values[0]) == -1 else 1
        b1, b2 = (
            Abbreviation(f"b_{k}", f"the value that F must take at root {k}", b * flip) for k, b in enumerate(values, 1)
        )
        sign, gap = _sign((values[0] - values[1]) * flip), b1 - b2
        spread = Radical(gap * gap) if sign is None else gap if sign > 0 else b2 - b1
        h: Scalar = spread * Radical((total / (2 * (z1 - z2))) ** 2)
        rest = b1 * b2
    else:
        h, root = Radical(half * half), root_in_field(both.shrunk())
        b = root and root.is_real and Abbreviation("b", "the value that F must take", root * (_sign(root) or 1))
        rest = b * b if b else Abbreviation("d", "the product of the two values that F must take", both)
    h = Abbreviation("h", "half the gap between the two singular values", h)
    gamma = h + Radical(h * h + rest)
    return TwoPoint(gamma, half, both) if data.gain.is_one() else Square(gamma * Radical(data.gain))


def _plainest(x: Frac) -> Frac:
    """x, or its reduction by the names' relations where that leaves no name."""
    plain = lowered(x) if is_formal(x) and x.size < MAX_FACTORED_SIZE else x
    return x if is_formal(plain) or plain.size > x.size else plain


def _sign(x: Frac) -> int | None:
    return weak_sign(x) if x.size < MAX_FACTORED_SIZE else None
