"""The command `rhp prove`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import Command, argument, switch


def _run(options: Namespace) -> Any:
    from symbolic.catalogue.result import THEOREMS, prove
    from symbolic.model.inputs import Inputs

    if options.list:
        return "".join(f"{theorem.name:20}{theorem.source}\n" for theorem in THEOREMS)
    return prove(None if options.name == "all" else options.name, options.plant and Inputs(options, options.plant).G)


_ARGUMENTS = (
    argument("name", nargs="?", metavar="NAME", help="an entry such as 5.5, or all"),
    argument("plant", nargs="?", metavar="PLANT", help="run it on this plant"),
    switch("--list", "list the entries"),
)
COMMANDS = [Command("prove", "verify the papers' theorems", _run, _ARGUMENTS)]
