"""The crossover frequencies that a phase margin allows one loop."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy
import sympy

from symbolic.algebra import Frac, Scalar, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.names import expanded, swapped
from symbolic.algebra.record import Record
from symbolic.checks.crossover import Lags
from symbolic.checks.functions import mp
from symbolic.core import Conditional, Core, System, Text, Value, deriving
from symbolic.core.blocks import equation, holds_where
from symbolic.core.expressions import in_symbols
from symbolic.core.json_parts import exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.scope import Conditions
from symbolic.errors import InputError
from symbolic.io.convert import assuming, to_frac
from symbolic.limits.phase_lag import AllowedFrequencies, Lag, Trigonometric
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, notation, paragraph

_COTANGENT = "cotangent_of_half_the_margin_"
LOOP_CLASS = (
    "This holds for the class of loops in Yaniv and Gutman's Lemma 2.2: a stable closed loop, no root on "
    "the imaginary axis, a gain "
    "above 1 at zero frequency, one crossover, and no phase lead there from the minimum-phase stable factor."
)


def _with_tangents(expr: sympy.Expr) -> sympy.Expr:
    powers = (x for x in expr.atoms(sympy.Pow) if isinstance(x.base, sympy.cot) and x.exp.is_negative)
    return swapped(expr, {x: sympy.tan(x.base.args[0]) ** -x.exp for x in powers})


class End(Value):
    """A value in a `CrossoverRange`. It has that one's conditions, and tan(Φ/2) for 1/cot(Φ/2)."""

    needs: tuple[sympy.Basic, ...]
    _internal = ("needs",)

    @cached_property
    def expr(self) -> sympy.Expr:
        return _with_tangents(Value(self.scope, self.scalar).expr)

    @cached_property
    def short_form(self) -> sympy.Expr:
        cotangent = {sympy.Symbol(_COTANGENT): self.scope.own[_COTANGENT]}
        return _with_tangents(swapped(Value(self.scope, self.scalar).short_form, cotangent))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return self.needs


class CrossoverRange(Conditional):
    """The crossover frequencies that one loop allows.

    Attributes
    ----------
    intervals : tuple or None
        The allowed pairs of ends. It is empty when no frequency is allowed, and None when the ends have no
        closed form.
    lower, upper : Value or None
        The outermost ends.
    max_phase_margin : Value or None
        The supremum of the phase margin, in degrees.
    equation : sympy.Expr
        An expression in omega that vanishes at the ends.
    function, phase_margin
        The scalar plant that this loop sees, and the margin in radians.

    Examples
    --------
    >>> from symbolic import crossover
    >>> crossover("1/(s-1)", phase_margin=90).loops[0].lower.expr
    1
    """

    function: System
    phase_margin: sympy.Expr  # in radians
    lag: Lag
    band: AllowedFrequencies
    _internal = ("lag", "band")

    def _value(self, scalar: Scalar | None) -> Value:
        return End(self.scope, scalar, self.conditions)

    @cached_property
    def intervals(self) -> tuple[tuple[Value, Value], ...] | None:
        """The allowed (lower, upper) pairs. Empty when there is none, and None when they have no closed form."""
        return self.band.intervals and tuple((self._value(a), self._value(b)) for a, b in self.band.intervals)  # type: ignore[return-value]

    @property
    def lower(self) -> Value | None:
        return self.intervals[0][0] if self.intervals else None

    @property
    def upper(self) -> Value | None:
        return self.intervals[-1][1] if self.intervals else None

    @cached_property
    def equation(self) -> sympy.Expr:
        """A polynomial in omega that vanishes at the ends. With a delay, it is the lag less what the margin allows."""
        omega = sympy.Symbol("omega" if "omega" not in self.function.parameters else "omega_c")
        if self.lag.has_delay:
            zeros, poles = ([to_expr(x) for x in self.lag.values(kind)] for kind in ("zero", "pole"))
            lags = [*(sympy.atan(omega / z) for z in zeros), *(sympy.atan(p / omega) for p in poles)]
            excess = 2 * sympy.Add(*lags) + to_expr(self.lag.time) * omega + self.phase_margin - sympy.pi
            return in_symbols(expanded(excess), self.scope.symbols)
        return in_symbols(
            expanded(sympy.Add(*(to_expr(c) * omega**k for k, c in enumerate(self.band.equation)))), self.scope.symbols
        )

    @cached_property
    def max_phase_margin(self) -> Value | None:
        """The supremum of the margin in degrees; not positive when no loop of the class exists. None without a
        closed form.
        """
        return self.lag.best and self._value(self.lag.best[0])

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        needs, square = self.scope.conditions(in_roots=True).written, self.band.discriminant
        if square is not None:
            real = End(self.scope, square, ())
            needs = needs | {
                sympy.Ge(in_symbols(expanded(to_expr(square)), self.scope.symbols), 0, evaluate=False): sympy.Ge(
                    real.short_form, 0, evaluate=False
                )
            }
        return Conditions(needs)

    def text(self, digits: int | None = None) -> CrossoverRangeText:
        return CrossoverRangeText(self, digits)


