"""Exact limits of feedback control from right-half-plane zeros and poles.

The names below load on first use, so that importing the package is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symbolic.errors import InputError, NotApplicable, RhpError, RhpWarning, TooLarge, Undecided

if TYPE_CHECKING:
    from symbolic.api.controllers import controller
    from symbolic.api.crossover import crossover
    from symbolic.api.factors import factor_poles, factor_zeros
    from symbolic.api.limits import bound, optimum
    from symbolic.api.loops import hinf_norm, verify
    from symbolic.api.pairing import h2_norm, pairing
    from symbolic.api.partial import partial, partial_ranking
    from symbolic.api.plotting import plot
    from symbolic.api.proving import prove
    from symbolic.api.report import derive
    from symbolic.api.rga import rga
    from symbolic.api.stored import load
    from symbolic.api.sweeping import sweep
    from symbolic.api.system import System

__version__ = "0.1.0"

_HOMES = {
    "System": "system",
    "bound": "limits",
    "controller": "controllers",
    "crossover": "crossover",
    "derive": "report",
    "factor_poles": "factors",
    "factor_zeros": "factors",
    "h2_norm": "pairing",
    "hinf_norm": "loops",
    "load": "stored",
    "optimum": "limits",
    "pairing": "pairing",
    "partial": "partial",
    "partial_ranking": "partial",
    "plot": "plotting",
    "prove": "proving",
    "rga": "rga",
    "sweep": "sweeping",
    "verify": "loops",
}

__all__ = [
    "InputError",
    "NotApplicable",
    "RhpError",
    "RhpWarning",
    "System",
    "TooLarge",
    "Undecided",
    "bound",
    "controller",
    "crossover",
    "derive",
    "factor_poles",
    "factor_zeros",
    "h2_norm",
    "hinf_norm",
    "load",
    "optimum",
    "pairing",
    "partial",
    "partial_ranking",
    "plot",
    "prove",
    "rga",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symbolic' has no attribute {name!r}")
    return getattr(import_module(f"symbolic.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
