"""Looks for questions that are slow on one kind of model, and prints the tables for docs/performance.md.

    python benchmarks/cliffs.py [--only named|cross|limits] [--sizes 20 200] [--questions NAME ...] [--kinds NAME ...]

A unit is slycot's time for the norm of the dense model of 200 states. Each time includes building the `System`, and
writing the answer.
"""

import argparse
import math
import statistics
import time
from contextlib import suppress
from itertools import zip_longest

import numpy
import ours
import peers
import sympy
from run import least, shown, table, timed
from sympy.physics import mechanics

from symbolic import RhpError, System, bound, derive, h2_norm, hinf_norm, optimum, time_limit, verify

PATIENCE = 30  # seconds for one cell
CLIFF = 30  # times the median of a question and a size
SMALL_GAIN = "[0.001, 0; 0, 0.002]"
LEVITATION = ["m*x'' = m*g - c*i^2/(2*x^2)", "d/dt((L + c/x)*i) = u - R*i"]


def dense(n, is_stable):
    return ours.stable_model(n) if is_stable else ours.random_model(n, 2)


def sparse(n, is_stable):
    """A chain of cells that exchange heat, in 16-digit numbers."""
    generator, (_, B, C, D) = numpy.random.default_rng(n), dense(n, is_stable)
    links = generator.uniform(1, 2, n - 1)
    A = numpy.diag(links, 1) + numpy.diag(links, -1) - numpy.diag(generator.uniform(4, 9, n))
    A[0, 0] += 0 if is_stable else 9
    return A, B, C, D


def integrating(n, is_stable):
    """Where a stable model is needed, a slow lag stands for the integrator."""
    A, B, C, D = dense(n, is_stable)
    A[:, 0] = 0
    A[0, 0] = -0.1 if is_stable else 0
    A[1:, 1:] -= numpy.eye(n - 1) * is_stable * n**0.5 / 2
    return A, B, C, D


