"""The modes of a realization: hidden ones, pole vectors, and which inputs and outputs reach them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any

from symbolic.algebra import ONE, Frac, Mat, S, square_root
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import common_field
from symbolic.algebra.record import Group
from symbolic.lti.bilinear import plane_polynomial
from symbolic.lti.delays import is_in_loop
from symbolic.lti.directions import orthogonal, tidy, values
from symbolic.lti.genericity import at_roots, keep_degree
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.lti.realization import Realization, transfer
from symbolic.lti.smith_mcmillan import Elimination
from symbolic.lti.zeros_poles import RootSet, structure

MAX_TRIED = 8


def hidden_part(characteristic: Frac, matrix: Mat) -> Frac:
    """The factor of a characteristic polynomial that is not among the matrix's poles. Both may hold delays."""
    field = common_field([characteristic, *matrix])
    tame = prod((p**k for p, k in characteristic.into(field).factors()[1] if k > 0 and not p.has_delay), start=ONE)
    primes = {p.key: p for p, _ in factor(tame * S * Frac.of(1, field))}.values()  # 1 - exp(-s) has the factor s too
    poles = Elimination(matrix.into(field))
    return prod((p ** max(characteristic.order(p) - poles.pole_count(p), 0) for p in primes), start=ONE)


def pole_polynomial(matrix: Mat) -> Frac:
    """The characteristic polynomial of a minimal realization. A delay in a loop enters as its entry has it."""
    if not any(map(is_in_loop, matrix)):
        return structure(matrix).poles.polynomial
    return prod({x.denominator.key: x.denominator for x in matrix}.values(), start=ONE)


def eigenspace(A: Mat, p: Frac) -> tuple[Mat, Mat]:
    """(V, L) with L·V = I, where V·L projects on the modes that are roots of p, along the other modes.

    p must hold those roots as often as the characteristic polynomial does.
    """
    value = polynomial_at(p, A)
    right, left = value.nullspace(), value.T.nullspace().T
    return right, (left @ right).solve(left)


def polynomial_at(p: Frac, A: Mat) -> Mat:
    total = Mat.zeros(*A.shape)
    for c in reversed(p.coefficients()):
        total = total @ A + Mat.identity(A.height) * c
    return total


class Modes:
    """The eigenvalues of A, for the realization as it was given."""

    def __init__(self, model: Realization, characteristic: Frac, stand_in: Frac | None = None) -> None:
        """`stand_in` is the eigenvalue that a discrete model's modes at z = -1 were moved to."""
        self.model = model
        self.characteristic = characteristic
        self.stand_in = stand_in
        self._responses: dict[tuple[Any, ...], Mat] = {}

    @staticmethod
    def discrete(model: Realization, characteristic: Frac) -> Modes:
        """A is replaced by its image in s, which has the same eigenvectors. z = -1 has no image, and is moved first."""
        A, unit, stand_in = model.A, Mat.identity(model.A.height), None
        if count := characteristic.order(S + 1):
            spare = next(z for z in range(A.height + 1) if not characteristic.at(z).is_zero())
            right, left = eigenspace(A, (S + 1) ** count)
            A, stand_in = A + right @ left * (spare + 1), Frac.of(spare - 1) / (spare + 1)
            characteristic = characteristic * ((S - spare) / (S + 1)) ** count
        return Modes(model._replace(A=(A + unit).solve(A - unit)), plane_polynomial(characteristic), stand_in)

    @cached_property
    def roots(self) -> RootSet:
        return RootSet("pole", factor(self.characteristic), "")

    @cached_property
    def dual(self) -> Modes:
        other = Modes(self.model.dual, self.characteristic)
        other.roots = self.roots
        return other

    def stay_apart(self) -> Iterator[Group]:
        """What keeps each eigenvalue's multiplicity at given values of the parameters."""
        primes = [prime.poly for prime in self.roots.counts]
        yield from keep_degree(primes)
        yield from ([at_roots(a, b, unstable=False)] for a, b in combinations(primes, 2))
        yield from ([at_roots(p.derivative(), p, unstable=False)] for p in primes)

    def _states(self, inputs: Mat, scale: Frac | None = None) -> Mat:
        """scale·(sI - A)⁻¹·inputs."""
        A, key = self.model.A, (inputs.shape, scale and scale.key, *(x.key for x in inputs))
        if key not in self._responses and scale:
            self._responses[key] = self._states(inputs) * scale
        if key not in self._responses:
            self._responses[key] = transfer(Realization(A, inputs, Mat.identity(A.height), Mat.zeros(*inputs.shape)))[0]
        return self._responses[key]

    def states_at(self, zero: Point, inputs: Mat) -> Mat:
        """The states that go with these input directions of a zero ([96] equation 5)."""
        A, B, C, D = self.model
        if not any(prime.key == zero.prime.key for prime in self.roots.counts):
            return values(self._states(B), shown_point(zero)) @ inputs
        stacked = Mat.stack([A - Mat.identity(A.height) * zero.value.exact(), C])  # a mode is there too
        return -stacked.pseudo_inverse() @ Mat.stack([B, D]) @ inputs

    def is_controllable(self, point: Point, inputs: Sequence[int]) -> bool:
        """True when these inputs together reach every mode at this eigenvalue."""
        count = self.roots.counts[point.prime]
        return Elimination(self._states(self.model.B.part(columns=inputs))).pole_count(point.prime.poly, count) == count

    def eigenvectors(self, point: Point) -> Mat:
        """Orthogonal right eigenvectors, not normalised, as columns."""
        A, prime = self.model.A, point.prime.poly
        identity = Mat.identity(A.height)
        if self.roots.counts[point.prime] > 1:
            return orthogonal((A - identity * point.value.exact()).nullspace())
        starts = [identity.column(j) for j in range(A.height)]
        if A.height > MAX_TRIED and A.field.is_numeric:  # one mixture of the states nearly always reaches the mode
            starts.insert(0, Mat([k % 7 + 1] for k in range(A.height)))
        residues = (values(self._states(start, prime), shown_point(point)) for start in starts)
        return next(x for x in residues if not all(entry.is_plainly_zero() for entry in x))

    def unit_eigenvectors(self, point: Point) -> Mat:
        basis = self.eigenvectors(point)
        columns = [tidy(basis.column(j)) for j in range(basis.width)]
        return Mat.beside([x / square_root(x.norm2()) for x in columns])

    def output_vectors(self, point: Point) -> Mat:
        """The output pole vectors C·x for unit eigenvectors x, as columns."""
        vectors = self.model.C @ self.unit_eigenvectors(point)
        if self.roots.counts[point.prime] > 1:
            return vectors
        seen = [
            (x.is_constant and x.is_plainly_nonzero()) or self.dual.is_controllable(point, [i])
            for i, x in enumerate(vectors)
        ]
        return Mat([x if reached else 0] for x, reached in zip(vectors, seen, strict=True))
