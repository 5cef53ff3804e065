"""Runs mutmut over the code that proves or checks: python tests/mutate.py proofs|opinions FOLDER

It works on a copy in FOLDER, and prints the mutants that survive. A second run there tries only those again.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

from mutmut.mutation.diff_apply import get_diff_for_mutant

ROOT = Path(__file__).parents[1]
# The functions of each module whose results are trusted. What only proposes, in floats, is left out.
PROOFS = {
    "algebra.balls": "is_nonzero is_accurate midpoint ends nearest_*",
    "algebra.signs": "*",
    "algebra.decide": "sign nonzero_sign",
    "algebra.smt": "is_possible angle_range _Encoding*",
    "algebra.extremes": "largest_ball compare",
    "algebra.thresholds": "*enclose _Searchǁ_try",
    "lti.riccati": "size is_positive sheared *residual *enclosed",
    "lti.dense": "positive_root_count",
    "algebra.float_balls": "_raised FloatBalls*",
    "lti.modular": "*",
    "lti.numeric.inertia": "*most_unstable",
    "lti.numeric.roots": "*_jacobian *enclosed in_rhp all_in_rhp",
    "lti.numeric.near_peak": "*",
    "lti.numeric.peak": "Notch* stays_below _is_highest",
    "lti.routh": "*",
    "lti.quasi_polynomial": "Taylor* spread Contour* unstable_count is_advanced _holds_one",
    "lti.hinf_large": "_at_level _is_above _box _Peakǁenclose _search",
    "lti.bands": "_is_below *directly *by_size _proved",
    "lti.structured": "proved_radius is_dominant *is_below",
    "lti.step.modes": "enclosure _highest _size envelope",
    "limits.two_block.gamma_iteration": "*ǁequation *ǁgain _is_indefinite *ǁtest *_on_axis *_coupled LeastCost*enclose",
    "design.loop": "*_witnessed _has_pole _delayed_faults _vanishes",
    "design.witness": "*",
    "design.methods": "verified",
}
OPINIONS = {"checks.*": "*", "*opinion": "*", "questions.*": "*second_opinion *compare_*"}
CHECKING = [path for path in ROOT.glob("tests/*/test_*.py") if ".check(" in path.read_text()]
GROUPS = {
    "proofs": (PROOFS, ["tests/proof_steps"]),
    "opinions": (OPINIONS, [str(path.relative_to(ROOT)) for path in CHECKING]),
}
SETTINGS = {
    "source_paths": ["symbolic"],
    "also_copy": ["derivations"],
    "disable_mutation_types": ["string", "argument", "assignment", "lambda"],  # most of these only raise TypeError
    "pytest_add_cli_args": ["-k", "not other_comparison and not every_comparison"],  # these two go by line numbers
    "process_isolation": "forkserver",  # so that no mutant inherits the cached answers of the true code
    "timeout_multiplier": 3.0,
}


def is_trusted(mutant, trusted):
    module, _, function = mutant.removeprefix("symbolic.").rpartition("__mutmut_")[0].rpartition(".")
    return any(fnmatch(module, key) and fnmatch(function[2:], name) for key in trusted for name in trusted[key].split())


def exit_codes(folder, trusted):
    files = (folder / "mutants").rglob("*.py.meta")
    found = {name: code for path in files for name, code in json.loads(path.read_text())["exit_code_by_key"].items()}
    return {name: code for name, code in found.items() if is_trusted(name, trusted)}


def main(trusted, tests, folder):
    def run(*mutants):
        return subprocess.run(
            [sys.executable, "-m", "mutmut", "run", *mutants], cwd=folder, stdout=sys.stderr, check=False
        ).returncode

    for name in ("symbolic", "tests", "derivations"):
        shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    files = [f"symbolic/{module.replace('.', '/')}.py" for module in trusted]
    options = SETTINGS | {"only_mutate": files, "pytest_add_cli_args_test_selection": tests}
    settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in options.items())
    (folder / "pyproject.toml").write_text(f"{(ROOT / 'pyproject.toml').read_text()}\n[tool.mutmut]\n{settings}")
    run("no.such.mutant")  # this writes the mutants, and runs none
    alive = (None, 0, 33)  # not tried, survived, or reached by no test
    chosen = [name for name, code in exit_codes(folder, trusted).items() if code in alive]
    if chosen and run(*chosen):
        sys.exit("mutmut stopped early. Do the tests pass?")
    codes = exit_codes(folder, trusted)
    os.chdir(folder)
    for name in (name for name in chosen if codes[name] in alive):
        lines = get_diff_for_mutant(name).splitlines()[2:]
        print(name, *(line for line in lines if line.startswith(("+", "-"))), sep="\n")
    print(dict(Counter("survived" if code in alive else "killed" for code in codes.values())))


if __name__ == "__main__":
    main(*GROUPS[sys.argv[1]], Path(sys.argv[2]).resolve())
