"""The command `rhp crossover`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, PLANT, Argument, Command, argument


def margin_option(default: str) -> Argument:
    return argument(
        "--phase-margin", default=default, metavar="DEGREES", help=f"a number in degrees, or a symbol ({default})"
    )


def run(options: Namespace) -> Any:
    from symbolic.crossovers.result import crossover
    from symbolic.model.inputs import Inputs

    inputs = Inputs(options, options.plant, (options.phase_margin,))
    return crossover(inputs.G, inputs.scalar(options.phase_margin))


COMMANDS = [
    Command(
        "crossover", "the crossover frequencies that a phase margin allows", run, (PLANT, CHECK, margin_option("Phi"))
    )
]
