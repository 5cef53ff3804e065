"""The projections again from a singular value decomposition, and the gains from loops of very high gain, in mpmath."""

from typing import Any

from symbolic.checks.functions import mp
from symbolic.checks.referee import Referee


def check_screening(found: Any, referee: Referee) -> str:
    x = mp.mpc(0, referee.number(found.frequency) + mp.mpf(10) ** -(referee.requested + 15))
    G, *rest = (referee.plant(system).at(x) for system in found.scope.systems)
    U, gains, V = mp.svd_c(G * mp.mpc(1))
    for claimed, gain in zip(found.singular_values, gains, strict=False):
        referee.compare(claimed, gain)
    for claims, vectors in ((found.output_projections, U), (found.input_projections, V.H)):
        for i, claimed in enumerate(claims):
            referee.compare(
                referee.number(claimed) ** 2, mp.fsum(abs(vectors[i, k]) ** 2 for k in range(found.directions)), 1
            )
    if found.has_gains:
        high = mp.mpf(10) ** (referee.requested + 30)
        direct = mp.diag([G[i, i] for i in range(G.rows)])
        referee.compare(found.closed_loop_gains, direct * high * (mp.eye(G.rows) + G * high) ** -1 * rest[0])
        if (claimed := found.partial_gains(1, 1)) is not None:
            referee.compare(
                claimed, ((mp.eye(G.rows) + G * mp.diag([0] + [high] * (G.rows - 1))) ** -1 * rest[0])[0, :]
            )
    return "a singular value decomposition" + (" and loops of high gain" if found.has_gains else "")
