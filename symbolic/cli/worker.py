"""Runs a command in a child process, so that a time limit or Ctrl-C can stop any step of it."""

import multiprocessing
import os
import shutil
import sys
import time
from argparse import Namespace
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import lazy_loader

from symbolic.cli.given import Options
from symbolic.cli.outcome import Outcome
from symbolic.cli.processes import follow_parent, stop
from symbolic.errors import RhpError
from symbolic.progress import Notice, Remedy, Stage, Step, listening

tqdm = lazy_loader.load("tqdm")  # a short command shows no progress

PATIENCE = 1.0  # seconds before progress is shown
PARTING = 0.2  # seconds for a child that has answered to end by itself
GRACE = 2.0  # seconds that a part of a report may overrun


def _child(options: Namespace, pipe: Connection) -> None:
    follow_parent()
    try:
        from symbolic.cli.execute import execute  # noqa: PLC0415 (slow to load)

        with listening(pipe.send):
            pipe.send(Step("reading the input"))
            pipe.send(execute(options))
    except RhpError as refusal:
        pipe.send(Outcome(status=2, error=str(refusal)))
    except (MemoryError, RecursionError) as problem:
        pipe.send(Outcome(status=2, error=f"The problem is too large ({type(problem).__name__}).", is_too_large=True))
    except Exception as problem:
        if os.environ.get("RHP_TRACEBACK"):
            raise
        pipe.send(
            Outcome(
                status=2,
                error=(
                    f"An internal fault occurred ({type(problem).__name__}: {str(problem)[:200]}). Set "
                    "RHP_TRACEBACK=1 to see where."
                ),
            )
        )


def supervise(options: Namespace) -> Outcome:
    """A part of a report that cannot end itself in time is stopped, and the command starts again without it."""
    start, limit = time.monotonic(), options.timeout
    late: dict[int, float] = {}
    while True:
        left = max(limit - (time.monotonic() - start), 0.01) if limit > 0 else 0
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        receiver, sender = context.Pipe(duplex=False)
        attempt = Options(options, timeout=left, late=late)
        process = context.Process(target=_child, args=(attempt, sender))  # type: ignore[attr-defined]
        process.start()
        sender.close()
        try:
            if outcome := _watch(receiver, start, limit, late):
                return outcome
        finally:
            process.join(PARTING)
            if process.is_alive():
                stop(process.pid)
                process.join()


def _progress_line() -> Any:
    """tqdm would hide its line on a terminal that reports no size."""
    tqdm.tqdm.monitor_interval = 0  # its thread would not survive the fork of a second attempt
    width = shutil.get_terminal_size().columns - 1
    return tqdm.tqdm(bar_format="{desc}", ncols=width, nrows=2, miniters=0, leave=False)


def _watch(receiver: Connection, start: float, limit: float, late: dict[int, float]) -> Outcome | None:
    """None where a part overran. The parts that ran out of time are added to `late`."""
    running, remedy = Step("starting"), "Use a model with fewer states or digits."
    parts: list[tuple[int, float, float]] = []  # those that are running: number, seconds and start
    line = None
    try:
        while not 0 < limit < time.monotonic() - start:
            if receiver.poll(0.1):
                message = receiver.recv()
                if isinstance(message, Outcome):
                    return replace(message, error=f"{message.error} {remedy}") if message.is_too_large else message
                if isinstance(message, Stage) and message.seconds is not None:
                    parts.append((message.number, message.seconds, time.monotonic()))
                elif isinstance(message, Stage):
                    number, seconds, _ = parts.pop()
                    late |= {number: seconds} if message.is_late else {}
                elif isinstance(message, Notice):
                    tqdm.tqdm.write(message.text, file=sys.stderr)
                elif isinstance(message, Remedy):
                    remedy = message.advice
                else:
                    running = message
            elif parts and time.monotonic() - parts[-1][2] > parts[-1][1] + GRACE:
                late.update([parts[-1][:2]])
                return None
            if (elapsed := time.monotonic() - start) > PATIENCE and sys.stderr and sys.stderr.isatty():
                line = _progress_line() if line is None else line
                line.set_description_str(f"{running.name} ({elapsed:.0f} s)", refresh=False)
                line.update(0)
    except EOFError:
        return Outcome(status=2, error=f"The derivation ended without a result, perhaps for lack of memory. {remedy}")
    finally:
        if line is not None:
            line.close()
    words = f"The time limit of {limit:g} s ran out while {running.name}."
    return Outcome(status=2, error=f"{words} {running.remedy or remedy} Or raise --timeout.")
