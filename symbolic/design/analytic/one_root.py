"""The analytic controllers of Theorems 5.5-5.9, for one RHP zero or one RHP pole.

Theorem 5.5 is written once. 5.8 is the same with the roles of zeros and poles exchanged, and 5.6
and 5.7 are their transposes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, recorded
from symbolic.algebra.formal import is_formal, settled, vanishes
from symbolic.design.analytic.axis_factors import axis_factor, axis_orders, lifted, sites
from symbolic.design.witness import Witness
from symbolic.errors import NotApplicable
from symbolic.limits.h2 import least_energy, optimal_map
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.problem import Form, Problem, first_applicable
from symbolic.limits.root_bounds.lower_bounds import interpolation_rows, obstacle
from symbolic.lti.all_pass import AllPass, Chain, Site, constants, exact_rhp_factor, output_factor, require_small_field
from symbolic.lti.half_plane import Point, Prime
from symbolic.lti.named_roots import named_factor, shown_point
from symbolic.lti.norms import Peak, PeakGain, peak_gain
from symbolic.lti.smith_mcmillan import order_of
from symbolic.progress import step

MAX_FIELD_DEGREE = 36
MAX_PARAMETRIC_DEGREE = 4  # for a MIMO plant with a parameter or a symbolic k₀


@dataclass(frozen=True)
class Parts:
    """What F is made of. Where V₀ exists, F = w·V₀·H and V₀ = E + k₀²·(I - E), with E = v·y/(y·v)."""

    root: Frac
    y: Mat  # the root's direction, as a row
    v: Mat
    w: Mat
    H: Mat | None
    k0: Frac
    lift: Frac


@dataclass(frozen=True)
class Analytic:
    """K, with the F that the weighted closed loop equals between all-pass factors. F is constant in the theorems."""

    form: Form
    K: Mat
    X: Mat
    F: Mat
    F_limit: Mat  # F as k₀ → 0
    V0: Mat | None  # None where F does not have the form w·V₀·B⁻¹·M
    witness: Witness | None = None  # where the roots are named
    parts: Parts | None = None
    inner: Analytic | None = None  # for two degrees of freedom: the feedback part
    is_optimal: bool = False  # F is not the theorem's: it has no k₀, and its gain is the bound

    @property
    def is_lifted(self) -> bool:
        """True where the loop is F over a scalar that has poles on the axis, and is 1 at infinity."""
        return self.parts is not None and not self.parts.lift.is_one()

    @property
    def uses_k0(self) -> bool:
        if self.inner:
            return self.inner.uses_k0
        assert self.parts is not None
        return not (self.is_optimal or self.F.equals(self.F_limit * self.parts.lift.at(self.parts.root)))

    @property
    def theorem(self) -> str:
        if self.form.core == "2DOF":
            return "5.9"
        return [["5.5", "5.6"], ["5.8", "5.7"]][self.form.kind == "pole"][self.form.transposed]

    @recorded
    def norm(self) -> PeakGain:
        square = self.limit_square if self.is_optimal else None
        peak = peak_gain(self.F) if square is None else PeakGain(square, (Peak(square, ZERO),), is_flat=True)
        return PeakGain(peak.square, (Peak(peak.square, None),)) if self.is_lifted and peak.is_flat else peak

    @recorded
    def limit_square(self) -> Scalar:
        return settled(self.F_limit.norm2())  # it has rank one

    @recorded
    def factors(self) -> tuple[Mat, Mat]:
        """(P, Q) as the theorem names them."""
        form, G = self.form, self.form.plant.matrix
        (point,) = form.plant.roots(form.kind).within("rhp")
        site = Site(point.prime, form.locate(point.prime))
        if form.core == "KS":
            form = replace(form, core="TI")
        X, divisor = self.X @ G if self.form.core == "KS" else self.X, form.divisor_factor
        direction = constants(divisor.divide(form.constraints(point.prime.poly)[0].alpha, site))
        own = X @ divisor.inverse_at(S)
        rest = AllPass(G.height, [Chain(site, direction)]).inverse_at(S) @ (
            Mat.identity(G.height) - divisor.at(S) @ own
        )
        own, rest = (self.witness.lowest(x) if self.witness else x for x in (own, rest))
        P, Q = (rest, own) if form.kind == "zero" else (own, rest)
        return (P.T, Q.T) if form.transposed else (P, Q)


@step("building the analytic controller")
def analytic(problem: Problem, k0: Frac, published: bool = False, epsilon: Frac | None = None) -> Analytic:
    """With `epsilon`, the loop also vanishes at the plant's roots on the axis that it must not cancel."""
    return first_applicable(problem.forms, lambda form: _analytic(form, k0, published, epsilon))


