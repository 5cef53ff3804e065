"""Which sensor and actuator stabilize the plant at least cost?"""

from symbolic.checks.pairing import check_pairing
from symbolic.core import register
from symbolic.structure.pairing.result import Pair, Pairing, PlanStep
from symbolic.structure.pairing.text import PairingText, PairText, PlanStepText

register(Pair, PairText)
register(PlanStep, PlanStepText)
register(Pairing, PairingText, check_pairing)
