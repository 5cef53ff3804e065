"""At random points and on boundaries, exactly one case applies, and it agrees with a fresh derivation there."""

import random

import sympy

from symbolic import InputError, RhpError, System, TooLarge, Undecided, bound, cases, optimum

ZEROS = ["1", "(s-a)", "(a*s-1)", "(s-a+b)", "(s-a*b)", "(s-2)", "b*(s-1)", "(s^2-a)", "(s-a^2+1)", "(s-a)*(s-1)"]
POLES = ["(s-b)", "(s-1)", "(s+a-1)", "(b*s+1)", "(s^2+a*s+b)", "s*(s-b)", "(s-b)^2", "(s-2*a)", "(s^2-b)"]
MATRICES = ["[1/(s+1), a/(s+2); 1/(s+2), 1/(s-b)]", "[(s-a)/(s+1), 0; b/(s+1), 1/(s-1)]", "[(s-a)/(s-1); b/(s-1)]"]
ASSUMPTIONS = [None, None, None, "a >= 0", "a > b", "b <= 1", "a*b >= 0"]
VALUES = list(map(sympy.Rational, "0 0 1 1 -1 2 -2 1/2 3 4 7/5 -3/7".split()))


def _plant(draw):
    text = draw.choice(MATRICES) if draw.random() < 0.15 else f"{draw.choice(ZEROS)}/({draw.choice(POLES)})"
    kind, assume = draw.choice(["plain"] * 4 + ["discrete", "delayed"]), draw.choice(ASSUMPTIONS)
    if kind == "discrete":
        return System(f"{text}/s^2".replace("s", "z"), assume, dt=1)
    return System(f"{text}*exp(-s)" if kind == "delayed" else text, assume)


def _points(draw, found, names):
    for case in found:
        yield from ({x: one.part.example[x] for x in names} for one in case.answers if one.part.example)
    for _ in range(10):
        point = {x: draw.choice(VALUES) for x in names}
        yield dict.fromkeys(names, point[names[0]]) if draw.random() < 0.3 else point


def compare(found, fresh, point, label):
    applying = [case for case in found if case.condition.subs(point)]
    assert len(applying) == 1, f"{label}: {len(applying)} cases apply at {point}\n{found}"
    result = applying[0].result
    if isinstance(result, Undecided | TooLarge) or isinstance(fresh, Undecided | TooLarge):
        return 0
    if isinstance(result, RhpError):  # numbers may open a route that symbols lack
        assert isinstance(fresh, RhpError) or "No controller" not in str(result), f"{label}: {result} at {point}"
        return 0
    if result.is_pending or result.expr.free_symbols - {*point, *(x for x in result.expr.free_symbols if x.is_number)}:
        return 0
    assert not isinstance(fresh, RhpError), f"{label}: a case has an answer at {point}, but {fresh}"
    value = complex(result.expr.subs(point).evalf(30))
    assert abs(value - float(fresh)) < 1e-9 * (1 + abs(value)), f"{label}: {value}, not {float(fresh)}, at {point}"
    return 1


def trial(seed):
    draw, count = random.Random(seed), 0
    G, question, name = _plant(draw), draw.choice([bound, optimum]), draw.choice(["S", "T", "KS"])
    names = list(map(sympy.Symbol, sorted(G.scope.parameters)))
    try:
        found = cases(question, G, name)
    except (TooLarge, Undecided):
        return 0
    for point in _points(draw, found, names) if names else ():
        if all(x.subs(point) for x in G.assumptions):
            try:
                fresh = question(G.at(point), name)
            except InputError:  # the plant divides by zero there
                continue
            except RhpError as error:
                fresh = error
            count += compare(found, fresh, point, f"{question.__name__} of {name} for {G}")
    return count