def repeated(n, is_stable):
    """Two like loops, so that every root is double."""
    A, B, C, D = dense(n // 2, is_stable)
    A -= numpy.eye(len(A)) * is_stable * n**0.5 / 2
    return [numpy.kron(numpy.eye(2), x) for x in (A, B[:, :1], C[:1], D[:1, :1])]


def discrete(n, is_stable):
    (A, B, C, D), unit = dense(n, is_stable), numpy.eye(n)
    return numpy.linalg.solve(unit - A / 100, unit + A / 100), B / 100, C, D


def with_square_root(n, is_stable):
    """In one entry of A, and in D."""
    A, B, C, D = dense(n, is_stable)
    A = A.astype(object)
    A[0, 1] = sympy.sqrt(3) / 10
    return A, B, C, sympy.Matrix(D.round().astype(int)) + sympy.sqrt(2) * sympy.eye(2)


KINDS = {"dense": dense, "sparse": sparse, "discrete": discrete, "integrator": integrating, "repeated": repeated}
KINDS["square root"] = with_square_root


def lag(G):
    return "0.1/(z - 0.9)" if G.dt else "1/(s + 1)"


# Each as (whether it needs a stable model, the question)
QUESTIONS = {
    "is_stable": (False, lambda G: G.is_stable),
    "hinf_norm": (True, hinf_norm),
    "weighted norm": (True, lambda G: hinf_norm(lag(G) * G)),
    "h2_norm": (True, lambda G: h2_norm(lag(G) * G)),
    "sample": (True, lambda G: hinf_norm(G if G.dt else G.sample(0.1))),
    "bound": (False, lambda G: bound(G, "S")),
    "optimum": (False, lambda G: optimum(G, "T")),
    "margins": (True, lambda G: verify(G, f"{SMALL_GAIN}*{lag(G)}").margins),
    "zeros": (False, lambda G: G.zeros()),
    "derive": (False, derive),
}


def cell(question, kind, n):
    needs_stable, ask = QUESTIONS[question]
    return len(str(ask(System.from_state_space(*KINDS[kind](n, needs_stable), dt=1 if kind == "discrete" else None))))


def cross(sizes, questions, kinds, patience):
    rows, cliffs, steep = [], 0, 0
    for question in questions:
        found = [[timed(cell, question, kind, n, limit=patience) for kind in kinds] for n in sizes]
        for n, row in zip(sizes, found, strict=True):
            median = statistics.median(x[0] for x in row)
            cliffs += sum(x[0] > CLIFF * median or not isinstance(x[1], int) for x in row)
            rows.append([question, n, *map(shown, row), f"{max(x[2] for x in row):.0f} MB"])
        pairs = zip(found[0], found[-1], strict=True)
        steep += sum(math.log(b[0] / a[0]) > 3 * math.log(sizes[-1] / sizes[0]) for a, b in pairs if sizes[1:])
    table("Every question on every kind of model", ["Question", "States", *kinds, "Memory"], rows)
    print(f"\n{cliffs} cells have no answer or are over {CLIFF} times their median. {steep} grow faster than the cube.")


def kane():
    """Three links in a chain, with a torque on the first."""
    angles, rates, torque = (
        mechanics.dynamicsymbols("q:3"),
        mechanics.dynamicsymbols("u:3"),
        mechanics.dynamicsymbols("v"),
    )
    ground, joint = mechanics.ReferenceFrame("N"), mechanics.Point("O")
    joint.set_vel(ground, 0)
    frame, bodies, loads, g = ground, [], [], sympy.Symbol("g", positive=True)
    for k in range(3):
        length, centre, mass, inertia = sympy.symbols(f"l{k} c{k} m{k} I{k}", positive=True)
        link = frame.orientnew(f"B{k}", "Axis", [angles[k], ground.z])
        link.set_ang_vel(frame, rates[k] * ground.z)
        middle, end = (joint.locatenew(f"{name}{k}", x * link.y) for name, x in (("G", centre), ("P", length)))
        middle.v2pt_theory(joint, ground, link), end.v2pt_theory(joint, ground, link)
        bodies.append(
            mechanics.RigidBody(f"b{k}", middle, link, mass, (mechanics.inertia(link, 0, 0, inertia), middle))
        )
        loads += [(middle, -mass * g * ground.y), *[(link, torque * ground.z)] * (k == 0)]
        joint, frame = end, link
    method = mechanics.KanesMethod(ground, angles, rates, [q.diff() - u for q, u in zip(angles, rates, strict=True)])
    method.kanes_equations(bodies, loads)
    return method, [torque], [angles[0]], dict.fromkeys(angles, 0)


def twins():
    return hinf_norm(System.from_state_space(*(numpy.kron(numpy.eye(2), x) for x in ours.stable_model(100))))


def column():
    weights = ["(s/2+0.05)/s", "(s+0.2)/(0.5*s+1)"]
    return optimum("[87.8,-86.4;108.2,-109.6]/(75*s+1)", ["S", "T"], W=weights).evalf(9)


def levitation():
    return System.from_equations(LEVITATION, ["u"], ["i"], {"x": "x0"}, "m, g, c, L, R, x0, i > 0").zeros()


def named():
    ss, chain = System.from_state_space, kane()
    jobs = {
        "`h2_norm`": (4, lambda: h2_norm(ss(*ours.stable_model(200)[:3]))),
        "The norm of a weight times the model": (4, lambda: cell("weighted norm", "dense", 200)),
        "The norm of a sum of two models": (4, lambda: hinf_norm(ss(*dense(100, True)) + ss(*dense(101, True)))),
        "The norm of two like 2×2 loops": (8, twins),
        "`sample(0.1)` and its norm": (20, lambda: cell("sample", "dense", 200)),
        "`bound`, in discrete time": (8, lambda: cell("bound", "discrete", 200)),
        "`optimum`, in discrete time": (8, lambda: cell("optimum", "discrete", 200)),
        "`verify` with margins": (20, lambda: cell("margins", "dense", 200)),
        "`derive`": (60, lambda: cell("derive", "dense", 200)),
        "S/T for the column of two states": (4, column),
        "The zeros of a levitated ball": (4, levitation),
        "Kane's equations of three links": (8, lambda: System.from_equations(*chain).shape),
    }
    model, half, lags = dense(200, True), dense(100, True), (-numpy.eye(2), numpy.eye(2), numpy.eye(2), 0)
    theirs = [  # for the first of the jobs
        (lambda control, G: control.norm(G, 2), (*model[:3], 0)),
        (lambda control, W, G: control.linfnorm(W * G), lags, model),
        (lambda control, G, H: control.linfnorm(G + H), half, dense(101, True)),
        (lambda control, G: control.linfnorm(control.append(G, G)), half),
        (lambda control, G: control.linfnorm(G.sample(0.1)), model),
    ]
    unit, rows = least(peers.peak, model)[0], []
    for (name, (goal, job)), peer in zip_longest(jobs.items(), theirs):
        found = least(lambda job=job: str(job()), runs=1 + 2 * (goal < 60))
        other = shown(least(peers.in_control, *peer)) if peer else ""
        rows.append([name, shown(found), f"{found[0] / unit:.1f}", goal, other])
    header = ["Question", "Time", "Units", "Goal", "python-control"]
    table(f"Named questions, with a unit of {unit:.3f} s", header, rows)


def overrun(seconds, *asked):
    start = time.perf_counter()
    with suppress(RhpError), time_limit(seconds):
        cell(*asked)
    return max(time.perf_counter() - start - seconds, 0.0)


def limits(n, questions, kinds, seconds):
    """By how much a time limit is overrun."""
    found = [[timed(overrun, seconds, x, kind, n, limit=PATIENCE + seconds)[1] for kind in kinds] for x in questions]
    rows = [
        [x, *(f"{y:.1f} s" if isinstance(y, float) else y for y in row)]
        for x, row in zip(questions, found, strict=True)
    ]
    table(f"The overrun of a limit of {seconds} s, at {n} states", ["Question", *kinds], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=["named", "cross", "limits"])
    parser.add_argument("--sizes", nargs="+", type=int, default=[20, 200])
    parser.add_argument("--questions", nargs="+", default=list(QUESTIONS), choices=list(QUESTIONS))
    parser.add_argument("--kinds", nargs="+", default=list(KINDS), choices=list(KINDS))
    parser.add_argument("--patience", type=float, default=PATIENCE, help="seconds, for one cell of the cross")
    parser.add_argument("--limit", type=float, default=2.0, help="seconds, for the table of overruns")
    options = parser.parse_args()
    tables = {
        "named": named,
        "cross": lambda: cross(options.sizes, options.questions, options.kinds, options.patience),
        "limits": lambda: limits(options.sizes[-1], options.questions, options.kinds, options.limit),
    }
    for name in options.only:
        tables[name]()


if __name__ == "__main__":
    main()
