"""The command `rhp controller`."""

from argparse import Namespace
from typing import Any

from symbolic.commands import CHECK, MAP, PLANT, W_AND_V, Command, argument, switch
from symbolic.limits.command import PUBLISHED

DESIGN_OPTIONS = (
    argument("--k0", default="1/100", help="the small constant of Theorems 5.5-5.8; may be a symbol (1/100)"),
    switch("--proper", "a proper controller with short rational coefficients"),
    argument("--tolerance", help="relative distance to the optimum (0.01)"),
)


def run(options: Namespace) -> Any:
    from symbolic.controllers.result import Setting, design, read_request

    inputs, setting = Setting.from_words(options, options.plant, options.k0)
    published = getattr(options, "published", False)
    return design(setting, read_request(inputs.scalar(options.k0), options.proper, options.tolerance, published))


_ARGUMENTS = (MAP, PLANT, *W_AND_V, CHECK, PUBLISHED, *DESIGN_OPTIONS)
COMMANDS = [Command("controller", "a controller that reaches the limit", run, _ARGUMENTS)]
