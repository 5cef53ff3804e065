"""The record of what a derivation with parameters took for granted.

A rank, a multiplicity or a degree found with free parameters is the generic one, and special values may change it.
The code that makes such a decision calls `note` there. The note waits in every open `Record`, and is worked out into
conditions only when someone reads them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Group = Iterable[Any]  # functions of the parameters, as `Frac`s, of which one must be nonzero


class Decision:
    """One generic decision. It stands at all values where each of its groups holds a nonzero member."""

    def __init__(self, requirement: Callable[..., Iterable[Group]], arguments: tuple[Any, ...]) -> None:
        self.requirement, self._arguments = requirement, arguments
        self.clauses: Any = None  # kept here by `conditions`, since results share decisions

    def groups(self) -> Iterable[Group]:
        return self.requirement(*self._arguments)


class Record:
    """The decisions behind one value, and the records of the values that it was derived from."""

    def __init__(self, *entries: Decision | Record) -> None:
        self.entries = list(entries)

    def decisions(self) -> list[Decision]:
        """Every decision once, in the order in which they were made."""
        seen: dict[int, Decision | Record] = {}
        waiting: list[Decision | Record] = [self]
        while waiting:
            entry = waiting.pop()
            if id(entry) not in seen:
                seen[id(entry)] = entry
                waiting += entry.entries[::-1] if isinstance(entry, Record) else []
        return [entry for entry in seen.values() if isinstance(entry, Decision)]


_open: ContextVar[Record | None] = ContextVar("record", default=None)


def note(requirement: Callable[..., Iterable[Group]], *arguments: Any) -> None:
    """Record a decision that needs the groups `requirement(*arguments)`. The function must be one that pickles."""
    if (record := _open.get()) is not None:
        record.entries.append(Decision(requirement, arguments))


def note_nonzero(*group: Any) -> None:
    """Record that these are taken not to vanish all at once."""
    if not any(x.is_constant for x in group):
        note(list, [group])


def replay(record: Record) -> None:
    """Record that a value with this record is used."""
    if record.entries and (outer := _open.get()) is not None:
        outer.entries.append(record)


@contextmanager
def recording(*earlier: Record) -> Iterator[Record]:
    """Collect the decisions of a block, after those of `earlier`. They count for any enclosing block too."""
    record = Record(*earlier)
    token = _open.set(record)
    try:
        yield record
    finally:
        _open.reset(token)
        replay(record)


@contextmanager
def unrecorded() -> Iterator[None]:
    """For a block whose decisions the result does not rest on. Say why, where it is used."""
    token = _open.set(None)
    try:
        yield
    finally:
        _open.reset(token)


@contextmanager
def attempt() -> Iterator[None]:
    """For a block that may be given up: its decisions count only if it ends without an error."""
    with unrecorded(), recording() as record:
        yield
    replay(record)


class recorded(Generic[T]):
    """A cached property that keeps its record, and replays it at every use."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self._key = function, "_recorded_" + function.__name__
        self.__doc__ = function.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        if (kept := instance.__dict__.get(self._key)) is not None:
            replay(kept[1])
            return kept[0]
        with recording() as record:
            value = self._function(instance)
        instance.__dict__[self._key] = value, record
        return value
