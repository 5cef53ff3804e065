"""Generalized plants. A weighted map in disguise keeps its optimum, and a singular plant's is closed in by a loop."""

import random

import sympy
from plants import s

from searches.problems import full, problem, shown, sizes
from symbolic import NotApplicable, RhpError, System, controller, optimum
from symbolic.errors import Unbounded
from symbolic.limits.joint import stack_of
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.problem import TwoBlockProblem


def as_generalized(G, name, W, V):
    """The P whose closed loop is W·map·V."""
    rows, columns = sizes(name, *G.shape)
    W, V, (p, m) = full(W, rows), full(V, columns), G.shape
    forms = {
        "S": (sympy.eye(p), -G, V), "T": (sympy.zeros(p), G, V), "KS": (sympy.zeros(m, p), sympy.eye(m), V),
        "SG": (G, -G, None), "SI": (sympy.eye(m), -sympy.eye(m), None), "TI": (sympy.zeros(m), sympy.eye(m), None),
    }  # fmt: skip
    direct, through, sensed = forms[name]
    return sympy.BlockMatrix([[W * direct * V, W * through], [G * V if sensed is None else V, -G]]).as_explicit()


def by_four_blocks(P, measurements, controls, norm):
    """The squared optimum by the Riccati equations, also where P is known for a stack. None is infinity."""
    setting = Setting.of(P, "S", None, None, norm, measurements, controls)
    try:
        setting.require_stabilizable()
        joint = TwoBlockProblem(stack_of(setting.problem, setting))
        return float(joint.energy if norm == 2 else joint.peak)
    except Unbounded:
        return None


def agree(first, second):
    return first is second if None in (first, second) else abs(first - second) <= 1e-10 * max(first, second)


def disguised(draw):
    G, name, W, V = problem(draw)
    if name == "2DOF":
        return 0
    norm = draw.choice(["inf", "inf", 2])
    if norm == 2:
        V = full(V, sizes(name, *G.shape)[1]) / (s + 1)
    P, (p, m) = System(as_generalized(G, name, W, V)), G.shape
    if P.core.structure.poles.count("rhp") > System(G).core.structure.poles.count("rhp"):
        return 0
    try:
        known = float(optimum(G, name, W, V, norm=norm).square)
    except Unbounded:
        known = None
    except RhpError:
        return 0
    for found in (by_four_blocks(P, p, m, norm), by_four_blocks(P.T, m, p, norm)):
        assert agree(known, found), f"{shown(G, name, W, V)} in {norm}: {known} as a map, and {found} as P"
    return 2


def state_space(draw, is_regular=False):
    """(A, B, C, D, measurements, controls), in small whole numbers. Many entries are 0, unless it is to be regular."""
    n, p, m = draw.randint(1, 5 if is_regular else 3), draw.randint(1, 2), draw.randint(1, 2)
    z, w = (draw.randint(k if is_regular else 1, 3) for k in (m, p))
    values = [*range(-4, 5)] if is_regular else [0, 0, 0, 1, -1, 2]
    shapes = [(n, n), (n, w + m), (z + p, n), (z + p, w + m)]
    A, B, C, D = (sympy.Matrix(*shape, lambda i, j: draw.choice(values)) for shape in shapes)
    return A, B, C, D, p, m


def singular(draw):
    A, B, C, D, p, m = state_space(draw)
    norm, dt = draw.choice(["inf", "inf", 2]), draw.choice([None, None, None, 1])
    D[:-p, :-m] *= int(norm != 2 or draw.random() < 0.3)
    P = System.from_state_space(A, B, C, D, dt=dt).minreal()
    words = f"{str(P)!r} with {p}, {m}, dt={dt} in {norm}"
    try:
        found, turned = (optimum(x, measurements=a, controls=b, norm=norm) for x, a, b in ((P, p, m), (P.T, m, p)))
    except NotApplicable:
        return 0
    assert agree(float(found), float(turned)), f"{words}: {float(found)}, but {float(turned)} when transposed"
    try:
        design = controller(P, measurements=p, controls=m, norm=norm, tolerance=0.05)
    except NotApplicable as refusal:
        assert "No proper" in str(refusal) or "keeps the pole" in str(refusal), f"{words}: {refusal}"
        return 1
    assert float(design.norm) >= float(found) * (1 - 1e-12), f"{words}: a loop beats the optimum"
    return 2


def trial(seed):
    return (singular if seed % 2 else disguised)(random.Random(seed))
