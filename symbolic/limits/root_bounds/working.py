"""The quantities of one root's bound as a person finds them, checked against the bound that the engine derived."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, evaluate
from symbolic.algebra.formal import vanishes
from symbolic.algebra.record import unrecorded
from symbolic.core.directions import Directions
from symbolic.errors import if_known
from symbolic.limits.problem import Form
from symbolic.limits.root_bounds.lower_bounds import CORRECTED, interpolation_rows
from symbolic.limits.root_bounds.pointwise import least_gain
from symbolic.lti.all_pass import Site, constants
from symbolic.lti.directions import values
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import named_point
from symbolic.lti.zeros_poles import structure


@dataclass(frozen=True)
class Working:
    """With F = W_mo·X·B⁻¹·M, every stabilizing controller has a·F = b at the root. All are on the form's side.

    `divisor` is B at the root, or for KS the plant without its RHP poles there. Then a = direction·W_mo⁻¹ and
    b = direction·divisor⁻¹·M.
    """

    point: Point
    direction: Mat  # a row
    W: Mat
    divisor: Mat
    M: Mat

    @property
    def a(self) -> Mat:
        return self.W.T.solve(self.direction.T).T

    @property
    def b(self) -> Mat:
        return self.divisor.T.solve(self.direction.T).T @ self.M

    @property
    def square(self) -> Scalar:
        return least_gain(self.a, self.b)


def working(form: Form, point: Point) -> Working | None:
    """None unless the root has one direction, all the matrices are invertible there, and each check holds."""
    with unrecorded():  # nothing rests on it: it repeats what was derived
        gathered = if_known(lambda: _gathered(form, point))
        return gathered if gathered and if_known(lambda: is_checked(form, gathered)) else None


def _gathered(form: Form, point: Point) -> Working | None:
    G, V, prime = form.plant.matrix, form.V.matrix, point.prime
    orders = form.plant.local(prime.poly).orders
    if not all(x.is_invertible for x in (form.plant, form.W, form.V)) or sum(map(bool, orders)) != 1:
        return None
    own = named_point(point) if form.is_named else point
    if any(chain.site.prime.key == prime.key for chain in form.divisor_factor.chains) and form.core != "KS":
        return None
    whole = structure(G @ form.delay) if form.delay else form.plant
    (direction,) = Directions(whole, form.kind, point, "output" if form.kind == "zero" else "input").basis
    rest = constants(form.right_factor.divide(G.solve(V) if form.core == "KS" else V, Site(prime, [-own.value, ONE])))
    if form.core != "KS":
        B = form.divisor_factor.at(own.value)
        divisor, M = B @ values(form.delay, own) if form.delay else B, B @ rest
    elif form.right_factor is form.divisor_factor:
        divisor, M = (M := values(V, own)) @ rest.inv(), M
    else:
        return None
    return Working(own, direction.H, interpolation_rows(form, own)[2], divisor, M)


def is_checked(form: Form, steps: Working) -> bool:
    """The direction annihilates the plant or its inverse, the factor is all-pass, and the bound is the engine's."""
    G = form.plant.matrix @ form.delay if form.delay else form.plant.matrix
    there = (G if form.kind == "zero" else G.inv()).map(lambda x: evaluate(x, steps.point.value))
    gaps = [*(steps.direction @ there), steps.square - CORRECTED.at(form, steps.point).square]
    if (B := form.divisor_factor).is_expanded:
        gaps += B.at(S) @ B.at(-S).T - Mat.identity(B.size)
    return all(map(_is_zero, gaps))


def _is_zero(x: Scalar) -> bool:
    """Exactly, or for a number in irrational roots as far as ball arithmetic can tell."""
    return not x.is_plainly_nonzero() if x.is_constant and not isinstance(x, Frac) else vanishes(x.exact())
