"""Each step of the checker, on a false certificate that this step alone catches. All are written by hand."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest
import z3

from symbolic import System, checker, optimum

ONE = [["1"]]
# S = (7/3)(s - 2)/(s + 2) is 1 at the zero, and all-pass
PEAK = {
    "version": 1, "kind": "certificate", "norm": "inf", "maps": ["S"], "G": [["(s-5)/(s-2)"]], "W": [ONE], "V": ONE,
    "K": [["-4/7"]], "u": [["1/(s-5)"]], "v": [["(s+2)/((s-2)*(s+5))"]], "lower": "7/3", "upper": "7/3",
}  # fmt: skip
# T = 4/(s + 2) has the energy 4
ENERGY = PEAK | {"norm": "2", "maps": ["T"], "G": [["1/(s-2)"]], "K": [["4"]], "H": [["1/(s-2)"]]}
ENERGY |= {"lower": "2", "upper": "2"}
SYMBOLS = PEAK | {"G": [["(s-z)/(s-p)"]], "K": [["-2*p/(z+p)"]], "u": [["1/(s-z)"]], "v": [["(s+p)/((s-p)*(s+z))"]]}
SYMBOLS |= {"lower": "(z+p)/(z-p)", "upper": "(z+p)/(z-p)", "assume": "z > p > 0"}
# The same with the pole at cos(t)
ANGLE = SYMBOLS | {"where": {"p": "cos(t)"}, "assume": ["z > 1", "cos(t) > 0"]}
# S is 1 at the zero s = 0
AXIS = PEAK | {"G": [["s/(s+1)"]], "K": [["0"]], "u": ONE, "v": ONE, "frequency": "0", "lower": "1", "upper": "1"}
# The zero √2 gives ‖S‖ ≥ |1/(√2 + 1)| = 0.41421356…, and v is rounded
IRRATIONAL = PEAK | {"G": [["(s^2-2)/(s+1)^2"]], "W": [[["1/(s+1)"]]], "K": [["0"]], "upper": "1"}
IRRATIONAL |= {"u": [["(s+1.414214)/(s^2-2)"]], "v": [["1/(s+1.414214)"]], "lower": "0.41421356"}
# The dead-beat loop T = 2/z has the gain 2 and the energy 4
DISCRETE = PEAK | {"discrete": True, "maps": ["T"], "G": [["1/(z-2)"]], "K": [["2"]], "lower": None, "upper": "2"}
# PEAK as a generalized plant
PARTITIONED = {key: x for key, x in PEAK.items() if key not in ("maps", "G", "W", "V")}
PARTITIONED |= {"P": [["1", "(5-s)/(s-2)"], ["1", "(5-s)/(s-2)"]], "measurements": 1, "controls": 1}


def outcome(data):
    return checker.check(json.dumps(data).encode())


@pytest.mark.parametrize(
    "data",
    [
        PEAK,
        ENERGY,
        SYMBOLS,
        ANGLE,
        ANGLE | {"upper": "(z+p)/(z-p)*(cos(t)^2 + sin(t)^2)"},
        AXIS,
        IRRATIONAL,
        DISCRETE,
        PARTITIONED,
        DISCRETE | {"norm": "2"},
        PEAK | {"maps": ["SI"]},
        PEAK | {"maps": ["S", "KS"], "W": [ONE, [["7/3"]]], "lower": None, "upper": "35/9"},
        SYMBOLS | {"G": [["(s^2-a)/((s-p)*(s+z))"]], "where": {"z": "sqrt(a)"}, "assume": ["a > p^2", "p > 0"]},
        SYMBOLS | {"where": {"z": "sqrt(8)", "p": "sqrt(2)"}, "assume": [], "lower": "3", "upper": "3"},
        PEAK
        | {"G": [["(s-1)^2/(s+1)^2"]], "K": [["0"]], "u": [["(s+1)/(s-1)^2"]], "v": [["(s-1)/(s+1)^2"]]}
        | {"lower": "1", "upper": "1"},
    ],
)
def test_true_certificates_are_proved(data):
    assert outcome(data)[0], outcome(data)[1]


UNSTABLE, ABOVE, BELOW = "K is not proved to stabilize", "not proved at most `upper`", "not proved to reach `lower`"
FALSE = [
    (PEAK | {"lower": "2.3333334", "upper": None}, BELOW),
    (PEAK | {"upper": "2.3333333", "lower": None}, ABOVE),
    (PEAK | {"upper": "-7/3"}, "may be negative"),
    (ENERGY | {"lower": "2.0000001", "upper": None}, BELOW),
    (ENERGY | {"upper": "1.9999999", "lower": None}, ABOVE),
    (IRRATIONAL | {"lower": "0.41421357"}, BELOW),
    (AXIS | {"lower": "1.0001", "upper": None}, BELOW),
    (DISCRETE | {"norm": "2", "upper": "1.99"}, ABOVE),
    # K cancels the zero, so that only KS is unstable; the pole, so that only SG is; a pole on the axis
    (PEAK | {"G": [["(s-5)/(s+2)"]], "K": [["(s+2)/(s-5)"]], "lower": None, "upper": "1/2"}, UNSTABLE),
    (PEAK | {"G": [["1/(s-2)"]], "maps": ["T"], "K": [["(s-2)/(s+9)"]], "lower": None, "upper": "1/10"}, UNSTABLE),
    (PEAK | {"G": [["1/s"]], "maps": ["T"], "K": [["0"]], "lower": None, "upper": "0"}, UNSTABLE),
    (DISCRETE | {"G": [["1/(z+1)"]], "K": [["0"]], "upper": "0"}, UNSTABLE),
    # All the coefficients of s³ + s² + s + 2 are positive
    (PEAK | {"G": [["1/(s^3+s^2+s+2)"]], "K": [["0"]], "lower": None}, UNSTABLE),
    (AXIS | {"W": [[["1/(s-1)"]]], "lower": None}, "closed loop is not proved stable"),
    # The gain is over the end only near one frequency; in only one direction; in both
    (AXIS | {"W": [[["s/(s^2+s/1000+7)"]]], "lower": None, "upper": "999"}, ABOVE),
    (AXIS | {"W": [[["1", "0"], ["0", "3"]]], "G": [["1"], ["1"]], "K": [["0", "0"]], "lower": None}
     | {"V": [["1", "0"], ["0", "1"]], "upper": "2.9"}, ABOVE),
    (AXIS | {"W": [[["3", "0"], ["0", "3"]]], "G": [["1"], ["1"]], "K": [["0", "0"]], "lower": None}
     | {"V": [["1", "0"], ["0", "1"]], "upper": "2.9"}, ABOVE),
    (ENERGY | {"maps": ["S"], "lower": None, "upper": "100"}, "not strictly proper"),
    # A minimum-phase plant has no limit, but K = 0 would show ‖S‖ ≥ 1
    (AXIS | {"G": ONE, "u": [["1/(s-1)"]], "v": [["1/(s+1)"]], "frequency": None}, "X is not proved free"),
    (AXIS | {"G": ONE, "u": [["1/(s^2-2)"]], "v": [["1/(s+1)"]], "frequency": None, "lower": "0.1"}, "X is not"),
    (AXIS | {"G": ONE}, "X does not vanish"),
    (AXIS | {"G": ONE, "u": [["0"]]}, "may be zero"),
    (AXIS | {"u": [["s"]], "v": [["1/s"]]}, "pole at the frequency"),
    (AXIS | {"G": [["1/(s+1)"]], "frequency": "inf"}, "gives no limit"),
    (AXIS | {"norm": "2", "H": ONE, "upper": None}, "gives no limit"),
    (PEAK | {"u": [["0"]], "lower": "100", "upper": None}, "may be zero"),
    (PEAK | {"u": [["(s+1)/(s-5)"]], "lower": "100", "upper": None}, "not strictly proper"),
    (PEAK | {"u": [["1/(s*(s-5))"]], "lower": "100", "upper": None}, "pole on the axis"),
    (PEAK | {"u": [["1/(s-5)"], ["0"]], "v": [["1/(s+5)", "0"]]}, "not a column"),
    (SYMBOLS | {"assume": "z > 0, p > 0"}, "may be negative"),
    (SYMBOLS | {"assume": "z > p, z > -p"}, UNSTABLE),
    (SYMBOLS | {"lower": "(z+p)/(z-p) + (z-3)/10^9", "upper": None, "assume": "z > p > 0, z > 2"}, BELOW),
    (AXIS | {"W": [[["sqrt(a^2+b^2) + a"]]], "lower": "sqrt(a^2+b^2) + b", "upper": None}
     | {"assume": "b > a > 0"}, BELOW),
    (SYMBOLS | {"assume": "z > p > 0, p > z", "lower": "1000"}, "consistent"),
    (SYMBOLS | {"where": {"r": "sqrt(z-7)"}}, "not proved to be real"),
    (AXIS | {"G": [["1/(s+1)"]], "K": [["1/k^2"]], "lower": None, "assume": "k >= 0"}, "divide by zero"),
    (AXIS | {"G": [["1/(t*s+1)"]], "lower": None, "assume": "t < 1"}, UNSTABLE),
    (SYMBOLS | {"where": {"s": "1"}}, "bad name"),
    (SYMBOLS | {"assume": "s > 0"}, "no relation between constants"),
    (PEAK | {"lower": None, "upper": None}, "an end is missing"),
    (PEAK | {"W": [ONE, ONE]}, "one weight"),
    (PEAK | {"maps": ["S", "SG"], "W": [ONE, ONE]}, "a stack is made of"),
    (AXIS | {"u": [["1/(s^4-2)"]], "v": [["1/(s+1)"]], "G": [["(s^4-2)/(s+1)^4"]], "frequency": None}, "or too near"),
    (IRRATIONAL | {"G": [["(s^2-a^3)/(s+1)^2"]], "u": [["1/(s^2-a^3)"]], "assume": "a > 0"}, "stay on one side"),
    (PEAK | {"upper": "7/3 - 1 1"}, "is not a formula"),
    (PEAK | {"upper": "(7/3"}, "is not closed"),
    (PEAK | {"upper": "7/3 + $"}, "out of place"),
    (PEAK | {"upper": "7/3 + 1/(1/0)"}, "a formula divides by zero"),
    (PEAK | {"upper": "7/3 + (0^-1)^-1"}, "a formula divides by zero"),
    (PEAK | {"upper": "3^1000"}, "power is too large"),
    (PEAK | {"name": " " * checker.MAX_BYTES}, "has over"),
    (PARTITIONED | {"lower": "2.3333334", "upper": None}, BELOW),
    (PARTITIONED | {"upper": "2.3333333", "lower": None}, ABOVE),
    (PARTITIONED | {"K": [["4/7"]]}, UNSTABLE),
    (PARTITIONED | {"controls": 2}, "not split into four blocks"),
    (PARTITIONED | {"measurements": 0}, "not split into four blocks"),
    (ANGLE | {"upper": "(z+p)/(z-p)*(cos(t)^2 + sin(2*t)^2)", "assume": "z > 1, cos(t) > 0, cos(2*t) > 0"}, ABOVE),
    (PEAK | {"G": [["(s-5)/(s-2)*(1+cos(t))"]], "K": [["-4/7/(1+cos(t))"]]}, "an angle may be pi"),
    (PEAK | {"G": [["(s-5)/(s-2)*(1+cos(t))"]], "K": [["-4/7/(1+cos(t))"]], "assume": "sin(t) >= 0"}, "may be pi"),
    (PEAK | {"K": [["cos(s)"]]}, "cos or sin holds s"),
    (PEAK | {"version": 2}, "version 1"),
    (PEAK | {"norm": "1"}, "the norm is not"),
]  # fmt: skip


@pytest.mark.parametrize(("data", "step"), FALSE, ids=range(len(FALSE)))
def test_each_step_refuses_what_is_false(data, step):
    is_proved, words = outcome(data)
    assert not is_proved and step in words


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('touch x')",
        "9^9^9^9",
        "((9^999)^999)^999",
        "1e99999",
        "(" * 9999,
        "s.real",
        "2 s",
        "1/0",
    ]
    + ["", "sqrt(s)", "exp(s)", "ѕ", 5, None, ["1"]],
)
def test_text_is_parsed_and_never_evaluated(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not outcome(PEAK | {"K": [[text]]})[0] and not list(tmp_path.iterdir())


def test_other_files_prove_nothing():
    for content in (b"", b"[]", b"\xff\x00", b"[" * 10**5, b'{"kind": "certificate"}'):
        assert checker.check(content)[1].startswith("Not proved")
    assert checker.check(json.dumps(PEAK).encode("utf-8-sig"))[0]


def test_the_statement_names_the_problem_and_both_ends():
    words = outcome(SYMBOLS)[1]
    assert all(x in words for x in ("G = [(s-z)/(s-p)]", "z > p > 0", ">= (z+p)/(z-p)", "<= (z+p)/(z-p)"))


@pytest.mark.slow
def test_the_printed_script_stands_alone(rhp, tmp_path):
    status, source, _ = rhp("check", "--script")
    nodes = [x for x in ast.walk(ast.parse(source)) if isinstance(x, ast.Import | ast.ImportFrom)]
    imported = {getattr(x, "module", x.names[0].name).split(".")[0] for x in nodes}
    assert status == 0 and imported - sys.stdlib_module_names == {"sympy", "mpmath", "z3"}
    (script := tmp_path / "opinion.py").write_text(source)
    endless = PEAK | {"K": [["(a+b+c+d+e+f+g+h+s)^90"]]}
    for data, expected, words in ((PEAK, 0, "Proved"), (FALSE[0][0], 1, BELOW), (endless, 1, "time limit")):
        (path := tmp_path / "c.json").write_text(json.dumps(data))
        seconds = "1" if data is endless else "60"
        run = subprocess.run([sys.executable, script, path, seconds], capture_output=True, text=True)
        assert (run.returncode, words in run.stdout, run.stderr) == (expected, True, "")
        assert rhp("check", path, "--seconds", seconds)[:2] == (expected, run.stdout)
    assert rhp("check", Path("no such file.json"))[0] == 2


def test_an_old_z3_proves_nothing(monkeypatch):
    """Versions 4.13.0 to 4.15.1 call some satisfiable questions unsatisfiable."""
    data = json.loads(optimum(System("(s-z)/(s-p)", "z > p > 0"), "S").certificate().export("json"))
    assert outcome(data)[0]
    monkeypatch.setattr(z3, "get_version", lambda: (4, 15, 1, 0))
    assert "4.15.3 or later" in outcome(data)[1]
