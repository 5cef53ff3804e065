"""The public `hinf_norm` and `h2_norm`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq

from symbolic.algebra import Scalar, balls, square_root
from symbolic.algebra.record import Record, note_nonzero, recording
from symbolic.checks.functions import mp
from symbolic.checks.norms import energy
from symbolic.checks.response import peak as highest_gain
from symbolic.core import Call, Checkable, Core, Repeatable, Value, ValueText, core_of, deriving
from symbolic.core.argument_types import PlantLike
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.json_parts import decimal_text
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.errors import NotApplicable, if_known
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.lti import norms
from symbolic.lti.realization import is_proper
from symbolic.printing.document import Block, Equation, Math, heading, notation, paragraph

if TYPE_CHECKING:
    from symbolic.lti.numeric.plant import NumericPlant

ENCLOSED_DIGITS = 9


class Norm(Value, Checkable, Repeatable):
    """An H∞ or L∞ norm, as a `Value`.

    Attributes
    ----------
    frequency : Value or None
        That of the peak, and the lowest if there are several. It is None with delays, where the parameters
        decide which peak is the highest, and where a large model's peaks cannot be told apart.
    enclosure : tuple
        Two short decimals that the norm is proved to lie between.
    is_flat : bool
        True when the gain is the same at every frequency.

    Examples
    --------
    >>> from symbolic import hinf_norm
    >>> hinf_norm("(s-1)/(s+1)").is_flat
    True
    """

    peak: norms.PeakGain | None  # None for infinity
    _internal = ("peak", "square")

    @property
    def square(self) -> Scalar | None:
        return self.peak.square if self.peak else None

    @cached_property
    def frequency(self) -> Value | None:
        """The peak's frequency: the lowest if there are several, 0 for a flat response, and perhaps infinity.

        None where the norm is infinite, with delays, or where it is open which candidate is the peak.
        """
        if not (self.peak and self.peak.peaks) or self.peak.is_enclosed or (self.peak.peaks[1:] and not self.is_number):
            return None
        with recording() as record:
            for margin in self.peak.margins:
                note_nonzero(margin)
        place = self.peak.peaks[0].place
        frequency = self.scope.domain.frequency(place and square_root(place), to_frac(self.scope.period))
        return Value(self.scope.after(record), frequency)

    @cached_property
    def enclosure(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Two short decimals that the norm is proved to lie between. With delays they may be all that is known."""
        if self.scalar is None:
            return sympy.oo, sympy.oo
        with balls.precision(128):
            low, high = balls.ends(self._constant().ball().real)
        unit = fmpq(10) ** (math.floor(math.log10(float(high) or 1)) - ENCLOSED_DIGITS + 1)
        ends = (low / unit).floor() * unit, (high / unit).ceil() * unit
        return balls.as_float(ends[0], ENCLOSED_DIGITS + 1), balls.as_float(ends[1], ENCLOSED_DIGITS + 1)

    @property
    def is_flat(self) -> bool:
        """True when no singular value depends on frequency."""
        return self.peak is not None and self.peak.is_flat

    def second_opinion(self, opinion: Opinion) -> str:
        if self.peak is None:
            raise NotApplicable("There is no second opinion on an infinite norm.")
        plant = opinion.plant(self.scope.plant)
        highest = highest_gain(plant.at, plant.pole_places, opinion.requested, longest_delay(opinion, self.scope.plant))
        opinion.compare(claimed(self, opinion), highest)
        return "a search of the frequency response"

    def text(self, digits: int | None = None) -> NormText:
        return NormText(self, digits)


class Energy(Value, Checkable, Repeatable):
    """An H₂ norm, as a `Value`.

    Examples
    --------
    >>> from symbolic import h2_norm
    >>> float(h2_norm("1/(s+2)"))
    0.5
    """

    square: Scalar | None

    _internal = ("square",)

    def second_opinion(self, opinion: Opinion) -> str:
        plant = opinion.plant(self.scope.plant)
        if self.scope.has_delay and any(x.has(sympy.exp) for x in self.scope.plant.model[0].atoms(sympy.Add)):
            raise NotApplicable("There is no second opinion on the H2 norm of a sum of delayed terms.")
        if self.scope.dt:
            plant = plant.for_discrete_energy
        opinion.compare(self, mp.sqrt(energy(plant)))
        return "a sum of residues"

    def text(self, digits: int | None = None) -> EnergyText:
        return EnergyText(self, digits)


def claimed(norm: Norm | Energy, opinion: Opinion) -> sympy.Expr:
    """An enclosure is narrowed no further than the check needs."""
    is_enclosed = isinstance(norm, Norm) and norm.peak is not None and norm.peak.is_enclosed
    return norm.evalf(opinion.requested + 5) if is_enclosed else norm.expr


def norm_of(system: Core, find: Callable[[], norms.PeakGain | None], *earlier: Record) -> Norm:
    with deriving(system) as scope:
        peak = find()
    return Norm(scope.after(*earlier), square_root(peak.square) if peak else None, peak, call=Call(hinf_norm, system))


def _proved(system: Core) -> NumericPlant | None:
    """A large model whose poles are located."""
    plant = system.numeric and system.numeric.without_hidden_integrators
    return plant if plant and plant.poles is not None else None


def _stable(system: Core, name: str) -> NumericPlant | None:
    """The same, but it is refused unless it is stable."""
    if (plant := _proved(system)) is None or plant.is_stable:
        return plant
    from symbolic.lti.numeric.roots import place_in  # noqa: PLC0415 (slow to load)

    for pole in plant.poles or ():
        place = place_in(system.domain, pole.right)
        raise norms.instability(name, f"{place and place.evalf(6)} {system.domain.places['rhp']}")
    raise norms.instability(name, f"{int(system.domain.includes_infinity)} {system.domain.places['axis']}")


