"""The public `step_info`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, Scalar, maximum
from symbolic.algebra.record import recording
from symbolic.algebra.signs import possible_signs
from symbolic.checks import step as simulated
from symbolic.core import Call, Core, Scope, System, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.attempts import Attempts
from symbolic.core.expressions import sympy_matrix
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.lti.delays import is_in_loop, parts
from symbolic.lti.norms import require_stable
from symbolic.lti.realization import is_realizable
from symbolic.lti.step.figures import NO_FINAL, Step
from symbolic.progress import step
from symbolic.questions.step.facts import FIGURES, StepFacts
from symbolic.questions.step.text import StepText

ERROR = sympy.Rational(1, 50)


class StepInfo(StepFacts):
    """The figures of the response y to a unit step. One that is not known is None, and `left_out` says why.

    With several channels, each figure is the largest of those in `channels`. In a loop, the swings and the times are
    those of each output after a step in its own reference.

    Attributes
    ----------
    final : Value
        The value that y tends to. With several channels it is a sympy matrix.
    overshoot, undershoot : Value
        How far y goes beyond the final value, and to the wrong side of 0, as fractions of the final value.
    rise : Value
        The time from when y first reaches 10% of the final value to when it first reaches 90%.
    settling : Value
        The time from which y stays within the fraction `error` of the final value.
    peak, peak_time : Value
        The largest |y|, and its time. That is infinite where |y| never passes the size of the final value.
    peak_input : Value
        For a loop, the largest |u|. It is infinite where u holds an impulse.
    channels : dict
        With several channels, the `StepInfo` of each pair (output, input), numbered from 1.
    best : dict
        For one loop, the least "undershoot", "overshoot", "peak" and "settling" that the plant's roots
        and delay allow, where that is above 0. The swings are for a loop with the same final value that settles as
        soon. These limits need not be reachable.
    left_out : dict
        The reason for each figure that is None.

    Examples
    --------
    >>> from symbolic import verify
    >>> step = verify("1/(s*(s + 1))", 1).step
    >>> step.overshoot.expr, step.settling.evalf(5), step.peak_input.expr
    (exp(-sqrt(3)*pi/3), 8.0763, 1)
    """

    def second_opinion(self, opinion: Opinion) -> str:
        opinion.settle_for(simulated.MAX_DIGITS)
        if any(is_in_loop(x) or parts(x)[1:] for x in self.outputs):
            raise NotApplicable("There is no second opinion on the step response of a loop or a sum with delays.")
        G, K = opinion.plant(self.scope.plant), None if self.K is None else opinion.plant(self.K)
        period = opinion.number(self.scope.period) if self.scope.dt else None
        figures = simulated.figures(G, K, opinion.number(self.error), period)
        pairs = [(self.peak_input, figures["peak_input"])]
        for (i, j), one in (self.channels or {(1, 1): self}).items():
            pairs += [(getattr(one, name), value) for name, value in figures[i - 1, j - 1].items()]
        for claimed, value in (pair for pair in pairs if pair[0] is not None):
            opinion.compare(claimed, value)
        return "a scan of the sum of the residues"

    def text(self, digits: int | None = None) -> StepText:
        return StepText(self, digits)


def _printable(find: Callable[[], Scalar | None]) -> Scalar | None:
    """A number whose digits cannot be certified is refused now."""
    if (figure := find()) is not None and figure.is_constant:
        figure.enclosure(30)
    return figure


def _largest(name: str, channels: Iterable[StepInfo]) -> Scalar:
    values = []
    for one in channels:
        if one.left_out.get(name, NO_FINAL) != NO_FINAL:
            raise NotApplicable(one.left_out[name])
        values += [] if (value := getattr(one, name)) is None else [value.scalar]
    if not values:
        raise NotApplicable(NO_FINAL)
    return maximum(values)


def _channel(whole: Call, place: tuple[int, int]) -> StepInfo:
    return whole().channels[place]


class _Steps:
    """Makes the figures of a system, or of a loop's outputs and inputs."""

    def __init__(self, scope: Scope, error: sympy.Expr, call: Call, K: System | None = None) -> None:
        self.scope, self.error, self.call, self.K = scope, error, call, K

    def _step(self, function: Frac) -> Step:
        period, error = (to_frac(x, function.field) for x in (self.scope.period, self.error))
        if error.has_s or 1 not in possible_signs(error) or 1 not in possible_signs(1 - error):
            raise InputError("The error must be a fraction between 0 and 1, such as 0.02.")
        return Step(function, bool(self.scope.dt), period, error)

    def _peak(self, inputs: Mat) -> Scalar | None:
        return maximum(self._step(x).peak() for x in inputs) if is_realizable(inputs) else None

    def _gathered(self, outputs: Mat, inputs: Mat | None, finders: dict[str, Any], **more: Any) -> StepInfo:
        attempts, channels = Attempts(), more.setdefault("channels", {})
        finders |= {} if inputs is None else {"peak_input": partial(self._peak, inputs)}
        with recording() as record, step("following the step response"):
            scalars = {name: attempts.tried(name, partial(_printable, find)) for name, find in finders.items()}
        scope = self.scope.after(record, *(x.scope.record for x in channels.values()))
        values: dict[str, Any] = dict.fromkeys([*FIGURES, "peak_input"])
        values |= {name: Value(scope, x) for name, x in scalars.items() if name not in attempts.refusals}
        final = sympy_matrix(outputs.at(0), scope.symbols) if channels else Value(scope, outputs[0, 0].at(0))
        given = {"error": self.error, "outputs": outputs, "inputs": inputs, "K": self.K, "call": self.call} | more
        return StepInfo(scope, final, **values, left_out=attempts.left_out, undecided=attempts.undecided, **given)

    def _one(self, function: Frac, names: Iterable[str], inputs: Mat | None = None, **more: Any) -> StepInfo:
        response = self._step(function)
        return self._gathered(Mat([[function]]), inputs, {name: getattr(response, name) for name in names}, **more)

    def of(self, outputs: Mat, inputs: Mat | None = None) -> StepInfo:
        if not is_realizable(outputs):
            kind = "not causal" if self.scope.dt else "improper, so its step response has impulses"
            raise NotApplicable(f"The {'system' if inputs is None else 'loop'} is {kind}. Add a filter.")
        if outputs.shape == (1, 1):
            return self._one(outputs[0, 0], FIGURES, inputs)
        channels = {
            (i, j): self._one(
                x, FIGURES if inputs is None or i == j else ["peak"], call=Call(_channel, self.call, (i, j))
            )
            for i, row in enumerate(outputs.rows, 1)
            for j, x in enumerate(row, 1)
        }
        finders = {name: partial(_largest, name, channels.values()) for name in FIGURES[:-1]}
        return self._gathered(outputs, inputs, finders, channels=channels)


