"""A generalized plant that the user gave: its states, and what single frequencies force on its closed loop."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from symbolic.algebra import ONE, Mat, Scalar, evaluate
from symbolic.errors import NotApplicable, Unbounded
from symbolic.limits.affine import Affine, Coupling
from symbolic.limits.partition import OutsidePole, Partition
from symbolic.limits.two_block.generalized_plant import Generalized, Side, Signal
from symbolic.limits.two_block.regularization import axis_primes, quotient, unseen
from symbolic.lti.half_plane import Prime
from symbolic.lti.norms import largest_eigenvalue
from symbolic.lti.realization import Realization, characteristic, is_proper, realize
from symbolic.lti.smith_mcmillan import local_form, order_of
from symbolic.lti.time_domain import TimeDomain, domain_of
from symbolic.lti.zeros_poles import structure


@dataclass(frozen=True)
class FourBlock:
    """What a `Stack` is to weighted maps. `states` are minimal, and the user's K is this problem's plus `offset`."""

    partition: Partition
    states: Realization | None = None
    is_transposed: bool = False
    is_filtered: bool = False
    offset: Mat | None = None

    @property
    def affine(self) -> Affine:
        return Affine.of(self.partition.problem)

    @cached_property
    def G(self) -> Mat:
        return self.affine.G

    @property
    def domain(self) -> TimeDomain:
        return domain_of(self.partition.P.field)

    @cached_property
    def _model(self) -> Realization:
        if is_proper(self.partition.P):
            return self.states or realize(structure(self.partition.P, "P"))
        if self.domain.includes_infinity:
            raise NotApplicable("P has poles at both z = 1 and z = -1. Move one of them into the unit disc.")
        raise NotApplicable("P is improper, and is no stack of S, KS and T. Give its weights fast poles.")

    @cached_property
    def _unstable_outside(self) -> list[OutsidePole]:
        return [x for x in self.partition.outside_poles() if x.point.region == "rhp"]

    @property
    def for_design(self) -> FourBlock:
        """A controller copies the unstable modes that y does not show. Transposition serves those that u misses."""
        outside = self._unstable_outside or list(self.partition.outside_poles())
        if not outside or any(x.is_moved for x in outside):
            return self
        P, measurements, controls = self.partition.P, self.partition.measurements, self.partition.controls
        states, offset = self.states and self.states.dual, self.offset and self.offset.T
        return FourBlock(Partition(P.T, controls, measurements), states, True, self.is_filtered, offset)

    @cached_property
    def for_energy(self) -> FourBlock:
        """The problem without a direct term from w to z, whose continuous H₂ norm gives this one's."""
        partition = self.partition
        if self.is_filtered:
            return self
        if self.domain.includes_infinity:
            from_w, from_u = (partition.P.part(columns=k) for k in partition.columns)
            filtered = replace(partition, P=Mat.beside([self.domain.energy_weighted(from_w), from_u]))
            return FourBlock(filtered, is_filtered=True)
        D11, D12, D21, D22 = partition.parts(self._model.D)
        if D11.is_zero():
            return replace(self, is_filtered=True)
        R = -D12.pseudo_inverse() @ D11 @ D21.pseudo_inverse()  # KS at infinity
        difference = Mat.identity(R.height) + R @ D22
        if not (D11 + D12 @ R @ D21).is_zero() or difference.det().is_zero():
            raise NotApplicable(
                "w reaches z directly, and no proper controller cancels that, so none gives a finite H2 norm. Make "
                "P11 strictly proper."
            )
        K = difference.solve(R)
        (z, _), (w, _) = partition.rows, partition.columns
        gain = Mat.block_diagonal([Mat.zeros(len(w), len(z)), K])
        closed = (Mat.identity(partition.P.height) - partition.P @ gain).solve(partition.P)
        return FourBlock(replace(partition, P=closed), is_filtered=True, offset=K)

    @cached_property
    def plant(self) -> Generalized:
        """That of `for_design` where u misses an RHP pole. It has the same optimum."""
        outside = self._unstable_outside
        if not all(x.is_moved for x in outside):
            if not all(x.is_seen for x in outside):
                raise NotApplicable(
                    f"P has {self.domain.unstable} poles that the controls cannot move, and others that the "
                    "measurements do not show. Make one kind stable."
                )
            return self.for_design.plant
        (z, y), (w, u) = self.partition.rows, self.partition.columns
        (A, B, C, D), E, _ = self._with_copies()
        known, (D11, D12, D21, D22) = range(A.height - E.height, A.height), self.partition.parts(D)
        from_y = Mat.stack([Mat.zeros(known.start, len(y)), E], len(y))
        from_u = Mat.stack([Mat.zeros(known.start, len(u)), B.part(known, u) - E @ D22]) if known else None
        control = Side(A, B.part(columns=w), B.part(columns=u), C.part(rows=z), D11, D12)
        sensed = Signal(from_y, Mat.zeros(len(z), len(y)))
        return Generalized(control, C.part(rows=y), D21, D22, tuple(known), sensed, 0, self.offset, from_u)

    def _with_copies(self) -> Copies:
        """A copy of the modes on the axis is a help. One of those in the RHP is a need."""
        (_, y), (w, _), model = self.partition.rows, self.partition.columns, self._model
        on_axis = axis_primes(model.A, self.partition.P.field)
        if not self._unstable_outside:
            return _with_copied_modes_last(model, y, w, on_axis)
        pole, primes = self._unstable_outside[0].point, {x.point.prime for x in self._unstable_outside}
        unstable = [(prime, characteristic(model.A).order(prime.poly)) for prime in primes]
        if not (needed := _with_copied_modes_last(model, y, w, unstable)).from_y.height:
            raise Unbounded(
                f"No controller makes this norm finite: P has the pole {pole.equation} {pole.where} outside the loop, "
                "and none keeps it out of z. Make that pole stable."
            )
        if needed.choices > needed.from_y.height * (len(y) - self.partition.P.part(y, w).rank()):
            raise NotApplicable(f"P has a zero at its pole {pole.equation}, which is outside the loop. Move one.")
        both = _with_copied_modes_last(model, y, w, [*unstable, *on_axis])
        return both if both.from_y.height else needed


