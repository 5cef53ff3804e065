"""Which crossover frequencies does a phase margin allow?"""

from symbolic.checks.crossover import check_crossover, check_precompensator
from symbolic.core import register
from symbolic.limits.crossover.result import Crossover, CrossoverRange, Precompensator
from symbolic.limits.crossover.text import CrossoverRangeText, CrossoverText, PrecompensatorText

register(CrossoverRange, CrossoverRangeText)
register(Crossover, CrossoverText, check_crossover)
register(Precompensator, PrecompensatorText, check_precompensator)
