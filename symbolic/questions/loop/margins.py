"""What `margins` of a verified loop holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from symbolic.algebra import ZERO, Frac, Scalar, compare, maximum, square_root
from symbolic.algebra.extremes import is_same, least
from symbolic.algebra.record import recording
from symbolic.checks.loop_margins import MAX_DIGITS
from symbolic.core import Call, Checkable, Repeatable, Scope, Text, Value
from symbolic.core.attempts import Attempts, by_reason
from symbolic.core.blocks import cell, holds_where, plant_section, rough, shown
from symbolic.core.json_parts import context_data, exact_list, problem_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.design.classical_margins import in_decibels
from symbolic.design.disk_margins import Breaks
from symbolic.errors import NotApplicable, Undecided, if_known
from symbolic.limits.setting import Setting
from symbolic.lti.realization import is_proper
from symbolic.printing import markup
from symbolic.printing.document import Block, Table, heading, listed, notation, paragraph
from symbolic.questions.limit.optimum import best
from symbolic.questions.loop import crossovers
from symbolic.questions.loop.crossovers import GainCrossover, PhaseCrossover
from symbolic.questions.loop.disks import PLACES, DiskMargin, disk_margin
from symbolic.questions.loop.verified import VerifiedLoop, broken_loop, has_quick_limits
from symbolic.questions.margins import margins

CLASSICAL = ("gain_lower", "gain_upper", "phase", "delay")
_ROWS = {
    "gain_lower": "lower gain",
    "gain_upper": "upper gain",
    "gain": "upper over lower gain",
    "phase": "phase, in degrees",
    "delay": "delay",
    "disk": "disk",
}
_OWN = [name for name in _ROWS if name != "gain"]


class LoopMargins(Checkable, Repeatable):
    """How far a stable loop is from instability. A margin that is not known is None, and `left_out` says why.

    With several loops, the first four are the worst of those in `loops`.

    Attributes
    ----------
    gain_lower, gain_upper : Value
        The loop stays stable when its gain is multiplied by any factor between these. They may be 0 and infinite.
    phase : Value
        The least turn of the phase, in degrees and either way, that makes it unstable. It is infinite where the
        gain is never 1.
    delay : Value
        The least added delay that does, in the plant's unit of time.
    disk : Value
        α = 1/‖S − I/2‖∞. The loop bears any factor (2 + δ)/(2 − δ) at the plant's outputs with ‖δ‖∞ < α. With
        several loops, this δ is a full matrix.
    disks : dict
        With several loops, the `DiskMargin` for a separate δ in each of the "inputs", in each of the "outputs", and in
        "both" at once.
    gain_crossovers, phase_crossovers : tuple
        For one loop, each `GainCrossover` and each `PhaseCrossover`, in rising order. With a delay the second kind
        has no end, and the tuple goes at least as far as the one that sets the upper gain margin.
    loops : dict
        With several loops, the `LoopMargins` of each one with the others closed, by names such as "input 1".
    best : dict
        The most that any controller can give, for "gain", which is the ratio of the two gains, and for "phase",
        "delay" and "disk", where that is known.
    left_out : dict
        The reason for each member that is None.

    Examples
    --------
    >>> from symbolic import verify
    >>> found = verify("1/(s-1)", 2).margins
    >>> found.gain_lower.expr, found.phase.expr, found.delay.expr, found.best["delay"].expr
    (1/2, 60, sqrt(3)*pi/9, 2)
    """

    gain_lower: Value | None
    gain_upper: Value | None
    phase: Value | None
    delay: Value | None
    disk: Value | None
    gain_crossovers: tuple[GainCrossover, ...] | None
    phase_crossovers: tuple[PhaseCrossover, ...] | None
    disks: dict[str, DiskMargin]
    loops: dict[str, LoopMargins]
    left_out: dict[str, str]
    verification: VerifiedLoop
    place: str  # where the loop is broken, if it is one of several
    undecided: Undecided | None  # the first sign that was open
    _internal = ("verification", "place", "undecided")

    @cached_property
    def best(self) -> dict[str, Value]:
        G = self.verification.setting.G
        if self.place or not has_quick_limits(G):
            return {}
        by_name = {"disk": if_known(self._best_disk)}
        if G.shape == (1, 1) and (limits := if_known(lambda: margins(G))):
            by_name = {"gain": limits.gain, "phase": limits.phase, "delay": limits.delay} | by_name
            if self.phase is not None and self.phase.scalar is None:  # as an improper controller can have it
                by_name["phase"] = Value(self.scope, None)
        return {name: x for name, x in by_name.items() if x is not None}

    def _best_disk(self) -> Value | None:
        """S + T = I makes ‖S − T‖² equal to 2‖[S; T]‖² − 1. A proper controller is set against proper ones."""
        stack = best(Setting.of(self.verification.setting.G, ["S", "T"]))
        if stack.is_pending or stack.trend:
            return None
        floor = stack.floor.scalar if is_proper(self.verification.loop.K) else None
        square = maximum([stack.square, (floor or ZERO) ** 2]) * 2 - 1
        if not isinstance(square, Frac) and square.is_constant and compare(square, ZERO) is None:
            return Value(stack.scope, None) if not square.is_costly and is_same(square, ZERO) else None
        is_free = isinstance(square, Frac) and is_same(square, ZERO)
        return Value(stack.scope, None if is_free else square_root(4 / square))

    def second_opinion(self, opinion: Opinion) -> str:
        opinion.settle_for(MAX_DIGITS)
        loop = broken_loop(self.verification, opinion)
        for one in (self, *self.loops.values()):
            noun, _, number = one.place.partition(" ")
            chosen = slice(int(number) - 1, int(number)) if number else slice(None)
            for name, value in loop.margins(noun == "input", chosen, opinion.requested).items():
                if (claimed := getattr(one, name)) is None or (one.loops and name != "disk"):
                    continue
                pairs = [(claimed, value)]
                if name in crossovers.KINDS:
                    is_endless = name == "phase_crossovers" and self.scope.has_delay
                    opinion.require(len(claimed) == len(value) or (is_endless and len(claimed) < len(value)))
                    rows = zip(claimed, value, strict=False)
                    pairs = [x for own, row in rows for x in zip((own.frequency, own.margin), row, strict=True)]
                for pair in pairs:
                    opinion.compare(*pair)
        for place, disk in self.disks.items():
            most = loop.separate_disk(place)
            opinion.require(
                opinion.number(disk.lower) <= most * (1 + 1e-9) and most <= 1.1 * opinion.number(disk.upper)
            )
        return "a scan of the frequency response" + (", which tests the separate δs to 10% only" if self.disks else "")

    def text(self, digits: int | None = None) -> LoopMarginsText:
        return LoopMarginsText(self, digits)


def _gathered(
    verification: VerifiedLoop, finders: Mapping[str, Callable[[], Any]], loops: dict[str, LoopMargins], place: str
) -> LoopMargins:
    attempts = Attempts()
    with recording() as record:
        scalars: dict[str, Any] = {name: attempts.tried(name, find) for name, find in finders.items()}
    scope: Scope = verification.scope.after(record, *(x.scope.record for x in loops.values()))
    values: dict[str, Any] = dict.fromkeys([*_OWN, *crossovers.KINDS])
    disks = {}
    for name, x in (item for item in scalars.items() if item[0] not in attempts.refusals):
        if name in PLACES:
            disks[name] = disk_margin(scope, x)
        else:
            values[name] = crossovers.crossovers_of(name, scope, x) if name in crossovers.KINDS else Value(scope, x)
    return LoopMargins(
        scope,
        **values,
        disks=disks,
        loops=loops,
        left_out=attempts.left_out,
        verification=verification,
        place=place,
        undecided=attempts.undecided,
        call=Call(_broken_at, verification, place),
    )


def _broken_at(verification: VerifiedLoop, place: str) -> LoopMargins:
    return verification.margins.loops[place] if place else verification.margins


def _of_one(verification: VerifiedLoop, breaks: Breaks, channel: int, place: str = "") -> LoopMargins:
    if (loop := breaks.one(channel, verification.scope.period)) is None:
        raise NotApplicable(f"The loop at {place} has an infinite gain. Use a proper controller.")
    finders = {name: getattr(loop, name) for name in CLASSICAL}
    finders["disk"] = partial(breaks.full_disk, range(channel, channel + 1))
    finders["gain_crossovers"] = partial(crossovers.gain_rows, loop)
    finders["phase_crossovers"] = partial(crossovers.phase_rows, loop)
    return _gathered(verification, finders, {}, place)


def _worst(loops: Mapping[str, LoopMargins], name: str) -> Scalar | None:
    for place, x in loops.items():
        if name in x.left_out:
            raise NotApplicable(f"At {place}: {x.left_out[name]}")
    values = [value for x in loops.values() if (value := getattr(x, name).scalar) is not None]
    return maximum(values) if name == "gain_lower" else least(values) if values else None


def loop_margins(verification: VerifiedLoop, breaks: Breaks) -> LoopMargins:
    outputs, inputs = verification.setting.G.shape
    if outputs == inputs == 1:
        return _of_one(verification, breaks, 1)
    places = [f"{noun} {k + 1}" for noun, count in (("input", inputs), ("output", outputs)) for k in range(count)]
    loops = {place: _of_one(verification, breaks, k, place) for k, place in enumerate(places)}
    finders: dict[str, Callable[[], Any]] = {name: partial(_worst, loops, name) for name in CLASSICAL}
    broken = {"inputs": range(inputs), "outputs": range(inputs, len(places)), "both": range(len(places))}
    finders |= {place: partial(breaks.separate_disks, channels) for place, channels in broken.items()}
    return _gathered(verification, finders | {"disk": partial(breaks.full_disk, broken["outputs"])}, loops, "")


class LoopMarginsText(Text[LoopMargins]):
    kind = "loop margins"

    @property
    def _ratio(self) -> Value | None:
        low, high = self.result.gain_lower, self.result.gain_upper
        if low is None or high is None:
            return None
        is_endless = high.scalar is None or low.scalar is None or low.scalar.is_plainly_zero()
        return Value(self.scope, None if is_endless else high.scalar / low.scalar)  # type: ignore[operator]

    def _cell(self, value: Value | None, name: str) -> Any:
        """With several loops the table is wide, and so has decimals alone."""
        if value is None or value.scalar is None:
            return "not known" if value is None else value.expr
        shown = rough(value, self.digits) if self.result.loops else cell(value, self.digits)
        if not (name.startswith("gain") and value.is_number) or value.scalar.is_plainly_zero():
            return shown
        decibels = Value(self.scope, in_decibels(value.scalar)).evalf(self.digits)
        return *(shown if isinstance(shown, tuple) else (shown,)), " (", decibels, " dB)"

    def _overall(self) -> Block:
        result = self.result
        own = {name: getattr(result, name) for name in _OWN} | {"gain": self._ratio}
        names = [x for x in _ROWS if x != "gain" or x in result.best]
        rows = [
            [_ROWS[x], self._cell(own[x], x), "" if x.startswith("gain_") else self._cell(result.best.get(x), x)]
            for x in names
        ]
        width = 2 + bool(result.best)
        return Table(["margin", "this loop", "the best of any controller"][:width], [x[:width] for x in rows])

    def _all_at_once(self) -> list[Block]:
        result = self.result
        rows = [[f"a separate δ in {PLACES[name]}", x.text(self.digits).cell()] for name, x in result.disks.items()]
        best = [" (no controller has over ", self._cell(result.best["disk"], "disk"), ")"] if result.best else []
        rows.append(["a full matrix δ at the outputs", (self._cell(result.disk, "disk"), *best)])
        return [Table(["all the loops at once, with", "disk margin"], rows)]

    def _one_at_a_time(self) -> list[Block]:
        loops = self.result.loops
        rows = [[place, *(self._cell(getattr(loop, x), x) for x in _OWN)] for place, loop in loops.items()]
        return [
            paragraph("One loop at a time, with the others closed:"),
            Table(["loop at", *(_ROWS[name] for name in _OWN)], rows),
        ]

    def _crossovers(self) -> list[Block]:
        blocks: list[Block] = []
        for name in crossovers.KINDS:
            if own := getattr(self.result, name):
                where = "|L| = 1" if name == "gain_crossovers" else "L < 0"
                lead = paragraph("The frequencies at which the loop has ", notation(where), ":")
                blocks += [lead, crossovers.crossover_table(name, own, self.digits)]
            elif own is not None:
                blocks.append(paragraph(f"The loop has no {name.removesuffix('s').replace('_', ' ')}."))
        if self.scope.has_delay and self.result.phase_crossovers:
            blocks.append(
                paragraph("The delay gives more of these without end. None has less than the upper gain margin.")
            )
        return blocks

    def _reasons(self) -> list[Block]:
        blocks: list[Block] = []
        for reason, names in by_reason(self.result.left_out).items():
            if missing := [_ROWS[name].partition(",")[0] for name in names if name in _ROWS]:
                blocks.append(paragraph("The ", *listed(missing, " or "), " margin is not known. " + reason))
            elif missing := [f"in {PLACES[name]}" for name in names if name in PLACES]:
                blocks.append(
                    paragraph("The disk margin with a δ ", *listed(missing, " or "), " is not known. " + reason)
                )
            else:
                kinds = listed([name.partition("_")[0] for name in names])
                blocks.append(paragraph("The ", *kinds, " crossovers are not listed. " + reason))
        return blocks

    def blocks(self) -> list[Block]:
        result, blocks = self.result, self._all_at_once() if self.result.loops else [self._overall()]
        if len(result.best) > 1:
            blocks.append(paragraph("Each best margin needs a controller of its own."))
        blocks += self._one_at_a_time() if result.loops else self._crossovers()
        needs = dict.fromkeys([*result.conditions, *(c for x in result.best.values() for c in x.conditions)])
        return blocks + self._reasons() + holds_where(list(needs))

    def typeset(self) -> str:
        return markup.to_latex(self.finished(self.blocks()), whole=False)

    def document(self, paged: bool) -> list[Block]:
        given = plant_section(self.scope, self.digits, ["G"], "Plant and controller")
        stable = paragraph("The loop is internally stable.")
        return [
            *given,
            *shown(self.result.verification.K, "K", self.digits),
            heading("Margins"),
            stable,
            *self.blocks(),
        ]

    def _own_data(self, result: LoopMargins) -> dict[str, Any]:
        values = {name: getattr(result, name) for name in _OWN}
        data: dict[str, Any] = {name: None if x is None else scalar_data(x, self.digits) for name, x in values.items()}
        for name in crossovers.KINDS:
            own = getattr(result, name)
            data[name] = None if own is None else crossovers.crossover_data(name, own, self.digits)
        return data | {"left_out": result.left_out}

    def data(self) -> dict[str, Any]:
        result = self.result
        return (
            context_data(self.scope)
            | self._own_data(result)
            | {
                "K": problem_data(result.verification.K.core),
                "disks": {place: x.text(self.digits).data() for place, x in result.disks.items()},
                "loops": {place: self._own_data(x) for place, x in result.loops.items()},
                "best": {name: scalar_data(x, self.digits) for name, x in result.best.items()},
                "conditions": exact_list(result.conditions),
            }
        )
