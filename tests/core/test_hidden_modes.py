"""A hidden unstable mode outlasts every operation but minreal."""

import pytest
import sympy
from expected import HIDDEN_MODE, ROUNDING, warning

from symbolic import (
    NotApplicable,
    System,
    bound,
    controller,
    crossover,
    derive,
    load,
    margins,
    optimum,
    tradeoffs,
    verify,
)

HIDDEN = "H = ss([1 0; 0 -1], [0; 1], [1 1], 0);"  # 1/(s + 1), and the mode 1


@pytest.mark.parametrize(
    "statement",
    [
        "G = H; G.InputDelay = 1",
        "G = H*tf(1, [1 2])",
        "s = tf('s'); G = exp(-s)*H/(s + 3)",
        "G = series(tf(1, [1 2]), H)",
        "G = H + tf(1, [1 2])",
        "G = feedback(H, 2)",
        "G = feedback(tf(1, [1 2]), H)",
        "G = [H, tf(1, [1 2])]; G = G(1, 2)",
        "G = append(H, tf(1, [1 2])); G = G(2, 2)",
        "G = tf(1, [1 2])*ones(2); G(1, 2) = H; G = G(1, 1)",
        "G = inv(H + 1)",
        "G = H^2",
        "G = H.*tf(1, [1 2])",
        "G = tf(H).'",
        "G = zpk(H)",
        "G = H; G.OutputDelay = 1; G = pade(G, 2)",
        "G = c2d(H*tf(1, [1 2]), 0.1)",
        "G = c2d(H*tf(1, [1 3 3 5]), 0.1)",
        "G = c2d(H, 0.1, 'Tustin')",
        "G = c2d(H, 0.1); G.InputDelay = 2",
        "[n, d] = ss2tf([1 0; 0 -1], [0; 1], [1 1], 0); G = tf(n, d)",
        "G = zpk(1, [1 -1], 1)",
        "G = tf([1 -1], [1 2])*tf(1, [1 -1])",
        "G = feedback(tf([1 -1], [1 2]), tf(1, [1 -1]))",
        "G = ss([1 0; 0 -1], eye(2), eye(2), 0, 'InputDelay', 1); G = G(2, 2)",
    ],
)
@ROUNDING
def test_in_a_script(statement):
    loop = verify(f"{HIDDEN} {statement};", 0)
    assert not loop.stable and "hidden mode" in loop.problems[0]
    assert verify(f"{HIDDEN} {statement}; G = minreal(G);", 0).stable


@pytest.mark.parametrize(
    "script",
    [
        "G = [tf(1, [1 -1]), tf(2, [1 -1])];",
        "G = tf(1, [1 -1]) + tf(1, [1 0 -1]);",
        "s = tf('s'); G = (1/s)/(2 + 1/s);",
        "s = tf('s'); G = 1/(s - 1)*(s - 1)/(s + 1);",
        "G = feedback(ss(1, 1, 1, 0), 3)*tf(1, [1 -2]);",
        "G = ss(1, 1, 1, 0, 'InputDelay', 1);",
    ],
)
def test_algebra_on_transfer_functions_hides_nothing(script):
    assert not System(script).hidden_modes()


@pytest.mark.parametrize(
    "operation",
    [
        lambda G: 2 * G,
        lambda G: -G + "1/(s+2)",
        lambda G: G.T,
        lambda G: (G + 1).inv(),
        lambda G: G * "exp(-s)",
        lambda G: System(G * "exp(-s)", pade=2),
        lambda G: (G * "exp(-s/4)").sample(0.5),
        lambda G: (G * "[1, 2]")[0, 1],
        lambda G: (G * "k").at(k=2),
    ],
)
def test_in_python_and_through_json(operation, tmp_path):
    G = operation(System(HIDDEN))
    G.save(tmp_path / "G.json")
    for plant in (G, load(tmp_path / "G.json").plant, System(tmp_path / "G.json")):
        assert len(plant.hidden_modes()) == 1 and not verify(plant, 0).stable
    assert G.minreal() == G and verify(G.minreal(), 0).stable


def test_a_mode_that_hides_at_one_value():
    G = System("G = ss([1 0; 0 -1], [b; 1], [1 1], 0, 'InputDelay', 1);")
    for plant in (G, 2 * G):
        assert not plant.hidden_modes() and [x.expr for x in plant.at(b=0).hidden_modes()] == [1]
    only_hidden = System("G = ss([a 0; 0 -1], [0; 1], [1 1], 0)*tf(1, [1 2]);")
    assert [verify(only_hidden.at(a=a), 0).stable for a in (1, -3)] == [False, True]


def test_in_the_controller_and_on_the_command_line(rhp):
    assert "K has the hidden mode" in verify("1/(s+2)", HIDDEN + "G = H*tf(1, [1 3]);").problems[0]
    assert rhp("verify", "G = ss([1 0;0 -1],[0;1],[1 1],0,'InputDelay',1);", "0.5")[0] == 1
    assert rhp("verify", "G = tf(1, [1 2]); K = ss([1 0;0 -1],[0;1],[1 1],0)*tf(1, [1 3]);", "K")[0] == 1


@pytest.mark.parametrize("question", [bound, optimum, controller, derive, margins, tradeoffs, crossover])
@warning("gain needed is absurd")
def test_no_limit_is_given_until_the_mode_is_dropped(question):
    G = System(HIDDEN) * "1/(s-2)"
    with pytest.raises(NotApplicable, match="No controller stabilizes.*mode s = 1.*minreal"):
        question(G)
    assert question(G.minreal()) is not None


def test_the_command_has_a_flag_for_that(rhp):
    assert rhp("optimum", "KS", HIDDEN)[0] == 2
    assert "inf ‖KS‖∞ = 0" in rhp("optimum", "KS", HIDDEN, "--minreal")[1]


@pytest.mark.parametrize(
    ("made", "modes"),
    [
        (lambda: System("1/(s-1)") * System("(s-1)/(s+1)"), [1]),
        (lambda: "(s-1)/(s+1)" * System("1/(s-1)"), [1]),
        (lambda: System("[1/(s-1), 0]") * "[0; 1/(s+1)]", [1]),
        (lambda: System("diag(s-2, 1)/(s+1)") * "1/(s-2)", [2]),
        (lambda: System("1/(s-1) + 1/(s+1)") - "1/(s-1)", [1]),
        (lambda: (System("1/(s-p)") * "(s-z)/(s+1)").at(p=3, z=3), [3]),
        (lambda: System("1/(z-2)", dt=1) * "(z-2)/z", [2]),
        (lambda: System("exp(-s)/(s-1)") * "(s-1)/(s+1)", [1]),
        (lambda: System("1/(s-1)") + "2/(s-1)", []),
        (lambda: System("[1; 2]/(s+1)") * "1/(s-1)", []),
    ],
)
def test_a_connection_in_python_keeps_its_modes(made, modes):
    G = made()
    assert [x.expr for x in G.hidden_modes() if x.region != "lhp"] == modes
    assert not modes or "hidden mode" in verify(G, sympy.zeros(*G.shape[::-1])).problems[0]


@HIDDEN_MODE
def test_the_mode_minus_one_has_vectors():
    G = System.from_state_space([[2, 1], [0, -1]], [[1], [0]], [[1, 0]], dt=1)
    _, mode = G.modes()  # its eigenvector is (1, -3)
    assert (mode.expr, mode.region, mode.is_hidden, mode.is_observable()) == (-1, "circle", True, True)
    assert abs(mode.output_vector[0]) == 1 / sympy.sqrt(10) and not mode.is_controllable()
