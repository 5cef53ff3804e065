"""What is known of a bound or an optimum, and of the roots that set it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

import sympy

from symbolic.algebra import ZERO, Frac, Scalar, compare, square_root
from symbolic.algebra.extremes import is_same
from symbolic.algebra.field import Field
from symbolic.core import Call, Checkable, Repeatable, Value
from symbolic.errors import NotApplicable, if_known
from symbolic.limits.problem import Form
from symbolic.limits.regions.closed_form import Interval, Solver
from symbolic.limits.root_bounds import lower_bounds
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import AT_ROOTS, Solution, at_roots
from symbolic.lti.delays import has_delay
from symbolic.lti.directions import cosines
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.printing.document import Math

MAX_NAMED_ROOTS = 6


class RootBound(Value):
    """The bound that one root gives by itself, as a `Value`. A conjugate pair gives one.

    Attributes
    ----------
    root, region
        The root as a `Value`, and its region as for a `Root`.

    Examples
    --------
    >>> from symbolic import bound
    >>> sorted((x.root.expr, x.expr) for x in bound("(s-2)*(s-3)/((s-1)*(s+1))", "S").shares)
    [(2, 3), (3, 2)]
    """

    root: Value
    derivation: lower_bounds.RootCondition
    _internal = ("derivation",)

    @property
    def region(self) -> str:
        return self.derivation.point.own_region


class Angle(Value):
    """The cosine of the angle between the directions of an RHP zero and an RHP pole, as a `Value`.

    Attributes
    ----------
    zero, pole : Value
        The two roots.
    phi : sympy.Expr
        The angle in radians. At 0 the roots interact fully, and at π/2 not at all.

    Examples
    --------
    >>> from symbolic import bound
    >>> bound("diag((s-2)/(s+1), 1/(s-1))", "S").angles[0].phi
    pi/2
    """

    zero: Value
    pole: Value
    points: tuple[Point, Point]
    _internal = ("points",)

    @property
    def phi(self) -> sympy.Expr:
        """φ in radians."""
        return sympy.acos(self.expr)


class LimitFacts(Value, Checkable, Repeatable):
    """What is known of a limit. Its text and the further questions are built on this, and `Limit` gathers them."""

    solution: Solution

    _internal: ClassVar[tuple[str, ...]] = ("solution", "setting", "derivation", "trend", "square", "form")
    _internal += ("is_limit", "quantity", "model_names", "field", "below")
    _internal += ("corrected", "is_corrected", "is_pending", "is_two_block", "of", "forms")

    @classmethod
    def of(cls, solution: Solution, call: Call) -> Self:
        return cls(solution.scope, square_root(solution.square), solution, call=call)

    @property
    def kind(self) -> str:
        return self.solution.kind

    @property
    def setting(self) -> Setting:
        return self.solution.setting

    @property
    def derivation(self) -> lower_bounds.Derivation:
        return self.solution.derivation

    @property
    def trend(self) -> tuple[tuple[int, float], ...]:
        return self.solution.trend

    @property
    def floor(self) -> Value:
        return self.solution.floor

    @property
    def is_pending(self) -> bool:
        """True for an optimum that is known only once its parameters have values."""
        return False

    @property
    def is_limit(self) -> bool:
        """True where no controller is proved to do better."""
        return not self.trend and self.valid is True

    @property
    def quantity(self) -> Math:
        return self.setting.norm

    @property
    def model_names(self) -> list[str]:
        return self.setting.names

    @property
    def field(self) -> Field:
        return self.setting.problem.G.field

    def below(self, solver: Solver) -> list[Interval]:
        return solver.solve(self.square, self.derivation.dead_time)

    @property
    def is_two_block(self) -> bool:
        return False

    @property
    def square(self) -> Scalar:
        return self.derivation.square

    @property
    def forms(self) -> Sequence[Form]:
        """The rewritings of the map that the limit is stated for."""
        return self.derivation.forms or self.setting.problem.forms[: 1 if self.kind == "optimum" else None]

    @property
    def form(self) -> Form:
        return self.forms[0]

    @property
    def map(self) -> str:
        return self.setting.name

    @property
    def pade(self) -> int | None:
        return self.scope.pade

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.scope.warnings

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What the value and its floor need besides the assumptions. Elsewhere `.at()` derives afresh."""
        return self.floor.scope.conditions([self.square, self.floor.scalar], self.map not in ("KS", "2DOF"))

    @cached_property
    def short_form(self) -> sympy.Expr:
        """A number that has no short exact form is derived again in named roots, if the problem is small."""
        problem, scalar = self.setting.problem, self.scalar or ZERO
        has_form = not self.derivation.dead_time and not self.scope.dt
        if problem.is_numeric and not isinstance(self.square, Frac) and has_form and is_small(self.form):
            scalar = (
                if_known(lambda: square_root(AT_ROOTS[self.kind](replace(problem, is_named=True)).square)) or scalar
            )
            if not math.isclose(float(scalar), float(self), rel_tol=1e-14):
                raise AssertionError("two derivations of one limit disagree")
            return self.scope.writer(scalar)
        return super().short_form

    @cached_property
    def corrected(self) -> LimitFacts:
        return self if self.kind == "bound" else _at_roots(self.setting)

    @cached_property
    def is_corrected(self) -> bool:
        """True when this has the value of the corrected one-root bound, or for a published form that of its RHP
        roots.
        """
        ours = [share.square for share in self.derivation.shares if share.point.region == "rhp"]
        theirs = [share.square for share in self.corrected.derivation.shares if share.point.region == "rhp"]
        weight = self.form.W.matrix
        return (
            weight.is_scalar()
            and self.form.plant.is_invertible
            and len(self.derivation.forms) == 1
            or all(is_same(a, b) for a, b in zip(ours, theirs, strict=True))
        )

    @cached_property
    def tight(self) -> bool:
        """True when this is proved to be the infimum over all stabilizing controllers, improper ones included."""
        if self.trend:
            return False
        if self.kind != "published":
            return not self.derivation.obstacle
        return self.corrected.tight and self.is_corrected and len(self.corrected.derivation.shares) == 1

    @cached_property
    def valid(self) -> bool | None:
        """Whether this is a lower bound. Only a published form can fail to be; None means that it is not proved
        either way, as for an estimate from Padé approximations.
        """
        if self.trend:
            return None
        if self.kind != "published" or self.is_corrected:
            return True
        try:
            best = _at_roots(self.setting, "optimum").square
        except NotApplicable:
            return True if compare(self.corrected.square, self.square) == 1 else None
        order = compare(best, self.square)
        return None if order is None else order == 1

    @cached_property
    def shares(self) -> tuple[RootBound, ...]:
        """The bound from each root by itself."""
        if self.kind == "optimum":
            return self.corrected.shares
        scope = self.scope
        return tuple(
            RootBound(scope, square_root(s.square), Value(scope, shown_point(s.point).place), s)
            for s in self.derivation.shares
        )

    @cached_property
    def angles(self) -> tuple[Angle, ...]:
        """cos φ between each RHP zero and RHP pole that has one direction, on the side of this map."""
        if (
            self.map in ("KS", "2DOF")
            or self.scope.has_delay
            or not self.form.plant.roots(self.form.kind).within("rhp")
        ):
            return ()
        scope, plant = self.scope, self.form.plant if self.form.core == "S" else self.form.plant.T
        return tuple(
            Angle(
                scope,
                cosine,
                Value(scope, shown_point(z).place if scope.dt else z.value),
                Value(scope, shown_point(p).place if scope.dt else p.value),
                (z, p),
            )
            for z, p, cosine in cosines(plant)
        )

    @cached_property
    def in_angle(self) -> sympy.Expr | None:
        """For one RHP zero, one RHP pole and no weights: the bound in terms of z, p and the symbol phi."""
        plant = self.form.plant
        if self.setting.W or self.setting.V or self.map in ("KS", "SG", "2DOF") or not plant.is_invertible:
            return None
        if self.scope.dt or not self.angles or [plant.roots(kind).count("rhp") for kind in ("zero", "pole")] != [1, 1]:
            return None
        (angle,) = self.angles
        if angle.points[0].prime.key == angle.points[1].prime.key:
            return None
        phi = sympy.Symbol("phi" if "phi" not in self.setting.G.parameters else "phi_zp")
        z, p = angle.zero.expr, angle.pole.expr
        return sympy.sqrt(sympy.sin(phi) ** 2 + (z + p) ** 2 / (z - p) ** 2 * sympy.cos(phi) ** 2)


def is_small(form: Form) -> bool:
    if has_delay(form.plant.matrix, form.V.matrix, form.delay or ()) and (
        form.plant.poles.count("rhp") > 2 or form.plant.zeros.from_delays or form.plant.matrix.shape != (1, 1)
    ):
        return False
    count = form.plant.roots(form.kind).count("rhp") + len(form.right_factor.denominator) - 1
    size = sum(x.size for part in (form.plant, form.W, form.V) for x in part.matrix)
    return count <= (MAX_NAMED_ROOTS if form.plant.matrix.shape == (1, 1) else MAX_NAMED_ROOTS // 2) and size < 600


def _at_roots(setting: Setting, kind: str = "bound") -> LimitFacts:
    return LimitFacts.of(at_roots(setting, kind), Call(_at_roots, setting, kind))