def _exact_peak(system: Core) -> norms.PeakGain:
    return norms.peak_gain(system.with_loops)


def energy_of(system: Core, find: Callable[[], Scalar | None], *earlier: Record) -> Energy:
    with deriving(system) as scope:
        square = find()
    return Energy(scope.after(*earlier), square and square_root(square), square, call=Call(h2_norm, system))


@exclusive
def hinf_norm(M: PlantLike) -> Norm:
    """The exact H∞ norm of a stable proper system: the peak of its largest singular value.

    No frequency grid is used. With delays the norm is enclosed between two proved ends.

    Parameters
    ----------
    M : PlantLike
        The system.

    Returns
    -------
    Norm
        A value, with the `frequency` of the peak.

    Raises
    ------
    NotApplicable
        If M is unstable or improper.

    Examples
    --------
    >>> from symbolic import hinf_norm
    >>> peak = hinf_norm("1/(s^2 + s + 1)")
    >>> peak.expr, peak.frequency.expr
    (2*sqrt(3)/3, sqrt(2)/2)
    """
    system = core_of(M)
    if (plant := _stable(system, "H-infinity norm")) and (peak := plant.peak_gain(partial(_exact_peak, system))):
        return norm_of(system, lambda: peak)
    with recording() as record:
        norms.require_stable(system.with_loops, "H-infinity norm")
        if not is_proper(system.with_loops):
            raise NotApplicable("The system is improper, so its H-infinity norm is infinite. Add roll-off.")
    return norm_of(system, partial(_exact_peak, system), record)


def _peak_on_the_axis(system: Core) -> norms.PeakGain | None:
    if plant := _proved(system):
        return None if plant.integrators else plant.peak_gain(partial(_exact_peak, system)) or _exact_peak(system)
    return _exact_peak(system) if norms.is_bounded_on_axis(system.with_loops) else None


@exclusive
def linf_norm(M: PlantLike) -> Norm:
    """The exact L∞ norm: the peak of the largest singular value over frequency, of an unstable system too.

    Parameters
    ----------
    M : PlantLike
        The system.

    Returns
    -------
    Norm
        A value, with the `frequency` of the peak. It is infinite where M is improper, or has a pole on the imaginary
        axis, or in discrete time on the unit circle.

    Examples
    --------
    >>> from symbolic import linf_norm
    >>> linf_norm("(s + 4)/(s - 2)").expr, linf_norm("1/s").expr
    (2, oo)
    """
    system = core_of(M)
    return replace(norm_of(system, lambda: _peak_on_the_axis(system)), call=Call(linf_norm, system))


@exclusive
def h2_norm(M: PlantLike) -> Energy:
    """The exact H₂ norm of a stable system: the root of the energy in its impulse response.

    Parameters
    ----------
    M : PlantLike
        The system. In continuous time it must be strictly proper.

    Returns
    -------
    Energy
        A value.

    Examples
    --------
    >>> from symbolic import System, h2_norm
    >>> h2_norm(System("1/(s + a)", assume="a > 0")).expr ** 2
    1/(2*a)
    """
    system = core_of(M)
    if (plant := _stable(system, "H2 norm")) and (square := plant.energy(partial(_exact_energy, system))):
        return energy_of(system, lambda: square)
    with recording() as record:
        norms.require_stable(system.delayed, "H2 norm")
    return energy_of(system, partial(_exact_energy, system), record)


def _exact_energy(system: Core) -> Scalar:
    return norms.energy(system.delayed)


class NormText(ValueText[Norm]):
    kind = "norm"

    def statement(self, left: Math, said: tuple[sympy.Basic, ...] = ()) -> list[Block]:
        """`said` are conditions that need not be repeated."""
        norm = self.result
        if norm.peak and norm.peak.is_enclosed:
            return self._enclosed(left)
        blocks = [equation(norm, left, self.digits), *holds_where(norm.conditions, said)]
        if norm.is_flat:
            return [*blocks, paragraph("The gain is the same at every frequency.")]
        if norm.frequency is None:
            return blocks
        blocks.append(equation(norm.frequency, notation("ω_peak"), self.digits))
        return blocks + holds_where(norm.frequency.conditions, norm.conditions, "The frequency holds")

    def _enclosed(self, left: Math) -> list[Block]:
        (low, high), number = self.result.enclosure, if_known(lambda: self.result.evalf(self.digits))
        place = self.result.peak.square.args[0].frequency  # type: ignore[union-attr]
        where = "approached as the frequency grows" if place > 1e9 else f"near the frequency {place:.4g}"
        words = paragraph("It is proved to lie between ", low, " and ", high, f". The peak is {where}.")
        return [Equation(left, number, "≈") if number is not None else Equation(left, high, "≤"), words]

    def blocks(self) -> list[Block]:
        return self.statement(notation("‖M‖∞"))

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits, "M", "System"), heading("Norm"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        frequency = self.result.frequency
        if self.result.peak and self.result.peak.is_enclosed:
            known = if_known(super().data) or {"exact": None, "latex": None, "value": None}
            return known | {"frequency": None, "enclosure": list(map(decimal_text, self.result.enclosure))}
        return super().data() | {"frequency": frequency and ValueText(frequency, self.digits).data()}


class EnergyText(ValueText[Energy]):
    kind = "h2 norm"

    def blocks(self) -> list[Block]:
        return [equation(self.result, notation("‖M‖₂"), self.digits), *holds_where(self.result.conditions)]

    def statement(self, left: Math, said: tuple[sympy.Basic, ...] = ()) -> list[Block]:
        return [equation(self.result, left, self.digits), *holds_where(self.result.conditions, said)]
