"""Turns the words of a command line into systems and values."""

import os
import re
from argparse import Namespace
from pathlib import Path

import sympy

from symbolic.errors import InputError
from symbolic.model.core import Core, parameter_names, problem_systems
from symbolic.model.scope import Scope
from symbolic.model.stored import load
from symbolic.progress import HAS_PARAMETERS, announce
from symbolic.reading.files import SUFFIXES, WEIGHTS, ProblemFile, read_file
from symbolic.reading.objects import read_model, read_scalar
from symbolic.reading.text import Reading


def _is_file(word: str) -> bool:
    named = word.lower().endswith(SUFFIXES)
    return named or os.path.isfile(word) or os.path.isfile(os.path.join(word, "A.csv"))


def _source(word: str, reading: Reading) -> ProblemFile:
    if _is_file(word):
        return read_file(Path(word))
    return ProblemFile(read_model(word[1:] if word.startswith(" -") else word, reading), reading)


def assignments(words: list[str], option: str) -> dict[str, str]:
    found = {}
    for piece in (piece for word in words for piece in re.split(r"[,;\s]\s*(?=[^\W\d]\w*\s*=)", word.strip())):
        name, equals, value = piece.partition("=")
        if not (equals and value.strip()):
            raise InputError(f'{option} needs NAME=VALUE, such as z=2.5, not "{piece}".')
        found[name.strip()] = value.strip().rstrip(",;")
    return found


class Inputs:
    """The plant and the other systems of one command, under its assumptions and values."""

    def __init__(self, options: Namespace, plant: str, extra: tuple[str, ...] = (), **words: str | None) -> None:
        """`words` are further systems. `extra` are scalars whose symbols --at may also set."""
        file = _source(plant, Reading())
        self.title = file.title
        assume, pade = [file.assume, options.assume], file.pade if options.pade is None else options.pade
        systems = problem_systems(file, options.assume, options.pade, with_values=False)
        known = file.reading.definitions | {
            name: model[0] for name, model in {"G": file.model, **file.weights}.items() if len(model) == 1
        }
        known = {name: value for name, value in known.items() if name not in systems["G"].parameters}
        for name, word in words.items():
            if word is not None and name == "K" and word.lower().endswith(".json"):
                systems[name] = load(word).K.core
            elif word is not None:
                other = _source(word, Reading(dict(known)))
                systems[name] = Core(other.model, other.reading, [assume, other.assume], pade)
                systems[name].require_continuous(systems["G"].parameters)
        self.parameters = parameter_names(systems.values())  # before any has a value
        scalars = tuple(read_scalar(word, Reading()) for word in extra)
        swept = assignments(getattr(options, "over", []), "--over")
        given = {**{k: v for k, v in file.values.items() if k not in swept}, **assignments(options.at, "--at")}
        self.values = Scope(tuple(systems.values()), extra=scalars).values(given, {}) if given else {}
        self.systems = {
            name: system.changed(self.values) if self.values else system for name, system in systems.items()
        }
        self.G = self.systems["G"]
        if any(system.parameters for system in self.systems.values()):
            announce(HAS_PARAMETERS)

    def scalar(self, word: str) -> sympy.Expr:
        return read_scalar(word, Reading()).xreplace(self.values)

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
