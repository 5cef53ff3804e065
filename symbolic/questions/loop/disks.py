"""The disk margin of several loops, with a separate δ in each."""

from __future__ import annotations

from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import Frac, Scalar, balls
from symbolic.core import Result, Scope, Text, Value
from symbolic.core.blocks import cell
from symbolic.core.json_parts import scalar_data
from symbolic.design.disk_margins import Ends
from symbolic.printing.document import Block, paragraph

DIGITS = 8
PLACES = {"inputs": "each input", "outputs": "each output", "both": "each input and each output"}


class DiskMargin(Result):
    """The largest α for which a loop bears a factor (2 + δ)/(2 − δ) in several channels, each with its own |δ| < α.

    Attributes
    ----------
    lower, upper : Value
        Proved ends of α. They are one exact value where the channels do not feed back on each other. For up to three
        channels they agree to about six digits, and for more there may be a gap.

    Examples
    --------
    >>> from symbolic import verify
    >>> satellite = verify("[s-100, 10*(s+1); -10*(s+1), s-100]/(s^2+100)", "eye(2)")
    >>> print(satellite.margins.disks["inputs"])
    0.099751
    """

    lower: Value
    upper: Value

    def text(self, digits: int | None = None) -> DiskMarginText:
        return DiskMarginText(self, digits)


def _outward(end: Scalar, side: int, digits: int) -> fmpq:
    value = end.exact().rational
    nearest = balls.nearest_decimal(value, digits)
    unit = fmpq(10) ** (int(f"{float(value):e}".partition("e")[2]) + 1 - digits)
    return nearest + side * unit if (nearest - value) * side < 0 else nearest


def disk_margin(scope: Scope, ends: Ends) -> DiskMargin:
    if ends[0] is ends[1]:
        return DiskMargin(scope, exact := Value(scope, ends[0]), exact)
    lower, upper = (x and Frac.of(_outward(x, side, DIGITS)) for x, side in zip(ends, (-1, 1), strict=True))
    return DiskMargin(scope, Value(scope, lower), Value(scope, upper))


class DiskMarginText(Text[DiskMargin]):
    kind = "disk margin"

    def cell(self) -> Any:
        """One number where both ends round to it."""
        lower, upper = self.result.lower, self.result.upper
        if lower is upper or lower.scalar is None:
            return cell(lower, self.digits)
        if lower.evalf(self.digits) == upper.evalf(self.digits):
            return lower.evalf(self.digits)
        low, high = (
            balls.as_float(_outward(x.scalar, side, self.digits), self.digits) if x.scalar else sympy.oo
            for x, side in ((lower, -1), (upper, 1))
        )
        return low, " to ", high

    def blocks(self) -> list[Block]:
        return [paragraph(*parts) if isinstance(parts := self.cell(), tuple) else paragraph(parts)]

    def typeset(self) -> str:
        return self.latex()

    def data(self) -> dict[str, Any]:
        return {name: scalar_data(getattr(self.result, name), self.digits) for name in ("lower", "upper")}
