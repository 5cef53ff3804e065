"""One-sided Nevanlinna-Pick data, with their Pick matrices and their least norm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, Scalar, named, recorded, to_expr
from symbolic.lti.all_pass import AllPass
from symbolic.lti.directions import primitive_scale
from symbolic.lti.lyapunov import cross_gramian, gramian
from symbolic.lti.norms import largest_eigenvalue
from symbolic.lti.residue import Residue, companion

MAX_EXACT_ORDER = 8


class Gramians(NamedTuple):
    """B = plain + cross·own⁻¹·Y, where Y and its Gramian `own` are those of the all-pass factor that divides B."""

    plain: Mat
    plain_gramian: Mat
    cross: Mat
    own: Mat


@dataclass(frozen=True)
class Interpolation:
    """a(s)·F(s) ≡ b(s) modulo each modulus, as rows of coefficients. `gain` scales the squared norm."""

    moduli: list[list[Any]]
    a: list[Mat]
    b: list[Mat]
    gain: Frac = ONE
    undivided: tuple[list[Mat], AllPass] | None = (
        None  # b = these rows times the factor's inverse, if their roots differ
    )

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

    @cached_property
    def gramians(self) -> Gramians | None:
        """With these P_b is plain_gramian + cross·own⁻¹·crossᵀ (Chen, 2000)."""
        if self.undivided is None:
            return None
        plain, factor = self.undivided
        blocks = [block * primitive_scale(block) for block in factor.blocks]
        cross = cross_gramian(self.moduli, plain, factor.moduli, blocks)
        return Gramians(Mat.stack(plain), gramian(self.moduli, plain), cross, gramian(factor.moduli, blocks))

    def scaled(self, left: Sequence[Frac], right: Frac = ONE) -> Interpolation:
        """With both sides of each condition multiplied by its own number, and every b by `right` too."""

        def times(blocks: Sequence[Mat], factor: Frac) -> list[Mat]:
            return [block * (x * factor) for block, x in zip(blocks, left, strict=True)]

        undivided = self.undivided and (times(self.undivided[0], right), self.undivided[1])
        return Interpolation(self.moduli, times(self.a, ONE), times(self.b, right), self.gain, undivided)

    def lifted(self, factor: Frac) -> Interpolation:
        """For the weight times a scalar function that is finite at the roots."""

        def times(blocks: Sequence[Mat]) -> list[Mat]:
            return [Residue.of(factor, m).operator() @ block for m, block in zip(self.moduli, blocks, strict=True)]

        undivided = self.undivided and (times(self.undivided[0]), self.undivided[1])
        return Interpolation(self.moduli, self.a, times(self.b), self.gain, undivided)

    def tidied(self) -> Interpolation:
        """The same conditions in the order of their roots' names, with each direction in its shortest form."""
        order = sorted(range(len(self.moduli)), key=lambda k: str(to_expr(self.moduli[k][0])))
        moduli, (a, b) = [self.moduli[k] for k in order], ([part[k] for k in order] for part in (self.a, self.b))
        undivided = self.undivided and ([self.undivided[0][k] for k in order], self.undivided[1])
        return Interpolation(moduli, a, b, self.gain, undivided).scaled(list(map(primitive_scale, a)))

    @recorded
    def square(self) -> Scalar:
        """The least ‖F‖², the largest root of det(λ·Pa - Pb)."""
        if not self.moduli:
            return ZERO
        square = largest_eigenvalue(self.Pa.solve(self.Pb) * self.gain, "lambda_1")
        return named(square, "lambda_1", "the largest root of $det(λ·P_a − P_b)$")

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
