"""Names the step that is running, for progress lines, and ends a part that has used up its time."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from symbolic.exclusive import CALL

T = TypeVar("T")
PACE = 2.0  # seconds between two lines of progress in the log
LISTING_SHARE = 0.5  # of a time limit; the rest is for ordering and writing what was found
QUIET = 0.1  # seconds before a loop announces its count


class Step(NamedTuple):
    name: str
    remedy: str = ""  # for a user whose time runs out in this step


class Remedy(NamedTuple):
    """Announced once the input is known: what makes any step of it quicker."""

    advice: str


class Notice(NamedTuple):
    """What a user should read before a long wait."""

    text: str


class Stage(NamedTuple):
    """Announced where a numbered part starts, with the seconds that it may take, and where it ends, with None."""

    number: int
    seconds: float | None
    is_late: bool = False


Message = Step | Remedy | Stage | Notice
NO_STEP = Step("")
_listener: ContextVar[Callable[[Message], None] | None] = ContextVar("listener", default=None)
_current: ContextVar[Step] = ContextVar("step", default=NO_STEP)
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_reported = ContextVar("reported", default=-1)  # the call whose steps are logged
_log, _due = logging.getLogger("symbolic"), [0.0]
_closing: ContextVar[float] = ContextVar("closing", default=math.inf)


class OutOfTime(BaseException):
    """Leaves a block that `within` has limited. Nothing else may catch it, and so take it for an answer."""


@contextmanager
def step(name: str, remedy: str = "") -> Iterator[None]:
    """Run a block as the step `name`. Also works as a decorator."""
    token = _current.set(Step(name, remedy or _current.get().remedy))
    announce(_current.get())
    try:
        yield
    finally:
        _current.reset(token)
        announce(_current.get())


def counted(items: Sequence[T], name: str) -> Iterator[T]:
    """The items, with a step that says how many are done. A time limit may end the loop between two of them."""
    start = time.monotonic()
    for k, item in enumerate(items):
        check_time()
        if time.monotonic() - start > QUIET:
            announce(_current.get()._replace(name=f"{name}, {k + 1} of {len(items)}"))
        yield item
    if time.monotonic() - start > QUIET:
        announce(_current.get())


@contextmanager
def listening(listener: Callable[[Message], None]) -> Iterator[None]:
    """Call `listener` with the running step's name whenever it changes."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(message: Message) -> None:
    if message is not NO_STEP and (listener := _listener.get()) is not None:
        listener(message)
    elif isinstance(message, Step) and message.name and _reported.get() == CALL.get() and time.monotonic() > _due[0]:
        _due[0] = time.monotonic() + PACE
        _log.warning("%s ...", message.name)


def say_at_once(text: str) -> None:
    """Without a listener it is logged, and so are the steps of the user's call from then on."""
    if _listener.get() is not None:
        announce(Notice(text))
    else:
        _log.warning(text)
        _reported.set(CALL.get())
        _due[0] = time.monotonic() + PACE


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Limit a block. It ends at its next `check_time`, so that no cache is left half written."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    if time.monotonic() > _deadline.get():
        raise OutOfTime(_current.get().name)


@contextmanager
def aiming_at(seconds: float) -> Iterator[None]:
    """Have the lists of a block end early enough to be delivered within this time."""
    token = _closing.set(min(_closing.get(), time.monotonic() + LISTING_SHARE * seconds))
    try:
        yield
    finally:
        _closing.reset(token)


def while_in_time(items: Sequence[T], name: str) -> Iterator[T]:
    """As `counted`, but it ends early where time is short, after at least one item. The caller says what is missing."""
    for item in counted(items, name):
        yield item
        if time.monotonic() > _closing.get():
            return


def time_left() -> float:
    return _deadline.get() - time.monotonic()