class Copies(NamedTuple):
    """A model in the states (η, ξ), where ξ' = F·ξ + from_y·y + H·u, so that a controller can copy ξ."""

    model: Realization
    from_y: Mat
    choices: int = 0  # the number of entries that were free in finding ξ


def _with_copied_modes_last(model: Realization, y: range, w: range, primes: list[tuple[Prime, int]]) -> Copies:
    """ξ has the primes' modes that y does not show.

    That is how a weight's integrator appears. Where w drives those modes in a way that y does not tell, ξ is empty.
    """
    A, B, C, D = model
    n, sensed, none = A.height, C.part(rows=y), Copies(model, Mat([], len(y)))
    if not primes or not (hidden := unseen(A, sensed, math.prod((p.poly**k for p, k in primes), start=ONE))).width:
        return none
    N, T, _ = quotient(hidden)
    F, k = N.pseudo_inverse() @ A @ N, N.width
    # ξ = Λ·x needs [Λ, E]·[N, A, B₁; 0, -C₂, -D₂₁] = [I, F·Λ, 0], which is linear in the entries of Λ and E
    top, bottom = [N, A, B.part(columns=w)], [Mat.zeros(len(y), k), -sensed, -D.part(y, w)]
    right = Mat.stack([Mat.beside(top), Mat.beside(bottom)])

    def equation(a: int, c: int) -> list[Any]:
        unknowns = product(range(k), range(right.height))
        return [*(right[r, c] * int(a == b) - F[a, b] * int(c - k == r < n) for b, r in unknowns), int(a == c)]

    form, pivots = Mat(equation(a, c) for a in range(k) for c in range(right.width)).echelon()
    if k * right.height in pivots:
        return none
    values = dict(zip(pivots, form.column(form.width - 1), strict=False))
    solution = Mat.of_entries(k, right.height, [values.get(j, 0) for j in range(k * right.height)])
    change = Mat.stack([T, solution.part(columns=range(n))], n)
    back = change.inv()
    changed = Realization(change @ A @ back, change @ B, C @ back, D)
    return Copies(changed, solution.part(columns=range(n, right.height)), k * right.height - len(pivots))


def forced_gains(affine: Affine, prime: Prime) -> list[Scalar]:
    """Squared gains that every loop reaches at a prime's roots on the axis. The largest of them can be kept to.

    In the local Smith forms of the two sides, a controller moves the entry (i, j) of F by multiples of the prime to
    the power aᵢ + bⱼ. The entries for which that is positive are fixed, and they form a staircase of rectangles.
    """
    loop = Coupling.plain(affine, affine.stabilizing(prime))
    left, right = (local_form(side, prime.poly) for side in (loop.row, loop.column))
    a, b = ([*form.orders, *[math.inf] * form.kernel.height] for form in (left, right))
    F, points = left.duals @ loop.F @ right.duals.T, [p for p in prime.within("axis") if not p.is_lower]
    for i, j in product(range(F.height), range(F.width)):
        if (order_of(F.part([i], [j]), prime.poly) or 0) < min(a[i] + b[j], 0):
            raise Unbounded(
                f"No controller makes this norm finite: P has the pole {points[0]} {points[0].where}, and the controls "
                f"cannot keep it out of z. Move that pole into {prime.domain.stable_region}."
            )
    gains = []
    for point, least in product(points, set(a)):
        rows, columns = [i for i, x in enumerate(a) if x >= least], [j for j, x in enumerate(b) if x + least > 0]
        if columns:
            parts = left.duals.part(rows), F.part(rows, columns), right.duals.part(columns).T
            Y, fixed, X = (part.map(lambda x, point=point: evaluate(x, point.value.exact())) for part in parts)  # type: ignore[misc]
            gains.append(largest_eigenvalue((Y @ Y.H).solve(fixed @ (X.H @ X).solve(fixed.H))))
    return gains
