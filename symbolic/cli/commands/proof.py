"""The commands that prove: a user's claim, a certificate's checker, and the theorem catalogue."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from symbolic.cli.commands.options import STACK_AND_NORM, W_AND_V, Command, argument, switch
from symbolic.cli.outcome import Outcome
from symbolic.errors import InputError


def run_claim(options: Namespace) -> Any:
    from symbolic.cli.claiming import run

    return run(options)


_CLAIM_ARGUMENTS = (
    argument("claim", metavar="CLAIM", help='such as "optimum(S) > 5*M/m"; it may hold optimum(MAP) and bound(MAP)'),
    argument("plant", nargs="?", metavar="PLANT", help="the plant whose limits those are"),
    *W_AND_V,
    *STACK_AND_NORM,
    argument("--certificate", metavar="FILE", help="also write the negated claim as SMT-LIB, to a .smt2 file"),
)


def run_check(options: Namespace) -> Any:
    from symbolic import checker
    from symbolic.checking import verdict
    from symbolic.printing.disk import check_apart

    if options.script == bool(options.file):
        raise InputError("Give either a certificate's file, or --script to print the checker.")
    if options.script:
        text, status = Path(checker.__file__).read_text(), 0
    else:
        check_apart([Path(options.output)] if options.output else [], [Path(options.file)])
        try:
            with open(options.file, "rb") as file:
                content = file.read(checker.MAX_BYTES + 1)
        except OSError as problem:
            raise InputError(f"Cannot read {options.file} ({problem.strerror}). Check the path.") from None
        is_proved, words = verdict(content, options.seconds, is_trusted=False)
        text, status = words + "\n", int(not is_proved)
    return (
        Outcome(status=status, files={Path(options.output): text.encode()}) if options.output else Outcome(text, status)
    )


_CHECK_ARGUMENTS = (
    argument("file", nargs="?", metavar="FILE", help="a certificate, as --certificate writes it"),
    switch("--script", "print the checker, as one Python file that stands alone"),
    argument("--seconds", type=float, default=60, help="the checker's time, after which nothing is proved (60)"),
)


def run_prove(options: Namespace) -> Any:
    from symbolic.cli.inputs import Inputs
    from symbolic.proof.prove import THEOREMS, prove

    if options.list:
        return "".join(f"{theorem.name:20}{theorem.source}\n" for theorem in THEOREMS)
    return prove(None if options.name == "all" else options.name, options.plant and Inputs(options, options.plant).G)


_PROVE_ARGUMENTS = (
    argument("name", nargs="?", metavar="NAME", help="an entry such as 5.5, or all"),
    argument("plant", nargs="?", metavar="PLANT", help="run it on this plant"),
    switch("--list", "list the entries"),
)

COMMANDS = [
    Command("claim", "prove or refute your own equation or inequality", run_claim, _CLAIM_ARGUMENTS),
    Command("check", "verify a certificate, without trusting the engine", run_check, _CHECK_ARGUMENTS, ()),
    Command("prove", "verify the papers' theorems", run_prove, _PROVE_ARGUMENTS),
]
