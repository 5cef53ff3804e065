"""The stable F of least norm that meets any number of interpolation conditions, on any number of loops.

With Λ = P_a - P_b/γ² and |k₀| < 1,

    F = γ·k₀·I + (A - k₀·B/γ)ᵀ·N⁻¹·(B - γ·k₀·A),    N = Λ·(sI + Zᵀ) + (B/γ - k₀·A)·Bᵀ/γ.

docs/theory.md proves that det N has no root in the closed RHP, and that F has the norm γ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, square_root
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import Maximum, largest_root, maximum, plain_root
from symbolic.algebra.factor import factor
from symbolic.algebra.formal import vanishes
from symbolic.algebra.frac import polynomial
from symbolic.algebra.names import Abbreviation
from symbolic.errors import NotApplicable, TooLarge
from symbolic.limits.nevanlinna_pick.closed_form import closed_form, is_pick_root
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation

MAX_TERMS = 1500  # of det(λ·P_a - P_b)
MAX_DATA_TERMS = 2500  # of P_a and P_b


class Level(Abbreviation):
    """An optimum that is defined by the Pick matrices which stand beside it."""

    def __init__(self, value: Scalar) -> None:
        super().__init__("gamma", "the largest root of $det(γ²·P_a − P_b)$", value, real=True)

    def formula(self) -> None:
        return None


@dataclass(frozen=True)
class Interpolant:
    data: Interpolation
    F: Mat | None  # None where it is not multiplied out
    stable: Sequence[Frac] = ()  # the factors of det N
    square: Scalar = ZERO  # γ²
    level: Scalar | None = None  # γ. Without it F is I at infinity, and is not optimal
    k0: Frac = ZERO
    kept: Sequence[int] = ()  # the conditions that the others do not imply


def plain_interpolant(data: Interpolation, size: int) -> Interpolant:
    """One that is invertible, for a loop that need only be stable."""
    if not data.moduli:
        return Interpolant(data, Mat.identity(size))
    A, B = Mat.stack(data.a), Mat.stack(data.b)
    N = data.Pa @ (data.Z.T + Mat.identity(A.height) * S)
    return Interpolant(data, Mat.identity(size) + A.T @ N.solve(B - A), kept=range(A.height))


def factors_of(data: Interpolation, squared: Frac, U: Frac) -> tuple[Mat, Mat, Mat]:
    """(L, N, R) with F = U·I + Lᵀ·N⁻¹·R, where U is γ·k₀."""
    A, B = Mat.stack(data.a), Mat.stack(data.b)
    left, right = (A, B) if U.is_zero() else (A - B * (U / squared), B - A * U)
    return left, (data.Pa - data.Pb / squared) @ (data.Z.T + Mat.identity(A.height) * S) + right @ B.T / squared, right


def least_interpolant(data: Interpolation, k0: Frac | None) -> Interpolant:
    """With `k0`, F is invertible. That constant is used only where F would otherwise be singular."""
    A, B = Mat.stack(data.a), Mat.stack(data.b)
    if sum(len(x.num) for x in (*data.Pa, *data.Pb)) > MAX_DATA_TERMS:
        raise _too_large()
    square = closed_form(data)
    level, squared = _level(square, _relation(data))
    kept = Mat.beside([data.Pa - data.Pb / squared, A, B]).T.echelon()[1]
    for k in (ZERO, *([k0] if k0 else [])):
        left, N, right = factors_of(data, squared, k * level)
        N = N.part(kept, kept)
        below = N.det().numerator
        if _reduced(below).is_zero():
            raise NotApplicable("The largest root of the Pick matrices is multiple, which this formula does not cover.")
        F = left.part(kept).T @ N.solve(right.part(kept))
        F = F if k.is_zero() else F + Mat.identity(F.height) * (k * level)
        if k0 is None or not vanishes(F.det()):
            factors = [q for p, _ in below.factors()[1] if p.has_s for q, _ in _reduced(p).factors()[1]]
            return Interpolant(data, F, [q.monic() for q in factors if q.has_s], square, level, k, kept)
    raise NotApplicable("With this k0 the closed loop needs infinite gain. Use a small k0 other than 0.")


def outlined_interpolant(data: Interpolation, k0: Frac, is_plain: bool) -> Interpolant:
    """Only what its formula needs."""
    if is_plain:
        return Interpolant(data, None, kept=range(data.size))
    square = closed_form(data)
    return Interpolant(data, None, (), square, _named(square), k0, range(data.size))


def _reduced(p: Frac) -> Frac:
    return polynomial([ZERO if vanishes(c) else c for c in p.coefficients()])


def _named(square: Scalar) -> Abbreviation:
    value = square_root(square)
    return Level(value) if is_pick_root(square) else Abbreviation("gamma", "the optimum", value)


def _too_large() -> TooLarge:
    return TooLarge("With all these parameters, the controller has too many terms to be multiplied out.")


def _relation(data: Interpolation) -> Frac:
    """The monic factor of det(λ·P_a - P_b) that has its largest root, or all of them if the parameters decide which."""
    whole = polynomial(data.Pa.solve(data.Pb).characteristic()).shrunk()
    if len(whole.num) > MAX_TERMS:
        raise _too_large()
    factors = factor(whole)
    roots = [largest_root(p.coefficients()) for p, _ in factors] if factors[1:] else [ONE]
    best = maximum(roots)
    rivals = [pair for pair, x in zip(factors, roots, strict=True) if x is best or isinstance(best, Maximum)] or factors
    if rivals[1:] and any(k > 1 for _, k in rivals):
        raise NotApplicable("The parameters decide whether the largest root of the Pick matrices is multiple.")
    return prod((p for p, _ in rivals), start=ONE)


def _level(square: Scalar, relation: Frac) -> tuple[Frac, Frac]:
    """(γ, γ²) as normal forms, in a name for γ unless that is rational in the parameters."""
    squared = -relation.at(0) if relation.degree == 1 else None
    if squared is not None and squared.is_zero():
        raise NotApplicable("The optimum is 0, and is only approached.")
    if squared is not None and isinstance(root := plain_root(squared), Frac):
        return root, squared
    level = Frac.of(Defined(_named(square), relation.at(S * S), [S]), relation.field)
    return level, squared or level * level
