"""Takes the zeros at infinity and on the axis out of one side of a singular problem, exactly.

An input that costs nothing makes the states that it drives into inputs. A motion on the axis that costs nothing can be
left to run, and constrains the loop at its own frequency alone. What remains has a Riccati equation.
"""

from typing import NamedTuple

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar
from symbolic.algebra.factor import factor
from symbolic.algebra.field import RATIONALS, Field
from symbolic.errors import NotApplicable, Unbounded
from symbolic.limits.root_bounds.pointwise import least_gain
from symbolic.limits.two_block.generalized_plant import Side
from symbolic.lti.half_plane import Prime
from symbolic.lti.modes import polynomial_at
from symbolic.lti.realization import Realization, characteristic, transfer
from symbolic.lti.routh import is_hurwitz


class Regular(NamedTuple):
    """ẋ = A·x + B·w + B₂·v at the cost |C·x + D·w|² + |v|², with G = B₂·B₂ᵀ. x is `lift` times the old state."""

    A: Mat
    B: Mat
    G: Mat
    C: Mat
    D: Mat
    lift: Mat
    zeros: tuple[Prime, ...]  # on the axis
    is_singular: bool

    @property
    def is_idle(self) -> bool:
        """True when no state needs any effort."""
        return not self.A.height or (self.C.is_zero() and is_hurwitz(characteristic(self.A)))

    @property
    def is_free(self) -> bool:
        """True when w costs nothing: it reaches only stable states that z does not see."""
        if not (self.D.is_zero() and self.A.height):
            return self.D.is_zero()
        states = transfer(Realization(self.A, self.B, Mat.identity(self.A.height), Mat.zeros(*self.B.shape)))[0]
        return (self.C @ states).is_zero() and all(is_hurwitz(x.denominator) for x in states)


def quotient(basis: Mat) -> tuple[Mat, Mat, list[int]]:
    """For a subspace: (independent columns that span it, the map T that takes it out, the states that T keeps)."""
    form, pivots = basis.T.echelon()
    span, kept = form.part(rows=range(len(pivots))), [k for k in range(basis.height) if k not in pivots]
    rows = ([-span[pivots.index(j), i] if j in pivots else int(i == j) for j in range(basis.height)] for i in kept)
    return span.T if pivots else Mat.zeros(basis.height, 0), Mat(rows, basis.height), kept


def regular(side: Side, field: Field) -> Regular:
    """`field` is the plant's, which tells the time domain."""
    A, B1, B2, C, D1, D2 = side
    lift, is_singular = Mat.identity(A.height), False
    while D2.width and len(used := D2.echelon()[1]) < D2.width:
        is_singular = True
        if not A.height:
            B2, D2 = B2.part(columns=used), D2.part(columns=used)
            break
        span, T, kept = quotient(B2 @ D2.nullspace())
        B2 = (
            Mat.beside([T @ B2.part(columns=used), T @ (A @ span)], T.height)
            if kept
            else Mat([], len(used) + span.width)
        )
        D2 = Mat.beside([D2.part(columns=used), C @ span], C.height)
        A, B1, C, lift = T @ A.part(columns=kept), T @ B1, C.part(columns=kept), T @ lift
    G = Mat.zeros(*A.shape)
    if D2.width:
        inverse = (D2.T @ D2).inv()
        onto = inverse @ D2.T
        if A.height:
            A, B1, G = A - B2 @ (onto @ C), B1 - B2 @ (onto @ D1), B2 @ inverse @ B2.T
            C = C - D2 @ (onto @ C)
        D1 = D1 - D2 @ (onto @ D1)
    zeros = []
    for prime, count in axis_primes(A, field):
        if (hidden := unseen(A, C, prime.poly**count)).width:
            if len(prime.within("axis")) < prime.degree:
                raise NotApplicable(
                    f"A root on {prime.domain.boundary} shares its irreducible polynomial with roots off it, which "
                    "the two-block method cannot part. Add a little damping."
                )
            _, T, kept = quotient(hidden)
            A, B1, C, lift = T @ A.part(columns=kept), T @ B1, C.part(columns=kept), T @ lift
            G = T @ G @ T.T if kept else Mat([])
            zeros.append(prime)
    return Regular(A, B1, G, C, D1, lift, tuple(zeros), is_singular or bool(zeros))


def axis_primes(A: Mat, field: Field = RATIONALS) -> list[tuple[Prime, int]]:
    """The factors of the characteristic polynomial that have a root on the axis, with their powers."""
    p = characteristic(A).bare()
    shared = p.gcd(p.at(-S))
    primes = [Prime(q * Frac.of(1, field), "mode") for q, _ in factor(shared)] if shared.has_s else []
    return [(prime, p.order(prime.poly)) for prime in primes if prime.within("axis")]


def unseen(A: Mat, C: Mat, p: Frac) -> Mat:
    """The states that p(A) annihilates, and that C never sees."""
    basis = power = polynomial_at(p, A).nullspace()
    seen: list[Mat] = []
    for _ in range(basis.width):
        seen, power = [*seen, C @ power], A @ power
    return basis @ Mat.stack(seen).nullspace()


def steady_gain(side: Side, prime: Prime) -> list[Scalar]:
    """The least squared gain from w to z that any input allows, at each of a prime's frequencies."""
    A, B1, B2, C, D1, D2 = side
    gains: list[Scalar] = []
    for point in (p for p in prime.within("axis") if not p.is_lower):
        top = Mat.beside([Mat.identity(A.height) * point.value.exact() - A, -B2])
        rows = Mat.stack([top, Mat.beside([C, D2])]).T.nullspace().T
        if not rows.height:
            continue
        a = rows.part(columns=range(A.height, rows.width))
        b = a @ D1 - rows.part(columns=range(A.height)) @ B1
        if a.rank() < Mat.beside([a, b]).rank():
            raise Unbounded(
                f"No controller makes this norm finite: a weight has the pole {point} {point.where}, where the inputs "
                f"cannot make the error vanish. Move that pole into {prime.domain.stable_region}."
            )
        if a.rank() < a.height:
            raise NotApplicable(
                f"A weight has the pole {point} {point.where} in a direction that no signal reaches. Remove it."
            )
        gains.append(least_gain(a, b))
    return gains or [ZERO]