def _locate(prime: Prime) -> Sequence[Any]:
    """Numbers are multiplied out, and roots that depend on parameters are named."""
    return exact_rhp_factor(prime) if prime.isolation else [c.exact() for c in named_factor(prime)]


def _lift(form: Form, epsilon: Frac | None) -> Frac:
    if epsilon is None or form.divisor_kind is None:
        return ONE
    weight, orders = form.W.matrix @ form.V.matrix, axis_orders(form.plant, form.divisor_kind)
    needed = ((p, k + (order_of(weight, p.poly) or 0)) for p, k in orders.items())
    return prod((lifted(axis_factor(p), epsilon) ** k for p, k in needed if k > 0), start=ONE)


def _analytic(given: Form, k0: Frac, published: bool, epsilon: Frac | None) -> Analytic:
    given.require_stabilizable()
    failure = obstacle(given) or ("" if given.plant.is_invertible else "G is not square and invertible")
    if failure:
        raise NotApplicable(
            f"The analytic controller needs one {given.domain.unstable} {given.kind}, a square invertible G and "
            f"square invertible weights, but {failure}."
        )
    (point,) = given.plant.roots(given.kind).within("rhp")
    require_exact_form(
        given, k0.is_constant and all(x.is_numeric for m in (given.plant, given.W, given.V) for x in m.matrix)
    )
    form, point = replace(given, locate=_locate), shown_point(point)
    y, b, w = (part.exact() for part in interpolation_rows(form, point))
    a, G, root = w.T.solve(y.T), form.plant.matrix, point.value.exact()
    F_limit = a @ b / a.norm2()
    if form.core == "2DOF":
        F_limit = w @ y.T @ b / y.norm2() if published else F_limit
        X = form.closed_loop(F_limit, S)
        inner = _analytic(Form("S", form.plant, form.W.matrix, G), k0, published, epsilon)
        K, usage = form.prefilter(X, inner.K, S), G.solve(Mat.identity(G.height) - X)
        usage = Mat.beside([usage, inner.witness.usage if inner.witness else G.solve(Mat.identity(G.height) - inner.X)])
        witness = _witness(form, K, usage)
        return Analytic(form, witness.lowest(K) if witness else K, X, F_limit, F_limit, None, witness, inner=inner)
    if k0.is_zero() and form.kind == "zero" and a.height > 1:
        raise NotApplicable(
            "The analytic controller needs k0 other than 0 for a MIMO plant, or K is infinite. Use a small k0."
        )
    identity, H, V0 = Mat.identity(a.height), _constant_part(form, point), None
    v = y.T if published else (w.T @ w).solve(y.T)
    if H is None:
        F = F_limit + (identity - a @ a.T / a.norm2()) @ _unitary(a, b) * k0**2
    else:
        E = v @ y / (y @ v)[0, 0]
        V0 = E + (identity - E) * k0**2
        F, F_limit = w @ V0 @ H, w @ E @ H
    lift = _lift(form, epsilon)
    F = F * lift.at(root)
    X = form.closed_loop(F, S) / lift
    if needs_infinite_gain(form, X) and not k0.is_zero():
        F, V0 = F - a @ a.T * (k0**2 * (S - root) / (S + root) / a.norm2()), None
        X = form.closed_loop(F, S) / lift
    if needs_infinite_gain(form, X):
        raise NotApplicable("With this k0 the closed loop needs infinite gain. Use a small k0 other than 0.")
    K, witness = _feedback(form, X)
    V0 = V0.T if V0 and form.transposed else V0
    return Analytic(form, K, X, F, F_limit, V0, witness, Parts(root, y, v, w, H, k0, lift))


def without_k0(form: Form, is_rotated: bool) -> Analytic:
    """A controller for one root whose norm is the bound itself.

    F = a·b'/(a'a) is the theorem's limit as k₀ → 0, which a pole allows, also for KS of a plant that is not square.
    With `is_rotated`, F turns b into the direction of a and scales it by ‖b‖/‖a‖. It has no larger gain, and is
    invertible, as a zero needs. Where a and b are parallel it is a scalar.
    """
    form.require_stabilizable()
    if failure := obstacle(form):
        raise NotApplicable(f"No closed form was found, because {failure}.")
    (point,) = form.plant.roots(form.kind).within("rhp")
    require_exact_form(form, all(x.is_numeric for m in (form.plant, form.W, form.V) for x in m.matrix))
    form, point = replace(form, locate=_locate), shown_point(point)
    y, b, w = (part.exact() for part in interpolation_rows(form, point))
    a = w.T.solve(y.T)
    F = F_limit = a @ b / a.norm2()
    if is_rotated:
        F = (F - F.T + Mat.identity(a.height) * F.trace()).map(lambda x: ZERO if vanishes(x) else x)
        if F.is_diagonal():  # then any nonzero entry of a gives the scalar, and more briefly
            k = min((k for k, x in enumerate(a) if not vanishes(x)), key=lambda k: a[k, 0].size)
            F = Mat.identity(a.height) * (b[0, k] / a[k, 0])
    X = form.closed_loop(F, S)
    if needs_infinite_gain(form, X):
        raise NotApplicable("The optimum needs infinite gain.")
    K, witness = _feedback(form, X)
    parts = Parts(point.value.exact(), y, y.T, w, None, ZERO, ONE)
    return Analytic(form, K, X, F, F_limit, None, witness, parts, is_optimal=True)


