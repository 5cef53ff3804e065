"""How a command is described, and the options that several commands share."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

DOCUMENTS = ("text", "latex", "json", "markdown", "html", "pdf")
WITH_SOURCE = (*DOCUMENTS, "python", "matlab")  # for a result that is one formula
Argument = tuple[tuple[str, ...], dict[str, Any]]


def argument(*names: str, **settings: Any) -> Argument:
    """As for argparse's `add_argument`."""
    return names, settings


def switch(name: str, help: str) -> Argument:
    return argument(name, action="store_true", help=help)


class Command(NamedTuple):
    """`run` returns a result, which fails the command if it is false; or text; or files by path; or an `Outcome`."""

    name: str
    summary: str
    run: Callable[[Namespace], Any]
    arguments: tuple[Argument, ...]
    formats: tuple[str, ...] = DOCUMENTS  # the first is its default


MAPS = "S, T, SI, TI, KS, SG or 2DOF; for optimum, controller and verify also a stack such as S/KS/T"
_WEIGHTED = {"Wp": "S", "Wu": "KS", "Wt": "T"}
MAP = argument("map", metavar="MAP", help=MAPS)
MAP_OR_NONE = argument("map", metavar="MAP", nargs="?", help=MAPS + "; none for a generalized plant")
MAP_OPTION = argument("--map", default="S", help=MAPS)
PLANT = argument("plant", metavar="PLANT", help="matrix text, or a .toml, .m, .txt, .csv, .mat, .npz or .json file")
W_AND_V = (
    argument("-W", "--W", metavar="WEIGHT", help="the output weight; by default the problem file's Wp, Wt or Wu"),
    argument("-V", "--V", metavar="WEIGHT", help="the input weight: text, a file, or a problem file's name such as Gd"),
)
CHECK = switch("--check", "compute the result again in mpmath; exit 1 if it disagrees")
STEPS = switch("--steps", "show the working, line by line")
PUBLISHED = switch("--published", "the papers' form")
FREQUENCY = argument("--frequency", default="0", help="in radians per unit of time (0)")

SOLVE = (
    argument("--solve", metavar="NAMES", help="give the values of these parameters that meet the requirement"),
    argument("--at-most", default="1", metavar="LEVEL", help="with --solve: what the norm must not pass (1)"),
)
RANGES = (
    argument("--over", action="append", default=[], metavar="NAME=A:B", help="the worst and best value over a range"),
    switch("--sensitivities", "the percent by which the limit rises with each parameter, at the values of --at"),
)
CERTIFICATE = (
    argument("--certificate", metavar="FILE", help="also write a proof: .json for rhp check, or .tex for a paper"),
    argument("--tolerance", default="1e-6", help="with --certificate: the relative distance between its ends (1e-6)"),
)
GENERALIZED = (
    argument("--measurements", type=int, metavar="N", help="PLANT is a generalized plant, and y is its last N outputs"),
    argument("--controls", type=int, metavar="N", help="with --measurements: u = K y is its last N inputs"),
)
STACK_AND_NORM = (
    *(argument(f"--{key}", metavar="WEIGHT", help=f"the weight on {name}") for key, name in _WEIGHTED.items()),
    argument("--norm", choices=("inf", "2"), help="H-infinity (inf) or H2"),
)
