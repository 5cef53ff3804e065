"""Exact limits of feedback control from right-half-plane zeros and poles.

Start with `System`, `bound` and `optimum`, or with `derive` for a whole report.

>>> from symbolic import System, optimum
>>> optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").expr
(p + z)/(-p + z)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symbolic import hooks

__version__ = "0.1.0"

# The classes of results and the types of arguments are public too. `import *` leaves them out, so that it does not
# hide sympy's `Limit`.
__all__ = [
    "InputError",
    "NotApplicable",
    "RhpError",
    "RhpWarning",
    "System",
    "TooLarge",
    "Undecided",
    "bound",
    "cases",
    "claim",
    "controller",
    "crossover",
    "derive",
    "factor_poles",
    "factor_zeros",
    "h2_norm",
    "hinf_norm",
    "load",
    "margins",
    "optimum",
    "pairing",
    "partial",
    "partial_ranking",
    "plot",
    "prove",
    "rga",
    "screen",
    "stabilizing",
    "sweep",
    "time_limit",
    "tradeoffs",
    "verify",
]

if TYPE_CHECKING:  # for editors and type checkers; at run time each name loads on its first use
    from symbolic.analysis.factors.result import Factorization, factor_poles, factor_zeros
    from symbolic.analysis.norms.result import Energy, Norm, h2_norm, hinf_norm
    from symbolic.core.argument_types import MapName, PlantLike, ScalarLike
    from symbolic.core.check import Check
    from symbolic.core.plotting import plot
    from symbolic.core.result import Result
    from symbolic.core.roots.result import HiddenMode, Mode, Root
    from symbolic.core.stored import Stored, load
    from symbolic.core.system import System
    from symbolic.core.time_limit import time_limit
    from symbolic.core.value import Value
    from symbolic.design.controller.result import Controller, controller
    from symbolic.design.loop_margins.result import LoopMargins
    from symbolic.design.stabilizing.result import StabilizingSet, stabilizing
    from symbolic.design.verify.result import Verification, verify
    from symbolic.errors import InputError, NotApplicable, RhpError, RhpWarning, TooLarge, Undecided
    from symbolic.limits.bounds.result import Angle, Limit, RootBound
    from symbolic.limits.bounds.routes import bound
    from symbolic.limits.cases.result import Case, Cases, cases
    from symbolic.limits.crossover.result import Crossover, CrossoverRange, Precompensator, crossover
    from symbolic.limits.extremes.result import Extremes
    from symbolic.limits.margins.result import Margins, margins
    from symbolic.limits.optimum.result import Infimum, optimum
    from symbolic.limits.regions.result import ParameterRegion
    from symbolic.limits.sensitivities.result import Sensitivities
    from symbolic.limits.solve.result import ParameterRange
    from symbolic.limits.sweep.result import Sweep, sweep
    from symbolic.limits.tradeoffs.result import Band, Tradeoffs, tradeoffs
    from symbolic.proof.certificates.result import Certificate
    from symbolic.proof.claims.result import Claim, ClaimCertificate, claim
    from symbolic.proof.result import Verdicts, prove
    from symbolic.report.result import Report, derive
    from symbolic.structure.io_selection.result import Screening, screen
    from symbolic.structure.pairing.result import Pair, Pairing, PlanStep, pairing
    from symbolic.structure.partial_control.result import Partial, Ranking, partial, partial_ranking
    from symbolic.structure.rga.result import RelativeGains, rga

_HOMES = {
    "errors": "InputError NotApplicable RhpError RhpWarning TooLarge Undecided",
    "core.argument_types": "MapName PlantLike ScalarLike",
    "core.system": "System",
    "core.stored": "load Stored",
    "core.time_limit": "time_limit",
    "core.plotting": "plot",
    "core.result": "Result",
    "core.value": "Value",
    "core.check": "Check",
    "core.roots.result": "HiddenMode Mode Root",
    "analysis.factors.result": "factor_poles factor_zeros Factorization",
    "analysis.norms.result": "h2_norm hinf_norm Energy Norm",
    "limits.bounds.result": "Angle Limit RootBound",
    "limits.bounds.routes": "bound",
    "limits.optimum.result": "optimum Infimum",
    "limits.solve.result": "ParameterRange",
    "limits.cases.result": "cases Case Cases",
    "limits.margins.result": "margins Margins",
    "limits.tradeoffs.result": "tradeoffs Band Tradeoffs",
    "limits.crossover.result": "crossover Crossover CrossoverRange Precompensator",
    "limits.sweep.result": "sweep Sweep",
    "design.controller.result": "controller Controller",
    "limits.regions.result": "ParameterRegion",
    "design.stabilizing.result": "stabilizing StabilizingSet",
    "limits.extremes.result": "Extremes",
    "limits.sensitivities.result": "Sensitivities",
    "design.loop_margins.result": "LoopMargins",
    "design.verify.result": "verify Verification",
    "structure.pairing.result": "pairing Pair Pairing PlanStep",
    "structure.partial_control.result": "partial partial_ranking Partial Ranking",
    "structure.rga.result": "rga RelativeGains",
    "structure.io_selection.result": "screen Screening",
    "proof.certificates.result": "Certificate",
    "proof.claims.result": "claim Claim ClaimCertificate",
    "proof.result": "prove Verdicts",
    "report.result": "derive Report",
}
_PUBLIC = {name: f"symbolic.{module}" for module, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _PUBLIC:
            raise AttributeError(f"module 'symbolic' has no attribute {name!r}")
        return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return sorted([*_PUBLIC, "__version__"])


def _certify(limit: Any, tolerance: Any) -> Any:
    from symbolic.proof.certificates.result import certificate  # noqa: PLC0415 (slow to load)

    return certificate(limit, tolerance)


hooks.certify = _certify
