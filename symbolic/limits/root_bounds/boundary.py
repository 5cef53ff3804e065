"""What roots on the imaginary axis and at infinity demand of the weighted map at that one point."""

from dataclasses import dataclass

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar
from symbolic.algebra.record import note_nonzero
from symbolic.errors import Unbounded
from symbolic.limits.problem import Constraint, Form, Problem
from symbolic.limits.root_bounds.pointwise import least_gain, through_weight
from symbolic.lti.delays import parts, prompt_part
from symbolic.lti.directions import values
from symbolic.lti.half_plane import NyquistRoot, Point, Prime
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.lti.smith_mcmillan import local_form, order_of
from symbolic.lti.zeros_poles import structure

UNBOUNDED = 10**6  # an order that no rational function here reaches


@dataclass(frozen=True)
class Demand:
    """A squared lower bound on the gain at one point, or None for infinity.

    With `is_sharp`, no more than this is forced there.
    """

    square: Scalar | None
    is_sharp: bool = True


def on_axis(form: Form, point: Point) -> Demand:
    """The demand of a root of the plant on the axis."""
    if isinstance(point, NyquistRoot):
        return at_infinite_frequency(form)
    prime = point.prime.poly
    return _demand(_constraints(form, prime), form.W.matrix, form.V.matrix, form.divided(prime), point)


def at_infinite_frequency(form: Form) -> Demand:
    """The demand on a proper controller's loop at s = ∞."""
    G = prompt_part(form.plant.matrix @ form.delay if form.delay else form.plant.matrix)
    if is_proper(G) and (form.kind == "pole" or at_infinity(G).rank() == G.height):
        return Demand(ZERO)
    W, V = prompt_part(form.W.matrix), prompt_part(form.V.matrix)
    if all(x.field.is_numeric for x in (G, W, V)) and all(x.degree < 0 for x in G) and is_proper(W) and is_proper(V):
        return Demand(least_gain(Mat.identity(W.height), at_infinity(W) @ at_infinity(V)))
    W, V = W.at(1 / S), V.at(1 / S)
    (origin,) = Prime(S, "zero").points
    if is_proper(G * S) and (order_of(V, S) or 0) + 1 > -(order_of(W, S) or 0):
        rows = Mat.identity(G.height)
        return _demand([Constraint(rows.row(i), rows.row(i), 1) for i in range(G.height)], W, V, V, origin, whole=True)
    turned = Form(form.core, structure(G.at(1 / S)), W, V, as_given=True)
    return _demand(_constraints(turned, S), W, V, turned.divided(S), origin)


def axis_points(form: Form) -> list[Point]:
    """The roots on the axis or on the unit circle that the map interpolates at, one of each pair."""
    points = [point for point in form.plant.roots(form.kind).within("axis") if not point.is_lower]
    return points + [at_nyquist[0] for at_nyquist in [form.plant.nyquist_root(form.kind)] if at_nyquist]


def of_delay(problem: Problem) -> Scalar:
    """The squared gain that a delay forces on S whatever the controller: until it has passed, the loop is open."""
    form = problem.forms[0]
    if not form.meets_delay:
        return ZERO
    for time in {t.bare().key: t for x in problem.G for t, _ in parts(x) if not t.is_constant}.values():
        note_nonzero(time)
    prompt = prompt_part(form.plant.matrix)
    if not prompt.is_zero():
        return ONE if problem.is_unweighted and problem.name != "SG" and prompt.rank() < prompt.height else ZERO
    if (square := at_infinite_frequency(form).square) is None:
        raise Unbounded("No controller makes this norm finite: the weights are improper, and the delay holds S at 1.")
    return square


def _constraints(form: Form, prime: Frac) -> list[Constraint]:
    kernel = form.plant.local(prime).kernel if form.kind == "zero" else Mat([])
    return form.constraints(prime) + [Constraint(kernel.row(i), kernel.row(i), UNBOUNDED) for i in range(kernel.height)]


def _order(matrix: Mat, prime: Frac) -> int:
    order = order_of(matrix, prime)
    return 2 * UNBOUNDED if order is None else order


def _is_uniform(matrix: Mat, prime: Frac) -> bool:
    """True when the matrix is a power of the prime times one of full normal rank at its roots."""
    return len(set(local_form(matrix, prime).orders)) <= 1


def _demand(constraints: list[Constraint], W: Mat, V: Mat, divided: Mat, point: Point, whole: bool = False) -> Demand:
    """Compare the leading terms of α·W⁻¹·F = β·V + prime^order·(a finite row)·D·V. `whole` says that X = I there."""
    prime = point.prime.poly
    if W.is_zero() or V.is_zero() or not constraints:
        return Demand(ZERO)
    if whole:
        product = W @ V
        return Demand(
            None if _order(product, prime) < 0 else least_gain(Mat.identity(W.height), values(product, point))
        )
    invertible = structure(W, "W").is_invertible
    inverse = W.inv() if invertible else Mat.identity(W.width) / prime ** _order(W, prime)
    slack, rows, sharp = _order(divided, prime), [], _is_uniform(W, prime)
    for constraint in constraints:
        a, b = constraint.alpha @ inverse, constraint.beta @ V
        left, right, free = _order(a, prime), _order(b, prime), constraint.order + slack
        if invertible and right < min(left, free):
            return Demand(None)
        if free <= left or (not invertible and _order(V, prime) < left):
            sharp &= invertible and _is_uniform(divided, prime)
        else:
            rows.append((values(a / prime**left, point), values(b / prime**left, point)))
    if not rows:
        return Demand(ZERO, sharp)
    a, b = (Mat.stack(side) for side in zip(*rows, strict=True))
    independent = a.T.echelon()[1]
    a, b = a.part(rows=independent), b.part(rows=independent)
    if not invertible:
        weight = values(W / prime ** _order(W, prime), point)
        a, b = through_weight(a, b, weight, weight.rank())
    return Demand(least_gain(a, b), sharp and len(independent) == len(rows))
