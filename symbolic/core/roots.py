"""The zeros, poles and modes that a `System` lists."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import sympy

from symbolic.algebra import Mat
from symbolic.algebra.record import note, recording
from symbolic.checks.functions import mp, side, tiny
from symbolic.checks.laurent import analytic_inverse, coefficients, multiplicity
from symbolic.core.arguments import indices
from symbolic.core.blocks import (
    at_root,
    brief,
    direction_equation,
    equation,
    holds_where,
    is_own_symbol,
    label,
    matrix_equation,
    plant_section,
)
from symbolic.core.check import Checkable
from symbolic.core.directions import Directions
from symbolic.core.expressions import Definition, definitions_of, sympy_matrix
from symbolic.core.json_parts import matrix_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.core.scope import deriving
from symbolic.core.system_core import Core
from symbolic.core.value import Value, ValueText
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import NyquistPrime, NyquistRoot, Point
from symbolic.lti.modes import Modes
from symbolic.lti.named_roots import shown_point
from symbolic.lti.zeros_poles import Kind, Structure
from symbolic.printing import formulas
from symbolic.printing.document import Block, notation, paragraph

LETTERS = {"input": "u", "output": "y"}


class Located(Value):
    point: Point
    multiplicity: int
    _internal: ClassVar[tuple[str, ...]] = ("point",)

    @property
    def region(self) -> str:
        """One of "rhp", "axis" and "lhp"; in discrete time "outside", "circle" and "inside"."""
        return self.point.own_region

    def _named(self, vectors: Mat, letter: str, meaning: str) -> sympy.ImmutableMatrix:
        return sympy_matrix(vectors, self.scope.symbols, f"{letter}_{self.point.name.replace('_', '')}", meaning)


class Root(Located, Checkable):
    """A distinct zero or pole, as a `Value` with its directions.

    Attributes
    ----------
    kind, multiplicity
        "zero" or "pole", and how often it occurs.
    partial_multiplicities : tuple of int
        How the multiplicity is shared among the directions.
    region : str
        "rhp", "axis" or "lhp". In discrete time it is "outside", "circle" or "inside", and each step of delay
        is a zero at infinity.
    input_direction, output_direction : sympy.ImmutableMatrix
        Unit columns u and y. At a zero z, G(z)·u = 0 and y'·G(z) = 0.
    input_directions, output_directions : sympy.ImmutableMatrix
        Orthonormal columns that span all the directions of a repeated root.
    input_state_vectors, output_state_vectors : sympy.ImmutableMatrix
        For a zero, the states that complete its directions to null vectors of [A - zI, B; C, D].

    Examples
    --------
    >>> from symbolic import System
    >>> (zero,) = System("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").zeros()
    >>> zero.expr, zero.region, zero.output_direction.T
    (1, 'rhp', Matrix([[sqrt(2)/2, -sqrt(2)/2]]))
    """

    kind: Kind
    _internal = ("directions",)

    @cached_property
    def directions(self) -> dict[str, Directions]:
        return {side: Directions(self._plant, self.kind, self.point, side) for side in ("input", "output")}

    @property
    def _plant(self) -> Structure:
        plant = self.scope.plant.structure
        return plant.turned if isinstance(self.point, NyquistRoot) else plant

    @cached_property
    def input_directions(self) -> sympy.ImmutableMatrix:
        """Orthonormal columns, as many as the root's geometric multiplicity."""
        return self._named(self.directions["input"].units, "u", f"the input direction of {self.point.name}")

    @cached_property
    def output_directions(self) -> sympy.ImmutableMatrix:
        return self._named(self.directions["output"].units, "y", f"the output direction of {self.point.name}")

    @property
    def input_direction(self) -> sympy.ImmutableMatrix:
        """A unit column: the first of `input_directions`."""
        return self.input_directions[:, 0]

    @property
    def output_direction(self) -> sympy.ImmutableMatrix:
        return self.output_directions[:, 0]

    def _state_vectors(self, side: str) -> sympy.ImmutableMatrix:
        if self.kind != "zero":
            raise NotApplicable("State vectors are those of zeros. For a pole, use .modes().")
        plant = self.scope.plant.require("A state vector")
        modes = plant.modes or plant.minimal_modes
        units = self.directions[side].units
        if side == "input":
            states = modes.states_at(self.point, units)
        else:
            states = modes.dual.states_at(self.point, units.H.T).H.T
        return self._named(states, "x" + side[0], f"the {side} state vector of {self.point.name}")

    @cached_property
    def input_state_vectors(self) -> sympy.ImmutableMatrix:
        """For each input direction u of a zero z, the x with (A - zI)·x + B·u = 0 and C·x + D·u = 0, in your states."""
        return self._state_vectors("input")

    @cached_property
    def output_state_vectors(self) -> sympy.ImmutableMatrix:
        """For each output direction y, the x with x'·(A - zI) + y'·C = 0 and x'·B + y'·D = 0."""
        return self._state_vectors("output")

    @property
    def partial_multiplicities(self) -> tuple[int, ...]:
        """The lengths of its chains, one for each direction."""
        orders = self._plant.local(self.point.prime.poly).orders
        return tuple(sorted((abs(k) for k in orders if k and (k > 0) == (self.kind == "zero")), reverse=True))

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """The names in `expr` and in the directions."""
        return definitions_of([self.expr, self.input_directions, self.output_directions])

    def second_opinion(self, opinion: Opinion) -> str:
        plant, claimed, is_pole = opinion.plant(self.scope.plant), opinion.number(self), self.kind == "pole"
        regions = ("axis", "rhp", "lhp")
        if self.scope.dt:
            regions, is_opposite = ("circle", "outside", "inside"), claimed == -1
            plant, claimed = (
                (plant.turned, mp.zero)
                if is_opposite
                else (plant, mp.one if claimed is mp.inf else (claimed - 1) / (claimed + 1))
            )
        function = plant.at if is_pole else analytic_inverse(plant.at, plant.rank)
        nearest = min(plant.pole_places if is_pole else plant.places, key=lambda place: abs(place - claimed))
        opinion.compare(claimed, nearest)
        opinion.require(multiplicity(function, nearest) == self.multiplicity)
        opinion.require(regions[side(nearest)] == self.region)
        lead = coefficients(function, nearest)[-1]
        inputs, outputs = (lead.H, lead) if is_pole else (lead, lead.H)
        for basis, columns in ((self.input_directions, inputs), (self.output_directions, outputs)):
            if is_pole or plant.rank == basis.rows or abs(mp.im(nearest)) < tiny():
                unit = opinion.number(basis)
                opinion.compare(columns, unit * unit.H * columns)
        return "polynomial roots and Laurent coefficients"

    def text(self, digits: int | None = None) -> RootText:
        return RootText(self, digits)


