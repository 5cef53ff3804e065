"""Names the step that is running, for progress lines and for time limits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

HAS_PARAMETERS = "\0"  # announced like a step, once the input is known to have free parameters

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_current: ContextVar[str] = ContextVar("step", default="")


@contextmanager
def step(name: str) -> Iterator[None]:
    """Run a block as the step `name`. Also works as a decorator."""
    token = _current.set(name)
    announce(_current.get())
    try:
        yield
    finally:
        _current.reset(token)
        announce(_current.get())


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener` with the running step's name whenever it changes."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(message: str) -> None:
    if message and (listener := _listener.get()) is not None:
        listener(message)
