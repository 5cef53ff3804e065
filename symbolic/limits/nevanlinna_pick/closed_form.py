"""The least norm of Nevanlinna-Pick data, in the forms that a person writes."""

from __future__ import annotations

from itertools import chain

from symbolic.algebra import ONE, Frac, Held, Mat, Scalar, maximum, square_root
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.extremes import LargestRoot, Radical, Square
from symbolic.algebra.factor import factor, root_in_field
from symbolic.algebra.formal import in_powers, is_formal, lowered, settled
from symbolic.algebra.frac import polynomial
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Abbreviation, Named
from symbolic.algebra.signs import possible_signs, weak_sign
from symbolic.limits.nevanlinna_pick.pick_matrix import Gramians, Interpolation
from symbolic.lti.norms import largest_eigenvalue
from symbolic.lti.residue import Residue

MAX_FACTORED_SIZE = 600
MAX_FACTORED_SYMBOLS = 3
MAX_EXPANDED_TERMS = 400  # of two conditions, above which their determinant is not multiplied out
MAX_QUADRATIC_TERMS = 150  # of the factors of its coefficients, above which the matrices read better


class PickRoot(Abbreviation):
    """The largest root of a determinant, which is shown through the matrices in it."""

    def __init__(self, value: Scalar, determinant: str, matrices: dict[str, Mat]) -> None:
        super().__init__("lambda_1", f"the largest root of $det({determinant})$", value, real=True)
        self.matrices = matrices

    def polynomial(self) -> list[Scalar] | None:
        return self.args[0].polynomial() if isinstance(self.args[0], Named) else None

    def formula(self) -> None:
        return None


def is_pick_root(x: Scalar | None) -> bool:
    """Whether it is shown through matrices."""
    return isinstance(x, Lazy) and any(isinstance(node, PickRoot) for node in x.nodes())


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
    if not all(isinstance(x, Frac) for x in chain(*data.a, *data.b, *data.moduli)):
        return data.square
    if data.size == 1 or (scale := _scale(data)).is_one():
        return _unscaled(data)
    square = _unscaled(data.scaled([ONE] * len(data.a), 1 / scale))
    if isinstance(square, TwoPoint):
        return TwoPoint(square.args[0] * scale, square.half * scale, square.both * scale**2)
    return square * scale**2 if isinstance(square, Frac) else Square(square_root(square) * scale)


def _scale(data: Interpolation) -> Frac:
    """The positive parameters of which the optimum is only a multiple, each with its power."""
    scale, fixed = ONE, {a for x in chain(*data.moduli) for atom in x.atoms for a in (atom, *atom.needs)}
    entries = [x for x in chain(*data.a, *data.b) if not x.is_zero()]
    fixed |= {a for x in entries for atom in x.atoms for a in atom.needs}
    for atom in sorted({a for x in entries for a in x.atoms if isinstance(a, Parameter)} - fixed, key=lambda a: a.name):
        pairs = [(_power(a, atom), _power(b, atom)) for a, b in zip(data.a, data.b, strict=True) if not b.is_zero()]
        powers, x = {None if a is None or b is None else b - a for a, b in pairs}, Frac.of(atom, entries[0].field)
        if len(powers) == 1 and (power := powers.pop()) and possible_signs(x) == {1}:
            scale = scale * x**power
    return scale


def _power(block: Mat, atom: Parameter) -> int | None:
    """The one power of the parameter that every entry is a multiple of, if it stands nowhere else in them."""
    sides = [
        [[k for k, c in enumerate(in_powers(p, atom)) if not c.is_zero()] for p in (x, x.denominator)] for x in block
    ]
    powers = {above[0] - below[0] if len(above + below) == 2 else None for above, below in sides if above}
    return powers.pop() if len(powers) == 1 else None


def _largest(Pa: Mat, Pb: Mat) -> Scalar:
    """The largest root of det(λ·Pa - Pb), for a Pa that is positive definite. Nothing is multiplied out."""
    ratio = Pa.map(Held).solve(Pb.map(Held))
    if ratio.height != 2:
        return largest_eigenvalue(ratio, "lambda_1")
    half = ratio.trace() / 2
    return half + Radical(half * half - ratio.det())


def _by_gramians(data: Interpolation, parts: Gramians) -> Scalar:
    """In the Gramians of the directions of the zeros and of the poles, whose entries hold the angles between them."""
    coupled = parts.cross.map(Held) @ parts.own.map(Held).solve(parts.cross.T.map(Held))
    matrices = {"P_a": data.Pa, "Q": parts.cross, "P_c": parts.own}
    if parts.plain_gramian.equals(data.Pa):
        return (PickRoot(_largest(data.Pa, coupled), "λ·P_a − Q·P_c⁻¹·Q'", matrices) + 1) * data.gain
    root = _largest(data.Pa, parts.plain_gramian.map(Held) + coupled)
    return (
        PickRoot(root, "λ·P_a − P_b − Q·P_c⁻¹·Q'", {"P_a": data.Pa, "P_b": parts.plain_gramian} | matrices) * data.gain
    )


def _terms(*matrices: Mat) -> int:
    return sum(len(x.num) + len(x.den) for x in chain(*matrices))


def _unscaled(data: Interpolation) -> Scalar:
    """A formula where that is short, and otherwise the root of a determinant."""
    if data.size == 2 and data.is_scalar:
        return _two_scalars(data)
    if data.size <= 1:
        return settled(data.square)
    data = data.tidied()
    if _may_be_short(data) and not _has_long_root(data):
        return settled(data.square)
    shown, parts = data, None if data.is_scalar else data.gramians
    if parts and _terms(parts.cross, parts.own) < _terms(data.Pb):
        return _by_gramians(data, parts)
    if data.is_scalar and len(data.moduli) == data.size:
        values = (b[0, 0] / a[0, 0] for a, b in zip(data.a, data.b, strict=True))
        names = [Mat([[Abbreviation(f"b_{k}", "the value that F must take", x)]]) for k, x in enumerate(values, 1)]
        shown = Interpolation(data.moduli, [Mat([[1]])] * data.size, names, data.gain)
    return PickRoot(
        _largest(data.Pa, data.Pb * data.gain), "λ·P_a − P_b", {"P_a": shown.Pa, "P_b": shown.Pb * data.gain}
    )


def _may_be_short(data: Interpolation) -> bool:
    """Whether it is worth multiplying the determinant out."""
    entries = list(chain(*data.a, *data.b))
    if data.size == 2:
        return _terms(*data.a, *data.b) <= MAX_EXPANDED_TERMS
    symbols = {atom for x in entries for atom in x.atoms}
    is_few = (data.size < 4 or len(data.moduli) == 1) and len(symbols) <= MAX_FACTORED_SYMBOLS
    is_small = not any(map(is_formal, entries)) and sum(x.size for x in entries) < MAX_FACTORED_SIZE
    return is_small and (is_few or not data.is_scalar)


def _has_long_root(data: Interpolation) -> bool:
    for p, _ in factor(polynomial(data.Pa.solve(data.Pb).characteristic()).shrunk()) if data.size == 2 else ():
        parts = {q.key: len(q.num) for c in p.coefficients() for q, _ in c.factors()[1]}
        if p.degree > 1 and sum(parts.values()) > MAX_QUADRATIC_TERMS:
            return True
    return isinstance(data.square, Lazy) and any(isinstance(node, LargestRoot) for node in data.square.nodes())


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
