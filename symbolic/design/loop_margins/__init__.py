"""How far is a given loop from instability?"""

from symbolic.core import register
from symbolic.design.loop_margins.check import check_loop_margins
from symbolic.design.loop_margins.result import LoopMargins
from symbolic.design.loop_margins.text import LoopMarginsText

register(LoopMargins, LoopMarginsText, check_loop_margins)
