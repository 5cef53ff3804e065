"""What a command line asks about one bound or optimum: its value, a range, its extremes or its sensitivities."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from symbolic.cli.inputs import Inputs, assignments
from symbolic.cli.setting import read_setting
from symbolic.core import Scope
from symbolic.core.counterexample import is_true
from symbolic.errors import InputError, Undecided
from symbolic.io.text import Reading, read_assumptions
from symbolic.limits.setting import Setting
from symbolic.questions.limit.result import Limit

Find = Callable[[Setting], Limit]


def about_limit(options: Namespace, find: Find) -> Any:
    asked = [f"--{name}" for name in ("solve", "over", "sensitivities", "certificate") if getattr(options, name)]
    if asked[1:]:
        raise InputError(f"{asked[0]} and {asked[1]} are different questions. Ask one at a time.")
    inputs, setting = read_setting(options, options.plant)
    if options.over:
        return _extremes(options.over, inputs, setting, find)
    if options.sensitivities:
        return _around(inputs, setting, find).sensitivities.at(inputs.values)
    limit = find(setting)
    return limit.solve(options.solve, inputs.scalar(options.at_most)) if options.solve else limit


def _extremes(words: list[str], inputs: Inputs, setting: Setting, find: Find) -> Any:
    """The ranges count as assumptions where a sign is open without them."""
    from symbolic.questions.limit.extremes import inequalities, read_box  # noqa: PLC0415 (slow to load)

    ranges = {}
    for name, text in assignments(words, "--over").items():
        if text.count(":") != 1:
            raise InputError(f'--over {name} needs LOW:HIGH, such as 1:10, not "{text}". For a grid, use rhp sweep.')
        ranges[name] = [x if x.strip().lstrip("+-") in ("oo", "inf") else inputs.scalar(x) for x in text.split(":")]
    box = read_box(ranges, {}, Scope(setting.systems).parameters)
    try:
        limit = find(setting)
    except Undecided:
        limit = find(setting.changed({}, list(inequalities(box))))
    return limit.over(box)


def _around(inputs: Inputs, setting: Setting, find: Find) -> Limit:
    """The formula that holds around the values, which decide each open sign."""
    tried = set[str]()
    while True:
        try:
            return find(setting)
        except Undecided as question:
            sides = (read_assumptions(x, Reading()) for x in (question.condition, question.opposite) if x)
            chosen = next((x for x in sides if all(is_true(y, inputs.values) for y in x)), None)
            if chosen is None or question.condition in tried:
                raise
            tried.add(question.condition)
            setting = setting.changed({}, chosen)
