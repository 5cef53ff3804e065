"""A stable loop, broken at some of its channels, and its disk margins there.

Those are for a factor (2 + δ)/(2 - δ) in each channel (Seiler, Packard and Gahinet, 2020).
"""

import sympy

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, square_root
from symbolic.algebra.extremes import least
from symbolic.design.classical_margins import OneLoop
from symbolic.design.loop import Loop
from symbolic.errors import NotApplicable, TooLarge
from symbolic.io.convert import to_frac
from symbolic.lti.norms import peak_gain
from symbolic.lti.realization import is_proper
from symbolic.lti.structured import StructuredPeak, structured_peak

MAX_CHANNELS = 12
Ends = tuple[Scalar | None, Scalar | None]  # None is infinity


def disk_of(square: Scalar) -> Scalar:
    """From the squared peak of S - I/2."""
    return square_root(1 / square) if isinstance(square, Frac) else ONE / square_root(square)


def full_disk(sensitivity: Mat) -> Scalar | None:
    """For one δ that is a full matrix."""
    offset = sensitivity - Mat.identity(sensitivity.height) / 2
    if offset.is_zero() or not is_proper(sensitivity):
        return None if offset.is_zero() else ZERO
    return disk_of(peak_gain(offset).square)


def at_both_ends(maps: dict[str, Mat]) -> Mat:
    """The sensitivity of the loop that is broken at the inputs and the outputs. A scaling may make it proper."""
    lag = (S + 1) ** max([0, *(x.degree for x in maps["KS"])])
    return Mat.stack([Mat.beside([maps["SI"], -maps["KS"] / lag]), Mat.beside([maps["SG"] * lag, maps["S"]])])


def is_triangular(matrix: Mat) -> bool:
    return any(all(x[i, j].is_zero() for i in range(x.height) for j in range(i)) for x in (matrix, matrix.T))


class Breaks:
    """The channels are numbered through the plant's inputs, and then through its outputs."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop

    def _sensitivity(self, channels: range) -> Mat:
        maps = self.loop.maps
        if channels.stop <= (inputs := maps["SI"].height):
            return maps["SI"].part(channels, channels)
        outputs = [k - inputs for k in channels]
        return maps["S"].part(outputs, outputs) if channels.start >= inputs else at_both_ends(maps)

    def one(self, channel: int, period: sympy.Expr) -> OneLoop | None:
        """With the other loops closed. None where its gain is infinite."""
        S = self._sensitivity(range(channel, channel + 1))[0, 0]
        return None if S.is_zero() else OneLoop(1 / S - 1, to_frac(period, S.field))

    def full_disk(self, channels: range) -> Scalar | None:
        return full_disk(self._sensitivity(channels))

    def separate_disks(self, channels: range) -> Ends:
        """Proved ends of the margin with a δ of its own in each channel."""
        if self._is_triangular(channels):
            own = [x for k in channels if (x := self.full_disk(range(k, k + 1))) is not None]
            margin = least(own) if own else None
            return margin, margin
        if len(channels) > MAX_CHANNELS:
            raise TooLarge(f"It is found for up to {MAX_CHANNELS} channels.")
        peak = self._structured_peak(channels)
        return Frac.of(1 / peak.upper), Frac.of(1 / peak.lower) if peak.lower else None

    def _is_triangular(self, channels: range) -> bool:
        return is_triangular(sensitivity := self._sensitivity(channels)) and is_proper(sensitivity)

    def _structured_peak(self, channels: range) -> StructuredPeak:
        sensitivity = self._sensitivity(channels)
        if not all(x.is_numeric for x in sensitivity):
            raise NotApplicable("No closed form was found. Give the parameters values (--at, or .at()).")
        if not is_proper(sensitivity):
            raise NotApplicable("The loop is improper. Add a filter to K.")
        return structured_peak(sensitivity - Mat.identity(sensitivity.height) / 2)
