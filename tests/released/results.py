"""The results that stand for a release. To record the installed one: python tests/released/results.py NAME"""

import json
import sys
from pathlib import Path

import symbolic as sy

G = "[(s-3)/(s-1), 1/(s+2); 0, 2/(s+1)]"
TALL = "[1/(s+1), 2; 3, 1/(s+3); 1/(s+4), 5]"
FREE = ("k*(s-z)/(s^2-a)", "z, a > 0")

RESULTS = {
    "system": lambda: sy.System(*FREE),
    "states": lambda: sy.System.from_state_space([[2, 1], [0, -1]], [0, 1], [1, 0]),
    "pole": lambda: sy.System(G).poles()[0],
    "mode": lambda: sy.System(G).modes()[0],
    "factors": lambda: sy.factor_poles(G, "input"),
    "bound": lambda: sy.bound(G, "T", W="(s+1)/2"),
    "free": lambda: sy.bound(sy.System(*FREE), "KS"),
    "pade": lambda: sy.optimum(sy.System("exp(-s)/(s-1)", pade=3), "T"),
    "named": lambda: sy.optimum("(s^3+s-1)/((s-2)(s+1)^2)", "S"),
    "controller": lambda: sy.controller(G, "T"),
    "proper": lambda: sy.controller("1/(s-1)", "KS", proper=True),
    "verify": lambda: sy.verify("1/(s-2)", "5", "T"),
    "hinf": lambda: sy.hinf_norm("1/(s^2+s+1)"),
    "h2": lambda: sy.h2_norm("1/(s^2+s+1)"),
    "report": lambda: sy.derive("(s-3)/(s-1)", Wp="1/(s+1)"),
    "prove": lambda: sy.prove("erratum-3"),
    "crossover": lambda: sy.crossover(G, 60),
    "pairing": lambda: sy.pairing("[1, 2]/(s-1)"),
    "partial": lambda: sy.partial(TALL, "[1; 1; 2]", outputs=[3], inputs=[2]),
    "ranking": lambda: sy.partial_ranking("[1, 2; 3, 4]"),
    "rga": lambda: sy.rga("[2, 1; 1, 2]/(s+1)", uncertainty=0.1),
    "sweep": lambda: sy.sweep(sy.bound(sy.System("1/(s-p)", "p > 0"), "KS"), p=[1, 2]),
}


def keys(data, above=""):
    """Every key of a JSON document, with those above it. The names that a formula happens to use are left out."""
    if isinstance(data, list):
        return set().union(*(keys(item, above) for item in data))
    items = [item for item in data.items() if item[0] != "definitions"] if isinstance(data, dict) else []
    return set().union(*({f"{above}/{key}"} | keys(value, f"{above}/{key}") for key, value in items))


def record(folder):
    folder.mkdir(exist_ok=True)
    for name, make in RESULTS.items():
        (folder / f"{name}.json").write_text(json.dumps(json.loads(make().export("json"))) + "\n")


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1])
