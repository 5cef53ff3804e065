"""A system that was computed from others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import prod

import sympy

from symbolic.algebra import ONE, Frac, Mat, to_expr
from symbolic.algebra.atoms import Algebraic, Defined
from symbolic.algebra.display import atom_expr
from symbolic.algebra.formal import actual, is_formal
from symbolic.algebra.record import unrecorded
from symbolic.core.expressions import parameters_of, sympy_matrix
from symbolic.core.system_core import Core
from symbolic.errors import InputError
from symbolic.io.labels import UNSPECIFIED, Labels
from symbolic.io.objects import merged_symbols
from symbolic.io.operations import Model
from symbolic.io.text import Reading
from symbolic.lti import bilinear
from symbolic.lti.delays import has_delay, is_in_loop
from symbolic.lti.modes import pole_polynomial
from symbolic.lti.realization import Realization


class Derived(Core):
    """A system that was computed from others, and holds under their assumptions. Its forms are made when asked for."""

    is_derived, modes = True, None

    def __init__(
        self,
        entries: Mat,
        parents: Sequence[Core | Reading],
        minimal: Realization | None = None,
        assume: Sequence[sympy.Basic] = (),
        operands: Sequence[Core] = (),
        is_design: bool = False,
        connected: Sequence[Sequence[Core]] = (),
        difference: Frac = ONE,
    ) -> None:
        """A `Reading` among the parents brings more of the user's symbols. The `operands` pass on hidden modes.

        `connected` has the parallel paths of a connection, each as the systems that stand in series on it. Those
        of a loop are one path, and `difference` is then its det(I + L).
        """
        self.entries, self._minimal, self._operands, self._connected = entries, minimal, operands, connected
        self._difference, self.has_delay = difference, has_delay(entries)
        self._inherit(parents, operands, assume, is_design)

    def _inherit(
        self,
        parents: Sequence[Core | Reading],
        operands: Sequence[Core],
        assume: Sequence[sympy.Basic] = (),
        is_design: bool = False,
    ) -> None:
        systems = [parent for parent in parents if isinstance(parent, Core)]
        self.relations = tuple(dict.fromkeys([*(r for system in systems for r in system.relations), *assume]))
        self.symbols = merged_symbols(parent.symbols for parent in parents)
        self.phrases = {x: name for system in reversed(systems) for x, name in system.phrases.items()}
        self.pade = next((system.pade for system in approximated(systems) if system.pade), None)
        may_alias = any(x.labels.may_alias for x in operands)
        provisos = tuple(dict.fromkeys(x for system in systems for x in system.labels.provisos))
        roundings = tuple(dict.fromkeys(x for system in approximated(systems) for x in system.labels.roundings))
        self.labels = Labels(
            dt=shared_period(systems),
            may_alias=may_alias,
            provisos=provisos,
            named=_named(systems),
            roundings=roundings,
            is_design=is_design or any(x.labels.is_design for x in approximated(systems)),
        )
        self.settles = any(system.settles for system in systems)
        self._is_data = any(system.is_data for system in systems[:1])

    @property
    def is_data(self) -> bool:
        return self._is_data

    @cached_property
    def own(self) -> Mat:
        return self.entries.map(bilinear.to_circle) if self.dt else self.entries

    @cached_property
    def characteristic(self) -> Frac | None:
        """A connection keeps the modes of its parts. Values for the parameters may hide some, so poles count too."""
        known = [x for x in self._operands if x.characteristic is not None]
        if not self._connected and not any(x.hidden or x.parameters for x in known):
            return None
        with unrecorded():  # these are the modes at general values
            own = pole_polynomial(self.own.exact())
            difference = bilinear.to_circle(self._difference) if self.dt else self._difference
            for chain in self._connected:
                modes = prod((pole_polynomial(x.own.exact()) for x in chain), start=difference).numerator
                own = own * (modes / own).numerator.monic()
        return prod((x.hidden_polynomial for x in known), start=own)

    @property
    def carried(self) -> Labels:
        modes = self.characteristic
        return self.labels if modes is None else replace(self.labels, characteristic=to_expr(modes))

    @cached_property
    def model(self) -> Model:  # type: ignore[override]
        return (sympy_matrix(self.own, {"s": sympy.Symbol("z")} if self.dt else {}),)

    @property
    def typed(self) -> Model:  # type: ignore[override]
        return self.model

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Named roots are not written out for this, since that can be very long."""
        hidden = {name for x in self._operands if x.hidden for name in parameters_of(to_expr(x.hidden_polynomial))}
        if any(x.parameters for chain in self._connected for x in chain):
            hidden |= parameters_of(to_expr(self.hidden_polynomial))
        if not (all(isinstance(x, Frac) for x in self.entries) and any(map(is_formal, self.entries))):
            return tuple(sorted(hidden.union(super().parameters)))
        atoms = {a for x in self.formal for atom in x.atoms for a in (atom, *atom.needs)}
        plain = (atom_expr(atom) for atom in atoms if not isinstance(atom, Defined | Algebraic))
        return tuple(sorted(hidden.union(*map(parameters_of, plain))))

    @cached_property
    def formal(self) -> Mat:
        exact = self.entries.exact()
        return exact.into(exact.field.widened(time=self.domain.time)) if self.dt else exact

    @cached_property
    def delayed(self) -> Mat:
        if any(map(is_in_loop, self.formal)):
            return super().delayed
        return self.formal.map(actual).exact() if any(map(is_formal, self.formal)) else self.formal

    @cached_property
    def minimal(self) -> Realization:
        return self._minimal if self._minimal and not self.dt else super().minimal

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Core:
        return Derived(self.entries.part(rows, columns), [self], operands=[self])


def approximated(systems: Sequence[Core]) -> Sequence[Core]:
    """Those whose approximations count for what is made of them all. A designed controller's do not, beside a plant."""
    others = [x for x in systems if not x.labels.is_design]
    return others if any(x.is_derived or not x.is_static for x in others) else systems


def shared_period(systems: Sequence[Core]) -> sympy.Expr | None:
    """That of systems that are connected. A constant goes with any."""
    periods = list(dict.fromkeys(system.dt for system in systems if system.dt))
    if periods and any(not system.dt and not system.is_static for system in systems):
        raise InputError(
            "A continuous-time and a discrete-time system cannot be connected. Sample the first with .sample(h)."
        )
    stated = [period for period in periods if period != UNSPECIFIED]
    if stated[1:]:
        raise InputError(f"The systems have the sampling periods {stated[0]} and {stated[1]}. Give them one.")
    return next(iter(stated or periods), None)


def _named(systems: Sequence[Core]) -> tuple[tuple[sympy.Symbol, sympy.Expr], ...]:
    pairs = tuple(dict.fromkeys(item for system in systems for item in system.labels.named))
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{pairs[0][0]} stands for different values in these systems. Give their parameters values.")
    return pairs
