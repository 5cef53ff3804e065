"""How far one specification can be tightened, and how that depends on another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy

from symbolic.algebra.lapack import in_floats
from symbolic.core import Result, Text, Value
from symbolic.core.json_parts import context_data, scalar_data
from symbolic.errors import InputError
from symbolic.printing import plots
from symbolic.printing.document import Block, Table, paragraph
from symbolic.printing.plots import Plot
from symbolic.progress import counted
from symbolic.questions.feasible.asked import Asked
from symbolic.questions.feasible.text import decimal
from symbolic.specifications.blame import least
from symbolic.specifications.demands import Demands, exact

FACTORS = (Fraction(1, 2), Fraction(7, 10), Fraction(1), Fraction(7, 5), Fraction(2))
_INNER = {"settling": "time", "error": "settling"}  # the names inside `Demands`


class Least(Result):
    """The least value of one specification with which the others can still be met, between two proved ends.

    For a weight, the value is the norm of its weighted map.

    Attributes
    ----------
    name : str
        The specification.
    lower, upper : Value
        No controller meets `lower` unless that is 0, and one meets `upper` unless that is infinite.

    Examples
    --------
    >>> from symbolic import feasible
    >>> least = feasible("(s-3)/((s-1)*(s+2))", Ms=3).least("Ms")
    >>> 1.9 < float(least.lower) <= 2 <= float(least.upper) < 2.1
    True
    """

    name: str
    ends: tuple[Fraction, Fraction | None]
    _internal = ("ends",)

    @property
    def lower(self) -> Value:
        return Value(self.scope, exact(self.ends[0]))

    @property
    def upper(self) -> Value:
        return Value(self.scope, None if self.ends[1] is None else exact(self.ends[1]))

    def text(self, digits: int | None = None) -> LeastText:
        return LeastText(self, digits)


class Tradeoff(Result):
    """The least value of one specification at several values of another.

    Attributes
    ----------
    names : tuple of str
        The one that is varied, and the one that is tightened.
    values, least : tuple
        Those of the first as floats, and a `Least` of the second for each.

    Examples
    --------
    >>> from symbolic import feasible
    >>> curve = feasible("(1-s)/(s+1)^2", undershoot=0.1, settling=4).tradeoff("settling", "undershoot", [3])
    >>> float(curve.least[0].lower) < 0.05135 < float(curve.least[0].upper)
    True
    """

    names: tuple[str, str]
    values: tuple[float, ...]
    least: tuple[Least, ...]

    def text(self, digits: int | None = None) -> TradeoffText:
        return TradeoffText(self, digits)


def size_of(asked: Asked, name: Any) -> Fraction:
    names = [*asked.settings, *asked.limits]
    if name not in names:
        raise InputError(f"There is no specification {str(name)[:40]!r} here. Choose one of {', '.join(names)}.")
    return asked.limits.get(name, Fraction(1))


def _with(asked: Asked, demands: Demands, name: str, value: Fraction) -> Demands:
    now = demands.envelope.pause * asked.period if name == "settling" else size_of(asked, name)
    return demands.eased(_INNER.get(name, name), value / now)


def least_of(asked: Asked, name: str, demands: Demands | None = None, start: float = 1) -> Least:
    size, demands = size_of(asked, name), demands or asked.demands
    unit = asked.period if name == "settling" else Fraction(1)
    with in_floats():
        low, high = least(
            demands, _INNER.get(name, name), demands.envelope.pause if name == "settling" else size, start
        )
    if name == "settling" and demands.is_discrete:
        low, high = Fraction(math.ceil(low)), high and Fraction(math.ceil(high))
    return Least(asked.scope, name, (low * unit, high and high * unit))


def tradeoff_of(asked: Asked, varied: str, name: str, values: Sequence[Fraction]) -> Tradeoff:
    size, own, found = size_of(asked, varied), size_of(asked, name), list[Least]()
    if varied == name:
        raise InputError("A trade-off is between two different specifications.")
    values = sorted(values or (size * x for x in FACTORS))
    for value in counted(values, f"varying {varied}"):
        start = float((found and found[-1].ends[1] or own) / own)
        found.append(least_of(asked, name, _with(asked, asked.demands, varied, value), start))
    return Tradeoff(asked.scope, (varied, name), tuple(map(float, values)), tuple(found))


class LeastText(Text[Least]):
    kind = "least"

    def blocks(self) -> list[Block]:
        name, (low, high) = self.result.name, self.result.ends
        reached = (
            ["No value was found that can be met."]
            if high is None
            else [f"{name} = ", decimal(high), " is proved to be in reach."]
        )
        beyond = (
            [f" {name} = ", decimal(low), " is proved to be out of reach."]
            if low
            else [" No value was proved out of reach."]
        )
        what = f"The value of {name} is the norm of its weighted map. " if name[0] == "W" else ""
        return [paragraph(f"{what}The other specifications are held. ", *reached, *beyond)]

    def typeset(self) -> str:
        return ""

    def summary(self) -> dict[str, Any]:
        return {key: scalar_data(getattr(self.result, key), self.digits) for key in ("lower", "upper")}

    def data(self) -> dict[str, Any]:
        return {"name": self.result.name} | self.summary() | context_data(self.scope)


class TradeoffText(Text[Tradeoff]):
    kind = "tradeoff"

    def blocks(self) -> list[Block]:
        (varied, name), pairs = self.result.names, zip(self.result.values, self.result.least, strict=True)
        rows = [[f"{x:g}", *(decimal(end) if end else "none found" for end in least.ends)] for x, least in pairs]
        return [Table([varied, f"{name} out of reach", f"{name} in reach"], rows), paragraph("Each entry is proved.")]

    def typeset(self) -> str:
        return ""

    def data(self) -> dict[str, Any]:
        result = self.result
        least = [LeastText(x, self.digits).summary() for x in result.least]
        return {"names": result.names, "values": result.values, "least": least} | context_data(self.scope)

    def figure(self) -> Plot:
        ends = numpy.array([[float(end or math.nan) for end in x.ends] for x in self.result.least])
        return plots.tradeoff(numpy.array(self.result.values), ends[:, 0], ends[:, 1], self.result.names)
