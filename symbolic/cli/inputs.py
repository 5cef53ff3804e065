"""Turns the words of a command line into systems and values."""

import os
import re
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from symbolic.core.arguments import indices, read_values
from symbolic.core.construction import core_from, problem_systems
from symbolic.core.expressions import parameters_of
from symbolic.core.scope import Scope
from symbolic.core.stored import load
from symbolic.core.system_core import Core, parameter_names
from symbolic.errors import InputError
from symbolic.io.arrays import symbolic_parts
from symbolic.io.disk import noting_files
from symbolic.io.files import NOTHING, SUFFIXES, WEIGHTS, FileOptions, read_file
from symbolic.io.labels import selected
from symbolic.io.objects import read_matrix, read_relations, read_scalar, transfer_matrix
from symbolic.io.sources import ProblemFile, read_source
from symbolic.io.text import Reading, Wanted
from symbolic.io.tokens import names_in, spelled
from symbolic.printing.disk import check_apart
from symbolic.progress import Remedy, announce


def _is_file(word: str) -> bool:
    named = word.lower().endswith(SUFFIXES) and "\n" not in word and not re.search(r"=\s*\w+\.[mM]$", word)
    return named or os.path.isfile(word) or any(os.path.isfile(os.path.join(word, x)) for x in ("A.csv", "a.csv"))


def _source(word: str, reading: Reading, name: str | None = None, beside: FileOptions = NOTHING) -> ProblemFile:
    if _is_file(word):
        return read_file(Path(word), name, beside)
    return read_source(word[1:] if word.startswith(" -") else word, reading, name)


def _chosen(word: str | None, names: tuple[str, ...], size: int, noun: str) -> list[int]:
    """The positions of signals that are given by numbers from 1, or by names."""
    pieces = [] if word is None else [word] if word in names else [piece.strip() for piece in word.split(",")]
    if names and (unknown := [x for x in pieces if names.count(x) != 1 and not re.fullmatch(r"[-:0-9\s\[\]{}]*", x)]):
        raise InputError(f'No one {noun} is named "{unknown[0]}". They are {", ".join(filter(None, names))}.')
    picked = [k for x in pieces for k in ([names.index(x) + 1] if x in names and not x.isdigit() else numbers(x) or [])]
    return indices(None if word is None else picked, size, noun)


def _narrowed(file: ProblemFile, options: Namespace) -> ProblemFile:
    """With --select-outputs and --select-inputs applied to the plant, and to the file's weights."""
    if options.select_outputs is None and options.select_inputs is None:
        return file
    height, width = file.model[-1].shape
    rows = _chosen(options.select_outputs, file.labels.outputs, height, "output")
    columns = _chosen(options.select_inputs, file.labels.inputs, width, "input")
    weights = dict(file.weights)
    for key, (weight,) in file.weights.items():
        chosen, size = (columns, width) if key == "Wu" else (rows, height)
        if key[0] != "W" and weight.rows == size > 1:
            weights[key] = (weight[chosen, :],)
        elif key[0] == "W" and weight.cols == size > 1:
            weights[key] = (weight[chosen, chosen] if weight.is_diagonal() and weight.is_square else weight[:, chosen],)
    model, labels = selected(file.model, file.labels, rows, columns)
    return replace(file, model=model, labels=labels, weights=weights)


def wanted(options: Namespace) -> Wanted:
    if any(getattr(options, key, None) is not None for key in ("measurements", "controls")):
        return "generalized"
    is_weighted = any(getattr(options, key, None) is not None for key in ("W", "V", "Wp", "Wu", "Wt"))
    return "posed" if getattr(options, "map", "") is None and not is_weighted else "plant"


def assignments(words: list[str], option: str) -> dict[str, str]:
    assigned = {}
    for piece in (piece for word in words for piece in re.split(r"[,;\s]\s*(?=[^\W\d]\w*\s*=)", word.strip())):
        name, equals, value = piece.partition("=")
        if not (equals and value.strip()):
            raise InputError(f'{option} needs NAME=VALUE, such as z=2.5, not "{piece}".')
        assigned[name.strip()] = value.strip().rstrip(",;")
    return assigned


