"""The command `rhp partial`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, FREQUENCY, PLANT, Command, argument, switch


def _run(options: Namespace) -> Any:
    from symbolic.model.inputs import Inputs, numbers
    from symbolic.partial_control.result import partial, partial_ranking

    words = {name: getattr(options, name) for name in ("Gd", "De", "Du", "Dd")}
    inputs = Inputs(options, options.plant, (options.frequency,), **words)
    given: dict[str, Any] = {name: numbers(getattr(options, name)) for name in ("outputs", "inputs", "primary")}
    given |= {name: inputs.systems.get(name) for name in words} | {"frequency": inputs.scalar(options.frequency)}
    if options.choose is None and not options.span and given["outputs"] and given["inputs"]:
        return partial(inputs.G, **given)
    return partial_ranking(inputs.G, choose=1 if options.choose is None else options.choose, span=options.span, **given)


_OPTIONS = (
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
COMMANDS = [
    Command("partial", "partial control: one partition, or with --choose a ranking", _run, (PLANT, CHECK, *_OPTIONS))
]
