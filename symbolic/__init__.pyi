"""The public names. Editors and type checkers read this file, and so does `lazy_loader` at run time."""

from .analysis.factors.result import (
    Factorization as Factorization,
    factor_poles as factor_poles,
    factor_zeros as factor_zeros,
)
from .analysis.norms.result import Energy as Energy, Norm as Norm, h2_norm as h2_norm, hinf_norm as hinf_norm
from .core.argument_types import MapName as MapName, PlantLike as PlantLike, ScalarLike as ScalarLike
from .core.check import Check as Check
from .core.plotting import plot as plot
from .core.result import Result as Result
from .core.roots.result import HiddenMode as HiddenMode, Mode as Mode, Root as Root
from .core.stored import Stored as Stored, load as load
from .core.system import System as System
from .core.time_limit import time_limit as time_limit
from .core.value import Value as Value
from .design.controller.result import Controller as Controller, controller as controller
from .design.loop_margins.result import LoopMargins as LoopMargins
from .design.stabilizing.result import StabilizingSet as StabilizingSet, stabilizing as stabilizing
from .design.verify.result import Verification as Verification, verify as verify
from .errors import (
    InputError as InputError,
    NotApplicable as NotApplicable,
    RhpError as RhpError,
    RhpWarning as RhpWarning,
    TooLarge as TooLarge,
    Undecided as Undecided,
)
from .limits.bounds.result import Angle as Angle, Limit as Limit, RootBound as RootBound
from .limits.bounds.routes import bound as bound
from .limits.cases.result import Case as Case, Cases as Cases, cases as cases
from .limits.crossover.result import (
    Crossover as Crossover,
    CrossoverRange as CrossoverRange,
    Precompensator as Precompensator,
    crossover as crossover,
)
from .limits.extremes.result import Extremes as Extremes
from .limits.margins.result import Margins as Margins, margins as margins
from .limits.optimum.result import Infimum as Infimum, optimum as optimum
from .limits.regions.result import ParameterRegion as ParameterRegion
from .limits.sensitivities.result import Sensitivities as Sensitivities
from .limits.solve.result import ParameterRange as ParameterRange
from .limits.sweep.result import Sweep as Sweep, sweep as sweep
from .limits.tradeoffs.result import Band as Band, Tradeoffs as Tradeoffs, tradeoffs as tradeoffs
from .proof.certificates.result import Certificate as Certificate
from .proof.claims.result import Claim as Claim, ClaimCertificate as ClaimCertificate, claim as claim
from .proof.result import Verdicts as Verdicts, prove as prove
from .report.result import Report as Report, derive as derive
from .structure.io_selection.result import Screening as Screening, screen as screen
from .structure.pairing.result import Pair as Pair, Pairing as Pairing, PlanStep as PlanStep, pairing as pairing
from .structure.partial_control.result import (
    Partial as Partial,
    Ranking as Ranking,
    partial as partial,
    partial_ranking as partial_ranking,
)
from .structure.rga.result import RelativeGains as RelativeGains, rga as rga

__version__: str
