"""Lyapunov equations whose matrix is block diagonal with companion blocks."""

from collections.abc import Sequence
from typing import Any

from symbolic.algebra import Mat
from symbolic.errors import TooLarge
from symbolic.systems.residue import companion

MAX_ROOTS = 50


def require_few_roots(count: int) -> None:
    if count > MAX_ROOTS:
        raise TooLarge(f"This needs {count} RHP roots at once, and the limit is {MAX_ROOTS}. Reduce the model.")


def gramian(moduli: Sequence[Sequence[Any]], blocks: Sequence[Mat]) -> Mat:
    """The P with Z·P + P·Zᵀ = Y·Yᵀ, where Z has the moduli's companions and Y stacks the blocks."""
    parts: dict[tuple[int, int], Mat] = {}
    for i, modulus in enumerate(moduli):
        for j in range(i + 1):
            parts[i, j] = _sylvester(modulus, moduli[j], blocks[i] @ blocks[j].T)
            parts.setdefault((j, i), parts[i, j].T)
    return Mat.stack([Mat.beside([parts[i, j] for j in range(len(moduli))]) for i in range(len(moduli))])


def _sylvester(first: Sequence[Any], second: Sequence[Any], right: Mat) -> Mat:
    """The X with Z₁·X + X·Z₂ᵀ = right, from the fact that `second` annihilates Z₂."""
    if len(first) == len(second) == 2:
        return right / -(first[0] + second[0])
    minus, other = -companion(first), companion(second).T
    power, moved, remainder = Mat.identity(minus.height), right, Mat.zeros(*right.shape)
    left, total = power * second[0], remainder
    for c in second[1:]:
        remainder, power, moved = remainder @ other + moved, minus @ power, minus @ moved
        left, total = left + power * c, total + remainder * c
    return -left.solve(total)
