"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from symbolic import __version__

DEFAULT_TIMEOUT = 600
FORMATS = ("text", "latex", "json", "markdown", "html", "pdf", "python", "matlab", "csv")
_MAP = "S, T, SI, TI, KS, SG or 2DOF"
_PLANT = "matrix text, or a .toml, .txt, .csv, .mat, .npz or .json file"
_EXAMPLES = """examples:
  rhp derive "(s-2)/((0.1s+1)(s-3))"
  rhp bound S "(s-z)/(s-p)" --assume "z > p > 0" --format latex
  rhp controller S plant.toml --proper --tolerance 0.05

exit status: 0 done, 1 a verification failed, 2 bad input or a refusal"""


def _common() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    add = common.add_argument
    add("--assume", action="append", default=[], metavar="TEXT", help='inequalities, such as "z > 0, 0 < a < pi/2"')
    add("--at", action="append", default=[], metavar="NAME=VALUE", help="values for parameters, such as z=2.5,p=2")
    add("--pade", type=int, metavar="N", help="replace delays by Pade approximants of this order")
    add("--digits", type=int, metavar="N", help="significant digits (5 in text, 30 in JSON)")
    add("--format", choices=FORMATS, help="by default, text or what the ending of -o names")
    add("--fragment", action="store_true", help="LaTeX to \\input, without a preamble")
    add("-o", "--output", metavar="FILE", help="write to a file")
    add(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"stop after this long ({DEFAULT_TIMEOUT}; 0 for no limit)",
    )
    return common


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="rhp",
        description="Exact limits of feedback control from right-half-plane zeros and poles.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"rhp-limits {__version__}")
    commands, common = top.add_subparsers(dest="command", required=True, metavar="COMMAND"), _common()

    def command(
        name: str, summary: str, *, map: bool = False, weights: bool = False, check: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, parents=[common], allow_abbrev=False)
        if map:
            sub.add_argument("map", metavar="MAP", help=_MAP)
        if name not in ("prove", "plot", "verify"):
            sub.add_argument("plant", metavar="PLANT", help=_PLANT)
        if map or weights:
            sub.add_argument(
                "-W", "--W", metavar="WEIGHT", help="the output weight; by default the problem file's Wp, Wt or Wu"
            )
            sub.add_argument(
                "-V",
                "--V",
                metavar="WEIGHT",
                help="the input weight: text, a file, or a problem file's name such as Gd",
            )
        if check:
            sub.add_argument(
                "--check", action="store_true", help="compute the result again in mpmath; exit 1 if it disagrees"
            )
        return sub

    derive = command("derive", "roots, directions, factors and every bound that applies", check=False)
    for name in ("Gd", "Wp", "Wt", "Wu", "R", "N"):
        derive.add_argument(f"--{name}", metavar="WEIGHT", help=f"as {name} in a problem file")
    derive.add_argument("--title", help="the report's title")
    derive.add_argument("--controller", nargs="?", const="S", metavar="MAP", help="add a controller for this map (S)")
    derive.add_argument("--proper", action="store_true", help="make that controller proper")
    derive.add_argument("--plots", action="store_true", help="add figures to a .tex, .pdf, .md or .html report")
    command("bound", "a lower bound on a closed-loop norm", map=True).add_argument(
        "--published", action="store_true", help="the papers' form"
    )
    command("optimum", "the exact infimum, for any number of RHP roots", map=True)
    design = command("controller", "a controller that reaches the limit", map=True)
    design.add_argument("--published", action="store_true", help="the papers' form")
    _design_options(design)
    verify = command("verify", "prove that a loop is internally stable, and find its norm", weights=True)
    verify.add_argument(
        "words", nargs="+", metavar="[MAP] PLANT K", help="K is text, a file, or the JSON of rhp controller"
    )
    verify.add_argument("--map", default="S", help=_MAP)
    command("norm", "the exact H-infinity norm of a stable system").add_argument(
        "--h2", action="store_true", help="the H2 norm instead"
    )
    prove = command("prove", "verify the papers' theorems", check=False)
    prove.add_argument("name", nargs="?", metavar="NAME", help="an entry such as 5.5, or all")
    prove.add_argument("plant", nargs="?", metavar="PLANT", help="run it on this plant")
    prove.add_argument("--list", action="store_true", help="list the entries")
    _margin_option(command("crossover", "the crossover frequencies that a phase margin allows"), "Phi")
    command("pairing", "rank the loops that could stabilize a plant").add_argument(
        "--move-to", metavar="POLES", help="where the gains move the RHP poles, such as -1,-2"
    )
    _partial_options(command("partial", "partial control: one partition, or with --choose a ranking"))
    rga = command("rga", "the relative gain array, condition numbers and uncertainty bounds")
    rga.add_argument("--frequency", default="0", help="in radians per unit of time (0)")
    rga.add_argument("--uncertainty", metavar="W", help="the size of the relative error, such as 0.2")
    rga.add_argument(
        "--controller", metavar="K", help="a controller; a scalar k means k times the inverse of the plant"
    )
    _grid_options(command("sweep", "a bound over a grid of parameters, as CSV", map=True, check=False))
    plot = command("plot", "draw a .png, .svg or .pdf", weights=True, check=False)
    plot.add_argument(
        "words", nargs="+", metavar="[KIND] PLANT", help="KIND is roots (the default), bound, loop or crossover"
    )
    plot.add_argument("--map", default="S", help=_MAP)
    plot.add_argument("--controller", metavar="K", help="for loop: your own controller")
    _design_options(plot)
    _grid_options(plot)
    _margin_option(plot, "45")
    return top


