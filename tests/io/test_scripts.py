import contextlib
import json
import random

import octave
import pytest
from expected import warning
from scripts import AGREED, MATLAB_ONLY, REFUSED

from symbolic import InputError, RhpError, RhpWarning, System, controller


@pytest.fixture
def script(tmp_path):
    def write(text, name="model.m"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_scripts_mean_what_was_worked_out_by_hand(script):
    for text, formula in AGREED + MATLAB_ONLY:
        assert System(script(text)) == System(text) == System(formula), text


def test_octave_agrees_with_the_hand_formulas():
    octave.require()
    responses = octave.responses([text for text, _ in AGREED])
    assert all(octave.agrees(System(formula), found) for (_, formula), found in zip(AGREED, responses, strict=True))
    assert not octave.agrees(System("(s+1)/(s+1)^2"), responses[0])


def test_our_export_runs_in_octave():
    octave.require()
    systems = [System(x) for x in ("[1, 2; s/(s+3), -1/(s-2)^2]", "sqrt(2)*cos(1)/(s+pi)", "[1, 2]", "[s^-2; 1/3]")]
    systems.append(controller("[(s-2.5)/(s-2), -(0.1s+1)/(s-2); (s-2.5)/(0.1s+1), 1]", "S", proper=True).K)
    texts = [G.export("matlab") for G in systems]
    assert all(octave.agrees(G, found) for G, found in zip(systems, octave.responses(texts), strict=True))
    assert [System(text) for text in texts] == systems
    free = System("(s-z)/(tau*s+abs(k))", "k < 0")
    (found,) = octave.responses(["z = 2; tau = 3; k = -4;\n" + free.export("matlab")])
    assert octave.agrees(System("(s-2)/(3s+4)"), found)


def test_refusals_name_the_cause_and_the_line(script):
    for text, words in REFUSED:
        with pytest.raises(RhpError, match="(?s)" + words):
            System(script(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s = tf('s'); P = (1-s)/(s-3); K = 0.5/(s+1);", "(1-s)/(s-3)"),
        ("P = (1-s)/(s-3); K = 0.5/(s+1);", "(1-s)/(s-3)"),
        ("p=1;\n%{\np=5;\n%}\nG=(s-2)/(s-p)", "(s-2)/(s-1)"),
        ("k=[2 3]; G=k(2)/(s-1)", "3/(s-1)"),
        ("cosd(60)/(s+1)", "0.5/(s+1)"),
        ("M = [1 2; 3 4]; G = det(M)/(s+1)", "-2/(s+1)"),
        ("P = (s-1)/(s^2-1); G = minreal(P)", "1/(s+1)"),
        ("diag([1 2;3 4])", "[1; 4]"),
        ("tf([1 -1],[1 2 1])", "(s-1)/(s+1)^2"),
        ("clear all; G = 1/(s-1)", "1/(s-1)"),
        ("G(1,1) = 1/(s-1); G(1,2) = 2", "[1/(s-1), 2]"),
        ("k = 2; G = k(s+1)/(s-1)", "2(s+1)/(s-1)"),  # a formula, in which brackets multiply
        ("G = 1/(s-1); H = 2G", "2/(s-1)"),
        ("G = 1/(s-1); K = 2/s", "1/(s-1)"),
    ],
)
@warning("taken to be the plant")
def test_typed_text(text, expected):
    assert System(text) == System(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a=1; b=1; c=2; d=5;", "a, b, c and d"),
        ("foo(60)/(s+1)", "call or an index"),
        ("g1 = 1/s; g2 = 2/s", "g1 and g2"),
    ],
)
def test_typed_text_that_is_not_guessed(text, words):
    with pytest.raises(InputError, match=words):
        System(text)


def test_powers_group_as_in_matlab_only_in_a_script(script):
    assert System(script("G = 2^3^2")) == System("64")
    assert System(script("G = 2^3^2", "model.txt")) == System("512")
    with pytest.raises(InputError, match="operator is missing"):
        System(script("G = 2^3^2/(0.1s+1)"))


LAG = "tf(1, [1 -1])"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"G = {LAG}; K = tf(2, [1 0]); L = G*K; T = feedback(L, 1);", "G"),
        ("sys = ss(1, 1, 1, 0); sys_tf = tf(sys); Gd = c2d(sys, 0.1); G = 9.81;", "sys"),
        (f"rod = {LAG}; C = pid(1, 2); y = feedback(C*rod, 1); Wp = tf(1, [1 0]);", "rod"),
        (f"plant = {LAG}; H = tf(1, [0.1 1]);", "plant"),
        (f"g = {LAG}; h = 2*g; H = [g h]*[1; 0]; M = [H];", None),
        (f"a = {LAG}; b = tf(0); Q = [a + b];", None),
        (f"G1 = {LAG}; G2 = tf(1, [1 2]);", None),
        (f"P = {LAG}; Pa = P*tf(1, [0.1 1]);", None),
        (f"inner = {LAG}; motor = feedback(inner, 3);", None),
        (f"m.open = {LAG}; m.k = 3;", "m.open"),
    ],
)
@warning("taken to be the plant")
def test_which_variable_is_the_plant(script, text, name):
    if name:
        G = System(script(text))
        assert System("1/(s-1)") == G and f"variable {name} (line 1 of model.m)" in G.source
    else:
        with pytest.raises(InputError, match="several systems.*--name"):
            System(script(text))


