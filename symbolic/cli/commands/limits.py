"""The commands that derive limits."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import (
    CERTIFICATE,
    CHECK,
    DOCUMENTS,
    GENERALIZED,
    MAP,
    MAP_OR_NONE,
    PLANT,
    PUBLISHED,
    RANGES,
    SOLVE,
    STACK_AND_NORM,
    STEPS,
    W_AND_V,
    WITH_SOURCE,
    Argument,
    Command,
    argument,
    switch,
)


def run_bound(options: Namespace) -> Any:
    from symbolic.cli.asking import about_limit
    from symbolic.questions.limit.bound import lower_limit

    return about_limit(options, lambda setting: lower_limit(setting, "published" if options.published else "bound"))


def run_optimum(options: Namespace) -> Any:
    from symbolic.cli.asking import about_limit
    from symbolic.questions.limit.optimum import best

    return about_limit(options, best)


_OPTIMUM_ARGUMENTS = (
    MAP_OR_NONE,
    PLANT,
    *W_AND_V,
    *STACK_AND_NORM,
    *GENERALIZED,
    *SOLVE,
    *RANGES,
    *CERTIFICATE,
    STEPS,
    CHECK,
)


def run_margins(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.margins import margins

    return margins(Inputs(options, options.plant).G)


_DEMANDS = {
    "bandwidth": "the frequency up to which S must be small",
    "attenuation": "how small, such as 0.1",
    "available": "the frequency beyond which the loop cannot act",
    "settling": "the time by which a step must settle",
    "error": "to within what, such as 0.02",
}


def run_tradeoffs(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.tradeoffs import tradeoffs

    inputs, given = Inputs(options, options.plant), {name: getattr(options, name, None) for name in _DEMANDS}
    return tradeoffs(inputs.G, **{name: inputs.scalar(word) for name, word in given.items() if word is not None})


_TRADEOFFS_ARGUMENTS = (PLANT, *(argument(f"--{name}", help=words) for name, words in _DEMANDS.items()), CHECK)


def margin_option(default: str) -> Argument:
    return argument(
        "--phase-margin", default=default, metavar="DEGREES", help=f"a number in degrees, or a symbol ({default})"
    )


def run_crossover(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs, numbers
    from symbolic.questions.crossover import crossover

    inputs = Inputs(options, options.plant, (options.phase_margin,))
    result = crossover(inputs.G, inputs.scalar(options.phase_margin))
    rows = numbers(getattr(options, "sacrifice", None))
    return result if rows is None else result.precompensator(rows)


_SACRIFICE = argument("--sacrifice", metavar="I,J", help="give the precompensator that leaves the zeros to these rows")


GRID_OPTIONS = (
    argument("--over", action="append", default=[], metavar="NAME=A:B:N", help="N values from A to B, or NAME=1,2,5"),
    switch("--optimum", "the optimum instead of the bound"),
    argument("--jobs", type=int, default=1, metavar="N", help="processes, where each point needs its own derivation"),
)


def run_sweep(options: Namespace) -> Any:
    from symbolic.cli.sweeping import sweep_limit

    return sweep_limit(options)


COMMANDS = [
    Command(
        "bound",
        "a lower bound on a closed-loop norm",
        run_bound,
        (MAP, PLANT, *W_AND_V, *SOLVE, *RANGES, *CERTIFICATE, STEPS, CHECK, PUBLISHED),
        WITH_SOURCE,
    ),
    Command(
        "optimum",
        "the exact infimum of a map or a stack, in H-infinity or H2",
        run_optimum,
        _OPTIMUM_ARGUMENTS,
        WITH_SOURCE,
    ),
    Command("margins", "the best margins that any controller can give", run_margins, (PLANT, CHECK)),
    Command("tradeoffs", "what speed, attenuation and decoupling cost", run_tradeoffs, _TRADEOFFS_ARGUMENTS),
    Command(
        "crossover",
        "the crossover frequencies that a phase margin allows",
        run_crossover,
        (PLANT, CHECK, margin_option("Phi"), _SACRIFICE),
    ),
    Command(
        "sweep",
        "a bound over a grid of parameters, as CSV",
        run_sweep,
        (MAP, PLANT, *W_AND_V, *STACK_AND_NORM, *GRID_OPTIONS),
        ("csv", *DOCUMENTS),
    ),
]
