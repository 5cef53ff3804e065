"""Thesis chapters 7 and 10: the RGA and uncertainty."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, compare, square_root
from symbolic.errors import NotApplicable
from symbolic.lti.norms import largest_gain
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, evidence_of, is_equal, real, symbolic_matrix
from symbolic.structure.gain_array import relative_gains, row_sums
from symbolic.structure.io_measures import leading, levels, projections
from symbolic.structure.uncertainty import feedback


def _sums_on(G: Mat, label: str) -> Iterator[Finding]:
    array, columns = relative_gains(G), G.part(columns=G.echelon()[1])
    adjoint = columns.at(-S).T
    projector = columns @ (adjoint @ columns).solve(adjoint)
    holds = all(is_equal(total, projector[i, i]) for i, total in enumerate(row_sums(array)))
    yield Finding(
        evidence_of(G),
        f"the RGA's row sums are the diagonal of U_r·U_r', the projector on the range, for {label}",
        holds,
    )


def _leading_directions() -> Iterator[Finding]:
    U, V = Mat([[1, 2, 2], [2, 1, -2], [2, -2, 1]]) / 3, Mat([[2, 3, 6], [3, -6, 2], [6, 2, -3]]) / 7
    G, holds = U @ Mat.diagonal([ONE * 5, ONE * 3, ONE]) @ V.T, True
    for k, (matrix, vectors) in product((1, 2), ((G, U), (G.T, V))):
        projected = projections(matrix, levels(matrix), leading(levels(matrix), k))
        holds &= all(is_equal(x, vectors.part([i], range(k)).norm2()) for i, x in enumerate(projected))
        kept = vectors.part(columns=range(k))
        holds &= is_equal(largest_gain(matrix - kept @ kept.T @ matrix), levels(matrix)[k].point.value)
    words = "the ranking's numbers are the squared row norms, and what is left out has the next singular value as its "
    yield Finding("instance", words + "gain, for a 3x3 matrix with a known SVD and k = 1, 2", holds)


def _feedforward_on(G: Mat, label: str) -> Iterator[Finding]:
    if not structure(G).is_invertible:
        raise NotApplicable("the plant is not square and invertible")
    errors = real(" ".join(f"error_{k}" for k in range(G.width)))
    actual, predicted = G @ Mat.diagonal(errors) @ G.inv(), relative_gains(G) @ Mat([errors]).T
    holds = all(is_equal(actual[i, i], predicted[i, 0]) for i in range(G.height))
    yield Finding(
        "identity",
        "the diagonal of G·E·G⁻¹ is Λ times the errors, from which the bound follows, for every diagonal E "
        f"and {label}",
        holds,
    )


def _inverse_based() -> Iterator[Finding]:
    G, (k, e1, e2) = symbolic_matrix("g", 2, 2), real("k e1 e2")
    perturbed = (Mat.identity(2) + G @ Mat.diagonal([1 + e1, 1 + e2]) @ G.inv() * k).inv()
    t = k / (1 + k)
    predicted = relative_gains(G) @ Mat([[1 - e * t / (1 + e * t)] for e in (e1, e2)]) / (1 + k)
    holds = all(is_equal(perturbed[i, i], predicted[i, 0]) for i in range(2))
    yield Finding(
        "identity",
        "the diagonal of S′ is s·(1 - Σ λ·et/(1 + et)), from which the bound follows, for every 2x2 G, "
        "gain k and diagonal error",
        holds,
    )


def _upper_bounds() -> Iterator[Finding]:
    G, K, E, identity = (
        symbolic_matrix("g", 2, 2),
        symbolic_matrix("k", 2, 2),
        symbolic_matrix("e", 2, 2),
        Mat.identity(2),
    )
    nominal, perturbed = identity + G @ K, identity + G @ (identity + E) @ K
    T, TI = G @ K @ nominal.inv(), K @ nominal.inv() @ G
    forms = [
        G @ (identity + E @ TI) @ G.inv() @ nominal,
        nominal @ K.inv() @ (identity + TI @ E) @ K,
        (identity + G @ E @ G.inv() @ T) @ nominal,
        nominal @ (identity + T @ K.inv() @ E @ K),
    ]
    yield Finding(
        "identity",
        "the four factorizations of I + G(I + E)K behind the upper bounds hold, for all 2x2 G, K and E",
        all(is_equal(form, perturbed) for form in forms),
    )
    half = Frac.of(fmpq(1, 2))
    K, T = Mat.diagonal([Frac.of(2), ONE]), Mat([[0, 1], [0, 0]])
    singular = (identity + T @ K.inv() @ (identity + Mat([[0, 0], [-half, 0]])) @ K).det().is_zero()
    yield Finding(
        "refutation",
        "T cannot replace T_I in the bound with κ(K): for K = diag(2, 1), GK = [0, 1; 0, 0] and w = 1/2, "
        "an input error makes S′ infinite",
        singular,
    )
    G, K = Mat.diagonal([Frac.of(100), ONE]), Mat([[0, ONE / 10], [0, 0]])
    gains = [square_root(largest_gain((identity + G @ Mat.diagonal([1 + e, ONE]) @ K).inv())) for e in (ZERO, half)]
    S = (identity + G @ K).inv()
    beaten = compare(gains[1], gains[0] / (1 - half / 10)) == 1 and feedback(G, K, S, K @ S @ G, half)[4].value is None
    yield Finding(
        "refutation",
        "T_I cannot replace T in the bound with κ_I*(G): for G = diag(100, 1), K = [0, 1/10; 0, 0] and w = "
        "1/2, a diagonal error beats it",
        beaten,
    )


THEOREMS = [
    Theorem(
        "7.1",
        "Havre's thesis, Theorem 7.1: the sums of the RGA",
        partial(_sums_on, symbolic_matrix("g", 3, 2), "every real 3x2 matrix"),
        _sums_on,
    ),
    Theorem("result-7.1", "Havre's thesis, Result 7.1: selection by the SVD", _leading_directions),
    Theorem(
        "10.1",
        "Havre's thesis, Theorem 10.1: feedforward with input error",
        partial(_feedforward_on, symbolic_matrix("g", 3, 3), "every 3x3 G"),
        _feedforward_on,
    ),
    Theorem("10.2", "Havre's thesis, Theorem 10.2: inverse-based feedback with input error", _inverse_based),
    Theorem(
        "uncertainty-bounds", "Havre's thesis, chapter 10: upper bounds on the perturbed sensitivity", _upper_bounds
    ),
]
