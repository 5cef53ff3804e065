"""A loop that is closed in states, against the same loop in polynomials."""

import random
from unittest import mock

import numpy

from searches.numeric import WEIGHTS, agree, model, sampled
from symbolic import RhpError, System, verify
from symbolic.questions import verify as verifying

KINDS = ("dense", "integrator", "stiff", "scaled", "twin", "nearly hidden", "damped", "repeated", "skew")
CONTROLLERS = ("1", "1/(s + 1)", "(s + 0.1)/s", "(s + 1)/(s + 9)", "1/(s*(s + 3))")
MAPS = ("S", "T", "KS", "SG", "TI", ["S", "KS"], ["S", "T"])


def figures(margins):
    values = [getattr(margins, x) for x in ("gain_lower", "gain_upper", "phase", "delay", "disk")]
    values += [y for x in (*(margins.gain_crossovers or ()), *(margins.phase_crossovers or ())) for y in (x, x.margin)]
    return [x and x.evalf(25) for x in values]


def outcome(G, *asked, **norm):
    try:
        loop = verify(G, *asked, **norm)
        assert str(loop)
        found = [loop.stable, loop.interpolates, len(loop.problems), loop.norm.evalf(25)]
        if not loop:
            return found, {}
        assert str(margins := loop.margins)
        return found + [figures(x) for x in (margins, *margins.loops.values())], margins.disks
    except RhpError as refusal:
        return [type(refusal).__name__], {}


def trial(seed):
    choose, generator, kind = random.Random(seed), numpy.random.default_rng(seed), KINDS[seed % len(KINDS)]
    parts = model(generator, kind, choose.randint(13, 15), choose.choice([(1, 1), (1, 1), (2, 2), (2, 1)]), 0)
    (A, B, C, D), dt = parts, choose.choice([None, None, 1])
    responses = [C @ numpy.linalg.solve(1j * x * numpy.eye(len(A)) - A, B) + D for x in (0.1, 1, 10)]
    gain = responses[0].real.T / max(abs(x).max() for x in responses) ** 2 * 10 ** choose.uniform(-2, 0)
    entries = "; ".join(", ".join(f"{x:.2e}" for x in row) for row in gain)
    asked = [f"[{entries}]*({choose.choice(CONTROLLERS)})", name := choose.choice(MAPS), None, None]
    asked[2 if isinstance(name, str) and choose.random() < 0.5 else 3] = choose.choice(WEIGHTS)
    asked = [x.replace("s", "((z-1)/(z+1))") if dt and isinstance(x, str) else x for x in asked]
    parts, norm = sampled(generator, parts) if dt else parts, choose.choice(["inf", "inf", 2])
    quick, exact = (System.from_state_space(*parts, dt=dt) for _ in range(2))
    vars(exact.core)["numeric"] = None
    with (
        mock.patch.object(verifying, "SLOW_ORDER", 0),
        mock.patch("symbolic.questions.loop.verified.MAX_BEST_ORDER", 0),
    ):
        (found, disks), (expected, others) = (outcome(G, *asked, norm=norm) for G in (quick, exact))
    agree(f"{asked} on a {kind} model", found, expected)
    for place in disks.keys() & others.keys():
        own, other = ([float(x.lower), float(x.upper)] for x in (disks[place], others[place]))
        assert max(own[0], other[0]) <= min(own[1], other[1]), f"the disks {own} and {other} are apart, at the {place}"
    return len(found) * ("own" not in vars(quick.core))  # a fallback is compared too, but not counted
