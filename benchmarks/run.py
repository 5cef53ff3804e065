"""Measures rhp-limits beside its peers, and prints the tables of docs/performance.md.

    python benchmarks/run.py [--cases FOLDER] [--quick]

FOLDER holds state_space.json and roots.json with reference values. Without it, seeded plants stand
in. Each measurement runs in a fresh process after a warm-up on another plant, so that imports are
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
import time
import warnings
from pathlib import Path

import ours
import peers

PEER_SECONDS = 60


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


def wide():
    works = {"3×3 with 8 parameters": ours.many_parameters, "8×8 with 64 first-order entries": ours.many_channels}
    rows = [[name, (m := timed(work))[1], shown(m)] for name, work in works.items()]
    table("Many parameters, many channels", ["Plant", "RHP zeros, poles", "Time"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=Path)
    parser.add_argument("--quick", action="store_true", help="leave out the slow peers and 100 states")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.machine()}")
    if options.cases:
        models, plants = (json.loads((options.cases / f"{name}.json").read_text()) for name in ("state_space", "roots"))
    else:
        models, plants = [ours.seeded_case(n) for n in (3, 5, 8, 12, 24)], ours.plants_with_known_roots()
    optimum(models)
    growth([5, 10, 20, 50] + [100] * (not options.quick))
    wide()
    if not options.quick:
        theorem()
        roots(plants)


if __name__ == "__main__":
    main()