def _require_used(options: Namespace, file: ProblemFile, systems: Iterable[Core]) -> None:
    """Every name in --assume must occur in a system, or in another word of the command."""
    if not options.assume:
        return
    values = (x if isinstance(x, list) else [x] for key, x in vars(options).items() if key != "assume")
    text = " ".join(word for words in values for word in words if isinstance(word, str))
    used = {*names_in(text), *map(spelled, set(re.findall(r"[^\W\d]\w*", text)))}
    used |= parameter_names(systems, assumed=False) | file.reading.definitions.keys() | set(map(spelled, file.values))
    used |= parameters_of(sympy.Tuple(*symbolic_parts(file.model), file.labels.dt or 0))
    record = file.labels.linearization
    used |= {x.stem for x in (*record.equations.unknowns, *record.equations.inputs)} if record else set()
    for name in sorted(parameters_of(sympy.Tuple(*read_relations(options.assume, Reading()))) - used):
        if name not in (file.others or ()):
            raise InputError(f"An assumption names {name}, which occurs nowhere else. Correct it, or leave it out.")


class Inputs:
    """The plant and the other systems of one command, under its assumptions and values.

    The names that the plant's script or problem file defines mean the same in every other word.
    """

    def __init__(self, options: Namespace, plant: str, extra: tuple[str, ...] = (), **words: str | None) -> None:
        """`words` are further systems. `extra` are scalars whose symbols --at may also set."""
        swept, at = assignments(getattr(options, "over", []), "--over"), assignments(options.at, "--at")
        free = {*swept, *(name.strip() for name in (getattr(options, "parameters", None) or "").split(","))}
        is_kept = getattr(options, "sensitivities", False)  # a derivative needs the symbols
        beside = FileOptions(
            options.assume, at, lambda name: is_kept or (name in free and name not in at), wanted(options)
        )
        with noting_files() as files:
            whole = _source(plant, Reading(wants=beside.wants), options.variable, beside)
            self._file = file = _narrowed(whole, options)
            self.title, self.limits, self.values = file.title, file.limits, dict[sympy.Symbol, sympy.Expr]()
            self._known = dict(file.reading.definitions)
            file.reading.definitions |= self._reading(" ".join(options.assume)).definitions
            file.reading.declared |= {x for word in (*at, *swept) for x in names_in(word)}
            systems = problem_systems(file, options.assume, options.pade, False, options.dt and self.scalar(options.dt))
            file.reading.declared |= set(systems["G"].parameters)
            models = {"G": file.model, **file.weights}
            self._known |= {name: x[0] for name, x in models.items() if len(x) == 1 and name not in (file.others or ())}
            self._known = {name: x for name, x in self._known.items() if name not in systems["G"].parameters}
            used = set[str]()
            given: dict[str, Any] = {name: x for name, x in file.values.items() if name not in free}
            given |= {name: self.scalar(word) for name, word in at.items()}
            if options.sample is not None:  # the file's weights are sampled with the plant, and typed ones are in z
                period = self.scalar(options.sample)
                used = parameter_names(systems.values()) | {x.name for x in period.free_symbols}
                early = read_values({k: v for k, v in given.items() if k in used}, {}, used)  # it may need numbers
                systems = {name: x.changed(early).sampled(period.xreplace(early)) for name, x in systems.items()}
                self._known = {name: x for name, x in self._known.items() if not x.has(sympy.Symbol("s"))}
            for name, word in words.items():
                if word is not None and file.others and file.others.is_empty(word):
                    systems.pop(name, None)
                elif word is not None:
                    systems[name] = self._system(name, word, systems["G"], options)
        check_apart([Path(x) for x in (options.output, getattr(options, "certificate", None)) if x], files)
        self.parameters = parameter_names(systems.values())  # before any has a value
        _require_used(options, whole, systems.values())
        scalars = tuple(map(self.scalar, extra))
        given = {k: v for k, v in given.items() if k not in used or k in self.parameters}
        self.values = dict(Scope(tuple(systems.values()), extra=scalars).values(given, {})) if given else {}
        is_kept = is_kept or not self.values
        self.systems = {name: system if is_kept else system.changed(self.values) for name, system in systems.items()}
        if options.minreal:
            self.systems["G"] = self.systems["G"].without_hidden_modes()
        options.scope = Scope(tuple(self.systems.values()), extra=tuple(x.xreplace(self.values) for x in scalars))
        if part := getattr(options, "part", None):
            self.systems = {name: part.applied(system) for name, system in self.systems.items()}
            self.values = {name: x.xreplace(part.values) for name, x in self.values.items()} | part.values
        self.G = self.systems["G"]
        if any(system.parameters for system in self.systems.values()):
            announce(Remedy("Give some parameters values with --at."))

    def _variables(self, word: str) -> list[str]:
        """Those of the script that a word names."""
        return [name for name in names_in(word) if name in (self._file.others or ())]

    def _reading(self, word: str) -> Reading:
        """One that knows the names in this word."""
        reading = Reading(dict(self._known), declared=self._file.reading.declared)
        for name in self._variables(word) if self._file.others else ():
            model, labels = self._file.others.read(name, Reading())  # type: ignore[union-attr]
            matrix = model[0] if len(model) == 1 else transfer_matrix(model, "z" if labels.dt else "s")
            reading.definitions[name] = matrix[0, 0] if matrix.shape == (1, 1) else matrix
        return reading

    def _system(self, name: str, word: str, plant: Core, options: Namespace) -> Core:
        """MATLAB's rules come first where the word uses the script, since they keep its states and delays."""
        file, other = self._file, None
        if name == "K" and word.lower().endswith(".json"):
            return load(word).K.core
        if file.others and self._variables(word) and not _is_file(word):
            try:
                model, labels = file.others.read(word.strip(), reading := Reading())
            except InputError:
                if word in file.others:  # any other word may be a formula, such as 2Wp(s+1)
                    raise
            else:
                labels = replace(labels, source="", outputs=(), inputs=())
                other = ProblemFile(model, reading, assume=file.others.assumptions(model), labels=labels)
        other = other or _source(word, Reading() if _is_file(word) else self._reading(word))
        assume = [file.assumed(list(read_relations(options.assume, file.reading))), other.assume]
        pade = file.pade if options.pade is None else options.pade
        is_continuous = not other.labels.dt and (len(other.model) == 4 or other.model[0].has(sympy.Symbol("s")))
        if options.sample is not None and self._variables(word) and is_continuous:  # it is sampled with the plant
            return core_from(other, assume, pade).sampled(plant.dt)
        return core_from(other, assume, pade, plant)

    def scalar(self, word: Any) -> sympy.Expr:
        return read_scalar(word, self._reading(word) if isinstance(word, str) else Reading()).xreplace(self.values)

    def matrix(self, word: str) -> sympy.ImmutableMatrix:
        return read_matrix(word, self._reading(word)).xreplace(self.values)

    @property
    def weights(self) -> dict[str, Core]:
        return {name: system for name, system in self.systems.items() if name in WEIGHTS}


def numbers(word: str | None) -> list[int] | None:
    """Indices such as "1,3" or "2-41"."""
    if word is None:
        return None
    pieces = [
        re.fullmatch(r"([0-9]{1,4})(?:[-:]([0-9]{1,4}))?", piece) for piece in re.split(r"[,\s]+", word.strip("[]{} "))
    ]
    if not all(pieces):
        raise InputError(f'Cannot read the list "{word}". Write numbers from 1, such as 1,3 or 2-5.')
    return [k for piece in pieces if piece for k in range(int(piece[1]), int(piece[2] or piece[1]) + 1)]
