"""The public names. Editors and type checkers read this file, and so does `lazy_loader` at run time."""

from .core.argument_types import MapName as MapName, PlantLike as PlantLike, ScalarLike as ScalarLike
from .core.check import Check as Check
from .core.plotting import plot as plot
from .core.result import Result as Result
from .core.roots import HiddenMode as HiddenMode, Mode as Mode, Root as Root
from .core.stored import Stored as Stored, load as load
from .core.system import System as System
from .core.time_limit import time_limit as time_limit
from .core.value import Value as Value
from .errors import (
    InputError as InputError,
    NotApplicable as NotApplicable,
    RhpError as RhpError,
    RhpWarning as RhpWarning,
    TooLarge as TooLarge,
    Unbounded as Unbounded,
    Undecided as Undecided,
)
from .proof.claim import Claim as Claim, ClaimCertificate as ClaimCertificate, claim as claim
from .proof.prove import Verdicts as Verdicts, prove as prove
from .questions.band import Band as Band
from .questions.cases import Case as Case, Cases as Cases, cases as cases
from .questions.connections import feedback as feedback, parallel as parallel, series as series
from .questions.controller.result import Controller as Controller, controller as controller
from .questions.cost import Cost as Cost
from .questions.crossover import Crossover as Crossover, crossover as crossover
from .questions.crossover_range import CrossoverRange as CrossoverRange
from .questions.expansion import Expansion as Expansion, expansion as expansion
from .questions.factors import (
    Factorization as Factorization,
    factor_poles as factor_poles,
    factor_zeros as factor_zeros,
)
from .questions.feasible.certificate import JointCertificate as JointCertificate
from .questions.feasible.least import Least as Least, Tradeoff as Tradeoff
from .questions.feasible.result import Feasibility as Feasibility, feasible as feasible
from .questions.limit.bound import bound as bound
from .questions.limit.certificate import Certificate as Certificate
from .questions.limit.extremes import Extremes as Extremes
from .questions.limit.facts import Angle as Angle, RootBound as RootBound
from .questions.limit.optimum import Infimum as Infimum, optimum as optimum
from .questions.limit.result import Limit as Limit
from .questions.limit.sensitivities import Sensitivities as Sensitivities
from .questions.limit.solve import ParameterRange as ParameterRange
from .questions.loop.bandwidth import Bandwidth as Bandwidth
from .questions.loop.crossovers import GainCrossover as GainCrossover, PhaseCrossover as PhaseCrossover
from .questions.loop.disks import DiskMargin as DiskMargin
from .questions.loop.margins import LoopMargins as LoopMargins
from .questions.margins import Margins as Margins, margins as margins
from .questions.norms import (
    Energy as Energy,
    Norm as Norm,
    h2_norm as h2_norm,
    hinf_norm as hinf_norm,
    linf_norm as linf_norm,
)
from .questions.pair import Pair as Pair
from .questions.pairing import Pairing as Pairing, PlanStep as PlanStep, pairing as pairing
from .questions.partial_control import Partial as Partial, partial as partial
from .questions.partial_ranking import Ranking as Ranking, partial_ranking as partial_ranking
from .questions.precompensator import Precompensator as Precompensator
from .questions.region import ParameterRegion as ParameterRegion
from .questions.rga import RelativeGains as RelativeGains, rga as rga
from .questions.screen import Screening as Screening, screen as screen
from .questions.stabilizing import StabilizingSet as StabilizingSet, stabilizing as stabilizing
from .questions.step.result import StepInfo as StepInfo, step_info as step_info
from .questions.sweep import Sweep as Sweep, sweep as sweep
from .questions.tradeoffs import Tradeoffs as Tradeoffs, tradeoffs as tradeoffs
from .questions.verify import Verification as Verification, verify as verify
from .report.derive import Report as Report, derive as derive

__version__: str
