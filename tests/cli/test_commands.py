import json
import os
import select
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from plants import EXAMPLE, THESIS

DERIVATIONS = Path(__file__).parents[2] / "derivations"
COMMAND = [sys.executable, "-m", "symbolic"]
ENDLESS = ["sweep", "S", "(s^3+s^2-a)/(s^3+5s^2+s-b)", "--over", "a=1:2:900", "--over", "b=3:4:900"]


def test_the_main_job(rhp):
    status, out, _ = rhp("derive", DERIVATIONS / "havre-2001.toml")
    assert status == 0
    assert "‖S‖∞ ≥ 3.4691" in out and "‖KS‖∞ ≥ 40/13 ≈ 3.0769" in out and "sqrt(10121)" not in out
    assert out.index("G(s) =") < out.index("Summary")


def test_json_keys(rhp):
    data = json.loads(rhp("bound", "KS", "1/(s-p)", "--assume", "p>0", "--format", "json")[1])
    assert (data["exact"], data["latex"], data["value"]) == ("2*p", "2 p", None)
    data = json.loads(
        rhp("optimum", "KS", "-1/(s-p)", "--at", "p=1/3", "--format", "json", "--digits", "8", "--check")[1]
    )
    assert (data["value"], data["check"]["ok"]) == ("0.66666667", True)


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["verify", "1/(s-1)", "2"], 0, "internally stable"),
        (["verify", "1/(s-1)", "(s-1)/(s+2)"], 1, "cancels the pole s = 1"),
        (["bound", "S", "(s-z)/(s+1)", "--solve", "z"], 2, 'Assume "z > 0"'),
        (["bound", "S", "1/(s+"], 2, "never closed"),
        (["bound", "S", "missing.toml"], 2, "Check the path"),
        (["bound", "S", THESIS, "--at", "q=1"], 2, "no parameter q"),
        (["bound", "S", THESIS, "--digits", "0"], 2, "digits"),
        (["bound", "S", THESIS, "-W", "-2"], 0, "≥ 10"),
        (["bound", "S", "exp(-s)", "--pade", "1"], 0, "Padé"),
        (["bound", "S", "(s-1)/(Ts+1)"], 2, "Ts has two readings"),
        (["controller", "T", THESIS], 0, "-0.125*(s + 10)"),
        (["norm", "1/(s+2)"], 0, "1/2"),
        (["prove", "erratum-3"], 0, "Counterexample"),
        (["pairing", EXAMPLE, "--move-to", "-3"], 0, "cannot stabilize"),
        (["partial", "[1, 2; 3, 4]", "--outputs", "2", "--inputs", "1"], 0, "P_u(s) = 2/3"),
        (["partial", "[1, 2; 3, 4]", "--choose", "1"], 0, "4 choices"),
        (
            ["sweep", "S", "(s-z)/(s-2)", "--assume", "z>0", "--over", "z=1:3:3"],
            0,
            "1.0,3.0,true\n2.0,,false\n3.0,5.0,true",
        ),
        (["sweep", "S", "(s-z)/(s-2)", "--over", "z=-1,1", "--jobs", "2"], 0, "-1.0,0.0,true\n1.0,3.0,true"),
    ],
)
def test_status_and_message(rhp, words, status, text):
    found, out, err = rhp(*words)
    assert found == status
    assert text in (err if status == 2 else out)


def test_a_saved_controller_can_be_verified(rhp, tmp_path):
    assert rhp("controller", "S", THESIS, "--proper", "-o", tmp_path / "k.json")[0] == 0
    assert rhp("verify", THESIS, tmp_path / "k.json")[0] == 0
    assert rhp("verify", "-" + THESIS, tmp_path / "k.json")[0] == 1


def test_a_refusal_leaves_the_file_alone(rhp, tmp_path):
    path = tmp_path / "old.tex"
    path.write_text("old")
    assert rhp("derive", "1/(", "-o", path)[0] == rhp("derive", THESIS, "-o", tmp_path / "no" / "x.tex")[0] == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_timeout_names_a_step_and_a_remedy(rhp):
    status, _, err = rhp(*ENDLESS, "--timeout", "0.5")
    assert status == 2 and "ran out while" in err and "--at" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")
def test_progress_on_a_terminal_and_ctrl_c():
    leader, follower = os.openpty()
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits SIG_IGN
    process = subprocess.Popen([*COMMAND, *ENDLESS, "--timeout", "30"], stderr=follower, preexec_fn=heed)
    seen = b""
    while b" s)" not in seen:
        assert process.poll() is None, seen
        seen += os.read(leader, 1000) if select.select([leader], [], [], 0.1)[0] else b""
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    time.sleep(0.1)
    seen = os.read(leader, 10_000)
    assert b"interrupted" in seen and b"Traceback" not in seen


@pytest.mark.slow
def test_a_console_that_is_not_utf8():
    run = subprocess.run(
        [*COMMAND, "derive", EXAMPLE], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
    )
    assert b"||KS||_inf >= 40/13" in run.stdout and b"?" not in run.stdout


def test_help_loads_no_heavy_library():
    code = "import sys, symbolic.cli.main; sys.exit(bool({'sympy', 'flint', 'z3', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["bound", "S", "(s-z)/(s-p)"], 0, "an unstable pole cancels"),
        (["bound", "S", "(s-z)/(s-p)", "--at", "p=2*z"], 0, "z > 0  3"),
        (["bound", "S", "(s-z)/(s-p)", "--format", "python"], 2, "is open"),
        (["bound", "S", "(s-z)/(s-p)", "--over", "z=3:5", "--over", "p=1:2"], 0, "worst = 5"),
        (["bound", "S", "(s-z)/(s-1)", "--over", "z=3:5:9"], 2, "LOW:HIGH"),
        (["bound", "S", "(s-z)/(s-1)", "--over", "z=3:5", "--solve", "z"], 2, "one at a time"),
        (["bound", "S", "(s-z)/(s-p)", "--assume", "z > p > 0", "--solve", "z,p", "--at-most", "2"], 0, "z > 3*p"),
        (["optimum", "KS", "k/(s-p)", "--sensitivities", "--at", "k=2,p=1"], 0, "∂ln b/∂ln k = -1"),
        (["stabilizing", "1/(s+1)^3", "kp + ki/s", "--at", "kp=2"], 0, "0 < ki < 2"),
        (["verify", "1/(s-1)", "2", "--margins"], 0, "sqrt(3)*pi/9"),
        (["verify", "1/(s-1)", "1/2", "--margins"], 1, "NOT internally stable"),
    ],
)
def test_questions_about_parameters(rhp, words, status, text):
    found, output, errors = rhp(*words)
    assert found == status and text in output + errors


@pytest.mark.parametrize("unused", ["scipy", "matplotlib", "symbolic.design"])
def test_a_command_loads_only_what_it_uses(unused):
    work = "rhp.bound('(s-2)/(s-1)').export()"
    code = f"import sys, symbolic.cli.execute, symbolic.cli.asking, symbolic as rhp; {work}"
    assert not subprocess.run([sys.executable, "-c", f"{code}; sys.exit({unused!r} in sys.modules)"]).returncode