@warning("taken to be the plant")
def test_parts_and_closed_loops_are_not_the_plant(script):
    assert System(script(f"g1 = {LAG}; g2 = tf(2); H = [g1 g2];")) == System("[1/(s-1), 2]")
    closed = "A = [0 1; 1 0]; B = [0; 1]; C = [1 0]; K = [2 3]; Ac = A - B*K; sys = ss(Ac, B, C, 0);"
    assert System(script(closed)) == System("1/(s^2-1)")
    with pytest.raises(InputError, match="linmodel is not"):
        System(script("sys = linmodel(1); K = tf(1, [1 0]);"))


def test_a_name_picks_a_variable(script, rhp):
    path = script("G1 = tf(1, [1 -1]);\nG2 = tf(k, [1 -2]);\nWp = tf(1, [2 0]); all = {G1, G2};")
    assert System(path, name="G2") == System(path, name="all{2}") == System("k/(s-2)")
    with pytest.raises(InputError, match='no variable "G3". The systems are G1, G2 and Wp'):
        System(path, name="G3")
    status, out, _ = rhp("bound", "KS", path, "--name", "G2", "--assume", "k > 0")
    assert status == 0 and "4/k" in out
    assert "variable G2 (line 2 of model.m)" in out and "taken as parameters: k" in " ".join(out.split())
    data = json.loads(rhp("bound", "T", path, "--name", "G1", "--W", "Wp", "--format", "json")[1])
    assert data["exact"] == "1/2" and "G1" in data["source"]
    assert "variable G1" in rhp("bound", "T", path, "--name", "G1", "--format", "matlab")[2]


def test_files_beside_a_script(script):
    script("k = 3;\nlag = first(2);", "setup.m")
    script("function y = first(T)\ny = tf(1, [T 1]);", "first.m")
    assert System(script("clear\nsetup\nG = k*lag;")) == System("3/(2s+1)")
    script("k = 3;\nk = ask(k);", "setup.m")
    with pytest.raises(InputError, match="In setup.m: ask is not.*line 2"):
        System(script("setup\nG = tf(k, [1 1]);"))
    with pytest.raises(RhpError, match="limit"):
        System(script("model\nG = tf(1, [1 1]);"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"G = {LAG};\ndraw_it", "calls draw_it"),
        (f"G = tf(2, [1 1]);\nG = {LAG};", "set on line 1 too"),
        ("G = tf(1, [1 log(2)]);", "rounded"),
        (f"P = {LAG}; K = tf(1, [1 0]);", "P was taken"),
    ],
)
def test_doubts_are_said(script, text, words):
    with pytest.warns(RhpWarning, match=words):
        System(script(text))


def test_delays_are_passed_on(script):
    path = script("G = tf({1, 2}, [1 1], 'InputDelay', [2 0]); G.OutputDelay = 4;")
    assert System(path, pade=1) == System("[(1-3s)/(1+3s), 2(1-2s)/(1+2s)]/(s+1)")
    assert System(script("s = tf('s'); G = exp(-theta*s)/(s+1);"), "theta > 0", pade=1).pade == 1


def test_states_signs_and_names_are_kept(script):
    G = System(script("H = ss(diag([1 -2]), [0; 1], eye(2), 0, 'u', 'force'); H.y = {'x'; 'v'}; G = 2*H('v', :);"))
    assert (G.output_names, G.input_names, [mode.expr for mode in G.hidden_modes()]) == (("v",), ("force",), [1])
    assert str(System(script("syms s\nsyms p positive\nG = 1/(s-p)")).poles()[0].region) == "rhp"


def test_a_long_script_needs_no_deep_stack(script):
    assert System(script("k = 0;\n" + "k = k + 1;\n" * 3000 + "G = tf(k, [1 1]);")) == System("3000/(s+1)")


def mutated(generator):
    pieces = "( ) [ ] { } ' \" ; , : = . ^ * / - end 0 1e9 [] s G k @ ... % if for function tf ss 2i".split() + [
        "\n",
        " ",
    ]
    text = generator.choice(AGREED + MATLAB_ONLY + REFUSED[:-4])[0]
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(text) + 1)
        other = generator.choice(AGREED + MATLAB_ONLY)[0]
        start = generator.randrange(len(other))
        new = generator.choice(["", generator.choice(pieces), generator.choice(pieces), other[start : start + 12]])
        text = text[:at] + new + text[at + generator.choice([0, 0, 1, 3]) :]
    return text


@warning()
@pytest.mark.slow
def test_only_our_errors_come_out_of_damaged_scripts(script):
    generator, read = random.Random(1), 0
    for _ in range(1500):
        with contextlib.suppress(RhpError):
            read += bool(System(script(mutated(generator))).shape)
    assert read > 100
