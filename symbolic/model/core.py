"""A system as the topics see it. `System` is the public face of one `Core`."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat
from symbolic.algebra.atoms import Algebraic, Defined, Parameter
from symbolic.algebra.display import atom_expr
from symbolic.algebra.formal import actual, is_formal
from symbolic.algebra.frac import common_field
from symbolic.algebra.names import Name
from symbolic.algebra.record import unrecorded
from symbolic.errors import InputError, NotApplicable, RhpWarning, TooLarge
from symbolic.model.arguments import Values, read_values
from symbolic.model.diagnosis import artefacts, hidden_warnings, is_large, rounding_warnings
from symbolic.model.expressions import parameters_of, sympy_matrix
from symbolic.reading.convert import assuming, to_frac
from symbolic.reading.delays import approximate_delays, check_approximation
from symbolic.reading.files import read_file
from symbolic.reading.labels import Labels, selected
from symbolic.reading.objects import implied_relations, merged_symbols, read_relations
from symbolic.reading.operations import Model
from symbolic.reading.sources import ProblemFile, read_source
from symbolic.reading.text import Reading
from symbolic.rendering import formulas
from symbolic.systems import realization
from symbolic.systems.halfplane import PLACES, Point, Prime
from symbolic.systems.modes import Modes
from symbolic.systems.realization import Realization
from symbolic.systems.structure import Structure, structure

MAX_SIDE = 50


class Core:
    """All that a topic may ask of a system: its exact matrix, what was derived from that, and where it came from."""

    model: Model  # (G,) or (A, B, C, D) in sympy, with delays approximated
    typed: Model  # the same as it was given
    relations: tuple[sympy.Basic, ...]  # the assumptions, in plain symbols
    symbols: dict[str, sympy.Symbol]  # the user's own sympy symbols, by name
    pade: int | None  # the order of the approximation, if a delay was approximated
    doubts: tuple[str, ...] = ()  # the warnings that arose in reading
    phrases: dict[sympy.Expr, str]  # the sums that were typed, and what [define] gave a name
    labels = Labels()  # where it was read, and the names of its signals
    has_decimals = False
    is_derived = False

    def __init__(
        self,
        model: Model,
        reading: Reading,
        assume: Any,
        pade: int | None = None,
        label: int | None = None,
        labels: Labels = labels,
    ) -> None:
        """`label` is the Padé order of a model whose delays were approximated before."""
        if not len(model[-1]):
            raise InputError("The matrix is empty. Give at least one entry.")
        given = read_relations(assume, reading)
        relations = dict.fromkeys(implied_relations(reading) + given)
        field, doubts = assuming(relations), list(reading.warnings)
        self.model, self.typed, self.pade, self.labels = model, model, label, labels
        if pade is not None and (approximated := tuple(approximate_delays(part, pade) for part in model)) != model:
            doubts += check_approximation(model[0], pade, field)
            self.model, self.pade = approximated, pade
        parts = [Mat([to_frac(x, field) for x in row] for row in part.tolist()) for part in self.model]
        field = common_field(x for part in parts for x in part)
        self._given = [part.into(field) for part in parts]
        self.relations = tuple(r for r in relations if r.free_symbols)
        self.symbols, self.has_decimals = dict(reading.symbols), reading.has_decimals
        self.phrases = {x: name for x, name in reading.phrases.items() if x.free_symbols - {sympy.Symbol("s")}}
        self.doubts = tuple(dict.fromkeys(doubts))

    @property
    def _parts(self) -> list[Mat]:
        """A larger model may be read, but only to select from it."""
        if max(self.shape) > MAX_SIDE:
            raise TooLarge(
                f"The system has over {MAX_SIDE} inputs or outputs, which is the limit. Select some, as in "
                "G[:10, :10], or with --select-outputs and --select-inputs."
            )
        return self._given

    @cached_property
    def _transfer(self) -> tuple[Mat, Frac]:
        return realization.transfer(Realization(*self._parts))

    @cached_property
    def matrix(self) -> Mat:
        """The transfer matrix, in normal form."""
        return self._transfer[0] if len(self.model) == 4 else self._parts[0]

    @cached_property
    def entries(self) -> Mat:
        """The same as it is displayed. For a derived system the entries may be definitions."""
        return self.matrix

    @cached_property
    def formal(self) -> Mat:
        """The same in normal form, but with any named roots left as symbols."""
        return self.matrix

    @property
    def structure(self) -> Structure:
        return structure(self.matrix)

    @property
    def shape(self) -> tuple[int, int]:
        return self.model[-1].shape

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        found = (parameters_of(x) for part in self.model for x in part.flat() if not x.is_Rational)
        return tuple(sorted(set().union(*found)))

    @cached_property
    def modes(self) -> Modes | None:
        """Those of the realization, if one was given."""
        return Modes(Realization(*self._parts), self._transfer[1]) if len(self.model) == 4 else None

    @cached_property
    def minimal(self) -> Realization:
        if self.modes is None:
            return realization.realize(self.structure)
        is_minimal = self.structure.poles.polynomial.degree == self.modes.model.A.height
        return self.modes.model if is_minimal else realization.reduce_to_minimal(self.modes.model)

    @cached_property
    def minimal_modes(self) -> Modes:
        return Modes(self.minimal, self.structure.poles.polynomial)

    @cached_property
    def hidden(self) -> list[Prime]:
        """The polynomials of the modes that the inputs or outputs do not reach."""
        if self.modes is None or any(x.denominator.degree == self.modes.model.A.height for x in self.matrix):
            return []
        with unrecorded():  # a mode that hides only at special values is a pole of the loop at the values around them
            return list(self.modes.hidden(self.structure.poles).counts)

    def hidden_faults(self, name: str) -> list[str]:
        """Why no loop with this realization is internally stable. Raises Undecided where a half plane is open."""
        return [
            f"{name} has the hidden mode s = {point} {PLACES[point.region]}, which its inputs or outputs do not reach"
            for prime in self.hidden
            for point in prime.points
            if point.region != "lhp" and not point.is_lower
        ]

    def require_stabilizable(self) -> None:
        for fault in self.hidden_faults("G"):
            raise NotApplicable(
                f"No controller stabilizes the plant: {fault}. Add an input or output that does, or give the transfer "
                "matrix alone, as in System(G.matrix, G.assumptions)."
            )

    def require_continuous(self, known: Sequence[str] = ()) -> Core:
        """Refuse a function of z alone, unless an assumption or `known` makes z a parameter."""
        declared = "z" in known or any(sympy.Symbol("z") in relation.free_symbols for relation in self.relations)
        in_z = len(self._given) == 1 and any(Parameter("z") in x.denominator.atoms for x in self._given[0])
        if in_z and not declared and not self.model[0].has(sympy.Symbol("s")):
            raise InputError(
                "This is a function of z with no s, as a discrete-time model is. Only continuous-time models are "
                'supported. If z is a parameter, say so with an assumption such as "z > 0".'
            )
        return self

    def numbers(self) -> Mat:
        """The matrix, which must have no parameter."""
        if self.parameters:
            raise InputError(f"The system depends on {', '.join(self.parameters)}. Give values with .at() first.")
        return self.formal

    def _warnings(self, with_zeros: bool) -> tuple[str, ...]:
        if with_zeros not in self._diagnoses:
            found = [*self.doubts, *hidden_warnings(self.hidden)]
            if self.has_decimals and not self.parameters:
                found += rounding_warnings(self.model, self.structure, _structure_of, with_zeros)
            self._diagnoses[with_zeros] = tuple(found)
        return self._diagnoses[with_zeros]

    @cached_property
    def _diagnoses(self) -> dict[bool, tuple[str, ...]]:
        return {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubtful spellings, hidden unstable modes, and roots that rounding in the data could make or move."""
        return self._warnings(True)

    @property
    def relevant_warnings(self) -> tuple[str, ...]:
        """The same, but the zeros of a large model are not found for this alone."""
        return self._warnings(self.is_derived or not is_large(self.model) or self.structure.has_found_zeros)

    @property
    def artefacts(self) -> list[Point]:
        """The zeros that may exist only through the last digits of the data."""
        return artefacts(self.model, self.structure) if self.has_decimals and not self.parameters else []

    def warn_once(self) -> None:
        said = {*self.doubts, *(text for found in self._diagnoses.values() for text in found)}
        warn(text for text in self.relevant_warnings if text not in said)

    def changed(self, values: Values | None = None, assume: Any = None) -> Core:
        """The same system with values for some parameters, or under more assumptions."""
        values = values or {}
        if values and any(not name.source.is_constant for part in self.model for name in part.atoms(Name)):
            raise NotApplicable(
                "This system has named roots that depend on the parameters. Use .at() on the result that it came from."
            )
        relations = [_substituted(relation, values) for relation in self.relations]
        symbols = {name: x for name, x in self.symbols.items() if sympy.Symbol(name) not in values}
        phrases = {x.xreplace(values): name for x, name in self.phrases.items()}
        reading = Reading({}, list(self.doubts), symbols, self.has_decimals, phrases)
        model = tuple(part.xreplace(values) for part in self.typed)
        return Core(model, reading, [relations, assume], self.pade, self.pade, self.labels)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Core:
        """Some outputs and inputs, by their positions from 0."""
        model, labels = selected(self.typed, self.labels, rows, columns)
        reading = Reading({}, list(self.doubts), self.symbols, self.has_decimals, self.phrases)
        return Core(model, reading, list(self.relations), self.pade, self.pade, labels)


