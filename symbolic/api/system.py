"""The public `System`: a plant, a weight or a controller, with its assumptions."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra.atoms import Parameter
from symbolic.algebra.convert import assuming, to_frac
from symbolic.algebra.frac import common_field
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Name
from symbolic.api import roots
from symbolic.api.arguments import read_values
from symbolic.api.context import context_blocks, plant_blocks
from symbolic.api.result import Result
from symbolic.api.showing import matrix_equation, sympy_matrix, with_definitions
from symbolic.api.values import Definition, definitions_of, in_symbols, parameters_of
from symbolic.errors import InputError, NotApplicable, RhpWarning, TooLarge
from symbolic.reading.delays import approximate_delays, check_approximation
from symbolic.reading.files import PROBLEM_VERSION, ProblemFile, read_file
from symbolic.reading.objects import (
    Model,
    implied_relations,
    merged_symbols,
    read_model,
    read_relations,
    read_state_space,
)
from symbolic.reading.text import Reading
from symbolic.rendering import foreign, formulas
from symbolic.rendering.document import Block
from symbolic.systems import realization
from symbolic.systems.modes import Modes
from symbolic.systems.structure import Structure, structure, unstable_poles

if TYPE_CHECKING:
    from symbolic.api.roots import Mode, Root

MAX_SIDE = 50


class System(Result):
    """A real rational matrix in s, which may have parameters.

    `matrix` is text, a sympy object, nested lists, a python-control, scipy or sympy model, or a
    `pathlib.Path`. `assume` holds inequalities such as "z > 0, p > 0". With `pade`, each delay is
    replaced by its Padé approximant of that order.
    """

    _kind = "system"
    _model: Model
    _typed: Model  # the same before any delay was approximated
    _relations: tuple[sympy.Basic, ...]
    _symbols: dict[str, sympy.Symbol]
    _read_warnings: tuple[str, ...]
    _has_decimals: bool
    pade: int | None  # the order of the approximation, if a delay was approximated

    def __init__(self, matrix: Any, assume: Any = None, *, pade: int | None = None) -> None:
        if isinstance(matrix, os.PathLike):
            matrix = from_problem(read_file(Path(matrix)), assume, pade)[0]
        if isinstance(matrix, System):
            self._start(matrix._typed, matrix._reading(), [matrix._relations, assume], matrix.pade, matrix.pade)
        else:
            reading = Reading()
            self._start(read_model(matrix, reading), reading, assume, pade)
            self._require_continuous()
        warn(self._read_warnings)

    @classmethod
    def from_state_space(cls, A: Any, B: Any, C: Any, D: Any = None, assume: Any = None) -> System:
        """C·(sI - A)⁻¹·B + D. Modes that the inputs or outputs do not reach are listed by `hidden_modes`."""
        reading = Reading()
        system = cls._of(read_state_space(A, B, C, D, reading), reading, assume)
        warn(system._read_warnings + tuple(roots.hidden_warnings(system)))
        return system

    @classmethod
    def _of(
        cls, model: Model, reading: Reading, assume: Any, pade: int | None = None, applied: int | None = None
    ) -> System:
        system = cls.__new__(cls)
        system._start(model, reading, assume, pade, applied)
        return system

    def _start(self, model: Model, reading: Reading, assume: Any, pade: int | None, applied: int | None = None) -> None:
        if not len(model[-1]):
            raise InputError("The matrix is empty. Give at least one entry.")
        if max(model[-1].shape) > MAX_SIDE:
            raise TooLarge(f"The system has over {MAX_SIDE} inputs or outputs, which is the limit. Select some.")
        relations = read_relations(assume, reading)
        relations = tuple(dict.fromkeys(implied_relations(reading) + relations))  # type: ignore[assignment]
        field, typed, doubts = assuming(relations), model, list(reading.warnings)
        if pade is not None and (approximated := tuple(approximate_delays(part, pade) for part in model)) != model:
            doubts += check_approximation(model[0], pade, field)
            model, applied = approximated, pade
        parts = [Mat([to_frac(x, field) for x in row] for row in part.tolist()) for part in model]
        field = common_field(x for part in parts for x in part)
        vars(self).update(
            _model=model,
            _typed=typed,
            _relations=tuple(r for r in relations if r.free_symbols),
            _symbols=dict(reading.symbols),
            _read_warnings=tuple(dict.fromkeys(doubts)),
            _has_decimals=reading.has_decimals,
            _parts=[part.into(field) for part in parts],
            pade=applied,
        )

    def _require_continuous(self, known: Sequence[str] = ()) -> System:
        """Refuse a function of z alone, unless an assumption or another system makes z a parameter."""
        z, entries = Parameter("z"), self._parts[0]
        declared = "z" in known or any(sympy.Symbol("z") in relation.free_symbols for relation in self._relations)
        in_z = len(self._parts) == 1 and any(z in x.denominator.atoms for x in entries)
        if in_z and not declared and not self._model[0].has(sympy.Symbol("s")):
            raise InputError(
                "This is a function of z with no s, as a discrete-time model is. Only continuous-time models are "
                'supported. If z is a parameter, say so with an assumption such as "z > 0".'
            )
        return self

    @staticmethod
    def _derived(entries: Mat, parents: Sequence[System], model: realization.Realization | None = None) -> System:
        """A system that was computed from others, and holds under their assumptions."""
        system = _Derived.__new__(_Derived)
        vars(system).update(
            _entries=entries,
            _given=model,
            _relations=tuple(dict.fromkeys(r for parent in parents for r in parent._relations)),
            _symbols=merged_symbols(parent._symbols for parent in parents),
            _read_warnings=(),
            _has_decimals=False,
            pade=next((parent.pade for parent in parents if parent.pade), None),
        )
        return system

    def _assuming(self, conditions: Sequence[str]) -> System:
        return (
            System._of(self._typed, self._reading(), [self._relations, list(conditions)], self.pade, self.pade)
            if conditions
            else self
        )

    def _reading(self) -> Reading:
        return Reading({}, list(self._read_warnings), dict(self._symbols), self._has_decimals)

    # The exact core

    _parts: list[Mat]

    @cached_property
    def _modes(self) -> Modes | None:
        return Modes(realization.Realization(*self._parts), self._transfer[1]) if len(self._model) == 4 else None

    @cached_property
    def _transfer(self) -> tuple[Mat, Any]:
        return realization.transfer(realization.Realization(*self._parts))

    @cached_property
    def _exact(self) -> Mat:
        return self._transfer[0] if len(self._model) == 4 else self._parts[0]

    @cached_property
    def _entries(self) -> Mat:
        """The entries as they are displayed. For a derived system they may be definitions."""
        return self._exact

    @property
    def _structure(self) -> Structure:
        return structure(self._exact)

    # What it is

    @cached_property
    def matrix(self) -> sympy.ImmutableMatrix:
        """The transfer matrix in s, with each entry in lowest terms."""
        return sympy_matrix(self._entries, self._symbols)

    @property
    def definitions(self) -> dict[str, Definition]:
        """The names in `matrix` that are not parameters."""
        return definitions_of([self.matrix])

    @property
    def shape(self) -> tuple[int, int]:
        """(outputs, inputs)."""
        return self._model[-1].shape

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        names = {name for part in self._model for x in part.flat() if not x.is_Rational for name in parameters_of(x)}
        return tuple(sorted(self._symbols[name].name if name in self._symbols else name for name in names))

    @property
    def assumptions(self) -> tuple[sympy.Basic, ...]:
        return tuple(in_symbols(relation, self._symbols) for relation in self._relations)

    @property
    def rank(self) -> int:
        """The normal rank."""
        return self._structure.rank

    @property
    def is_proper(self) -> bool:
        return realization.is_proper(self._exact)

    @property
    def is_stable(self) -> bool:
        """True when no pole is in the closed RHP."""
        return not unstable_poles(self._exact, "")

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Doubtful spellings, hidden unstable modes, and roots that rounding in the data could move."""
        from symbolic.api.rounding import rounding_warnings

        later = (*roots.hidden_warnings(self), *rounding_warnings(self))
        return (*self._read_warnings, *later)

    def _warn_once(self) -> None:
        if "warnings" not in vars(self):
            warn(text for text in self.warnings if text not in self._read_warnings)

    def zeros(self) -> list[Root]:
        """The distinct Smith-McMillan zeros, from right to left."""
        return roots.roots_of(self, "zero")

    def poles(self) -> list[Root]:
        """The distinct Smith-McMillan poles, from right to left."""
        return roots.roots_of(self, "pole")

    def modes(self) -> list[Mode]:
        """The distinct eigenvalues of A, with pole vectors, for the realization given or else a minimal one."""
        return roots.modes_of(self)

    def hidden_modes(self) -> list[Mode]:
        """The modes of the given realization that are uncontrollable or unobservable."""
        return [mode for mode in self.modes() if mode.is_hidden] if self._modes else []

    def smith_mcmillan(self) -> sympy.ImmutableMatrix:
        diagonal = self._structure.smith_mcmillan()
        rows, columns = self.shape
        return sympy_matrix(
            Mat([diagonal[i] if i == j < len(diagonal) else 0 for j in range(columns)] for i in range(rows)),
            self._symbols,
        )

    @cached_property
    def _minimal(self) -> realization.Realization:
        if self._modes is None:
            return realization.realize(self._structure)
        model = self._modes.model
        return (
            model if self._structure.poles.polynomial.degree == model.A.height else realization.reduce_to_minimal(model)
        )

    @cached_property
    def _minimal_modes(self) -> Modes:
        return Modes(self._minimal, self._structure.poles.polynomial)

    def state_space(self) -> tuple[sympy.ImmutableMatrix, ...]:
        """A minimal realization (A, B, C, D). A model that was given as one is returned as it is."""
        return tuple(
            sympy_matrix(part, self._symbols, name, name) for part, name in zip(self._minimal, "ABCD", strict=True)
        )

    def at(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> System:
        """The system with values for some parameters. A float means its shortest decimal."""
        return self._substituted(read_values([self], values, named))

    def _substituted(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> System:
        if any(not name.source.is_constant for part in self._model for name in part.atoms(Name)):
            raise NotApplicable(
                "This system has named roots that depend on the parameters. Use .at() on the result that it came from."
            )
        relations = []
        for relation in self._relations:
            relations.append(
                sympy.Rel(*(side.xreplace(values) for side in relation.args), relation.rel_op, evaluate=False)
            )
            if relation.free_symbols & values.keys() and not relations[-1].free_symbols:
                _require_true(relations[-1], relation)
        reading = self._reading()
        reading.symbols = {name: x for name, x in self._symbols.items() if sympy.Symbol(name) not in values}
        return System._of(
            tuple(part.xreplace(values) for part in self._typed), reading, relations, self.pade, self.pade
        )

    # Arithmetic

    def _combined(self, other: Any, operation: str, flipped: bool = False) -> System:
        other = as_system(other, self)
        a, b = (other._exact, self._exact) if flipped else (self._exact, other._exact)
        if operation == "multiply" and (1, 1) in (a.shape, b.shape):
            return System._derived(a * b[0, 0] if b.shape == (1, 1) else b * a[0, 0], [self, other])
        if (a.width != b.height) if operation == "multiply" else (a.shape != b.shape):
            raise InputError(
                f"Cannot {operation} a {a.height}x{a.width} and a {b.height}x{b.width} system. Make the sizes agree."
            )
        return System._derived(a @ b if operation == "multiply" else a + b, [self, other])

    def __mul__(self, other: Any) -> System:
        return self._combined(other, "multiply")

    def __rmul__(self, other: Any) -> System:
        return self._combined(other, "multiply", flipped=True)

    __matmul__, __rmatmul__ = __mul__, __rmul__
    __array_ufunc__ = None  # so that numpy leaves `array * system` to us

    def __add__(self, other: Any) -> System:
        return self._combined(other, "add")

    __radd__ = __add__

    def __neg__(self) -> System:
        return self * -1

    def __sub__(self, other: Any) -> System:
        return self + -as_system(other, self)

    def __rsub__(self, other: Any) -> System:
        return -self + other

    def __eq__(self, other: object) -> bool:
        """True for the same transfer matrix, decided exactly."""
        return isinstance(other, System) and self._exact.equals(other._exact)

    def __hash__(self) -> int:
        return hash(self.shape)

    @property
    def T(self) -> System:
        return System._derived(self._entries.T, [self])

    def inv(self) -> System:
        if not self._structure.is_invertible:
            raise NotApplicable(
                "Only a square system of full rank has an inverse, but this one is "
                f"{self.shape[0]}x{self.shape[1]} of rank {self.rank}."
            )
        return System._derived(self._exact.inv(), [self])

    # Other tools

    def _numbers(self) -> Mat:
        if self.parameters:
            raise InputError(f"The system depends on {', '.join(self.parameters)}. Give values with .at() first.")
        return self._exact

    def _prefers_states(self, form: str | None) -> bool:
        if form not in (None, "tf", "ss"):
            raise InputError(f'The form must be "tf" or "ss", not {form!r}.')
        return form == "ss" or (form is None and (self._modes is not None or (self.shape != (1, 1) and self.is_proper)))

    def to_control(self, form: str | None = None) -> Any:
        """A python-control model in floats. `form` is "tf" or "ss"; a proper MIMO system defaults to "ss", which
        keeps its order.
        """
        entries = self._numbers()
        return foreign.to_control(self._minimal if self._prefers_states(form) else entries)

    def to_scipy(self, form: str | None = None) -> Any:
        """A `scipy.signal.lti` in floats."""
        entries = self._numbers()
        return foreign.to_scipy(self._minimal if self._prefers_states(form) else entries, strict=form == "tf")

    def to_sympy(self, form: str = "tf") -> Any:
        """An exact `sympy.physics.control` model."""
        return foreign.to_sympy(
            self.state_space() if self._prefers_states(form) else self.matrix, self._symbols.get("s", sympy.Symbol("s"))
        )

    # Display

    def latex(self) -> str:
        """The matrix alone, in a form that `System` reads back."""
        return formulas.latex(self.matrix[0, 0] if self.shape == (1, 1) else self.matrix, reversible=True)

    def __str__(self) -> str:
        return formulas.text(self.matrix[0, 0] if self.shape == (1, 1) else self.matrix)

    def __repr__(self) -> str:
        return super().__str__().strip()

    def _shown(self, name: str, digits: int) -> list[Block]:
        """The system as it was read."""
        return plant_blocks(self, name, digits)

    def _blocks(self, digits: int) -> list[Block]:
        return with_definitions(self._shown("G", digits) + context_blocks([self], with_warnings=False), digits)

    def _stored(self) -> dict[str, Any]:
        """The keys of a problem file that give this system."""
        keys = "G" if len(self._model) == 1 else "ABCD"
        data: dict[str, Any] = {key: formulas.exact_text(part) for key, part in zip(keys, self._model, strict=True)}
        names = sorted({name.name for part in self._model for name in part.atoms(Name)})
        assume = ", ".join(map(formulas.exact_text, self._relations))
        return {"version": PROBLEM_VERSION, **data, "assume": assume} | ({"names": names} if names else {})

    def _context(self) -> dict[str, Any]:
        """The JSON keys that say what a result is about."""
        return {"plant": self._stored(), "pade": self.pade, "warnings": list(self.warnings)}

    def _data(self, digits: int) -> dict[str, Any]:
        data = {
            "exact": formulas.exact_text(self.matrix),
            "latex": self.latex(),
            "plant": self._stored(),
            "pade": self.pade,
        }
        return data | {"definitions": {name: d._data(digits) for name, d in self.definitions.items()}}

    def _source(self) -> tuple[str, Any]:
        return "G", self.matrix


class _Derived(System):
    """A computed system, whose sympy form and normal form are made only when asked for."""

    def _shown(self, name: str, digits: int) -> list[Block]:
        return [matrix_equation(f"{name}(s)", self._entries, self._symbols, digits)]

    _given: realization.Realization | None

    @cached_property
    def _model(self) -> Model:  # type: ignore[override]
        return (sympy_matrix(self._entries, {}),)

    @property
    def _typed(self) -> Model:  # type: ignore[override]
        return self._model

    @cached_property
    def _exact(self) -> Mat:
        return self._entries.exact()

    @cached_property
    def _modes(self) -> None:
        return None

    @cached_property
    def _minimal(self) -> realization.Realization:
        return self._given or realization.realize(self._structure)

    @property
    def shape(self) -> tuple[int, int]:
        return self._entries.shape


def _require_true(relation: sympy.Basic, original: sympy.Basic) -> None:
    try:
        assuming([relation])
    except InputError:
        raise InputError(
            f'The values given break the assumption "{formulas.text(original)}". Change them, or relax it.'
        ) from None


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, RhpWarning, stacklevel=4)


def as_system(value: Any, like: System | None = None) -> System:
    """A system as it is; anything else is read under the assumptions of `like`."""
    if isinstance(value, System):
        return value
    if like is None or isinstance(value, os.PathLike):
        return System(value) if like is None else System(value, like._relations, pade=like.pade)
    reading = Reading()
    system = System._of(read_model(value, reading), reading, like._relations, like.pade)
    warn(system._read_warnings)
    return system._require_continuous(like.parameters)


def file_systems(file: ProblemFile, assume: Any, pade: int | None) -> dict[str, System]:
    """The plant "G" and the weights of a file, before any values are put in."""
    pade = file.pade if pade is None else pade
    models = {"G": file.model, **file.weights}
    systems = {name: System._of(model, file.reading, [file.assume, assume], pade) for name, model in models.items()}
    systems["G"]._require_continuous(list(file.values))
    return systems


def from_problem(file: ProblemFile, assume: Any, pade: int | None) -> tuple[System, dict[str, System]]:
    """The plant and the weights of a file, with its values put in."""
    systems = file_systems(file, assume, pade)
    given = read_values(list(systems.values()), file.values, {})
    systems = {name: system._substituted(given) if given else system for name, system in systems.items()}
    return systems.pop("G"), systems
