"""The time that `feasible` takes, and the gap between its ends: python benchmarks/specifications.py [CASES.json]

The file may list further cases, each with a name, G, spec and holds.
"""

import json
import sys
import time
from pathlib import Path

from certificates import plant

from symbolic import feasible, optimum


def questions():
    """Each seeded plant gets a quarter more than its least peak of S, and five times its least peak of KS."""
    for states, side in ((6, 1), (10, 2)):
        G = plant(states, side)
        peak, usage = (max(float(optimum(G, name)), 1) for name in ("S", "KS"))
        spec = {"Ms": f"{1.25 * peak:.3g}", "Wu": f"{0.2 / usage:.2g}"}
        yield {"name": f"{states} states, {side}×{side}", "G": G, "spec": spec}
    for path in sys.argv[1:]:
        yield from json.loads(Path(path).read_text(encoding="utf-8"))


def main():
    print("| Question | Holds | Lower | Upper | Time |\n|---|---|---|---|---|")
    for question in questions():
        start = time.perf_counter()
        result = feasible(question["G"], **question["spec"])
        str(result)  # the text names the conflict, which takes its own search
        took = time.perf_counter() - start
        assert result.holds is question.get("holds", result.holds), question["name"]
        print(f"| {question['name']} | {result.holds} | {result.lower:.4g} | {result.upper:.4g} | {took:.1f} s |")


if __name__ == "__main__":
    main()
