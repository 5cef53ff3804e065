"""The public `rga`, with the uncertainty bounds."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, S, Scalar, named, to_expr
from symbolic.checks.functions import mp, singular_values
from symbolic.checks.rga import gain_array, uncertainty_bounds
from symbolic.core import Call, Checkable, Core, Repeatable, System, Text, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.arguments import read_frequency
from symbolic.core.blocks import brief, equation, holds_where, matrix_equation, plant_section, shown, with_decimals
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import context_data, exact_list, matrix_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.design.loop import Loop
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.labels import UNSPECIFIED
from symbolic.limits.problem import Problem
from symbolic.lti.smith_mcmillan import order_of
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, heading, notation, paragraph
from symbolic.structure.gain_array import (
    SIDES,
    condition_number,
    is_invertible,
    minimised_condition_number,
    relative_gains,
    response,
    row_norm,
    row_sums,
)
from symbolic.structure.uncertainty import Estimate, feedback, feedforward, searched_peak

_BOUND = Math("bound", r"\text{bound}")
_STARRED = {"both": "κ^*", "input": "κ_I^*", "output": "κ_O^*"}


class RelativeGains(Checkable, Repeatable):
    """The relative gain array Λ and the condition numbers, at one frequency.

    Attributes
    ----------
    matrix, in_s
        Λ at the `frequency`, and as a `System` in s.
    row_sums, column_sums : sympy.ImmutableMatrix
        They are 1 for an invertible plant. Otherwise a small sum marks a signal that adds little.
    norm, condition_number : Value
        The largest row sum of |Λ|, and the largest over the least singular value of G.
    minimised : dict
        The condition number at the best diagonal scaling of "both" sides, the "input" or the "output". Beyond
        2×2 these are floats from a search.
    bounds : dict
        The bounds under uncertainty, by case. One is None where its hypothesis fails.
    peak : tuple or None
        The largest lower bound on the perturbed sensitivity, and its frequency, from a search in floats.

    Examples
    --------
    >>> from symbolic import rga
    >>> rga("[2, 1; 1, 1]/(s+1)", uncertainty=0.2).bounds["feedforward"].expr
    3/5
    """

    frequency: sympy.Expr
    response: Mat  # G(jω), without any power of s that all its entries share
    array: Mat
    estimates: list[Estimate]
    _internal = ("response", "array", "estimates")

    @cached_property
    def in_s(self) -> System:
        """Λ(s). For a plant that is not invertible it holds on the imaginary axis."""
        return derived(relative_gains(self.scope.plant.delayed), self.scope.plant)

    @cached_property
    def matrix(self) -> sympy.ImmutableMatrix:
        """Λ at the frequency."""
        return sympy_matrix(self.array, self.scope.symbols)

    @property
    def row_sums(self) -> sympy.ImmutableMatrix:
        """1 for an invertible plant. Otherwise a small sum marks an output that adds little (Theorem 7.1)."""
        return sympy_matrix(row_sums(self.array), self.scope.symbols)

    @property
    def column_sums(self) -> sympy.ImmutableMatrix:
        return sympy_matrix(row_sums(self.array.T).T, self.scope.symbols)

    def _value(self, scalar: Scalar | None, name: str, meaning: str) -> Value:
        return Value(self.scope, scalar and named(scalar, name, meaning))

    @cached_property
    def norm(self) -> Value:
        """The largest row sum of |Λ|."""
        return self._value(row_norm(self.array), "Lambda_1", "the largest row sum of the moduli")

    @cached_property
    def condition_number(self) -> Value:
        return self._value(condition_number(self.response), "kappa_1", "the condition number")

    @cached_property
    def minimised(self) -> dict[str, Value | float]:
        """κ minimised over diagonal scalings of "both" sides, the "input" or the "output".

        Up to 2x2 these are exact. Beyond, they are floats from a numerical search. Empty unless G is invertible.
        """
        if not is_invertible(self.response) or (
            self.response.height > 2 and not all(x.is_constant for x in self.response)
        ):
            return {}
        by_sides = {sides: minimised_condition_number(self.response, sides) for sides in SIDES}
        return {
            k: x if isinstance(x, float) else self._value(x, f"kappa_{k}", "a minimised condition number")
            for k, x in by_sides.items()
        }

    @cached_property
    def bounds(self) -> dict[str, Value | float | None]:
        """The uncertainty bounds by case. None where a hypothesis fails, and a float where a numerical κ* enters."""
        return {
            e.key: None
            if e.value is None
            else float(e.value)
            if e.is_numerical
            else self._value(e.value, f"b_{k}", "the bound")
            for k, e in enumerate(self.estimates, 1)
        }

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return self.scope.conditions(self.array)

    @cached_property
    def peak(self) -> tuple[float, float] | None:
        """(value, frequency) of the largest lower bound of Theorem 10.2, from a numerical search over frequency."""
        numeric = len(self.scope.systems) == 3 and not any(system.parameters for system in self.scope.systems)
        highest = searched_peak(*(system.delayed for system in self.scope.systems)) if numeric else None
        return highest and (highest[0], float(self.scope.domain.float_frequency(highest[1], float(self.scope.period))))

    def second_opinion(self, opinion: Opinion) -> str:
        omega = opinion.number(self.frequency)
        omega = mp.tan(omega * abs(opinion.number(self.scope.dt)) / 2) if self.scope.dt else omega
        x = mp.mpc(0, omega + mp.mpf(10) ** -(opinion.requested + 15))
        plant, *others = map(opinion.plant, self.scope.systems)
        array, gains = gain_array(plant, x), singular_values(plant.at(x))
        opinion.compare(self.matrix, array)
        opinion.compare(self.norm, mp.mnorm(array, "inf"))
        if self.condition_number.scalar is not None:
            opinion.compare(self.condition_number, max(gains) / min(gains))
        for key, value in uncertainty_bounds(x, plant, *others).items() if others else ():
            if isinstance(bound := self.bounds.get(key), Value):
                opinion.compare(bound, value, mp.one if bound.expr == 0 else None)
        return "singular values"

    def text(self, digits: int | None = None) -> RelativeGainsText:
        return RelativeGainsText(self, digits)


def _scaled_response(matrix: Mat, omega: Frac, name: str) -> Mat:
    """At the frequency 0, it is without any power of s that all the entries share."""
    return response(matrix / S ** (order_of(matrix, S) or 0) if omega.is_zero() else matrix, omega, name)


def _relative_gains(frequency: sympy.Expr, G: Core, w: Core | None = None, K: Core | None = None) -> RelativeGains:
    omega, estimates = to_frac(frequency), []
    if G.dt:
        angle = frequency * (G.dt if G.dt != UNSPECIFIED else 1) / 2
        if sympy.cos(angle) == 0:
            raise NotApplicable("The relative gains are not given at z = -1. Choose a frequency just below it.")
        omega = to_frac(sympy.tan(angle, evaluate=False)) if angle else omega
    with deriving(G, w, K, extra=(frequency,)) as scope:
        value = _scaled_response(G.delayed, omega, "G")
        singular = value.rank() < G.structure.rank
        array = response(relative_gains(G.delayed), omega, "The RGA") if singular else relative_gains(value)
        if w is not None:
            if not is_invertible(value):
                raise NotApplicable("The uncertainty bounds need a G that is square and invertible at the frequency.")
            size = response(w.delayed, omega, "The uncertainty")[0, 0]
            estimates = [feedforward(value, size)]
        if K is not None:
            G.require_stabilizable()
            loop = Loop(Problem.of("S", G.delayed), K.delayed)
            if not loop.is_stable:
                fault = loop.faults[0] if loop.faults else "I + GK is singular"
                raise NotApplicable(f"The uncertainty bounds need a stable nominal loop, but {fault}.")
            outer, inner = (response(loop.maps[name], omega, name) for name in ("S", "SI"))
            estimates += feedback(
                value, _scaled_response(K.delayed, omega, "K"), outer, Mat.identity(inner.height) - inner, size
            )
    return RelativeGains(scope, frequency, value, array, estimates, call=Call(_relative_gains, frequency, G, w, K))


@exclusive
def rga(
    G: PlantLike, frequency: ScalarLike = 0, *, uncertainty: PlantLike | None = None, K: PlantLike | None = None
) -> RelativeGains:
    """The relative gain array and the condition numbers of a plant, and what they say about errors in its inputs.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It need not be square.
    frequency : ScalarLike
        Where the measures are taken, in radians per unit of time.
    uncertainty : PlantLike, optional
        The relative size w of the error in each input, such as 0.2. With it, the effect on feedforward control
        is added.
    K : PlantLike, optional
        A controller. With it and `uncertainty`, bounds on the perturbed sensitivity are added. For a MIMO plant
        a scalar k means k·G⁻¹.

    Returns
    -------
    RelativeGains
        The array is `matrix`.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    7.1, 10.1 and 10.2.

    Examples
    --------
    >>> from symbolic import rga
    >>> rga("[2, 1; 1, 1]/(s+1)").matrix.tolist()
    [[2, -1], [-1, 2]]
    """
    system = core_of(G)
    w, gain = (None if value is None else core_of(value, system) for value in (uncertainty, K))
    if (w is None and gain is not None) or (w is not None and w.shape != (1, 1)):
        raise InputError("The uncertainty bounds need the size of the error as a scalar, such as 0.2.")
    if gain is not None and gain.shape == (1, 1) != system.shape:
        gain = (System(gain) * System(system).inv()).core
    return _relative_gains(read_frequency(frequency), system, w, gain)


class RelativeGainsText(Text[RelativeGains]):
    kind = "rga"

    def blocks(self) -> list[Block]:
        result = self.result
        blocks = [
            paragraph("At ", notation("ω = "), result.frequency, ":"),
            *with_decimals("Λ", result.array, self.scope, self.digits),
        ]
        for name, sums in (("row sums", row_sums(result.array).T), ("column sums", row_sums(result.array.T).T)):
            blocks.append(matrix_equation(Math(name, rf"\text{{{name}}}"), sums, self.scope, self.digits))
        blocks += [
            equation(result.norm, notation("‖Λ‖"), self.digits),
            equation(result.condition_number, notation("κ"), self.digits),
        ]
        blocks += [_line(notation(_STARRED[sides]), value, self.digits) for sides, value in result.minimised.items()]
        if any(isinstance(value, float) for value in result.minimised.values()):
            blocks.append(paragraph("The minimised condition numbers are numerical estimates from above, not exact."))
        blocks += holds_where(result.conditions)
        return blocks + ([heading("Uncertainty", level=2), *self._uncertainty()] if result.estimates else [])

    def _uncertainty(self) -> list[Block]:
        result = self.result
        blocks: list[Block] = []
        for estimate in result.estimates:
            value = result.bounds[estimate.key]
            ending = (
                f" does not apply: {estimate.failure}."
                if value is None
                else ", with a numerical estimate."
                if estimate.is_numerical
                else "."
            )
            blocks.append(
                paragraph(estimate.case[0].upper() + estimate.case[1:] + ": ", notation(estimate.formula), ending)
            )
            long = isinstance(value, Value) and value.is_number and brief(value, self.digits).is_Float
            rounded = Equation(_BOUND, value.evalf(self.digits), "≈") if long and isinstance(value, Value) else None
            blocks += [] if value is None else [rounded or _line(_BOUND, value, self.digits)]
            blocks += (
                [paragraph("It needs ", sympy.Lt(to_expr(estimate.proviso), 1, evaluate=False), ".")]
                if estimate.proviso
                else []
            )
        if result.peak:
            blocks.append(
                paragraph(
                    f"By a numerical search, the lower bound peaks at {result.peak[0]:.4g}, at frequency "
                    f"{result.peak[1]:.3g}."
                )
            )
        return blocks

    def data(self) -> dict[str, Any]:
        result = self.result

        def entry(value: Value | float | None) -> Any:
            return (
                {"exact": None, "latex": None, "value": repr(value), "numerical": True}
                if isinstance(value, float)
                else value and scalar_data(value, self.digits)
            )

        arrays = {"rga": result.array, "row_sums": row_sums(result.array).T, "column_sums": row_sums(result.array.T).T}
        return {
            "frequency": formulas.exact_text(result.frequency),
            "in_s": formulas.exact_text(result.in_s.matrix),
            **{name: matrix_data(array, self.scope, self.digits) for name, array in arrays.items()},
            "norm": entry(result.norm),
            "condition_number": entry(result.condition_number),
            "minimised": {sides: entry(value) for sides, value in result.minimised.items()},
            "bounds": {
                e.key: {
                    "case": e.case,
                    "formula": e.formula,
                    "failure": e.failure or None,
                    "bound": entry(result.bounds[e.key]),
                }
                for e in result.estimates
            },
            "numerical_peak": result.peak and dict(zip(("value", "frequency"), result.peak, strict=True)),
            "conditions": exact_list(result.conditions),
        } | context_data(self.scope)

    def document(self, paged: bool) -> list[Block]:
        body = [heading("Relative gain array"), *shown(self.result.in_s, "Λ", self.digits), *self.blocks()]
        return [*plant_section(self.scope, self.digits, "GwK"), *body]


def _line(left: Math, value: Value | float, digits: int) -> Block:
    return (
        Equation(left, sympy.Float(value, min(digits, 6)), "≈")
        if isinstance(value, float)
        else equation(value, left, digits)
    )
