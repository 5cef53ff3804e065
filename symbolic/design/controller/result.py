"""The public `controller`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import sympy

from symbolic.algebra import ZERO, Scalar, square_root
from symbolic.algebra.extremes import is_same
from symbolic.algebra.names import swapped
from symbolic.algebra.record import unrecorded
from symbolic.analysis.norms.result import Energy, norm_of
from symbolic.core import Checkable, Scope, System, Value, derived
from symbolic.core.argument_types import Maps, NormName, PlantLike, ScalarLike, Weights
from symbolic.core.blocks import as_shown
from symbolic.core.expressions import sympy_matrix
from symbolic.core.system_core import warn
from symbolic.design.analytic.one_root import Analytic, analytic
from symbolic.design.analytic.products import Product, named_k0, product_of
from symbolic.design.analytic.siso_closed_form import ClosedForm
from symbolic.design.methods import Choice, choose, other_optima
from symbolic.design.proposal import Request
from symbolic.design.synthesis.near_optimal import Design
from symbolic.design.verify.result import Verification, verification
from symbolic.errors import InputError, if_known
from symbolic.exclusive import exclusive
from symbolic.io.convert import assuming, to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.bounds.result import Limit, limit
from symbolic.limits.optimum.result import best
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.root_bounds.lower_bounds import largest
from symbolic.limits.setting import Setting
from symbolic.lti.norms import Peak, PeakGain

FREE_K0 = sympy.Symbol("free_k0_")
MAX_ENTRIES_SIZE = 600  # longer entries are not written out, merely to be compared with the product
MAX_SIMPLE_COST = 45  # operations, of a controller that is shown first


class Controller(Checkable):
    """A controller for the loop u = K·(r - y), which is proved to stabilize the plant internally.

    Attributes
    ----------
    K : System
        The controller in lowest terms. `K.to_control()` gives it to python-control.
    K1, K2 : System
        For "2DOF", the two parts of K = [K1 K2], with u = K1·r - K2·y.
    formula, where
        K as it is printed, and the names in it. For several loops the analytic controller is a product of named
        matrices, such as G, the directions and the all-pass factor. `K.formula` has its entries.
    simpler : Controller or None
        A controller that is proved optimal too and has a shorter formula, such as a constant, a scalar times the
        inverse of G, or a Smith predictor. It is printed first.
    norm : Value
        The exact norm of the weighted closed loop.
    limit : Value
        What the norm tends to as k0, epsilon and tau go to 0. For a design in numbers, the optimum that it is
        near.
    bound, tends_to_bound
        The `Limit` of the same problem, and whether `limit` is proved to equal it.
    is_proper, is_stable : bool
        Whether K itself is. The loop is always stable.
    theorem, P, Q, V0
        For an analytic controller, its number in Havre's thesis and the factors that docs/theory.md defines.
        Otherwise None.
    constants : tuple of str
        The small constants of a closed form. `at` gives them values.
    verification : Verification
        The proof about the loop.
    warnings : tuple of str
        There is one when the gain of KS passes a million.

    Examples
    --------
    >>> from symbolic import System, controller
    >>> design = controller(System("(s-z)/((s-p)*(s+a))", assume="z > p > 0, a > 0"), "S")
    >>> design.theorem, design.tends_to_bound, design.is_proper
    ('5.5', True, False)
    """

    choice: Choice
    _internal: ClassVar[tuple[str, ...]] = (
        "choice",
        "setting",
        "request",
        "analytic",
        "design",
        "closed_form",
        "least",
        "product",
        "in_k0",
    )
    _internal += ("usage", "is_inverse_based", "of")

    @classmethod
    def of(cls, choice: Choice) -> Self:
        return cls(choice.scope, choice)

    @property
    def setting(self) -> Setting:
        return self.choice.setting

    @property
    def request(self) -> Request:
        return self.choice.proposal.request

    @property
    def analytic(self) -> Analytic | None:
        return self.choice.proposal.analytic

    @property
    def design(self) -> Design | None:
        return self.choice.proposal.design

    @property
    def closed_form(self) -> ClosedForm | None:
        return self.choice.proposal.closed_form

    @property
    def least(self) -> Scalar | None:
        return self.choice.proposal.least

    @property
    def constants(self) -> tuple[str, ...]:
        return self.choice.proposal.constants

    @cached_property
    def verification(self) -> Verification:
        return verification(self.setting, self.choice.K, self.choice.proposal.loop)

    @property
    def K(self) -> System:
        """The controller in lowest terms. For "2DOF" it is [K1 K2], with u = K1·r - K2·y."""
        return self.verification.K

    @cached_property
    def K1(self) -> System:
        """The part that acts on the reference."""
        return derived(self.K.core.formal.part(columns=range(self.setting.G.shape[0])), self.K.core)

    @cached_property
    def K2(self) -> System:
        """The feedback part."""
        return derived(self.verification.loop.K, self.K.core)

    @cached_property
    def usage(self) -> System:
        """KS, which is the Q of a Smith predictor."""
        return derived(self.verification.loop.maps["KS"], self.K.core)

    @property
    def theorem(self) -> str | None:
        """The theorem's number for an analytic controller, and None for a rational design."""
        return self.analytic.theorem if self.analytic and not self.analytic.is_optimal else None

    @cached_property
    def norm(self) -> Any:
        """The exact norm of the weighted closed loop."""
        if self.least is not None and self.setting.is_energy:
            scope = Scope((self.verification.closed_loop.core,), self.scope.record)
            return Energy(scope, square_root(self.least), self.least)
        if (square := self.least) is not None:
            peak = PeakGain(square, (Peak(square, ZERO),), is_flat=True)
            return norm_of(self.verification.closed_loop.core, lambda: peak, self.scope.record)
        if (found := self.analytic or (self.closed_form and self.closed_form.norm and self.closed_form)) is None:
            return self.verification.norm
        return norm_of(self.verification.closed_loop.core, lambda: found.norm, self.scope.record)  # type: ignore[union-attr]

    @cached_property
    def limit(self) -> Value:
        """What the norm tends to as k0, ε and τ go to 0. For a rational design, the infimum that it is near."""
        if self.least is not None:
            return best(self.setting)
        if self.closed_form is None:
            square = self.analytic.limit_square if self.analytic else self.design.square if self.design else None
            return Value(self.scope, square_root(square) if square else None)
        least, problem = limit(self.setting, "optimum"), self.setting.problem
        floor = at_infinite_frequency(problem.forms[0]).square if self.request.proper else ZERO
        inside = [least.square] * (not least.square.is_plainly_zero())
        square = largest(problem, inside, [floor or ZERO])
        return least if square is least.square else Value(least.floor.scope, square_root(square))

    @property
    def bound(self) -> Limit:
        return self.verification.bound

    @cached_property
    def tends_to_bound(self) -> bool:
        """True when `limit` is proved equal to the corrected bound."""
        return self.analytic is not None and is_same(self.analytic.limit_square, self.bound.square)

    @cached_property
    def _factors(self) -> tuple[System | None, ...]:
        if self.theorem is None or self.analytic is None or self.setting.name == "2DOF":
            return None, None
        return tuple(derived(part, self.K.core) for part in self.analytic.factors)

    @property
    def P(self) -> System | None:
        return self._factors[0]

    @property
    def Q(self) -> System | None:
        return self._factors[1]

    @property
    def V0(self) -> sympy.ImmutableMatrix | None:
        return self.analytic and self.analytic.V0 and sympy_matrix(self.analytic.V0, self.scope.symbols)

    @property
    def is_proper(self) -> bool:
        return self.K.is_proper

    @property
    def is_stable(self) -> bool:
        """Whether K itself is stable. The loop always is."""
        return self.K.is_stable

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return (
            self.scope.after(self.bound.scope.record).conditions([self.limit.scalar], True)
            if self.scope.parameters
            else ()
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning when the gain from noise to the input is absurd."""
        return self.scope.remarks

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Controller:
        """The same design, derived afresh with values for some parameters."""
        found = self.scope.values(values, named)
        given = {x.name: value for x, value in found.items() if x.name in self.constants}
        constants = {**(self.request.constants or {}), **given} if self.constants or self.closed_form else None
        return design(
            self.setting.changed(found), self.request._replace(k0=self.request.k0.xreplace(found), constants=constants)
        )

    @cached_property
    def simpler(self) -> Controller | None:
        if not (self.design or (self.analytic and self.analytic.uses_k0)):
            return None
        with unrecorded():  # the other controller has its own conditions
            found = [self.of(x) for x in other_optima(self.setting, self.request, self.analytic)]
            found = [x for x in found if x.is_inverse_based or sum(y.size for y in x.K.core.formal) <= MAX_ENTRIES_SIZE]
            shortest = min(found, key=lambda x: x.product.cost, default=None)
        if shortest is None or shortest.product.cost > MAX_SIMPLE_COST:
            return None
        return None if shortest.K.core.formal.equals(self.K.core.formal) else shortest

    @property
    def is_inverse_based(self) -> bool:
        """True for an optimal K that is a scalar times the inverse of G."""
        found = self.analytic
        return found is not None and found.is_optimal and found.form.core != "KS" and found.X.is_scalar()

    @cached_property
    def in_k0(self) -> Analytic | None:
        """For one loop whose K depends on a number k₀: the same controller with k₀ as a name."""
        found, field = self.analytic, self.setting.problem.G.field
        if not (found and found.uses_k0) or self.setting.G.shape != (1, 1) or self.request.k0.free_symbols:
            return None
        k0 = to_frac(FREE_K0, field.widened(facts=assuming([FREE_K0 > 0, FREE_K0 < 1]).facts))
        with unrecorded():  # it is the same formula
            return if_known(lambda: analytic(self.setting.problem, k0, self.request.published))

    @cached_property
    def product(self) -> Product:
        """K as it is shown."""
        found, shift = self._product(), {sympy.Symbol("z"): sympy.Symbol("s")} if self.scope.dt else {}
        formula = self.scope.speller.checked(found.formula, self.K.core.own, found.names | shift)
        return found if formula is found.formula else Product(formula)

    def _product(self) -> Product:
        if self.analytic and (self.theorem or self.is_inverse_based) and self.setting.G.shape != (1, 1):
            write = partial(as_shown, scope=self.scope)
            named = product_of(self.analytic, self.setting, self.scope, named_k0(self.request.k0), write)
            is_long = self.analytic.uses_k0 or sum(x.size for x in self.analytic.K) > MAX_ENTRIES_SIZE
            if is_long or named.cost < Product(self.K.spelled).cost:
                return named
        if self.in_k0:
            entries = derived(self.in_k0.K, self.K.core).spelled
            return Product(swapped(entries, {FREE_K0: named_k0(self.request.k0)}))
        return Product(self.K.spelled)

    @cached_property
    def _resolved(self) -> tuple[Any, dict[Any, Any]]:
        return self.product.resolved(self.scope)

    @property
    def formula(self) -> Any:
        """K in the names that `where` defines: a sympy matrix, or a product of named ones."""
        return self._resolved[0]

    @property
    def where(self) -> dict[Any, Any]:
        return dict(self._resolved[1])


def design(setting: Setting, request: Request) -> Controller:
    found = Controller.of(choose(setting, request))
    if found.analytic is None and request.is_k0_chosen and request.k0 != sympy.Rational(1, 100):
        remark = "k0 has no part in this design. It belongs to the analytic controller, which was not used."
        return replace(found, scope=replace(found.scope, remarks=(*found.scope.remarks, remark)))
    return found


def read_request(k0: Any, proper: bool, tolerance: Any, published: bool) -> Request:
    reading = Reading()
    k0 = read_scalar(k0, reading)
    tolerance = None if tolerance is None else read_scalar(tolerance, reading)
    if k0.has(sympy.Symbol("s")):
        raise InputError("k0 holds s. Give a number or a parameter.")
    if tolerance is not None and not (tolerance.is_Rational and sympy.Rational(1, 10**9) <= tolerance <= 1000):
        raise InputError(f"The tolerance must be a number from 1e-9 to 1000, such as 0.01 for 1%, not {tolerance}.")
    if proper and published:
        raise InputError("The published controllers are analytic, and are not made proper. Choose proper or published.")
    return Request(k0, proper, tolerance, published, reading.symbols, is_proper_chosen=proper)


@exclusive
def controller(
    G: PlantLike,
    map: Maps = "S",
    W: Weights = None,
    V: PlantLike | None = None,
    k0: ScalarLike = "1/100",
    *,
    proper: bool = False,
    tolerance: ScalarLike | None = None,
    published: bool = False,
    norm: NormName = "inf",
    measurements: int | None = None,
    controls: int | None = None,
) -> Controller:
    """A controller that reaches, or comes near, the least ‖W·map·V‖. It is proved to stabilize G internally.

    With one RHP root of the kind that limits the map, and square invertible G, W and V, it is Havre's analytic
    controller. With parameters, one loop with up to two such roots gets a closed form, which may hold the small
    constants epsilon and tau. So do small stacks on one loop, and with a delay the Smith predictor. Any other
    problem needs numbers, and gets a controller with short rational coefficients whose norm is proved to be within
    `tolerance` of the optimum.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    map : str or list of str
        The closed-loop map: "S", "T", "SI", "TI", "KS", "SG", or "2DOF" for the tracking error with a
        prefilter. A list of maps is their stack, such as ["S", "KS"] for mixed sensitivity or ["SG", "T"].
    W, V : PlantLike, optional
        The weights at the output and at the input of the map. A scalar means that scalar times I. For a stack,
        W is a list with one weight for each map.
    k0 : ScalarLike
        The small constant of the analytic controller, whose norm tends to the bound as k0 goes to 0. It may be
        a symbol.
    proper : bool
        Require a controller that can be built. The optimal one is often improper. For a stack, a plant that is
        not square or one with delays, the controller is always proper.
    tolerance : float, optional
        The relative distance from the optimum that is allowed, and 0.01 by default. It is absolute where the
        optimum is 0. With delays the default is the first of 1%, 10% and 25% that can be met.
    published : bool
        Use the analytic controller as the papers print it, which is not optimal for a matrix weight.
    norm : "inf" or 2
        The H∞ norm, or the H₂ norm.
    measurements, controls : int, optional
        With these, G is a generalized plant P, as `hinfsyn` takes it, and the map is its closed loop from w to z.
        Its last outputs y and its last inputs u are this many, and u = K·y.

    Returns
    -------
    Controller
        The controller is `K`, and its exact closed-loop norm is `norm`.

    Raises
    ------
    NotApplicable
        If there are parameters and no closed form is known, or no controller is proved to be within the tolerance.
        The message names the way out.

    See Also
    --------
    optimum, verify

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    5.5-5.9.

    Examples
    --------
    >>> from symbolic import controller
    >>> G = "(s-2)/((0.1s+1)(s-3))"
    >>> print(controller(G, "S").K)
    -3*(s + 10)/25
    >>> design = controller(G, "S", proper=True)
    >>> design.is_proper, 5 <= float(design.norm) <= 5.05
    (True, True)
    """
    result = design(
        Setting.of(G, map, W, V, norm, measurements, controls), read_request(k0, proper, tolerance, published)
    )
    result.setting.given.warn_once()
    warn(result.warnings)
    return result
