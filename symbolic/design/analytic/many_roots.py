"""Controllers in closed form for any number of RHP roots and of loops.

The map X is W_mo⁻¹·F·B_zi·V⁻¹ for the optimal F. Where X must vanish on the axis or at infinity, the weight is raised
by a scalar `lift` that tends to 1. Where X must be I at infinity, I - X is multiplied by filters. So the loop is stable
for all positive values of the small constants, as it is for one loop in `siso_closed_form`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import prod

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, S, Scalar
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import is_same
from symbolic.algebra.formal import is_formal, vanishes
from symbolic.algebra.names import Named
from symbolic.algebra.record import note_nonzero, unrecorded
from symbolic.design.analytic.axis_factors import axis_factor, axis_orders, lifted, sites
from symbolic.design.analytic.flat import require_normal_forms
from symbolic.design.analytic.interpolant import Interpolant, least_interpolant, outlined_interpolant, plain_interpolant
from symbolic.design.analytic.one_root import needs_infinite_gain, usage_of
from symbolic.design.analytic.siso_closed_form import Constants
from symbolic.design.witness import Witness
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.problem import Form, Problem
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.lti.named_roots import named_factor, named_sites
from symbolic.lti.norms import Peak, PeakGain, largest_gain
from symbolic.lti.realization import at_infinity, is_proper
from symbolic.progress import step

MAX_CONDITION_TERMS = 16
MAX_MULTIPLIED_TERMS = 80  # of the Pick matrices
Filter = tuple[Frac, int]  # f and k, for the factor (I - f·B)^k of I - X, where B is the divisor


class Regularity(Named):
    """What must not vanish for the inverses in a controller's formula to exist."""

    def __init__(self, value: Scalar) -> None:
        super().__init__("Delta", "the product of the determinants that the controller inverts", value, real=True)

    def formula(self) -> None:
        return None


@dataclass(frozen=True)
class Shaped:
    """The map X = I - (I - X₀)·∏ (I - f·B)^k, where X₀ comes from the interpolant and the lift."""

    form: Form
    interpolant: Interpolant
    lift: Frac
    order: int  # of the roll-off in the lift
    filters: Sequence[Filter] = ()

    @cached_property
    def X(self) -> Mat:
        assert self.interpolant.F is not None
        X = self.form.closed_loop(self.interpolant.F, S) / self.lift
        if not self.filters:
            return X
        identity, divisor = Mat.identity(X.height), self.form.divisor_factor.at(S)
        rest = identity - X
        for f in chain.from_iterable([f] * k for f, k in self.filters):
            rest = rest @ (identity - divisor * f)
        return identity - rest

    @property
    def norm(self) -> PeakGain | None:
        """The lift has the gain 1 at one end of the axis, unless it both rolls off and has a pole."""
        if self.filters or (self.lift.degree > 0 and self.lift.denominator.has_s):
            return None
        square = self.interpolant.square
        return PeakGain(square, (Peak(square, None if self.lift.denominator.has_s else ZERO),), self.lift.is_one())


@dataclass(frozen=True)
class Interpolating:
    loop: Shaped
    tracking: Shaped | None = None  # for two degrees of freedom, where `loop` only stabilizes

    @property
    def optimal(self) -> Shaped:
        return self.tracking or self.loop

    def multiplied_out(self) -> tuple[Mat, Witness]:
        """K, and what its verification needs."""
        loop, form = self.loop, self.optimal.form
        with unrecorded():  # that the inverses exist is noted below
            K, usage = loop.form.feedback(loop.X, S), usage_of(loop.form, loop.X)
            if self.tracking:
                K = form.prefilter(self.tracking.X, K, S)
                usage = Mat.beside([usage_of(loop.form, self.tracking.X), usage])
            witness = Witness.of(usage, sites([form.plant, form.W, form.V], named_sites))
            witness = replace(witness, stable=(*witness.stable, *self.optimal.interpolant.stable), is_recorded=True)
            K = witness.lowest(K)
        _note_inverses(K)
        return K, witness


def _form(problem: Problem) -> Form:
    form = replace(replace(problem, is_named=True).forms[0].require_stabilizable(), locate=named_factor)
    if not (form.W.is_invertible and form.V.is_invertible and (form.core == "KS" or form.plant.is_invertible)):
        raise NotApplicable("A controller in closed form needs square invertible weights, and but for KS such a plant.")
    return form


def is_long(problem: Problem, proper: bool) -> bool:
    """Whether K would take long to multiply out."""
    data = _data(_form(problem), ONE)
    terms = sum(len(x.num) + len(x.den) for x in (*data.Pa, *data.Pb)) if data.size > 1 else 0
    return terms * (1 + proper) > MAX_MULTIPLIED_TERMS


@step("building the controller in closed form")
def interpolating(
    problem: Problem, k0: Frac, proper: bool, small: Constants, like: Interpolating | None = None
) -> Interpolating:
    """With `like`, which is the design for some values of the parameters, nothing is multiplied out."""
    form = _form(problem)
    own = _shaped(form, k0 if form.core == "S" else None, proper, small, like.optimal if like else None)
    if form.core != "2DOF":
        return Interpolating(own)
    identity = Mat.identity(problem.G.height).into(problem.G.field)
    plain = replace(form, core="S", given_W=identity, given_V=identity)
    return Interpolating(_shaped(plain, ONE, proper, small, like.loop if like else None, is_plain=True), own)


