"""The entry point of `rhp`."""

import errno
import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from symbolic.cli.arguments import parse
from symbolic.cli.commands.options import DOCUMENTS
from symbolic.errors import InputError, RhpError
from symbolic.printing.console import for_encoding
from symbolic.printing.disk import check_writable, write
from symbolic.printing.endings import format_of, pdflatex

INTERRUPTED = 130


def _say(text: str, stream: TextIO | None, is_document: bool = False) -> None:
    """A document declares UTF-8, so it is written in that, whatever the stream's encoding."""
    if stream is None or not text:
        return
    try:
        if is_document and hasattr(stream, "buffer"):
            stream.buffer.write(text.encode())
        else:
            stream.write(for_encoding(text, stream.encoding or "utf-8"))
        stream.flush()
    except OSError as problem:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python tries again on the way out
        has_left = problem.errno in (errno.EPIPE, errno.EINVAL)  # the reader of a pipe; Windows gives the second
        if not has_left and stream is not sys.stderr:
            raise InputError(f"Cannot write the output ({problem.strerror}). Send it elsewhere.") from None


def _checked_output(options: Namespace) -> str | None:
    """The format to write in. What could not be written is refused before the work."""
    path, formats = options.output and Path(options.output), options.formats
    if path:
        check_writable(path)
    elif sys.stdout is None:
        raise InputError("The standard output is closed. Write to a file with -o.")
    if not formats:  # the command makes its own files
        return None
    is_plain = (
        not path or path.suffix.lower() in ("", ".log", ".out", ".dat") or not (path.is_file() or not path.exists())
    )
    format = options.format or (formats[0] if is_plain else format_of(path))
    if format not in (DOCUMENTS if getattr(options, "solve", None) else formats):
        raise InputError(f"This result has no form as {format}. Use one of {', '.join(DOCUMENTS)}.")
    if options.fragment and format != "latex" and not (getattr(options, "certificate", None) or "").endswith(".tex"):
        raise InputError("Only LaTeX has a fragment. Add --format latex, or write a .tex file.")
    if not options.fragment and (options.label is not None or options.no_model):
        raise InputError("--label and --no-model belong to a fragment. Add --fragment.")
    if getattr(options, "plots", False) and format in ("text", "json"):
        raise InputError("--plots needs a format with figures. Write a .tex, .pdf, .md or .html file with -o.")
    if format == "pdf" and not path:
        raise InputError("A PDF needs a file name. Add -o, as in -o report.pdf.")
    if format == "pdf":
        pdflatex()
    return format


def _check_certificate_path(options: Namespace) -> None:
    path = Path(options.certificate)
    if getattr(options, "solve", None):
        raise InputError("A certificate is for a limit, and not for a range. Leave out --solve or --certificate.")
    if options.output and path.resolve() == Path(options.output).resolve():
        raise InputError("-o and --certificate name the same file. Give each its own.")
    check_writable(path)
    formats, remedy = (("smt2",), "a .smt2") if hasattr(options, "claim") else (DOCUMENTS, "a .json or a .tex")
    if format_of(path) not in formats:
        raise InputError(f"This certificate has no form as {format_of(path)}. Name {remedy} file.")
    if format_of(path) == "pdf":
        pdflatex()


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    options = parse(sys.argv[1:] if argv is None else argv)
    from symbolic.cli.worker import supervise  # noqa: PLC0415 (slow to load)

    try:
        options.format = _checked_output(options)
        if getattr(options, "certificate", None):
            _check_certificate_path(options)
        outcome = supervise(options)
        write(outcome.files)
        _say("".join(f"rhp: {text}\n" for text in outcome.notes), sys.stderr)
        _say("".join(f"rhp: warning: {text}\n" for text in dict.fromkeys(outcome.warnings)), sys.stderr)
        _say(f"rhp: error: {outcome.error}\n" if outcome.error else "", sys.stderr)
        _say(outcome.text, sys.stdout, outcome.is_document)
    except RhpError as refusal:
        _say(f"rhp: error: {refusal}\n", sys.stderr)
        return 2
    except KeyboardInterrupt:
        _say("rhp: interrupted\n", sys.stderr)
        return INTERRUPTED
    return outcome.status


def run() -> None:
    """The program, which owns its process. Frequent collections would add half to the time that imports take."""
    gc.set_threshold(500_000, 10, 10)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(main())
