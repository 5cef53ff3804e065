"""The array, the condition number and some bounds again, from singular values in mpmath."""

from typing import Any

import sympy

from symbolic.checks.functions import mp, singular_values
from symbolic.checks.laurent import pseudo_inverse
from symbolic.checks.opinion import Opinion


def check_relative_gains(result: Any, opinion: Opinion) -> str:
    omega = opinion.number(result.frequency)
    omega = mp.tan(omega * abs(opinion.number(result.scope.dt)) / 2) if result.scope.dt else omega
    x = mp.mpc(0, omega + mp.mpf(10) ** -(opinion.requested + 15))
    plant = opinion.plant(result.scope.plant)
    G, others = plant.at(x), [opinion.plant(system).at(x) for system in result.scope.systems[1:]]
    inverse = G**-1 if G.rows == G.cols == plant.rank else pseudo_inverse(G)
    array = mp.matrix([[G[i, j] * inverse[j, i] for j in range(G.cols)] for i in range(G.rows)])
    norm, gains = mp.mnorm(array, "inf"), singular_values(G)
    opinion.compare(result.matrix, array)
    opinion.compare(result.norm, norm)
    if result.condition_number.expr is not sympy.oo:
        opinion.compare(result.condition_number, max(gains) / min(gains))
    w = abs(others[0][0, 0]) if others else 0
    expected = {"feedforward": w * norm}
    for K in others[1:]:
        S = (mp.eye(G.rows) + G * K) ** -1
        s, t, ti = (max(singular_values(X)) for X in (S, G * K * S, K * S * G))
        expected |= {"lower": s * (1 + norm * w * t / (1 + w * t)), "output": s / (1 - w * t)}
        expected["input_G"] = max(gains) / min(gains) * s / (1 - w * ti)
    for key, value in expected.items():
        if hasattr(result.bounds.get(key), "expr"):
            opinion.compare(result.bounds[key], value)
    return "singular values"
