"""The public `partial` and `partial_ranking`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import comb
from operator import attrgetter, itemgetter
from typing import Any

import sympy

from symbolic.algebra.convert import to_frac
from symbolic.algebra.extremes import square_root
from symbolic.algebra.frac import ZERO
from symbolic.algebra.lazy import Held
from symbolic.algebra.matrix import Mat
from symbolic.algebra.record import Record, recorded, recording
from symbolic.algebra.scalar import Scalar
from symbolic.api.arguments import read_frequency, read_values
from symbolic.api.checks import Check, Opinion
from symbolic.api.context import plant_section
from symbolic.api.result import Result
from symbolic.api.roots import Root, indices
from symbolic.api.showing import with_definitions
from symbolic.api.system import System, as_system
from symbolic.api.values import Value, stated
from symbolic.errors import InputError, NotApplicable, RhpError, TooLarge
from symbolic.exclusive import exclusive
from symbolic.progress import step
from symbolic.proofs.opinion.functions import mp, singular_values
from symbolic.proofs.opinion.laurent import blocks as joined
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Math, Table, condition_blocks, heading, listed, notation, paragraph
from symbolic.structure.partial import Partition
from symbolic.structure.rga import response
from symbolic.systems.structure import structure

MAX_CANDIDATES = 50_000
SHOWN = 10
_SINGULAR = "G22 is singular at this frequency."
_ERROR = Math("‖[P_d P_r]‖", r"\|[P_d\ P_r]\|_2")
_GAIN = Math("σ_min(G_22)", r"\underline\sigma(G_{22})")


@dataclass(frozen=True, eq=False)
class _Scaled:
    """The plant and disturbance model after scaling, and their values at the frequency."""

    G: System
    Gd: System | None
    frequency: sympy.Expr
    given: System

    @property
    def systems(self) -> list[System]:
        return [self.G, self.Gd] if self.Gd else [self.G]

    @cached_property
    def functions(self) -> tuple[Mat, Mat]:
        return self.G._exact, self.Gd._exact if self.Gd else Mat.zeros(self.G.shape[0], 0)

    @recorded
    def values(self) -> tuple[Mat, Mat]:
        frequency = to_frac(self.frequency)
        return response(self.functions[0], frequency, "G"), response(self.functions[1], frequency, "Gd")

    def at(self, values: Mapping[Any, Any] | None, named: Mapping[str, Any]) -> _Scaled:
        found = read_values(self.systems, values, named, [x.name for x in self.frequency.free_symbols])
        return _Scaled(
            self.G._substituted(found),
            self.Gd and self.Gd._substituted(found),
            self.frequency.xreplace(found),
            self.given._substituted(found),
        )

    def blocks(self, digits: int) -> list[Block]:
        shown = plant_section(self.given, digits)
        shown += [paragraph("After scaling:"), *self.G._shown("G", digits)] if self.G is not self.given else []
        return shown + (self.Gd._shown("G_d", digits) if self.Gd else [])


@dataclass(frozen=True, eq=False, repr=False)
class Partial(Result):
    """The plant with the secondary `outputs` held perfectly by `inputs`. All are numbered from 1."""

    _scaled: _Scaled
    _partition: Partition

    _kind = "partial"

    @property
    def primary(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self._partition.primary)

    @property
    def outputs(self) -> tuple[int, ...]:
        return tuple(i + 1 for i in self._partition.outputs)

    @property
    def inputs(self) -> tuple[int, ...]:
        return tuple(j + 1 for j in self._partition.inputs)

    def _system(self, matrix: Mat) -> System | None:
        return System._derived(matrix, self._scaled.systems) if matrix.width else None

    @cached_property
    def Pd(self) -> System | None:
        """From the disturbances to the primary outputs; None without Gd."""
        return self._system(self._partition.Pd)

    @cached_property
    def Pr(self) -> System | None:
        """From the secondary setpoints, and from their noise and control error."""
        return self._system(self._partition.Pr)

    @cached_property
    def Pu(self) -> System | None:
        """From the unused inputs; None when there is none."""
        return self._system(self._partition.Pu)

    @recorded
    def _values(self) -> Partition:
        return replace(self._partition, G=self._scaled.values[0], Gd=self._scaled.values[1])

    def _criterion(self, square: Callable[[Partition], Scalar], singular: Scalar | None) -> Value:
        with recording() as record:
            scalar = square_root(square(self._values)) if self._values.is_possible else singular
        return Value(scalar, self._scaled.G._symbols, record, self._scaled.G._relations)

    @cached_property
    def error(self) -> Value:
        """‖[P_d P_r]‖ at the frequency, which is to be small. Infinite where G22 is singular."""
        return self._criterion(attrgetter("error_square"), None)

    @cached_property
    def gain(self) -> Value:
        """The least singular value of G22 at the frequency, which is to be large."""
        return self._criterion(attrgetter("gain_square"), ZERO)

    @cached_property
    def zeros(self) -> list[Root]:
        """The RHP zeros of G22, which limit the secondary loops."""
        return [zero for zero in System._derived(self._partition.G22, [self._scaled.G]).zeros() if zero.region == "rhp"]

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        criteria = [] if self._is_undefined else [self.error, self.gain]
        with recording(*(value._record for value in criteria)) as record, suppress(RhpError):
            self._partition.is_possible  # noqa: B018
            structure(self._partition.G22).zeros.points  # noqa: B018
        return stated(record, self._scaled.G._symbols, [value._scalar for value in criteria])

    @property
    def _is_undefined(self) -> bool:
        return self._criteria_failure() not in ("", _SINGULAR)

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Partial:
        return _partial(
            self._scaled.at(values, named), self._partition.primary, self._partition.outputs, self._partition.inputs
        )

    def check(self, digits: int = 50) -> Check:
        """Close the secondary loops at very high gain in mpmath."""
        with _opinion(self._scaled, self.conditions, digits).working() as opinion:
            x = mp.mpc("0.3183", "0.8807")
            for claimed, found in zip((self.Pd, self.Pr, self.Pu), self._high_gain(opinion, x), strict=True):
                if claimed:
                    opinion.compare(opinion.plant(claimed).at(x), found)
            self._compare(opinion)
            return opinion.verdict("closing the loop at high gain")

    def _high_gain(self, opinion: Opinion, x: Any) -> list[Any]:
        G, part = opinion.plant(self._scaled.G).at(x), self._partition
        K = mp.matrix(G.cols, G.rows)
        for i, j in zip(part.outputs, part.inputs, strict=True):
            K[j, i] = mp.mpf(10) ** (opinion.requested + 30)
        S = (mp.eye(G.rows) + G * K) ** -1
        Gd = opinion.plant(self._scaled.Gd).at(x) if self._scaled.Gd else G
        unused = [j for j in range(G.cols) if j not in part.inputs] or [0]
        return [
            mp.matrix([[X[i, j] for j in columns] for i in part.primary])
            for X, columns in ((S * Gd, range(Gd.cols)), (-S, part.outputs), (S * G, unused))
        ]

    def _compare(self, opinion: Opinion) -> None:
        if self._criteria_failure():
            return
        x = mp.mpc(0, opinion.number(self._scaled.frequency))
        Pd, Pr, _ = self._high_gain(opinion, x)
        G = opinion.plant(self._scaled.G).at(x)
        opinion.compare(opinion.number(self.error.expr), max(singular_values(joined([[Pd, Pr]]) if self.Pd else Pr)))
        opinion.compare(
            opinion.number(self.gain.expr),
            min(singular_values(mp.matrix([[G[i - 1, j - 1] for j in self.inputs] for i in self.outputs]))),
        )

    def _criteria_failure(self) -> str:
        try:
            return "" if self._values.is_possible else _SINGULAR
        except NotApplicable as reason:
            return str(reason)

    def _zero_cell(self, digits: int) -> tuple[Any, ...]:
        try:
            return tuple(listed([zero._brief(digits) for zero in self.zeros], ", ")) or ("none",)
        except RhpError:
            return ("not decided",)

    def _blocks(self, digits: int) -> list[Block]:
        blocks: list[Block] = [
            paragraph(
                f"Outputs {_spelled(self.outputs)} are held by inputs {_spelled(self.inputs)}. For outputs "
                f"{_spelled(self.primary)}:"
            )
        ]
        blocks += [
            block
            for name, part in (("P_d", self.Pd), ("P_r", self.Pr), ("P_u", self.Pu))
            if part
            for block in part._shown(name, digits)
        ]
        if self._criteria_failure():
            blocks.append(paragraph("The criteria are not defined. " + self._criteria_failure()))
        else:
            blocks += [
                paragraph("At ", notation("ω = "), self._scaled.frequency, ":"),
                self.error._equation(_ERROR, digits),
                self.gain._equation(_GAIN, digits),
            ]
        blocks.append(paragraph("RHP zeros of ", notation("G_22"), ": ", *self._zero_cell(digits), "."))
        return with_definitions(blocks + condition_blocks("This holds where ", self.conditions), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return [*self._scaled.blocks(digits), heading("Partial control"), *self._blocks(digits)]

    def _summary(self, digits: int) -> dict[str, Any]:
        try:
            zeros = [Value(zero._scalar, zero._symbols)._scalar_data(digits) for zero in self.zeros]
        except RhpError:
            zeros = None
        criteria = {
            name: None if self._criteria_failure() else getattr(self, name)._scalar_data(digits)
            for name in ("error", "gain")
        }
        return {"primary": self.primary, "outputs": self.outputs, "inputs": self.inputs, **criteria, "rhp_zeros": zeros}

    def _data(self, digits: int) -> dict[str, Any]:
        parts = {
            name: part and part._data(digits) for name, part in (("Pd", self.Pd), ("Pr", self.Pr), ("Pu", self.Pu))
        }
        return (
            self._summary(digits)
            | parts
            | {"conditions": [formulas.exact_text(c) for c in self.conditions]}
            | {"frequency": formulas.exact_text(self._scaled.frequency)}
            | self._scaled.given._context()
        )


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    """Every choice of secondary outputs and inputs whose G22 is invertible at the frequency."""

    _scaled: _Scaled
    by_error: tuple[Partial, ...]  # by rising ‖[P_d P_r]‖
    by_gain: tuple[Partial, ...]  # by falling σ_min(G22)
    singular: int  # the number of choices left out
    is_ranked: bool  # False with parameters, where both lists are in index order

    _kind = "partial ranking"

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """With parameters: what keeps each listed choice possible."""
        records = [] if self.is_ranked else [choice.gain._record for choice in self.by_error]
        return stated(Record(*records), self._scaled.G._symbols)

    def check(self, digits: int = 50) -> Check:
        """Compute the criteria of the leading choices again in mpmath."""
        with _opinion(self._scaled, self.conditions, digits).working() as opinion:
            for choice in {*self.by_error[:2], *self.by_gain[:2]}:
                choice._compare(opinion)
            return opinion.verdict("closing the leading choices at high gain")

    def _blocks(self, digits: int) -> list[Block]:
        count = (
            f"{len(self.by_error)} choices at "
            if not self.singular
            else f"{len(self.by_error)} choices, and {self.singular} singular ones, at "
        )
        blocks: list[Block] = [
            paragraph(
                count,
                notation("ω = "),
                self._scaled.frequency,
                "." if self.is_ranked else ". Their order depends on the parameters.",
            )
        ]
        for lead, choices in (("By least error:", self.by_error), ("By largest gain:", self.by_gain))[
            : 1 + self.is_ranked
        ]:
            rows = [
                [
                    _spelled(c.outputs),
                    _spelled(c.inputs),
                    c.error._rough(digits),
                    c.gain._rough(digits),
                    c._zero_cell(digits),
                ]
                for c in choices[:SHOWN]
            ]
            blocks += [paragraph(lead)] * self.is_ranked + [
                Table(["outputs", "inputs", _ERROR, _GAIN, "RHP zeros"], rows)
            ]
        return with_definitions(blocks + condition_blocks("This holds where ", self.conditions), digits)

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return [*self._scaled.blocks(digits), heading("Choices for partial control"), *self._blocks(digits)]

    def _data(self, digits: int) -> dict[str, Any]:
        lists = {
            name: [choice._summary(digits) for choice in getattr(self, name)[:SHOWN]]
            for name in ("by_error", "by_gain")
        }
        counts = {
            "choices": len(self.by_error),
            "singular": self.singular,
            "ranked": self.is_ranked,
            "conditions": [formulas.exact_text(c) for c in self.conditions],
        }
        return (
            lists | counts | {"frequency": formulas.exact_text(self._scaled.frequency)} | self._scaled.given._context()
        )


def _spelled(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers))


def _opinion(scaled: _Scaled, conditions: Sequence[sympy.Basic], digits: int) -> Opinion:
    return Opinion(scaled.systems, conditions, digits, [x.name for x in scaled.frequency.free_symbols])


def _scaling(value: Any, size: int, name: str, plant: System) -> Mat:
    matrix = as_system(value, plant)._exact
    entries = (
        list(matrix) * size
        if matrix.shape == (1, 1)
        else list(matrix)
        if 1 in matrix.shape
        else [matrix[i, i] for i in range(min(matrix.shape))]
    )
    if (
        len(entries) != size
        or any(x.is_zero() or x.has_s for x in entries)
        or (min(matrix.shape) > 1 and not matrix.is_diagonal())
    ):
        raise InputError(f"{name} must give {size} nonzero constants, as a list or a diagonal matrix.")
    return Mat.diagonal(entries)


def _scale(G: Any, Gd: Any, frequency: Any, De: Any, Du: Any, Dd: Any) -> _Scaled:
    """G = De⁻¹·Ĝ·Du and Gd = De⁻¹·Ĝd·Dd."""
    plant = as_system(G)
    disturbance = None if Gd is None else as_system(Gd, plant)
    if disturbance and disturbance.shape[0] != plant.shape[0]:
        raise InputError(
            f"Gd has {disturbance.shape[0]} rows but G has {plant.shape[0]}. Give Gd one row for each output."
        )

    def scaled(system: System, right: Any, name: str) -> System:
        matrix = system._exact if right is None else system._exact @ _scaling(right, system.shape[1], name, plant)
        matrix = matrix if De is None else _scaling(De, system.shape[0], "De", plant).solve(matrix)
        return system if matrix is system._exact else System._derived(matrix, [system])

    return _Scaled(
        scaled(plant, Du, "Du"), disturbance and scaled(disturbance, Dd, "Dd"), read_frequency(frequency), plant
    )


def _partial(scaled: _Scaled, primary: Sequence[int], outputs: Sequence[int], inputs: Sequence[int]) -> Partial:
    if len(outputs) != len(inputs) or not primary:
        raise InputError("Choose as many secondary outputs as inputs, and leave or name at least one primary output.")
    partition = Partition(*scaled.functions, primary, outputs, inputs)
    if not partition.is_possible:
        raise NotApplicable("G22 is singular, so these inputs cannot hold these outputs. Choose others.")
    return Partial(scaled, partition)


def _primary(primary: Any, outputs: Sequence[int], size: int) -> list[int]:
    return [i for i in range(size) if i not in outputs] if primary is None else indices(primary, size, "output")


@exclusive
def partial(
    G: Any,
    Gd: Any = None,
    *,
    outputs: Any,
    inputs: Any,
    primary: Any = None,
    frequency: Any = 0,
    De: Any = None,
    Du: Any = None,
    Dd: Any = None,
) -> Partial:
    """P_d, P_r and P_u when `inputs` hold `outputs` perfectly. `primary` defaults to the other outputs.

    De, Du and Dd are the largest allowed errors, inputs and disturbances, with which G and Gd are scaled.
    """
    scaled = _scale(G, Gd, frequency, De, Du, Dd)
    held = indices(outputs, scaled.G.shape[0], "output")
    return _partial(
        scaled, _primary(primary, held, scaled.G.shape[0]), held, indices(inputs, scaled.G.shape[1], "input")
    )


@exclusive
def partial_ranking(
    G: Any,
    Gd: Any = None,
    *,
    choose: int = 1,
    outputs: Any = None,
    inputs: Any = None,
    primary: Any = None,
    frequency: Any = 0,
    De: Any = None,
    Du: Any = None,
    Dd: Any = None,
) -> Ranking:
    """Rank every way to choose `choose` secondary outputs and inputs among the candidates, by both criteria.

    The candidate `outputs` default to those that are not `primary`, and the `inputs` to all.
    """
    scaled = _scale(G, Gd, frequency, De, Du, Dd)
    height, width = scaled.G.shape
    kept = [] if primary is None else indices(primary, height, "output")
    rows, columns = _primary(outputs, kept, height), indices(inputs, width, "input")
    if not isinstance(choose, int) or not 1 <= choose <= min(len(rows), len(columns), height - (primary is None)):
        raise InputError(
            f"Cannot choose {choose} among {len(rows)} outputs and {len(columns)} inputs, and keep a "
            "primary output. Choose fewer."
        )
    if comb(len(rows), choose) * comb(len(columns), choose) > MAX_CANDIDATES:
        raise TooLarge(f"There are over {MAX_CANDIDATES:,} choices, which is the limit. Name fewer candidates.")
    numeric = all(x.is_constant for part in scaled.values for x in part)
    values = [part.map(lambda x: Held(x) if numeric and not x.is_zero() else x) for part in scaled.values]
    scored, total = [], 0
    with step("ranking the choices"):
        for held, used in ((a, b) for a in combinations(rows, choose) for b in combinations(columns, choose)):
            quick, total = Partition(values[0], values[1], _primary(primary, held, height), held, used), total + 1
            if quick.is_possible:
                scores = (float(quick.error_square), -float(quick.gain_square)) if numeric else (0.0, 0.0)
                scored.append((*scores, Partial(scaled, replace(quick, G=scaled.functions[0], Gd=scaled.functions[1]))))
    by_error, by_gain = (tuple(item[2] for item in sorted(scored, key=itemgetter(k))) for k in (0, 1))
    return Ranking(scaled, by_error, by_gain, total - len(scored), numeric)
