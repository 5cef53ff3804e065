"""The sensitivities again, by central differences of the limit, which is derived afresh in numbers."""

from typing import Any

import sympy

from symbolic.checks.functions import mp
from symbolic.checks.referee import Referee

MAX_DIGITS = 20


def check_sensitivities(found: Any, referee: Referee) -> str:
    referee.settle_for(MAX_DIGITS)
    point = referee.point | {x: referee.fixed(value) for x, value in found.given.items()}
    step = sympy.Rational(1, 10 ** (referee.requested // 2 + 4))
    for name, claimed in found.items():
        x = sympy.Symbol(name)
        moved = (found.limit.at(point | {x: point[x] * (1 + step * side)}) for side in (1, -1))
        above, below = (referee.number(value.evalf(3 * MAX_DIGITS)) for value in moved)
        referee.compare(claimed, mp.log(above / below) / referee.number(2 * step), 1 + abs(referee.number(claimed)))
    return "central differences of the limit in numbers"
