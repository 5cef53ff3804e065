"""Statements of one problem that must give one answer."""

import random

import sympy
from plants import s

from searches.problems import constant, full, problem, shown, sizes
from symbolic import NotApplicable, System, bound, optimum

TRANSPOSED = {"S": "SI", "SI": "S", "T": "TI", "TI": "T", "KS": "KS", "SG": "SG"}


def restatements(generator, G, name, W, V):
    """(how, G, map, W, V)."""
    W, V = (full(weight, size) for weight, size in zip((W, V), sizes(name, *G.shape), strict=True))
    yield "with full weights", G, name, W, V
    if name in TRANSPOSED:
        yield "transposed", G.T, TRANSPOSED[name], V.T, W.T
    if name == "T":
        yield "as G·KS", G, "KS", W * G, V
    if name == "TI":
        yield "as KS·G", G, "KS", W, G * V
    if name == "SG":
        yield "as S·G", G, "S", W, G * V
        yield "as G·SI", G, "SI", W * G, V
    yield "with an all-pass factor in W", G, name, sympy.diag((s - 4) / (s + 4), *[1] * (W.rows - 1)) * W, V
    yield "with a scalar moved", G, name, W * (s + 7) / (s + 2), V * (s + 2) / (s + 7)
    yield "in faster time", *(x if isinstance(x, str) else x.subs(s, s / 3) for x in (G, name, W, V))
    if name in ("S", "T", "2DOF"):
        yield "with other inputs", G * constant(generator, G.cols, G.cols) * (s + 5) / (s + 6), name, W, V


def answers(*statement):
    """The bound and the optimum, each None where refused. Both are infinite where that is the refusal."""
    found = []
    for derive in (bound, optimum):
        try:
            limit = derive(*statement)
            found.append((float(limit), limit.tight))
        except NotApplicable as refusal:
            found.append((float("inf"), True) if "No controller makes this norm finite" in str(refusal) else None)
    return [answer for answer in found if answer]


def agree(claims):
    """Each (how, value, is tight): nothing that is called tight may lie below another claim."""
    for how, value, is_tight in claims:
        for other, higher, _ in claims if is_tight else ():
            assert higher <= value * (1 + 1e-12), f"{value} is tight {how}, but the limit is {higher} {other}"
    return sum(is_tight for *_, is_tight in claims) * (len(claims) - 1)


def trial(seed):
    generator = random.Random(seed)
    given = problem(generator)
    claims = [("as given", *answer) for answer in answers(*given)]
    for how, G, name, W, V in restatements(generator, *given):
        claims += [(how, *answer) for answer in answers(System(G), name, W, V)]
    try:
        return agree(claims)
    except AssertionError as fault:
        raise AssertionError(f"{fault}: {shown(*given)}") from None
