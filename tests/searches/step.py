"""The figures of a step response against a simulation by scipy on a fine grid.

The systems are continuous, discrete, or loops with a delay, which is then a whole number of the grid's steps.
"""

import random

import numpy
from scipy import signal

from symbolic import System, step_info, verify

POINTS = 200_000


def written(p, variable):
    return "(" + " + ".join(f"({c:.12g})*{variable}^{k}" for k, c in enumerate(p[::-1])) + ")"


def roots(draw, count, is_stable):
    """Repeated, real and complex ones."""
    chosen = []
    while len(chosen) < count:
        x = draw.randint(2, 30) / 10 * (-1 if is_stable else draw.choice([1, -1, -1]))
        y = draw.choice([0, draw.randint(1, 40) / 10]) * (count - len(chosen) > 1)
        chosen += [complex(x, y), complex(x, -y)] if y else [x] * draw.randint(1, min(2, count - len(chosen)))
    return chosen


def in_a_loop(above, below, lag, step, count):
    """y = L·(1 - y) for L = above/below·exp(-lag·step·s), in blocks as long as the delay."""
    b, a, _ = signal.cont2discrete((above, below), step, "bilinear")
    sections, y = signal.tf2sos(b[0], a), [numpy.zeros(lag)]
    state = numpy.zeros((len(sections), 2))
    while len(y) * lag < count:
        block, state = signal.sosfilt(sections, 1 - y[-1], zi=state)
        y.append(block)
    return numpy.concatenate(y)


def simulated(seed):
    """(the engine's figures, the samples, their distance in time)."""
    draw = random.Random(seed)
    kind, order = ("continuous", "discrete", "loop")[seed % 3], draw.randint(1, 2 if seed % 3 == 2 else 6)
    zeros, poles = roots(draw, draw.randint(0, order), False), roots(draw, order, True)
    if kind == "discrete":
        above, below = (
            numpy.atleast_1d(
                numpy.poly([round(1 + x.real / 1.6, 2) + 0.05j * x.imag * (-2.5 < x.real < -0.5) for x in part])
            ).real
            for part in (zeros, poles)
        )
        padded = numpy.r_[numpy.zeros(len(below) - len(above)), above]
        G = System(f"{written(above, 'z')}/{written(below, 'z')}", dt=1)
        return step_info(G), signal.lfilter(padded, below, numpy.ones(5000)), 1
    above, below = (numpy.atleast_1d(numpy.poly(x)).real for x in (zeros, poles))
    if kind == "continuous":
        times = numpy.linspace(0, 25 / min(abs(x.real) for x in poles), POINTS // 4)
        return (
            step_info(f"{written(above, 's')}/{written(below, 's')}"),
            signal.step((above, below), T=times)[1],
            times[1],
        )
    gain, delay = float(f"{draw.uniform(0.03, 0.3) * below[-1] / above[-1]:.2g}"), draw.choice([0.25, 0.5, 1, 2])
    while not (loop := verify(f"{written(above, 's')}*exp(-{delay}*s)/{written(below, 's')}", f"{gain}/s")):
        gain /= 4
    step = 1 / 512
    count = int(min(8 * float(loop.step.settling) + 50, 3000) / step)
    return loop.step, in_a_loop(above * gain, numpy.r_[below, 0], int(delay / step), step, count), step


def judge(info, y, step):
    x, slack = y / float(info.final), 0 if step == 1 else 3 * step
    outside = numpy.flatnonzero(abs(x - 1) > 0.02 + 1e-12)
    theirs = {
        "overshoot": max(x.max() - 1, 0),
        "undershoot": max(-x.min(), 0),
        "peak": abs(y).max(),
        "rise": (numpy.argmax(x >= 0.9 - 1e-12) - numpy.argmax(x >= 0.1 - 1e-12)) * step,
        "settling": (outside[-1] + 1) * step if outside.size else 0,
    }
    for name, other in theirs.items():
        assert name not in info.left_out, f"{name} is left out: {info.left_out[name]}"
        ours = float(getattr(info, name))
        room = slack + 3e-4 * ours if name in ("rise", "settling") else 1e-3 * ours + 1e-5
        assert abs(ours - other) <= room, f"the {name} is {ours}, but the simulation gives {other}"
    return len(theirs)


def trial(seed):
    return judge(*simulated(seed))