class Mode(Located):
    """A distinct eigenvalue of A, as a `Value` with its pole vectors. Inputs and outputs are numbered from 1.

    Attributes
    ----------
    multiplicity, region
        As for a `Root`.
    input_vector, output_vector : sympy.ImmutableMatrix
        B'·x for a unit left eigenvector x, and C·x for a unit right one. A large entry marks an input that
        moves the mode, or an output that shows it.
    is_hidden : bool
        True when the transfer matrix has this pole fewer times than A has the eigenvalue.

    Examples
    --------
    >>> from symbolic import System
    >>> mode = System.from_state_space([[1]], [[3, 0]], [[2]]).modes()[0]
    >>> mode.input_vector.T, mode.is_controllable(2)
    (Matrix([[3, 0]]), False)
    """

    modes: Modes
    site: Point  # where `modes` has it, which differs from `point` for z = -1
    _internal = ("modes", "vectors", "site")

    @cached_property
    def vectors(self) -> dict[str, Mat]:
        inputs = self.modes.dual.output_vectors(self.site).map(lambda x: x.conj())
        return {"input": inputs, "output": self.modes.output_vectors(self.site)}

    @cached_property
    def output_vector(self) -> sympy.ImmutableMatrix:
        """The pole vector C·x for a unit right eigenvector x; one column for each eigenvector."""
        return self._named(self.vectors["output"], "y", "the output pole vector")

    @cached_property
    def input_vector(self) -> sympy.ImmutableMatrix:
        """The pole vector B'·x for a unit left eigenvector x."""
        return self._named(self.vectors["input"], "u", "the input pole vector")

    def is_controllable(self, inputs: int | Sequence[int] | None = None) -> bool:
        """True when these inputs together, or all of them, reach every mode at this eigenvalue."""
        return self.modes.is_controllable(self.site, indices(inputs, self.scope.plant.shape[1], "input"))

    def is_observable(self, outputs: int | Sequence[int] | None = None) -> bool:
        """True when these outputs together, or all of them, show every mode at this eigenvalue."""
        return self.modes.dual.is_controllable(self.site, indices(outputs, self.scope.plant.shape[0], "output"))

    @property
    def is_hidden(self) -> bool:
        """True when the transfer matrix has this pole fewer times than A has the eigenvalue."""
        plant = self.scope.plant.structure
        if isinstance(self.point, NyquistRoot):
            return (plant.nyquist_root("pole") or (None, 0))[1] < self.multiplicity
        return {prime.key: k for prime, k in plant.poles.counts.items()}.get(
            self.point.prime.key, 0
        ) < self.multiplicity

    def text(self, digits: int | None = None) -> ModeText:
        return ModeText(self, digits)


class HiddenMode(Located):
    """A hidden mode of a system that has no states to give its vectors in, such as one with a delay.

    Attributes
    ----------
    multiplicity, region
        As for a `Root`.

    Examples
    --------
    >>> from symbolic import System
    >>> System("G = tf([1 -1], [1 0 -1]);").hidden_modes()
    [<mode 1, rhp, hidden>]
    """

    is_hidden = True

    def text(self, digits: int | None = None) -> HiddenModeText:
        return HiddenModeText(self, digits)


