"""What is known of a verified controller: its norm, its limit, its factors and its formula."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import sympy

from symbolic.algebra import ZERO, Scalar, square_root
from symbolic.algebra.extremes import is_same
from symbolic.algebra.names import swapped
from symbolic.algebra.record import unrecorded
from symbolic.core import Checkable, System, Value, derived
from symbolic.core.blocks import as_shown
from symbolic.core.expressions import sympy_matrix
from symbolic.design.analytic.many_roots_product import interpolating_product
from symbolic.design.analytic.one_root import Analytic, analytic
from symbolic.design.analytic.one_root_product import product_of
from symbolic.design.analytic.products import Product, Write, named_k0
from symbolic.design.analytic.siso_closed_form import ClosedForm
from symbolic.design.methods import Choice, other_optima
from symbolic.design.proposal import Request
from symbolic.design.synthesis.near_optimal import Design
from symbolic.errors import if_known
from symbolic.io.convert import assuming, to_frac
from symbolic.limits.root_bounds.boundary import at_infinite_frequency
from symbolic.limits.root_bounds.lower_bounds import largest
from symbolic.limits.setting import Setting
from symbolic.lti.norms import Peak, PeakGain
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import Limit, limit
from symbolic.questions.norms import energy_of, norm_of
from symbolic.questions.verify import Verification, verification

FREE_K0 = sympy.Symbol("free_k0_")
MAX_ENTRIES_SIZE = 600  # longer entries are not written out, merely to be compared with the product
MAX_SIMPLE_COST = 45  # operations, of a controller that is shown first


class ControllerFacts(Checkable):
    """What is known of a controller. Its text is built on this, and `Controller` joins the two."""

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
    _internal += ("usage", "is_inverse_based", "of", "designed", "uses_k0", "in_names")

    @classmethod
    def of(cls, choice: Choice) -> Self:
        return cls(choice.scope, choice)

    @classmethod
    def designed(cls, setting: Setting, request: Request) -> Self:
        raise NotImplementedError

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The same design, derived afresh with values for some parameters."""
        numbers = self.scope.values(values, named)
        given = {x.name: value for x, value in numbers.items() if x.name in self.constants}
        constants = {**(self.request.constants or {}), **given} if self.constants or self.closed_form else None
        request = self.request._replace(k0=self.request.k0.xreplace(numbers), constants=constants)
        return self.designed(self.setting.changed(numbers), request)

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
            return energy_of(self.verification.closed_loop.core, lambda: self.least, self.scope.record)
        if (square := self.least) is not None:
            peak = PeakGain(square, (Peak(square, ZERO),), is_flat=True)
            return norm_of(self.verification.closed_loop.core, lambda: peak, self.scope.record)
        if (source := self.analytic or (self.closed_form and self.closed_form.norm and self.closed_form)) is None:
            return self.verification.norm
        return norm_of(self.verification.closed_loop.core, lambda: source.norm, self.scope.record)  # type: ignore[union-attr]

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
        inside = [least.square] if not least.square.is_plainly_zero() else []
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

    @cached_property
    def simpler(self) -> Self | None:
        if not (self.design or (self.analytic and self.analytic.uses_k0)):
            return None
        with unrecorded():  # the other controller has its own conditions
            others = [self.of(x) for x in other_optima(self.setting, self.request, self.analytic)]
            others = [
                x for x in others if x.is_inverse_based or sum(y.size for y in x.K.core.formal) <= MAX_ENTRIES_SIZE
            ]
            shortest = min(others, key=lambda x: x.product.cost, default=None)
        if shortest is None or shortest.product.cost > MAX_SIMPLE_COST:
            return None
        return None if shortest.K.core.formal.equals(self.K.core.formal) else shortest

    @property
    def is_inverse_based(self) -> bool:
        """True for an optimal K that is a scalar times the inverse of G."""
        design = self.analytic
        return design is not None and design.is_optimal and design.form.core != "KS" and design.X.is_scalar()

    @cached_property
    def in_k0(self) -> Analytic | None:
        """For one loop whose K depends on a number k₀: the same controller with k₀ as a name."""
        design, field = self.analytic, self.setting.problem.G.field
        if not (design and design.uses_k0) or self.setting.G.shape != (1, 1) or self.request.k0.free_symbols:
            return None
        k0 = to_frac(FREE_K0, field.widened(facts=assuming([FREE_K0 > 0, FREE_K0 < 1]).facts))
        with unrecorded():  # it is the same formula
            return if_known(lambda: analytic(self.setting.problem, k0, self.request.published))

    @cached_property
    def product(self) -> Product:
        """K as it is shown."""
        product, shift = self._product(), {sympy.Symbol("z"): sympy.Symbol("s")} if self.scope.dt else {}
        formula = self.scope.writer.checked(product.formula, self.K.core.own, product.names | shift)
        return product if formula is product.formula else Product(formula)

    @property
    def uses_k0(self) -> bool:
        general = self.choice.proposal.interpolating
        return not general.loop.interpolant.k0.is_zero() if general else bool(self.analytic and self.analytic.uses_k0)

    def in_names(self, k0: sympy.Expr, write: Write) -> Product:
        if general := self.choice.proposal.interpolating:
            return interpolating_product(
                general, self.choice.proposal.loop.witness, self.setting, self.scope, k0, write
            )
        assert self.analytic is not None
        return product_of(self.analytic, self.setting, self.scope, k0, write)

    def _product(self) -> Product:
        is_matrix = self.analytic and (self.theorem or self.is_inverse_based) and self.setting.G.shape != (1, 1)
        if is_matrix or self.choice.proposal.interpolating:
            named = self.in_names(named_k0(self.request.k0), partial(as_shown, scope=self.scope))
            is_long = self.uses_k0 or sum(x.size for x in self.choice.proposal.loop.gains) > MAX_ENTRIES_SIZE
            if (
                is_long
                or (named.cost if is_matrix else min(named.cost, MAX_SIMPLE_COST)) < Product(self.K.short_form).cost
            ):
                return named
        if self.in_k0:
            entries = derived(self.in_k0.K, self.K.core).short_form
            return Product(swapped(entries, {FREE_K0: named_k0(self.request.k0)}))
        return Product(self.K.short_form)

    @cached_property
    def _resolved(self) -> tuple[Any, dict[Any, Any]]:
        return self.product.resolved(self.scope)

    @property
    def formula(self) -> sympy.Basic:
        """K in the names that `where` defines: a sympy matrix, or a product of named ones."""
        return self._resolved[0]

    @property
    def where(self) -> dict[Any, Any]:
        return dict(self._resolved[1])
