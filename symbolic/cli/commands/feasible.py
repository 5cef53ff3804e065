"""The command `rhp feasible`."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import PLANT, WITH_SOURCE, Argument, Command, argument
from symbolic.errors import InputError

_OUTPUT_WEIGHTS, _INPUT_WEIGHTS = ("Wp", "Wu", "Wt"), ("Gd", "R", "N")
_LIMITS = {
    "Ms": "the largest peak of S",
    "Mt": "the largest peak of T",
    "overshoot": "of a unit step, as a fraction",
    "undershoot": "of a unit step, as a fraction",
    "settling": "the time from which a step stays within the error",
    "error": "that band, as a fraction (0.02)",
    "umax": "the largest input after a unit step",
}


def _weight(name: str) -> Argument:
    return argument(f"--{name}", metavar="WEIGHT", help=f"as {name} in a problem file")


BEYOND_A_STACK = (  # `rhp plot` has the weights of a stack already
    *map(_weight, _INPUT_WEIGHTS),
    *(argument(f"--{name}", metavar="X", help=words) for name, words in _LIMITS.items()),
    argument("--tradeoff", metavar="A,B", help="the least value of the specification B, for five values of A"),
)


def run_feasible(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.feasible.result import decided

    name, pair = getattr(options, "least", None), [x.strip() for x in (options.tradeoff or "").split(",") if x.strip()]
    if len(pair) not in (0, 2) or sum(map(bool, (name, pair, getattr(options, "certificate", None)))) > 1:
        raise InputError(
            "Give one of --certificate, --least NAME and --tradeoff with two names, such as settling,umax."
        )
    inputs = Inputs(options, options.plant, **{key: getattr(options, key) for key in _OUTPUT_WEIGHTS + _INPUT_WEIGHTS})
    given = {key: word for key in _LIMITS if (word := getattr(options, key)) is not None}
    result = decided(inputs.G, inputs.weights, inputs.limits | given)
    return result.least(name) if name else result.tradeoff(*pair) if pair else result


_ARGUMENTS = (
    PLANT,
    *map(_weight, _OUTPUT_WEIGHTS),
    *BEYOND_A_STACK,
    argument("--least", metavar="NAME", help="how far this one can be tightened, with the others held"),
    argument("--certificate", metavar="FILE", help="also write a proof of the verdict for rhp check, as .json"),
)
COMMANDS = [Command("feasible", "whether specifications can hold together", run_feasible, _ARGUMENTS, WITH_SOURCE)]
