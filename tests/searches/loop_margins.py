"""A stable loop's margins against python-control's `stability_margins`, with all its crossovers.

Each way in which the two may differ has a name in `differences`. Any other is a fault.
"""

import math
import random

import control
import numpy
import sympy

from searches.stabilizing import polynomial
from symbolic import System, stabilizing, verify


def loop(seed):
    """A gain inside one of the stabilizing intervals."""
    draw = random.Random(seed)
    while True:
        order = draw.randint(1, 6)
        G = System(f"{polynomial(draw, draw.randint(0, order))}/({polynomial(draw, order)})")
        if G.matrix[0].free_symbols and (intervals := stabilizing(G, "k").intervals):
            low, high = (None if x is None else float(x) for x in draw.choice(intervals))
            low, high = (high or 0) - 20 if low is None else low, (low or 0) + 20 if high is None else high
            return G, sympy.Rational(f"{low + (high - low) * draw.uniform(0.1, 0.9):.5g}")


def differences(seed):
    G, k = loop(seed)
    found, s = verify(G, k).margins, sympy.Symbol("s")
    n, d = ([float(c) for c in sympy.Poly(p, s).all_coeffs()] for p in sympy.fraction(sympy.cancel(G.matrix[0] * k)))
    gains, phases, _, real, frequencies, _ = control.stability_margins(control.tf(n, d), returnall=True)
    at_infinity = n[0] / d[0] if len(n) == len(d) else 0
    theirs = {
        "gain_lower": max((x for x in gains if x < 1), default=0),
        "gain_upper": min((x for x in gains if 1 < x < 1e9), default=math.inf),
        "phase": min(numpy.abs(phases), default=math.inf),
        "delay": min((math.radians(x % 360) / w for x, w in zip(phases, frequencies) if w), default=math.inf),  # noqa: B905
    }
    listed = {"gain": (frequencies, phases), "phase": (real, gains)}
    for kind, other in listed.items():
        other = [(w, x) for w, x in sorted(zip(*other, strict=True)) if w and 1e-9 < abs(x) < 1e9]  # no root of L
        ours = [(float(x), float(x.margin)) for x in getattr(found, f"{kind}_crossovers") if 0 < float(x) < math.inf]
        assert len(ours) == len(other) and numpy.allclose(ours, other), f"{kind} crossovers of {G} with {k}"
    named = []
    for name, other in theirs.items():
        ours = float(getattr(found, name))
        if math.isclose(ours, other, rel_tol=1e-6, abs_tol=1e-9):
            continue
        if name.startswith("gain") and math.isclose(ours * at_infinity, -1):
            named.append("python-control has no phase crossover at infinite frequency")
        elif name == "delay" and ours == 0 and abs(at_infinity) >= 1:
            named.append("a gain that ends at 1 or more bears no delay")
        else:
            raise AssertionError(f"{name} of {G} with {k} is {ours}, but python-control gives {other}")
    return named


def trial(seed):
    differences(seed)
    return 4
