"""The sensitivities again, by central differences of the limit, which is derived afresh in numbers."""

from typing import Any

import sympy

from symbolic.checks.functions import mp
from symbolic.checks.opinion import Opinion

MAX_DIGITS = 20


def check_sensitivities(result: Any, opinion: Opinion) -> str:
    opinion.settle_for(MAX_DIGITS)
    point = opinion.point | {x: opinion.fixed(value) for x, value in result.given.items()}
    step = sympy.Rational(1, 10 ** (opinion.requested // 2 + 4))
    for name, claimed in result.items():
        x = sympy.Symbol(name)
        moved = (result.limit.at(point | {x: point[x] * (1 + step * side)}) for side in (1, -1))
        above, below = (opinion.number(value.evalf(3 * MAX_DIGITS)) for value in moved)
        opinion.compare(claimed, mp.log(above / below) / opinion.number(2 * step), 1 + abs(opinion.number(claimed)))
    return "central differences of the limit in numbers"
