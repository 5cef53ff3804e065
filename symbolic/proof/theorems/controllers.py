"""Thesis chapters 4 and 5: the controllers that reach the bounds, and the list of the bounds' entries."""

from collections.abc import Iterator, Sequence
from functools import partial

from flint import fmpq

from symbolic.algebra import ONE, Frac, Mat, S, compare
from symbolic.algebra.formal import actual
from symbolic.algebra.surds import sqrt
from symbolic.design.analytic.interpolant import factors_of
from symbolic.design.analytic.many_roots import interpolating
from symbolic.design.analytic.one_root import analytic
from symbolic.design.analytic.siso_closed_form import Constants
from symbolic.design.loop import Loop
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.lower_bounds import lower_bound
from symbolic.limits.root_bounds.published import published_bound
from symbolic.lti.zeros_poles import Kind, structure
from symbolic.proof.entry import (
    Finding,
    Theorem,
    evidence_of,
    example_2001,
    is_equal,
    matrix_weights,
    positive,
    real,
    rotated_plant,
    several_roots,
    symbolic_matrix,
)
from symbolic.proof.theorems.bounds import MAP_OF
from symbolic.proof.theorems.lower_bounds import (
    EXAMPLE,
    bound_holds,
    bound_on,
    is_respected,
    mirrored_factors,
    mirrored_factors_on,
    optimum_holds,
    optimum_on,
    product_formula,
    product_formula_and_bound,
    scalar_weight,
    scalar_weight_on,
)


def reaches_bound(problem: Problem, K: Mat, k0: Frac | None) -> bool:
    """True when K stabilizes, and the largest singular value's square tends to the bound's as k0 → 0.

    The characteristic polynomial of the closed loop's Gram matrix is formed from G and K alone.
    At k0 = 0 it must be λ^(n-1)·(λ - bound²), at every frequency.
    """
    loop = Loop(problem, K.map(actual))
    if loop.unbounded:
        return False
    coefficients = (loop.weighted.at(-S).T @ loop.weighted).resolvent()[0]
    if k0 is not None:
        (atom,) = k0.atoms
        coefficients = [c.replace({atom: Frac.of(0)}, c.field) if atom in c.atoms else c for c in coefficients]
    return all(c.is_zero() for c in coefficients[:-2]) and is_equal(-coefficients[-2], lower_bound(problem).square)


def _controller_on(name: str, G: Mat, label: str, weights: tuple[Mat | None, ...] = ()) -> Iterator[Finding]:
    problem, (k0,) = Problem.of(name, G, *weights), positive("k0")
    if structure(G).zeros.within("axis") or structure(G).poles.within("axis"):
        raise NotApplicable("the plant has a root on the imaginary axis")
    if _has_radicals_only(G):
        holds = reaches_bound(problem, analytic(problem, k0).K, k0)
        claim = "stabilizes internally for k0 > 0, and its norm tends to the bound"
    else:
        design = analytic(problem, ONE / 100)
        holds = Loop(problem, design.K, design.witness).is_stable and is_equal(
            design.limit_square, lower_bound(problem).square
        )
        claim = "stabilizes internally at k0 = 1/100, and the limit of its constant closed loop has the bound's norm"
    yield Finding(evidence_of(G), f"the controller for {name} {claim}, for {label}", holds)


def _has_radicals_only(G: Mat) -> bool:
    plant = structure(G)
    return all(p.degree <= 2 for roots in (plant.zeros, plant.poles) for p in roots.primes("rhp"))


def _controller(name: str) -> Iterator[Finding]:
    yield from _controller_on(
        name, rotated_plant(), "the plant of Havre and Skogestad (1998) with z > 0, p > 0 and α free"
    )
    yield from _controller_on(
        name, example_2001(), EXAMPLE + " with non-minimum-phase matrix weights", matrix_weights()
    )


def _scalar_controller(name: str) -> Iterator[Finding]:
    z, p, a, b, c = positive("z p a b c")
    label = "every (s - z)/((s - p)(s + a)) and weight (s + b)/(s + c) with positive z, p, a, b, c"
    yield from _controller_on(name, Mat([[(S - z) / ((S - p) * (S + a))]]), label, (Mat([[(S + b) / (S + c)]]),))