def roots_of(system: Core, kind: Kind) -> list[Root]:
    with deriving(system) as scope:
        roots = system.structure.roots(kind)
        counts = {point: roots.counts[point.prime] for point in roots.points}
        counts |= dict(filter(None, [system.structure.nyquist_root(kind)]))
    listed = []
    for point in sorted(counts, key=lambda p: p.region == "lhp"):
        with recording() as own:
            if point.region == "lhp":
                system.structure.note_stable_root(point.prime)
        listed.append(Root(scope.after(own), shown_point(point).place, point, counts[point], kind))
    system.warn_once()
    return listed


def modes_of(system: Core) -> list[Mode]:
    with deriving(system) as scope:
        modes = system.modes or system.minimal_modes
        if system.parameters:
            system.structure.poles  # noqa: B018 (which modes are hidden rests on the poles)
            note(modes.stay_apart)
        listed = []
        for site in modes.roots.points:
            is_moved = modes.stand_in is not None and site.prime.poly.at(modes.stand_in).is_zero()
            point = NyquistPrime(site.prime.poly.field, site.name).points[0] if is_moved else site
            listed.append(Mode(scope, shown_point(point).place, point, modes.roots.counts[site.prime], modes, site))
        return sorted(listed, key=lambda mode: mode.point.region == "lhp")


def hidden_modes_of(system: Core) -> list[Mode | HiddenMode]:
    if system.has_states:
        return [mode for mode in modes_of(system) if mode.is_hidden]
    with deriving(system) as scope:
        hidden = ((point, count) for prime, count in system.hidden.items() for point in prime.points)
        return [HiddenMode(scope, shown_point(point).place, point, count) for point, count in hidden]


class RootText(ValueText[Root]):
    kind = "root"

    def blocks(self) -> list[Block]:
        root = self.result
        times = f" of multiplicity {root.multiplicity}" if root.multiplicity > 1 else ""
        name = label(root.point) if root.scalar is not None else notation("z")
        if is_own_symbol(root, name):
            return [paragraph(name, f" is a {root.kind}{times} {root.point.where}."), *holds_where(root.conditions)]
        place = paragraph(f"  a {root.kind}{times} {root.point.where}")
        return [equation(root, name, self.digits), place, *holds_where(root.conditions)]

    def document(self, paged: bool) -> list[Block]:
        root, name = self.result, label(self.result.point)
        if not self.is_fragment or root.scalar is None:
            return self.blocks()
        times = f" of multiplicity {root.multiplicity}" if root.multiplicity > 1 else ""
        place = [] if is_own_symbol(root, name) else [equation(root, name, self.digits)]
        directions = self.directions() if root.point.region != "lhp" else []
        words = f"G has a {root.kind}{times} {root.point.where}, at"
        ending = ("with the input and output directions" if directions[1:] else "with the direction") * bool(directions)
        if place:
            blocks = [paragraph(words), *place, *([paragraph(ending)] if ending else [])]
        else:
            blocks = [paragraph(words + " ", name, f", {ending}" if ending else ".")]
        return [*plant_section(self.scope, self.digits), *blocks, *directions, *holds_where(root.conditions)]

    def directions(self) -> list[Block]:
        name, sizes = label(self.result.point), dict(zip(LETTERS, self.scope.plant.shape[::-1], strict=True))
        return [
            direction_equation(
                at_root(LETTERS[side], name), self.result.directions[side].basis, self.scope, self.digits
            )
            for side in LETTERS
            if sizes[side] > 1
        ]

    def representation(self) -> str:
        root = self.result
        times = f", multiplicity {root.multiplicity}" if root.multiplicity > 1 else ""
        return f"<{root.kind} {_short(root)}, {root.region}{times}>"

    def data(self) -> dict[str, Any]:
        root = self.result
        data = scalar_data(root, self.digits) | {
            "name": root.point.name,
            "multiplicity": root.multiplicity,
            "region": root.region,
        }
        for end, direction in root.directions.items() if root.point.region != "lhp" else ():
            data[end + "_directions"] = matrix_data(direction.units.T, self.scope, self.digits, end[0])
        return data


class ModeText(ValueText[Mode]):
    kind = "mode"

    def blocks(self) -> list[Block]:
        name, vectors = label(self.result.point), self.result.vectors.items()
        shown = (matrix_equation(at_root(LETTERS[side], name), v, self.scope, self.digits) for side, v in vectors)
        return [equation(self.result, name, self.digits), *shown]

    def representation(self) -> str:
        return f"<mode {_short(self.result)}, {self.result.region}{', hidden' if self.result.is_hidden else ''}>"

    def data(self) -> dict[str, Any]:
        vectors = self.result.vectors.items()
        return scalar_data(self.result, self.digits) | {
            side + "_vectors": matrix_data(v.T, self.scope, self.digits, side[0]) for side, v in vectors
        }


class HiddenModeText(ValueText[HiddenMode]):
    kind = "mode"

    def representation(self) -> str:
        return f"<mode {_short(self.result)}, {self.result.region}, hidden>"


def _short(root: Value) -> str:
    return formulas.text(brief(root, 6) if root.is_number else root.expr)
