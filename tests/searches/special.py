"""Results with parameters against fresh derivations at special values: 0, equal values, the ends of ranges, π."""

import itertools
import random

import sympy
from plants import MAPS

import symbolic
from searches.problems import sizes
from symbolic import InputError, RhpError, System

ASSUME = "z > 0, p > 0, b > 0, T >= 0"
VALUES = {
    **dict.fromkeys("zpb", [1, 2, 3]),
    "T": [0, 1, 2],
    "k": [-1, 0, 1, 2],
    "c": [-1, 0, 1],
    "a": [0, sympy.pi / 2, sympy.pi, sympy.pi / 3],
}
GAINS = "1 1 1 2 -1 k k c (k-1) (k-c) (z-p) T cos(a) sin(a) (1+cos(a)) (k+cos(a))".split()
ZEROS = "1 1 1 (s-z) (s-z) (s-2) (s+b) (T*s+1) s (s^2+b) (s-p) (T*s-1) (s^2-z)".split()
STABLE = "(s+1) (s+1) (s+b) (s+2) (T*s+1) (s^2+b*s+1) (s+1+cos(a)^2)".split()
POLES = [*STABLE, *"1 (s-p) (s-p) (s-p) (s-1) s (s^2+p) (s^2-p) (s-2-cos(a))".split()]


def matrix(generator, rows, columns, zeros=ZEROS, poles=POLES):
    def entry():
        if rows * columns > 1 and generator.random() < 0.45:
            return generator.choice(["0", "0", *GAINS])
        return f"{generator.choice(GAINS)}*{generator.choice(zeros)}/{generator.choice(poles)}"

    return "[" + "; ".join(", ".join(entry() for _ in range(columns)) for _ in range(rows)) + "]"


def question(generator):
    """(function, its arguments, its keywords, what to read of the result)."""
    shape = generator.choice([(1, 1), (1, 1), (2, 2), (2, 2), (1, 2), (2, 1)])
    G, name = matrix(generator, *shape), generator.choice(MAPS)
    height, width = sizes(name, *shape)
    W, V = (
        generator.choice(
            [None, None, matrix(generator, 1, 1, poles=[*STABLE, "s"]), matrix(generator, *size, poles=STABLE)]
        )
        for size in ((generator.choice([1, height]), height), (width, width))
    )
    stable, square = matrix(generator, *shape, ZEROS[:8], STABLE), matrix(generator, 2, 2)
    one = f"{generator.choice(GAINS)}*{generator.choice(ZEROS[:7])}/({generator.choice(POLES)}*(s+3))"
    small = f"diag({one}, 1/(s+1)) * [1, {generator.choice(GAINS)}; {generator.choice(GAINS)}, 1]"
    K = generator.choice(["2*p + 1 + cos(a)", "p + T", "p*(s+1)/(T*s+1) + T", "b + p/s", "p + k^2", "1 + p + k*s"])
    return generator.choice(
        [
            ("bound", (G, name, W, V), {}, "limit"),
            ("bound", (G, name, W, V), {}, "limit"),
            ("optimum", (G, name, W, V), {}, "limit"),
            ("optimum", (G, name, W, V), {}, "limit"),
            ("optimum", (G, name), {}, "limit"),
            ("hinf_norm", (stable,), {}, "norm"),
            ("h2_norm", (stable + "/(s+1)",), {}, "value"),
            ("verify", (generator.choice(["1/(s-p)", "(T*s+1)/(s+b)", "1/(s+b)", "1/(s*(T*s+1))"]), K), {}, "loop"),
            (
                "controller",
                (generator.choice([one, small]), name),
                {"k0": generator.choice(["1/100", "c"])},
                "controller",
            ),
            ("rga", (G, generator.choice([0, 1, "b"])), {}, "rga"),
            ("crossover", (generator.choice([one, G]), 60), {}, "crossover"),
            ("pairing", (G,), {}, "pairing"),
            ("partial", (square,), {"outputs": [2], "inputs": [2], "frequency": generator.randint(0, 1)}, "partial"),
            ("factor_zeros", (G,), {}, "factor"),
            ("factor_poles", (G, "input"), {}, "factor"),
            ("roots", (G,), {}, "roots"),
        ]
    )


