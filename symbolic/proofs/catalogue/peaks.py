"""The lower bounds and the controllers that reach them: [98], thesis chapters 4 and 5, and the optimum."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import prod

from flint import fmpq

from symbolic.algebra.extremes import compare, maximum
from symbolic.algebra.frac import ONE, Frac, S
from symbolic.algebra.lazy import evaluate
from symbolic.algebra.matrix import Mat
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.surds import sqrt
from symbolic.errors import NotApplicable
from symbolic.limits.analytic import analytic
from symbolic.limits.bounds import lower_bound
from symbolic.limits.pick import infimum
from symbolic.limits.problem import Problem
from symbolic.proofs.catalogue.entry import (
    Finding,
    Theorem,
    complex_number,
    evidence_of,
    example_2001,
    matrix_weights,
    positive,
    rotated_plant,
    several_roots,
)
from symbolic.proofs.certified import proved_design
from symbolic.proofs.loop import Loop
from symbolic.systems.allpass import output_factor
from symbolic.systems.directions import cosine_squared, output_directions
from symbolic.systems.factorization import Elementary, elementary
from symbolic.systems.structure import Kind, structure

_EXAMPLE = "the plant of [01]"
_OTHER: dict[Kind, Kind] = {"zero": "pole", "pole": "zero"}
_MAP = {"zero": "S", "pole": "T"}


def is_equal(a: Scalar, b: Scalar) -> bool:
    return bool((a - b).is_zero())


def is_respected(square: Scalar, loop: Loop) -> bool:
    """True when the loop is stable, interpolates, and has a squared norm of at least `square`."""
    if loop.norm is None or not all(holds for _, _, holds in loop.interpolation):
        return False
    return compare(loop.norm.square, square) == 1 or is_equal(loop.norm.square, square)


def _test_loops(problem: Problem) -> list[Loop]:
    """A near-optimal loop, which leaves a wrong bound little room, and a slack one."""
    if not problem.is_numeric:
        raise NotApplicable("its test controllers need values for the parameters")
    return [proved_design(problem, Frac.of(tolerance), False)[0] for tolerance in (fmpq(1, 20), 1)]


def _require_root(G: Mat, kind: Kind) -> None:
    if not structure(G).roots(kind).within("rhp"):
        raise NotApplicable(f"the plant has no RHP {kind}")


def _bound_on(name: str, G: Mat, label: str, weights: tuple[Mat, ...] = ()) -> Iterator[Finding]:
    problem = Problem.of(name, G, *weights)
    _require_root(G, problem.forms[0].kind)
    square = lower_bound(problem).square
    holds = all(is_respected(square, loop) for loop in _test_loops(problem))
    yield Finding(
        "instance",
        f"two stabilizing controllers, one within 5% of optimal, interpolate and have exact norms of {name} "
        f"above the bound, for {label}",
        holds,
    )


def _bound(name: str) -> Iterator[Finding]:
    yield from _bound_on(name, example_2001(), _EXAMPLE + " with non-minimum-phase matrix weights", matrix_weights())


def _weight() -> Frac:
    return (S + 3) / (2 * S + 1)


def _scalar_weight_on(kind: Kind, combined: bool, G: Mat, label: str) -> Iterator[Finding]:
    """[98] Theorems 5-8, with the constant c from the elementary factors."""
    _require_root(G, kind)
    plant, squares = structure(G), []
    factors = elementary(output_factor(plant, _OTHER[kind])) if combined else []
    for point in plant.roots(kind).within("rhp"):
        if combined and any(p.key == point.prime.key for p in plant.roots(_OTHER[kind]).counts):
            raise NotApplicable("a zero and a pole share a place")
        y = v = output_directions(plant, kind, point).column(0)
        for b in factors[::-1] if kind == "zero" else factors:
            v = b.inverse_at(point.value).H @ v if kind == "zero" else b.inverse_at(point.value) @ v
        squares.append(v.norm2() / y.norm2() * evaluate(_weight(), point.value).abs2())
    holds = all(
        is_respected(maximum(squares), loop) for loop in _test_loops(Problem.of(_MAP[kind], G, Mat([[_weight()]])))
    )
    claim = f"{'c·' * combined}|w({kind[0]})| ≤ ‖w{_MAP[kind]}‖"
    yield Finding(
        "instance",
        f"{claim} for w = (s + 3)/(2s + 1) and two stabilizing controllers, one within 5% of optimal, for {label}",
        holds,
    )


def _scalar_weight(kind: Kind, combined: bool) -> Iterator[Finding]:
    yield from _scalar_weight_on(kind, combined, example_2001(), _EXAMPLE)


def derived_peaks(z: Frac, p: Frac, y: Mat, x: Mat) -> tuple[Frac, Frac]:
    """c₁² and c₂² from the all-pass factors alone, for the zero direction y and the pole direction x."""
    return (y.H @ Elementary(p, x).inverse_at(z)).norm2() / y.norm2(), (
        Elementary(z, y).inverse_at(p) @ x
    ).norm2() / x.norm2()


def angle_formula(z: Scalar, p: Scalar, cosine: Scalar) -> Scalar:
    """c² as Corollary 9 states it, from cos²φ."""
    return 1 - cosine + cosine * (z + p.conj()).abs2() / (z - p).abs2()


def _corollary_9() -> Iterator[Finding]:
    z, p = complex_number("z"), complex_number("p")
    y, x = (Mat([[complex_number(name + "1")], [complex_number(name + "2")]]) for name in "yx")
    holds = all(is_equal(c, angle_formula(z, p, cosine_squared(y, x))) for c in derived_peaks(z, p, y, x))
    yield Finding(
        "identity",
        "c₁² = c₂² = sin²φ + cos²φ·|z + conj(p)|²/|z - p|², derived from the factors, for all complex z "
        "and p and every pair of complex directions in two dimensions",
        holds,
    )
    yield from _corollary_9_on(rotated_plant(), "the plant of [98] with z, p and α free")


def _corollary_9_on(G: Mat, label: str) -> Iterator[Finding]:
    plant = structure(G)
    if [plant.zeros.count("rhp"), plant.poles.count("rhp")] != [1, 1] or not plant.is_invertible:
        raise NotApplicable("the plant is not square with one RHP zero and one RHP pole")
    (z,), (p,) = plant.zeros.within("rhp"), plant.poles.within("rhp")
    if z.prime.key == p.prime.key:
        raise NotApplicable("the zero and the pole share a place")
    square = angle_formula(
        z.value, p.value, cosine_squared(output_directions(plant, "zero", z), output_directions(plant, "pole", p))
    )
    holds = all(is_equal(square, lower_bound(Problem.of(name, G)).shares[0].square) for name in "ST")
    yield Finding(evidence_of(G), f"the formula equals the bounds on S and T, for {label}", holds)


def _scalar_on(kind: Kind, G: Mat, label: str, weight: tuple[Frac, Frac] = (ONE, ONE)) -> Iterator[Finding]:
    """The SISO product formula. `weight` is V with its stable minimum-phase form."""
    if G.shape != (1, 1):
        raise NotApplicable("the plant is not SISO")
    _require_root(G, kind)
    others, holds = structure(G).roots(_OTHER[kind]), True
    for share in lower_bound(Problem.of(_MAP[kind], G, None, Mat([[weight[0]]]))).shares:
        x = share.point.value
        ratios = (
            ((x + p.value.conj()).abs2() / (x - p.value).abs2()) ** others.counts[p.prime] for p in others.within("rhp")
        )
        holds &= is_equal(share.square, prod(ratios, start=ONE) * evaluate(weight[1], x).abs2())
    yield Finding(evidence_of(G), f"the bound from each RHP {kind} equals the product formula, for {label}", holds)


def _scalar(kind: Kind, weighted: bool) -> Iterator[Finding]:
    x, a, b, c, d = positive("x a b c d")
    g = (S - x) / ((S - a) * (S - b))
    weight = ((S - c) / (S + d), (S + c) / (S + d)) if weighted else ((S + c) / (S + d),) * 2
    label = (
        f"every {'' if kind == 'zero' else 'reciprocal of '}(s - x)/((s - a)(s - b)) and weight (s "
        f"{'-' if weighted else '+'} c)/(s + d) with positive x, a, b, c, d"
    )
    yield from _scalar_on(kind, Mat([[g if kind == "zero" else 1 / g]]), label, weight)
    yield from _bound_on(_MAP[kind], Mat([[(S - 2) / ((S / 10 + 1) * (S - 3))]]), "thesis Example 4.1")


def reaches_bound(problem: Problem, K: Mat, k0: Frac | None) -> bool:
    """True when K stabilizes, and the largest singular value's square tends to the bound's as k0 → 0.

    The characteristic polynomial of the closed loop's Gram matrix is formed from G and K alone.
    At k0 = 0 it must be λ^(n-1)·(λ - bound²), at every frequency.
    """
    loop = Loop(problem, K)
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
        holds = Loop(problem, design.K).is_stable and is_equal(design.limit_square, lower_bound(problem).square)
        claim = "stabilizes internally at k0 = 1/100, and the limit of its constant closed loop has the bound's norm"
    yield Finding(evidence_of(G), f"the controller for {name} {claim}, for {label}", holds)


def _has_radicals_only(G: Mat) -> bool:
    plant = structure(G)
    return all(p.degree <= 2 for roots in (plant.zeros, plant.poles) for p in roots.primes("rhp"))


def _controller(name: str) -> Iterator[Finding]:
    yield from _controller_on(name, rotated_plant(), "the plant of [98] with z > 0, p > 0 and α free")
    yield from _controller_on(
        name, example_2001(), _EXAMPLE + " with non-minimum-phase matrix weights", matrix_weights()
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
    yield from _bound("2DOF")
    yield from _controller("2DOF")


def _optimum_on(G: Mat, label: str) -> Iterator[Finding]:
    plant = structure(G)
    for name in [name for name, kind in (("S", "zero"), ("KS", "pole")) if plant.roots(kind).within("rhp")]:  # type: ignore[arg-type]
        problem = Problem.of(name, G)
        square, (near, slack) = infimum(problem).square, _test_loops(problem)
        holds = (
            is_respected(square, near)
            and is_respected(square, slack)
            and compare(square, lower_bound(problem).square * fmpq(999_999, 10**6)) == 1
        )
        close = near.norm is not None and compare(square * fmpq(21, 20) ** 2, near.norm.square) == 1
        yield Finding(
            "instance",
            f"a verified controller has a norm of {name} between the Pick value and 1.05 times it, for {label}",
            holds and close,
        )


def _optimum() -> Iterator[Finding]:
    yield from _optimum_on(several_roots(), "a 2x2 plant with two RHP zeros and two RHP poles")
    z, a, b = positive("z a b")
    G = Mat([[(S - z) / ((S - a) * (S - b))]])
    holds = is_equal(infimum(Problem.of("T", G)).square, lower_bound(Problem.of("S", G)).square)
    yield Finding(
        "identity",
        "the Pick value for T, from two poles, equals the tight bound on S, from one zero, for every (s - "
        "z)/((s - a)(s - b))",
        holds,
    )


def _erratum_1() -> Iterator[Finding]:
    G = Mat([[1 / (S + 1), 1 / (S + 1)], [2 / (S + 3), 1 / (S + 1)]])
    problem, (k0,) = Problem.of("S", G, Mat.diagonal([ONE, 100 / (S + 10)])), positive("k0")
    loop = Loop(problem, Mat([[0, 0], [0, 50]]))
    beaten = loop.norm is not None and not is_respected(lower_bound(problem, published=True).square, loop)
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
            f"[98] Theorem {5 + 2 * both + k}: the peak of {_MAP[kind]} from RHP "
            f"{'zeros and poles' if both else kind + 's'}",
            partial(_scalar_weight, kind, both),
            partial(_scalar_weight_on, kind, both),
        )
        for both in (False, True)
        for kind, k in _SIDES
    ),
    Theorem("98-corollary-9", "[98] Corollary 9: one RHP zero and one RHP pole", _corollary_9, _corollary_9_on),
    *(
        Theorem(
            f"98-corollary-{10 + k}",
            f"[98] Corollary {10 + k}: the SISO peak of {_MAP[kind]}",
            partial(_scalar, kind, False),
            partial(_scalar_on, kind),
        )
        for kind, k in _SIDES
    ),
    *(
        Theorem(
            f"4.{2 - k}",
            f"Thesis Theorem 4.{2 - k}: the SISO bound on {_MAP[kind]}V",
            partial(_scalar, kind, True),
            partial(_scalar_on, kind),
        )
        for kind, k in _SIDES[::-1]
    ),
    *(
        Theorem(
            f"4.{n}",
            f"Thesis Theorem 4.{n}: the SISO controller for {name}",
            partial(_scalar_controller, name),
            partial(_scalar_controller_on, name),
        )
        for n, name in ((3, "T"), (4, "S"), (5, "2DOF"))
    ),
    *(
        Theorem(
            f"5.{n}",
            f"Thesis Theorem 5.{n}, corrected: the bound on {name}",
            partial(_bound, name),
            partial(_bound_on, name),
        )
        for n, name in enumerate(("S", "SI", "T", "TI"), 1)
    ),
    *(
        Theorem(
            f"5.{n}",
            f"Thesis Theorem 5.{n}, corrected: the controller for {name}",
            partial(_controller, name),
            partial(_controller_on, name),
        )
        for n, name in enumerate(("S", "SI", "T", "TI"), 5)
    ),
    Theorem(
        "5.9", "Thesis Theorem 5.9, corrected: two degrees of freedom", _two_degrees, partial(_controller_on, "2DOF")
    ),
    Theorem("optimum", "The optimum for several RHP roots (Nevanlinna-Pick)", _optimum, _optimum_on),
    Theorem("erratum-1", "[01] Theorems 1-5: matrix weights", _erratum_1),
    Theorem("erratum-2", "[01] Theorem 1: tightness for a weight that is not square", _erratum_2),
]
