"""What each command does. It returns its output, and writes nothing itself."""

from __future__ import annotations

import warnings
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import symbolic
from symbolic.api import controllers, limits, loops
from symbolic.api.result import Result, checked_digits
from symbolic.api.setting import Setting
from symbolic.cli.inputs import Inputs, grid, numbers
from symbolic.cli.worker import Outcome
from symbolic.errors import InputError, RhpWarning, Undecided
from symbolic.exclusive import exclusive
from symbolic.progress import step
from symbolic.reading.files import WEIGHTS
from symbolic.rendering import output, plots
from symbolic.rendering.document import Block

_PLOTS = ("roots", "bound", "loop", "crossover")


def _setting(options: Namespace, plant: str, *extra: str, **more: str | None) -> tuple[Inputs, Setting]:
    inputs = Inputs(options, plant, extra, W=options.W, V=options.V, **more)
    return inputs, inputs.setting(options.map)


def _derive(options: Namespace) -> Result:
    inputs = Inputs(options, options.plant, **{name: getattr(options, name) for name in WEIGHTS})
    return symbolic.derive(
        inputs.G,
        title=options.title or inputs.title,
        controller=options.controller,
        proper=options.proper,
        plots=options.plots,
        **inputs.weights,
    )


def _design(options: Namespace, inputs: Inputs, setting: Setting) -> controllers.Controller:
    published = getattr(options, "published", False)
    return controllers.design(
        setting, controllers.read_request(inputs.scalar(options.k0), options.proper, options.tolerance, published)
    )


def _verify(options: Namespace) -> Result:
    if len(options.words) not in (2, 3):
        raise InputError("rhp verify takes a plant and a controller, such as: rhp verify '1/(s-1)' 2")
    options.map, plant, K = options.words if len(options.words) == 3 else (options.map, *options.words)
    inputs, setting = _setting(options, plant, K=K)
    return loops.verify_setting(setting, inputs.systems["K"])


def _partial(options: Namespace) -> Result:
    inputs = Inputs(
        options, options.plant, (options.frequency,), Gd=options.Gd, De=options.De, Du=options.Du, Dd=options.Dd
    )
    chosen = {name: numbers(getattr(options, name)) for name in ("outputs", "inputs", "primary")}
    given: dict[str, Any] = chosen | {name: inputs.systems.get(name) for name in ("Gd", "De", "Du", "Dd")}
    if options.choose is None and chosen["outputs"] and chosen["inputs"]:
        return symbolic.partial(inputs.G, frequency=inputs.scalar(options.frequency), **given)
    return symbolic.partial_ranking(
        inputs.G,
        choose=1 if options.choose is None else options.choose,
        frequency=inputs.scalar(options.frequency),
        **given,
    )


def _rga(options: Namespace) -> Result:
    inputs = Inputs(options, options.plant, (options.frequency,), w=options.uncertainty, K=options.controller)
    return symbolic.rga(
        inputs.G, inputs.scalar(options.frequency), uncertainty=inputs.systems.get("w"), K=inputs.systems.get("K")
    )


def _crossover(options: Namespace, plant: str) -> Result:
    inputs = Inputs(options, plant, (options.phase_margin,))
    return symbolic.crossover(inputs.G, inputs.scalar(options.phase_margin))


@exclusive
def _limit(setting: Setting, best: bool, /, **values: Any) -> limits.Limit:
    setting = setting.at(values, {}) if values else setting
    return limits.derive_optimum(setting) if best else limits.derive_bound(setting, False)


def _sweep(options: Namespace, plant: str) -> Result:
    setting, axes = _setting(options, plant)[1], grid(options.over)
    try:
        source: Any = _limit(setting, options.optimum)
    except Undecided:
        source, names = (
            partial(_limit, setting, options.optimum),
            {name for system in setting.systems for name in system.parameters},
        )
        if names != set(axes):
            raise
    with ProcessPoolExecutor(options.jobs) if options.jobs > 1 else nullcontext() as pool:
        result = symbolic.sweep(source, axes, executor=pool)
    vars(result)["label"] = ("optimum of " if options.optimum else "bound on ") + setting.norm.text
    return result


