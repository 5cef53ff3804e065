"""Cases again: each part's own second opinion, and there the condition and the formula of the case that holds it."""

from typing import Any

import sympy

from symbolic.checks.opinion import Opinion
from symbolic.errors import NotApplicable


def check_cases(cases: Any, opinion: Opinion) -> str:
    answers = [(case, x.part, x.result) for case in cases for x in case.answers if hasattr(x.result, "check")]
    if not answers:
        raise NotApplicable("No case has an answer with a second opinion.")
    for case, part, result in answers:
        check = result.check(opinion.requested)
        opinion.require(check.ok)
        opinion.settle_for(check.requested)
        point = {sympy.Symbol(name): x for name, x in check.values.items()}
        point = {x: value for x, value in opinion.point.items() if x not in part.values} | point
        point |= {x: value.xreplace(point) for x, value in part.values.items()}
        opinion.require([x for x in cases if _applies(x, opinion.moved(point))] == [case])
        if result is not case.result and hasattr(result, "expr"):
            opinion.compare(*(opinion.moved(point).number(x) for x in (case.result, result)))
    opinion.point.clear()  # each part had its own
    return "the second opinion at one point of each part"


def _applies(case: Any, there: Opinion) -> bool:
    def holds(relation: Any) -> bool:
        gap = there.fixed(relation.lhs - relation.rhs).evalf(40, chop=1e-35)
        return bool(gap.is_real and relation.func(gap, 0))

    return any(all(map(holds, relations)) for relations in case.alternatives)
