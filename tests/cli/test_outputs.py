"""Nothing is lost, and what cannot be written is refused before the work."""

import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

from symbolic import InputError, RhpWarning, System, derive, optimum

ENDLESS = ["sweep", "S", "(s^3+s^2-a)/(s^3+5s^2+s-b)", "--over", "a=1:2:900", "--over", "b=3:4:900"]
COMMAND = [sys.executable, "-m", "symbolic"]
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and /proc")


@pytest.mark.parametrize("output", ["mine.m", "./mine.m", "link.m", "helper.m", "weight.txt"])
def test_an_output_never_replaces_an_input(rhp, tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    files = {"mine.m": "helper; G = tf(1, [1 -p]);", "helper.m": "p = 2;", "weight.txt": "3"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    os.link("mine.m", "link.m")
    status, _, err = rhp("optimum", "KS", "mine.m", "--W", "weight.txt", "-o", output)
    assert status == 2 and "would replace an input" in err
    with pytest.raises(InputError, match="would replace an input"):
        optimum(System(tmp_path / "mine.m"), "KS", tmp_path / "weight.txt").save(output)
    assert all((tmp_path / name).read_text() == text for name, text in files.items())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-o", "out.docx"], "does not tell the format"),
        (["-o", "missing/out.txt"], "folder does not exist"),
        (["-o", "."], "it is a folder"),
        (["-o", "out.py"], "no form as python"),
        (["--format", "pdf"], "needs a file name"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(rhp, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, err = rhp(*ENDLESS, "--timeout", "20", *words)
    assert status == 2 and cause in err and not list(tmp_path.iterdir())


@posix
def test_a_closed_standard_output(tmp_path):
    def run(*words):
        command = [*COMMAND, "bound", "S", "(s-2)/(s-1)", *words]
        return subprocess.run(command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: os.close(1), check=False)

    closed = run()
    assert (
        closed.returncode == 2
        and closed.stderr == "rhp: error: The standard output is closed. Write to a file with -o.\n"
    )
    assert run("-o", tmp_path / "out.txt").returncode == 0 and "≥ 3" in (tmp_path / "out.txt").read_text()


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.slow
def test_the_workers_end_with_the_command(name, tmp_path):
    mark = str(tmp_path / "endless.csv")

    def running():
        return subprocess.run(["pgrep", "-f", mark], capture_output=True, check=False).stdout.split()

    def heed():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    process = subprocess.Popen([*COMMAND, *ENDLESS, "--jobs", "2", "--timeout", "60", "-o", mark], preexec_fn=heed)
    while len(running()) < 4 and process.poll() is None:
        time.sleep(0.1)
    process.send_signal(getattr(signal, name))
    assert process.wait() < 0
    for _ in range(100):
        time.sleep(0.1 * bool(running()))
    assert not running()


@posix
@pytest.mark.slow
def test_a_terminal_sees_progress_and_no_worker_outlives_the_time_limit():
    terminal, screen = os.openpty()
    process = psutil.Popen([*COMMAND, *ENDLESS, "--jobs", "2", "--timeout", "5"], stderr=screen)
    shown = b""
    while b" s)" not in shown:
        shown += os.read(terminal, 1000)
    family = process.children(recursive=True)
    assert {os.getpgid(x.pid) for x in family} == {os.getpgid(process.pid)}  # so that Ctrl-Z stops them all
    assert process.wait() == 2 and b"time limit of 5 s" in os.read(terminal, 100_000)
    assert all(x.status() == psutil.STATUS_ZOMBIE for x in psutil.wait_procs(family, 1)[1])
    os.close(terminal), os.close(screen)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_a_title_prints_as_it_was_typed(rhp, tmp_path):
    title = "5 µm, 3 €, £2 ½: Устойчивость объекта"
    derive("1/(s+1)", title=title).save(tmp_path / "report.pdf")
    text = subprocess.run(
        ["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, text=True, check=True
    ).stdout
    assert title.replace(" ", "") in "".join(text.split())
    with pytest.warns(RhpWarning, match="no font for 中"):
        derive("1/(s+1)", title="中").export("latex")
    assert "no font for 中" in rhp("derive", "1/(s+1)", "--title", "中", "-o", tmp_path / "report.tex")[2]
