"""Each step for certificates of version 2, on a forgery that this step alone catches. All are written by hand."""

import json

import pytest

from symbolic import checker

ONE = [["1"]]


def certificate(G, K, peaks=None, **step):
    return {"version": 2, "kind": "certificate", "G": [[G]], "K": [[K]], "peaks": peaks or {}, "step": step}


def peak(name, W="1", V="1"):
    return {"M": {"map": name, "W": [[W]], "V": [[V]]}}


def limited(data, **step):
    return data | {"step": data["step"] | step}


def witness(H):
    return {"witness": {"T": {"H": [[H]]}}}


YES = {"upper": "1"}
# y = 1 - exp(-2t) and u = 1 + exp(-2t), where exp(-2) = 0.13534
LAG = certificate("1/(s+1)", "2*(s+1)/s", peak("S"), umax="2.001", settling="0.1354", time="1") | YES
# The damping 1/2 overshoots by exp(-π/√3) = 0.16303
RINGING = certificate("1/(s+1)", "1/s", overshoot="0.1631") | YES
# y = 1 - (1 + 2t)·exp(-t) falls to 1 - 2/√e = -0.21306
DOUBLE = certificate("(1-s)/(s+1)^2", "(s+1)^2/(s*(s+3))", undershoot="0.2135") | YES
# y tends to 1/2
OFFSET = certificate("1/(s+1)", "1", settling="0.501", time="100") | YES
# y = 0, 2, 2, … and u = 2, -2, -2, …
DEAD_BEAT = certificate("1/(z-2)", "2", overshoot="1.001", umax="2.001") | YES | {"discrete": True}
# A step in the second reference moves the first output by y = t·exp(-t), whose peak is 1/e = 0.36788, at t = 1
CROSSED = certificate("", "", settling="0.368", time="1") | YES
CROSSED["G"] = [["1/(s+1)", "1/(s+1)"], ["0", "1/(s+1)"]]
CROSSED["K"] = [["2*(s+1)/s", "(s+2)^2/(s*(s+1)) - 2*(s+1)/s"], ["0", "2*(s+1)/s"]]

# ∫y·exp(-t) = 0 gives the level 1/(0.1·(e² - 1) + 0.05) = 1.45158
ZERO = certificate("(1-s)/(s+1)^2", "0", undershoot="0.1", settling="0.05", time="2") | {"lower": "1.451"}
ZERO |= witness("-1/(s-1)")
# ‖S‖∞ ≥ 7/3
PICK = certificate("(s-5)/(s-2)", "-4/7", peak("S")) | {"lower": "2.333"}
PICK |= {"witness": {"M": {"u": [["1/(s-5)"]], "v": [["(s+2)/((s-2)*(s+5))"]]}}}
# S is 1 at infinite frequency
END = certificate("1/(s+1)", "0", peak("S")) | {"lower": "1", "frequency": "inf"}
END |= {"witness": {"M": {"u": ONE, "v": ONE}}}
# h = exp(-2t) - 1.1·exp(-8t) starts below 0, where no limit meets it. Here c = 1/2, the limit on the overshoot caps
# 0.3633·(1 + level/4), and the leak adds 0.0051·(1 + 3·level). So it proves levels up to 1.24, and not up to 1.5.
LEAK = certificate("(8-s)/((s-2)*(s+8))", "4", peak("S", "1/3"), overshoot="0.25") | {"lower": "1.1"}
LEAK |= witness("1/(s-2) - 1.1/(s-8)") | {"leak": {"by": "M", "rate": "1", "gain": "3"}}


def outcome(data):
    return checker.check(json.dumps(data).encode())


@pytest.mark.parametrize("data", [LAG, RINGING, DOUBLE, OFFSET, DEAD_BEAT, CROSSED, ZERO, PICK, END, LEAK])
def test_a_true_certificate_is_proved(data):
    is_proved, words = outcome(data)
    assert is_proved, words


OUTSIDE, SHORT = "not proved to keep within its limits", "not proved to reach `lower`"


@pytest.mark.parametrize(
    ("data", "step"),
    [
        (LAG | {"K": [["-2"]]}, "stab"),
        (certificate("1", "s", peak("S")) | YES, "K is not proper"),
        (certificate("1", "2*z", peak("S", "0.1")) | YES | {"discrete": True}, "K is not proper"),
        (LAG | {"peaks": peak("S", "1.001")}, "the norm is not proved at most"),
        (LAG | {"peaks": peak("SG")}, "a peak is that of"),
        (LAG | {"upper": None}, "an end is missing"),
        (LAG | {"upper": "sqrt(2)"}, "not a rational number"),
        (LAG | {"G": [["a/(s+1)"]]}, "more than rational numbers"),
        (limited(LAG, umax="-1"), "senseless"),
        (limited(LAG, rise="1"), "senseless"),
        (limited(DEAD_BEAT, time="1/2"), "senseless"),
        (limited(LAG, umax="1.999"), OUTSIDE),
        (limited(LAG, settling="0.1353"), OUTSIDE),
        (limited(LAG, time="0.999"), OUTSIDE),
        (limited(RINGING, overshoot="0.163"), OUTSIDE),
        (limited(DOUBLE, undershoot="0.213"), OUTSIDE),
        (limited(OFFSET, settling="0.499"), OUTSIDE),
        (limited(DEAD_BEAT, overshoot="0.999"), OUTSIDE),
        (limited(DEAD_BEAT, umax="1.999"), OUTSIDE),
        (limited(CROSSED, settling="0.367"), OUTSIDE),
        (ZERO | {"lower": "1.452"}, SHORT),
        (limited(ZERO, time="2.01"), SHORT),
        (ZERO | witness("-1/(s-0.9)"), "X is not proved free"),
        (ZERO | witness("1/(s-1)"), "a sign that no limit meets"),
        (ZERO | witness("1/(s^2+1) - 1/(s-1)"), "a pole on the axis"),
        (PICK | {"lower": "2.334"}, SHORT),
        (END | {"lower": "1.001"}, "lower"),
        (END | {"frequency": "0"}, "X"),
        (LEAK | {"lower": "1.45"}, SHORT),
        ({key: x for key, x in LEAK.items() if key != "leak"}, "a sign that no limit meets"),
        (LEAK | {"leak": LEAK["leak"] | {"gain": "2.9"}}, "gain is not proved"),
        (LEAK | {"leak": LEAK["leak"] | {"rate": "-1"}}, "senseless"),
        (LEAK | {"peaks": peak("S", "1/3", "1/(s+1)")}, "has an input weight"),
    ],
)
def test_a_forgery_is_refused_at_its_step(data, step):
    is_proved, words = outcome(data)
    assert not is_proved and step in words, words


def test_the_statement_names_every_limit():
    assert "settling: for a unit step, |y - r| <= level*(0.05) from the time 2 on" in outcome(ZERO)[1]
    assert "has a level >= 1.451" in outcome(ZERO)[1]
