"""For which values of its parameters is a loop stable?"""

from symbolic.checks.stabilizing import check_stabilizing_set
from symbolic.core import register
from symbolic.design.stabilizing.result import StabilizingSet
from symbolic.design.stabilizing.text import StabilizingSetText

register(StabilizingSet, StabilizingSetText, check_stabilizing_set)
