"""The public zeros, poles and modes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy
from mpmath import mp

from symbolic.algebra.halfplane import Point, Region
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Name, Named
from symbolic.api.checks import Check, Opinion
from symbolic.api.showing import matrix_data, matrix_equation, sympy_matrix, with_definitions
from symbolic.api.values import Definition, Value, definitions_of
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.proofs.opinion import functions, laurent
from symbolic.rendering.document import Block, Math, notation, paragraph
from symbolic.systems import directions
from symbolic.systems.modes import Modes
from symbolic.systems.structure import Kind

if TYPE_CHECKING:
    from symbolic.api.system import System

PLACES = {"rhp": "in the RHP", "axis": "on the imaginary axis", "lhp": "in the LHP"}


def label(point: Point) -> Math:
    """A root's name as notation."""
    return Math.of(Name(Named(point.name, "")))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Located(Value):
    _system: System
    _point: Point
    multiplicity: int

    @property
    def region(self) -> Region:
        """ "rhp", "axis" or "lhp"."""
        return self._point.region

    @property
    def _label(self) -> Math:
        """A name that is not also one of the user's parameters."""
        return label(self._point)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Root(_Located):
    """A distinct zero or pole."""

    kind: Kind = field(default="zero")

    _kind = "root"

    def _directions(self, where: str) -> Mat:
        if where not in vars(self):
            find = directions.input_directions if where == "input" else directions.output_directions
            basis = find(self._system._structure, self.kind, self._point)
            vars(self)[where] = Mat.beside([directions.unit(basis.column(j)) for j in range(basis.width)])
        return vars(self)[where]  # type: ignore[no-any-return]

    def _named_directions(self, where: str) -> sympy.ImmutableMatrix:
        name = ("u_" if where == "input" else "y_") + self._point.name.replace("_", "")
        return sympy_matrix(
            self._directions(where), self._symbols, name, f"the {where} direction of {self._point.name}"
        )

    @cached_property
    def input_directions(self) -> sympy.ImmutableMatrix:
        """Orthonormal columns, as many as the root's geometric multiplicity."""
        return self._named_directions("input")

    @cached_property
    def output_directions(self) -> sympy.ImmutableMatrix:
        return self._named_directions("output")

    @property
    def input_direction(self) -> sympy.ImmutableMatrix:
        """A unit column: the first of `input_directions`."""
        return self.input_directions[:, 0]

    @property
    def output_direction(self) -> sympy.ImmutableMatrix:
        return self.output_directions[:, 0]

    @property
    def partial_multiplicities(self) -> tuple[int, ...]:
        """The lengths of its chains, one for each direction."""
        orders = self._system._structure.local(self._point.prime.poly).orders
        return tuple(sorted((abs(k) for k in orders if k and (k > 0) == (self.kind == "zero")), reverse=True))

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """The names in `expr`, and in the directions once these have been asked for."""
        return definitions_of(
            [self.expr, self.input_directions, self.output_directions] if self.region == "rhp" else [self.expr]
        )

    def check(self, digits: int = 50) -> Check:
        """Find the root, its multiplicity and its directions again in mpmath."""
        with Opinion([self._system], conditions_of(self._system), digits).working() as opinion:
            plant, claimed = opinion.plant(self._system), opinion.number(self.expr)
            function = plant.at if self.kind == "pole" else laurent.analytic_inverse(plant.at, plant.rank)
            found = min(
                plant.pole_places if self.kind == "pole" else plant.places, key=lambda place: abs(place - claimed)
            )
            opinion.compare(claimed, found)
            opinion.require(
                laurent.multiplicity(function, found) == self.multiplicity
                and functions.side(found) == 1 - list(PLACES).index(self.region)
            )
            lead = laurent.coefficients(function, found)[-1]
            inputs, outputs = (lead.H, lead) if self.kind == "pole" else (lead, lead.H)
            for basis, columns, full in (
                (self.input_directions, inputs, plant.shape[1]),
                (self.output_directions, outputs, plant.shape[0]),
            ):
                if self.kind == "pole" or plant.rank == full or abs(mp.im(found)) < functions.tiny():
                    unit = functions.numbers(opinion.fixed(basis))
                    opinion.compare(columns, unit * unit.H * columns)
            return opinion.verdict("polynomial roots and Laurent coefficients")

    def _direction_blocks(self, digits: int) -> list[Block]:
        name, blocks = self._label, []
        for where, letter, size in (("input", "u", self._system.shape[1]), ("output", "y", self._system.shape[0])):
            if size > 1:
                left = Math(f"{letter}({name.text})", f"{letter}_{{{name.latex}}}")
                blocks.append(matrix_equation(left, self._directions(where), self._symbols, digits))
        return blocks

    def _blocks(self, digits: int) -> list[Block]:
        times = f" of multiplicity {self.multiplicity}" * (self.multiplicity > 1)
        return with_definitions(
            [self._equation(self._label, digits), paragraph(f"  a {self.kind}{times} {PLACES[self.region]}")], digits
        )

    def __repr__(self) -> str:
        from symbolic.rendering.formulas import text

        return f"<{self.kind} {text(self._brief(6))}, {self.region}{f', multiplicity {self.multiplicity}' * (self.multiplicity > 1)}>"

    def _data(self, digits: int) -> dict[str, Any]:
        data = Value(self._scalar, self._symbols)._scalar_data(digits) | {
            "name": self._point.name,
            "multiplicity": self.multiplicity,
            "region": self.region,
        }
        for where in ("input", "output") if self.region != "lhp" else ():
            data[where + "_directions"] = matrix_data(self._directions(where).T, self._symbols, digits, where[0])
        return data


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mode(_Located):
    """A distinct eigenvalue of A. Inputs and outputs are numbered from 0."""

    _modes: Modes

    _kind = "mode"

    @cached_property
    def _outputs(self) -> Mat:
        return self._modes.output_vectors(self._point)

    @cached_property
    def _inputs(self) -> Mat:
        return self._modes.dual.output_vectors(self._point).map(lambda x: x.conj())

    @cached_property
    def output_vector(self) -> sympy.ImmutableMatrix:
        """The pole vector C·x for a unit right eigenvector x; one column for each eigenvector."""
        return sympy_matrix(
            self._outputs, self._symbols, "y_" + self._point.name.replace("_", ""), "the output pole vector"
        )

    @cached_property
    def input_vector(self) -> sympy.ImmutableMatrix:
        """The pole vector B'·x for a unit left eigenvector x."""
        return sympy_matrix(
            self._inputs, self._symbols, "u_" + self._point.name.replace("_", ""), "the input pole vector"
        )

    def is_controllable(self, inputs: int | Sequence[int] | None = None) -> bool:
        """True when these inputs together, or all of them, reach every mode at this eigenvalue."""
        return self._modes.is_controllable(self._point, indices(inputs, self._system.shape[1], "input"))

    def is_observable(self, outputs: int | Sequence[int] | None = None) -> bool:
        return self._modes.dual.is_controllable(self._point, indices(outputs, self._system.shape[0], "output"))

    @property
    def is_hidden(self) -> bool:
        """True when the transfer matrix has this pole fewer times than A has the eigenvalue."""
        counts = {prime.key: k for prime, k in self._system._structure.poles.counts.items()}
        return counts.get(self._point.prime.key, 0) < self.multiplicity

    def _blocks(self, digits: int) -> list[Block]:
        vectors = [
            matrix_equation(notation(name), vector, self._symbols, digits)
            for name, vector in (("u_p", self._inputs), ("y_p", self._outputs))
        ]
        return with_definitions([self._equation(self._label, digits), *vectors], digits)


