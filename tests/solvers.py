"""A second solver's answer to SMT-LIB. It has a process of its own, since cvc5 can run far past a time limit."""

import subprocess
import sys

import cvc5


def second_answer(script, seconds=3):
    """One of "sat", "unsat" and "unknown"."""
    try:
        run = subprocess.run([sys.executable, __file__], input=script, text=True, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return "unknown"
    assert run.stdout.split()[:1] in (["sat"], ["unsat"], ["unknown"]), run.stdout + run.stderr
    return run.stdout.split()[0]


if __name__ == "__main__":
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.stdin.read(), "claim")
    while not (command := parser.nextCommand()).isNull():
        print(command.invoke(solver, parser.getSymbolManager()), end="")
