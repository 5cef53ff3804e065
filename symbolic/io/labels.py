"""What is known of a model besides its matrices, and the choice of some of its outputs and inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import sympy

from symbolic.errors import InputError
from symbolic.io.arrays import StateArrays
from symbolic.io.motion import Linearization
from symbolic.io.operations import Model

UNSPECIFIED = sympy.S.NegativeOne  # as a period


class Posed(NamedTuple):
    """The problem that a script's own call of hinfsyn or h2syn poses for a generalized plant."""

    measurements: int
    controls: int
    norm: str


@dataclass(frozen=True)
class Labels:
    """The names of signals are empty, or one for each."""

    source: str = ""  # sentences that say which variable was read
    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    dt: sympy.Expr | None = None  # the sampling period. 0 says that the source calls the model continuous
    # For a transfer matrix that was made from states: the polynomial, in s for either domain, whose roots are their
    # modes. Those that the matrix does not have as poles are hidden. Stable modes may be left out.
    characteristic: sympy.Expr | None = None
    may_alias: bool = False
    files: tuple[Path, ...] = ()  # those that it was read from
    provisos: tuple[sympy.Basic, ...] = ()  # what every result needs of a symbolic period
    states: tuple[str, ...] = ()
    linearization: Linearization | None = None  # for a model that was read from equations of motion
    named: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()  # the parameters that stand for values such as x0^a
    roundings: tuple[str, ...] = ()  # sentences that say what was rounded to make this model
    posed: Posed | None = None
    is_design: bool = False  # a controller is exactly what it is, even where its plant was approximated

    def at(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Labels":
        """With values for some parameters. A proviso that they settle is needed no more."""
        dt, modes = (x if x is None else x.xreplace(values) for x in (self.dt, self.characteristic))
        sides = (x.lhs.xreplace(values) for x in self.provisos)
        provisos = tuple(sympy.Ne(x, 0, evaluate=False) for x in sides if x.free_symbols)
        named = tuple((name, x.xreplace(values)) for name, x in self.named if name not in values)
        record = self.linearization and self.linearization.at(values)
        return replace(self, dt=dt, characteristic=modes, provisos=provisos, linearization=record, named=named)


def signal_names(given: Any, count: int, noun: str) -> tuple[str, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError(f'The names of the {noun}s must be a list of texts, such as ["level", "flow"].')
    names = tuple(" ".join("".join(c if c.isprintable() else " " for c in name).split()) for name in given)
    if any(names) and len(names) != count:
        raise InputError(
            f"There are {len(names)} names for {count} {noun}{'s' if count != 1 else ''}. Give one for each."
        )
    return names if any(names) else ()


def selected(model: Model, labels: Labels, rows: Sequence[int], columns: Sequence[int]) -> tuple[Model, Labels]:
    """Positions are from 0. The states stay, and a signal with no name gets its old number as one."""

    def names(old: Sequence[str], chosen: Sequence[int], count: int, letter: str) -> tuple[str, ...]:
        if list(chosen) == list(range(count)):
            return tuple(old)
        return tuple((old[k] if old else "") or f"{letter}{k + 1}" for k in chosen)

    height, width = model[-1].shape
    outputs, inputs = names(labels.outputs, rows, height, "y"), names(labels.inputs, columns, width, "u")
    record = labels.linearization and labels.linearization.selected(rows, columns)
    labels = replace(labels, outputs=outputs, inputs=inputs, linearization=record, posed=None)
    if isinstance(model, StateArrays):
        return model.selected(rows, columns), labels
    states = (model[0], model[1][:, list(columns)], model[2][list(rows), :]) if len(model) == 4 else ()
    return (*states, model[-1].extract(list(rows), list(columns))), labels
