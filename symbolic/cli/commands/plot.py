"""The command `rhp plot`."""

from argparse import Namespace
from pathlib import Path

from symbolic.cli.commands import design, feasible, limits
from symbolic.cli.commands.options import MAP_OPTION, STACK_AND_NORM, W_AND_V, Command, argument
from symbolic.errors import InputError

_KINDS = ("roots", "bound", "loop", "step", "band", "crossover", "region", "feasible")


def run_plot(options: Namespace) -> dict[Path, bytes]:
    from symbolic.cli.inputs import Inputs
    from symbolic.core.plotting import plot
    from symbolic.printing.plots import FORMATS, image

    *kinds, options.plant = options.words
    kind = kinds[0] if kinds else "bound" if options.over else "roots"
    format = Path(options.output or "").suffix.lower()[1:]
    if kind not in _KINDS or len(kinds) > 1:
        raise InputError(f"The kind of plot must be one of {', '.join(_KINDS)}.")
    if format not in FORMATS:
        raise InputError("A plot needs a file: add -o plot.png, or .svg or .pdf.")
    if kind in ("loop", "step") and options.controller:
        result = design.run_verify(options, options.plant, options.controller)
    elif kind == "region":
        if not options.controller:
            raise InputError('A region needs a controller with two parameters, such as --controller "kp + ki/s".')
        result = design.run_stabilizing(options)
    elif kind == "roots":
        result = Inputs(options, options.plant).G
    else:
        runs = {"bound": limits.run_sweep, "band": limits.run_tradeoffs, "crossover": limits.run_crossover}
        runs |= {"feasible": feasible.run_feasible}
        result = runs.get(kind, design.run_controller)(options)
    return {Path(options.output): image(plot(result, step=kind == "step"), format)}


_PLOT_ARGUMENTS = (
    *W_AND_V,
    *STACK_AND_NORM,
    argument(
        "words",
        nargs="+",
        metavar="[KIND] PLANT",
        help="KIND is roots (the default), bound, loop, step, band, crossover, region or feasible",
    ),
    MAP_OPTION,
    argument("--controller", metavar="K", help="for loop, step and region: your own controller"),
    design.PARAMETERS,
    *design.DESIGN_OPTIONS,
    *limits.GRID_OPTIONS,
    *feasible.BEYOND_A_STACK,
    limits.margin_option("45"),
)

COMMANDS = [Command("plot", "draw a .png, .svg or .pdf", run_plot, _PLOT_ARGUMENTS, ())]
