"""Reads the limits that a claim names on the command line, and derives them."""

import re
from argparse import Namespace

import sympy

from symbolic.cli.given import Options
from symbolic.cli.inputs import assignments
from symbolic.cli.setting import read_setting
from symbolic.core import Value
from symbolic.core.arguments import read_values
from symbolic.errors import InputError
from symbolic.io.text import Reading
from symbolic.io.tokens import names_in, spelled
from symbolic.proof.claim import Claim, decided, stated
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import limit

_LIMIT = re.compile(r"""\b(optimum|bound)\s*\(\s*["']?([\w/-]+)["']?\s*\)""")


def run(options: Namespace) -> Claim:
    results: dict[str, Value] = {}
    if bool(_LIMIT.search(options.claim)) != bool(options.plant):
        raise InputError('A claim about a plant needs both the plant and a limit, as in "optimum(S) > 2" PLANT.')
    values: dict[sympy.Symbol, sympy.Expr] = {}

    def derived(match: re.Match[str]) -> str:
        inputs, setting = read_setting(Options(options, map=match[2]), options.plant)
        name = f"{match[1]}_{setting.name.replace('/', '')}"
        results[name] = (best if match[1] == "optimum" else limit)(setting)
        values.update(inputs.values)
        return name

    claimed, reading = _LIMIT.sub(derived, options.claim), Reading()
    if not results:
        given = assignments(options.at, "--at")
        values = read_values(given, {}, set(map(spelled, given)))
    typed = {name for text in (claimed, *options.assume) for name in names_in(text)}
    values = {x: value for x, value in values.items() if x.name in typed or not results}
    return decided(stated(claimed, options.assume, results, values, reading), {})
