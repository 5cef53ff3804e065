"""The public `hinf_norm` and `verify`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.extremes import square_root
from symbolic.algebra.frac import ZERO
from symbolic.algebra.matrix import Mat
from symbolic.algebra.record import Record, note_nonzero, recording
from symbolic.api.arguments import read_values
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import context_blocks
from symbolic.api.limits import Limit, derive_bound, is_same
from symbolic.api.result import Result
from symbolic.api.roots import hidden_faults
from symbolic.api.setting import Setting
from symbolic.api.showing import with_definitions
from symbolic.api.system import System, as_system
from symbolic.api.values import Symbols, Value, stated
from symbolic.errors import InputError, NotApplicable, RhpError, Undecided
from symbolic.exclusive import exclusive
from symbolic.proofs.loop import Loop
from symbolic.proofs.opinion import response
from symbolic.proofs.opinion.functions import mp
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Math, condition_blocks, heading, notation, paragraph, relations_listed
from symbolic.systems import norms
from symbolic.systems.realization import is_proper


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Norm(Value):
    """An H∞ norm, with the frequency at which it is reached."""

    _norm: norms.Norm | None  # None for infinity
    _system: System

    _kind = "norm"

    @staticmethod
    def _of(norm: norms.Norm | None, system: System, symbols: Symbols, record: Record) -> Norm:
        scalar = square_root(norm.square) if norm else None
        return Norm(scalar, symbols, record, system._relations, _norm=norm, _system=system)

    @cached_property
    def frequency(self) -> Value | None:
        """The peak's frequency: the lowest if there are several, 0 for a flat response, and perhaps infinity.

        None where the norm is infinite, or where the parameters decide which candidate is the peak.
        """
        if self._norm is None or (len(self._norm.peaks) > 1 and not self._is_number):
            return None
        places = [peak.place for peak in self._norm.peaks if peak.place is not None]
        with recording(self._record) as record:
            for margin in self._norm.margins:
                note_nonzero(margin)
        return Value(square_root(places[0]) if places else None, self._symbols, record, self._relations)

    @property
    def is_flat(self) -> bool:
        """True when no singular value depends on frequency."""
        return self._norm is not None and self._norm.is_flat

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Norm:
        return hinf_norm(self._system.at(values, **named))

    def check(self, digits: int = 50) -> Check:
        """Search the frequency response for its peak in mpmath."""
        with Opinion([self._system], self.conditions, digits).working() as opinion:
            plant = opinion.plant(self._system)
            opinion.compare(opinion.number(self.expr), response.peak(plant.at, plant.pole_places, digits))
            return opinion.verdict("a search of the frequency response")

    def _statement(self, left: Math, digits: int, said: tuple[sympy.Basic, ...] = ()) -> list[Block]:
        """`said` are conditions that need not be repeated."""
        new = [c for c in self.conditions if c not in said]
        blocks = [self._equation(left, digits), *condition_blocks("This holds where ", new)]
        if self.is_flat:
            return [*blocks, paragraph("The gain is the same at every frequency.")]
        if self.frequency is None:
            return blocks
        more = [c for c in self.frequency.conditions if c not in self.conditions]
        blocks.append(self.frequency._equation(notation("ω_peak"), digits))
        return blocks + condition_blocks("The frequency also needs ", more)

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._statement(notation("‖M‖∞"), digits), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return [
            heading("System"),
            *self._system._shown("M", digits),
            *context_blocks([self._system]),
            heading("Norm"),
            *self._blocks(digits),
        ]

    def _data(self, digits: int) -> dict[str, Any]:
        return super()._data(digits) | {"frequency": self.frequency and self.frequency._data(digits)}


@exclusive
def hinf_norm(M: Any) -> Norm:
    """The exact H∞ norm of a stable proper rational matrix. No frequency grid is used."""
    system = as_system(M)
    with recording() as record:
        norms.require_stable(system._exact, "H-infinity norm")
        if not system.is_proper:
            raise NotApplicable("The system is improper, so its H-infinity norm is infinite. Add roll-off.")
        return Norm._of(norms.peak_gain(system._exact), system, system._symbols, record)


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """What is proved about one loop, from G and K alone."""

    _setting: Setting
    K: System
    _loop: Loop
    _hidden: tuple[str, ...]  # the unstable modes that G or K hides
    _record: Record

    _kind = "verification"

    @property
    def stable(self) -> bool:
        """Internal stability: S, KS, SG and S_I have no pole in the closed RHP, and no such mode is hidden."""
        return self._loop.is_stable and not self._hidden

    def __bool__(self) -> bool:
        return self.stable

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the loop is not internally stable, naming each root."""
        return self._hidden + (
            tuple(map(str, self._loop.faults))
            if self._loop.maps
            else ("I + GK is singular for every s, so the loop is not well posed",)
        )

    @property
    def well_posed(self) -> bool:
        """True when the four closed-loop maps are proper."""
        return bool(self._loop.maps) and all(is_proper(part) for part in self._loop.maps.values())

    @property
    def interpolates(self) -> bool:
        """True when y'T(z) = 0 and S(p)y = 0 hold at every zero and pole in the closed RHP."""
        return bool(self._loop.maps) and all(holds for _, _, holds in self._loop.interpolation)

    @property
    def _parents(self) -> list[System]:
        return [*self._setting.systems, self.K]

    @cached_property
    def closed_loop(self) -> System:
        """The weighted map."""
        if not self._loop.maps:
            raise NotApplicable("I + GK is singular for every s, so there is no closed loop.")
        return System._derived(self._loop.weighted, self._parents)

    @cached_property
    def norm(self) -> Norm:
        """The weighted map's norm, which is infinite unless the loop and that map are stable and proper."""
        shown = self.closed_loop if self._loop.maps else self.K
        with recording(self._record) as record:
            return Norm._of(self._loop.norm if self.stable else None, shown, shown._symbols, record)

    @cached_property
    def bound(self) -> Limit:
        return derive_bound(self._setting, False)

    @cached_property
    def gap(self) -> Value:
        """The norm less the bound."""
        if self.norm._norm is None:
            return Value(None)
        close = (
            self.norm._is_number
            and self.bound._is_number
            and (self.norm._norm.square - self.bound._square).is_plainly_nonzero()
        )
        same = not close and is_same(self.norm._norm.square, self.bound._square)
        gap = ZERO if same else self.norm._scalar - self.bound._scalar  # type: ignore[operator]
        return Value(gap, self.norm._symbols, Record(self.norm._record, self.bound._record), self.norm._relations)

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(dict.fromkeys((*self._setting.assumptions, *self.K.assumptions)))

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """What `stable` and `well_posed` need besides the assumptions."""
        return stated(self._record, {**self.K._symbols, **self._setting.symbols})

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Verification:
        found = read_values(self._parents, values, named)
        return verify_setting(self._setting.substituted(found), self.K._substituted(found))

    def check(self, digits: int = 50) -> Check:
        """Close the loop again in mpmath: its poles, and the peak of its frequency response."""
        with Opinion(self._parents, self.conditions, digits).working() as opinion:
            compare_loop(opinion, self._setting, self.K, self._loop.is_stable, self.norm.expr)
            return opinion.verdict("closed-loop poles and a search of the frequency response")

    def _findings(self, digits: int) -> list[Block]:
        if self.stable:
            blocks: list[Block] = [
                paragraph(
                    "The loop is internally stable",
                    *([" where ", *relations_listed(self.conditions)] if self.conditions else []),
                    ": ",
                    *[notation("S, KS, SG"), " and ", notation("S_I")],
                    " have no pole in the closed RHP.",
                )
            ]
            blocks += (
                []
                if self.well_posed
                else [paragraph("Some closed-loop maps are improper, so the loop cannot be built as it is.")]
            )
        else:
            blocks = [paragraph("The loop is NOT internally stable: " + "; ".join(self.problems) + ".")]
            blocks += condition_blocks("This holds where ", self.conditions)
        try:
            for kind, point, holds in self._loop.interpolation:
                constraint = notation("y'·T(z) = 0" if kind == "zero" else "S(p)·y = 0")
                blocks.append(
                    paragraph("The constraint ", constraint, f" {'holds' if holds else 'FAILS'} at the {kind} {point}.")
                )
            if not self.stable or self._loop.unbounded:
                return blocks + ([paragraph(f"The norm is infinite: {self._loop.unbounded}.")] if self.stable else [])
            blocks += self.norm._statement(self._setting.norm, digits, self.conditions)
            blocks.append(self.bound._equation(Math("bound", r"\text{bound}"), digits))
            blocks += condition_blocks(
                "The bound holds where ", [c for c in self.bound.conditions if c not in self.conditions]
            )
            blocks += [self.gap._equation(Math("distance", r"\text{distance}"), digits)] if self.gap._is_number else []
        except (Undecided, NotApplicable) as reason:
            blocks.append(paragraph(f"Not decided: {reason}"))
        return blocks

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._findings(digits), digits)

    def _repr_latex_(self) -> str:
        return self.norm._repr_latex_() if self.stable else r"$\text{not internally stable}$"

    def _document(self, digits: int, paged: bool) -> list[Block]:
        given = [heading("Plant and controller"), *self._setting.blocks(digits), *self.K._shown("K", digits)]
        return with_definitions([*given, heading("Verification"), *self._findings(digits)], digits)

    def _data(self, digits: int) -> dict[str, Any]:
        data: dict[str, Any] = {"stable": self.stable, "problems": list(self.problems), "well_posed": self.well_posed}
        data["conditions"] = [formulas.exact_text(c) for c in self.conditions]
        for name in ("interpolates", "norm", "bound", "gap"):
            try:
                found = getattr(self, name)
                data[name] = (
                    found
                    if isinstance(found, bool)
                    else found._data(digits)
                    if name == "norm"
                    else found._scalar_data(digits)
                )
            except RhpError:
                data[name] = None
        return data | {"K": self.K._data(digits)} | self._setting.data()


