"""A weighted map, a stack or a generalized plant, in mpmath."""

from typing import NamedTuple

from symbolic.checks.plant import Plant


class Map(NamedTuple):
    """W·map·V for the plant G."""

    name: str
    G: Plant
    W: Plant
    V: Plant


class Posed(NamedTuple):
    maps: list[Map]  # several for a stack
    P: Plant | None
    is_energy: bool
    is_discrete: bool
