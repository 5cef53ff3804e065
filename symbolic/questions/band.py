"""The bandwidths that the RHP roots and the delays leave."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from symbolic.algebra import Frac, maximum
from symbolic.algebra.extremes import least
from symbolic.algebra.record import recording
from symbolic.algebra.signs import weak_sign
from symbolic.core import Core, Result, Scope, Text, Value
from symbolic.core.blocks import brief, equation, label
from symbolic.core.json_parts import scalar_data
from symbolic.limits import costs
from symbolic.lti.delays import least_delay
from symbolic.lti.frequency_response import frequency_grid, frequency_response
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.printing import plots
from symbolic.printing.document import Block, Equation, Math, paragraph
from symbolic.printing.plots import Plot
from symbolic.questions.limit.result import Limit


class Edge(NamedTuple):
    """What one root, or the delay where `point` is None, leaves of the bandwidth. None is nothing."""

    point: Point | None
    is_upper: bool
    value: Value | None

    @property
    def is_sure(self) -> bool:
        """False where the parameters decide whether the root leaves any bandwidth."""
        x = self.value.scalar if self.value is not None else None
        return x is not None and (x.is_constant or (isinstance(x, Frac) and weak_sign(x) == 1))


class Band(Result):
    """The bandwidths that leave the peaks of S and T below 2.

    The demands are |S| ≤ 1/|1/2 + ω_B/s| and |T| ≤ 1/|1/2 + s/ω_T|.

    Attributes
    ----------
    lower, upper : Value or None
        The least ω_T that the RHP poles allow, and the largest ω_B that the RHP zeros and delays allow.
    is_empty : bool
        True when a root rules out a peak below 2, whatever the bandwidth.

    Examples
    --------
    >>> from symbolic import tradeoffs
    >>> tradeoffs("(4-s)/(s+1)^2").band.upper.expr
    2
    """

    edges: tuple[Edge, ...]

    def _end(self, is_upper: bool) -> Value | None:
        ends = [x.value.scalar for x in self.edges if x.is_upper == is_upper and x.value and x.value.scalar]
        return Value(self.scope, (least if is_upper else maximum)(ends)) if ends else None

    @cached_property
    def lower(self) -> Value | None:
        return self._end(False)

    @cached_property
    def upper(self) -> Value | None:
        return self._end(True)

    @property
    def is_empty(self) -> bool:
        """True when a root rules out a peak below 2, whatever the bandwidth."""
        return any(x.value is None for x in self.edges)

    def text(self, digits: int | None = None) -> BandText:
        return BandText(self, digits)


def band_of(G: Core, bounds: Iterable[Limit]) -> Band:
    """From the unweighted bounds on S and T."""
    edges, scope = [], Scope((G,))
    with recording() as record:
        for bound in bounds:
            own = bound.derivation.direct or bound.derivation
            scope, kind = scope.after(bound.scope.record), own.forms[0].kind
            for share in (x for x in own.shares if x.point.region == "rhp"):
                edge = costs.bandwidth(kind, shown_point(share.point).value, share.square)
                edges.append((share.point, kind == "zero", edge))
        times = [x for x in map(least_delay, G.delayed.rows) if not x.is_zero()] if G.has_delay else []
        edges += [(None, True, least(map(costs.delay_bandwidth, times)))] if times else []  # type: ignore[list-item]
    scope = scope.after(record)
    return Band(scope, tuple(Edge(point, side, None if x is None else Value(scope, x)) for point, side, x in edges))


def _cause(edge: Edge) -> list[Any]:
    return ["the delay"] if edge.point is None else [f"the {'zero' if edge.is_upper else 'pole'} ", label(edge.point)]


class BandText(Text[Band]):
    kind = "band"

    def blocks(self) -> list[Block]:
        band = self.result
        for edge in (x for x in band.edges if x.value is None):
            return [paragraph("No bandwidth, however chosen, keeps the peaks below 2: ", *_cause(edge), " forbids it.")]
        blocks: list[Block] = []
        for is_upper, end in ((True, band.upper), (False, band.lower)):
            if end is not None:
                edges = [x for x in band.edges if x.is_upper == is_upper]
                own = [x for x in edges if x.value and x.value.scalar is end.scalar] or edges
                cause = _cause(own[0]) if len(own) == 1 else ["the zeros and delays" if is_upper else "the poles"]
                verb = (" cap" if is_upper else " force") + ("s" if len(own) == 1 else "")
                name = " the bandwidth of S:" if is_upper else " a bandwidth on T:"
                symbol = Math("ω_B", r"\omega_B") if is_upper else Math("ω_T", r"\omega_T")
                blocks += [
                    paragraph("With a peak of at most 2, ", *cause, verb + name),
                    self._end(end, symbol, "<" if is_upper else ">"),
                ]
                if not (is_upper or end.is_number or all(x.is_sure for x in edges)):
                    blocks.append(paragraph("Where such a limit is not positive, no bandwidth keeps that peak."))
        return blocks

    def _end(self, end: Value, symbol: Math, relation: str) -> Block:
        if end.is_number and (short := brief(end, self.digits)).is_Float:
            return Equation(symbol, short, relation)
        return equation(end, symbol, self.digits, relation)

    def data(self) -> dict[str, Any]:
        ends = {"lower": self.result.lower, "upper": self.result.upper}
        sides = {name: None if x is None else scalar_data(x, self.digits) for name, x in ends.items()}
        return sides | {"is_empty": self.result.is_empty}

    def figure(self) -> Plot:
        matrix, band = self.scope.plant.numbers(), self.result
        low, high = (None if x is None or band.is_empty else float(x) for x in (band.lower, band.upper))
        reach = [*frequency_grid([matrix], 2), *(x * k for x in (low, high) if x for k in (0.1, 10))]
        grid = numpy.geomspace(min(reach), max(reach), 600)
        gains = numpy.linalg.svd(numpy.nan_to_num(frequency_response(matrix, grid)), compute_uv=False)
        return plots.allowed_band(grid, gains, low, high, band.is_empty)
