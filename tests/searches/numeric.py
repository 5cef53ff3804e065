"""The numeric route against the exact one, on models that are hard for floats."""

import random
from unittest import mock

import numpy
import scipy.linalg

from symbolic import RhpError, System, bound, h2_norm, hinf_norm, linf_norm, optimum
from symbolic.limits.numeric import derivation
from symbolic.questions.norms import Energy

KINDS = ("dense", "scaled", "damped", "nearly hidden", "hidden", "stiff", "repeated", "near the axis", "chain", "twin")
KINDS += ("skew", "integrator", "tied")
WEIGHTS = (None, None, "(s/2 + 0.3)/(s + 0.001)", "(s/2 + 0.3)/s", "3/(s + 2)", "s/(s + 1)")


def modal(generator, kind, n, unstable):
    """A block-diagonal A, with so many blocks in the RHP."""
    A, k, count = numpy.zeros((n, n)), 0, 0
    while k < n:
        speed = 10 ** generator.uniform(*(-4, 4) if kind == "stiff" else (-1, 1))
        damping = 10 ** generator.uniform(*(-7, -2) if kind == "damped" else (-1, 0))
        damping *= 10 ** generator.uniform(-17, -8) if kind == "near the axis" and count < 2 else 1
        real, count = speed * damping * (1 if count < unstable else -1), count + 1
        if k + 1 < n and (kind == "damped" or generator.random() < 0.5):
            A[k : k + 2, k : k + 2], k = [[real, speed], [-speed, real]], k + 2
        else:
            A[k, k], k = real, k + 1
    if kind == "repeated":
        A[:4, :], A[:, :4] = 0, 0
        A[:4, :4] = numpy.eye(4) * (0.7 if unstable else -0.7) + numpy.diag([1, generator.integers(2), 0], 1)
    return A


