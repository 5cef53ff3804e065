"""A few seeds of each differential search, and proof that each can find a fault."""

import importlib
from decimal import Decimal
from types import SimpleNamespace

import octave
import pytest
import sympy
from expected import HIDDEN_MODE
from numpy import array, poly1d
from plants import THESIS
from search import SEARCHES
from searches import digits, equivalent, mirror, numeric, points, printed, special, specifications, step, youla

from symbolic import System, hinf_norm, optimum, step_info

SEEDS = {"youla": 5, "special": 24, "equivalent": 8, "digits": 20, "matlab": 3, "riccati": 7, "ranges": 12}
SEEDS |= {
    "mirror": 12,
    "certificates": 4,
    "spectra": 4,
    "cases": 3,
    "stabilizing": 8,
    "loop_margins": 12,
    "extremes": 3,
    "equations": 12,
    "generalized": 16,
    "numeric": 4,
    "printed": 8,
    "points": 6,
    "specifications": 3,
    "step": 9,
    "large_loops": 4,
    "surds": 3,
}


@HIDDEN_MODE
@pytest.mark.slow
@pytest.mark.parametrize("name", SEARCHES)
def test_a_short_run_finds_nothing(name):
    if name == "matlab":
        octave.require()
    assert sum(map(importlib.import_module("searches." + name).trial, range(SEEDS[name]))) >= SEEDS[name]


def test_each_search_catches_a_false_claim():
    for value, fault in ((5.1, "beaten"), (4.5, "not reached")):
        with pytest.raises(AssertionError, match=fault):
            youla.referee(System(THESIS).matrix, "S", None, None, [("optimum", value, True)])
    with pytest.raises(AssertionError, match="tight as given"):
        equivalent.agree([("as given", 0.0, True), ("transposed", 1.0, False)])
    with pytest.raises(AssertionError, match="refused in the mirror"):
        mirror.agree({"optimum": 2.0}, {"optimum": "refused"})
    with pytest.raises(AssertionError, match="the numeric route gives"):
        numeric.agree("norm", [2.0], ["NotApplicable"])
    with pytest.raises(AssertionError, match="not 4.2792"):
        digits.compare(hinf_norm("4.2791488"), Decimal("4.27916"), 5)
    with pytest.raises(AssertionError, match="is not False"):
        points.judged("cos(a) > -1", None, is_true=True)
    shown, other = (optimum(System(f"1/(s-{k}*p)", "p > 0"), "KS") for k in (1, 2))
    with pytest.raises(AssertionError, match="the text is wrong"):
        printed.compare(shown, [("inf", other)], {"p": sympy.S.One})
    lag = specifications.Loop(False, {"settling": 1}), poly1d([1]), poly1d([1, 1])
    with pytest.raises(AssertionError, match="K does not meet"):
        specifications.judge(SimpleNamespace(holds=True, K=System("1/s")), *lag)
    with pytest.raises(AssertionError, match="a controller has the level"):
        specifications.judge(SimpleNamespace(holds=False, lower=1.1), *lag)
    with pytest.raises(AssertionError, match="the overshoot is 0.0, but"):
        step.judge(step_info("1/(s+1)"), array([0, 1.1, 1]), 1)
    result = optimum("diag((s-2)/(s-1),1)", "S", W="[1,k]")
    vars(result)["conditions"] = ()
    with pytest.raises(AssertionError, match="value is 0, but 3"):
        special.compare("limit", result, [{sympy.Symbol("k"): sympy.S.Zero}], "")
