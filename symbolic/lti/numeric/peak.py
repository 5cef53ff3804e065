"""The H∞ norm of a stable numeric model.

Floats find the peak. Near it, `near_peak` proves a parabola above the gain. A shallow notch filter then takes off the
peak alone, and the bounded real lemma proves that what is left stays below it. Where a step fails, nothing is claimed.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy
from flint import arb

from symbolic.algebra import ZERO, Held, Mat, Scalar, balls, named
from symbolic.algebra.float_balls import FloatBalls, identity, power_of_two
from symbolic.algebra.lapack import Array, in_floats
from symbolic.algebra.lazy import Lazy
from symbolic.errors import TooLarge
from symbolic.lti.hinf_large import SQUARE, Coordinate
from symbolic.lti.norms import Peak, PeakGain, largest_gain
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.near_peak import Series, Tangent, highest
from symbolic.lti.numeric.response import Response
from symbolic.lti.riccati import float_lyapunov, float_solution
from symbolic.progress import check_time, step

MAX_ROUNDS = 5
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
    X, frequencies = float_solution(F, G, Q)
    for attempt in range(3) if X is not None else ():
        check_time()
        if attempt and (newton := float_lyapunov(F + G @ X)):
            X = X + newton(F.T @ X + X @ F + X @ G @ X + Q)
        XA, gain = FloatBalls.exactly(X) @ A, (FloatBalls.exactly(X) @ B + cross) @ root
        if (-(XA + XA.T + outputs + gain @ gain.T)).is_positive():
            return True, ()
    return False, frequencies


def _filtered(model: NumericModel, scales: Array, notch: Notch, gain: float) -> list[FloatBalls]:
    """The notch before the model, whose states are divided by `scales`."""
    (A, B, C, D), (a, b, c, d) = (x.balls for x in model.parts), notch.states(model.D.shape[1], gain)
    outputs, inputs = map(numpy.ones, model.D.shape)
    A, B, C = A.scaled(1 / scales, scales), B.scaled(1 / scales, inputs), C.scaled(outputs, scales)
    none = FloatBalls.exactly(numpy.zeros((len(a.mid), model.order)))
    block = FloatBalls.block
    return [block([[A, B @ c], [none, a]]), block([[B @ d], [b]]), block([[C, D @ c]]), D @ d]


class _Top(Lazy):
    """The pair (σ̄², ω²) at the peak."""

    def __init__(self, series: Series, reach: float, bend: float) -> None:
        super().__init__(real=True)
        self.series, self.reach, self.bend = series, reach, bend

    def enclose(self, *args: Any) -> Any:
        with in_floats():
            value, place = highest(self.series, self.reach, self.bend) or (arb("nan"), arb("nan"))
        return value, (place * self.series.unit + self.series.frequency) ** 2

    def expand(self, *args: Any) -> Any:
        """At an end the square is that of a matrix of rationals."""
        if not self.series.is_end:
            raise TooLarge("No closed form was found for the peak of a system of this order. Use its certified digits.")
        return _end_square(self.series).exact(), ZERO


def _end_square(series: Series) -> Scalar:
    return largest_gain(Mat.from_flint(series.model.at_end(series.frequency)))


def _local_peak(model: NumericModel, frequency: float) -> tuple[_Top, arb] | None:
    """(the peak within a proved reach of this frequency, its height)."""
    series = Series(model, frequency)
    if series.factor is None or (tangent := Tangent.of(series, arb(0))) is None:
        return None
    if not (bend := tangent.margin(series, arb(0), arb(0))) > 0:
        return None
    reach = min(0.25, 0.05 * math.sqrt(tangent.value / bend), (frequency or math.inf) / series.unit / 2)
    for _ in range(10):
        if tangent.margin(series, arb(0, reach), bend.mid() / 3) > 0:
            top = _Top(series, reach, float(bend) / 4)
            return (top, top.ball()[0]) if top.ball()[0].is_finite() else None
        reach /= 2
    return None


def _is_highest(top: _Top, height: arb, response: Response) -> bool | None:
    """None where floats have found further frequencies to try."""
    series, reach, square = top.series, top.reach, float(height)
    while (drop := top.bend * reach * reach / square) > LEAST_DEPTH:  # a quarter of the gain's at the reach
        notch, level = Notch.over(series.frequency, reach * series.unit, 2 * drop), square * (1 - drop)
        if not series.is_end:
            response.add(series.frequency + reach * series.unit * numpy.array([-2, -1, -0.5, 0.5, 1, 2]).clip(-1.9))
        places, gains, states = map(numpy.array, (list(response.known), *zip(*response.known.values(), strict=True)))
        if (room := level - gains * notch.squared_gain(places)).min() > square * drop / 2:
            break
        reach /= 4
    else:
        return False
    centre, span = series.frequency, arb(reach) * series.unit
    ends = [1 / span] if centre == math.inf else [span] if centre == 0 else [centre - span, centre + span]
    if not all(height * notch.squared_gain(end) > level for end in ends):
        return False
    scales = power_of_two(numpy.sqrt((states / room[:, None]).max(axis=0)))  # so that each state uses the room alike
    scales = scales.clip(scales.max() * 2.0**-50)
    own = 1 - notch.passed(places) if centre == math.inf else notch.passed(places) + (places < centre)
    gain = float(1 / power_of_two(numpy.sqrt((own / room).max())))
    slack = (room / (states @ scales**-2 + 4 * gain * gain * own)).min() / 4
    is_proved, frequencies = stays_below(_filtered(series.model, scales, notch, gain), level, slack)
    response.add([*frequencies, *(frequencies[1:] + frequencies[:-1]) / 2] if len(frequencies) else [])
    return is_proved or (None if len(frequencies) else False)


@step("finding the H-infinity norm")
def numeric_peak(model: NumericModel) -> PeakGain | None:
    """None unless A is proved stable and the peak simple."""
    model = model if model.D.shape[0] >= model.D.shape[1] else model.dual
    if model.spectrum.most_unstable != 0:
        return None
    with balls.precision(128), in_floats(), suppress(numpy.linalg.LinAlgError, OverflowError):
        response = Response(model)
        for _ in range(MAX_ROUNDS):
            if (
                not (local := _local_peak(model, response.peak()))
                or (is_proved := _is_highest(*local, response)) is False
            ):
                return None
            if is_proved:
                square, place = _scalars(local[0])
                return PeakGain(square, (Peak(square, place),))
    return None


def _scalars(top: _Top) -> tuple[Scalar, Scalar | None]:
    series, square = top.series, Coordinate(*SQUARE, top, 0)
    if not series.is_end:
        return square, Coordinate("x_0", "the squared peak frequency", top, 1)
    is_short = series.model.has_short_end(series.frequency)
    return named(Held(_end_square(series)), *SQUARE) if is_short else square, None if series.frequency else ZERO
