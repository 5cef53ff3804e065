"""A large model with square roots or π, against the same model with those numbers rounded to 70 digits."""

import random
from unittest import mock

import numpy
import sympy

from searches import large_loops
from searches.numeric import agree, model, outcome, sampled
from symbolic import System, bound, h2_norm, hinf_norm, linf_norm, optimum
from symbolic.limits.numeric import derivation
from symbolic.questions import verify as verifying

KINDS = ("dense", "scaled", "integrator", "stiff", "skew")
NEAR_ONE = (sympy.sqrt(2) * 7 / 10, sympy.sqrt(3) * 4 / 7, 3 / (1 + sympy.sqrt(5)), sympy.pi / 3)


def both(choose, parts, is_discrete):
    """Some entries are multiplied by irrational numbers."""
    factors, pairs = choose.sample(NEAR_ONE, choose.randint(1, 2)), []
    for k, part in enumerate(parts):
        exact = sympy.Matrix(*part.shape, [sympy.Rational(str(x)) for x in part.flat])
        rounded = exact.copy()
        for place in choose.sample(range(part.size), min(choose.choice([0, 1, 3]), part.size)):
            factor = 1 + (choose.choice(factors) - 1) / (1 if k else 1000) * int(exact[place] != int(is_discrete))
            exact[place] *= factor
            rounded[place] *= sympy.Rational(str(factor.evalf(70)))
        pairs.append((exact, rounded))
    return zip(*pairs, strict=True)


@mock.patch.object(derivation, "MAX_SHORT_ORDER", 0)
@mock.patch.object(verifying, "SLOW_ORDER", 0)
@mock.patch("symbolic.questions.loop.verified.MAX_BEST_ORDER", 0)
def trial(seed):
    choose, generator, kind = random.Random(seed), numpy.random.default_rng(seed), KINDS[seed % len(KINDS)]
    dt, size, unstable = choose.choice([None, None, 1]), choose.randint(1, 2), choose.choice([0, 0, 1, 2])
    parts = model(generator, kind, choose.randint(13, 15), (size, size), unstable)
    models = list(both(choose, sampled(generator, parts) if dt else parts, bool(dt)))
    lag, name = "0.1/(z - 0.6)" if dt else "1/(s + 2)", choose.choice(["S", "T", "SI", "KS"])
    questions = {"stability": lambda G: G.is_stable, "norm": hinf_norm, "peak": linf_norm}
    questions |= {"energy": lambda G: h2_norm(G * lag), "norm of a sum": lambda G: hinf_norm(lag * G - G.T)}
    questions |= {"optimum": lambda G: optimum(G, name, lag if not dt else None), "bound": lambda G: bound(G, name)}
    count = 0
    for words, question in questions.items():
        given, rounded = (System.from_state_space(*x, dt=dt) for x in models)
        agree(f"{words}, on a {kind} model", outcome(question, given), outcome(question, rounded))
        count += "own" not in vars(given.core)
    K = f"{lag}*1e-4*" + ("1" if size == 1 else "[1, 0; 0, 2]")
    agree("the loop", *(large_loops.outcome(System.from_state_space(*x, dt=dt), K)[0] for x in models))
    return count
