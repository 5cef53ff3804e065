"""Exact limits of feedback control from right-half-plane zeros and poles.

The public names are listed in `__init__.pyi`. They load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import Any

from symbolic.topics import HOMES

__version__ = "0.1.0"
__all__ = sorted(HOMES)


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"module 'symbolic' has no attribute {name!r}")
    return getattr(import_module(HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
