"""The figures of a step response, and what the plant's roots allow of them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, Self

import sympy

from symbolic.algebra import Mat, Scalar, maximum
from symbolic.algebra.record import recording
from symbolic.core import Checkable, Repeatable, System, Value
from symbolic.errors import Undecided, if_known
from symbolic.io.convert import to_frac
from symbolic.limits import costs
from symbolic.lti.delays import least_delay
from symbolic.questions.loop.verified import has_quick_limits

FIGURES = ("overshoot", "undershoot", "rise", "settling", "peak", "peak_time")


class StepFacts(Checkable, Repeatable):
    final: Value | sympy.ImmutableMatrix
    overshoot: Value | None
    undershoot: Value | None
    rise: Value | None
    settling: Value | None
    peak: Value | None
    peak_time: Value | None
    peak_input: Value | None
    error: sympy.Expr
    channels: dict[tuple[int, int], Self]
    left_out: dict[str, str]
    outputs: Mat  # the map whose step this is
    inputs: Mat | None  # for a loop, that to the plant's inputs
    K: System | None
    undecided: Undecided | None  # the first sign that was open
    _internal: ClassVar[tuple[str, ...]] = ("outputs", "inputs", "K", "undecided")

    @cached_property
    def best(self) -> dict[str, Value]:
        G = self.scope.plant
        if G.shape != (1, 1) or not has_quick_limits(G):
            return {}
        with recording() as record:
            limits = if_known(lambda: list(self._limits())) or []
        names = dict.fromkeys(name for name, x in limits if not x.is_plainly_zero())
        return {name: Value(self.scope.after(record), maximum(x for own, x in limits if own == name)) for name in names}

    def _limits(self) -> Iterator[tuple[str, Scalar]]:
        G = self.scope.plant
        zeros, poles = (costs.rhp_roots(G.structure, kind) for kind in ("zero", "pole"))
        delay = least_delay(G.delayed)
        yield "settling", delay
        if self.settling is not None and self.settling.scalar is not None:
            error = to_frac(self.error, delay.field)
            rates = costs.growth_rates(zeros, to_frac(self.scope.period, delay.field) if G.dt else None)
            yield from (("undershoot", costs.undershoot(z, self.settling.scalar - delay, error)) for z in rates)
        if self.K is not None and self.K.shape == (1, 1):
            yield from (("peak", x) for x in (() if G.dt else costs.step_peaks(zeros, poles, delay)))
            yield from costs.swings(zeros, poles) if self.outputs[0, 0].at(0).is_one() else ()