def _design_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--k0", default="1/100", help="the small constant of Theorems 5.5-5.8; may be a symbol (1/100)")
    sub.add_argument("--proper", action="store_true", help="a proper controller with short rational coefficients")
    sub.add_argument("--tolerance", help="relative distance to the optimum (0.01)")


def _margin_option(sub: argparse.ArgumentParser, default: str) -> None:
    sub.add_argument(
        "--phase-margin", default=default, metavar="DEGREES", help=f"a number in degrees, or a symbol ({default})"
    )


def _grid_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--over", action="append", default=[], metavar="NAME=A:B:N", help="N values from A to B, or NAME=1,2,5"
    )
    sub.add_argument("--optimum", action="store_true", help="the optimum instead of the bound")
    sub.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="processes, where each point needs its own derivation"
    )


def _partial_options(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--Gd", help="the disturbance model; by default the problem file's")
    sub.add_argument("--outputs", metavar="I,J", help="the secondary outputs, from 1; with --choose, the candidates")
    sub.add_argument("--inputs", metavar="I,J", help="the inputs that hold them; with --choose, the candidates")
    sub.add_argument("--primary", metavar="I,J", help="the outputs that matter (the others)")
    sub.add_argument("--choose", type=int, metavar="N", help="rank every choice of N outputs and inputs")
    sub.add_argument("--frequency", default="0", help="in radians per unit of time (0)")
    for name, what in (("De", "errors"), ("Du", "inputs"), ("Dd", "disturbances")):
        sub.add_argument(f"--{name}", metavar="LIST", help=f"scaling: the largest {what}, such as [1, 0.5]")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Text that starts with a minus sign, and is no option, is shielded by a space."""
    shielded = [
        " " + word
        if word.startswith("-") and not re.fullmatch(r"-[hoWV]|--([A-Za-z][\w-]*(=.*)?)?", word, re.DOTALL)
        else word
        for word in argv
    ]
    top = parser()
    options, rest = top.parse_known_args(shielded)
    if hasattr(options, "words") and not any(word.startswith("--") for word in rest):
        options.words += rest  # positional words may stand after options too
    elif rest:
        top.error(f"unrecognized arguments: {' '.join(rest)}. Put a plant in quotes")
    return options
