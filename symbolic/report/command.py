"""The command `rhp derive`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import PLANT, Command, argument, switch


def _run(options: Namespace) -> Any:
    from symbolic.model.inputs import Inputs
    from symbolic.report.result import Patience, report

    patience = Patience(max(options.timeout, 0), getattr(options, "late", None))
    inputs = Inputs(options, options.plant, **{name: getattr(options, name) for name in _WEIGHTS})
    title = options.title or inputs.title
    return report(inputs.G, inputs.weights, title, options.controller, options.proper, options.plots, patience)


_WEIGHTS = ("Gd", "Wp", "Wt", "Wu", "R", "N")
_OPTIONS = (
    *(argument(f"--{name}", metavar="WEIGHT", help=f"as {name} in a problem file") for name in _WEIGHTS),
    argument("--title", help="the report's title"),
    argument("--controller", nargs="?", const="S", metavar="MAP", help="add a controller for this map (S)"),
    switch("--proper", "make that controller proper"),
    switch("--plots", "add figures to a .tex, .pdf, .md or .html report"),
)
COMMANDS = [Command("derive", "roots, directions, factors and every bound that applies", _run, (PLANT, *_OPTIONS))]
