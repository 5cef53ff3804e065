"""The command `rhp screen`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, FREQUENCY, PLANT, Command, argument


def _run(options: Namespace) -> Any:
    from symbolic.model.inputs import Inputs
    from symbolic.screenings.result import screen

    inputs = Inputs(options, options.plant, (options.frequency,), Gd=options.Gd)
    frequency = inputs.scalar(options.frequency)
    return screen(inputs.G, inputs.systems.get("Gd"), frequency=frequency, directions=options.directions)


_OPTIONS = (
    argument("--Gd", help="the disturbance model; by default the problem file's"),
    argument("--directions", type=int, metavar="K", help="the number of loops in mind"),
)
_SUMMARY = "rank inputs and outputs by singular vectors, with the disturbance gains"
COMMANDS = [Command("screen", _SUMMARY, _run, (PLANT, CHECK, FREQUENCY, *_OPTIONS))]
