"""The commands that design and verify controllers."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import (
    CHECK,
    GENERALIZED,
    MAP_OR_NONE,
    MAPS,
    PLANT,
    PUBLISHED,
    STACK_AND_NORM,
    W_AND_V,
    WITH_SOURCE,
    Command,
    argument,
    switch,
)
from symbolic.errors import InputError

DESIGN_OPTIONS = (
    argument(
        "--k0", default="1/100", help="the small constant of Havre's analytic controllers; may be a symbol (1/100)"
    ),
    switch("--proper", "a proper controller with short rational coefficients"),
    argument("--tolerance", help="relative distance to the optimum (0.01)"),
)

_CONSTANTS = ("epsilon", "epsilon_2", "epsilon_K", "tau", "tau_2", "tau_3", "tau_K")  # which --at may set too


def run_controller(options: Namespace) -> Any:
    from symbolic.cli.inputs import assignments
    from symbolic.cli.setting import read_setting
    from symbolic.questions.controller.result import Controller, read_request

    names = [name for name in assignments(options.at, "--at") if name in _CONSTANTS]
    inputs, setting = read_setting(options, options.plant, options.k0, *names)
    published = getattr(options, "published", False)
    tolerance = None if options.tolerance is None else inputs.scalar(options.tolerance)
    request = read_request(inputs.scalar(options.k0), options.proper, tolerance, published)
    given = {name: inputs.scalar(name) for name in names if name not in inputs.parameters}
    return Controller.designed(setting, request._replace(constants=given or None))


_CONTROLLER_ARGUMENTS = (MAP_OR_NONE, PLANT, *W_AND_V, *STACK_AND_NORM, *GENERALIZED, CHECK, PUBLISHED, *DESIGN_OPTIONS)


def run_verify(options: Namespace, plant: str, K: str) -> Any:
    from symbolic.cli.setting import read_setting
    from symbolic.questions.verify import verification

    inputs, setting = read_setting(options, plant, K=K)
    return verification(setting, inputs.systems["K"])


def _verify(options: Namespace) -> Any:
    if len(options.words) not in (2, 3):
        raise InputError("rhp verify takes a plant and a controller, such as: rhp verify '1/(s-1)' 2")
    options.map, plant, K = options.words if len(options.words) == 3 else (options.map, *options.words)
    verification = run_verify(options, plant, K)
    if verification and options.margins:
        return verification.margins
    return verification.bandwidth if verification and options.bandwidth else verification


def _step(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.limits.setting import Setting
    from symbolic.questions.step.result import step_info
    from symbolic.questions.verify import step_of, verification

    inputs = Inputs(options, options.plant, (options.error,), K=options.controller)
    error, K = inputs.scalar(options.error), inputs.systems.get("K")
    if K is None:
        return step_info(inputs.G, error)
    has_prefilter = K.shape[1] == 2 * inputs.G.shape[0]
    loop = verification(Setting(inputs.G, "2DOF" if has_prefilter else "S"), K)
    return step_of(loop, error) if loop else loop


_STEP_ARGUMENTS = (
    PLANT,
    argument("controller", metavar="K", nargs="?", help="a controller, for the response of the loop to its reference"),
    argument("--error", default="0.02", help="the fraction of the final value within which it has settled (0.02)"),
    CHECK,
)


def run_stabilizing(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.questions.stabilizing import stabilizing_set

    inputs = Inputs(options, options.plant, K=options.controller)
    return stabilizing_set(inputs.G, inputs.systems["K"], names=options.parameters)


PARAMETERS = argument("--parameters", metavar="NAMES", help="those to solve the inequalities for (those of K)")
_FREE_K = argument("controller", metavar="K", help='a controller with parameters, such as "kp + ki/s"')


_WORDS = argument("words", nargs="+", metavar="[MAP] PLANT K", help="K is text, a file, or the JSON of rhp controller")

COMMANDS = [
    Command("controller", "a controller that reaches the limit", run_controller, _CONTROLLER_ARGUMENTS, WITH_SOURCE),
    Command(
        "verify",
        "prove that a loop is internally stable, and find its norm",
        _verify,
        (
            *W_AND_V,
            *STACK_AND_NORM,
            *GENERALIZED,
            CHECK,
            _WORDS,
            argument("--map", help=MAPS),
            switch("--margins", "give the loop's margins instead"),
            switch("--bandwidth", "give the loop's bandwidth instead"),
        ),
    ),
    Command("step", "overshoot, undershoot, rise and settling of a step response", _step, _STEP_ARGUMENTS),
    Command(
        "stabilizing",
        "the values of its parameters for which a loop is stable",
        run_stabilizing,
        (PLANT, _FREE_K, PARAMETERS, CHECK),
    ),
]
