import contextlib
import json
import random
import sys

import control
import matio
import numpy
import octave
import pytest
import scipy.io
import sympy
from expected import warning
from matio.utils.matclass import MatlabOpaque
from plants import s
from scipy.io.matlab import MatlabObject
from typesetting import assert_fits, needs_tex

from symbolic import InputError, RhpError, RhpWarning, System, TooLarge, load, pairing
from symbolic.io.matlab import loader

PARTS = {"A": [[1.0, 2], [0, -3]], "B": [[0], [0.1]], "C": [[1.0, 0]], "D": [[0.0]]}
PARTS = {name: numpy.array(x) for name, x in PARTS.items()}
MODEL = System("0.2/((s-1)(s+3))")
NONE = numpy.zeros((0, 0))


@pytest.fixture(autouse=True)
def in_process(request, monkeypatch):
    """A process for each of hundreds of files would be slow."""

    def load(path):
        if isinstance(found := loader.contents(path), str):
            raise loader.Unreadable(found)
        return found

    if "crash" not in request.node.name:
        monkeypatch.setattr(loader, "load", load)


def saved(folder, contents, ending=".mat"):
    path = folder / ("model" + ending)
    if ending == ".mat":
        scipy.io.savemat(path, contents)
    elif ending == ".npz":
        numpy.savez(path, **contents)
    else:
        path.mkdir()
        for name, value in contents.items():
            numpy.savetxt(path / f"{name}.csv", numpy.atleast_2d(value), delimiter=",", fmt="%g")
    return path


def cell(*items):
    found = numpy.empty((len(items), 1), dtype=object)
    for k, item in enumerate(items):
        found[k, 0] = item
    return found


def old_object(kind, **fields):
    record = numpy.empty((1, 1), dtype=[(name, object) for name in fields])
    for name, value in fields.items():
        record[name][0, 0] = value
    return MatlabObject(record, kind)


@pytest.mark.parametrize("ending", [".mat", ".npz", ""])
@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"e": -2}, "-1/(2s+1)"),
        ({"E": -2, "ts": 0}, "-1/(2s+1)"),
        ({"d": 3, "x0": 7}, "1/(s-1) + 3"),
        ({"E": 0}, "-1"),
        ({"ts": 0.1}, "1/(z-1)"),
        ({"Ts": 0, "DT": 1}, "1/(z-1)"),
        ({"sample_time": -1}, "1/(z-1)"),
        ({"InputDelay": 2}, "1/(s-1)*exp(-2*s)"),
        ({"output_delay": 3}, "1/(s-1)*exp(-3*s)"),
        ({"Delay": 2}, "has Delay"),
        ({"e": [[1, 2]]}, "E is 1x2"),
    ],
)
@warning("taken as the sampling period")
def test_keys_are_used_or_refused(tmp_path, ending, more, expected):
    path = saved(tmp_path, {"a": 1, "b": 1, "c": 1, **more}, ending)
    if expected[0] in "-1":
        assert System(path) == System(expected, dt="z" in expected)
        assert any("sampling period" in text for text in System(path).warnings) == ("z" in expected)
    else:
        with pytest.raises(InputError, match=expected):
            System(path)


def test_descriptor_models_against_a_symbolic_inverse(tmp_path):
    generator = numpy.random.default_rng(3)
    for k in range(12):
        A, B, C, E = (generator.integers(-2, 3, shape) for shape in ((4, 4), (4, 2), (2, 4), (4, 4)))
        A, E = (numpy.triu(A, 1) + numpy.eye(4), numpy.triu(E, k % 2)) if k % 3 else (A, E * [1, 1, 0, 0])
        pencil = s * sympy.Matrix(E) - sympy.Matrix(A.astype(int))
        expected = sympy.Matrix(C) * pencil.adjugate() * sympy.Matrix(B) / pencil.det()
        assert System(saved(tmp_path, {"A": A, "B": B, "C": C, "E": E}, ".npz")) == System(expected)
    (tmp_path / "m.toml").write_text('A = "[1 0; 0 1]"\nB = [0, 1]\nC = "[1 1]"\nE = "[m 0; 0 0]"\nassume = "m > 0"')
    G = System(tmp_path / "m.toml")
    assert System("-1") == G and [str(mode.expr) for mode in G.hidden_modes()] == ["1/m"]


