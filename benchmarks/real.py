"""Jobs on real models, each as a whole `rhp` command. The files are other people's, and not part of the project."""

import re
import subprocess
import sys
import time

import flint
import numpy
import scipy.io

NORM = re.compile(r"‖∞ (?:.* )?[=≈] ([\d.e+-]+)$", re.MULTILINE)
WEIGHT = "(s/2+0.05)/(s+0.0001)"
RHP = [sys.executable, "-P", "-X", "utf8", "-m", "symbolic"]
COLUMN = "derivations/column-a.toml"
STABLE = ("CDplayer.mat", "colA_LV.npz", "j100.npz")
# The command, its ceiling in units, and the function in peers.py that does the nearest job in floating point.
JOBS = [
    (["norm", "CDplayer.mat"], 20, "peak"),
    (["norm", "colA_LV.npz"], 20, "peak"),
    (["optimum", "S", "CDplayer.mat"], 20, "least_s"),
    (["optimum", "KS", "te_11x12.npz"], 10, "least_ks"),
    (["derive", "te_11x12.npz"], 40, None),
    (["pairing", "te_11x12.npz"], 30, None),
    (["controller", "KS", "b767.npz", "--proper"], 60, "least_ks"),
    (["controller", "S", "colA_LV.npz", "--W", WEIGHT, "--proper"], 60, "least_weighted_s"),
    (["optimum", "S", "random40.npz"], 10, "least_s"),
]


def matrices(path):
    found = scipy.io.loadmat(path) if path.suffix == ".mat" else numpy.load(path)
    A, B, C = (numpy.array(x.toarray() if hasattr(x, "toarray") else x, float) for x in (found[k] for k in "ABC"))
    return A, B, C, found["D"] if "D" in found else numpy.zeros((len(C), B.shape[1]))


def write_random(folder):
    """40 states with 16-digit coefficients, of which 16 are unstable, or 17 if a pair would be split."""
    generator = numpy.random.default_rng(40)
    A, B, C, D = (generator.normal(size=shape) for shape in ((40, 40), (40, 2), (2, 40), (2, 2)))
    parts = numpy.sort(numpy.linalg.eigvals(A).real)
    A -= numpy.eye(40) * (parts[-16] + parts[parts < parts[-16] - 1e-9].max()) / 2
    numpy.savez(folder / "random40.npz", A=A, B=B, C=C, D=D)


def unit(folder):
    """The least of three times for the CD player's exact characteristic polynomial and its certified roots."""
    A = matrices(folder / "CDplayer.mat")[0]
    exact = flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in A.tolist()])
    times = []
    for _ in range(3):
        start = time.perf_counter()
        exact.charpoly().numer().complex_roots()
        times.append(time.perf_counter() - start)
    return min(times)


def located(word, folder, scratch):
    return (scratch if word.startswith("random") else folder) / word if word.endswith((".mat", ".npz")) else word


def process(line):
    """(seconds, its output or None if it fails)."""
    start = time.perf_counter()
    run = subprocess.run(list(map(str, line)), capture_output=True, encoding="utf-8", check=False)
    return time.perf_counter() - start, None if run.returncode else run.stdout


def command(words):
    """(seconds, the first norm that it prints), with start-up, reading and writing."""
    seconds, text = process([*RHP, *words, "--digits", "9"])
    found = NORM.search(text) if text and words[0] not in ("derive", "pairing") else None
    return seconds, "failed" if text is None else found and found[1]
