"""Runs one command, and turns its result into output. It writes nothing itself."""

import math
import warnings
from argparse import Namespace
from pathlib import Path

from symbolic.cli.outcome import Outcome
from symbolic.cli.splitting import run
from symbolic.core import Checkable, Result
from symbolic.core.arguments import checked_digits
from symbolic.errors import RhpWarning
from symbolic.exclusive import exclusive
from symbolic.progress import aiming_at, step


@exclusive
def execute(options: Namespace) -> Outcome:
    outcome = _outcome(options)
    idle = (flag for name, flag in options.unread.items() if name not in ("format", "output"))
    outcome.warnings += [f"{flag} has no effect on this question." for flag in idle]
    return outcome


def _outcome(options: Namespace) -> Outcome:
    warnings.simplefilter("ignore")  # this process runs one command, whose warnings are read from its result
    if options.digits is not None:
        checked_digits(options.digits)
    with aiming_at(options.timeout if options.timeout > 0 else math.inf):
        result = run(options)
        proof = None
        if getattr(options, "certificate", None):
            proof = result.certificate(*[options.tolerance] if hasattr(options, "tolerance") else [])
    if isinstance(result, Outcome):
        return result
    if not isinstance(result, Result):
        return Outcome(result) if isinstance(result, str) else Outcome(files=result)
    text = result.text(options.digits)
    text.shows_working = getattr(options, "steps", False)
    text.label, text.has_model = options.label, not options.no_model
    outcome = Outcome(status=getattr(result, "status", int(not result)))
    if isinstance(result, Checkable) and getattr(options, "check", False):
        check = result.check(max(options.digits or 0, 50))
        text.check, outcome.status = check.text(), int(not (result and check))
    path, format = options.output and Path(options.output), options.format
    with step("writing the result"), warnings.catch_warnings(record=True) as late:
        warnings.filterwarnings("always", "pdfLaTeX", RhpWarning)
        if proof:
            proposition = proof.text()
            proposition.label, proposition.has_model = options.label and options.label + ":proof", not options.no_model
            outcome.files = proposition.files(Path(options.certificate), None, options.fragment)
        if path:
            outcome.files |= text.files(path, format, options.fragment)
        else:
            outcome.text, outcome.is_document = text.export(format, options.fragment), format != "text"
    said = "" if outcome.is_document else " ".join(outcome.text.split())
    outcome.warnings = [warning for warning in (proof or result).scope.warnings if warning not in said]
    outcome.warnings += [str(warning.message) for warning in late]
    is_shown = format in ("text", "latex", "markdown", "html", "pdf", "json") and not path
    outcome.notes = [] if is_shown else [x.labels.source for x in result.scope.systems if x.labels.source]
    return outcome
