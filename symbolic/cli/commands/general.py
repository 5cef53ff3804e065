"""The commands for a report and a norm."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import CHECK, PLANT, STEPS, WITH_SOURCE, Command, argument, switch


def run_derive(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.report.derive import TimeBudget, report

    budget = TimeBudget(max(options.timeout, 0), getattr(options, "late", None))
    inputs = Inputs(options, options.plant, **{name: getattr(options, name) for name in _WEIGHTS})
    title = options.title or inputs.title
    extras = options.controller, options.proper, options.plots
    return report(inputs.G, inputs.weights, title, *extras, budget, inputs.limits, options.whole)


_WEIGHTS = ("Gd", "Wp", "Wt", "Wu", "R", "N")

_DERIVE_OPTIONS = (
    *(argument(f"--{name}", metavar="WEIGHT", help=f"as {name} in a problem file") for name in _WEIGHTS),
    argument("--title", help="the report's title"),
    argument("--controller", nargs="?", const="S", metavar="MAP", help="add a controller for this map (S)"),
    switch("--proper", "make that controller proper"),
    switch("--plots", "add figures to a .tex, .pdf, .md or .html report"),
    switch("--whole", "above 100 states, add what needs the exact route"),
    STEPS,
)


def run_norm(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.norms import h2_norm, hinf_norm, linf_norm

    return (h2_norm if options.h2 else linf_norm if options.linf else hinf_norm)(Inputs(options, options.plant).G)


COMMANDS = [
    Command("derive", "roots, directions, factors and every bound that applies", run_derive, (PLANT, *_DERIVE_OPTIONS)),
    Command(
        "norm",
        "the exact H-infinity norm of a stable system",
        run_norm,
        (
            PLANT,
            CHECK,
            switch("--h2", "the H2 norm instead"),
            switch("--linf", "the peak gain, of an unstable system too"),
        ),
        WITH_SOURCE,
    ),
]