def _feedback(form: Form, X: Mat) -> tuple[Mat, Witness | None]:
    K = form.feedback(X, S)
    witness = _witness(form, K, usage_of(form, X))
    return witness.lowest(K) if witness else K, witness


def _witness(form: Form, K: Mat, usage: Mat) -> Witness | None:
    if not any(map(is_formal, K)):
        return None
    return Witness.of(usage, sites([form.plant, form.W, form.V], lambda prime: [_locate(prime)]))


def usage_of(form: Form, X: Mat) -> Mat:
    """KS, in the user's orientation."""
    G = form.plant.matrix
    usage = G.solve(Mat.identity(G.height) - X) if form.core == "S" else X @ G.inv() if form.core == "TI" else X
    return usage.T if form.transposed else usage


def needs_infinite_gain(form: Form, X: Mat) -> bool:
    """True when S or S_I would be singular, as for T = 1. A term that vanishes at the root then restores it."""
    if form.kind == "pole":
        X = X @ form.delay if form.delay else X
        X = Mat.identity(X.height) - (X if form.core == "TI" else X @ form.plant.matrix)
    return vanishes(X.det())


def _constant_part(form: Form, point: Point) -> Mat | None:
    """B⁻¹(root)·M(root), or None where the plant has a zero and a pole there."""
    prime, V = point.prime.poly, form.V.matrix
    orders = form.plant.local(prime).orders
    if min(orders) < 0 < max(orders):
        return None
    functions = form.plant.matrix.solve(V) if form.core == "KS" else V
    return constants(form.right_factor.divide(functions, Site(point.prime, [-point.value.exact(), ONE]))).exact()


def _unitary(a: Mat, b: Mat) -> Mat:
    """A signed permutation U with b'·Uᵀ·a ≠ 0, which makes F invertible."""
    i, j = (next(k for k, x in enumerate(vector) if not vanishes(x)) for vector in (a, b))
    order = [j if k == i else i if k == j else k for k in range(a.height)]
    swap = Mat.identity(a.height).part(rows=order)
    flipped = Mat.diagonal([-ONE if k == i else ONE for k in range(a.height)]) @ swap
    return next(U for U in (Mat.identity(a.height), swap, flipped) if not vanishes((b @ U.T @ a)[0, 0]))


def require_exact_form(form: Form, is_numeric: bool = True) -> None:
    """Raise TooLarge where an exact controller would need too large a number field."""
    factors: tuple[AllPass, ...] = (form.left_factor, form.right_factor)
    if form.core == "2DOF":
        factors += (output_factor(form.plant, "pole"),)
    primes = [*form.plant.roots(form.kind).primes("rhp"), *(c.site.prime for factor in factors for c in factor.chains)]
    require_small_field(
        [prime for prime in primes if prime.isolation],
        MAX_FIELD_DEGREE if is_numeric or form.plant.matrix.shape == (1, 1) else MAX_PARAMETRIC_DEGREE,
    )


def least_energy_controller(problem: Problem) -> tuple[Scalar, Mat, Witness | None]:
    """(the least energy, the K that has the optimal map). Nothing is verified here."""
    square, given, data = least_energy(problem)
    is_square = given.W.is_invertible and given.V.is_invertible and (given.core == "KS" or given.plant.is_invertible)
    if data is None or not is_square or given.core == "2DOF":
        raise NotApplicable("The controller of least energy has a closed form for square plants and weights only.")
    require_exact_form(given, problem.is_numeric)
    form = given if given.is_named else replace(given, locate=exact_rhp_factor)
    F = (
        optimal_map(interpolation(form), S).exact()
        if data.moduli
        else Mat.zeros(form.W.matrix.height, form.V.matrix.width)
    )
    X = form.closed_loop(F, S)
    if needs_infinite_gain(form, X):
        raise NotApplicable("The least energy needs infinite gain.")
    return square, *_feedback(form, X)
