"""Puts questions to z3 in a process of its own, because z3 can run far past its time limit.

That process is this file, run as a script. It ends itself when a question overruns, and the next question starts
another.
"""

import atexit
import importlib.util
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

GRACE = 0.5  # seconds that z3 may take beyond its limit
OLDEST_Z3 = (4, 15, 3)  # older ones call some satisfiable questions unsatisfiable (issue 7489 of z3)

_running: dict[int, Any] = {}  # by process id, since a forked child must not share its parent's


def ask(script: str, milliseconds: int, wanted: list[str]) -> tuple[str, list[list[str]]]:
    """("sat", "unsat" or "unknown", the wanted variables' values) for SMT-LIB assertions.

    A value is a fraction. Where that is only near it, the coefficients of its polynomial follow, the constant first.
    """
    process = _running.get(os.getpid())
    if process is None or process.poll() is not None:
        process = _start()
    line = ""
    try:
        with suppress(OSError):
            process.stdin.write(json.dumps([script, milliseconds, wanted]) + "\n")
            process.stdin.flush()
            line = process.stdout.readline()
    finally:
        if not line:  # after Ctrl-C too, or its answer would be taken for the next one
            _stop()
    return tuple(json.loads(line)) if line else ("unknown", [])


def _start() -> Any:
    _stop()
    spec = importlib.util.find_spec("z3")
    home = os.path.dirname(os.path.dirname(spec and spec.origin or ""))
    process: Any = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, home],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )
    if tuple(json.loads(process.stdout.readline() or "[]")) < OLDEST_Z3:
        process.kill()
        process.communicate()
        raise ImportError('z3 did not start, or is too old to be trusted. Run pip install "z3-solver>=4.15.3".')
    _running[os.getpid()] = process
    return process


@atexit.register
def _stop() -> None:
    if process := _running.pop(os.getpid(), None):
        process.kill()
        with suppress(OSError, ValueError):
            process.communicate()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.set_int_max_str_digits(0)
    sys.path.append(sys.argv[1])
    import z3  # noqa: PLC0415 (slow to load)

    print(json.dumps(z3.get_version()), flush=True)
    for line in sys.stdin:
        script, milliseconds, wanted = json.loads(line)
        watchdog = threading.Timer(milliseconds / 1000 + GRACE, os._exit, [1])
        watchdog.start()
        solver = z3.SolverFor("QF_NRA")
        solver.set(timeout=milliseconds, ctrl_c=False)
        solver.from_string(script)
        answer = solver.check()
        values = [solver.model().eval(z3.Real(name), model_completion=True) for name in wanted if answer == z3.sat]
        numbers = ([x.approx(30), *x.poly()] if z3.is_algebraic_value(x) else [x] for x in values)
        near = [[x.as_string() for x in number] for number in numbers]
        watchdog.cancel()
        print(json.dumps([str(answer), near]), flush=True)


if __name__ == "__main__":
    _serve()
