"""What `bandwidth` of a verified loop holds."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from symbolic.algebra import ONE, Scalar, compare, square_root
from symbolic.algebra.extremes import least
from symbolic.algebra.record import recording
from symbolic.checks.loop_margins import MAX_DIGITS
from symbolic.core import Call, Checkable, Repeatable, Value, ValueText
from symbolic.core.blocks import equation, holds_where, plant_section, rough, shown
from symbolic.core.json_parts import context_data, problem_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.design.bandwidth import bandwidth, widest
from symbolic.errors import if_known
from symbolic.io.convert import to_frac
from symbolic.limits import costs
from symbolic.lti.norms import peak_gain
from symbolic.lti.realization import is_proper
from symbolic.printing.document import Block, heading, notation, paragraph, prose
from symbolic.questions.loop.verified import VerifiedLoop, broken_loop, has_quick_limits


class Bandwidth(Value, Checkable, Repeatable):
    """The frequency at which the largest singular value of S first reaches 1/√2, as a `Value`.

    It is 0 where the gain starts there or above. Where the gain stays below, it is infinite, or in discrete time the
    Nyquist frequency.

    Attributes
    ----------
    best : Value or None
        For numbers, the most that the plant's RHP zeros allow any controller whose peak of S is no higher than this
        loop's. It comes from Poisson's integral, and need not be reachable.

    Examples
    --------
    >>> from symbolic import verify
    >>> verify("1/s", 3).bandwidth.expr
    3
    """

    verification: VerifiedLoop
    _internal = ("verification", "peak")

    @cached_property
    def peak(self) -> Value:
        return Value(self.scope, square_root(peak_gain(self.verification.loop.maps["S"]).square))

    @cached_property
    def best(self) -> Value | None:
        is_plain = not self.scope.parameters and is_proper(self.verification.loop.maps["S"])
        return if_known(self._best) if is_plain and has_quick_limits(self.verification.setting.G) else None

    def _best(self) -> Value | None:
        """With several loops the poles' directions could only lower it."""
        plant = self.verification.setting.G.structure
        poles = costs.rhp_roots(plant, "pole") if plant.matrix.shape == (1, 1) else []
        ends: list[Scalar] = []
        for zero in (x.value for x in costs.rhp_roots(plant, "zero") if not x.point.is_lower):
            penalty, peak = costs.penalty(zero, poles) if poles else ONE, self.peak.scalar
            assert peak is not None
            if compare(peak, penalty) == 1 and (peak - penalty).is_plainly_nonzero():
                ends.append(widest(zero, penalty, peak))
        period = to_frac(self.scope.period)
        return Value(self.scope, self.scope.domain.frequency(least(ends), period)) if ends else None

    def second_opinion(self, opinion: Opinion) -> str:
        opinion.settle_for(MAX_DIGITS)
        opinion.compare(self, broken_loop(self.verification, opinion).bandwidth())
        return "a scan of the frequency response"

    def text(self, digits: int | None = None) -> BandwidthText:
        return BandwidthText(self, digits)


def bandwidth_of(verification: VerifiedLoop) -> Bandwidth:
    scope = verification.scope
    with recording() as record:
        frequency = scope.domain.frequency(bandwidth(verification.loop.maps["S"]), to_frac(scope.period))
    return Bandwidth(scope.after(record), frequency, verification, call=Call(bandwidth_of, verification))


class BandwidthText(ValueText[Bandwidth]):
    kind = "bandwidth"

    def blocks(self) -> list[Block]:
        result = self.result
        blocks = [equation(result, notation("ω_B"), self.digits), *holds_where(result.conditions)]
        if result.best is None:
            return blocks
        peak, best = (rough(x, self.digits) for x in (result.peak, result.best))
        words = "The plant's zeros let no controller whose peak of S is at most this loop's, ", peak, ", get beyond "
        return [*blocks, paragraph(*words, best, ".")]

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, ["G"], "Plant and controller")
        meaning = prose("The gain of $S$ stays below $1/√2$ up to")
        return [
            *given,
            *shown(self.result.verification.K, "K", self.digits),
            heading("Bandwidth"),
            meaning,
            *self.blocks(),
        ]

    def data(self) -> dict[str, Any]:
        best, K = self.result.best, problem_data(self.result.verification.K.core)
        return super().data() | context_data(self.scope) | {"K": K, "best": best and scalar_data(best, self.digits)}