def claims(kind, result):
    """(label, what says where it holds, the claim) for each thing that a result states."""
    if kind in ("limit", "norm", "value"):
        yield "value", result, result.expr
    if kind == "limit":
        yield "floor", result.floor, result.floor.expr
        yield "tight", result, result.tight or None
    if kind == "norm" and result.frequency:
        yield "frequency", result.frequency, result.frequency.expr
    if kind == "loop":
        yield "stable", result, (result.stable, result.well_posed)
        yield "norm", result.norm, result.norm.expr
    if kind == "controller":
        yield "limit", result, result.limit.expr
        yield "K", result, result.K.matrix
    if kind == "rga":
        yield "array", result, result.matrix
        yield "condition number", result.condition_number, result.condition_number.expr
    if kind == "crossover":
        yield "rows", result, (sorted(result.row_sets), result.sacrifices)
        for k, loop in enumerate(result.loops):
            if loop and loop.intervals:
                yield (
                    f"range {k}",
                    loop,
                    sympy.Matrix(
                        [min(end.expr, 10**9) if end.expr == sympy.oo else end.expr for end in loop.intervals[0]]
                    ),
                )
    if kind == "pairing":
        for pair in (result.full, *result.pairs):
            yield f"peak {pair.output} {pair.input}", pair.peak, pair.peak.expr
            yield f"energy {pair.output} {pair.input}", pair.energy, pair.energy.expr
    if kind == "partial":
        yield "Pr", result, result.Pr.matrix
        yield "error", result.error, result.error.expr
        yield "gain", result.gain, result.gain.expr
    if kind == "factor":
        yield "all-pass", result, result.all_pass.matrix


def holds(relation, point):
    if isinstance(relation, sympy.Or):
        return any(holds(part, point) for part in relation.args)
    gap = sympy.N((relation.lhs - relation.rhs).xreplace(point), 40, chop=1e-30)
    return gap.is_finite and bool(sympy.Rel(gap, 0, relation.rel_op))


def is_same(claim, fresh, point):
    if isinstance(claim, sympy.MatrixBase):
        return all(is_same(x, y, point) for x, y in zip(claim, fresh, strict=True))
    if not isinstance(claim, sympy.Expr) or sympy.oo in (claim, fresh):
        return claim is None or claim == fresh
    at = point | {sympy.Symbol(name): sympy.Rational(17, 29) for name in ("s", "epsilon", "tau")}
    ours, theirs = (complex(sympy.N(x.xreplace(at), 30)) for x in (claim, fresh))
    return abs(ours - theirs) <= 1e-9 * (1 + abs(theirs))


def compare_roots(G, points):
    count = 0
    for kind, point in itertools.product(("zeros", "poles"), points):
        for root in getattr(G, kind)():
            if not root.definitions and all(holds(c, point) for c in root.conditions):
                same = [r.multiplicity for r in getattr(G.at(point), kind)() if is_same(root.expr, r.expr, point)]
                assert same == [root.multiplicity], f"{root!r} of {G} counts {same} times at {point}"
                count += 1
    return count


def compare(kind, result, points, about):
    said, count = [], 0
    try:
        for label, holder, claim in claims(kind, result):
            if not getattr(getattr(holder, "all_pass", holder), "definitions", None):
                said.append((label, holder.conditions, claim))
    except RhpError:
        pass
    for point in points:
        due = [(label, claim) for label, conditions, claim in said if all(holds(c, point) for c in conditions)]
        try:
            fresh = {label: claim for label, _, claim in claims(kind, result.at(point))} if due else {}
        except InputError:
            continue  # the model itself is not defined there
        except RhpError as refusal:
            assert kind in ("partial", "loop") or "out of reach" in str(refusal), f"{about} at {point}: {refusal}"
            continue
        for label, claim in due:
            assert is_same(claim, fresh.get(label), point), (
                f"{about}: {label} is {claim}, but {fresh.get(label)} at {point}"
            )
            count += 1
    return count


def trial(seed):
    generator = random.Random(seed)
    name, arguments, keywords, kind = question(generator)
    text = str((arguments, keywords))
    used = [x for x in VALUES if x in "zpbT" or any(x == word for word in _words(text))]
    points = [{sympy.Symbol(x): sympy.S(generator.choice(VALUES[x])) for x in used} for _ in range(16)]
    points = [dict(point) for point in dict.fromkeys(tuple(point.items()) for point in points)]
    try:
        G = System(arguments[0], ASSUME + generator.choice(["", ", z > p", ", -pi <= a <= pi"]))
        points = [p for p in points if all(holds(r, p) for r in G.assumptions if r.free_symbols <= p.keys())]
        if kind == "roots":
            return compare_roots(G, points[:6])
        result = getattr(symbolic, name)(G, *arguments[1:], **keywords)
    except RhpError:
        return 0
    return compare(kind, result, points, f"{name}{text} under {G.assumptions}")


def _words(text):
    return "".join(c if c.isalpha() else " " for c in text).split()