def _note_inverses(K: Mat) -> None:
    """Each factor below the line must keep some coefficient. One name stands for those that are long."""
    long: Scalar = ONE
    for p in {p.key: p for x in K for p, _ in x.denominator.factors()[1]}.values():
        lightest = min((c for c in p.coefficients() if not vanishes(c)), key=lambda c: (is_formal(c), len(c.num)))
        for q, _ in lightest.factors()[1]:
            if len(q.num) > (1 if is_formal(q) else MAX_CONDITION_TERMS):
                long = long * Held(q)
            else:
                note_nonzero(q)
    if not long.is_constant:
        note_nonzero(Frac.of(Defined(Regularity(long), None), K.field))


def _degree(*factors: Mat) -> int:
    """At least that of the product at infinity."""
    return sum(max(x.degree for x in factor if not x.is_zero()) for factor in factors)


def _lift(form: Form, small: Constants, weight_order: bool = True) -> Frac:
    """For the roots on the axis at which X must vanish, as far as the weights do not see to that."""
    orders = axis_orders(form.plant, form.divisor_kind) if form.divisor_kind and form.core != "KS" else {}
    weights = (form.W.matrix, form.V.matrix) if weight_order else ()
    for prime in orders:
        orders[prime] += sum(max(-x.order(prime.poly) for x in w.inv() if not x.is_zero()) for w in weights)
    return prod((lifted(axis_factor(p), small("epsilon")) ** k for p, k in orders.items() if k > 0), start=ONE)


def _shaped(
    form: Form, k0: Frac | None, proper: bool, small: Constants, like: Shaped | None, is_plain: bool = False
) -> Shaped:
    G, W, V = form.plant.matrix, form.W.matrix, form.V.matrix
    lift, growth = _lift(form, small), _degree(W.inv(), V.inv())
    if form.kind == "pole":
        roll = growth + (_degree(G.inv()) if form.core == "TI" else 0) if proper else 0
    elif form.domain.includes_infinity and _degree(G) > 0:  # S must vanish at the pole z = -1
        roll, proper = growth + _degree(G), False
    else:
        roll = int(proper and _degree(G.inv()) > 0 and _meets_floor(form) and not is_plain)
    for order in [like.order] if like else [max(roll, 0), max(roll, 0) + 1]:
        whole = lift * (small("tau") * S + 1) ** order if order else lift
        shaped = Shaped(form, _interpolant(form, whole, k0, small, like, is_plain), whole, order)
        if like or form.kind == "zero":
            break
        if not (needs_infinite_gain(form, shaped.X) or (proper and _is_ill_posed(form, shaped.X))):  # as T = I does
            break
    if proper and form.kind == "zero":
        return replace(shaped, filters=_filters(form, max(growth - order, 0), small, bool(roll)))
    return shaped


def _data(form: Form, lift: Frac) -> Interpolation:
    data = interpolation(form)
    require_normal_forms(data)
    return data.lifted(lift).tidied()


def _interpolant(
    form: Form, lift: Frac, k0: Frac | None, small: Constants, like: Shaped | None, is_plain: bool
) -> Interpolant:
    data, shape = _data(form, lift), (form.W.matrix.height, form.V.matrix.width)
    with unrecorded():  # the ranks here only choose among formulas, whose inverses are noted
        if like and data.moduli:
            return outlined_interpolant(data, k0 if k0 and not like.interpolant.k0.is_zero() else ZERO, is_plain)
        if is_plain:
            return plain_interpolant(data, shape[0])
        if data.moduli:
            return least_interpolant(data, k0)
    gain = small("epsilon") if form.core == "S" else ZERO
    return Interpolant(data, Mat([gain * int(i == j) for j in range(shape[1])] for i in range(shape[0])), (), gain**2)


def _is_ill_posed(form: Form, X: Mat) -> bool:
    T = X if form.core == "TI" else X @ form.plant.matrix
    determinant = (Mat.identity(T.height) - T).det()
    return determinant.degree < 0 or vanishes(determinant.leading()) or vanishes(determinant.denominator.leading())


def _meets_floor(form: Form) -> bool:
    """Whether S = I at infinity costs anything. That cost must be one that every proper controller has."""
    weight, V = form.W.matrix @ form.V.matrix, form.V.matrix
    floor = at_infinite_frequency(form).square
    is_even = V.is_scalar() or _degree(V, V.inv()) == 0
    if floor is None or not (is_even and is_proper(weight) and is_same(largest_gain(at_infinity(weight)), floor)):
        raise NotApplicable("For these weights, no proper controller in closed form is known to approach the optimum.")
    return not floor.is_plainly_zero()


def _filters(form: Form, growth: int, small: Constants, is_nested: bool) -> list[Filter]:
    """They make KS proper. Equal corners overshoot where the weight is not small, so those are then set apart."""
    count = _degree(form.plant.matrix.inv()) + growth
    corners = [("tau_2", 1), ("tau_3", count - 1)] if is_nested else [("tau", count)]
    held = _lift(form, small, weight_order=False)
    return [(small(name) * S / (small(name) * S + 1) / held, k) for name, k in corners if k > 0]
