"""A range again: at each end the limit, by its own second opinion, must equal the level."""

from typing import Any

import sympy

from symbolic.checks.functions import mp
from symbolic.checks.opinion import Opinion
from symbolic.checks.regions import probes
from symbolic.errors import NotApplicable

MAX_DIGITS = 15


def check_parameter_range(result: Any, opinion: Opinion) -> str:
    ends = [end for pair in result.intervals for end in pair if end is not None]
    if not ends:
        raise NotApplicable("The range has no end to check. Check the limit itself.")
    digits, others = (
        opinion.requested,
        {x: v for x, v in opinion.point.items() if x.name in result.limit.scope.parameters},
    )
    for end in ends:
        place = end.evalf(digits + 10) if end.is_number else mp.nstr(opinion.number(end), digits + 10)
        limit = result.limit.at(others | {result.parameter: sympy.Rational(str(place))})
        check = limit.check(digits)
        opinion.require(check.ok)
        opinion.settle_for(check.requested)
        opinion.compare(result.at_most, opinion.number(limit.evalf(digits + 5)))
    return f"{check.method} at each end"


def check_feasible_region(region: Any, opinion: Opinion) -> str:
    """At each probe the limit is derived afresh."""
    opinion.settle_for(MAX_DIGITS)
    for point, is_inside in probes(region, opinion, 6):
        value = region.limit.at({x: v for x, v in point.items() if x.name in region.limit.scope.parameters})
        opinion.require(
            (opinion.number(value.evalf(2 * MAX_DIGITS)) < opinion.moved(point).number(region.at_most)) == is_inside
        )
    return "the limit in numbers on both sides of the edge"