def test_structs_and_packed_matrices(tmp_path):
    packed = numpy.array([[1, 2, 0, 2], [0, -3, 0.1, 0], [1, 0, 0, 0], [0, 0, 0, -numpy.inf]])
    for contents, name in (
        ({"sys": PARTS, "t": numpy.arange(9000.0)}, "sys"),
        ({"data": {"linear": {"num": 0.2, "den": [1, 2, -3]}, "x": 1}}, "data.linear"),
        ({"column": packed}, "column"),
        ({"num": [0, 0.2], "den": [1, 2, -3]}, "num and den"),
    ):
        G = System(saved(tmp_path, contents))
        assert G == MODEL and name in G.source
    with pytest.raises(InputError, match="holds A, but no system"):
        System(saved(tmp_path, {"A": PARTS["A"]}))
    path = saved(tmp_path, {"first": packed, "second": {**PARTS, "D": 1}})
    with pytest.raises(InputError, match="first and second"):
        System(path)
    assert System(path, name="second") == MODEL + 1
    (tmp_path / "use.m").write_text("load model\nx = load('model.mat');\nG = [first, x.second.D];")
    assert System(tmp_path / "use.m") == System([[MODEL.matrix[0], 1]])
    with pytest.warns(RhpWarning, match="were read, not other"):
        assert System(saved(tmp_path, {**PARTS, "other": {"num": 1, "den": [1, 1]}})) == MODEL


def test_objects_of_matlab_6(tmp_path):
    def parent(**changed):
        fields = dict.fromkeys(("Ts", "ioDelay", "InputDelay", "OutputDelay"), 0)
        fields |= {"InputName": cell("flow"), "OutputName": cell("level")}
        return old_object("lti", **fields | changed)

    states = {name.lower(): cell(PARTS[name]) for name in "ABC"} | {"d": 0, "e": cell(NONE)}
    for kind, fields in (
        ("ss", states),
        ("tf", {"num": cell([0, 0, 0.2]), "den": cell([1, 2, -3]), "Variable": "s"}),
        ("zpk", {"z": cell(NONE), "p": cell([[1], [-3]]), "k": 0.2}),
    ):
        G = System(saved(tmp_path, {"P": old_object(kind, **fields, lti=parent())}))
        assert (G, G.output_names, G.input_names) == (MODEL, ("level",), ("flow",))
        sampled, delayed = (
            System(saved(tmp_path, {"P": old_object(kind, **fields, lti=parent(**changed))}))
            for changed in ({"Ts": 0.5}, {"ioDelay": 2})
        )
        assert sampled == System("0.2/((z-1)*(z+3))", dt=0.5) and delayed == MODEL * "exp(-2*s)"


def new_object(period=0.0, **delays):
    """In the layout of MATLAB 2010 and later, as mat-io writes it."""
    lags = {"Input": numpy.zeros((1, 1)), "Output": numpy.zeros((1, 1)), "Internal": NONE} | delays
    data = {name.lower(): x for name, x in PARTS.items()} | {"e": NONE, "Ts": numpy.array([[period]])}
    inner = MatlabOpaque(data | {"Delay": numpy.asarray(old_object("", **lags))}, "ltipack.ssdata")
    return MatlabOpaque({"Data_": inner, "InputName_": cell(numpy.array(["flow"])), "OutputName_": NONE}, "ss")


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_newer_objects_and_hdf5(tmp_path, version, monkeypatch):
    path = tmp_path / "model.mat"
    matio.save_to_mat(str(path), {"sys": new_object(0.1)}, version=version)
    assert System(path).dt == sympy.Rational(1, 10)
    matio.save_to_mat(str(path), {"sys": new_object(Internal=numpy.ones((1, 1)))}, version=version)
    with pytest.raises(InputError, match="inside a loop"):
        System(path)
    for contents in (PARTS, {"sys": new_object()}):
        matio.save_to_mat(str(path), contents, version=version)
        assert System(path) == MODEL
    assert System(path).input_names == ("flow",)
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(InputError, match=r"\[mat\]"):
        System(path)


