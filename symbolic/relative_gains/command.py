"""The command `rhp rga`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, FREQUENCY, PLANT, Command, argument


def _run(options: Namespace) -> Any:
    from symbolic.model.inputs import Inputs
    from symbolic.relative_gains.result import rga

    inputs = Inputs(options, options.plant, (options.frequency,), w=options.uncertainty, K=options.controller)
    return rga(
        inputs.G, inputs.scalar(options.frequency), uncertainty=inputs.systems.get("w"), K=inputs.systems.get("K")
    )


_OPTIONS = (
    argument("--uncertainty", metavar="W", help="the size of the relative error, such as 0.2"),
    argument("--controller", metavar="K", help="a controller; a scalar k means k times the inverse of the plant"),
)
COMMANDS = [
    Command(
        "rga",
        "the relative gain array, condition numbers and uncertainty bounds",
        _run,
        (PLANT, CHECK, FREQUENCY, *_OPTIONS),
    )
]
