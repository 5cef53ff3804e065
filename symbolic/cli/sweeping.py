"""The sweep of a bound or an optimum that a command line asks for."""

from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from symbolic.cli.inputs import Inputs, assignments
from symbolic.cli.processes import follow_parent
from symbolic.cli.setting import read_setting
from symbolic.core import Scope
from symbolic.errors import InputError, NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.limits.setting import Setting
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import Limit, limit
from symbolic.questions.sweep import Sweep, sweep

MAX_AXIS = 100_000


def grid(words: list[str], inputs: Inputs) -> dict[str, list[Any]]:
    axes = {}
    for name, text in assignments(words, "--over").items():
        values = [inputs.scalar(piece) for piece in text.split(":" if ":" in text else ",")]
        if ":" in text:
            if len(values) != 3 or not values[2].is_Integer or values[2] < 2:
                raise InputError(f'--over {name} needs START:STOP:COUNT, such as 1:5:41, not "{text}".')
            if values[2] > MAX_AXIS:
                raise TooLarge(f"An axis has over {MAX_AXIS:,} values, which is the limit. Use fewer.")
            values = [values[0] + (values[1] - values[0]) * k / (values[2] - 1) for k in range(int(values[2]))]
        axes[name] = values
    if not axes:
        raise InputError("Say what to vary, as in --over z=1:5:41.")
    return axes


@exclusive
def _limit(setting: Setting, kind: str, /, **values: Any) -> Limit:
    setting = setting.changed(Scope(setting.systems).values(values, {})) if values else setting
    return best(setting) if kind == "optimum" else limit(setting)


def sweep_limit(options: Namespace) -> Sweep:
    inputs, setting = read_setting(options, options.plant)
    axes = grid(options.over, inputs)
    options.optimum |= bool(setting.blocks or setting.is_energy)
    source: Any = partial(_limit, setting, "optimum" if options.optimum else "bound")
    try:
        source = source()
    except (Undecided, NotApplicable):  # each point is then derived by itself
        if {name for system in setting.systems for name in system.parameters} != set(axes):
            raise
    with ProcessPoolExecutor(options.jobs, initializer=follow_parent) if options.jobs > 1 else nullcontext() as pool:
        label = ("optimum of " if options.optimum else "bound on ") + setting.norm.text
        return replace(sweep(source, axes, executor=pool), scope=Scope(setting.systems), label=label)
