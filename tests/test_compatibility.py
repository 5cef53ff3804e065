"""The released names, arguments, members and flags still exist, and what a release stored still opens, whole.

`released/` has one folder for each release. Its files were written by that release, and are never changed.
"""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
from released.results import RESULTS, arguments, keys

import symbolic
from symbolic.cli.arguments import parser

RELEASES = sorted(path.parent for path in (Path(__file__).parent / "released").glob("*/surface.json"))
STORED = [(folder, path.stem) for folder in RELEASES for path in folder.glob("*.json") if path.stem != "surface"]


def surface(folder):
    return json.loads((folder / "surface.json").read_text())


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_names_arguments_and_flags(folder):
    for name, before in surface(folder)["names"].items():
        now = arguments(getattr(symbolic, name))
        assert now["ordered"][: len(before["ordered"])] == before["ordered"], name
        assert set(before["named"]) <= set(now["named"]), name
    commands = parser()._subparsers._group_actions[0].choices
    for name, flags in surface(folder)["flags"].items():
        assert set(flags) <= set(commands[name]._option_string_actions), name
    for path in folder.glob("*.toml"):
        assert symbolic.derive(path).bounds


@pytest.mark.parametrize(("folder", "name"), STORED, ids=lambda x: getattr(x, "name", x))
def test_members_and_stored_results(folder, name):
    result, path = RESULTS[name](), folder / f"{name}.json"
    then, now, stored = json.loads(path.read_text()), json.loads(result.export("json")), symbolic.load(path)
    assert set(surface(folder)["members"][name]) <= set(dir(result))
    assert keys(then) <= keys(now) and stored.data == then
    if then.get("value"):
        assert float(stored.evalf(12)) == pytest.approx(float(now["value"]), rel=1e-11)
    if "plant" in then:
        assert stored.plant == symbolic.System(path) == symbolic.System(result.scope.plant)


def test_every_public_name_is_documented_and_internals_are_not_listed():
    assert all(inspect.getdoc(getattr(symbolic, name)) for name in symbolic.__all__)
    assert not {"scope", "scalar", "setting", "derivation"} & set(dir(symbolic.bound("1/(s-1)", "T")))


def test_the_second_opinion_loads_nothing_but_its_kit():
    """import-linter sees imports. This sees what they load, through the topics' `__init__.py` too."""
    code = (
        "import sys, symbolic.topics; found = symbolic.topics.every('opinion'); "
        "sys.exit(len(found) < 8 or 'symbolic.algebra' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