def _scalar_controller_on(name: str, G: Mat, label: str) -> Iterator[Finding]:
    if G.shape != (1, 1):
        raise NotApplicable("the plant is not SISO")
    yield from _controller_on(name, G, label)


def _two_degrees() -> Iterator[Finding]:
    yield from bound_holds("2DOF")
    yield from _controller("2DOF")


def is_lossless(data: Interpolation, level: Frac, k0: Frac) -> bool:
    """The two identities from which the theorem for any number of roots follows, for x = N⁻¹·R and v = I - B'x/γ².

    The first makes F meet the conditions, and the second bounds its gain by γ.
    """
    A, B, square = Mat.stack(data.a), Mat.stack(data.b), level * level
    left, N, right = factors_of(data, square, k0 * level)
    x, identity = N.solve(right), Mat.identity(A.width)
    F, v = identity * (k0 * level) + left.T @ x, identity - B.T @ x / square
    rest = (data.Z - Mat.identity(A.height) * S) @ (data.Pa - data.Pb / square) @ x
    loss = v.at(-S).T @ v * (1 - k0 * k0)
    return is_equal(A @ F - B, rest) and is_equal(identity - F.at(-S).T @ F / square, loss)


def _many_roots_on(G: Mat, label: str, names: Sequence[str] = ("S", "SI", "T", "TI", "KS")) -> Iterator[Finding]:
    if structure(G).zeros.within("axis") or structure(G).poles.within("axis") or not _has_radicals_only(G):
        raise NotApplicable("the plant has a root on the imaginary axis, or one that needs more than a square root")
    if evidence_of(G) != "instance":
        raise NotApplicable("the norm of the loop is found for numbers")
    for name in names:
        problem = Problem.of(name, G)
        if not problem.forms[0].plant.roots(problem.forms[0].kind).count("rhp"):
            continue
        design = interpolating(problem, ONE / 2, False, Constants((), {}))
        if design.loop.order:  # the optimal F needs infinite gain, so no controller has it
            continue
        K, _ = design.multiplied_out()
        norm = Loop(problem, K.map(actual)).norm
        holds = norm is not None and is_equal(norm.square, infimum(problem).square)
        yield Finding(
            "instance", f"the controller for {name} stabilizes, and its norm is the optimum, for {label}", holds
        )


def _many_roots() -> Iterator[Finding]:
    z1, z2, level, k0 = real("z1 z2 gamma k0")
    a, b = ([symbolic_matrix(f"{side}{k}", 1, 2) for k in (1, 2)] for side in "ab")
    a[0] = Mat([[1, 0]])  # a rotation of the outputs brings it there
    holds = is_lossless(Interpolation([[-z1, ONE], [-z2, ONE]], a, b), level, k0)
    yield Finding("identity", "F meets any two conditions on two loops, and its gain on the axis is at most γ", holds)
    label = "a 2×2 plant with the RHP zeros 1 and 4 and the RHP poles 2 and 3"
    yield from _many_roots_on(several_roots(), label, ("S", "T", "KS"))


def _erratum_1() -> Iterator[Finding]:
    G = Mat([[1 / (S + 1), 1 / (S + 1)], [2 / (S + 3), 1 / (S + 1)]])
    problem, (k0,) = Problem.of("S", G, Mat.diagonal([ONE, 100 / (S + 10)])), positive("k0")
    loop = Loop(problem, Mat([[0, 0], [0, 50]]))
    beaten = loop.norm is not None and not is_respected(published_bound(problem).square, loop)
    example = "G = [1, 1; 2(s + 1)/(s + 3), 1]/(s + 1) and W = diag(1, 100/(s + 10))"
    yield Finding(
        "refutation", f"for {example}, K = diag(0, 50) stabilizes with ‖WS‖ below the published bound", beaten
    )
    holds = is_respected(lower_bound(problem).square, loop) and reaches_bound(problem, analytic(problem, k0).K, k0)
    yield Finding(
        "instance",
        "there, that K respects the corrected bound, and the controller with the corrected V₀ tends to it",
        holds,
    )


