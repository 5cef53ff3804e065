"""The worst and best value over a box against the limit, derived afresh at points of the box and at both places."""

import random

import sympy

from searches.ranges import PLANTS, WEIGHTS
from symbolic import RhpError, System, bound, optimum


def trial(seed):
    draw, count = random.Random(seed), 0
    G, W = System(draw.choice(PLANTS), "z, p, k, w > 0"), draw.choice(WEIGHTS)
    for name in ("S", "T", "KS"):
        box = {x: sorted(sympy.Rational(k, 7) for k in draw.sample(range(2, 40), 2)) for x in "zpkw"}
        fixed = {x: box.pop(x)[0] for x in draw.sample("zpkw", draw.randint(1, 3))}
        try:
            limit = draw.choice([bound, optimum])(G, name, W).at(fixed)
            found = limit.over(box)
        except RhpError:
            continue
        label, worst, best = f"{name} of {G}, W = {W}, {fixed}:\n{found}\n", float(found.worst), float(found.best)
        for _ in range(8):
            point = {x: a + (b - a) * sympy.Rational(draw.randint(1, 996), 997) for x, (a, b) in box.items()}
            value = float(limit.at(point))
            is_weaker = not limit.tight and value > worst  # with numbers, a bound can count a delay too
            assert is_weaker or best * (1 - 1e-9) <= value <= worst * (1 + 1e-9), f"{label}but it is {value} at {point}"
            count += 1
        ends = zip((found.worst_at, found.best_at), (worst, best), found.is_reached, strict=True)
        for place, claimed, is_reached in ends:
            assert all(a - 1e-12 <= place[x].evalf(30) <= b + 1e-12 for x, (a, b) in box.items()), label
            value = float(limit.expr.subs(place).evalf(30)) if is_reached else claimed
            assert value == claimed or abs(value - claimed) < 1e-9 * claimed, f"{label}but it is {value} there"
    return count