def model(generator, kind, n, shape, unstable):
    """(A, B, C, D) in floats. Mixing the states rounds them, so that what was degenerate becomes nearly so."""
    (p, m), A = shape, modal(generator, kind, n, unstable)
    B, C, D = (generator.normal(size=size) for size in ((n, m), (p, n), shape))
    D *= generator.choice([0, 1, 30])
    if kind == "twin":  # two like loops, so that each singular value is double
        half = model(generator, "dense", (n + 1) // 2, (1, 1), unstable)
        return tuple(numpy.kron(numpy.eye(2), part) for part in half)
    if kind == "tied":  # two loops with equal peaks, at frequencies that are 4 times apart
        half = [x.round(9) for x in model(generator, "dense", (n + 1) // 2, (1, 1), unstable)]
        return tuple(scipy.linalg.block_diag(x, x * k) for x, k in zip(half, (4, 4, 1, 1), strict=True))
    if kind == "integrator":  # one or two, side by side or in a row
        A, B, C, D = model(generator, "dense", n, shape, unstable)
        A[:, : generator.integers(1, 3)] = 0
        A[0, 1] = generator.integers(2)
        return A, B, C, D
    if kind == "chain":  # far from normal, with a high relative degree
        A, B[:-m], C[:, n // 2 + 3 :], D = A + numpy.eye(n, k=2) + numpy.eye(n, k=1) * (A.T == 0), 0, 0, 0 * D
    if kind in ("hidden", "nearly hidden"):
        weak = slice(2) if generator.random() < 0.5 else slice(-4, None)
        (B if generator.random() < 0.5 else C.T)[weak] *= 10 ** generator.uniform(-16, -5) * (kind != "hidden")
    if kind == "dense" or (kind not in ("hidden", "chain") and generator.random() < 0.5):
        T = numpy.linalg.qr(generator.normal(size=(n, n)))[0] * 10 ** generator.uniform(-0.5, 0.5, n)
        A, B, C = numpy.linalg.solve(T, A @ T), numpy.linalg.solve(T, B), C @ T
    if kind == "skew":  # ill-conditioned states
        U, V = (numpy.linalg.qr(generator.normal(size=(n, n)))[0] for _ in range(2))
        T = U * numpy.geomspace(1, 10 ** generator.uniform(2, 7), n) @ V
        A, B, C = numpy.linalg.solve(T, A @ T), numpy.linalg.solve(T, B), C @ T
    if kind == "scaled":
        states, inputs, outputs = (10 ** generator.uniform(-r, r, k) for r, k in ((7, n), (3, m), (3, p)))
        A, B, C = A * states / states[:, None], B * inputs / states[:, None], C * states * outputs[:, None]
        D = D * inputs * outputs[:, None]
    return A, B, C, D


def sampled(generator, parts):
    """Some discrete model with the same kind of modes, by Tustin's rule."""
    (A, B, C, D), unit = parts, numpy.eye(len(parts[0]))
    step = A * 10 ** generator.uniform(-3, 0.5) / abs(numpy.linalg.eigvals(A)).max()
    image = numpy.linalg.solve(unit - step / 2, unit + step / 2)
    return numpy.where(A.any(axis=0), image, unit), B, C, D


def outcome(question, G):
    """The digits of an answer, or the class of a refusal."""
    try:
        found = question(G)
        if isinstance(found, bool):
            return [found]
        if isinstance(found, Energy):
            return [found.evalf(30)]
        if hasattr(found, "frequency"):
            return [found.evalf(30), found.frequency and found.frequency.evalf(20)]
        parts = [*found.shares, *(x.root for x in found.shares), *found.angles] if found.kind == "bound" else []
        assert found.export()
        return [found.evalf(30), found.floor.evalf(20), found.tight, *(x.evalf(12) for x in parts)]
    except RhpError as refusal:
        return [type(refusal).__name__]


def agree(name, quick, exact):
    assert quick == exact or exact == ["TooLarge"], (
        f"{name}: the numeric route gives {quick}, and the exact one {exact}"
    )


@mock.patch.object(derivation, "MAX_SHORT_ORDER", 0)  # so that the bounds of small models take that route too
def trial(seed):
    choose, generator, kind = random.Random(seed), numpy.random.default_rng(seed), KINDS[seed % len(KINDS)]
    shape = choose.choice([(1, 1), (2, 2), (2, 2), (3, 3), (2, 1), (2, 3)])
    count, dt = 0, choose.choice([None, None, 1])
    for unstable in (0, choose.randint(1, 3)):
        parts = model(generator, kind, choose.randint(13, 16), shape, unstable)
        parts = sampled(generator, parts) if dt else parts
        exact = System.from_state_space(*parts, dt=dt)
        vars(exact.core)["numeric"] = None
        questions = {"stability": lambda G: G.is_stable, "norm": hinf_norm, "peak": linf_norm}
        lag = "(z + 0.3)/(z - 0.6)" if dt else "1/(s + 2)"
        questions["energy"] = lambda G, lag=lag: h2_norm(G * lag)
        questions["norm of a sum"] = lambda G, lag=lag: hinf_norm((lag * G - 2 * G).T[0, :])
        for name in choose.sample(["S", "T", "SI", "TI", "KS"], 2) if shape[0] == shape[1] else ["KS"]:
            W, V = choose.choice(WEIGHTS), choose.choice(WEIGHTS[:3])
            W = "[1, 1/(s+1); 0, 2]" if shape == (2, 2) and choose.random() < 0.3 else W
            V = "[2, 0; s/(s+3), 1]" if shape == (2, 2) and choose.random() < 0.3 else V
            W, V = (x and x.replace("s", "((z-1)/(z+1))") if dt else x for x in (W, V))
            for find in (optimum, bound):
                words = f"{find.__name__} of {name} with W = {W} and V = {V}"
                questions[words] = lambda G, find=find, asked=(name, W, V): find(G, *asked)
        for name, question in questions.items():
            quick = System.from_state_space(*parts, dt=dt)
            agree(f"{name}, on a {kind} model", outcome(question, quick), outcome(question, exact))
            count += "own" not in vars(quick.core)  # a fallback is compared too, but not counted
    return count
