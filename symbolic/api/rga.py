"""The public `rga`, with the uncertainty bounds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy
import sympy

from symbolic.algebra.convert import to_frac
from symbolic.algebra.frac import S
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import named, to_expr
from symbolic.algebra.record import Record, recorded, recording
from symbolic.algebra.scalar import Scalar
from symbolic.api.arguments import read_frequency, read_values
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import context_blocks
from symbolic.api.result import Result
from symbolic.api.roots import require_stabilizable
from symbolic.api.showing import (
    matrix_data,
    matrix_equation,
    sympy_matrix,
    with_decimals,
    with_definitions,
)
from symbolic.api.system import System, as_system
from symbolic.api.values import Value, stated
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.limits.problem import Problem
from symbolic.proofs.loop import Loop
from symbolic.proofs.opinion import functions, laurent
from symbolic.proofs.opinion.functions import mp
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, heading, notation, paragraph
from symbolic.structure import rga as theory
from symbolic.structure import uncertainty as bounds
from symbolic.systems.local import order_of
from symbolic.systems.sampled import frequency_grid, frequency_response

_BOUND = Math("bound", r"\text{bound}")
_STARRED = {"both": "κ^*", "input": "κ_I^*", "output": "κ_O^*"}


@dataclass(frozen=True, eq=False, repr=False)
class RelativeGains(Result):
    """The relative gain array and the condition numbers at one frequency."""

    _system: System
    frequency: sympy.Expr
    _uncertainty: System | None = None
    _K: System | None = None

    _kind = "rga"

    @cached_property
    def in_s(self) -> System:
        """Λ(s). For a plant that is not invertible it holds on the imaginary axis."""
        return System._derived(theory.relative_gains(self._system._exact), [self._system])

    @recorded
    def _response(self) -> Mat:
        """G(jω), without any power of s that all its entries share."""
        G, omega = self._system._exact, to_frac(self.frequency)
        return theory.response(G / S ** (order_of(G, S) or 0) if omega.is_zero() else G, omega, "G")

    @recorded
    def _array(self) -> Mat:
        if self._response.rank() < self._system.rank:
            return theory.response(self.in_s._exact, to_frac(self.frequency), "The RGA")
        return theory.relative_gains(self._response)

    @cached_property
    def matrix(self) -> sympy.ImmutableMatrix:
        """Λ at the frequency."""
        return sympy_matrix(self._array, self._system._symbols)

    @property
    def row_sums(self) -> sympy.ImmutableMatrix:
        """1 for an invertible plant. Otherwise a small sum marks an output that adds little (Theorem 7.1)."""
        return sympy_matrix(theory.row_sums(self._array), self._system._symbols)

    @property
    def column_sums(self) -> sympy.ImmutableMatrix:
        return sympy_matrix(theory.row_sums(self._array.T).T, self._system._symbols)

    def _value(self, scalar: Scalar | None, name: str, meaning: str) -> Value:
        relations = tuple(dict.fromkeys(r for system in self._systems for r in system._relations))
        return Value(scalar and named(scalar, name, meaning), self._system._symbols, self._record, relations)

    @cached_property
    def _record(self) -> Record:
        with recording() as record:
            self._response.rank(), self._array, self._estimates
        return record

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return self.norm.assumptions

    @cached_property
    def norm(self) -> Value:
        """The largest row sum of |Λ|."""
        return self._value(theory.row_norm(self._array), "Lambda_1", "the largest row sum of the moduli")

    @cached_property
    def condition_number(self) -> Value:
        return self._value(theory.condition_number(self._response), "kappa_1", "the condition number")

    @property
    def _is_invertible(self) -> bool:
        return self._response.is_square and self._response.rank() == self._response.height

    @cached_property
    def minimised(self) -> dict[str, Value | float]:
        """κ minimised over diagonal scalings of "both" sides, the "input" or the "output".

        Up to 2x2 these are exact. Beyond, they are floats from a numerical search. Empty unless G is invertible.
        """
        if not self._is_invertible or (self._response.height > 2 and not all(x.is_constant for x in self._response)):
            return {}
        found = {sides: theory.minimised_condition_number(self._response, sides) for sides in _STARRED}  # type: ignore[arg-type]
        return {
            k: x if isinstance(x, float) else self._value(x, f"kappa_{k}", "a minimised condition number")
            for k, x in found.items()
        }

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return stated(self._record, self._system._symbols, self._array)

    @recorded
    def _estimates(self) -> list[bounds.Estimate]:
        if self._uncertainty is None:
            return []
        if not self._is_invertible:
            raise NotApplicable("The uncertainty bounds need a G that is square and invertible at the frequency.")
        omega = to_frac(self.frequency)
        w = theory.response(self._uncertainty._exact, omega, "The uncertainty")[0, 0]
        found = [bounds.feedforward(self._response, w)]
        if self._K is None:
            return found
        require_stabilizable(self._system)
        loop = Loop(Problem.of("S", self._system._exact), self._K._exact)
        if not loop.is_stable:
            raise NotApplicable(
                "The uncertainty bounds need a stable nominal loop, but "
                f"{loop.faults[0] if loop.faults else 'I + GK is singular'}."
            )
        return found + bounds.feedback(
            theory.response(self._system._exact, omega, "G"), theory.response(self._K._exact, omega, "K"), w
        )

    @cached_property
    def bounds(self) -> dict[str, Value | float | None]:
        """The uncertainty bounds by case. None where a hypothesis fails, and a float where a numerical κ* enters."""
        return {
            e.key: None
            if e.value is None
            else float(e.value)
            if e.is_numerical
            else self._value(e.value, f"b_{k}", "the bound")
            for k, e in enumerate(self._estimates, 1)
        }

    @cached_property
    def peak(self) -> tuple[float, float] | None:
        """(value, frequency) of the largest lower bound of Theorem 10.2, from a numerical search over frequency."""
        K, w = self._K, self._uncertainty
        if K is None or w is None or any(system.parameters for system in self._systems):
            return None
        loop = self._system._exact @ K._exact
        if not loop.is_scalar():
            return None
        parts = [self.in_s._exact, Mat([[1 - 1 / (1 + loop[0, 0]), w._exact[0, 0]]])]
        grid = frequency_grid(parts)
        for _ in range(6):
            array, (ts, ws) = frequency_response(parts[0], grid), frequency_response(parts[1], grid)[:, 0].T
            values = abs(1 - ts) * (1 + abs(array).sum(axis=2).max(axis=1) * abs(ws * ts) / (1 + abs(ws * ts)))
            k = int(numpy.nanargmax(values))
            best, grid = (
                (float(values[k]), float(grid[k])),
                numpy.linspace(grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)], 41),
            )
        return best

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> RelativeGains:
        found = read_values(self._systems, values, named, [x.name for x in self.frequency.free_symbols])
        w, K = (system and system._substituted(found) for system in (self._uncertainty, self._K))
        return RelativeGains(self._system._substituted(found), self.frequency.xreplace(found), w, K)

    @property
    def _systems(self) -> list[System]:
        return [system for system in (self._system, self._uncertainty, self._K) if system]

    def check(self, digits: int = 50) -> Check:
        """Compute the array, the condition number and the lower bounds again from singular values in mpmath."""
        with Opinion(
            self._systems, self.conditions, digits, [x.name for x in self.frequency.free_symbols]
        ).working() as opinion:
            x = mp.mpc(0, opinion.number(self.frequency) + mp.mpf(10) ** -(digits + 15))
            G = opinion.plant(self._system).at(x)
            inverse = G**-1 if self._system._structure.is_invertible else laurent.pseudo_inverse(G)
            array = mp.matrix([[G[i, j] * inverse[j, i] for j in range(G.cols)] for i in range(G.rows)])
            opinion.compare(functions.numbers(opinion.fixed(self.matrix)), array)
            opinion.compare(opinion.number(self.norm.expr), mp.mnorm(array, "inf"))
            if self.condition_number._scalar is not None:
                opinion.compare(
                    opinion.number(self.condition_number.expr),
                    max(functions.singular_values(G)) / min(functions.singular_values(G)),
                )
            if self._uncertainty is not None:
                self._compare_bounds(opinion, x, G, mp.mnorm(array, "inf"))
            return opinion.verdict("singular values")

    def _compare_bounds(self, opinion: Opinion, x: Any, G: Any, norm: Any) -> None:
        w = abs(opinion.plant(self._systems[1]).at(x)[0, 0])
        expected = {"feedforward": w * norm}
        if self._K is not None:
            K = opinion.plant(self._K).at(x)
            S = (mp.eye(G.rows) + G * K) ** -1
            s, t, ti = (max(functions.singular_values(X)) for X in (S, G * K * S, K * S * G))
            kappa = max(functions.singular_values(G)) / min(functions.singular_values(G))
            expected |= {
                "lower": s * (1 + norm * w * t / (1 + w * t)),
                "output": s / (1 - w * t),
                "input_G": kappa * s / (1 - w * ti),
            }
        for key, found in expected.items():
            if isinstance(claimed := self.bounds[key], Value):
                opinion.compare(opinion.number(claimed.expr), found)

    def _findings(self, digits: int) -> list[Block]:
        symbols = self._system._symbols
        blocks = [
            paragraph("At ", notation("ω = "), self.frequency, ":"),
            *with_decimals("Λ", self._array, symbols, digits),
        ]
        for name, sums in (
            ("row sums", theory.row_sums(self._array).T),
            ("column sums", theory.row_sums(self._array.T).T),
        ):
            blocks.append(matrix_equation(Math(name, rf"\text{{{name}}}"), sums, symbols, digits))
        blocks += [self.norm._equation(notation("‖Λ‖"), digits), self.condition_number._equation(notation("κ"), digits)]
        blocks += [_line(notation(_STARRED[sides]), value, digits) for sides, value in self.minimised.items()]
        if any(isinstance(value, float) for value in self.minimised.values()):
            blocks.append(paragraph("The minimised condition numbers are numerical estimates from above, not exact."))
        blocks += condition_blocks("This holds where ", self.conditions)
        return blocks + ([heading("Uncertainty", level=2), *self._bound_blocks(digits)] if self._uncertainty else [])

    def _bound_blocks(self, digits: int) -> list[Block]:
        blocks: list[Block] = []
        for estimate in self._estimates:
            value = self.bounds[estimate.key]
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
            long = isinstance(value, Value) and value._is_number and value._brief(digits).is_Float
            shown = Equation(_BOUND, value.evalf(digits), "≈") if long and isinstance(value, Value) else None
            blocks += [] if value is None else [shown or _line(_BOUND, value, digits)]
            blocks += (
                [paragraph("It needs ", sympy.Lt(to_expr(estimate.proviso), 1, evaluate=False), ".")]
                if estimate.proviso
                else []
            )
        if self.peak:
            blocks.append(
                paragraph(
                    f"By a numerical search, the lower bound peaks at {self.peak[0]:.4g}, at frequency "
                    f"{self.peak[1]:.3g}."
                )
            )
        return blocks

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._findings(digits), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        given = [
            block
            for name, system in (("G", self._system), ("w", self._uncertainty), ("K", self._K))
            if system
            for block in system._shown(name, digits)
        ]
        body = [heading("Relative gain array"), *self.in_s._shown("Λ", digits), *self._findings(digits)]
        return with_definitions([heading("Plant"), *given, *context_blocks(self._systems), *body], digits)

    def _data(self, digits: int) -> dict[str, Any]:
        def entry(value: Value | float | None) -> Any:
            return (
                {"exact": None, "latex": None, "value": repr(value), "numerical": True}
                if isinstance(value, float)
                else value and value._scalar_data(digits)
            )

        arrays = {
            "rga": self._array,
            "row_sums": theory.row_sums(self._array).T,
            "column_sums": theory.row_sums(self._array.T).T,
        }
        return {
            "frequency": formulas.exact_text(self.frequency),
            "in_s": formulas.exact_text(self.in_s.matrix),
            **{name: matrix_data(array, self._system._symbols, digits) for name, array in arrays.items()},
            "norm": entry(self.norm),
            "condition_number": entry(self.condition_number),
            "minimised": {sides: entry(value) for sides, value in self.minimised.items()},
            "bounds": {
                e.key: {
                    "case": e.case,
                    "formula": e.formula,
                    "failure": e.failure or None,
                    "bound": entry(self.bounds[e.key]),
                }
                for e in self._estimates
            },
            "numerical_peak": self.peak and dict(zip(("value", "frequency"), self.peak, strict=True)),
            "conditions": list(map(formulas.exact_text, self.conditions)),
        } | self._system._context()


def _line(left: Math, value: Value | float, digits: int) -> Block:
    return (
        Equation(left, sympy.Float(value, min(digits, 6)), "≈")
        if isinstance(value, float)
        else value._equation(left, digits)
    )


@exclusive
def rga(G: Any, frequency: Any = 0, *, uncertainty: Any = None, K: Any = None) -> RelativeGains:
    """The relative gain array of G in s and at a frequency, with its condition numbers.

    With `uncertainty`, the size w of a relative error, Theorem 10.1 is added. With a controller `K`
    too, so are Theorem 10.2 and the upper bounds. A scalar K = k for a MIMO plant means k·G⁻¹.
    """
    system = as_system(G)
    w, gain = (None if value is None else as_system(value, system) for value in (uncertainty, K))
    if (w is None and gain is not None) or (w is not None and w.shape != (1, 1)):
        raise InputError("The uncertainty bounds need the size of the error as a scalar, such as 0.2.")
    if gain is not None and gain.shape == (1, 1) != system.shape:
        gain = gain * system.inv()
    result = RelativeGains(system, read_frequency(frequency), w, gain)
    result._array, result._estimates  # noqa: B018 (a failed hypothesis is reported now)
    return result
