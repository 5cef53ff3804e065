import contextlib
import json
from fractions import Fraction

import control
import numpy
import pytest
import scipy.io
import scipy.signal
import sympy
from expected import warning
from hypothesis import given, reject, settings, strategies as st
from plants import EXAMPLE, ROTATED, s

from symbolic import InputError, RhpError, RhpWarning, System, TooLarge, bound, controller, load

a, alpha, T1, omega0 = sympy.symbols("a alpha T1 omega0")
A, B, C = [[1, 2], [0, -3]], [[0], [0.1]], [[1, 0]]
MODEL = System("0.2/((s-1)(s+3))")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G(s) = [1 -2\n 3 .7]; % gains", [[1, -2], [3, Fraction(7, 10)]]),
        ("[1/(s+1) 2/(s+2); ... more\n 3, 4]", [[1 / (s + 1), 2 / (s + 2)], [3, 4]]),
        ("[[1, s],\n [a, 1e-3]]", [[1, s], [a, Fraction(1, 1000)]]),
        ("-10(s-2)/((s+1)(s+2))", [[-10 * (s - 2) / ((s + 1) * (s + 2))]]),
        ("s(s+1) + 0.1s**2 - 2^2", [[s * (s + 1) + s**2 / 10 - 4]]),
        ("[cos(60°), sin(30 deg), -2^2, 2^3^2]", [[Fraction(1, 2), Fraction(1, 2), -4, 512]]),
        ("(s−2)·3×α/(s²\u00a0+ω₀²)", [[3 * alpha * (s - 2) / (s**2 + omega0**2)]]),
        (
            r"\begin{bmatrix}\frac{1}{T_{1} s+1} & \cos\alpha \\ \sqrt{2} & s^{2}\end{bmatrix}",
            [[1 / (T1 * s + 1), sympy.cos(alpha)], [sympy.sqrt(2), s**2]],
        ),
        ("diag(1, s) * [1; 2] / 2", [[Fraction(1, 2)], [s]]),
        ("s = tf('s');\nk = 2;\nG = k/s", [[2 / s]]),
        ("E*I*N*S*gamma*lambda*s", [[sympy.prod(sympy.symbols("E I N S gamma lambda s"))]]),
    ],
)
def test_ordinary_text(text, expected):
    assert System(text) == System(sympy.Matrix(expected))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1/2s", "two readings"),
        ("1/s(s+1)", "two readings"),
        ("1/(0,5s+1)", "with a point"),
        ("[1,5 2,5]", "decimal comma"),
        ("[a b]", "space"),
        ("[1, 2,\n3, 4]", "new row"),
        ("(s+1)2", "no operator"),
        ("1/(s+*2)", "column 6"),
        ("[1, 2; 3]", "Row 1 has 2 entries but row 2 has 1"),
        ("exp(2*s)", "not a delay"),
        ("e^(-2/s)", "not a delay"),
        ("sqrt(s)", "rational in s"),
        ("log(s)", "log"),
        ("1/(s-s)", "divides by zero"),
        ("1/(sin(a)^2 + cos(a)^2 - 1)", "divides by zero"),
        ("__import__('os').getcwd()", "nor a function that is read"),
        ("", "missing"),
    ],
)
def test_refused_text(text, words):
    with pytest.raises(InputError, match=words):
        System(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [("1/(Ts+1)", "T\\*s"), ("1/(S+1)", "small s"), ("1/(s+1+2j)", "imaginary"), ("[0,5/s, 1]", "decimal comma")],
)
def test_doubtful_text_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        System(text)


@pytest.mark.parametrize(
    "text", ["1/(s+1)^9^9^9", "1e999999999", "(" * 10_000, "((9^999)^999)^999", "(a+b+c+d+f+g+h+s)^200", "eye(100000)"]
)
def test_limits_are_named(text):
    with pytest.raises(TooLarge, match="limit"):
        System(text)


