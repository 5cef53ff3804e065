"""How far is a given loop from instability?"""

from symbolic.checks.loop_margins import check_loop_margins
from symbolic.core import register
from symbolic.design.loop_margins.result import LoopMargins
from symbolic.design.loop_margins.text import LoopMarginsText

register(LoopMargins, LoopMarginsText, check_loop_margins)