def _plot(options: Namespace) -> Outcome:
    *kinds, plant = options.words
    kind = kinds[0] if kinds else "bound" if options.over else "roots"
    format = Path(options.output or "").suffix.lower()[1:]
    if kind not in _PLOTS or len(kinds) > 1:
        raise InputError(f"The kind of plot must be one of {', '.join(_PLOTS)}.")
    if format not in plots.FORMATS:
        raise InputError("A plot needs a file: add -o plot.png, or .svg or .pdf.")
    result: Result
    if kind == "loop":
        inputs, setting = _setting(options, plant, options.k0, K=options.controller)
        result = (
            loops.verify_setting(setting, inputs.systems["K"])
            if options.controller
            else _design(options, inputs, setting)
        )
    else:
        result = (
            Inputs(options, plant).G if kind == "roots" else (_sweep if kind == "bound" else _crossover)(options, plant)
        )
    return Outcome(files={Path(options.output): plots.image(symbolic.plot(result), format)})


def _prove(options: Namespace) -> Result:
    return symbolic.prove(
        None if options.name == "all" else options.name, options.plant and Inputs(options, options.plant).G
    )


_COMMANDS: dict[str, Any] = {
    "derive": _derive,
    "bound": lambda o: limits.derive_bound(_setting(o, o.plant)[1], o.published),
    "optimum": lambda o: limits.derive_optimum(_setting(o, o.plant)[1]),
    "controller": lambda o: _design(o, *_setting(o, o.plant, o.k0)),
    "verify": _verify,
    "norm": lambda o: (symbolic.h2_norm if o.h2 else symbolic.hinf_norm)(Inputs(o, o.plant).G),
    "prove": _prove,
    "crossover": lambda o: _crossover(o, o.plant),
    "pairing": lambda o: symbolic.pairing(Inputs(o, o.plant).G, o.move_to and f"[{o.move_to.strip('[] ')}]"),
    "partial": _partial,
    "rga": _rga,
    "sweep": lambda o: _sweep(o, o.plant),
}


@dataclass(frozen=True, eq=False, repr=False)
class _Checked(Result):
    """A result followed by its second opinion."""

    result: Result
    check: Result

    def _document(self, digits: int, paged: bool) -> list[Block]:
        return self.result._document(digits, paged) + self.check._blocks(digits)

    def _data(self, digits: int) -> dict[str, Any]:
        return {"kind": self.result._kind, **self.result._data(digits), "check": self.check._data(digits)}

    def _source(self) -> tuple[str, Any]:
        return self.result._source()


def execute(options: Namespace) -> Outcome:
    """Run one command. Warnings are part of each report, and are repeated only for other formats."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RhpWarning)
        outcome = _execute(options)
    outcome.warnings += [str(w.message) for w in caught if str(w.message)[:30] not in " ".join(outcome.text.split())]
    return outcome


def _execute(options: Namespace) -> Outcome:
    if options.digits is not None:
        checked_digits(options.digits)
    if options.command == "plot":
        return _plot(options)
    if options.command == "prove" and options.list:
        from symbolic.api.proving import THEOREMS

        return Outcome("".join(f"{theorem.name:20}{theorem.source}\n" for theorem in THEOREMS))
    path, table = options.output and Path(options.output), options.command == "sweep"
    known = path and (table and path.suffix.lower() == ".csv" or path.suffix.lower() in output.FORMATS)
    format = options.format or (None if known else "csv" if table else "text")
    result = _COMMANDS[options.command](options)
    ok = bool(result) if options.command in ("verify", "prove") else True
    notes = [text for system in _systems(result) for text in system.warnings]
    if getattr(options, "check", False):
        result = _Checked(result, result.check(max(options.digits or 0, 50)))
        ok = ok and bool(result.check)
    with step("writing the result"):
        if path:
            return Outcome(
                status=int(not ok), files=result._files(path, format, options.digits, options.fragment), warnings=notes
            )
        return Outcome(
            result.export(format, options.digits, options.fragment),
            int(not ok),
            warnings=notes if format != "text" else [],
            is_document=format != "text",
        )


def _systems(result: Any) -> list[Any]:
    system = getattr(result, "_system", None) or getattr(result, "system", None)
    return (
        list(result._setting.systems)
        if hasattr(result, "_setting")
        else [system]
        if isinstance(system, symbolic.System)
        else []
    )
