"""The gain and phase crossovers of one loop, each with its margin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symbolic.algebra import Scalar
from symbolic.core import Scope, Value
from symbolic.core.blocks import cell
from symbolic.core.json_parts import scalar_data
from symbolic.design.classical_margins import OneLoop, in_decibels, in_degrees
from symbolic.printing.document import Block, Table

Row = tuple[Scalar | None, ...]


class _Crossover(Value):
    margin: Value

    @property
    def frequency(self) -> Value:
        return Value(self.scope, self.scalar)


class GainCrossover(_Crossover):
    """A frequency at which |L| = 1, as a `Value`.

    Attributes
    ----------
    frequency : Value
        The same value, in radians per unit of time.
    margin : Value
        The phase margin there, in degrees above -180 and up to 180. It is negative where a lead takes L to -1 sooner.
    delay : Value
        The least added delay that takes L to -1 there.

    Examples
    --------
    >>> from symbolic import verify
    >>> (crossover,) = verify("1/(s-1)", 2).margins.gain_crossovers
    >>> crossover.frequency.expr, crossover.margin.expr
    (sqrt(3), 60)
    """

    delay: Value


class PhaseCrossover(_Crossover):
    """A frequency at which L is real and negative, as a `Value`. It may be 0 or infinite.

    Attributes
    ----------
    frequency : Value
        The same value, in radians per unit of time.
    margin, decibels : Value
        The gain margin there, which is 1/|L|, as a factor and in dB.

    Examples
    --------
    >>> from symbolic import verify
    >>> (crossover,) = verify("1/(s+1)^3", 2).margins.phase_crossovers
    >>> crossover.frequency.expr, crossover.margin.expr, crossover.decibels.evalf(4)
    (sqrt(3), 4, 12.04)
    """

    decibels: Value


KINDS = {"gain_crossovers": GainCrossover, "phase_crossovers": PhaseCrossover}
MEMBERS = {
    "gain_crossovers": {"frequency": "gain crossover", "margin": "phase margin, in degrees", "delay": "delay margin"},
    "phase_crossovers": {"frequency": "phase crossover", "margin": "gain margin", "decibels": "in dB"},
}


def gain_rows(loop: OneLoop) -> list[Row]:
    return [
        (loop.frequency(x.square and x.omega), in_degrees(x.margin), loop.delay_at(x)) for x in loop.gain_crossovers()
    ]


def phase_rows(loop: OneLoop) -> list[Row]:
    return [(loop.frequency(omega), gain, in_decibels(gain)) for omega, gain in loop.phase_crossovers()]


def crossovers_of(name: str, scope: Scope, rows: Sequence[Row]) -> tuple[Value, ...]:
    return tuple(KINDS[name](scope, frequency, *(Value(scope, x) for x in rest)) for frequency, *rest in rows)


def crossover_table(name: str, crossovers: Sequence[Value], digits: int) -> Block:
    """A margin with parameters is not given in dB too."""
    shown = [x for x in MEMBERS[name] if x != "decibels" or all(getattr(one, x).is_number for one in crossovers)]

    def entry(value: Value, member: str) -> Any:
        return value.evalf(digits) if member == "decibels" else cell(value, digits)

    rows = [[entry(getattr(one, x), x) for x in shown] for one in crossovers]
    return Table([MEMBERS[name][x] for x in shown], rows)


def crossover_data(name: str, crossovers: Sequence[Value], digits: int) -> list[dict[str, Any]]:
    return [{x: scalar_data(getattr(one, x), digits) for x in MEMBERS[name]} for one in crossovers]
