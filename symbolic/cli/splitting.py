"""Runs a command case by case, where the assumptions leave a sign open."""

from argparse import Namespace
from typing import Any

from symbolic.cli.commands.options import DOCUMENTS
from symbolic.cli.given import Options
from symbolic.errors import TooLarge, Undecided

MAX_PARTS = 40
SPLIT = ("bound", "optimum", "margins", "tradeoffs", "crossover", "controller")
FURTHER = ("certificate", "solve", "over", "sensitivities")  # options that ask about one limit


def run(options: Namespace) -> Any:
    """`Inputs` leaves its systems in `options.scope`, and narrows them to `options.part`."""
    try:
        return options.run(options)
    except Undecided as question:
        is_document = options.format in DOCUMENTS and not any(getattr(options, name, None) for name in FURTHER)
        if not (options.command in SPLIT and question.condition and is_document and hasattr(options, "scope")):
            raise
        from symbolic.core import Call  # noqa: PLC0415 (slow to load)
        from symbolic.questions.cases import split  # noqa: PLC0415 (slow to load)

        try:
            return split(
                options.scope, lambda part: options.run(Options(options, part=part)), Call(run, options), MAX_PARTS
            )
        except TooLarge as refusal:
            raise Undecided(f"{question} {refusal}") from None
