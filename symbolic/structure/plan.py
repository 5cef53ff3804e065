"""Closes one proportional loop at a time, each chosen by the pole vectors of what is left (thesis section 6.6).

Floats propose each gain. The loop is then closed exactly, and its modes are located with proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy
from flint import fmpq

from symbolic.algebra import Frac, Mat, balls, compare
from symbolic.lti.half_plane import Point
from symbolic.lti.modes import Modes
from symbolic.lti.realization import Realization, characteristic
from symbolic.progress import check_time, step

MAX_TRIED = 12  # pairs for one mode
DRIFT = 0.5  # how far a loop may push another slow mode to the right, as a share of its real part
GAINS = numpy.geomspace(1e-4, 1e8, 145)  # as multiples of the gain that the residue suggests


@dataclass(frozen=True)
class Closure:
    """u_input = -gain·y_output, for the rightmost mode `point` of `before`. Positions are from 0."""

    before: Modes
    point: Point
    output: int
    input: int
    gain: Frac
    after: Modes


def slow_points(modes: Modes, rate: Frac) -> list[Point]:
    """Those that are not proved to decay faster than at this rate, from right to left."""
    return [
        p
        for p in modes.roots.points
        if p.region != "lhp" or (not rate.is_zero() and compare(-rate, p.value.real()) != 1)
    ]


def _count(modes: Modes, rate: Frac) -> int:
    return sum(modes.roots.counts[point.prime] for point in slow_points(modes, rate))


def closed(model: Realization, i: int, j: int, gain: Frac) -> Realization:
    """The same inputs and outputs, with u_j = v_j - gain·y_i."""
    A, B, C, D = model
    into, through = (part.column(j) * (gain / (1 + gain * D[i, j])) for part in (B, D))
    return Realization(A - into @ C.row(i), B - into @ D.row(i), C - through @ C.row(i), D - through @ D.row(i))


def closures(modes: Modes, rate: Frac) -> Iterator[Closure]:
    """They end where no mode is left, or no unused pair moves one. Each loop leaves fewer than before."""
    used: list[Closure] = []
    while points := [point for point in slow_points(modes, rate) if not point.is_lower]:
        with step(f"choosing loop {len(used) + 1}"):
            closure = next((x for point in points for x in _loops(modes, point, rate, used)), None)
        if closure is None:
            return
        yield closure
        used, modes = [*used, closure], closure.after


def _loops(modes: Modes, point: Point, rate: Frac, used: list[Closure]) -> Iterator[Closure]:
    """The unused pairs that serve, by the falling product of their entries in the pole vectors."""
    y, u = (
        [float(Mat([row]).norm2().real()) for row in side.output_vectors(point).rows] for side in (modes, modes.dual)
    )
    free = [
        (i, j)
        for i, j in product(range(len(y)), range(len(u)))
        if y[i] * u[j] > 0 and not any(i == x.output or j == x.input for x in used)
    ]
    floats = [numpy.array([float(x) for x in part]).reshape(part.shape) for part in modes.model]
    count = _count(modes, rate)
    for i, j in sorted(free, key=lambda pair: -y[pair[0]] * u[pair[1]])[:MAX_TRIED]:
        gain = _gain(floats, i, j, point.approximation, float(rate), count)
        if gain is not None and not (1 + gain * modes.model.D[i, j]).is_zero():
            model = closed(modes.model, i, j, gain)
            if _count(after := Modes(model, characteristic(model.A)), rate) < count:
                yield Closure(modes, point, i, j, gain, after)


def _gain(model: list[Any], i: int, j: int, pole: complex, rate: float, count: int) -> Frac | None:
    """A gain of two digits that moves the pole to the left of -rate, and the other slow modes hardly to the right.

    It is the least that is twice the smallest such gain, and mirrors the pole or takes it half as far as any gain can.
    """
    A, B, C, D = model
    modes = numpy.linalg.eigvals(A)
    left = count - 1 - bool(pole.imag)
    rest = modes[numpy.argsort(numpy.minimum(abs(modes - pole), abs(modes - pole.conjugate())))[count - left :]]
    others = numpy.sort(rest.real)[::-1][:left]
    ceilings = others + DRIFT * numpy.maximum(abs(others), DRIFT * abs(pole)) + 1e-12 * abs(A).max()
    mirror = max(abs(pole), rate) or min((abs(x) for x in rest if abs(x) > 1e-9 * abs(A).max()), default=1)
    probe = pole + 0.01 * max(abs(pole), 1e-3 * abs(A).max()) * (1 + 1j) + 1e-9
    unit = 0.01 / abs(C[i] @ numpy.linalg.solve(probe * numpy.eye(len(A)) - A, B[:, j]) or 1)

    def margin(k: float) -> float:
        parts = numpy.sort(numpy.linalg.eigvals(A - numpy.outer(B[:, j], C[i]) * k / (1 + k * D[i, j])).real)[::-1]
        return -rate - parts[left] if (parts[:left] <= ceilings).all() else 0

    options = []
    for sign in (1, -1):
        check_time()
        gains = [k for k in sign * unit * GAINS if 1 + k * D[i, j] > 0.1]
        margins = [margin(k) for k in gains]
        run = [k for k, x in enumerate(margins) if x > 1e-12 * abs(A).max()]
        run = [k for n, k in enumerate(run) if k == run[0] + n]
        if run:
            wanted = min(mirror, max(margins[k] for k in run) / 2)
            good = (k for k in run if margins[k] >= wanted and abs(gains[k]) >= 2 * abs(gains[run[0]]))
            options.append(gains[next(good, run[len(run) // 2])])
    if not options:
        return None
    return Frac.of(balls.nearest_decimal(fmpq(*float(min(options, key=abs)).as_integer_ratio()), 2))
