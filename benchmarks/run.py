"""Measures rhp-limits beside its peers, and prints the tables of docs/performance.md.

    python benchmarks/run.py [--cases FOLDER] [--models FOLDER] [--quick] [--only TABLE ...]

The cases are state_space.json and roots.json with reference values. Without them, seeded plants stand in. The models
are the files named in real.py.

Each measurement runs in a fresh process after a warm-up on another plant, so that imports are
done and nothing about the measured plant is cached.
"""

import argparse
import json
import math
import multiprocessing
import platform
import resource
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import ours
import peers
import real
import stacks

PEER_SECONDS = 60
RUNS = 3  # of a short measurement, of which the quickest counts
TABLES = ("real", "optimum", "growth", "wide", "start", "largest", "norms", "theorem", "mixed", "roots")


def _measure(function, arguments, pipe):
    warnings.simplefilter("ignore")
    (peers if function.__module__ == "peers" else ours).warm_up()
    pipe.send(None)
    start = time.perf_counter()
    try:
        value = function(*arguments)
    except Exception as problem:
        value = f"failed: {type(problem).__name__}"
    seconds = time.perf_counter() - start
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    pipe.send((seconds, value, memory))


def timed(function, *arguments, limit=PEER_SECONDS):
    """(seconds, value, megabytes). At the limit the value is None."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=_measure, args=(function, arguments, sender))
    process.start()
    receiver.recv()
    found = receiver.recv() if receiver.poll(limit) else (limit, None, 0)
    process.kill()
    process.join()
    return found


def table(title, header, rows):
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def shown(measurement):
    if str(measurement[1]).startswith("failed"):
        return measurement[1]
    return f"{'over ' * (measurement[1] is None)}{measurement[0]:.3g} s"


def digits(value, reference):
    if not isinstance(value, str | float) or str(value).startswith("failed"):
        return value or "no answer"
    error = abs(ours.sympy.Float(value, 40) / ours.sympy.Float(reference, 40) - 1)
    return min(30, int(-math.log10(error or 1e-30)))


def theorem():
    base = timed(ours.theorem_5_5)
    others = {"sympy.field": timed(peers.theorem_on_field), "Expr with cancel": timed(peers.theorem_on_expr, limit=120)}
    rows = [["rhp-limits", shown(base), 1], *([name, shown(m), f"{m[0] / base[0]:.3g}"] for name, m in others.items())]
    table("Theorem 5.5 with z, p, α and k₀ free", ["Arithmetic", "Time", "Ratio"], rows)


def optimum(cases):
    rows, ratios = [], []
    for case in cases:
        mine, theirs = timed(ours.optimum_of_s, case), timed(peers.mixsyn, case, limit=20)
        reference = case.get("optimum_S", mine[1])
        ratios += [theirs[0] / mine[0]] * isinstance(theirs[1], float)
        own = digits(mine[1], reference) if "optimum_S" in case else "(the reference)"
        rows.append([case["name"], shown(mine), own, shown(theirs), digits(theirs[1], reference)])
    table("The optimum of S", ["Plant", "rhp-limits", "Digits right", "mixsyn", "Digits right"], rows)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nmixsyn's time over ours, geometric mean of the {len(ratios)} plants that it answers: {mean:.2g}")


def mixed():
    rows, ratios = [], []
    for k in range(stacks.COUNT):
        mine, theirs = timed(ours.stack, k), timed(peers.stack, k, limit=20)
        ratios += [mine[0] / theirs[0]] * isinstance(theirs[1], float)
        ratio = f"{ratios[-1]:.2g}" if isinstance(theirs[1], float) else ""
        rows.append([stacks.problem(k)[0], mine[1], shown(mine), shown(theirs), digits(theirs[1], mine[1]), ratio])
    table(
        "Mixed sensitivity", ["Problem", "Optimum", "rhp-limits", "mixsyn", "Its digits", "Our time over theirs"], rows
    )
    mean = statistics.geometric_mean(ratios)
    print(
        f"\nOn the {len(ratios)} that mixsyn answers, the ratio is {mean:.2g} in the mean and at most {max(ratios):.2g}"
    )


def roots(cases):
    rows, base = [], None
    methods = {"rhp-limits": ours.roots, "sympy": peers.sympy_roots, "python-control": peers.control_roots}
    for name, function in methods.items():
        found = [timed(function, case, limit=20) for case in cases]
        total = sum(m[0] for m in found)
        base = base or total
        right = sum(ours.roots_match(m[1], case) for m, case in zip(found, cases, strict=True))
        stopped = sum(m[1] is None for m in found)
        rows.append([name, f"{total:.3g} s", f"{total / base:.3g}", f"{right} of {len(cases)}", stopped])
    table("All zeros and poles", ["Method", "Total time", "Ratio", "Right", "Stopped at 20 s"], rows)


def growth(sizes):
    found = [timed(ours.whole_analysis, n, limit=600) for n in sizes]
    rates = [
        f"{math.log(b[0] / a[0]) / math.log(m / n):.1f}"
        for a, b, n, m in zip(found, found[1:], sizes, sizes[1:], strict=False)
    ]
    rows = [[n, m[1], shown(m), rate, f"{m[2]:.0f} MB"] for n, m, rate in zip(sizes, found, ["", *rates], strict=True)]
    table("Growth with the order", ["States", "RHP zeros, poles", "Time", "Exponent", "Memory"], rows)


def least(function, *arguments, runs=RUNS):
    return min((timed(function, *arguments, limit=600) for _ in range(runs)), key=lambda found: found[0])


def largest(sizes):
    works = {"Norm": ours.norm, "S": ours.least_sensitivity, "T": ours.least_complement, "KS": ours.least_usage}
    rows = []
    for n in sizes:
        runs, stable, unstable = RUNS if n <= 400 else 1, ours.stable_model(n), ours.random_model(n, 2)
        peer = least(peers.peak, stable, runs=runs)
        found = [least(work, stable if name == "Norm" else unstable, runs=runs) for name, work in works.items()]
        assert digits(peer[1], found[0][1]) >= 7
        cells = (f"{shown(m)} ({m[0] / peer[0]:.2g})" for m in found)
        rows.append([n, shown(peer), *cells, f"{max(m[2] for m in found):.0f} MB"])
    table("Large models, with the ratio to slycot's norm", ["States", "slycot's norm", *works, "Memory"], rows)


def norms(folder):
    models = {f"{name}, 200 states": model for name, model in ours.hard_models(200).items()}
    models |= {name: (real.matrices(folder / name), None) for name in real.STABLE if folder}
    rows = []
    for name, model in models.items():
        mine, theirs = least(ours.norm, *model), least(peers.peak, *model)
        rows.append([name, shown(mine), shown(theirs), f"{mine[0] / theirs[0]:.2g}", digits(theirs[1], mine[1])])
    table("Norms of hard and of real models", ["Model", "rhp-limits", "slycot", "Ratio", "Digits that agree"], rows)


def start_up():
    lines = {
        '`python -c "import sympy"`': [sys.executable, "-c", "import sympy"],
        '`rhp bound S "(s-2)/(s-1)"`': [*real.RHP, "bound", "S", "(s-2)/(s-1)"],
        "`rhp derive derivations/column-a.toml`": [*real.RHP, "derive", Path(__file__).parents[1] / real.COLUMN],
    }
    rounds = [[real.process(line)[0] for line in lines.values()] for _ in range(20)]
    times = [min(column) for column in zip(*rounds, strict=True)]
    rows = [[name, f"{x:.2f} s", f"{x / times[0]:.2f}"] for name, x in zip(lines, times, strict=True)]
    table("Whole commands", ["Command", "Time", "Ratio"], rows)


def real_models(folder):
    with tempfile.TemporaryDirectory() as scratch:
        real.write_random(Path(scratch))
        jobs = [[real.located(word, folder, Path(scratch)) for word in words] for words, _, _ in real.JOBS]
        rounds = [(real.unit(folder), list(map(real.command, jobs))) for _ in range(2 * RUNS)]
        unit, rows = min(unit for unit, _ in rounds), []
        for k, (words, ceiling, peer) in enumerate(real.JOBS):
            seconds, value = min((found[k] for _, found in rounds), key=lambda found: found[0])
            row = [f"`{' '.join(words)}`", f"{seconds / unit:.1f}", ceiling, value or ""]
            if peer is None:
                rows.append([*row, ""])
                continue
            path = next(word for word in jobs[k] if isinstance(word, Path))
            theirs = timed(getattr(peers, peer), real.matrices(path), limit=20)
            rows.append(
                [*row, f"{theirs[1]:.9g} in {shown(theirs)}" if isinstance(theirs[1], float) else shown(theirs)]
            )
    header = ["Job", "Units", "Ceiling", "Value", "slycot or mixsyn"]
    table(f"Real models, with a unit of {unit:.3f} s", header, rows)


def wide():
    works = {"3×3 with 8 parameters": ours.many_parameters, "8×8 with 64 first-order entries": ours.many_channels}
    rows = [[name, (m := timed(work))[1], shown(m)] for name, work in works.items()]
    table("Many parameters, many channels", ["Plant", "RHP zeros, poles", "Time"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=Path)
    parser.add_argument("--quick", action="store_true", help="leave out the slow peers and the largest plants")
    parser.add_argument("--models", type=Path)
    parser.add_argument("--only", nargs="+", choices=TABLES)
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.machine()}")
    if options.cases:
        models, plants = (json.loads((options.cases / f"{name}.json").read_text()) for name in ("state_space", "roots"))
    else:
        models, plants = [ours.seeded_case(n) for n in (3, 5, 8, 12, 24)], ours.plants_with_known_roots()
    tables = {
        "real": lambda: options.models and real_models(options.models),
        "optimum": lambda: optimum(models),
        "growth": lambda: growth([5, 10, 20, 50] + [100] * (not options.quick)),
        "wide": wide,
        "start": start_up,
        "largest": lambda: largest([100, 200, 400, 800, 1500]),
        "norms": lambda: norms(options.models),
        "theorem": theorem,
        "mixed": mixed,
        "roots": lambda: roots(plants),
    }
    for name in options.only or TABLES[: 4 if options.quick else None]:
        tables[name]()


if __name__ == "__main__":
    main()