def cotangent_of_half(margin: sympy.Expr) -> Scalar:
    if margin.free_symbols:
        return Frac.of(Parameter(_COTANGENT), assuming([sympy.Gt(sympy.Symbol(_COTANGENT), 0)]))
    if not 0 < float(to_frac(margin / sympy.pi)) < 1:
        raise InputError("The phase margin must lie between 0 and 180 degrees.")
    if (12 * margin / sympy.pi).is_Integer:
        return (1 + to_frac(sympy.cos(margin))) / to_frac(sympy.sin(margin))
    return Trigonometric("cot", to_frac(margin / 2))


def crossover_range(function: Core, margin: sympy.Expr, earlier: Record) -> CrossoverRange:
    with deriving(function, extra=(margin,), own={_COTANGENT: sympy.cot(margin / 2)}) as scope:
        lag = Lag(function.structure)
        band = lag.delayed_band(to_frac(sympy.pi - margin)) if lag.has_delay else lag.band(cotangent_of_half(margin))
        return CrossoverRange(scope.after(earlier), System(function), margin, lag, band)


def compare_range(loop: CrossoverRange, opinion: Opinion) -> None:
    """Set the margin against the phase lags in mpmath, at the ends of the range and across it."""
    lags, wanted = Lags(opinion.plant(loop.function)), opinion.number(loop.phase_margin)
    ends = [[opinion.number(end) for end in pair] for pair in loop.intervals or ()]
    for end in (end for pair in ends for end in pair if 0 < end < mp.inf):
        opinion.compare(wanted, lags.margin(end))
    for w in lags.frequencies() if loop.intervals is not None else ():
        opinion.require((lags.margin(w) >= wanted) == any(a <= w <= b for a, b in ends))
    if loop.max_phase_margin and (lags.zeros or lags.time) and lags.poles:
        opinion.compare(loop.max_phase_margin, mp.degrees(lags.best_margin(opinion.requested)), 180)


class CrossoverRangeText(Text[CrossoverRange]):
    kind = "range"

    def blocks(self) -> list[Block]:
        loop = self.result
        blocks: list[Block] = []
        if loop.intervals is None:
            blocks += [
                paragraph("No closed form was found for the range. Its ends are positive roots of"),
                Equation(Math("0", "0"), loop.equation),
            ]
        elif not loop.intervals:
            blocks.append(paragraph("No crossover frequency gives this margin."))
        elif not (loop.lag.zeros or loop.lag.poles or loop.lag.has_delay):
            blocks.append(paragraph("There is no RHP root, so any crossover frequency is allowed."))
        for k, (low, high) in enumerate(loop.intervals or ()):
            blocks += ([paragraph("or")] if k > 0 else []) + (
                [equation(low, notation("ω_c"), self.digits, "≥")] if low.expr != 0 else []
            )
            if high.scalar is not None:
                blocks.append(equation(high, notation("ω_c"), self.digits, "≤"))
        blocks += holds_where(loop.conditions)
        best = loop.max_phase_margin
        if best and (loop.lag.zeros or loop.lag.has_delay) and loop.lag.poles:
            none = best.is_number and bool(best.evalf(3) <= 0)
            blocks += [
                paragraph(
                    "The largest phase margin in degrees"
                    + (" is not positive, so no loop of the class is stable:" if none else " is")
                ),
                equation(best, Math("Phi_max", r"\Phi_{\max}"), self.digits),
            ]
        return blocks

    def data(self) -> dict[str, Any]:
        loop = self.result
        return {
            "function": formulas.exact_text(loop.function.matrix[0, 0]),
            "intervals": loop.intervals
            and [
                {"lower": scalar_data(a, self.digits), "upper": scalar_data(b, self.digits)} for a, b in loop.intervals
            ],
            "equation": formulas.exact_text(loop.equation),
            "max_phase_margin": loop.max_phase_margin and scalar_data(loop.max_phase_margin, self.digits),
            "conditions": exact_list(loop.conditions),
        }

    def margins(self, grid: numpy.ndarray) -> numpy.ndarray:
        """The largest margin in degrees at each frequency."""
        lag = sum(numpy.arctan2(grid + z.imag, z.real) for z in map(complex, self.result.lag.values("zero")))
        lag += sum(numpy.arctan2(p.real, grid + p.imag) for p in map(complex, self.result.lag.values("pole")))
        return 180 - 2 * numpy.degrees(lag + float(self.result.lag.time) / 2 * grid)
