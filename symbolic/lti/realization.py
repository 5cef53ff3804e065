"""From state space to transfer matrices and back, exactly."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flint import fmpq, fmpz_poly, nmod_poly

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, polys
from symbolic.algebra.field import Field
from symbolic.algebra.frac import common_field, polynomial
from symbolic.algebra.record import note, note_nonzero
from symbolic.algebra.stoppable import stoppable, words
from symbolic.errors import NotApplicable
from symbolic.lti import dense
from symbolic.lti.genericity import keep_degree
from symbolic.lti.modular import PRIME, reaches_all
from symbolic.lti.residue import Residue, coefficient_rows, companion
from symbolic.lti.smith_mcmillan import has_pole
from symbolic.lti.zeros_poles import POLE_MULTIPLE, Structure
from symbolic.progress import check_time, counted, step

MAX_PLAIN_ORDER = 8  # above it, the numbers in an exact elimination grow long
STATES_PER_LOOP, MAX_LOOPS = 5, 4  # for entries that are not rational to be taken out as loops


class Realization(NamedTuple):
    A: Mat
    B: Mat
    C: Mat
    D: Mat

    @property
    def dual(self) -> Realization:
        return Realization(self.A.T, self.C.T, self.B.T, self.D.T)


@step("forming the transfer matrix")
def transfer(model: Realization) -> tuple[Mat, Frac]:
    """(C·(sI - A)⁻¹·B + D, det(sI - A))."""
    field = common_field(x for part in model for x in part)
    A, B, C, D = (part.into(field) for part in model)
    if not A.height:
        return D, ONE
    system = Mat.stack([Mat.beside([A, B]), Mat.beside([C, Mat.zeros(*D.shape)])])
    places = [(i, j) for i, row in enumerate(system.rows) for j, x in enumerate(row) if not x.is_rational]
    rows, columns = (sorted({place[k] for place in places}) for k in (0, 1))
    if max(len(rows), len(columns)) <= min(A.height // STATES_PER_LOOP, MAX_LOOPS):
        matrix, below = _with_loops(system, A.height, rows, columns) if places else _rational_transfer(A, B, C, field)
        matrix, below = (matrix + D).into(field), below.into(field)
    else:
        coefficients, terms = A.resolvent()
        above, below = Mat.zeros(*D.shape), polynomial(coefficients)
        for term in reversed(terms):
            above = above * S + C @ term @ B
        matrix = ((above + D * below) / below).into(field)
    matrix.memo[POLE_MULTIPLE] = below
    return matrix, below


def _with_loops(system: Mat, n: int, rows: list[int], columns: list[int]) -> tuple[Mat, Frac]:
    """For [A, B; C, 0], whose entries that are not rational lie in few lines. They are loops around the rest."""
    gain = system.part(rows, columns).map(lambda x: ZERO if x.is_rational else x)
    (height, width), plain = system.shape, system.map(lambda x: x if x.is_rational else ZERO)
    taps = Mat([int(j == k) for j in range(width + len(rows))] for k in columns)
    whole = Mat.stack([Mat.beside([plain, Mat([int(i == k) for k in rows] for i in range(height))]), taps])
    states, outputs, inputs = range(n), range(n, whole.height), range(n, whole.width)
    P, below = transfer(Realization(*(whole.part(i, j) for i in (states, outputs) for j in (states, inputs))))
    (y, v), (u, w) = ((range(k - n), range(k - n, size)) for k, size in zip((height, width), P.shape, strict=True))
    difference = Mat.identity(len(v)) - P.part(v, w) @ gain
    return P.part(y, u) + P.part(y, w) @ gain @ difference.solve(P.part(v, u)), below * difference.det()


def _rational_transfer(A: Mat, B: Mat, C: Mat, field: Field) -> tuple[Mat, Frac]:
    """C·(sI - A)⁻¹·B. Its numerators are the polynomial part of det(sI - A) times the Markov series.

    The work is in whole numbers, with the variable σ = scale·s, since a gcd at each step would cost the most.
    """
    (a, scale), (b, right), (c, left) = (part.to_flint().numer_denom() for part in (A, B, C))
    below, markov, n = stoppable(lambda: words(a) * A.height, a.charpoly), [], A.height
    for _ in range(n):
        check_time()
        markov.append(c * b)
        b = a * b
    powers = [scale**k for k in range(n + 1)]

    def in_s(p: fmpz_poly) -> fmpz_poly:
        return fmpz_poly([x * power for x, power in zip(p.coeffs(), powers, strict=False)])

    entries, bottoms = [], list[tuple[fmpz_poly, Frac]]()
    series = counted(list(zip(*(m.entries() for m in reversed(markov)), strict=True)), "forming the transfer matrix")
    for above, own in _lowest_terms((fmpz_poly(list(terms)) for terms in series), below):
        if not any(own is known for known, _ in bottoms):
            bottoms.append((own, dense.sparse(in_s(own), field).monic()))
        top = dense.sparse(in_s(above), field).num * fmpq(scale, left * right * powers[own.degree()])
        entries.append(Frac(field, top, next(x.num for known, x in bottoms if known is own)))
    return Mat.of_entries(C.height, B.width, entries), dense.sparse(in_s(below), field).monic()


def _lowest_terms(series: Iterable[fmpz_poly], below: fmpz_poly) -> Iterator[tuple[fmpz_poly, fmpz_poly]]:
    """The fractions over divisors of the monic `below` that have these first n Markov parameters, highest power first.

    Entries share a few denominators, which are told by their images modulo a prime. No denominator is shorter than its
    image. A divisor that lacks k factors serves if its product with the series has no term in 1/s to 1/sᵏ.
    """
    n, image, known = below.degree(), nmod_poly(below, PRIME), dict[str, fmpz_poly]()
    for terms in series:
        common = (nmod_poly(terms, PRIME) * image).right_shift(n).gcd(image)
        own = known.get(str(common), below)
        product = terms * own
        if own.degree() + common.degree() > n or any(product[k] for k in range(own.degree(), n)):
            own = known[str(common)] = below / (terms * below).right_shift(n).gcd(below)
            product = terms * own
        yield product.right_shift(n), own


def characteristic(A: Mat) -> Frac:
    """det(sI - A)."""
    return transfer(Realization(A, Mat.zeros(A.height, 1), Mat.zeros(1, A.height), Mat.zeros(1, 1)))[1]


def is_proper(matrix: Mat) -> bool:
    improper = [x for x in matrix if x.degree > 0]
    if not all(x.is_numeric for x in matrix):
        note(keep_degree, [x.denominator for x in matrix if not x.is_zero()])
        if improper:
            note_nonzero(*(x.leading() for x in improper))
    return not improper


def is_realizable(matrix: Mat) -> bool:
    """Proper, or in discrete time causal."""
    return not has_pole(matrix, S - 1) if matrix.field.is_discrete else is_proper(matrix)


def at_infinity(matrix: Mat) -> Mat:
    """The value of a proper matrix at infinity."""
    return matrix.map(lambda x: x.leading() if x.degree == 0 else ZERO)


@step("forming a minimal realization")
def realize(plant: Structure) -> Realization:
    """A minimal realization, with one companion block for each pole term of each local form."""
    matrix = plant.matrix
    if not is_proper(matrix):
        raise NotApplicable("The system is improper, so it has no state-space form. Use its .matrix.")
    A, B, C = [], [], []
    for prime in plant.poles.counts:
        for term in plant.local(prime.poly, "pole").terms:
            if term.order < 0:
                modulus = polys.power(prime.poly.coefficients(), -term.order)
                A.append(companion(modulus))
                B.append(coefficient_rows(term.row * (term.pivot / prime.poly**term.order), modulus))
                C.append(Mat(Residue.of(x, modulus).operator().rows[-1] for x in term.column))
    return Realization(
        Mat.block_diagonal(A), Mat.stack(B, matrix.width), Mat.beside(C, matrix.height), at_infinity(matrix)
    )


def reduce_to_minimal(model: Realization) -> Realization:
    """The controllable and observable part, in a subset of the model's own states."""
    return _observable_part(_observable_part(model).dual).dual


