"""The analytic controllers of Theorems 5.5-5.9, for one RHP zero or one RHP pole.

Theorem 5.5 is written once. 5.8 is the same with the roles of zeros and poles exchanged, and 5.6
and 5.7 are their transposes.
"""

from dataclasses import dataclass, replace

from symbolic.algebra import ONE, Frac, Mat, S, Scalar, recorded
from symbolic.errors import NotApplicable
from symbolic.limits.bounds import interpolation_rows, obstacle
from symbolic.limits.problem import Form, Problem, first_applicable
from symbolic.progress import step
from symbolic.systems.allpass import (
    AllPass,
    Site,
    constants,
    exact_rhp_factor,
    input_factor,
    output_factor,
    require_small_field,
)
from symbolic.systems.halfplane import Point
from symbolic.systems.norms import PeakGain, peak_gain
from symbolic.systems.structure import structure

MAX_FIELD_DEGREE = 36
MAX_PARAMETRIC_DEGREE = 4  # for a MIMO plant with a parameter or a symbolic k₀


@dataclass(frozen=True)
class Analytic:
    """K, with the F that the weighted closed loop equals between all-pass factors. F is constant in the theorems."""

    form: Form
    K: Mat
    X: Mat
    F: Mat
    F_limit: Mat  # F as k₀ → 0
    V0: Mat | None  # None where F does not have the form w·V₀·B⁻¹·M

    @property
    def theorem(self) -> str:
        if self.form.core == "2DOF":
            return "5.9"
        return [["5.5", "5.6"], ["5.8", "5.7"]][self.form.kind == "pole"][self.form.transposed]

    @recorded
    def norm(self) -> PeakGain:
        return peak_gain(self.F)

    @recorded
    def limit_square(self) -> Scalar:
        return self.F_limit.norm2()  # it has rank one

    @recorded
    def factors(self) -> tuple[Mat, Mat]:
        """(P, Q) as the theorem names them."""
        form, G = self.form, self.form.plant.matrix
        identity = Mat.identity(G.height)
        if form.kind == "zero":
            divisor = form.divisor_factor
            stable = structure((divisor.at(S) @ G).exact())
            Q = self.X @ divisor.inverse_at(S)
            P = output_factor(stable, "zero", exact_rhp_factor).inverse_at(S) @ (identity - divisor.at(S) @ Q)
        else:
            divisor = input_factor(form.plant, "zero", exact_rhp_factor)
            P = (self.X if form.core == "TI" else self.X @ G) @ divisor.inverse_at(S)
            rest = structure((G @ divisor.inverse_at(S)).exact())
            Q = input_factor(rest, "pole", exact_rhp_factor).inverse_at(S) @ (identity - divisor.at(S) @ P)
        return (P.T, Q.T) if form.transposed else (P, Q)


@step("building the analytic controller")
def analytic(problem: Problem, k0: Frac, published: bool = False) -> Analytic:
    return first_applicable(problem.forms, lambda form: _analytic(form, k0, published))


def _analytic(given: Form, k0: Frac, published: bool) -> Analytic:
    given.require_stabilizable()
    failure = obstacle(given) or ("" if given.plant.is_invertible else "G is not square and invertible")
    if failure:
        raise NotApplicable(
            f"The analytic controller needs one RHP {given.kind}, a square invertible G and square "
            f"invertible weights, but {failure}."
        )
    (point,) = given.plant.roots(given.kind).within("rhp")
    require_exact_form(
        given, k0.is_constant and all(x.is_numeric for m in (given.plant, given.W, given.V) for x in m.matrix)
    )
    form = replace(given, locate=exact_rhp_factor)
    y, b, w = (part.exact() for part in interpolation_rows(form, point))
    a = w.T.solve(y.T)
    F_limit = a @ b / a.norm2()
    if form.core == "2DOF":
        F_limit = w @ y.T @ b / y.norm2() if published else F_limit
        X = form.closed_loop(F_limit, S)
        feedback = _analytic(Form("S", form.plant, form.W.matrix, form.plant.matrix), k0, published)
        return Analytic(form, form.prefilter(X, feedback.K, S), X, F_limit, F_limit, None)
    if k0.is_zero() and form.kind == "zero" and a.height > 1:
        raise NotApplicable(
            "Theorems 5.5 and 5.6 need k0 other than 0 for a MIMO plant, since Q must be invertible. Use a small k0."
        )
    identity, H, V0 = Mat.identity(a.height), _constant_part(form, point), None
    if H is None:
        F = F_limit + (identity - a @ a.T / a.norm2()) @ _unitary(a, b) * k0**2
    else:
        v = y.T if published else (w.T @ w).solve(y.T)
        E = v @ y / (y @ v)[0, 0]
        V0 = E + (identity - E) * k0**2
        F, F_limit = w @ V0 @ H, w @ E @ H
    X = form.closed_loop(F, S)
    if _needs_infinite_gain(form, X) and not k0.is_zero():
        root = point.value.exact()
        F, V0 = F - a @ a.T * (k0**2 * (S - root) / (S + root) / a.norm2()), None
        X = form.closed_loop(F, S)
    try:
        K = form.feedback(X, S)
    except ZeroDivisionError:
        raise NotApplicable("With this k0 the closed loop needs infinite gain. Use a small k0 other than 0.") from None
    return Analytic(form, K, X, F, F_limit, V0.T if V0 and form.transposed else V0)


def _needs_infinite_gain(form: Form, X: Mat) -> bool:
    """True when S or S_I would be singular, as for T = 1. A term that vanishes at the root then restores it."""
    if form.kind == "pole":
        X = Mat.identity(X.height) - (X if form.core == "TI" else X @ form.plant.matrix)
    return bool(X.det().is_zero())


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
    i, j = (next(k for k, x in enumerate(vector) if not x.is_zero()) for vector in (a, b))
    order = [j if k == i else i if k == j else k for k in range(a.height)]
    swap = Mat.identity(a.height).part(rows=order)
    flipped = Mat.diagonal([-ONE if k == i else ONE for k in range(a.height)]) @ swap
    return next(U for U in (Mat.identity(a.height), swap, flipped) if not (b @ U.T @ a)[0, 0].is_zero())


def require_exact_form(form: Form, is_numeric: bool = True) -> None:
    """Raise TooLarge where an exact controller would need too large a number field."""
    factors: tuple[AllPass, ...] = (form.left_factor, form.right_factor)
    if form.core == "2DOF":
        factors += (output_factor(form.plant, "pole"),)
    primes = [*form.plant.roots(form.kind).primes("rhp"), *(c.site.prime for factor in factors for c in factor.chains)]
    require_small_field(
        primes, MAX_FIELD_DEGREE if is_numeric or form.plant.matrix.shape == (1, 1) else MAX_PARAMETRIC_DEGREE
    )
