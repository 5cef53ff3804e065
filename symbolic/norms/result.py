"""The public `hinf_norm` and `h2_norm`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from symbolic.algebra import square_root
from symbolic.algebra.record import Record, note_nonzero, recording
from symbolic.errors import NotApplicable
from symbolic.exclusive import exclusive
from symbolic.model import Checkable, Core, Value, core_of, deriving
from symbolic.systems import norms
from symbolic.systems.realization import is_proper


class Norm(Value, Checkable):
    """An H∞ norm, with the frequency at which it is reached."""

    peak: norms.PeakGain | None  # None for infinity
    _internal = ("peak",)

    @cached_property
    def frequency(self) -> Value | None:
        """The peak's frequency: the lowest if there are several, 0 for a flat response, and perhaps infinity.

        None where the norm is infinite, or where the parameters decide which candidate is the peak.
        """
        if self.peak is None or (len(self.peak.peaks) > 1 and not self.is_number):
            return None
        with recording() as record:
            for margin in self.peak.margins:
                note_nonzero(margin)
        place = self.peak.peaks[0].place
        return Value(self.scope.after(record), place and square_root(place))

    @property
    def is_flat(self) -> bool:
        """True when no singular value depends on frequency."""
        return self.peak is not None and self.peak.is_flat

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Norm:
        return hinf_norm(self.scope.plant.changed(self.scope.values(values, named)))


class Energy(Value, Checkable):
    """An H₂ norm."""

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Energy:
        return h2_norm(self.scope.plant.changed(self.scope.values(values, named)))


def norm_of(system: Core, find: Callable[[], norms.PeakGain | None], *earlier: Record) -> Norm:
    with deriving(system) as scope:
        peak = find()
    return Norm(scope.after(*earlier), square_root(peak.square) if peak else None, peak)


@exclusive
def hinf_norm(M: Any) -> Norm:
    """The exact H∞ norm of a stable proper rational matrix. No frequency grid is used."""
    system = core_of(M)
    with recording() as record:
        norms.require_stable(system.matrix, "H-infinity norm")
        if not is_proper(system.matrix):
            raise NotApplicable("The system is improper, so its H-infinity norm is infinite. Add roll-off.")
    return norm_of(system, lambda: norms.peak_gain(system.matrix), record)


@exclusive
def h2_norm(M: Any) -> Energy:
    """The exact H₂ norm of a stable, strictly proper rational matrix."""
    with deriving(core_of(M)) as scope:
        norms.require_stable(scope.plant.matrix, "H2 norm")
        return Energy(scope, square_root(norms.energy(scope.plant.matrix)))
