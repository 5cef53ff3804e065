"""Frequency responses in floating point, for plots and for searches that are labelled numerical."""

from collections.abc import Sequence
from typing import Any

import numpy
from flint import acb

from symbolic.algebra import ZERO, Frac, Mat, balls
from symbolic.algebra.delays import terms
from symbolic.algebra.lazy import ball_fraction

SAMPLES = 4096


def frequency_response(matrix: Mat, frequencies: Any) -> numpy.ndarray:
    """An array of shape (frequencies, rows, columns)."""
    bits = 256 if max((x.denominator.degree for x in matrix), default=0) < 24 else 1024
    with balls.precision(bits):
        entries = [ball_fraction(x, bits) for x in matrix]
        values = [
            [complex(top(acb(0, w)) / bottom(acb(0, w))) for top, bottom in entries] for w in map(float, frequencies)
        ]
    return numpy.array(values).reshape(len(frequencies), *matrix.shape)


def frequency_grid(matrices: Sequence[Mat], points: int = 400) -> numpy.ndarray:
    """A logarithmic grid that reaches well past the poles and the delays' rates on both sides."""
    sizes = []
    for x in (x for matrix in matrices for x in matrix):
        times = [float(t) for side in (x.numerator, x.denominator) for t, _ in terms(side)] if x.has_delay else []
        sizes += [1 / time for time in times if time > 0]
        below = x.denominator
        sizes += _root_sizes(sum((p for _, p in terms(below)), ZERO) if below.has_delay else below)
    return numpy.geomspace(min(sizes, default=1.0) / 100, max(sizes, default=1.0) * 100, points)


def _root_sizes(p: Frac) -> list[float]:
    """Roughly the largest and the smallest modulus of a nonzero root."""
    if not p.has_s:
        return []
    c = [abs(a.enclosure(30)).mid() for a in p.monic().coefficients()]  # beyond the range of floats
    c = c[next(k for k, a in enumerate(c) if a != 0) :]
    if not c[1:]:
        return []
    return [
        max(float(a.root(len(c) - 1 - k)) for k, a in enumerate(c[:-1]) if a != 0),
        1 / max(float((a / c[0]).root(k)) for k, a in enumerate(c) if k and a != 0),
    ]


def step_response(matrix: Mat, points: int = 400) -> tuple[Any, Any]:
    """(times, responses) of a stable proper system, until it has settled. Discrete times count samples.

    It is (2/π)·∫ Re M(jω)·sin(ωt)/ω dω, which needs no realization and so takes delays as they are.
    """
    from scipy.special import sici  # noqa: PLC0415 (slow to load)

    if matrix.field.is_discrete:
        angles = numpy.pi * (2 * numpy.arange(SAMPLES) + 1) / SAMPLES
        half = frequency_response(matrix, numpy.tan(angles[: SAMPLES // 2] / 2))
        times, pulses = numpy.arange(SAMPLES), numpy.fft.ifft([*half, *half[::-1].conj()], axis=0)
        response = (pulses * numpy.exp(1j * angles[0] * times)[:, None, None]).real.cumsum(axis=0)[: SAMPLES // 2]
        stop = max(_settled(response), 10)
        return times[:stop], response[:stop]
    low, high = frequency_grid([matrix], 2)
    edges = numpy.geomspace(low / 100, high * 100, SAMPLES + 1)
    real = frequency_response(matrix, numpy.sqrt(edges[1:] * edges[:-1])).real

    def at(times: numpy.ndarray) -> numpy.ndarray:
        integrals = sici(numpy.outer(times, edges))[0]
        integrals[:, 0], integrals[:, -1] = 0, numpy.pi / 2
        return numpy.tensordot(numpy.diff(integrals), real, 1) * 2 / numpy.pi

    probes = numpy.geomspace(1 / high, 1 / low, 200)
    times = numpy.linspace(0, probes[min(_settled(at(probes), 1), 199)] * 1.5, points)
    return times, at(times)


def _settled(responses: numpy.ndarray, spare: float = 1.5) -> int:
    gaps = abs(responses - responses[-1]).max(axis=(1, 2))
    return int(spare * (numpy.flatnonzero(gaps >= 0.02 * min(gaps.max(), 1))[-1] + 1))
