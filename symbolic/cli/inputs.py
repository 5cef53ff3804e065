"""Turns the words of a command line into systems, values and grids."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import sympy

from symbolic.api.arguments import read_values
from symbolic.api.report import LABELS, default_weights
from symbolic.api.setting import Setting, map_name
from symbolic.api.stored import load
from symbolic.api.system import System, file_systems
from symbolic.cli.worker import HAS_PARAMETERS
from symbolic.errors import InputError, TooLarge
from symbolic.progress import announce
from symbolic.reading.files import SUFFIXES, WEIGHTS, ProblemFile, read_file
from symbolic.reading.objects import read_model, read_scalar
from symbolic.reading.text import Reading

MAX_AXIS = 100_000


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
        self.options = options
        file = _source(plant, Reading())
        self.title = file.title
        assume, pade = [file.assume, options.assume], file.pade if options.pade is None else options.pade
        systems = file_systems(file, options.assume, options.pade)
        known = file.reading.definitions | {
            name: model[0] for name, model in {"G": file.model, **file.weights}.items() if len(model) == 1
        }
        known = {name: value for name, value in known.items() if name not in systems["G"].parameters}
        for name, word in words.items():
            if word is not None and name == "K" and word.lower().endswith(".json"):
                systems[name] = load(word).K
            elif word is not None:
                other = _source(word, Reading(dict(known)))
                systems[name] = System._of(other.model, other.reading, [assume, other.assume], pade)
                systems[name]._require_continuous(systems["G"].parameters)
        symbols = [x.name for word in extra for x in read_scalar(word, Reading()).free_symbols]
        swept = assignments(getattr(options, "over", []), "--over")
        given = {**{k: v for k, v in file.values.items() if k not in swept}, **assignments(options.at, "--at")}
        self.values = read_values(list(systems.values()), given, {}, symbols)
        self.systems = {
            name: system._substituted(self.values) if self.values else system for name, system in systems.items()
        }
        self.G = self.systems["G"]
        if any(system.parameters for system in self.systems.values()):
            announce(HAS_PARAMETERS)

    def scalar(self, word: str) -> sympy.Expr:
        return read_scalar(word, Reading()).xreplace(self.values)

    @property
    def weights(self) -> dict[str, System]:
        return {name: system for name, system in self.systems.items() if name in WEIGHTS}

    def setting(self, name: str) -> Setting:
        name = map_name(name)
        keys = [
            given if given in self.systems else default
            for given, default in zip("WV", default_weights(name), strict=True)
        ]
        words = [getattr(self.options, key, None) if key in ("W", "V") else key for key in keys]
        left, right = (LABELS.get(word or "", side) for word, side in zip(words, "WV", strict=True))
        return Setting(self.G, name, self.systems.get(keys[0]), self.systems.get(keys[1]), (left, right))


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


def grid(words: list[str]) -> dict[str, list[Any]]:
    found = {}
    for name, text in assignments(words, "--over").items():
        values = [read_scalar(piece, Reading()) for piece in text.split(":" if ":" in text else ",")]
        if ":" in text:
            if len(values) != 3 or not values[2].is_Integer or values[2] < 2:
                raise InputError(f'--over {name} needs START:STOP:COUNT, such as 1:5:41, not "{text}".')
            if values[2] > MAX_AXIS:
                raise TooLarge(f"An axis has over {MAX_AXIS:,} values, which is the limit. Use fewer.")
            values = [values[0] + (values[1] - values[0]) * k / (values[2] - 1) for k in range(int(values[2]))]
        found[name] = values
    if not found:
        raise InputError("Say what to vary, as in --over z=1:5:41.")
    return found
