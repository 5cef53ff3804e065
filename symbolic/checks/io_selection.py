"""The projections again from a singular value decomposition, and the gains from loops of very high gain, in mpmath."""

from typing import Any

from symbolic.checks.functions import mp
from symbolic.checks.opinion import Opinion


def check_screening(screening: Any, opinion: Opinion) -> str:
    x = mp.mpc(0, opinion.number(screening.frequency) + mp.mpf(10) ** -(opinion.requested + 15))
    G, *rest = (opinion.plant(system).at(x) for system in screening.scope.systems)
    U, gains, V = mp.svd_c(G * mp.mpc(1))
    for claimed, gain in zip(screening.singular_values, gains, strict=False):
        opinion.compare(claimed, gain)
    for claims, vectors in ((screening.output_projections, U), (screening.input_projections, V.H)):
        for i, claimed in enumerate(claims):
            opinion.compare(
                opinion.number(claimed) ** 2, mp.fsum(abs(vectors[i, k]) ** 2 for k in range(screening.directions)), 1
            )
    if screening.has_gains:
        high = mp.mpf(10) ** (opinion.requested + 30)
        direct = mp.diag([G[i, i] for i in range(G.rows)])
        opinion.compare(screening.closed_loop_gains, direct * high * (mp.eye(G.rows) + G * high) ** -1 * rest[0])
        if (claimed := screening.partial_gains(1, 1)) is not None:
            opinion.compare(
                claimed, ((mp.eye(G.rows) + G * mp.diag([0] + [high] * (G.rows - 1))) ** -1 * rest[0])[0, :]
            )
    return "a singular value decomposition" + (" and loops of high gain" if screening.has_gains else "")
