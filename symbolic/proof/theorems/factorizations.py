"""Havre and Skogestad (1996): directions and all-pass factorizations."""

from collections.abc import Iterator
from functools import partial

from symbolic.algebra import Frac, Mat, S
from symbolic.errors import NotApplicable
from symbolic.lti import factorization
from symbolic.lti.all_pass import exact_rhp_factor, output_factor, require_small_field
from symbolic.lti.directions import output_directions
from symbolic.lti.factorization import Elementary
from symbolic.lti.modes import Modes
from symbolic.lti.realization import Realization, realize, transfer
from symbolic.lti.zeros_poles import Kind, structure, unstable_poles
from symbolic.proof.entry import (
    Finding,
    Theorem,
    complex_number,
    evidence_of,
    is_equal,
    real,
    several_roots,
    symbolic_matrix,
)

MAX_CHECKED_DEGREE = 12


def is_all_pass(B: Mat) -> bool:
    return is_equal(B.at(-S).H @ B, Mat.identity(B.width))


def is_inverse_pair(a: Mat, b: Mat) -> bool:
    return is_equal(a @ b, Mat.identity(a.height))


def general_factor() -> Elementary:
    return Elementary(complex_number("a"), Mat([[complex_number("v")], [complex_number("w")]]))


def _lemma_1() -> Iterator[Finding]:
    X, (p, q) = symbolic_matrix("x", 2, 2), real("p q")
    B, C = symbolic_matrix("b", 2, 2), symbolic_matrix("c", 2, 2)
    G = transfer(Realization(X @ Mat.diagonal([p, q]) @ X.inv(), B, C, symbolic_matrix("d", 2, 2)))[0]
    holds = is_equal((G * (S - p)).at(p), C @ X.column(0) @ X.inv().row(0) @ B)
    yield Finding(
        "identity",
        "the residue at p is (C·x_right)(x_left'·B), for every 2x2 system with two states and distinct real poles",
        holds,
    )


def _lemma_1_on(G: Mat, name: str) -> Iterator[Finding]:
    plant = structure(G)
    modes = Modes(realize(plant), plant.poles.polynomial)
    points = [p for p in plant.poles.within("rhp") if not p.is_lower]
    if not points:
        raise NotApplicable("the plant has no RHP pole")
    for point in points:
        twin = next(p for p in modes.roots.points if p.prime.key == point.prime.key and p.index == point.index)
        span = output_directions(plant, "pole", point).exact()
        both = Mat.beside([span, (modes.model.C @ modes.eigenvectors(twin)).exact()])
        yield Finding(
            evidence_of(G), f"C·x spans the output directions of the pole {point} of {name}", both.rank() == span.width
        )


def _lemma_2() -> Iterator[Finding]:
    b, family = general_factor(), "for every complex root a and every direction v in two complex dimensions"
    eigenvalue, a = b.at(S) @ b.direction, b.root
    yield Finding("identity", f"b(s) is all-pass, {family}", is_all_pass(b.at(S)))
    yield Finding(
        "identity", f"I + 2·Re(a)/(s - a)·Π(v) is its inverse, {family}", is_inverse_pair(b.at(S), b.inverse_at(S))
    )
    yield Finding(
        "identity",
        f"its eigenvalue along v is (s - a)/(s + conj(a)), {family}",
        eigenvalue.equals(b.direction * ((S - a) / (S + a.conj()))),
    )


def zero_update_holds(sign: int = -1) -> bool:
    """Theorem 1 for a model that is built to have the zero z with the directions x and u."""
    A, C, x, (z, u2) = symbolic_matrix("a", 2, 2), symbolic_matrix("c", 2, 2), symbolic_matrix("x", 2, 1), real("z u")
    b, d, u = symbolic_matrix("b", 2, 1), symbolic_matrix("d", 2, 1), Mat([[1], [u2]])
    B, D = Mat.beside([x * z - A @ x - b * u2, b]), Mat.beside([-(C @ x) - d * u2, d])
    rest = transfer(Realization(A, B + x @ u.T * (sign * 2 * z / u.norm2()), C, D))[0]
    return (rest @ Elementary(z, u).at(S)).equals(transfer(Realization(A, B, C, D))[0])


