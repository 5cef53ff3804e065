"""The commands that choose a control structure."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import CHECK, FREQUENCY, PLANT, Command, argument, switch


def run_pairing(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.pairing import pairing

    inputs = Inputs(options, options.plant)
    targets = options.move_to and f"[{options.move_to.strip('[] ')}]"
    return pairing(inputs.G, targets and inputs.matrix(targets), slow=inputs.scalar(options.slow), plan=options.plan)


_MOVE_TO = argument("--move-to", metavar="POLES", help="where the gains move the RHP poles, such as -1,-2")

_SLOW = argument("--slow", default="0", metavar="RATE", help="count stable modes that decay more slowly than this too")

_PLAN = switch("--plan", "close one proportional loop at a time, and rank again after each")


def run_partial(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs, numbers
    from symbolic.questions.partial_control import partial
    from symbolic.questions.partial_ranking import partial_ranking

    words = {name: getattr(options, name) for name in ("Gd", "De", "Du", "Dd")}
    inputs = Inputs(options, options.plant, (options.frequency,), **words)
    given: dict[str, Any] = {name: numbers(getattr(options, name)) for name in ("outputs", "inputs", "primary")}
    given |= {name: inputs.systems.get(name) for name in words} | {"frequency": inputs.scalar(options.frequency)}
    if options.choose is None and not options.span and given["outputs"] and given["inputs"]:
        return partial(inputs.G, **given)
    return partial_ranking(inputs.G, choose=1 if options.choose is None else options.choose, span=options.span, **given)


_PARTIAL_OPTIONS = (
    argument("--Gd", help="the disturbance model; by default the problem file's"),
    argument("--outputs", metavar="I,J", help="the secondary outputs, from 1; with --choose, the candidates"),
    argument("--inputs", metavar="I,J", help="the inputs that hold them; with --choose, the candidates"),
    argument("--primary", metavar="I,J", help="the outputs that matter (the others)"),
    argument("--choose", type=int, metavar="N", help="rank every choice of N outputs and inputs"),
    switch("--span", "rank by gain after dividing each output by its optimal variation plus its noise"),
    FREQUENCY,
    *(
        argument(f"--{name}", metavar="LIST", help=f"scaling: the largest {what}, such as [1, 0.5]")
        for name, what in (("De", "errors"), ("Du", "inputs"), ("Dd", "disturbances"))
    ),
)


def run_rga(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.rga import rga

    inputs = Inputs(options, options.plant, (options.frequency,), w=options.uncertainty, K=options.controller)
    return rga(
        inputs.G, inputs.scalar(options.frequency), uncertainty=inputs.systems.get("w"), K=inputs.systems.get("K")
    )


_RGA_OPTIONS = (
    argument("--uncertainty", metavar="W", help="the size of the relative error, such as 0.2"),
    argument("--controller", metavar="K", help="a controller; a scalar k means k times the inverse of the plant"),
)


def run_screen(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.screen import screen

    inputs = Inputs(options, options.plant, (options.frequency,), Gd=options.Gd)
    frequency = inputs.scalar(options.frequency)
    return screen(inputs.G, inputs.systems.get("Gd"), frequency=frequency, directions=options.directions)


def run_expansion(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.expansion import expansion

    return expansion(Inputs(options, options.plant).G)


_SCREEN_OPTIONS = (
    argument("--Gd", help="the disturbance model; by default the problem file's"),
    argument("--directions", type=int, metavar="K", help="the number of loops in mind"),
)

_SCREEN_SUMMARY = "rank inputs and outputs by singular vectors, with the disturbance gains"

COMMANDS = [
    Command(
        "pairing", "rank the loops that could stabilize a plant", run_pairing, (PLANT, CHECK, _MOVE_TO, _SLOW, _PLAN)
    ),
    Command(
        "partial",
        "partial control: one partition, or with --choose a ranking",
        run_partial,
        (PLANT, CHECK, *_PARTIAL_OPTIONS),
    ),
    Command(
        "rga",
        "the relative gain array, condition numbers and uncertainty bounds",
        run_rga,
        (PLANT, CHECK, FREQUENCY, *_RGA_OPTIONS),
    ),
    Command("expansion", "the partial fractions in the pole vectors", run_expansion, (PLANT, CHECK)),
    Command("screen", _SCREEN_SUMMARY, run_screen, (PLANT, CHECK, FREQUENCY, *_SCREEN_OPTIONS)),
]
