"""Discrete time as a change of variable: z = (1 + s)/(1 - s) takes the RHP to the outside of the unit circle.

It keeps ranks, directions and H∞ norms. z = ∞ is s = 1, z = 0 is s = -1, z = 1 is s = 0, and z = -1 is s = ∞.
A function of z is written with s for z. Its image lies in a field whose `time` is discrete.
"""

from typing import Any

from symbolic.algebra import Frac, Mat, S, Scalar
from symbolic.algebra.field import Time
from symbolic.algebra.lazy import Either, Lazy

_IN_Z = "in z"


def mirrored(matrix: Mat) -> Mat:
    """The same in -z, which is 1/s. It has the same norms, and its field knows to name its roots in the user's z."""
    return matrix.at(1 / S).into(matrix.field.widened(time=Time.MIRRORED))


def to_plane(function: Frac) -> Frac:
    return function.at((1 + S) / (1 - S))


def to_circle(function: Scalar) -> Any:
    """The function of z, also where its coefficients are lazy."""
    if isinstance(function, Frac):
        return function.at((S - 1) / (S + 1))
    assert isinstance(function, Lazy)
    if _IN_Z not in function.memo:
        for node in (x for x in function.nodes() if _IN_Z not in x.memo):
            node.memo[_IN_Z] = _in_z(node)
    return function.memo[_IN_Z]


def _in_z(node: Lazy) -> Scalar:
    """A part without s stays the same object, and so keeps its name."""
    parts = node.forms if isinstance(node, Either) else node.args
    images = [x if x.is_constant or (isinstance(x, Frac) and not x.has_s) else to_circle(x) for x in parts]
    if all(new is old for new, old in zip(images, parts, strict=True)):
        return node
    return Either(*images) if isinstance(node, Either) else node.over(images)


def circle_polynomial(p: Frac) -> Frac:
    """The monic polynomial in z with the same roots, but for any at ∞."""
    return to_circle(p.numerator).numerator.monic()


def plane_polynomial(p: Frac) -> Frac:
    """The same in s, without any root at z = -1."""
    return to_plane(p.numerator).numerator.monic()


class Image(Lazy):
    """The s of a root that is known by its z."""

    def enclose(self, *args: Any) -> Any:
        return (args[0] - 1) / (args[0] + 1)

    expand = write = enclose

    def conj(self) -> Scalar:
        return self if self.is_real else Image(self.args[0].conj())


def circle_point(value: Scalar) -> Scalar | None:
    """The z of a point s. None is infinity."""
    if isinstance(value, Image):
        return value.args[0]
    return None if isinstance(value, Frac) and value.is_one() else (1 + value) / (1 - value)
