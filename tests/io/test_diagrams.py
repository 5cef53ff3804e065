"""Block diagrams in scripts, and the problem that a script's own hinfsyn poses. The values are by hand."""

import json

import pytest
import sympy
from expected import HIDDEN_MODE

from symbolic import InputError, RhpWarning, System, controller, optimum, verify

LQG = (
    "Q = tf(1,[1 -1]); Q.u='v'; Q.y='q';"
    "P = connect(Q, sumblk('v = d + u'), sumblk('m = q + n'), {'d','n','u'}, {'q','u','m'});"
)
MIXED = """G = {G}; Wp = tf([0.5 1], [1 0.1]); Wu = 0.2;
systemnames = 'G Wp Wu'; inputvar = '[ r{{1}}; u ]'; outputvar = '[Wp; Wu; r - G]';
input_to_G = '[u]'; input_to_Wp = '[r-G]'; input_to_Wu = 'u';
"""


def read(script, name="P"):
    return System(script, name=name)


def test_connect_by_names():
    P = read(LQG)
    assert P == System("[1/(s-1), 0, 1/(s-1); 0, 0, 1; 1/(s-1), 1, 1/(s-1)]") and P.input_names == ("d", "n", "u")
    assert abs(optimum(LQG, measurements=1, controls=1).evalf(30) - 1 - sympy.sqrt(3)) < 1e-25


def test_vectors_of_signals():
    blocks = "G = tf({1, 2; 0, 1}, [1 0]); G.u = 'e'; G.y = 'y';"
    loop = System("[1/(s+1), 2*s/(s+1)^2; 0, 1/(s+1)]")
    assert read(blocks + "P = connect(G, sumblk('e = r - y', 2), 'r', 'y');") == loop
    assert read(blocks + "P = connect(G, sumblk('%e = r - %y', G.u, G.y), 'r(2)', {'y(1)'});") == loop[0, 1]


def test_connect_by_numbers():
    script = "both = append(tf(3), ss(0, 1, 1, 0)); P = connect(both, [2 1; 1 -2], 1, [2 1]);"
    assert read(script) == System("[3; 3*s]/(s+3)")


@pytest.mark.parametrize("G", ["tf(1, [1 -1])", "ss(1, 1, 1, 0)", "nd2sys(1, [1 -1])"])
@pytest.mark.parametrize("call", ["P = sysic;", "sysoutname = 'P'; cleanupsysic = 'yes'; sysic"])
def test_sysic(G, call):
    P = read(MIXED.format(G=G) + call)
    assert P == System("[(s/2+1)/(s+0.1); 0; 1]*[1, -1/(s-1)] + [0, 0; 0, 0.2; 0, 0]") and not P.hidden_modes()


def test_sysic_picks_and_scales_signals():
    script = """G = tf({1; 2; 3; 4}, [1 1]); systemnames = 'G'; inputvar = '[d(2); u]'; input_to_G = '[u - 0.5*G(2)]';
    outputvar = '[G(1,3:4); -2*d + G(1:2); d(2)]'; P = sysic;"""
    assert read(script) == System("[0,0,1; 0,0,3; 0,0,4; -2*s-4,0,1; 0,-2*s-4,2; 0,s+2,0]/(s+2)")


def test_delays_and_periods_pass_through():
    loop = "G.u = 'e'; G.y = 'y'; P = connect(G, sumblk('e = r - y'), 'r', 'y');"
    assert read("G = tf(1, [1 0], 'InputDelay', 2);" + loop) == System("exp(-2*s)/(s + exp(-2*s))")
    assert read("G = tf(1, [1 -1], 0.1);" + loop) == System("1/z", dt=0.1)


@HIDDEN_MODE
@pytest.mark.parametrize("plant", ["tf(1, [1 -1])", "ss(1, 1, 1, 0)"])
def test_a_diagram_keeps_its_modes(plant):
    script = f"G = {plant}; K = tf([1 -1], [1 2]); systemnames = 'G K'; inputvar = 'r'; outputvar = 'G';"
    P = read(script + "input_to_G = 'K'; input_to_K = 'r - G'; P = sysic;")
    assert P == System("1/(s+3)") and [x.expr for x in P.hidden_modes()] == [1]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (LQG.replace("'m'})", "'y'})"), 'no one output named "y"'),
        (LQG.replace("m = q + n", "q = d + n"), 'Two signals are named "q"'),
        (LQG.replace("Q.y='q';", ""), "named inputs and outputs"),
        (LQG.replace("d + u", "d * u"), "is not read"),
        (MIXED.format(G=1).replace("input_to_G = '[u]';", "") + "P = sysic;", "needs the variable input_to_G"),
        (MIXED.format(G=1).replace("'[u]'", "'[u; r]'") + "P = sysic;", "has 2 signals, but 1"),
        (MIXED.format(G=1).replace("'[u]'", "'[u(2)]'") + "P = sysic;", "none of them"),
        (MIXED.format(G=1).replace("'[u]'", "'[G]'") + "P = sysic;", "no solution"),
    ],
)
def test_a_faulty_diagram_is_named(script, words):
    with pytest.raises(InputError, match=words):
        read(script)


def test_the_scripts_own_call_poses_the_problem():
    X = 1 + 2**0.5
    assert float(optimum(LQG + "n = 1; [K, CL, g] = hinfsyn(P, n, n, 0.1, 10, 1e-3);")) == pytest.approx(1 + 3**0.5)
    assert float(optimum(LQG + "K = minreal(h2syn(P, 1, 1));")) == pytest.approx((X + X**3) ** 0.5)
    assert float(optimum(LQG + "K = h2syn(P, 1, 1);", norm="inf")) == pytest.approx(1 + 3**0.5)
    script = LQG + "K = hinfsyn(P, 1, 1); P = 2*P;"
    assert float(verify(script, controller(script).K).norm) == pytest.approx(1 + 3**0.5, rel=0.011)


def test_augw_knows_its_partition():
    script = "G = tf(1, [1 -1]); K = hinfsyn(augw(G, 1, 1, []));"
    assert optimum(script).expr == sympy.sqrt(5) and optimum(script, "KS").expr == 2


def test_calls_that_do_not_tell():
    with pytest.raises(InputError, match="no numbers of measurements"):
        optimum(LQG + "K = hinfsyn(P);")
    with pytest.raises(InputError, match="depends on a loop"):
        optimum(LQG + "for k = 1:3, K = hinfsyn(P, 1, 1); P = P*2; end")
    with pytest.warns(RhpWarning, match="last call"):
        assert float(optimum(LQG + "K = hinfsyn(2*P, 1, 1);\nK = hinfsyn(P, 1, 1);")) == pytest.approx(1 + 3**0.5)


def test_the_commands(rhp, tmp_path):
    (path := tmp_path / "design.m").write_text(MIXED.format(G="tf(1, [1 -1])") + "P = sysic; K = hinfsyn(P, 1, 1);")
    data = json.loads(rhp("optimum", str(path), "--format", "json")[1])
    assert data["measurements"] == 1 and "hinfsyn gets it on line 4" in data["source"]
    assert "inf ‖KS‖∞ = 2" in rhp("optimum", "KS", str(path))[1]
    assert rhp("verify", str(path), "3")[0] == rhp("verify", "1/(s-1)", "3")[0] == 0