def test_the_layouts_of_matlabs_own_files(tmp_path):
    """Each layout is that of public files which MATLAB saved in the years named, filled with a plant of our own."""

    def read(kind, fields):
        matio.save_to_mat(str(tmp_path / "model.mat"), {"P": MatlabOpaque(fields, kind)}, version="v7")
        return System(tmp_path / "model.mat")

    def data(kind, period=0.0, **fields):
        delays = numpy.empty((1, 1), dtype=[(name, object) for name in ("Input", "Output", "IO")])
        delays[0, 0] = (numpy.zeros((1, 1)),) * 3
        return MatlabOpaque({**fields, "Delay": delays, "Ts": numpy.array([[period]])}, f"ltipack.{kind}data")

    def estimate(*values):
        return MatlabOpaque({"Value_": numpy.array([values], dtype=float)}, "param.Continuous")

    ratio = {"num": cell(numpy.array([[0, 0, 0.2]])), "den": cell(numpy.array([[1.0, 2, -3]]))}
    roots = {"z": cell(NONE), "p": cell(numpy.array([[1.0], [-3]])), "k": numpy.array([[0.2]])}
    for kind, fields in (("tf", ratio), ("zpk", roots)):  # 2013 to 2026
        assert read(kind, {"Variable_": NONE, "Data_": data(kind, **fields)}) == MODEL
        inverse = {"Variable_": numpy.array(["z^-1"]), "Data_": data(kind, 0.5, **fields)}
        assert read(kind, inverse) == System("0.2/((z-1)*(z+3))", dt=0.5)
    names = MatlabOpaque({"InputName": cell(numpy.array(["flow"]))}, "dynamicsys")  # 2010
    states = data("ss", **{name.lower(): x for name, x in PARTS.items()}, e=NONE)
    G = read("ss", {"lti": MatlabOpaque({"Data": states, "dynamicsys": names}, "lti")})
    assert G == MODEL and G.input_names == ("flow",)
    parts = {"Numerator": estimate(0.2), "Denominator": estimate(1, 2, -3), "IODelay": estimate(0.5)}  # 2020 to 2026
    identified = MatlabOpaque({"Structure": MatlabOpaque(parts, "pmodel.tf"), "Ts": NONE}, "idpack.tfdata")
    assert read("idtf", {"Variable_": NONE, "Data_": identified}) == MODEL * "exp(-0.5*s)"
    states = {name: MatlabOpaque({"Value_": x}, "param.Continuous") for name, x in PARTS.items()} | {"K": estimate(7)}
    for period in (0.0, 0.5):  # 2019 to 2025
        identified = data("ss", period, Structure=MatlabOpaque(states, "pmodel.ss"))
        G = read("idss", {"Data_": MatlabOpaque(identified.properties, "idpack.ssdata")})
        assert G == (System("0.2/((z-1)*(z+3))", dt=period) if period else MODEL)
    with pytest.raises(InputError, match="P is a MATLAB idpoly object. Such objects are not read"):
        read("idpoly", {"Variable_": NONE})


def test_other_variables_of_a_workspace_do_not_join_the_model(tmp_path):
    for stray in ({"e": 2.718}, {"e": numpy.ones((1, 30))}, {"d": numpy.ones((2, 2))}):
        with pytest.warns(RhpWarning, match="left out"):
            assert System(saved(tmp_path, {key: PARTS[key] for key in "ABC"} | stray)) == MODEL
    with pytest.raises(InputError, match="whether e belongs"):
        System(saved(tmp_path, {"A": 1, "B": 1, "C": 1, "e": 2.718}))


def test_masks_and_gains_that_octave_saves(tmp_path):
    octave.require()
    code = """pkg load control; M = [1 2; 3 4]; keep = [true true]; save -v7 real.mat M keep
    c = 1i; save -v7 complex.mat M keep c
    P = tf(2); save -v7 gain.mat P"""
    octave.run(code, tmp_path)
    for name in ("real", "complex"):
        (tmp_path / "use.m").write_text(f"load {name}\nG = tf(1, [1 1])*M(keep, 1);")
        assert System(tmp_path / "use.m") == System("[1; 3]/(s+1)")
    assert System(tmp_path / "gain.mat") == System("2") and System(tmp_path / "gain.mat").dt is None


def test_a_file_that_crashes_scipy_is_refused(tmp_path):
    path = saved(tmp_path, {"sys": PARTS})
    assert System(path) == MODEL
    data = path.read_bytes()
    path.write_bytes(data.replace(bytes([9, 0, 0, 0, 32, 0, 0, 0]), bytes([9, 200, 0, 0, 32, 0, 0, 0])))  # no such type
    with pytest.raises(InputError, match="damaged|cannot be read"):
        System(path)


