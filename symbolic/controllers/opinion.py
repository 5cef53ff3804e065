"""A controller's loop again, in mpmath."""

from typing import Any

from symbolic.loops.opinion import compare_loop
from symbolic.opinion.referee import Referee


def controller_again(design: Any, referee: Referee) -> str:
    design = referee.closed(design, design.K, design.norm)
    return compare_loop(referee, design.setting, design.K, True, design.norm.expr)
