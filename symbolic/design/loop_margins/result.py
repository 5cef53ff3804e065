"""What `margins` of a verified loop holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar, maximum, square_root
from symbolic.algebra.extremes import is_same, least
from symbolic.algebra.record import recording
from symbolic.core import Checkable, Scope, Value
from symbolic.design.classical_margins import OneLoop
from symbolic.errors import NotApplicable, TooLarge, Undecided, if_known
from symbolic.io.convert import to_frac
from symbolic.limits.margins.result import margins
from symbolic.limits.optimum.result import best
from symbolic.limits.setting import Setting
from symbolic.lti.norms import peak_gain
from symbolic.lti.realization import is_proper

CLASSICAL = ("gain_lower", "gain_upper", "phase", "delay")
MAX_BEST_ORDER = 30


class LoopMargins(Checkable):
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
        α = 1/‖S − I/2‖∞. The loop bears any factor (2 + δ)/(2 − δ) at the plant's outputs with ‖δ‖∞ < α.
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
    loops: dict[str, LoopMargins]
    left_out: dict[str, str]
    verification: Any
    place: str  # where the loop is broken, if it is one of several
    undecided: Undecided | None  # the first sign that was open
    _internal = ("verification", "place", "undecided")

    @cached_property
    def best(self) -> dict[str, Value]:
        G = self.verification.setting.G
        if self.place or (if_known(lambda: G.structure.poles.polynomial.degree) or 0) > MAX_BEST_ORDER:
            return {}
        found = {"disk": if_known(self._best_disk)}
        if G.shape == (1, 1) and (limits := if_known(lambda: margins(G))):
            found = {"gain": limits.gain, "phase": limits.phase, "delay": limits.delay} | found
            if self.phase is not None and self.phase.scalar is None:  # as an improper controller can have it
                found["phase"] = Value(self.scope, None)
        return {name: x for name, x in found.items() if x is not None}

    def _best_disk(self) -> Value | None:
        """S + T = I makes ‖S − T‖² equal to 2‖[S; T]‖² − 1. A proper controller is set against proper ones."""
        stack = best(Setting.of(self.verification.setting.G, ["S", "T"]))
        if stack.is_pending or stack.trend:
            return None
        floor = stack.floor.scalar if is_proper(self.verification.loop.K) else None
        square = maximum([stack.square, (floor or ZERO) ** 2]) * 2 - 1
        is_free = isinstance(square, Frac) and is_same(square, ZERO)
        return Value(stack.scope, None if is_free else square_root(4 / square))

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> LoopMargins:
        """The same result, derived afresh with values for some parameters."""
        found = self.verification.at(values, **named).margins
        return found.loops[self.place] if self.place else found


def _disk(S: Mat) -> Scalar | None:
    offset = S - Mat.identity(S.height) / 2
    if offset.is_zero() or not is_proper(S):
        return None if offset.is_zero() else ZERO
    square = peak_gain(offset).square
    return square_root(1 / square) if isinstance(square, Frac) else ONE / square_root(square)


def _gathered(
    verification: Any, finders: Mapping[str, Callable[[], Scalar | None]], loops: dict[str, LoopMargins], place: str
) -> LoopMargins:
    found, refusals = {}, {}
    with recording() as record:
        for name, find in finders.items():
            try:
                found[name] = find()
            except (NotApplicable, TooLarge, Undecided) as refusal:
                refusals[name] = refusal
    scope: Scope = verification.scope.after(record, *(x.scope.record for x in loops.values()))
    values = {name: Value(scope, found[name]) if name in found else None for name in finders}
    left_out = {name: str(refusal) for name, refusal in refusals.items()}
    undecided = next((x for x in refusals.values() if isinstance(x, Undecided)), None)
    return LoopMargins(
        scope, **values, loops=loops, left_out=left_out, verification=verification, place=place, undecided=undecided
    )


def _of_one(verification: Any, S: Frac, place: str = "") -> LoopMargins:
    """`S` is the sensitivity of that loop."""
    if S.is_zero():
        raise NotApplicable(f"The loop at {place} has an infinite gain. Use a proper controller.")
    loop = OneLoop(1 / S - 1, to_frac(verification.scope.period, S.field))
    finders = {name: getattr(loop, name) for name in CLASSICAL}
    return _gathered(verification, finders | {"disk": partial(_disk, Mat([[S]]))}, {}, place)


def _worst(loops: Mapping[str, LoopMargins], name: str) -> Scalar | None:
    for place, x in loops.items():
        if name in x.left_out:
            raise NotApplicable(f"At {place}: {x.left_out[name]}")
    found = [value for x in loops.values() if (value := getattr(x, name).scalar) is not None]
    return maximum(found) if name == "gain_lower" else least(found) if found else None


def loop_margins(verification: Any) -> LoopMargins:
    maps = verification.loop.maps
    if maps["S"].shape == maps["SI"].shape == (1, 1):
        return _of_one(verification, maps["S"][0, 0])
    places = {
        f"{noun} {k + 1}": M[k, k]
        for noun, M in (("input", maps["SI"]), ("output", maps["S"]))
        for k in range(M.height)
    }
    loops = {place: _of_one(verification, S, place) for place, S in places.items()}
    finders = {name: partial(_worst, loops, name) for name in CLASSICAL}
    return _gathered(verification, finders | {"disk": partial(_disk, maps["S"])}, loops, "")
