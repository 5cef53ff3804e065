"""The command `rhp pairing`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, PLANT, Command, argument


def _run(options: Namespace) -> Any:
    from symbolic.model.inputs import Inputs
    from symbolic.pairings.result import pairing

    return pairing(Inputs(options, options.plant).G, options.move_to and f"[{options.move_to.strip('[] ')}]")


_MOVE_TO = argument("--move-to", metavar="POLES", help="where the gains move the RHP poles, such as -1,-2")
COMMANDS = [Command("pairing", "rank the loops that could stabilize a plant", _run, (PLANT, CHECK, _MOVE_TO))]
