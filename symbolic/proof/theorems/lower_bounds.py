"""The lower bounds and the optimum, each closed by a certificate."""

from collections.abc import Iterator

from symbolic.algebra import Frac, Mat, S, Scalar, compare, evaluate, maximum
from symbolic.design.loop import Loop
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.infimum import infimum
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.lower_bounds import lower_bound
from symbolic.lti.all_pass import exact_rhp_factor, output_factor, require_small_field
from symbolic.lti.directions import output_directions
from symbolic.lti.factorization import elementary
from symbolic.lti.zeros_poles import Kind, structure
from symbolic.proof.entry import Finding, evidence_of, example_2001, is_equal, matrix_weights, positive, several_roots
from symbolic.proof.sharpness import closed, setting_of
from symbolic.proof.theorems.bounds import MAP_OF, OTHER, product_formula_on, require_root

EXAMPLE = "the plant of Havre and Skogestad (2001)"


def is_respected(square: Scalar, loop: Loop) -> bool:
    """True when the loop is stable, interpolates, and has a squared norm of at least `square`."""
    if loop.norm is None or not all(holds for _, _, holds in loop.interpolation):
        return False
    return compare(loop.norm.square, square) == 1 or is_equal(loop.norm.square, square)


def bound_on(name: str, G: Mat, label: str, W: Mat | None = None, V: Mat | None = None) -> Iterator[Finding]:
    setting = setting_of(name, G, W, V)
    require_root(G, setting.problem.forms[0].kind)
    derivation = lower_bound(setting.problem)
    yield closed(setting, derivation.square, "the bound", label, is_tight=not derivation.obstacle)


def scalar_family() -> Mat:
    z, p, a = positive("z p a")
    return Mat([[(S - z) / ((S - p) * (S + a))]])


def bound_holds(name: str) -> Iterator[Finding]:
    yield from bound_on(name, example_2001(), EXAMPLE + " with non-minimum-phase matrix weights", *matrix_weights())
    yield from bound_on(name, scalar_family(), "every (s - z)/((s - p)(s + a)) with positive z, p and a")


def _weight() -> Frac:
    return (S + 3) / (2 * S + 1)


def scalar_weight_on(kind: Kind, combined: bool, G: Mat, label: str) -> Iterator[Finding]:
    """[98] Theorems 5-8, with the constant c from the elementary factors."""
    require_root(G, kind)
    plant, squares = structure(G), []
    factors = elementary(output_factor(plant, OTHER[kind])) if combined else []
    for point in plant.roots(kind).within("rhp"):
        if combined and any(p.key == point.prime.key for p in plant.roots(OTHER[kind]).counts):
            raise NotApplicable("a zero and a pole share a place")
        y = v = output_directions(plant, kind, point).column(0)
        for b in factors[::-1] if kind == "zero" else factors:
            v = b.inverse_at(point.value).H @ v if kind == "zero" else b.inverse_at(point.value) @ v
        squares.append(v.norm2() / y.norm2() * evaluate(_weight(), point.value).abs2())
    setting, value = setting_of(MAP_OF[kind], G, Mat([[_weight()]])), f"{'c·' * combined}|w({kind[0]})|"
    square, derivation, label = maximum(squares), lower_bound(setting.problem), f"W = w = (s + 3)/(2s + 1) and {label}"
    is_whole = (combined or not plant.roots(OTHER[kind]).within("rhp")) and not plant.roots(kind).within("axis")
    if is_whole and plant.is_invertible:
        yield closed(setting, square, value, label, is_tight=not derivation.obstacle)
        return
    is_below = compare(derivation.square, square) == 1 or is_equal(derivation.square, square)
    if not (is_below or setting.problem.is_numeric):
        raise NotApplicable("the assumptions do not order its value and the bound that counts every root")
    yield Finding(evidence_of(G), f"{value} is at most the bound that counts every root, for {label}", is_below)
    yield closed(setting, derivation.square, "that bound", label, is_tight=not derivation.obstacle)


