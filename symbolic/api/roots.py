"""The public zeros, poles and modes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra.extremes import square_root
from symbolic.algebra.halfplane import Point, Prime, Region
from symbolic.algebra.lazy import Held, evaluate
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Name, Named
from symbolic.algebra.record import note, recording, unrecorded
from symbolic.api.checks import Check, Opinion
from symbolic.api.showing import matrix_data, matrix_equation, sympy_matrix, with_decimals, with_definitions
from symbolic.api.values import Definition, Value, definitions_of
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.proofs.opinion import functions, laurent
from symbolic.proofs.opinion.functions import mp
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, paragraph
from symbolic.rendering.formulas import text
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
        return label(self._point)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Root(_Located):
    """A distinct zero or pole."""

    kind: Kind = field(default="zero")

    _kind = "root"

    def _polynomials(self, where: str) -> Mat | None:
        """With parameters, a real irrational root's direction reads best as polynomials in that root."""
        if self._point.prime.degree == 1 or self._is_number or not self._point.value.is_real:
            return None
        plant = self._system._structure
        return directions.polynomial_direction(plant.T if where == "input" else plant, self.kind, self._point)

    def _basis(self, where: str) -> list[Mat]:
        polynomials = self._polynomials(where)
        if polynomials is not None:
            return [polynomials.map(lambda x: evaluate(x, Held(self._point.value)))]
        find = directions.input_directions if where == "input" else directions.output_directions
        basis = find(self._system._structure, self.kind, self._point)
        return [directions.tidy(basis.column(j)) for j in range(basis.width)]

    def _directions(self, where: str) -> Mat:
        if where not in vars(self):
            vars(self)[where] = Mat.beside([v / square_root(v.norm2()) for v in self._basis(where)])
        return vars(self)[where]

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
        """The names in `expr` and in the directions."""
        return definitions_of([self.expr, self.input_directions, self.output_directions])

    def check(self, digits: int = 50) -> Check:
        """Find the root, its multiplicity and its directions again in mpmath."""
        with Opinion([self._system], self.conditions, digits).working() as opinion:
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
                blocks.append(self._direction_block(left, where, digits))
        return blocks

    def _direction_block(self, left: Math, where: str, digits: int) -> Block:
        """Unit vectors for numbers, and else a multiple that is free of the normalising root."""
        polynomials = self._polynomials(where)
        if polynomials is not None:
            shown = sympy_matrix(polynomials, {}).xreplace({sympy.Symbol("s"): sympy.Symbol(self._point.name)})
            return Equation(left, shown, "∝")
        basis = Mat.beside(self._basis(where))
        if all(x.is_constant for x in basis):
            return with_decimals(left, self._directions(where), self._symbols, digits)[0]
        return Equation(
            left, sympy_matrix(basis, self._symbols, where[0] + "_" + self._point.name.replace("_", ""), left.text), "∝"
        )

    def _blocks(self, digits: int) -> list[Block]:
        times = f" of multiplicity {self.multiplicity}" * (self.multiplicity > 1)
        return with_definitions(
            [
                self._equation(self._label, digits),
                paragraph(f"  a {self.kind}{times} {PLACES[self.region]}"),
                *condition_blocks("This holds where ", self.conditions),
            ],
            digits,
        )

    def __repr__(self) -> str:
        return (
            f"<{self.kind} {text(self._brief(6))}, "
            f"{self.region}{f', multiplicity {self.multiplicity}' * (self.multiplicity > 1)}>"
        )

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
    """A distinct eigenvalue of A. Inputs and outputs are numbered from 1."""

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

    def _vector_blocks(self, digits: int) -> list[Block]:
        name = self._label
        return [
            matrix_equation(Math(f"{letter}({name.text})", f"{letter}_{{{name.latex}}}"), vector, self._symbols, digits)
            for letter, vector in (("u", self._inputs), ("y", self._outputs))
        ]

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions([self._equation(self._label, digits), *self._vector_blocks(digits)], digits)

    def __repr__(self) -> str:
        return f"<mode {text(self._brief(6))}, {self.region}{', hidden' * self.is_hidden}>"

    def _data(self, digits: int) -> dict[str, Any]:
        vectors = {"input_vectors": self._inputs, "output_vectors": self._outputs}
        return self._scalar_data(digits) | {
            name: matrix_data(v.T, self._symbols, digits, name[0]) for name, v in vectors.items()
        }


def indices(chosen: int | Sequence[int] | None, size: int, noun: str) -> list[int]:
    """Positions from 0, for a choice that is numbered from 1 as in the papers. None means all."""
    found = list(range(1, size + 1) if chosen is None else chosen if hasattr(chosen, "__iter__") else [chosen])
    if (
        not found
        or any(not hasattr(i, "__index__") or not 1 <= i <= size for i in found)
        or len(set(found)) < len(found)
    ):
        raise InputError(f"The {noun}s are numbered 1 to {size}. Choose among them, each at most once.")
    return [int(i) - 1 for i in found]


def roots_of(system: System, kind: Kind) -> list[Root]:
    with recording() as record:
        roots = system._structure.roots(kind)
        points = roots.points
    found = []
    for p in points:
        with recording(record) as own:
            if p.region == "lhp":
                system._structure.note_stable_root(p.prime)
        found.append(
            Root(
                p.value,
                system._symbols,
                own,
                system._relations,
                _system=system,
                _point=p,
                multiplicity=roots.counts[p.prime],
                kind=kind,
            )
        )
    system._warn_once()
    return found


def modes_of(system: System) -> list[Mode]:
    with recording() as record:
        modes = system._modes or system._minimal_modes
        points = modes.roots.points
        system._structure.poles  # noqa: B018 (which modes are hidden rests on the poles)
        if system.parameters:
            note(modes.stay_apart)
    return [
        Mode(
            p.value,
            system._symbols,
            record,
            system._relations,
            _system=system,
            _point=p,
            multiplicity=modes.roots.counts[p.prime],
            _modes=modes,
        )
        for p in points
    ]


def _hidden_primes(system: System) -> list[Prime]:
    if system._modes is None or any(x.denominator.degree == system._modes.model.A.height for x in system._exact):
        return []
    with unrecorded():  # a mode that hides only at special values is a pole of the loop at the values around them
        return list(system._modes.hidden(system._structure.poles).counts)


def hidden_faults(system: System, name: str) -> list[str]:
    """Why no loop with this realization is internally stable. Raises Undecided where a half plane is open."""
    return [
        f"{name} has the hidden mode s = {point} {PLACES[point.region]}, which its inputs or outputs do not reach"
        for prime in _hidden_primes(system)
        for point in prime.points
        if point.region != "lhp" and not point.is_lower
    ]


def require_stabilizable(system: System) -> None:
    for fault in hidden_faults(system, "G"):
        raise NotApplicable(
            f"No controller stabilizes the plant: {fault}. Add an input or output that does, or give the transfer "
            "matrix alone, as in System(G.matrix, G.assumptions)."
        )


def hidden_warnings(system: System) -> list[str]:
    """One warning for the hidden modes that are not proved stable."""
    places = []
    for prime in _hidden_primes(system):
        try:
            places += [str(point) for point in prime.points if point.region != "lhp"]
        except (Undecided, TooLarge, NotApplicable):
            places.append(f"{sympy_matrix(Mat([[prime.poly.numerator]]), {})[0]} = 0 (perhaps unstable)")
    if not places:
        return []
    return [
        f"The realization has hidden unstable modes at {', '.join(places)}: they are uncontrollable or "
        "unobservable, so no "
        "controller stabilizes it. The results are for its minimal part. Add an input or output that reaches them."
    ]
