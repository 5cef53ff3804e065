"""Every cost again, from the Gramians of the unstable part, in mpmath."""

from collections.abc import Sequence
from typing import Any

from symbolic.checks.functions import Function, mp, side, singular_values
from symbolic.checks.laurent import blocks, cross_gramian, realization


def input_usage(G: Function, places: Sequence[Any]) -> tuple[Any, Any]:
    """The least ‖KS‖∞ and ‖KS‖₂², from the Gramians P and Q of the unstable part (Glover's formula, and LQG)."""
    parts = [(p, part) for p in places if side(p) > 0 and (part := realization(G, p))]
    P = blocks([[cross_gramian(p, u[0], u[1], q, v[0], v[1]) for q, v in parts] for p, u in parts])
    Q = blocks(
        [[cross_gramian(mp.conj(p), u[0].H, u[2].H, mp.conj(q), v[0].H, v[2].H) for q, v in parts] for p, u in parts]
    )
    B, root = blocks([[u[1]] for _, u in parts]), mp.cholesky((P + P.H) / 2)
    gain = B.H * P**-1
    cost = gain * Q**-1 * gain.H
    return 1 / mp.sqrt(min(singular_values(root.H * Q * root))), mp.re(mp.fsum(cost[i, i] for i in range(cost.rows)))
