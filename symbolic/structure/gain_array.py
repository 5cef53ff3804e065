"""The relative gain array and condition numbers."""

from typing import Literal

import numpy

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar, maximum, square_root
from symbolic.algebra.extremes import modulus
from symbolic.algebra.record import note_nonzero
from symbolic.algebra.surds import imaginary_unit
from symbolic.errors import NotApplicable
from symbolic.lti.norms import largest_gain

Sides = Literal["both", "input", "output"]


SIDES: tuple[Sides, ...] = ("both", "input", "output")


def is_invertible(value: Mat) -> bool:
    return value.is_square and value.rank() == value.height


def response(matrix: Mat, frequency: Frac, name: str) -> Mat:
    """The value at s = jω."""
    point = frequency if frequency.is_zero() else frequency * imaginary_unit()
    try:
        value = matrix.at(point)
    except ZeroDivisionError:
        raise NotApplicable(f"{name} has a pole at this frequency. Choose another frequency.") from None
    for x in matrix if not (matrix.field.is_numeric and frequency.is_constant) else ():
        note_nonzero((x.denominator if not x.field.has_angle else x.denominator.monic()).at(point))
        note_nonzero(*x.denominator.coefficients())
    return value


def relative_gains(G: Mat) -> Mat:
    """G ∘ (G⁺)ᵀ. For functions of s, the pseudo-inverse is the one that holds on the imaginary axis."""
    inverse = G.pseudo_inverse(lambda matrix: matrix.at(-S).H)
    return Mat([x * inverse[j, i] for j, x in enumerate(row)] for i, row in enumerate(G.rows))


def row_sums(matrix: Mat) -> Mat:
    return Mat([sum(row, ZERO)] for row in matrix.rows)


def row_norm(matrix: Mat) -> Scalar:
    """The largest row sum of moduli."""
    return maximum(row_sums(matrix.map(modulus)))


def condition_number(G: Mat) -> Scalar | None:
    """σ_max/σ_min of a constant matrix, or None where it is infinite."""
    if G.rank() < min(G.shape):
        return None
    if G.shape == (2, 2):
        return _from_mean(G.norm2() / (2 * modulus(G.det())))
    return square_root(largest_gain(G, "lambda_1") * largest_gain(G.pseudo_inverse(), "lambda_2"))


def _from_mean(mean: Scalar) -> Scalar:
    """The κ ≥ 1 with (κ + 1/κ)/2 = mean."""
    return mean + square_root(mean * mean - 1)


def minimised_condition_number(G: Mat, sides: Sides) -> Scalar | float:
    """The infimum of κ over diagonal scalings of an invertible G: exact up to 2x2, and else a float from above."""
    if G.height == 1:
        return Frac.of(1)
    if G.height > 2:
        if not all(x.is_constant for x in G):
            raise NotApplicable("Beyond 2x2 the minimised condition numbers are numerical. Give the parameters values.")
        return _searched(numpy.array([[complex(x) for x in row] for row in G.rows]), sides)
    if sides == "both":
        return _from_mean(row_norm(relative_gains(G).row(0)))
    lines = G.T if sides == "input" else G
    square = lines.row(0).norm2() * lines.row(1).norm2() / G.det().abs2()
    return square_root(square) + square_root(square - 1)


def _searched(G: numpy.ndarray, sides: Sides) -> float:
    """The ellipsoid method. log κ is convex in the logarithms of the scalings."""
    n = len(G)
    free = numpy.array([sides != "input"] * n + [sides != "output"] * n)
    size = int(free.sum())
    logs, axes, best = numpy.zeros(2 * n), 40.0 * numpy.eye(size), numpy.inf
    for _ in range(60 * size * size):
        U, gains, V = numpy.linalg.svd(numpy.exp(logs[:n, None]) * G * numpy.exp(logs[None, n:]))
        best = min(best, gains[0] / max(gains[-1], 1e-15 * gains[0]))
        slope = (
            axes.T @ numpy.concatenate([abs(U[:, 0]) ** 2 - abs(U[:, -1]) ** 2, abs(V[0]) ** 2 - abs(V[-1]) ** 2])[free]
        )
        if numpy.linalg.norm(slope) < 1e-10:
            break
        slope /= numpy.linalg.norm(slope)
        logs[free] -= axes @ slope / (size + 1)
        logs = numpy.clip(logs, -200, 200)
        axes = (
            size
            / (size * size - 1) ** 0.5
            * (axes + (((size - 1) / (size + 1)) ** 0.5 - 1) * numpy.outer(axes @ slope, slope))
        )
    return float(best)