def test_what_octave_saves(tmp_path):
    octave.require()
    code = """pkg load control; P = ss([1 2; 0 -3], [0; 0.1], [1 0], 0, 'outname', {'level'}); save -v7 ss.mat P
    P = tf(0.2, [1 2 -3]); save -v7 tf.mat P
    save text.mat P
    P = tf(1, [1 2], 0.1); save -v7 sampled.mat P"""
    octave.run(code, tmp_path)
    assert System(tmp_path / "ss.mat") == System(tmp_path / "tf.mat") == MODEL
    assert System(tmp_path / "ss.mat").output_names == ("level",)
    assert System(tmp_path / "sampled.mat") == System("1/(z+2)", dt=0.1)
    with pytest.raises(InputError, match="save -v7"):
        System(tmp_path / "text.mat")


def test_selection_as_in_numpy():
    G = System("[1, 2, 3; 4, 5, 6/s; 7, 8, 9]")
    assert G[[0, 2], [1]] == System("[2; 8]") == G[numpy.array([True, False, True]), numpy.int64(1)]
    assert G[1, -1] == System("6/s") and G[::-2] == System("[7, 8, 9; 1, 2, 3]") and (2 * G)[:1, 1:] == System("[4, 6]")
    assert (G[[0, 2], 1].output_names, G[:, 1].output_names, G[:, 1:][:, "u3"].input_names) == (
        ("y1", "y3"),
        (),
        ("u3",),
    )
    for key in (3, (0, [1, 1]), (0, 0.5), (slice(0, 0), 0), (0, 0, 0), "x"):
        with pytest.raises(InputError):
            G[key]


def test_a_large_model_can_be_selected_from(tmp_path, rhp):
    path = saved(tmp_path, {"A": 1, "B": [[2, 3]], "C": numpy.arange(1, 61)[:, None]}, ".npz")
    with pytest.raises(TooLarge, match="--select-outputs"):
        System(path).poles()
    assert System(path)[59, 1] == System("180/(s-1)")
    out = rhp("optimum", "KS", path, "--select-outputs", "60", "--select-inputs", "2")[1]
    assert "1/90" in out and "Output 1 (y60)" in out
    assert "numbered 1 to 2" in rhp("norm", path, "--select-inputs", "3")[2]


def test_selection_narrows_a_problem_file(tmp_path, rhp):
    path = tmp_path / "p.toml"
    path.write_text('G = "[1/s; (s-2)/(s+1)]"\nWp = "diag(7, 3)"\noutputs = ["level", "flow rate"]')
    data = json.loads(rhp("bound", "S", path, "--select-outputs", "flow rate", "--format", "json")[1])
    assert (data["exact"], data["plant"]["outputs"]) == ("3", ["flow rate"])
    assert "level, flow rate" in rhp("bound", "S", path, "--select-outputs", "flow")[2]


@needs_tex
def test_signal_names_reach_pairings_and_stay_text(tmp_path):
    model = control.ss(1, [[1, 2]], [[1], [3]], 0, outputs=["a_b", r"<i>\x & 5%"], inputs=["valve", "pump"])
    found = pairing(model)
    assert r"from output 2 (<i>\x & 5%) to input 2 (pump)" in found.export("text") and "<i>" not in found.export("html")
    found.save(tmp_path / "p.tex")
    assert_fits(tmp_path / "p.tex")
    found.save(tmp_path / "p.json")
    assert load(tmp_path / "p.json").plant.input_names == ("valve", "pump")
    assert System(control.ss(1, 1, 1, 0)).input_names == ()


@warning()
def test_only_our_errors_come_out_of_odd_files(tmp_path):
    generator = random.Random(2)
    odd = [0, 1.5, 1j, numpy.nan, "text", NONE, numpy.ones((2, 2)), numpy.ones((2, 2, 2)), cell(1, "a"), {"x": 1}, True]
    odd += [[1, 2], numpy.diag([9, 1, -numpy.inf]) + numpy.eye(3, k=2) * 5, old_object("frd", x=1), cell(cell(1))]
    keys = "A B C D E a b c Ts num den z p k InputName ioDelay Variable lti Data_ Delay".split()
    read = 0
    for _ in range(400):
        parts = dict(generator.choice([PARTS, {"num": 1, "den": [1, 2]}, {"z": 1, "p": 2, "k": 3}]), Ts=0)
        parts |= {generator.choice(keys): generator.choice(odd) for _ in range(generator.randint(1, 2))}
        contents = generator.choice([parts, {"sys": parts}, {"G": old_object(generator.choice(["ss", "tf"]), **parts)}])
        with contextlib.suppress(RhpError):
            read += bool(System(saved(tmp_path, contents)).shape)
    assert read > 50
