"""numpy, for the modules that every command loads. It is imported at its first use, which many commands never make."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Deferred:
    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = getattr(import_module("numpy"), name)
        return found


if TYPE_CHECKING:
    import numpy as numpy
else:
    numpy = _Deferred()
