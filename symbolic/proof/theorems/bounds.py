"""[98] and thesis chapter 4: the bounds' closed forms. `lower_bounds` closes them with certificates."""

from collections.abc import Iterator
from math import prod

from symbolic.algebra import ONE, Frac, Mat, Scalar, evaluate
from symbolic.errors import NotApplicable
from symbolic.limits.problem import Problem
from symbolic.limits.root_bounds.lower_bounds import lower_bound
from symbolic.lti.directions import cosine_squared, output_directions
from symbolic.lti.factorization import Elementary
from symbolic.lti.zeros_poles import Kind, structure
from symbolic.proof.entry import Finding, Theorem, complex_number, evidence_of, example_2001, is_equal, rotated_plant
from symbolic.proof.sharpness import closed, setting_of

OTHER: dict[Kind, Kind] = {"zero": "pole", "pole": "zero"}
MAP_OF = {"zero": "S", "pole": "T"}


def require_root(G: Mat, kind: Kind) -> None:
    if not structure(G).roots(kind).within("rhp"):
        raise NotApplicable(f"the plant has no RHP {kind}")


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
    yield from _corollary_9_on(rotated_plant(), "the plant of Havre and Skogestad (1998) with z, p and α free")
    yield from _corollary_9_closed(example_2001(), "the plant of Havre and Skogestad (2001)")


def _from_angle(G: Mat) -> Scalar:
    plant = structure(G)
    if [plant.zeros.count("rhp"), plant.poles.count("rhp")] != [1, 1] or not plant.is_invertible:
        raise NotApplicable("the plant is not square with one RHP zero and one RHP pole")
    (z,), (p,) = plant.zeros.within("rhp"), plant.poles.within("rhp")
    if z.prime.key == p.prime.key:
        raise NotApplicable("the zero and the pole share a place")
    directions = output_directions(plant, "zero", z), output_directions(plant, "pole", p)
    return angle_formula(z.value, p.value, cosine_squared(*directions))


def _corollary_9_closed(G: Mat, label: str) -> Iterator[Finding]:
    yield from _corollary_9_on(G, label)
    yield closed(setting_of("S", G), _from_angle(G), "c", label)


def _corollary_9_on(G: Mat, label: str) -> Iterator[Finding]:
    square = _from_angle(G)
    holds = all(is_equal(square, lower_bound(Problem.of(name, G)).shares[0].square) for name in "ST")
    yield Finding(evidence_of(G), f"the formula equals the bounds on S and T, for {label}", holds)


def product_formula_on(kind: Kind, G: Mat, label: str, weight: tuple[Frac, Frac] = (ONE, ONE)) -> Iterator[Finding]:
    """The SISO product formula. `weight` is V with its stable minimum-phase form."""
    if G.shape != (1, 1):
        raise NotApplicable("the plant is not SISO")
    require_root(G, kind)
    others, holds = structure(G).roots(OTHER[kind]), True
    for share in lower_bound(Problem.of(MAP_OF[kind], G, None, Mat([[weight[0]]]))).shares:
        x = share.point.value
        ratios = (
            ((x + p.value.conj()).abs2() / (x - p.value).abs2()) ** others.counts[p.prime] for p in others.within("rhp")
        )
        holds &= is_equal(share.square, prod(ratios, start=ONE) * evaluate(weight[1], x).abs2())
    yield Finding(evidence_of(G), f"the bound from each RHP {kind} equals the product formula, for {label}", holds)


THEOREMS = [
    Theorem(
        "98-corollary-9",
        "Havre and Skogestad (1998), Corollary 9: one RHP zero and one RHP pole",
        _corollary_9,
        _corollary_9_closed,
    )
]
