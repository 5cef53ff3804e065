"""Lets one thread at a time into the engine, because flint's precision and the caches are shared by all."""

import os
import sys
import threading
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, wraps
from itertools import count
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from numpy.linalg import LinAlgError

from symbolic.errors import TooLarge

P = ParamSpec("P")
T = TypeVar("T")

CALL = ContextVar("call", default=0)  # numbers the user's own calls
_numbers = count(1)
_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):  # the thread that holds the lock does not exist in a forked child
    os.register_at_fork(after_in_child=lambda: _locks.append(threading.RLock()))


def exclusive(function: Callable[P, T]) -> Callable[P, T]:
    """Calls wait for each other. Meanwhile Python's limit on the digits of an integer gives way to our own limits."""

    @wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        with _locks[-1]:
            limit, call = sys.get_int_max_str_digits(), CALL.set(CALL.get() or next(_numbers))
            sys.set_int_max_str_digits(0)
            try:
                return function(*args, **kwargs)
            except LinAlgError as problem:
                raise TooLarge(f"A step in floating point failed ({problem}). Rescale the model.") from problem
            finally:
                sys.set_int_max_str_digits(limit)
                CALL.reset(call)

    return guarded


class _Cached(cached_property):
    """Takes our lock before the one that `cached_property` has, so that no two threads wait for each other."""

    __get__ = exclusive(cached_property.__get__)  # type: ignore[assignment]


class Exclusive:
    """A base class that makes every public method and property of its subclasses `exclusive`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(cls.__dict__.items()):
            if not name.startswith("_") or (name.endswith("_") and name not in _PLAIN):
                setattr(cls, name, _guarded(member, cls, name))


_PLAIN = ("__setattr__", "__delattr__", "__init_subclass__", "__hash__")


def _guarded(member: Any, owner: type, name: str) -> Any:
    if isinstance(member, cached_property):
        cached = _Cached(member.func)
        cached.__set_name__(owner, name)
        return cached
    if isinstance(member, property):
        return property(member.fget and exclusive(member.fget))
    if isinstance(member, classmethod):
        return classmethod(exclusive(member.__func__))
    return exclusive(member) if isinstance(member, FunctionType) else member