def indices(chosen: int | Sequence[int] | None, size: int, noun: str) -> list[int]:
    found = list(range(size)) if chosen is None else [chosen] if isinstance(chosen, int) else list(chosen)
    if (
        not found
        or len(set(found)) < len(found)
        or any(not hasattr(i, "__index__") or not 0 <= i < size for i in found)
    ):
        raise InputError(f"The system has {size} {noun}s. Choose among them, each at most once.")
    return [int(i) for i in found]


def roots_of(system: System, kind: Kind) -> list[Root]:
    roots = system._structure.roots(kind)
    found = [
        Root(p.value, system._symbols, _system=system, _point=p, multiplicity=roots.counts[p.prime], kind=kind)
        for p in roots.points
    ]
    system._warn_once()
    return found


def modes_of(system: System) -> list[Mode]:
    modes = system._modes or Modes(system._minimal, system._structure.poles.polynomial)
    return [
        Mode(p.value, system._symbols, _system=system, _point=p, multiplicity=modes.roots.counts[p.prime], _modes=modes)
        for p in modes.roots.points
    ]


def conditions_of(system: System) -> tuple[sympy.Basic, ...]:
    from symbolic.algebra.decide import nonzero_conditions

    return nonzero_conditions(system._structure.requirements())


def hidden_warnings(system: System) -> list[str]:
    """One warning for the hidden modes that are not proved stable."""
    if system._modes is None or any(x.denominator.degree == system._modes.model.A.height for x in system._exact):
        return []
    places = []
    for prime in system._modes.hidden(system._structure.poles).counts:
        try:
            places += [str(point) for point in prime.points if point.region != "lhp"]
        except (Undecided, TooLarge, NotApplicable):
            places.append(f"{sympy_matrix(Mat([[prime.poly.numerator]]), {})[0]} = 0 (perhaps unstable)")
    if not places:
        return []
    return [
        f"The realization has hidden unstable modes at {', '.join(places)}: they are uncontrollable or unobservable, so no "
        "controller stabilizes it. The results are for its minimal part. Add an input or output that reaches them."
    ]