PIECES = [
    *(
        "s a 1 0 2.5 1e3 + - * / ^ ( ) [ ] , ; { } sqrt cos exp diag inv eye pi deg = ' & ² \\frac \\\\ Max Abs Matrix"
    ).split(),
    " ",
    "\n",
]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join)
    | st.lists(st.sampled_from(PIECES), max_size=9).map("".join)
    | st.text(max_size=12)
)
@pytest.mark.slow
def test_only_our_errors_come_out(text):
    with contextlib.suppress(RhpError):
        assert System(text).shape
    with contextlib.suppress(RhpError):
        assert System("1", text + " > 0").shape


ENTRIES = st.recursive(
    st.sampled_from(
        ["s", "s", "2", "0.3", "k_1", "T1", "lambda", "gain", "k_p", "pi", "sqrt(2)", "cos(alpha)", "sin(2*alpha)"]
    ),
    lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map(lambda t: f"({t[0]}){t[1]}({t[2]})"),
    max_leaves=6,
)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(ENTRIES, ENTRIES)
def test_printing_then_reading_gives_the_same_plant(first, second):
    try:
        G = System(f"[{first}, 1; s, {second}]")
    except InputError:  # a random entry may divide by zero
        reject()
    assert System(str(G)) == G == System(G.latex())


def test_foreign_objects_in_and_out():
    from sympy.physics.control import StateSpace, TransferFunction

    objects = [
        control.ss(A, B, C, 0),
        control.tf([0.2], [1, 2, -3]),
        scipy.signal.lti([0.2], [1, 2, -3]),
        scipy.signal.lti([], [1, -3], 0.2),
        scipy.signal.lti(A, B, C, 0),
        TransferFunction(0.2, a**2 + 2 * a - 3, a),
        StateSpace(*map(sympy.Matrix, (A, B, C, [[0]]))),
    ]
    assert all(System(model) == MODEL for model in objects)
    G = System("[1/(s-1), 0.5; 0.25/(s+2), 1/(s-1)]")
    assert all(
        System(model) == G
        for model in (G.to_control(), G.to_control("tf"), G.to_scipy(), G.to_sympy(), G.to_sympy("ss"))
    )
    assert System(numpy.array([[0.1]], dtype=numpy.float32)).matrix[0] == sympy.Rational(1, 10)
    for discrete in (control.tf([1], [1, 2], 0.1), scipy.signal.dlti([1], [1, 2])):
        assert System(discrete) == System("1/(z+2)", dt=0.1)


def test_source_code():
    G, scope = System("[lambda/(s+1/3), sqrt(2)*cos(a)]"), {}
    exec(G.export("python"), scope)
    assert System(scope["G"]) == G
    assert System(System(EXAMPLE).export("matlab")) == System(EXAMPLE)


def test_pade_labels_every_result():
    G = System("exp(-2*s)/(s+1)", pade=1)
    assert System("(1-s)/(1+s)^2") == G
    assert System("exp(-s)", pade=2) == System("(12 - 6s + s^2)/(12 + 6s + s^2)")
    assert "Padé" in str(bound(G, "S")) and json.loads(controller(G, "S").export("json"))["pade"] == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@warning("Windows-1252")
def test_files_as_people_save_them(tmp_path, encoding):
    path = tmp_path / "my plant.toml"
    path.write_bytes(
        'title = "é"\r\nG = "k·lag/(s-1)"\r\n[define]\r\nlag = "1/(s+3)"\r\n[values]\r\nk = 0.2\r\n'.encode(encoding)
    )
    assert System(path) == MODEL


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_short_formula_is_not_taken_for_noise(tmp_path, encoding):
    (tmp_path / "G.txt").write_bytes("(s−1)/(s+2)×3".encode(encoding))
    assert System(tmp_path / "G.txt") == System("3*(s-1)/(s+2)")


