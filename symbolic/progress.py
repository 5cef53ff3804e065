"""Names the step that is running, for progress lines and for time limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_current: ContextVar[str] = ContextVar("step", default="")


@contextmanager
def step(name: str) -> Iterator[None]:
    """Run a block as the step `name`. Also works as a decorator."""
    token = _current.set(name)
    _announce()
    try:
        yield
    finally:
        _current.reset(token)
        _announce()


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener` with the running step's name whenever it changes."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _announce() -> None:
    listener = _listener.get()
    if listener is not None and _current.get():
        listener(_current.get())