def _connected_part(model: Realization) -> Realization:
    """Without the states from which no path leads to an output."""
    A, B, C, D = model
    kept, rows = set[int](), list(C.rows)
    while rows:
        new = {k for k, x in enumerate(rows.pop()) if not x.is_plainly_zero()} - kept
        kept, rows = kept | new, rows + [A.rows[k] for k in new]
    order = sorted(kept)
    return Realization(A.part(order, order), B.part(rows=order), C.part(columns=order), D)


def _observable_part(model: Realization) -> Realization:
    if model.A.height > MAX_PLAIN_ORDER and all(isinstance(x, Frac) and x.is_rational for x in (*model.A, *model.C)):
        model = _connected_part(model)
        a, c = (list(map(int, x.to_flint().numer_denom()[0].entries())) for x in (model.A, model.C))
        if not a or reaches_all(a, c, model.A.height, is_transposed=True):
            return model
    A, B, C, D = model
    basis, pivots = Mat([], A.width), list[int]()
    while True:
        form, reduced = Mat.stack([basis @ A, basis, C]).echelon()
        if len(reduced) == len(pivots):
            return Realization(basis @ A.part(columns=pivots), basis @ B, C.part(columns=pivots), D)
        basis, pivots = form.part(rows=range(len(reduced))), reduced
