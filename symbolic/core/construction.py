"""Makes a `Core` of anything that a user may give for a system."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from symbolic.core.argument_types import Assumptions
from symbolic.core.arguments import read_values
from symbolic.core.scope import Scope
from symbolic.core.system_core import Core, parameter_names, warn
from symbolic.errors import InputError
from symbolic.io.files import FileOptions, read_file
from symbolic.io.labels import Labels
from symbolic.io.periods import read_period, with_period
from symbolic.io.sources import ProblemFile, read_source
from symbolic.io.text import Reading, Wanted
from symbolic.io.tokens import spelled


def core_of(
    value: Any,
    like: Core | None = None,
    assume: Assumptions = None,
    pade: Any = None,
    name: str | None = None,
    dt: Any = None,
    wants: Wanted = "plant",
) -> Core:
    """The core of a `System`, or of anything that `System` reads, under the assumptions and the period of `like`."""
    if name is not None and not isinstance(name, str):
        raise InputError(f'The name of a variable is text, such as "P", not {name!r}.')
    if isinstance(existing := getattr(value, "core", value), Core) and name is None:
        period = with_period(Labels(dt=existing.dt or (None if existing.is_static else sympy.S.Zero)), dt).dt
        if assume is not None or (period or None) != existing.dt:
            existing = existing.changed(assume=assume, labels=replace(existing.carried, dt=period))
        existing = existing if assume is None else _without_root_names(existing)
        return existing if pade is None or not existing.has_delay else existing.approximated(pade)
    if like is not None:
        assume, pade = like.relations, like.order
    if isinstance(value, os.PathLike):
        core = problem_systems(read_file(Path(value), name, FileOptions(assume, wants=wants)), assume, pade, dt=dt)["G"]
    else:
        reading = Reading(wants=wants, declared=set(like.parameters if like else ()))
        given = read_source(value, reading, name)
        core = core_from(given, [given.assume, assume], pade, like, dt)
    warn(core.doubts)
    return _without_root_names(core) if assume is not None and like is None else core


def _without_root_names(core: Core) -> Core:
    """Other names may belong to a weight that comes later."""
    for name in (x for x in Scope((core,)).spare_names if re.fullmatch(r"[zp]_\d+", x)):
        raise InputError(
            f"An assumption names {name}, which occurs nowhere in the system. A root's name is no parameter: write its "
            "formula instead."
        )
    return core


def core_of_equations(equations: Any, inputs: Any, outputs: Any, around: Any, assume: Assumptions, dt: Any) -> Core:
    from symbolic.io.equations.linearization import linearized  # noqa: PLC0415 (slow to load)

    given = linearized(equations, inputs, outputs, around, assume, Reading(), read_period(dt) is not None)
    return core_from(given, given.assume, None, dt=dt)


def core_from(given: ProblemFile, assume: Assumptions, pade: Any, like: Core | None = None, dt: Any = None) -> Core:
    """Beside a discrete plant, a model that does not state its own kind of time is discrete too."""
    labels = with_period(given.labels, like.dt if like and given.labels.dt is None else dt)
    return Core(given.model, given.reading, assume, pade, labels=labels).require_period(like.parameters if like else ())


def problem_systems(
    file: ProblemFile, assume: Assumptions = None, pade: Any = None, with_values: bool = True, dt: Any = None
) -> dict[str, Core]:
    """The plant "G" and the weights of a file."""
    pade, models = file.pade if pade is None else pade, {"G": file.model, **file.weights}
    labels = with_period(file.labels, dt)
    file.reading.declared |= set(map(spelled, file.values))
    systems = {
        name: Core(
            model, file.reading, file.assumed(assume), pade, labels=labels if name == "G" else Labels(dt=labels.dt)
        )
        for name, model in models.items()
    }
    systems["G"].require_period(list(file.values))
    given = read_values(file.values, {}, parameter_names(systems.values())) if with_values and file.values else {}
    return {name: system.changed(given) if given else system for name, system in systems.items()}
