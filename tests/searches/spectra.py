"""Costs and controllers in closed form, as they are shown, against the Riccati equations and quadrature at a point."""

import random

import mpmath
import sympy
from plants import s

from symbolic import NotApplicable, RhpError, System, controller, optimum

ZEROS = ["1", "1", "(z-s)", "(s+z)", "s", "(s^2-z)", "(z-s)^2", "(s^2+z)", "(s^2-z*s+2)"]
POLES = ["(s-p)", "(s+p)", "s", "(s+a)", "(a*s+1)", "(s^2-p)", "(s^2+a)", "(s^2+a*s+p)", "(s^2+s-p)", "(s-1)"]
LEFT = [None, None, None, "w", "2", "1/(s+w)", "(s+w)/(s+1)", "(s+w)/s", "w*s", "(s-w)/(s+2)"]
RIGHT = ["G", "G", "1/s", "1/(s+w)", "G/(s+1)", "[G, 1/(s+1)]", None, "[1, G]"]
STACKS = [["S", "KS"], ["S", "KS"], ["S", "T"], ["SG", "T"], ["S", "KS", "T"], ["SG", "T", "KS"], ["KS", "T"]]
ASSUMED = "z, p, a, k, w > 0"


def posed(draw):
    G = f"k*{draw.choice(ZEROS)}/({'*'.join(draw.choices(POLES, k=draw.choice([1, 1, 2])))})"
    maps, V = draw.choice(STACKS), draw.choice(RIGHT)
    V = None if "SG" in maps or V is None else V.replace("G", f"({G})")
    W = [draw.choice(LEFT) for _ in maps] if draw.random() < 0.6 else None
    return System(G, ASSUMED), maps, W, V


def point_of(draw, result):
    point = {x: sympy.Rational(draw.randint(20, 400), 101) for x in sorted(result.scope.parameters)}
    return point if point_holds(result, point) else None


def point_holds(result, point):
    plain = (x for x in result.conditions if {y.name for y in x.free_symbols} <= point.keys())
    return all(x.xreplace({y: point[y.name] for y in x.free_symbols}) for x in plain)


def shown_at(result, point):
    """The formula, with each name worked out from what `where` says of it."""
    known = {sympy.Symbol(name): x for name, x in point.items()}
    for name, meant in result.where.items():
        if isinstance(meant, sympy.Basic):
            known[name] = meant.xreplace(known).doit().evalf(40)
        elif meant.meaning == "the largest real root":
            known[name] = max(map(sympy.re, sympy.Poly(meant.polynomial.xreplace(known).evalf(40)).nroots(30, 500)))
        else:
            return None
    return result.formula.xreplace(known).doit().evalf(30)


def trial(seed):
    draw, count = random.Random(seed), 0
    for norm in (2, 2, 2, "inf", "inf"):
        G, maps, W, V = posed(draw)
        asked = f"{maps} of {G}, W = {W}, V = {V}, norm {norm}"
        try:
            found = optimum(G, maps, W, V, norm=norm)
        except RhpError:
            continue
        if found.is_pending or not (point := point_of(draw, found)) or (value := shown_at(found, point)) is None:
            continue
        try:
            if norm == 2:
                wanted = float(found.at(point))
                assert abs(value - wanted) <= 1e-12 * (1 + wanted), f"{asked}: {value} for {wanted} at {point}"
            else:
                assert found.check(6).ok, f"{asked}: the second opinion disagrees"
        except NotApplicable:
            continue
        count += 1 + _controller_agrees(G, maps, W, V, norm, point, value, asked)
    return count


def _controller_agrees(G, maps, W, V, norm, point, value, asked):
    try:
        design = controller(G, maps, W, V, norm=norm)
    except RhpError:
        return False
    if design.K.core.formal[0, 0].size > 1500 or not point_holds(design, point) or shown_at(design, point) is None:
        return False
    K, given = shown_at(design, point)[0, 0], {sympy.Symbol(name): x for name, x in point.items()}
    W, V = W and [x and System(x).matrix.xreplace(given) for x in W], V and System(V).matrix.xreplace(given)
    plant = G.matrix.xreplace(given)[0, 0]
    maps_at = {"S": 1, "T": plant * K, "KS": K, "SG": plant}
    weights = [w[0, 0] if w else 1 for w in W or [None] * len(maps)]
    entries = [w * maps_at[x] * v for x, w in zip(maps, weights, strict=True) for v in V or [1]]
    gain = sympy.lambdify(s, sum(abs(x / (1 + plant * K)) ** 2 for x in entries), "mpmath")
    if norm == 2:
        ends = [0, *(1.3**k for k in range(-20, 21)), 1e4, 1e6, 1e9]  # further out 1 + GK may round to 0
        reached = mpmath.sqrt(mpmath.quad(lambda w: gain(1j * w), ends) / mpmath.pi)
    else:
        reached = max(mpmath.sqrt(gain(1.37j * 2**k)) for k in range(-8, 9))
    assert abs(reached - value) <= 1e-4 * (1 + value), f"{asked}: K = {K} gives {reached} for {value}"
    return True
