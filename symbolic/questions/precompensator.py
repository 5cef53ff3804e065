"""What `Crossover.precompensator` returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symbolic.checks.functions import PROBE, mp, side
from symbolic.core import Call, Checkable, Core, Repeatable, System, Text, derived, deriving
from symbolic.core.arguments import indices
from symbolic.core.blocks import holds_where, plant_section, shown
from symbolic.core.json_parts import context_data, exact_list
from symbolic.core.opinion import Opinion
from symbolic.core.system import SystemText
from symbolic.errors import NotApplicable
from symbolic.limits.precompensator import precompensator
from symbolic.printing.document import Block, heading, paragraph, prose


class Precompensator(Checkable, Repeatable):
    """A W that leaves a plant's RHP zeros to some of its outputs, from `Crossover.precompensator`.

    Attributes
    ----------
    W : System
        It is stable and proper, and has no zero in the closed RHP.
    P : System
        The new plant G·W. Its other rows are zero in the columns that are numbered as the sacrificed rows.
    sacrificed : tuple
        Those rows, numbered from 1. The RHP zeros are in their block of P.

    Examples
    --------
    >>> from symbolic import crossover
    >>> print(crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").precompensator(1).P)
    [-(s - 1)/((s + 1)*(s + 3)), 1/(s + 1); 0, 1/(s + 1)]
    """

    W: System
    P: System
    sacrificed: tuple[int, ...]

    def second_opinion(self, opinion: Opinion) -> str:
        G, W, P = map(opinion.plant, (self.scope.plant, self.W.core, self.P.core))
        product = G.at(mp.mpc(*PROBE)) * W.at(mp.mpc(*PROBE))
        opinion.compare(P.at(mp.mpc(*PROBE)), product)
        others = (i for i in range(product.rows) if i + 1 not in self.sacrificed)
        coupling = mp.norm([0, *(product[i, j - 1] for i in others for j in self.sacrificed)])
        opinion.compare(mp.zero, coupling, mp.mnorm(product, 1))
        opinion.require(all(side(x) < 0 for x in W.places))
        return "the product at one point, and the roots of W"

    def text(self, digits: int | None = None) -> PrecompensatorText:
        return PrecompensatorText(self, digits)


def precompensated(G: Core, rows: int | Sequence[int]) -> Precompensator:
    G.require("A precompensator")
    with deriving(G) as scope:
        if not G.structure.is_invertible:
            raise NotApplicable("A precompensator needs a square invertible plant. Select as many inputs as outputs.")
        chosen = sorted(indices(rows, G.shape[0], "output"))
        W = precompensator(G.matrix, chosen)
    sacrificed = tuple(i + 1 for i in chosen)
    call = Call(precompensated, G, sacrificed)
    return Precompensator(scope, derived(W, G), derived(G.matrix @ W, G), sacrificed, call=call)


class PrecompensatorText(Text[Precompensator]):
    kind = "precompensator"

    def blocks(self) -> list[Block]:
        result, rows = self.result, self.result.sacrificed
        words = f"row{'s' if len(rows) > 1 else ''} {braced(rows)}"
        return [
            paragraph(f"This stable precompensator has no RHP zero, and leaves those of G to {words}:"),
            *shown(result.W, "W", self.digits),
            prose("The controller then sees the plant $P = G·W$:"),
            *shown(result.P, "P", self.digits),
            paragraph("The other rows' block of P has no RHP zero, so their loops can be as tight as one likes."),
            *holds_where(result.conditions),
        ]

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Precompensator"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        systems = {name: SystemText(getattr(result, name), self.digits).data() for name in "WP"}
        own = {"sacrificed": result.sacrificed, "conditions": exact_list(result.conditions)}
        return systems | own | context_data(self.scope)


def braced(rows: tuple[int, ...]) -> str:
    return "{" + ", ".join(map(str, rows)) + "}"