class Derived(Core):
    """A system that was computed from others, and holds under their assumptions. Its forms are made when asked for."""

    is_derived, modes = True, None

    def __init__(
        self,
        entries: Mat,
        parents: Sequence[Core | Reading],
        minimal: Realization | None = None,
        assume: Sequence[sympy.Basic] = (),
    ) -> None:
        """A `Reading` among the parents brings more of the user's symbols."""
        systems = [parent for parent in parents if isinstance(parent, Core)]
        self.entries, self._minimal = entries, minimal
        self.relations = tuple(dict.fromkeys([*(r for system in systems for r in system.relations), *assume]))
        self.symbols = merged_symbols(parent.symbols for parent in parents)
        self.phrases = {x: name for system in reversed(systems) for x, name in system.phrases.items()}
        self.pade = next((system.pade for system in systems if system.pade), None)

    @cached_property
    def model(self) -> Model:  # type: ignore[override]
        return (sympy_matrix(self.entries, {}),)

    @property
    def typed(self) -> Model:  # type: ignore[override]
        return self.model

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Named roots are not written out for this, since that can be very long."""
        if not (all(isinstance(x, Frac) for x in self.entries) and any(map(is_formal, self.entries))):
            return super().parameters
        atoms = {a for x in self.formal for atom in x.atoms for a in (atom, *atom.needs)}
        plain = (atom_expr(atom) for atom in atoms if not isinstance(atom, Defined | Algebraic))
        return tuple(sorted(set().union(*map(parameters_of, plain))))

    @cached_property
    def formal(self) -> Mat:
        return self.entries.exact()

    @cached_property
    def matrix(self) -> Mat:
        return self.formal.map(actual).exact() if any(map(is_formal, self.formal)) else self.formal

    @cached_property
    def minimal(self) -> Realization:
        return self._minimal or realization.realize(self.structure)

    @property
    def shape(self) -> tuple[int, int]:
        return self.entries.shape

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Core:
        return Derived(self.entries.part(rows, columns), [self])


def _structure_of(model: Model) -> Structure:
    return Core(model, Reading(), None).structure


def _substituted(relation: sympy.Basic, values: Values) -> sympy.Basic:
    found = sympy.Rel(*(side.xreplace(values) for side in relation.args), relation.rel_op, evaluate=False)
    try:
        assuming([] if found.free_symbols else [found])
    except InputError:
        raise InputError(
            f'The values given break the assumption "{formulas.text(relation)}". Change them, or relax it.'
        ) from None
    return found


def warn(messages: Iterable[str]) -> None:
    """Warn at the line of the user's own code."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("symbolic.", "functools")):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, RhpWarning, stacklevel=level)


