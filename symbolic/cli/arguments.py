"""The command line's grammar. It imports nothing heavy, so that --help answers at once."""

import argparse
import re
from collections.abc import Sequence

from symbolic import __version__
from symbolic.cli.commands import COMMANDS

DEFAULT_TIMEOUT = 600
FORMATS = ("text", "latex", "json", "markdown", "html", "pdf", "python", "matlab", "csv")
_EXAMPLES = """examples:
  rhp derive "(s-2)/((0.1s+1)(s-3))"
  rhp bound S "(s-z)/(s-p)" --assume "z > p > 0" --format latex
  rhp controller S plant.toml --proper --tolerance 0.05

exit status: 0 done, 1 a verification failed or a claim is false, 2 bad input or a refusal"""


def _order(word: str) -> int | str:
    if word != "auto" and not re.fullmatch(r"\s*-?[0-9]{1,9}", word):
        raise argparse.ArgumentTypeError("give a whole number, or auto")
    return word if word == "auto" else int(word)


def _common() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    add = common.add_argument
    add("--assume", action="append", default=[], metavar="TEXT", help='inequalities, such as "z > 0, 0 < a < pi/2"')
    add("--at", action="append", default=[], metavar="NAME=VALUE", help="values for parameters, such as z=2.5,p=2")
    add("--name", dest="variable", metavar="NAME", help="the variable of a script or .mat file that is the plant")
    add(
        "--select-outputs",
        metavar="LIST",
        help="keep these outputs of the plant: numbers from 1, as in 1,3-5, or names",
    )
    add("--select-inputs", metavar="LIST", help="keep these inputs")
    add("--minreal", action="store_true", help="drop the plant's hidden modes")
    add("--pade", type=_order, metavar="N", help="replace delays by Pade approximants of this order, or auto")
    add("--dt", metavar="PERIOD", help="the plant is discrete, and written in z")
    add("--sample", metavar="PERIOD", help="sample the plant behind a zero-order hold; typed weights are then in z")
    add("--digits", type=int, metavar="N", help="significant digits (5 in text, 30 in JSON)")
    add("--format", choices=FORMATS, help="by default, text or what the ending of -o names")
    add("--fragment", action="store_true", help="LaTeX to \\input, without a preamble")
    add("--label", metavar="PREFIX", help="what the labels of a fragment's equations start with")
    add("--no-model", action="store_true", help="leave the plant and the assumptions out of a fragment")
    add("-o", "--output", metavar="FILE", help="write to a file")
    add(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"stop after this long ({DEFAULT_TIMEOUT}; 0 for no limit)",
    )
    return common


def parser(wanted: str = "") -> argparse.ArgumentParser:
    """If a command is `wanted`, the others are left out."""
    top = argparse.ArgumentParser(
        prog="rhp",
        description="Exact limits of feedback control from right-half-plane zeros and poles.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"rhp-limits {__version__}")
    commands, common = top.add_subparsers(dest="command", required=True, metavar="COMMAND"), _common()
    for command in [x for x in COMMANDS if x.name == wanted] or COMMANDS:
        summary = command.summary
        sub = commands.add_parser(command.name, help=summary, description=summary, parents=[common], allow_abbrev=False)
        sub.set_defaults(run=command.run, formats=command.formats)
        for names, settings in command.arguments:
            sub.add_argument(*names, **settings)
    return top


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Text that starts with a minus sign, and is no option, is shielded by a space."""
    shielded = [
        " " + word
        if word.startswith("-") and not re.fullmatch(r"-[hoWV]|--([A-Za-z][\w-]*(=.*)?)?", word, re.DOTALL)
        else word
        for word in argv
    ]
    top = parser(*argv[:1])
    options, rest = top.parse_known_args(shielded)
    if hasattr(options, "words") and not any(word.startswith("--") for word in rest):
        options.words += rest  # positional words may stand after options too
    elif getattr(options, "map", "") is None and len(rest) == 1 and not rest[0].startswith("--"):
        options.map, options.plant = options.plant, rest[0]  # an option stood between the two
    elif rest:
        top.error(f"unrecognized arguments: {' '.join(rest)}. Put a plant in quotes")
    flags = (word.partition("=")[0] for word in shielded if word.startswith("--"))
    options.unread = {x[2:].replace("-", "_"): x for x in flags if hasattr(options, x[2:].replace("-", "_"))}
    return options