def loop_step(scope: Scope, outputs: Mat, inputs: Mat, K: System, error: sympy.Expr, call: Call) -> StepInfo:
    """For the maps from the references of a stable loop."""
    return _Steps(scope, error, call, K).of(*(derived(x, *scope.systems).core.with_loops for x in (outputs, inputs)))


def _step_info(G: Core, error: sympy.Expr) -> StepInfo:
    with deriving(G, extra=(error,)) as scope:
        require_stable(G.with_loops, "step response")
    return _Steps(scope, error, Call(_step_info, G, error)).of(G.with_loops)


@exclusive
def step_info(G: PlantLike, error: ScalarLike = 0.02) -> StepInfo:
    """The overshoot, the undershoot, the times and the peak of a stable system's step response.

    No grid of times is used, so the digits are certified. Delays stay exact, also inside a loop. With parameters,
    a continuous system of first order has every figure in closed form, and one of second order its swings and peak.

    Parameters
    ----------
    G : PlantLike
        The system: a `System`, or anything that `System` reads.
    error : ScalarLike
        The fraction of the final value within which the response counts as settled.

    Returns
    -------
    StepInfo
        `plot` draws it.

    Examples
    --------
    >>> from symbolic import System, step_info
    >>> step_info("(s - 1)/(s + 2)").undershoot.expr
    2
    >>> step_info(System("exp(-theta*s)/(tau*s + 1)", assume="tau, theta > 0")).settling.expr
    tau*log(50) + theta
    """
    return _step_info(core_of(G), read_scalar(error, Reading()))