def core_of(
    value: Any, like: Core | None = None, assume: Any = None, pade: int | None = None, name: str | None = None
) -> Core:
    """The core of a `System`, or of anything that `System` reads, under the assumptions of `like`."""
    if name is not None and not isinstance(name, str):
        raise InputError(f'The name of a variable is text, such as "P", not {name!r}.')
    if isinstance(found := getattr(value, "core", value), Core) and name is None:
        return found if assume is None else found.changed(assume=assume)
    if like is not None:
        assume, pade = like.relations, like.pade
    if isinstance(value, os.PathLike):
        core = problem_systems(read_file(Path(value), name), assume, pade)["G"]
    else:
        given = read_source(value, Reading(), name)
        core = Core(given.model, given.reading, [given.assume, assume], pade, labels=given.labels)
        core.require_continuous(like.parameters if like else ())
    warn(core.doubts)
    return core


def problem_systems(
    file: ProblemFile, assume: Any = None, pade: int | None = None, with_values: bool = True
) -> dict[str, Core]:
    """The plant "G" and the weights of a file."""
    pade, models = file.pade if pade is None else pade, {"G": file.model, **file.weights}
    systems = {
        name: Core(model, file.reading, [file.assume, assume], pade, labels=file.labels if name == "G" else Labels())
        for name, model in models.items()
    }
    systems["G"].require_continuous(list(file.values))
    given = read_values(file.values, {}, parameter_names(systems.values())) if with_values and file.values else {}
    return {name: system.changed(given) if given else system for name, system in systems.items()}


def parameter_names(systems: Iterable[Core]) -> set[str]:
    """Those of the systems and of their assumptions."""
    found = ((*system.parameters, *(x.name for r in system.relations for x in r.free_symbols)) for system in systems)
    return set().union(*found)
