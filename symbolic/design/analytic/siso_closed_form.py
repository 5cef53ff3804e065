"""SISO controllers in closed form, for up to two RHP roots, roots on the axis and a proper roll-off.

The map X is S or T, and X₀ is its flat optimum. Where X must vanish, the weight is raised by a factor that tends to
1. Where X must be 1, its complement is multiplied by a filter that is 1 wherever X must vanish. Either way the loop
is stable for all positive values of the small constants. `docs/theory.md` shows that the norm tends to the optimum.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

from symbolic.algebra import ONE, ZERO, Frac, Held, Mat, S, Scalar
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.field import RATIONALS
from symbolic.algebra.formal import vanishes
from symbolic.algebra.lazy import Either
from symbolic.algebra.names import Abbreviation
from symbolic.algebra.signs import fact
from symbolic.design.analytic.axis_factors import axis_factor, axis_orders, lifted, sites
from symbolic.design.analytic.flat import flat_interpolant, require_normal_forms
from symbolic.design.witness import Witness
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.problem import Form, Problem
from symbolic.lti.half_plane import Prime
from symbolic.lti.named_roots import named_factor, named_sites
from symbolic.lti.norms import Peak, PeakGain
from symbolic.lti.zeros_poles import structure
from symbolic.progress import step

MAX_TERMS = 24  # where K has a longer factor, it may be shown through the closed loop


@dataclass(frozen=True)
class ClosedForm:
    """K, and the small constants that it holds, in the order in which they go to 0."""

    K: Mat
    shown: Mat  # K, with another form of it to choose from
    witness: Witness
    constants: tuple[str, ...]
    norm: PeakGain | None  # None where it has no closed form
    loop: tuple[str, Frac] | None  # S or T by its letter, where that is a plain product


class Constants:
    """The small positive constants of one design, as symbols unless `values` has a number for them."""

    def __init__(self, taken: Collection[str], values: Mapping[str, Frac]) -> None:
        self._taken, self._values = taken, values
        self.used: list[str] = []  # the last one goes to 0 first

    def __call__(self, name: str) -> Frac:
        name = name if name not in self._taken else name + "_K"
        self.used = [*(other for other in self.used if other != name), name]
        if name in self._values:
            return self._values[name]
        symbol = Frac.of(Parameter(name))
        return symbol * Frac.of(1, RATIONALS.widened(facts=[fact(symbol, ">")]))


@dataclass(frozen=True)
class _Loop:
    """One loop, whose weighted map is written as weight·S or as weight·T."""

    G: Frac
    weight: Frac
    form: Form
    proper: bool

    @staticmethod
    def of(problem: Problem, proper: bool) -> _Loop:
        parts = problem.G, problem.W, problem.V
        if problem.name == "2DOF" or any(part.shape != (1, 1) or part.is_zero() for part in parts):
            raise NotApplicable("Beyond the analytic controller, closed forms are for one loop with scalar weights.")
        G, is_S = problem.G[0, 0], problem.name in ("S", "SI", "SG")
        weight = (problem.W @ problem.V)[0, 0] * G ** {"SG": 1, "KS": -1}.get(problem.name, 0)
        one = Mat.identity(1).into(weight.field)
        form = Form("S" if is_S else "TI", structure(problem.G), one, Mat([[weight]]), locate=named_factor)
        return _Loop(G, weight, form, proper)

    @property
    def is_S(self) -> bool:
        return self.form.core == "S"

    def least_order(self, of_S: bool) -> int | None:
        """The least relative degree of S or T, if it has one. In discrete time S must vanish at a pole z = -1."""
        if self.form.domain.includes_infinity and self.G.degree > 0:
            return self.G.degree if of_S else None
        return -self.G.degree if self.proper and not of_S else None

    @cached_property
    def held(self) -> dict[Prime, int]:
        """The roots on the axis at which the map must be 1, with their orders."""
        return axis_orders(self.form.plant, self.form.kind)

    @cached_property
    def cancelled(self) -> dict[Prime, int]:
        """Those at which it must be 0."""
        return axis_orders(self.form.plant, "pole" if self.is_S else "zero")

    def require_closed_form(self) -> None:
        form, domain = self.form, self.form.domain
        if form.plant.roots(form.kind).count("rhp") > 2 or any(prime.degree > 1 for prime in self.held):
            raise NotApplicable(
                f"A closed form needs at most two {domain.unstable} {form.kind}s, and on {domain.boundary} no "
                f"{form.kind} that is not real."
            )
        if self.least_order(not self.is_S) is not None and self.weight.degree > 0:
            raise NotApplicable("A proper controller needs a proper weight here.")


@step("building the controller in closed form")
def closed_form(problem: Problem, proper: bool, small: Constants) -> ClosedForm:
    """The flat optimum X₀, times filters for the conditions on the axis and at infinity that X₀ does not meet."""
    loop = _Loop.of(problem, proper)
    loop.require_closed_form()
    X, norm = _flat_optimum(loop, small)
    filters = _filters(loop, small)
    rest = (1 - X) * prod(((1 - part) ** k for part, k in filters), start=ONE)
    sensitivity, T = (1 - rest, rest) if loop.is_S else (rest, 1 - rest)

    witness = Witness.of(Mat([[T / loop.G]]), sites([loop.form.plant, loop.form.V], named_sites))
    T, sensitivity, X = witness.lowest(Mat([[T, sensitivity, X]]))
    K, constants = witness.lowest(Mat([[T / loop.G / sensitivity]])), tuple(small.used[::-1])
    if filters or any(len(p.num) > MAX_TERMS for p, _ in K[0, 0].factors()[1]):
        shown = Mat([[Either(K[0, 0], _in_steps(loop.G, X, filters, loop.is_S))]])
        return ClosedForm(K, shown, witness, constants, None if filters else norm, None)
    return ClosedForm(K, K, witness, constants, norm, ("S" if loop.is_S else "T", X))


def _flat_optimum(loop: _Loop, small: Constants) -> tuple[Frac, PeakGain | None]:
    """X₀ and its norm, for a weight whose zeros on the axis are lifted off it, and which makes T roll off."""
    form, weight = loop.form, loop.weight
    zeros = {p.key: p for p in (*form.V.zeros.primes("axis"), *loop.cancelled)}.values()
    raised = {form.shared(p): loop.cancelled.get(form.shared(p), 0) + weight.order(p.poly) for p in zeros}
    raised = {p: k for p, k in raised.items() if k > 0}
    lift = _lift(raised, small)
    roll = 0 if (order := loop.least_order(loop.is_S)) is None else max(order - weight.degree, 0)
    X, level = _flat(form, lift * (small("tau") * S + 1) ** roll if roll else lift, small)
    is_free = not loop.is_S and loop.least_order(of_S=True) is None
    if is_free and (vanishes(1 - X) or (loop.proper and X.degree == 0 and vanishes(1 - X.leading()))):
        roll += 1  # T = 1 needs infinite gain
        X, level = _flat(form, lift * (small("tau") * S + 1) ** roll, small)
    if roll and raised:
        return X, None
    place = None if any(p.degree == 1 for p in raised) else ZERO
    return X, PeakGain(level**2, (Peak(level**2, place),), is_flat=not (raised or roll))


def _lift(orders: Mapping[Prime, int], small: Constants) -> Frac:
    return prod((lifted(axis_factor(p), small("epsilon")) ** k for p, k in orders.items()), start=ONE)


def _filters(loop: _Loop, small: Constants) -> list[tuple[Frac, int]]:
    """Functions f, each with a power k, such that the factors (1 - f)^k make the map 1 at s = 0 and at infinity."""
    weight, order = loop.weight, loop.least_order(not loop.is_S)
    if not loop.held and order is None:
        return []
    # B vanishes wherever the map must, and has the gain 1 at infinity and at most 1 elsewhere.
    B = loop.form.divisor_factor.at(S)[0, 0] / _lift(loop.cancelled, small)
    filters = []
    for count in loop.held.values():
        spare = max(weight.degree, loop.least_order(loop.is_S) or 0) - 1
        shape = B / B.at(0) / ((small("tau") * S + 1) ** spare if spare > 0 else ONE)
        for epsilon, k in _scales(small, "epsilon", count, is_nested=weight.order(S) == 0):
            filters.append((shape * epsilon / (S + epsilon), k))
    if order is not None and (count := order - weight.degree):
        for tau, k in _scales(small, "tau", count, is_nested=weight.degree == 0):
            filters.append((B * tau * S / (tau * S + 1), k))
    return filters


def _scales(small: Constants, name: str, count: int, is_nested: bool) -> list[tuple[Frac, int]]:
    """Equal corners overshoot where the weight is not small, so all but the first are then set further out."""
    return [(small(name), 1), (small(name + "_2"), count - 1)] if is_nested and count > 1 else [(small(name), count)]


def _flat(form: Form, lift: Frac, small: Constants) -> tuple[Frac, Frac]:
    """(X₀, γ): the optimum for the weight times `lift`, whose weighted gain is |γ| at every frequency."""
    data = interpolation(form)
    require_normal_forms(data)
    data = data.lifted(lift)
    level, F = flat_interpolant(data) if data.moduli or form.core != "S" else (small("epsilon"),) * 2
    return form.closed_loop(Mat([[F]]), S)[0, 0] / lift, level


def _in_steps(G: Frac, X: Frac, filters: Sequence[tuple[Frac, int]], is_S: bool) -> Scalar:
    """K through the flat optimum and its filters."""
    own, other = "ST" if is_S else "TS"
    factors = (Abbreviation(f"f_{k}", "a filter", 1 + Held(-part)) ** n for k, (part, n) in enumerate(filters, 1))
    flat = Abbreviation(own + "_0", "the flat optimum", X)
    rest = Abbreviation(other, "the complement of the map", prod(factors, start=1 - flat))
    plant = Abbreviation("G", "the plant", G)
    if not filters:
        return (1 - flat) / (plant * flat) if is_S else flat / (plant * (1 - flat))
    return rest / (plant * (1 - rest)) if is_S else (1 - rest) / (plant * rest)