def compare_loop(opinion: Opinion, setting: Setting, K: System, stable: bool, norm: sympy.Expr) -> None:
    """Set a claim about a loop against mpmath."""
    G, W, V = setting.numerical(opinion)
    loop = response.ClosedLoop(G, opinion.plant(K))
    opinion.require(loop.is_stable() == stable)
    if stable and norm is not sympy.oo:
        found = response.peak(
            lambda x: W.at(x) * loop.map(setting.name, x) * V.at(x),
            loop.places + W.pole_places + V.pole_places,
            opinion.requested,
        )
        opinion.compare(opinion.number(norm), found, None if norm != 0 else mp.one)


def verify_setting(setting: Setting, K: System, loop: Loop | None = None) -> Verification:
    """`loop` is that of this plant and controller, where it has been closed already."""
    loop = loop or Loop(setting.problem, K._exact)
    with recording() as record:
        loop.faults  # noqa: B018 (an open half plane is reported now)
        hidden = (*hidden_faults(setting.G, "G"), *hidden_faults(K, "K"))
    return Verification(setting, K, loop, hidden, record)


@exclusive
def verify(G: Any, K: Any, map: str = "S", W: Any = None, V: Any = None) -> Verification:
    """Decide exactly whether u = K(r - y) stabilizes G internally, and find the norm of W·map·V.

    For "2DOF", K is [K1 K2] or the pair (K1, K2), with u = K1·r - K2·y.
    """
    setting = Setting.of(G, map, W, V)
    if setting.name == "2DOF" and isinstance(K, tuple) and len(K) == 2:
        first, second = (as_system(part, setting.G) for part in K)
        if first.shape != second.shape:
            raise InputError(
                f"K1 is {first.shape[0]}x{first.shape[1]} but K2 is {second.shape[0]}x{second.shape[1]}. "
                "Make the sizes agree."
            )
        K = System._derived(Mat.beside([first._exact, second._exact]), [first, second])
    return verify_setting(setting, as_system(K, setting.G))
