"""Threads, streams, files, other libraries' objects, and input at the limits."""

import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
import scipy.io
import scipy.signal
import scipy.sparse
import sympy
from plants import THESIS, close, expr, s
from typesetting import assert_fits, needs_tex

import symbolic
from symbolic import InputError, NotApplicable, System, TooLarge, bound, hinf_norm, optimum
from symbolic.algebra import solver

COMMAND = [sys.executable, "-m", "symbolic"]
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /dev/shm")


def test_digits_are_rounded_once(tmp_path):
    assert str(hinf_norm("4.2791488/(s+1)").evalf(5)) == "4.2791"
    assert [str(hinf_norm(x).evalf(2)) for x in ("0.125", "0.135", "9.96")] == ["0.12", "0.14", "10."]
    assert f"{hinf_norm('2.675'):.2f} {hinf_norm('1/3'):.20f}" == "2.68 0." + "3" * 20
    assert str(System("s^2 - 2e-400*s + 1").zeros()[0].evalf(2)) == "1.0e-400 + 1.0*I"
    hinf_norm("4.2791488/(s+1)").save(tmp_path / "r.json")
    assert str(symbolic.load(tmp_path / "r.json").evalf(5)) == "4.2791"


def test_thousands_of_digits(rhp):
    limit = sys.get_int_max_str_digits()
    status, out, _ = rhp("bound", "S", "(s-2)/(s-1/4)", "--digits", "5000")
    assert status == 0 and "9/7 ≈ 1." + "285714" * 833 + "3" in out
    assert "z > " in bound(System("(s-z)/(s-1)", f"z > 1.{'7' * 5000}"), "S").export("json")
    assert sys.get_int_max_str_digits() == limit


def test_a_cosine_under_a_root():
    assert close(bound("(s-2)/(s^2-cos(10°))", "T").expr, expr("(2+sqrt(cos(pi/18)))/(2-sqrt(cos(pi/18)))"))
    found = bound(System("(s-z)/(s^2-g*cos(a))", "z, g > 0, 0 < a < pi/2"), "T")
    assert close(found.expr, expr("(z+sqrt(g*cos(a)))/Abs(z-sqrt(g*cos(a)))"), 25) and found.export("latex")


def test_calls_from_threads_wait_for_each_other():
    def work(k):
        found = bound(System(f"(s-z)/((s-p)(s^2+a*s+{k}))", "z > p > 0, a > 0, a*z > p^2"), "S")
        return close(found.expr, expr("(z+p)/(z-p)")), str(found) != "", bool(found.check(10 + 5 * k))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(1, 9))) == {(True, True, True)}


def test_the_solver_is_stopped_at_its_limit_and_then_answers_again():
    assert System("(s-z)/(s-1)", "z^1000>2, z>0").zeros()[0].region == "rhp"
    start = "(declare-const x Real)"
    assert solver.ask(start + f"(assert (> (* {'x ' * 3000}) 2))(assert (> x 0))", 10, [])[0] != "unsat"
    assert solver.ask(start + "(assert (< (* x x) 0))", 1000, [])[0] == "unsat"


def test_size_is_checked_before_entries_are_read(tmp_path):
    numpy.savez_compressed(tmp_path / "g.npz", A=numpy.eye(2000), B=numpy.ones((2000, 1)), C=numpy.ones((1, 2000)))
    scipy.io.savemat(tmp_path / "g.mat", {"A": scipy.sparse.eye(20_000), "B": [[1]], "C": [[1]]})
    for source in (tmp_path / "g.npz", tmp_path / "g.mat", scipy.sparse.eye(200_000)):
        with pytest.raises(TooLarge, match="over (400|1500)"):
            System(source)


