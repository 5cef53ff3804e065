"""A stabilizing set against `verify`, which decides each loop by itself, at scattered values and beside each end."""

import random

import sympy

from symbolic import NotApplicable, System, TooLarge, Undecided, stabilizing, verify

CONTROLLERS = ["k", "k", "k*(s+1)/(s+5)", "k+j/s", "k/s", "1+k/s", "k+j*s/(s+10)", "(k*s+j)/(s+2)", "(s+2)/(s+k)"]


def polynomial(draw, degree, x="s"):
    factors = []
    while degree:
        step = draw.choice([1, 1, 2][: 1 + 2 * (degree > 1)])
        a, b = (sympy.Rational(draw.choice([-1, 0, 1, 1, 2, 3, 4, 7, 12]), draw.choice([1, 2, 5])) for _ in "ab")
        factors.append(f"({x}+{a})" if step == 1 else f"({x}^2+{a}*{x}+{abs(b) + 1})")
        degree -= step
    return "*".join(factors) or "1"


def _loop(draw):
    order, kind = draw.randint(1, 4), draw.choice(["plain", "plain", "discrete", "delayed", "delay", "matrix"])
    G = f"{polynomial(draw, draw.randint(0, order - (kind == 'delay')))}/({polynomial(draw, order)})"
    if kind == "discrete":
        return System(G.replace("s", "(4*z)"), dt=1), draw.choice(["k", "k+j*z/(z-1)", "k/z"])
    if kind == "matrix":
        return System(f"[{G}, 1/(s+2); {draw.randint(-2, 2)}/(s+1), 1/(s+1)]"), draw.choice(["diag(k,j)", "diag(k,k)"])
    if kind == "delay":
        return System(f"{G}*exp(-k*s)", "k > 0"), draw.choice(["1/2", "2", "-1/3", "1+1/(5*s)"])
    if kind == "delayed":
        return System(f"{G}*exp(-s/{draw.choice([1, 2, 10])})"), draw.choice(["k", "k/s", "1/2+k/s", "k+1/(9*s)"])
    return System(G), draw.choice(CONTROLLERS)


def trial(seed):
    draw, count = random.Random(seed), 0
    G, K = _loop(draw)
    K = System(K, dt=G.dt)
    try:
        found = stabilizing(G, K)
    except (NotApplicable, TooLarge, Undecided):
        return 0
    points = [
        {x: sympy.Rational(draw.randint(-300, 900), draw.choice([37, 211, 1009])) for x in found.parameters}
        for _ in range(8)
    ]
    ends = [x for pair in found.intervals for x in pair if x is not None] if len(found.parameters) == 1 else []
    points += [{"k": sympy.Rational(str(x.evalf(8))) + sympy.Rational(side, 2003)} for x in ends for side in (1, -1)]
    for point in points:
        if 0 not in point.values() and all(x.subs(point) for x in G.assumptions):
            plant, controller = (x.at({k: v for k, v in point.items() if k in x.parameters}) for x in (G, K))
            try:
                is_stable = bool(verify(plant, controller))
            except (NotApplicable, Undecided):
                continue
            assert found.contains(point) == is_stable, f"{G} with {K} is stable at {point}: {is_stable}\n{found}"
            count += 1
    return count
