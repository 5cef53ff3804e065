"""Runs the differential searches at length: python tests/search.py [--seeds N] [--first N] [NAME ...]"""

import argparse
import importlib
import multiprocessing
import sys
import traceback
import warnings
from collections import Counter
from multiprocessing.connection import wait

SEARCHES = ("youla", "special", "equivalent", "digits", "matlab", "riccati", "ranges", "mirror", "certificates")
SEARCHES += ("spectra", "cases", "stabilizing", "loop_margins", "extremes", "equations", "generalized", "numeric")
SEARCHES += ("printed", "points", "specifications", "step", "large_loops", "surds")


def run(name, seeds, pipe):
    warnings.simplefilter("ignore")
    warnings.filterwarnings("error", "A short form did not have")
    trial = importlib.import_module("searches." + name).trial
    for seed in seeds:
        pipe.send((seed, None, ""))
        try:
            pipe.send((seed, trial(seed), ""))
        except Exception as fault:
            pipe.send((seed, 0, str(fault) if isinstance(fault, AssertionError) else traceback.format_exc(-4)))


def search(name, seeds, patience):
    """Yield (seed, comparisons, fault). A trial that hangs is a fault too, and a new process takes the rest."""
    while seeds:
        receiver, sender = multiprocessing.Pipe(duplex=False)
        process = multiprocessing.Process(target=run, args=(name, seeds, sender))
        process.start()
        while seeds and wait([receiver], patience):
            seed, count, fault = receiver.recv()
            if count is not None:
                seeds = seeds[1:]
                yield seed, count, fault
        process.kill()
        if seeds:
            yield seeds[0], 0, f"no answer in {patience} s"
            seeds = seeds[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=SEARCHES, help=", ".join(SEARCHES))
    parser.add_argument("--seeds", type=int, default=1000, help="trials of each search")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--patience", type=int, default=120, help="seconds for one trial")
    options, faults = parser.parse_args(), 0
    for name in options.names:
        totals = Counter()
        for seed, count, fault in search(name, range(options.first, options.first + options.seeds), options.patience):
            totals.update(trials=1, comparisons=count, faults=bool(fault))
            if fault:
                print(f"{name}, seed {seed}: {fault}", flush=True)
        print(
            f"{name}: " + ", ".join(f"{totals[key]:d} {key}" for key in ("trials", "comparisons", "faults")), flush=True
        )
        faults += totals["faults"]
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