@needs_linux
def test_a_closed_pipe_keeps_the_status_and_a_full_disk_is_an_error():
    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run([*COMMAND, "verify", "1/(s-1)", "0.5"], stdout=writer, check=False).returncode == 1
    with open("/dev/full", "w") as full:
        run = subprocess.run([*COMMAND, "norm", "2"], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert run.returncode == 2 and "Cannot write the output" in run.stderr and "Traceback" not in run.stderr


@needs_tex
@pytest.mark.slow
def test_a_redirected_document_is_utf8_and_compiles(tmp_path):
    title = "Müller " + " ".join(map(chr, range(0xA0, 0x250)))
    with (tmp_path / "r.tex").open("wb") as stream:
        command = [*COMMAND, "derive", "2", "--title", title, "--format", "latex"]
        subprocess.run(command, stdout=stream, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert "Müller" in (tmp_path / "r.tex").read_text(encoding="utf-8")
    assert_fits(tmp_path / "r.tex")


@needs_linux
def test_saving_through_a_link_over_a_private_file_and_under_a_long_name(tmp_path):
    result, far = bound(THESIS), f"/dev/shm/rhp-test-{os.getpid()}.txt"
    (tmp_path / "link.txt").symlink_to(far)
    result.save(tmp_path / "link.txt")
    assert (tmp_path / "link.txt").is_symlink() and "≥ 5" in (tmp_path / "link.txt").read_text()
    os.unlink(far)
    private = tmp_path / ("x" * 245 + ".txt")
    private.touch(0o600)
    result.save(private)
    assert stat.S_IMODE(private.stat().st_mode) == 0o600 and "≥ 5" in private.read_text()


def test_numpy_on_the_left():
    G, swap = System("[1/s, 2; 3, 4]"), numpy.array([[0, 1], [1, 0]])
    assert swap * G == swap @ G == System("[3, 4; 1/s, 2]") and swap - G == System("[-1/s, -1; -2, -4]")


def test_time_bases_and_small_coefficients_of_other_libraries():
    assert System(scipy.signal.dlti([1], [1, -0.5], dt=None)).dt is True
    assert System("2").to_control().dt == System("2").to_control("ss").dt == 0
    slow = System("(s-1)/(1e5*s+1)^3")
    assert list(slow.to_scipy().zeros) == [1] and slow.to_scipy().gain == 1e-15
    with pytest.raises(NotApplicable, match="drops leading coefficients"):
        slow.to_scipy("tf")
    with pytest.raises(NotApplicable, match="range of floats"):
        System("1e-400/(s+1)").to_control()


def test_two_symbols_with_one_name_are_refused():
    pairs = [(sympy.Symbol("a"), sympy.Symbol("a", positive=True)), (sympy.Dummy("a"), sympy.Dummy("a"))]
    for a, b in [*pairs, (sympy.Symbol("a b"), sympy.Symbol("a_b"))]:
        for make in (lambda a, b: System((s - a) / (s - b)), lambda a, b: bound(1 / (s + 1) * a, "S", W=b)):
            with pytest.raises(InputError, match="Two different symbols"):
                make(a, b)


@pytest.mark.parametrize("name", ["lambda_", "ω_n", r"\alpha_{1}", "a b", "pi", "k'", "sin"])
def test_any_symbol_goes_everywhere(name, tmp_path):
    p = sympy.Symbol(name, positive=True)
    result = optimum(1 / (s - p), "KS")
    assert result.expr == 2 * p and result.at({p: 3}).expr == 6 and result.check(10)
    assert list(symbolic.sweep(result, {p: [1, 2]}).values) == [2, 4]
    assert "\\" not in result.export("html").partition("<body>")[2]
    scope = {}
    exec(result.export("python"), scope)
    assert scope["optimum"] == 2 * sympy.Symbol(name)
    result.save(tmp_path / "r.json")
    stored = symbolic.load(tmp_path / "r.json")
    assert len(stored.plant.parameters) == 1 and optimum(stored.plant, "KS").expr == stored.expr
    assert json.loads(result.export("json"))["exact"].isascii()


def test_the_usual_names_are_not_ambiguous():
    assert System("1/(s + lambda_)").parameters == ("lambda_",)
    assert [System(W).warnings for W in ("(s/Ms+wB)/s", "1/Ms + wB/s", "1/(Ts*s+1)")] == [(), (), ()]


@pytest.mark.parametrize(
    ("G", "name"),
    [("1/(Ms^2+k)", "Ms"), ("K/((Ts+1)*(s-1))", "Ts"), ("1/(s2+s)", "s2"), ("1/(S+1)", "S"), ("1/(s+2j)", "j")],
)
def test_an_ambiguous_name_is_refused_unless_it_is_named(G, name, rhp, tmp_path):
    with pytest.raises(InputError, match=f"^{name} has two readings"):
        System(G)
    assert name in System(G, f"{name} > 0").parameters
    assert "two readings" not in rhp("norm", G, "--at", f"{name}=2")[2]


def test_a_file_name_given_as_text_is_told_the_remedy(tmp_path):
    (path := tmp_path / "my plant.m").write_text("G = tf(1, [1 2]);")
    with pytest.raises(InputError, match=r"pathlib\.Path"):
        System(str(path))
    assert System(path) == System("1/(s+2)")


def test_equal_results_hash_alike_or_not_at_all():
    first, second = (symbolic.bound(symbolic.System("1/(s-p)", "p > 0"), "KS") for _ in range(2))
    for a, b in ((first, second), (first.sensitivities, second.sensitivities)):
        assert a == b
        with pytest.raises(TypeError, match="unhashable"):
            hash(a)
    assert len({symbolic.System("1/(s+1)"), symbolic.System("2/(2*s+2)")}) == 1
    assert sympy.exp(first) == sympy.exp(2 * sympy.Symbol("p"))
