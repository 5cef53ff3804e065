"""The peak gain of a numeric model.

Floats find the peak, or several that tie. Near each, `near_peak` encloses the highest gain. Shallow notch filters then
take off those peaks alone, and the bounded real lemma proves that what is left stays below them. Where a step fails,
nothing is claimed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import numpy
from flint import arb

from symbolic.algebra import ZERO, Held, Scalar, balls, maximum, named
from symbolic.algebra.float_balls import FloatBalls, identity, power_of_two
from symbolic.algebra.lapack import Array, in_floats
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Named
from symbolic.errors import TooLarge
from symbolic.lti.hinf_large import SQUARE, Coordinate
from symbolic.lti.norms import Peak, PeakGain, largest_gain
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.near_peak import Series, Tangent, highest, highest_of_several
from symbolic.lti.numeric.response import Response
from symbolic.lti.riccati import float_lyapunov, float_solution
from symbolic.progress import check_time, step

MAX_ROUNDS = 5
MAX_TIED = 8  # peaks
MAX_TIE_ORDER = 50  # up to which the exact route soon finds the lowest of them
ON_AXIS = 1e-12  # the relative real part below which an eigenvalue of the Hamiltonian matrix counts as a crossing
LEAST_DEPTH = 1e-11  # of the notch, relative


class Notch(NamedTuple):
    """1 - depth·F, where F is a band pass of this width at the centre. At 0 it is a low pass, and at ∞ a high pass."""

    centre: float
    width: float
    depth: float

    @staticmethod
    def over(centre: float, reach: float, depth: float) -> Notch:
        """`reach` is in ω, or at infinity in 1/ω. There the notch has a fifth of its depth."""
        return Notch(centre, 2 / reach if centre == math.inf else reach / 2 if centre == 0 else 0.8 * reach, depth)

    def passed(self, frequency: Any) -> Any:
        """|F|², which falls with the distance from the centre."""
        if self.centre in (0, math.inf):
            ratio = (frequency / self.width) ** 2
            return 1 / (1 + ratio) if self.centre == 0 else 1 / (1 + 1 / ratio)
        return 1 / (1 + ((frequency - self.centre) * (1 + self.centre / frequency) / self.width) ** 2)

    def squared_gain(self, frequency: Any) -> Any:
        """The real part of F is |F|²."""
        passed = self.passed(frequency)
        return 1 - self.depth * (2 * passed - self.depth * passed)

    def states(self, size: int, gain: float) -> list[FloatBalls]:
        """For so many channels, with states whose peak gain is this power of two."""
        centre, width, depth = self
        if centre == math.inf:  # F is 1 less the low pass
            parts = [[-width]], [[width * gain]], [[depth / gain]], [[1 - depth]]
        elif centre == 0:
            parts = [[-width]], [[width * gain]], [[-depth / gain]], [[1.0]]
        else:
            parts = [[-width, -centre], [centre, 0]], [[width * gain], [0]], [[-depth / gain, 0]], [[1.0]]
        return [FloatBalls.around(numpy.kron(numpy.eye(size), x)) for x in parts]


@in_floats()
def stays_below(parts: list[FloatBalls], square: float, slack: float) -> tuple[bool, Array]:
    """(whether σ̄² < square is proved at every frequency, the frequencies at which floats see it fail).

    By the bounded real lemma, Riccati's inequality implies it, for any symmetric X. The equation that proposes X has
    `slack`·I added, which is the room for rounding.
    """
    A, B, C, D = parts
    room, cross, outputs = identity(D.mid.shape[1], square) - D.T @ D, C.T @ D, C.T @ C
    sizes, basis = numpy.linalg.eigh(room.mid)
    root = FloatBalls.exactly(basis / numpy.sqrt(sizes - square * 2.0**-42))  # its square is above the inverse of room
    if not (root.T @ room @ root - identity(len(sizes))).is_positive():
        return False, ()
    b, c, r = B.mid, cross.mid, root.mid @ root.mid.T
    F, G, Q = A.mid + b @ r @ c.T, b @ r @ b.T, outputs.mid + c @ r @ c.T + slack * numpy.eye(len(b))
    size = power_of_two(math.sqrt(abs(Q).max() / (abs(G).max() or 1)))  # with light damping, G is far smaller than Q
    X, frequencies = float_solution(F, G * size, Q / size, ON_AXIS)
    X = None if X is None else X * size
    for attempt in range(3) if X is not None else ():
        check_time()
        if attempt and (newton := float_lyapunov(F + G @ X)):
            X = X + newton(F.T @ X + X @ F + X @ G @ X + Q)
        XA, gain = FloatBalls.exactly(X) @ A, (FloatBalls.exactly(X) @ B + cross) @ root
        if (-(XA + XA.T + outputs + gain @ gain.T)).is_positive():
            return True, ()
    return False, frequencies


def _filtered(model: NumericModel, scales: Array, notches: Iterable[list[FloatBalls]]) -> list[FloatBalls]:
    """The notches before the model, whose states are divided by `scales`."""
    (A, B, C, D), (outputs, inputs), block = (
        (x.balls for x in model.parts),
        map(numpy.ones, model.D.shape),
        FloatBalls.block,
    )
    A, B, C = A.scaled(1 / scales, scales), B.scaled(1 / scales, inputs), C.scaled(outputs, scales)
    for a, b, c, d in notches:
        none = FloatBalls.exactly(numpy.zeros((len(a.mid), len(A.mid))))
        A, B, C, D = block([[A, B @ c], [none, a]]), block([[B @ d], [b]]), block([[C, D @ c]]), D @ d
    return [A, B, C, D]


class _Top(Lazy):
    """The pair (σ̄², ω²) at the highest place within the reach. There σ̄² lies about `bend`·reach² lower, or more."""

    def __init__(self, series: Series, reach: float, bend: float) -> None:
        super().__init__(real=True)
        self.series, self.reach, self.bend = series, reach, bend

    def enclose(self, *args: Any) -> Any:
        series = self.series
        with in_floats():
            pair = (
                highest_of_several(series, self.reach) if series.is_multiple else highest(series, self.reach, self.bend)
            )
        value, place = pair or (arb("nan"), arb("nan"))
        return value, (place * series.unit + series.frequency) ** 2

    def expand(self, *args: Any) -> Any:
        """At an end the square is that of an exact matrix."""
        if not self.series.is_end:
            raise TooLarge("No closed form was found for the peak of a system of this order. Use its certified digits.")
        return _end_square(self.series).exact(), ZERO

    @property
    def height(self) -> arb:
        return self.ball()[0]


class _Highest(Named):
    """Of peaks that balls do not tell apart."""

    def formula(self) -> None:
        return None

    def enclose(self, *args: Any) -> Any:
        return reduce(arb.max, (x[0] for x in args))

    def expand(self, *args: Any) -> Any:
        return maximum(x[0] for x in args).exact()


def _end_square(series: Series) -> Scalar:
    return largest_gain(series.model.at_end(series.frequency))


def _simple_peak(model: NumericModel, frequency: float) -> _Top | None:
    series = Series(model, frequency)
    if series.factor is None or (tangent := Tangent.of(series, arb(0))) is None:
        return None
    if not (bend := tangent.margin(series, arb(0), arb(0))) > 0:
        return None
    reach = min(0.25, 0.05 * math.sqrt(tangent.value / bend), (frequency or math.inf) / series.unit / 2)
    for _ in range(10):
        if tangent.margin(series, arb(0, reach), bend.mid() / 3) > 0:
            return _Top(series, reach, float(bend) / 4)
        reach /= 2
    return None


def _multiple_peak(model: NumericModel, frequency: float) -> _Top | None:
    series = Series(model, frequency, is_multiple=True)
    if series.factor is None:
        return None
    reach = float(power_of_two(min(1 / 32, (frequency or math.inf) / series.unit / 4)))
    here, *beside = (numpy.linalg.norm(FloatBalls.of(series.at(arb(t), 0)).mid, 2) ** 2 for t in (0, -reach, reach))
    return _Top(series, reach, (here - max(beside)) / reach**2 / 4)


def _lost_outside(notches: Sequence[Notch], spans: Sequence[arb]) -> list[arb] | None:
    """Numbers of which one is below the notches' squared gain, at any frequency beyond their spans. They are in order.

    Each gain grows with the distance from its centre, so on a piece of a gap it is least at one end.
    """
    ends: list[arb] = []
    for notch, span in zip(notches, spans, strict=True):
        ends += (
            [1 / span]
            if notch.centre == math.inf
            else [span]
            if notch.centre == 0
            else [notch.centre - span, notch.centre + span]
        )
    outer = [ends.pop(k) for k, edge in ((0, 0), (-1, math.inf)) if notches[k].centre != edge]
    pieces = [(x, x) for x in outer]
    for low, high in zip(ends[::2], ends[1::2], strict=True):
        if not low < high:
            return None
        pieces += [(low, (low + high) / 2), ((low + high) / 2, high)]
    return [math.prod((x.squared_gain(a).min(x.squared_gain(b)) for x in notches), start=arb(1)) for a, b in pieces]


def _are_highest(tops: Sequence[_Top], response: Response) -> bool | None:
    """For peaks in the order of their frequencies. None where floats have found further frequencies to try."""
    height = max((x.height for x in tops), key=lambda x: x.mid())
    square = float(height)
    drop = min(x.bend * x.reach**2 for x in tops) / square  # a quarter of the gain's at the reach
    while drop > LEAST_DEPTH:
        spans = [min(math.sqrt(drop * square / x.bend), x.reach) * x.series.unit for x in tops]
        notches = [Notch.over(x.series.frequency, span, 2 * drop) for x, span in zip(tops, spans, strict=True)]
        for notch, span in zip(notches, spans, strict=True):
            if 0 < notch.centre < math.inf:
                response.add(notch.centre + span * numpy.array([-1.9, -1, -0.5, 0.5, 1, 2]))
        level, outside = square * (1 - drop), _lost_outside(notches, list(map(arb, spans)))
        has_room = _room(response, notches, level).min() > square * drop / 2
        if has_room and outside and all(height * x > level for x in outside):
            return is_left_below(tops[0].series.model, response, notches, level)
        drop /= 16
    return False


def _room(response: Response, notches: Sequence[Notch], level: float) -> Array:
    places, gains = numpy.array([(x, gain) for x, (gain, _) in response.known.items()]).T
    return level - gains * math.prod(x.squared_gain(places) for x in notches)


def is_left_below(model: NumericModel, response: Response, notches: Sequence[Notch], level: float) -> bool | None:
    """Whether σ̄² behind the notches is proved below the level. None where floats have found frequencies to try."""
    places, states = numpy.array(list(response.known)), numpy.array([x for _, x in response.known.values()])
    room, taken, filters = _room(response, notches, level), 0.0, []
    for notch in notches:
        own = 1 - notch.passed(places) if notch.centre == math.inf else notch.passed(places) + (places < notch.centre)
        gain = float(1 / power_of_two(numpy.sqrt((own / room).max())))
        taken = taken + 4 * gain * gain * own
        filters.append(notch.states(model.D.shape[1], gain))
    sizes = power_of_two(numpy.sqrt((states / room[:, None]).max(axis=0)))  # so that each state uses the room alike
    for spread in (2.0**-50, 2.0**-10):  # a state that is 0 by cancellation must not be magnified
        scales = sizes.clip(sizes.max() * spread)
        slack = (room / (states @ scales**-2 + taken)).min() / 4
        is_proved, frequencies = stays_below(_filtered(model, scales, filters), level, slack)
        if is_proved or len(frequencies):
            break
    response.add([*frequencies, *(frequencies[1:] + frequencies[:-1]) / 2] if len(frequencies) else [])
    return is_proved or (None if len(frequencies) else False)


def _top_near(model: NumericModel, frequency: float) -> _Top | None:
    tries = (find(model, frequency) for find in (_simple_peak, _multiple_peak))
    return next((top for top in tries if top and top.bend > 0 and top.height.is_finite()), None)


@step("finding the H-infinity norm")
def numeric_peak(model: NumericModel) -> PeakGain | None:
    """None unless A is proved to have no eigenvalue on the axis, and the gain is highest at a few frequencies."""
    model = model if model.D.shape[0] >= model.D.shape[1] else model.dual
    if model.spectrum.most_unstable is None:
        return None
    with balls.precision(128), in_floats(), suppress(numpy.linalg.LinAlgError, OverflowError):
        response, tried = Response(model), []
        for _ in range(MAX_ROUNDS):
            if (frequencies := response.peaks()) in tried or len(frequencies) > MAX_TIED:
                return None
            tried.append(frequencies)
            tops = list(filter(None, (_top_near(model, x) for x in frequencies)))
            if len(tops) < len(frequencies) or (is_proved := _are_highest(tops, response)) is False:
                return None
            if is_proved:
                return _peak_among([x for x in tops if not any(x.height < y.height for y in tops)])
    return None


def _peak_among(tops: Sequence[_Top]) -> PeakGain | None:
    """Where its frequency stays open, a small model is left to the exact route."""
    series = tops[0].series
    if tops[1:] or (series.is_multiple and series.frequency in (0, math.inf)):
        return PeakGain(_Highest(*SQUARE, *tops, real=True), ()) if series.model.order > MAX_TIE_ORDER else None
    square, place = _scalars(tops[0])
    return PeakGain(square, (Peak(square, place),))


def _scalars(top: _Top) -> tuple[Scalar, Scalar | None]:
    series, square = top.series, Coordinate(*SQUARE, top, 0)
    if not series.is_end:
        return square, Coordinate("x_0", "the squared peak frequency", top, 1)
    is_short = series.model.has_short_end(series.frequency)
    return named(Held(_end_square(series)), *SQUARE) if is_short else square, None if series.frequency else ZERO
