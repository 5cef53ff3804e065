"""What a release stored still opens, whole.

`released/` has one folder for each release. Its files were written by that release, and are never changed.
"""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released.results import RESULTS, keys

import symbolic

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.toml")), ids=lambda path: path.stem)
def test_stored_problem_files(path):
    assert symbolic.derive(path).bounds


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.json")), ids=lambda path: path.stem)
def test_stored_results(path):
    result = RESULTS[path.stem]()
    then, now, stored = json.loads(path.read_text()), json.loads(result.export("json")), symbolic.load(path)
    assert keys(then) <= keys(now) and stored.data == then
    if then.get("value"):
        assert float(stored.evalf(12)) == pytest.approx(float(now["value"]), rel=1e-11)
    if "plant" in then:
        assert stored.plant == symbolic.System(path) == symbolic.System(result.scope.plant)


def test_every_public_name_is_documented_and_internals_are_not_listed():
    assert all(inspect.getdoc(getattr(symbolic, name)) for name in symbolic.__all__)
    assert not {"scope", "scalar", "setting", "derivation"} & set(dir(symbolic.bound("1/(s-1)", "T")))


def test_a_star_import_leaves_sympys_names_alone():
    assert {"System", "Undecided", "bound", "h2_norm"} <= set(symbolic.__all__) and "Limit" not in symbolic.__all__
    assert all(getattr(symbolic, name) for name in dir(symbolic))


def test_a_result_that_is_unpickled_first_finds_its_text_and_its_check():
    code = "import pickle, sys; found = pickle.load(sys.stdin.buffer); print(found, found.check(9))"
    data = pickle.dumps(symbolic.margins("1/(s-1)"))
    run = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True, check=True)
    assert b"agrees to all 9 digits" in run.stdout