def pole_update_holds(sign: int = -1) -> bool:
    """Theorem 3 for a model that is built to have the pole p with the eigenvector x."""
    a, (p, x2) = symbolic_matrix("a", 2, 1), real("p x")
    x, B, C, D = Mat([[1], [x2]]), symbolic_matrix("b", 2, 2), symbolic_matrix("c", 2, 2), symbolic_matrix("d", 2, 2)
    A, y = Mat.beside([x * p - a * x2, a]), C @ x
    gain = x @ y.T * (sign * 2 * p / y.norm2())
    rest = transfer(Realization(A + gain @ C, B + gain @ D, C, D))[0]
    return rest.equals(Elementary(p, y).at(S) @ transfer(Realization(A, B, C, D))[0])


def _update(kind: Kind, side: str) -> Iterator[Finding]:
    holds = zero_update_holds() if kind == "zero" else pole_update_holds()
    dual = ", by transposition" if (kind == "zero") == (side == "output") else ""
    yield Finding(
        "identity",
        f"the update takes a real {kind} out at the {side}, for every 2x2 system with two states whose "
        f"direction has a nonzero first entry{dual}",
        holds,
    )
    yield from _update_on(kind, side, several_roots(), "a 2x2 plant with two RHP zeros and two RHP poles")


def _update_on(kind: Kind, side: str, G: Mat, name: str) -> Iterator[Finding]:
    plant = structure(G if side == "output" else G.T)
    if not plant.roots(kind).within("rhp"):
        raise NotApplicable(f"the plant has no RHP {kind}")
    require_small_field(plant.roots(kind).primes("rhp"), MAX_CHECKED_DEGREE)
    factor = output_factor(plant, kind, exact_rhp_factor)
    B, rest = factor.at(S), transfer(factorization.updated(realize(plant), factor, kind))[0]
    holds = is_all_pass(B) and ((B @ rest).equals(plant.matrix) if kind == "zero" else rest.equals(B @ plant.matrix))
    moved = rest if kind == "pole" else rest.inv() if plant.is_invertible else None
    left = structure(rest.exact()).zeros.within("rhp") if moved is None else unstable_poles(moved, "")
    clean = all(point.region != "rhp" for point in left)
    yield Finding(
        evidence_of(G),
        f"the updated model has no RHP {kind} and multiplies back with an all-pass factor, for {name}",
        holds and clean,
    )


def _erratum_3() -> Iterator[Finding]:
    b = Elementary(Frac.of(1), Mat([[1], [0]]))
    printed = Mat.identity(2) - b.projector * (2 / (S - 1))
    yield Finding(
        "refutation",
        "for a = 1 and v = [1; 0], the printed I - 2·Re(a)/(s - a)·Π(v) is not the inverse of b(s)",
        not is_inverse_pair(b.at(S), printed),
    )
    yield Finding(
        "refutation",
        "there, the inverse's eigenvalue is not the printed (s - 1)/(s + 1)",
        not (b.at(S).inv()[0, 0] - (S - 1) / (S + 1)).is_zero(),
    )
    b = general_factor()
    eigenvalue = (b.inverse_at(S) @ b.direction).equals(b.direction * ((S + b.root.conj()) / (S - b.root)))
    holds = is_inverse_pair(b.at(S), b.inverse_at(S)) and eigenvalue
    yield Finding(
        "identity",
        "with a plus sign it is the inverse, with the eigenvalue (s + conj(a))/(s - a), for every complex "
        "a and 2-vector v",
        holds,
    )


_UPDATES: dict[int, tuple[Kind, str]] = {
    1: ("zero", "input"),
    2: ("zero", "output"),
    3: ("pole", "output"),
    4: ("pole", "input"),
}
THEOREMS = [
    Theorem("96-lemma-1", "Havre and Skogestad (1996), Lemma 1: pole directions", _lemma_1, _lemma_1_on),
    Theorem("96-lemma-2", "Havre and Skogestad (1996), Lemma 2: the elementary all-pass factor", _lemma_2),
    *(
        Theorem(
            f"96-theorem-{n}",
            f"Havre and Skogestad (1996), Theorem {n}: {side} factorization of RHP {kind}s",
            partial(_update, kind, side),
            partial(_update_on, kind, side),
        )
        for n, (kind, side) in _UPDATES.items()
    ),
    Theorem(
        "erratum-3",
        "Havre and Skogestad (2001), equations 6, 7, 9 and 10, and (1996), Lemma 2: the inverse factor",
        _erratum_3,
    ),
]
