"""The limits that interpolation gives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast, overload

import sympy

from symbolic import hooks
from symbolic.algebra import ZERO, Frac, Scalar, compare, square_root
from symbolic.algebra.extremes import is_same
from symbolic.core import Checkable, Value
from symbolic.core.argument_types import ScalarLike
from symbolic.core.result import text_of
from symbolic.errors import NotApplicable, if_known
from symbolic.limits.nevanlinna_pick import infimum
from symbolic.limits.problem import Form
from symbolic.limits.root_bounds import lower_bounds
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import AT_ROOTS, Solution, at_roots
from symbolic.lti.delays import has_delay
from symbolic.lti.directions import cosines
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point

if TYPE_CHECKING:
    from symbolic.limits.extremes.result import Extremes
    from symbolic.limits.sensitivities.result import Sensitivities
    from symbolic.limits.solve.result import FeasibleRegion, ParameterRange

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


class Limit(Value, Checkable):
    """A lower bound on a closed-loop norm, or its exact infimum, as a `Value`.

    Attributes
    ----------
    tight : bool
        True when the value is proved to be the infimum over all stabilizing controllers, improper ones
        included.
    floor : Value
        What a proper controller cannot beat either, because the loop is open at infinite frequency.
    valid : bool or None
        Whether the value is a lower bound. It is False only for a published form, and None where that is not
        proved either way.
    shares : tuple of RootBound
        The bound that each root gives by itself.
    angles : tuple of Angle
        Those between the directions of each RHP zero and each RHP pole.
    in_angle : sympy.Expr or None
        For one zero, one pole and no weights, the bound in terms of those roots and the angle phi.
    steps : tuple
        The derivation, one paragraph or equation at a time: each root and its direction, the constraint that it
        sets, the all-pass factor, the theorem, the values and the result. The equations have been checked.
    sensitivities : Sensitivities
        The percent by which the value rises when each parameter rises by 1%.
    notes, warnings
        What the value means, in words, and any doubts about the plant.
    kind, map, pade
        "bound", "published" or "optimum"; the map's name; the order of any Padé approximation.

    Examples
    --------
    >>> from symbolic import bound
    >>> b = bound("(s-1)*(s-4)/(s+2)^3", "S", W="(s/2 + 1)/s")
    >>> b.expr, b.tight, b.floor.expr
    (3/2, False, 1/2)
    """

    solution: Solution

    _internal: ClassVar[tuple[str, ...]] = ("solution", "setting", "derivation", "trend", "square", "form")
    _internal += ("is_corrected", "is_pending", "is_two_block", "derived_for", "of")

    @classmethod
    def of(cls, solution: Solution) -> Self:
        return cls(solution.scope, square_root(solution.square), solution)

    @property
    def kind(self) -> str:
        return self.solution.kind

    @property
    def setting(self) -> Setting:
        return self.solution.setting

    @property
    def derivation(self) -> lower_bounds.Bound | infimum.Optimum:
        return cast(lower_bounds.Bound | infimum.Optimum, self.solution.derivation)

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
    def is_two_block(self) -> bool:
        return False

    @property
    def square(self) -> Scalar:
        return self.derivation.square

    @property
    def form(self) -> Form:
        return self.derivation.forms[0]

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
    def spelled(self) -> sympy.Expr:
        """A number that has no short exact form is derived again in named roots, if the problem is small."""
        problem, scalar = self.setting.problem, self.scalar or ZERO
        has_form = not self.derivation.dead_time and not self.scope.dt
        if problem.is_numeric and not isinstance(self.square, Frac) and has_form and is_small(self.form):
            scalar = (
                if_known(lambda: square_root(AT_ROOTS[self.kind](replace(problem, is_named=True)).square)) or scalar
            )
            if not math.isclose(float(scalar), float(self), rel_tol=1e-14):
                raise AssertionError("two derivations of one limit disagree")
            return self.scope.speller(scalar)
        return super().spelled

    @cached_property
    def _corrected(self) -> Limit:
        return self if self.kind == "bound" else limit(self.setting)

    @cached_property
    def is_corrected(self) -> bool:
        """True when this has the value of the corrected one-root bound, or for a published form that of its RHP
        roots.
        """
        ours = [share.square for share in self.derivation.shares if share.point.region == "rhp"]
        theirs = [share.square for share in self._corrected.derivation.shares if share.point.region == "rhp"]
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
        if isinstance(self.derivation, infimum.Optimum):
            return True
        if self.kind == "bound":
            return not self.derivation.obstacle
        return self._corrected.tight and self.is_corrected and len(self._corrected.derivation.shares) == 1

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
            best = limit(self.setting, "optimum").square
        except NotApplicable:
            return True if compare(self._corrected.square, self.square) == 1 else None
        order = compare(best, self.square)
        return None if order is None else order == 1

    @cached_property
    def shares(self) -> tuple[RootBound, ...]:
        """The bound from each root by itself."""
        if self.kind == "optimum":
            return self._corrected.shares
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

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """In words: why the value is 0, whether it is tight and over which controllers, and any caveat."""
        return (*text_of(self).notes(), *self.scope.labels)

    @cached_property
    def steps(self) -> tuple[Any, ...]:
        """The derivation, one paragraph or equation at a time."""
        text = text_of(self)
        text.shows_working = True
        return tuple(text.defined([*text.steps(), *text.statement()]))

    @cached_property
    def sensitivities(self) -> Sensitivities:
        from symbolic.limits.sensitivities.result import sensitivities_of  # noqa: PLC0415 (slow to load)

        return sensitivities_of(self)

    def over(self, ranges: Mapping[Any, Any] | None = None, /, **named: Any) -> Extremes:
        """The worst and the best value of this limit over a box of parameters, proved, and where each is reached.

        Parameters
        ----------
        ranges, **named
            The two ends of each parameter that varies, as in m=(1, 10). An end may be "oo", or may hold parameters
            that do not vary.

        Returns
        -------
        Extremes
            It has `worst`, `best`, `worst_at` and `best_at`.

        Raises
        ------
        Undecided
            If the other parameters decide where an extreme lies.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> found = optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").over(z=(3, 5), p=(1, 2))
        >>> found.worst.expr, found.worst_at
        (5, {'z': 3, 'p': 2})
        """
        from symbolic.limits.extremes.result import extremes  # noqa: PLC0415 (slow to load)

        return extremes(self, ranges, named)

    @overload
    def solve(self, parameter: str | sympy.Symbol, at_most: ScalarLike = 1) -> ParameterRange: ...

    @overload
    def solve(self, parameter: list[Any] | tuple[Any, ...], at_most: ScalarLike = 1) -> FeasibleRegion: ...

    def solve(self, parameter: Any, at_most: ScalarLike = 1) -> ParameterRange | FeasibleRegion:
        """The values of one or several parameters for which this limit is below a level.

        Parameters
        ----------
        parameter : str, sympy.Symbol or list
            A parameter of the plant or of a weight, or a list of them.
        at_most : ScalarLike
            The level, which may be a symbol. The default 1 asks that the weights be met.

        Returns
        -------
        ParameterRange or ParameterRegion
            The second is for several parameters. Outside it no controller meets the requirement. For a tight
            limit, one does inside it.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> optimum(System("(s - z)/(s - 1)", assume="z > 1"), "S").solve("z", at_most=2).lower.expr
        3
        """
        from symbolic.limits.solve.result import solved  # noqa: PLC0415 (slow to load)

        return solved(self, parameter, at_most)

    def certificate(self, tolerance: ScalarLike = 1e-6) -> Any:
        """A proof of this limit that a stranger can check with `rhp check`, without trusting this package.

        An optimum gets both ends: a controller that comes near it, and a witness that no controller does better. A
        bound gets the lower end.

        Parameters
        ----------
        tolerance : float
            For a problem in numbers, the relative distance between the ends. It is absolute where the optimum is 0.

        Returns
        -------
        Certificate
            Save it as JSON for the checker, or as LaTeX for an appendix.

        Raises
        ------
        NotApplicable
            If there is a delay, or with parameters no witness in closed form. The message names the way out.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").certificate().upper
        (p + z)/(-p + z)
        """
        return hooks.certify(self, tolerance)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Limit:
        """The same limit, derived afresh with values for some parameters."""
        return self.derived_for(self.setting.changed(self.scope.values(values, named)))

    def derived_for(self, setting: Setting) -> Limit:
        return limit(setting, self.kind)


def is_small(form: Form) -> bool:
    if has_delay(form.plant.matrix, form.V.matrix, form.delay or ()) and (
        form.plant.poles.count("rhp") > 2 or form.plant.zeros.from_delays or form.plant.matrix.shape != (1, 1)
    ):
        return False
    count = form.plant.roots(form.kind).count("rhp") + len(form.right_factor.denominator) - 1
    size = sum(x.size for part in (form.plant, form.W, form.V) for x in part.matrix)
    return count <= (MAX_NAMED_ROOTS if form.plant.matrix.shape == (1, 1) else MAX_NAMED_ROOTS // 2) and size < 600


def limit(setting: Setting, kind: str = "bound") -> Limit:
    return Limit.of(at_roots(setting, kind))