def _erratum_2() -> Iterator[Finding]:
    problem = Problem.of("S", Mat([[(S - 1) / (S + 1)]]), None, Mat([[1, 1 / (S + 1)]]))
    factor = (S + sqrt(Frac.of(2))) / (S + 1)
    scalar = Problem.of("S", problem.G, None, Mat([[factor]]))
    same = is_equal((problem.V @ problem.V.at(-S).T)[0, 0], factor * factor.at(-S))
    above = lower_bound(scalar).square
    holds = same and compare(above, lower_bound(problem).square * fmpq(11, 10)) == 1
    yield Finding(
        "refutation",
        "for G = (s - 1)/(s + 1) and V = [1, 1/(s + 1)] the bound is not tight: V has the gain of a scalar "
        "whose bound is larger",
        holds,
    )
    norm = Loop(problem, analytic(scalar, ONE).K).norm
    yield Finding(
        "instance",
        "there, that scalar's controller attains the optimum (1 + √2)/2",
        norm is not None and is_equal(norm.square, infimum(problem).square) and is_equal(norm.square, above),
    )


_SIDES: tuple[tuple[Kind, int], ...] = (("zero", 0), ("pole", 1))
THEOREMS = [
    *(
        Theorem(
            f"98-theorem-{5 + 2 * both + k}",
            f"Havre and Skogestad (1998), Theorem {5 + 2 * both + k}: the peak of {MAP_OF[kind]} from RHP "
            f"{'zeros and poles' if both else kind + 's'}",
            partial(scalar_weight, kind, both),
            partial(scalar_weight_on, kind, both),
        )
        for both in (False, True)
        for kind, k in _SIDES
    ),
    *(
        Theorem(
            f"98-corollary-{10 + k}",
            f"Havre and Skogestad (1998), Corollary {10 + k}: the SISO peak of {MAP_OF[kind]}",
            partial(product_formula, kind, False),
            partial(product_formula_and_bound, kind),
        )
        for kind, k in _SIDES
    ),
    *(
        Theorem(
            f"4.{2 - k}",
            f"Havre's thesis, Theorem 4.{2 - k}: the SISO bound on {MAP_OF[kind]}V",
            partial(product_formula, kind, True),
            partial(product_formula_and_bound, kind),
        )
        for kind, k in _SIDES[::-1]
    ),
    *(
        Theorem(
            f"4.{n}",
            f"Havre's thesis, Theorem 4.{n}: the SISO controller for {name}",
            partial(_scalar_controller, name),
            partial(_scalar_controller_on, name),
        )
        for n, name in ((3, "T"), (4, "S"), (5, "2DOF"))
    ),
    *(
        Theorem(
            f"5.{n}",
            f"Havre's thesis, Theorem 5.{n}, corrected: the bound on {name}",
            partial(bound_holds, name),
            partial(bound_on, name),
        )
        for n, name in enumerate(("S", "SI", "T", "TI"), 1)
    ),
    *(
        Theorem(
            f"5.{n}",
            f"Havre's thesis, Theorem 5.{n}, corrected: the controller for {name}",
            partial(_controller, name),
            partial(_controller_on, name),
        )
        for n, name in enumerate(("S", "SI", "T", "TI"), 5)
    ),
    Theorem(
        "5.9",
        "Havre's thesis, Theorem 5.9, corrected: two degrees of freedom",
        _two_degrees,
        partial(_controller_on, "2DOF"),
    ),
    Theorem("lemma-4.1", "Havre's thesis, Lemma 4.1: mirrored factors", mirrored_factors, mirrored_factors_on),
    Theorem("optimum", "The optimum for several RHP roots (Nevanlinna-Pick)", optimum_holds, optimum_on),
    Theorem("optimal-controller", "The controller for any number of RHP roots", _many_roots, _many_roots_on),
    Theorem("erratum-1", "Havre and Skogestad (2001), Theorems 1-5: matrix weights", _erratum_1),
    Theorem(
        "erratum-2", "Havre and Skogestad (2001), Theorem 1: tightness for a weight that is not square", _erratum_2
    ),
]
