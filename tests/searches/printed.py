"""The text that is printed, read back through the grammar, against the values that were proved.

`formula` with `where` is read too, as the JSON has it. The proved values are `expr` and `matrix`, which have no names.
"""

import json
import random
import re

import sympy

import symbolic
from symbolic import RhpError, System
from symbolic.io.text import Reading, read_text

CONTINUOUS = (
    "k*(s-a)/((s-p)*(s+1))", "k/(s*(s-p))", "(a-s)/(s^2*(s+k))", "(s^2-a)/((s^2-p)*(s+k))", "k*exp(-a*s)/(s-p)",
    "(s-a)*(s-k)/((s-p)*(s+1)^2)", "k/(s^2+p)", "(s^2+k*s-a)/((s-p)*(s+2)^2)", "(a-s)/(s+k)^2", "k/((s-p)*(s-a))",
    "[(s-a)/(s+1), k/(s+2); 0, 1/(s-p)]", "[1, 1; 1+a*s, 1+k]/(s+p)^2", "(s-a)*(2+cos(k))/(s-p)",
)  # fmt: skip
SAMPLED = ("1/s^2", "k/s", "k/(s-p)", "1/(s*(s+k))", "k/(s+p)")
DISCRETE = ("k/(z-1-p)", "k*(z-1-a)/(z*(z-1))", "k/(z+1)", "k/(z-1)^2", "(z+1+a)/((z-1-p)*z)", "k*(z+1)/(z*(z-1-p))")
ASSUMED = "a > p > 0, k > a"
_EQUATION = re.compile(r"^  (\S.*?|) ?[=≥≤<>] (\S.*(?:\n {4,}\S.*)*)", re.MULTILINE)


def plant(draw):
    kind = draw.choice([CONTINUOUS, CONTINUOUS, SAMPLED, DISCRETE])
    G = System(draw.choice(kind), ASSUMED, dt=1 if kind is DISCRETE else None)
    return G.sample("h") if kind is SAMPLED else G


def questions(G, draw):
    """Each gives a result, and pairs of the start of a left side and the value that must stand beside it."""
    name, W = draw.choice(["S", "T", "KS"]), draw.choice([None, None, "w/(z-1/2)" if G.dt else "(s/2+w)/(s+1)"])
    G = System(G, "w > 0") if W else G

    def members(result, **names):
        return result, [(left, getattr(result, member)) for member, left in names.items()]

    def itself(result, left):
        return result, [(left, result)]

    def roots():
        root = draw.choice([*G.zeros(), *G.poles()])
        return root, [("", root)] if root.short_form.args else []

    def band():
        found = symbolic.tradeoffs(G, attenuation="1/3", error="1/9")
        values = [found.bode, found.peak_for_attenuation, found.undershoot, found.band.upper, found.band.lower]
        return found, [("", x) for x in values]

    def ends(found, pairs):
        return found, [("", end) for pair in pairs[:1] for end in pair[1:]]

    yield lambda: itself(symbolic.bound(G, name, W), "‖")
    yield lambda: itself(symbolic.optimum(G, name, W), "inf")
    yield lambda: itself(symbolic.optimum(G, draw.choice(["T", "KS", ["S", "KS"]]), norm=2), "inf")
    yield lambda: members(symbolic.margins(G), peak="γ", gain="GM", phase="PM", delay="DM", coprime="ε_max")
    yield from [lambda: members(symbolic.controller(G, name, W), K="K")] * 3
    yield lambda: members(symbolic.controller(G, name, proper=True), K="K")
    yield lambda: itself(symbolic.hinf_norm(symbolic.factor_poles(G).rest), "‖")
    yield lambda: members(symbolic.factor_zeros(G), all_pass="B")
    yield lambda: members(symbolic.controller(G, name).verification, norm="‖")
    yield lambda: ends(found := symbolic.stabilizing(G, "g"), found.intervals)
    yield lambda: ends(found := symbolic.optimum(G, name, W).solve(draw.choice("apk"), at_most=3), found.intervals)
    yield lambda: members(symbolic.crossover(G, 30), upper="ω_c")
    yield from (roots, band)


def value_at(formula, point):
    entries = formula if formula.is_Matrix else [formula]
    return [
        complex(x.xreplace({y: point[y.name] for y in x.free_symbols if not y.is_number}).evalf(30)) for x in entries
    ]


def is_near(shown, proved):
    return len(shown) == len(proved) and all(
        x == y or abs(x - y) <= 1e-12 * abs(y) for x, y in zip(shown, proved, strict=True)
    )


def read(text, names, point):
    """The value of a formula, with the names that it uses read first. None where one has no formula."""
    known = {"oo": sympy.oo, "I": sympy.I} | point
    for name in set(re.findall(r"[A-Za-z]\w*", text)) & names.keys():
        known[name] = read(names[name], {x: y for x, y in names.items() if x != name}, point)
        if known[name] is None:
            return None
    found = read_text(text, Reading(known))
    return None if found.free_symbols else found


def printed(text, left, point):
    """The values of the equations whose left side starts so. A name means what the next line that defines it says."""
    lines = [(x, " ".join(y.split()).partition(" ≈ ")[0].rpartition("< ")[2]) for x, y in _EQUATION.findall(text)]
    lines = [(x, y.partition(" = ")[0]) for x, y in lines]
    for k, (own, formula) in enumerate(lines):
        if own.startswith(left):
            names = {x: y for x, y in (*lines[:k], *lines[:k:-1]) if x.isidentifier() and x not in point}
            yield read(formula, names, point)


def compare(result, pairs, point):
    text, count = str(result), 0
    for left, value in (pair for pair in pairs if pair[1] is not None):
        proved = value.matrix if isinstance(value, System) else value.expr
        if any(not (x.name in point or x.is_number) for x in proved.free_symbols):
            continue
        proved, label = value_at(proved, point), f"at {point}, {left} should be {value.formula}:\n{text}"
        try:
            shown = list(printed(text, left, point))
        except RhpError:  # a product of named matrices, or words
            shown = [None]
        if shown and None not in shown and "≈ " not in re.sub(r"(?m)^.*[=≥≤<>] .*$", "", text):
            assert any(is_near(value_at(x, point), proved) for x in shown), "the text is wrong " + label
            count += 1
        data = json.loads(value.export("json"))
        if all(isinstance(x, str) for x in data["where"].values()) and (
            x := read(data["formula"], data["where"], point)
        ):
            assert is_near(value_at(x, point), proved), "the JSON is wrong " + label
            count += 1
    return count


def trial(seed):
    draw = random.Random(seed)
    sizes = sorted(sympy.Rational(k, 97) for k in draw.sample(range(20, 300), 3))
    point = dict(zip("pak", sizes, strict=True))
    others = "s z h w g k0 epsilon tau epsilon_2 tau_2 omega_B Omega t_s".split()
    point |= {name: sympy.Rational(draw.randint(10, 90), 101) for name in others}
    G, count = plant(draw), 0
    for ask in draw.sample(list(questions(G, draw)), 3):
        try:
            with symbolic.time_limit(20):
                result, pairs = ask()
                str(result)
        except RhpError:
            continue
        own = {*result.scope.parameters, "s", *"z" * bool(G.dt)}
        count += compare(result, pairs, {name: x for name, x in point.items() if name in own})
    return count