def scalar_weight(kind: Kind, combined: bool) -> Iterator[Finding]:
    if combined:
        yield from scalar_weight_on(kind, combined, example_2001(), EXAMPLE)
        return
    G = Mat([[1, 1], [2 * (S + 1) / (S + 3), 1]])  # its only RHP root is the zero 1
    label = f"{'' if kind == 'zero' else 'the inverse of '}[1, 1; 2(s + 1)/(s + 3), 1]"
    yield from scalar_weight_on(kind, combined, G if kind == "zero" else G.inv(), label)


def product_formula_and_bound(kind: Kind, G: Mat, label: str) -> Iterator[Finding]:
    yield from product_formula_on(kind, G, label)
    yield from bound_on(MAP_OF[kind], G, label)


def mirrored_factors() -> Iterator[Finding]:
    z, p, a, b = positive("z p a b")
    A, B = (S - z) / ((S - p) * (S + a)), (S - p) / (S + b)
    yield from _mirrored(A, B, "every A = (s - z)/((s - p)(s + a)) and B = (s - p)/(s + b) with positive z, p, a, b")


def mirrored_factors_on(G: Mat, label: str) -> Iterator[Finding]:
    if G.shape != (1, 1) or not structure(G).poles.within("rhp"):
        raise NotApplicable("the plant is not SISO with an RHP pole")
    poles = structure(G).poles.polynomial
    yield from _mirrored(G[0, 0], poles / (S + 1) ** poles.degree, f"A as {label}, and a B that cancels its poles")


def _mirrored(A: Frac, B: Frac, label: str) -> Iterator[Finding]:
    def mirror(x: Frac) -> Frac:
        zeros, poles = (output_factor(structure(Mat([[x]])), kind, exact_rhp_factor) for kind in OTHER)
        return x * poles.at(S)[0, 0].exact() / zeros.at(S)[0, 0].exact()

    require_small_field([p for kind in OTHER for p in structure(Mat([[A]])).roots(kind).primes("rhp")], 12)
    both, product = mirror(A) * mirror(B), A * B
    holds = is_equal(both, mirror(product)) and is_equal(both * both.at(-S), product * product.at(-S))
    words = f"the mirrored factors multiply to the mirrored product, which has the gain of AB, for {label}"
    yield Finding(evidence_of(Mat([[A]])), words, holds)


def product_formula(kind: Kind, weighted: bool) -> Iterator[Finding]:
    x, a, b, c, d = positive("x a b c d")
    g = (S - x) / ((S - a) * (S - b))
    weight = ((S - c) / (S + d), (S + c) / (S + d)) if weighted else ((S + c) / (S + d),) * 2
    label = (
        f"every {'' if kind == 'zero' else 'reciprocal of '}(s - x)/((s - a)(s - b)) and weight (s "
        f"{'-' if weighted else '+'} c)/(s + d) with positive x, a, b, c, d"
    )
    yield from product_formula_on(kind, Mat([[g if kind == "zero" else 1 / g]]), label, weight)
    yield from bound_on(MAP_OF[kind], Mat([[(S - 2) / ((S / 10 + 1) * (S - 3))]]), "Example 4.1 of Havre's thesis")


def optimum_on(G: Mat, label: str) -> Iterator[Finding]:
    plant = structure(G)
    for name in [name for name, kind in (("S", "zero"), ("KS", "pole")) if plant.roots(kind).within("rhp")]:  # type: ignore[arg-type]
        setting = setting_of(name, G)
        yield closed(setting, infimum(setting.problem).square, "the Pick value", label)


def optimum_holds() -> Iterator[Finding]:
    yield from optimum_on(several_roots(), "a 2x2 plant with two RHP zeros and two RHP poles")
    z, a, b = positive("z a b")
    G = Mat([[(S - z) / ((S - a) * (S - b))]])
    holds = is_equal(infimum(Problem.of("T", G)).square, lower_bound(Problem.of("S", G)).square)
    yield Finding(
        "identity",
        "the Pick value for T, from two poles, equals the tight bound on S, from one zero, for every (s - "
        "z)/((s - a)(s - b))",
        holds,
    )