@pytest.mark.parametrize("encoding", ["gbk", "shift_jis", "cp1251"])
@warning("Windows-1252")
def test_a_comment_in_another_code_page(tmp_path, encoding):
    (tmp_path / "G.m").write_bytes("% Передаточная функция\nG = tf([1 -2], [1 3]);\n".encode(encoding))
    assert System(tmp_path / "G.m") == System("(s-2)/(s+3)")


def test_array_files(tmp_path):
    numpy.savez(tmp_path / "m.npz", A=A, B=B, C=C, D=0)
    scipy.io.savemat(tmp_path / "m.mat", {"A": A, "B": B, "C": C, "D": 0})
    for name, text in {"A": "1;2\n\n0;-3\n", "B": "0\n0.1", "C": '"1", "0",\n'}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "m.toml").write_text('A = "A.csv"\nB = [0, 0.1]\nC = "[1 0]"')
    assert all(System(tmp_path / name) == MODEL for name in ("m.npz", "m.mat", "m.toml", "."))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("p.toml", 'G = "1"\nasume = "a > 0"', 'Did you mean "assume"'),
        ("p.toml", 'version = 2\nG = "1"', "Upgrade"),
        ("p.toml", "G = 1/s", "TOML"),
        ("p.toml", 'G = "1"\n[values]\nq = 1', "no parameter q"),
        ("p.csv", "u1,u2\n1,2", "labels"),
        ("p.csv", "1,5;2,5", "point"),
        ("p.csv", "n/a,2\n3,4", "missing value"),
        ("p.csv", "#DIV/0!,2\n3,4", "missing value"),
        ("p.csv", "1,,2\n3,,4", "empty"),
        ("p.mat", "not a mat file", "cannot be read"),
        ("p.json", "[]", "not a result"),
    ],
)
def test_bad_files(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=words):
        System(tmp_path / name)


def test_json_loads_back(tmp_path):
    path = tmp_path / "result.json"
    for result in (bound(System(*ROTATED), "S"), bound(System("1/((s-a)(s-b))", "a, b > 0"), "KS")):
        result.save(path)
        stored = load(path)
        assert (stored["version"], stored["value"], stored.expr) == (1, None, result.expr)
        assert bound(stored.plant, stored["map"]).expr == result.expr
    result = bound("(s^3+s^2-7)/(s^3+5s^2+s-11)", "S")
    result.save(path)
    assert load(path).evalf(25) == result.evalf(25)
    System("1/(s^2-2s+5)").poles()[0].save(path)
    assert load(path).expr == 1 + 2 * sympy.I
    controller("(s^3+s^2-7)/((s-1)(s+1)^2)", "S").save(path)
    with pytest.raises(InputError, match="under names"):
        load(path).K.poles()


def test_load_sends_a_model_to_system(tmp_path):
    numpy.savez(tmp_path / "g.npz", A=A, B=B, C=C)
    scipy.io.savemat(tmp_path / "g.mat", {"A": A, "B": B, "C": C})
    (tmp_path / "g.toml").write_text('G = "1/(s-1)"')
    for name in ("g.npz", "g.mat", "g.toml", "."):
        with pytest.raises(InputError, match="read it with System"):
            load(tmp_path / name)
    with pytest.raises(InputError, match="Check the path"):
        load(tmp_path / "missing.mat")
    bound("(s-3)/(s-1)", "S").save(tmp_path / "peak.json")
    assert load((tmp_path / "peak.json").rename(tmp_path / "peak.txt")).expr == 2  # |z + p| / |z - p|


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ("1/(s+1.234) - 0.8105/(0.5s+1)", "axis"),
        ("[0.3333, 0.6667; 0.1429, 0.2857]/(s-1)", "lower rank"),
        ("(s-1.2345)/((s-1.2346)(s+2))", "cancel"),
    ],
)
def test_rounded_data_warns(plant, words):
    with pytest.warns(RhpWarning, match=words):
        bound(plant, "S")


def test_sound_data_does_not_warn():
    assert not System(EXAMPLE).warnings + System("[0.3333, 0.6667; 0.9429, 0.2857]*(s-2.345)/(s-1.234)").warnings
