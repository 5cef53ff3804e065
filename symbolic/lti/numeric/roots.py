"""The RHP poles and zeros of a numeric model, each enclosed with its direction, and proved to be all there are."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import flint
import numpy
from flint import acb, acb_mat

from symbolic.algebra import Scalar, balls
from symbolic.algebra.float_balls import TINY, UNIT, FloatBalls
from symbolic.algebra.lapack import Array, in_floats, solver
from symbolic.algebra.lazy import Lazy
from symbolic.errors import TooLarge
from symbolic.lti.lyapunov import MAX_ROOTS
from symbolic.lti.numeric.inertia import Spectrum
from symbolic.lti.numeric.model import NumericModel
from symbolic.lti.numeric.refinement import in_flint, refined
from symbolic.lti.numeric.uncoupled import Channels
from symbolic.lti.time_domain import TimeDomain

MAX_NEWTON_STEPS = 8
FLOOR = 2.0**-60  # of the radius of a state, beside the one that is 1


class SimpleRoot:
    """A simple root λ of (N - λE)·x = 0 with its x. N is A for a pole, and [A, B; C, D] for a zero.

    The unknowns are x, with λ in the place of an entry that is fixed at 1. If the Jacobian is invertible over a box,
    and Newton's step in balls stays inside that box, the step holds the one solution there.
    """

    def __init__(self, model: NumericModel, is_zero: bool, estimate: complex) -> None:
        self.model, self.is_zero, self.is_real = model, is_zero, not estimate.imag
        self.estimate = estimate.real if self.is_real else estimate
        self._found: tuple[int, acb_mat | None] = 0, None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_found": (0, None)}

    @cached_property
    def _pencil(self) -> tuple[FloatBalls, Array]:
        """(N, the diagonal of E)."""
        A, B, C, D = (x.balls for x in self.model.parts)
        N = FloatBalls.block([[A, B], [C, D]]) if self.is_zero else A
        return N, 1.0 * (numpy.arange(len(N.mid)) < self.model.order)

    def _jacobian(self, box: FloatBalls, k: int) -> FloatBalls:
        (N, E), x, radius = self._pencil, box.mid[:, 0], box.rad[:, 0]
        jacobian = N - FloatBalls(numpy.diag(x[k] * E), numpy.diag(radius[k] * E))
        jacobian.mid[:, k], jacobian.rad[:, k] = -E * x, E * radius
        jacobian.mid[k, k], jacobian.rad[k, k] = -1, 0
        return jacobian

    @cached_property
    def _box(self) -> tuple[int, FloatBalls, FloatBalls] | None:
        """(the place of λ, the box, the inverse of the Jacobian over it). The box is as narrow as floats allow."""
        N, E = self._pencil
        if (start := _eigenvector(N.mid, E, self.estimate)) is None:
            return None
        value, x = start
        k = int(abs(x * E).argmax())
        x = (x / x[k])[:, None]
        x[k] = value
        solve = solver(self._jacobian(FloatBalls.exactly(x), k).mid)
        with balls.precision(128):
            centre = in_flint(x)
            for _ in range(MAX_NEWTON_STEPS):
                step = solve(FloatBalls.of(self._residual(centre, k)).mid)
                centre = (centre - in_flint(step)).mid()
                radius = 16 * UNIT * abs(x := FloatBalls.of(centre).mid) + FLOOR * (numpy.arange(len(x)) != k)[:, None]
                radius[self.model.order :] = 1 / TINY  # the Jacobian does not hold the inputs
                if not (abs(step) > radius).any():
                    break
        inverse = self._jacobian(FloatBalls(x, radius), k).inverse()
        return None if inverse is None else (k, FloatBalls(x, radius), inverse)

    def _split(self, unknowns: acb_mat, k: int) -> tuple[acb, acb_mat, acb_mat]:
        """(λ, the states of x, its inputs)."""
        entries, n = unknowns.entries(), self.model.order
        value, entries[k] = entries[k], acb(1)
        return value, acb_mat(n, 1, entries[:n]), acb_mat(len(entries) - n, 1, entries[n:])

    def _residual(self, unknowns: acb_mat, k: int) -> acb_mat:
        (A, B, C, D), (value, x, u) = self.model.parts, self._split(unknowns, k)
        if not self.is_zero:
            return A.times(x) - x * value
        entries = (A.times(x) + B.times(u) - x * value).entries() + (C.times(x) + D.times(u)).entries()
        return acb_mat(len(entries), 1, entries)

    def enclosed(self) -> tuple[acb, acb_mat, acb_mat] | None:
        """(λ, states, inputs), to flint's precision. None where the proof fails."""
        with in_floats():
            if self._box is None:
                return None
            (k, box, inverse), bits = self._box, flint.ctx.prec
            if self._found[0] < bits:
                with balls.precision(bits + 64):
                    centre, known = in_flint(box.mid), self._found[1]
                    start = centre if known is None else known.mid()
                    last, solution = refined(lambda x: self._residual(x, k), inverse, start, 1.0, bits)
                    is_inside = all((FloatBalls.of(x - centre).upper < box.rad).all() for x in (last, solution))
                self._found = bits, solution if is_inside else None
        return None if self._found[1] is None else self._split(self._found[1], k)


class DelayZero(NamedTuple):
    """The zero at z = ∞, which is s = 1, that a step of delay gives in one of so many channels."""

    channel: int
    size: int
    is_real: bool = True
    estimate: complex = 1.0

    def enclosed(self) -> tuple[acb, acb_mat, acb_mat]:
        return acb(1), acb_mat(0, 1), acb_mat([[int(k == self.channel)] for k in range(self.size)])


class ZeroOfPart(NamedTuple):
    """That of an uncoupled part, with its direction among all the channels."""

    root: SimpleRoot
    channels: Channels
    is_real: bool
    estimate: complex

    def enclosed(self) -> tuple[acb, acb_mat, acb_mat] | None:
        parts = self.root.enclosed()
        return parts and (parts[0], parts[1], self.channels.among_all(parts[2]))


Root = SimpleRoot | DelayZero | ZeroOfPart


def among_all(zero: Root, channels: Channels) -> Root:
    if isinstance(zero, SimpleRoot):
        return ZeroOfPart(zero, channels, zero.is_real, zero.estimate)
    assert isinstance(zero, DelayZero)  # a part has no parts
    return DelayZero(channels.chosen[zero.channel], channels.size)


class Place(Lazy):
    """The value of a root, in s."""

    def __init__(self, root: Root) -> None:
        super().__init__(real=root.is_real)
        self.root = root

    def enclose(self, *args: Any) -> Any:
        place = (self.root.enclosed() or [acb("nan")])[0]
        return place.real if self.is_real else place

    def expand(self, *args: Any) -> Any:
        raise TooLarge("No closed form was found for a root of a model of this order. Use its certified digits.")


def place_in(domain: TimeDomain, root: Root) -> Scalar | None:
    """In the user's variable. None is infinity."""
    return None if isinstance(root, DelayZero) else domain.place(Place(root))


def _eigenvector(N: Array, E: Array, estimate: complex) -> tuple[Any, Array] | None:
    """By inverse iteration, from just beside the estimate."""
    shift = estimate * (1 + 2.0**-36)
    solve, x = solver(N - numpy.diag(shift * E)), numpy.cos(numpy.arange(1.0, len(N) + 1) ** 2)
    for _ in range(3):
        before = x / numpy.linalg.norm(E * x)
        x = solve(E * before)
    return (shift + 1 / numpy.vdot(E * before, x), x) if numpy.isfinite(x).all() else None


def in_rhp(model: NumericModel, is_zero: bool, estimates: Array, known: Sequence[Root] = ()) -> list[Root] | None:
    """The roots near these estimates, one for each conjugate pair, if they are proved distinct and in the RHP.

    They are distinct from the `known` ones too, which lie at one place.
    """
    upper = sorted((complex(x) for x in estimates if x.imag >= 0), key=model.rank)
    roots: list[Root] = [SimpleRoot(model, is_zero, x) for x in upper]
    return [*roots, *known] if are_apart([*roots, *known[:1]]) else None


def are_apart(roots: Sequence[Root]) -> bool:
    """True when they and their conjugates are proved distinct, and in the RHP."""
    values = []
    with balls.precision(128):
        for root in roots:
            if (enclosure := root.enclosed()) is None or not enclosure[0].real > 0:
                return False
            values += [enclosure[0]] if root.is_real else [enclosure[0], enclosure[0].conjugate()]
    return not any(a.overlaps(b) for a, b in combinations(values, 2))


def all_in_rhp(model: NumericModel, is_zero: bool, spectrum: Spectrum) -> list[Root] | None:
    """The same for the whole of a spectrum, which is then proved to have no root on the axis."""
    estimates = spectrum.estimates[spectrum.estimates.real > 0]
    known = [DelayZero(k, model.delay_zeros) for k in range(model.delay_zeros * is_zero)]
    if len(estimates) > MAX_ROOTS or spectrum.most_unstable is None:
        return None
    roots = in_rhp(model, is_zero, sorted(estimates, key=lambda x: abs(x - 1))[len(known) :], known)
    return roots if roots is not None and sum(2 - x.is_real for x in roots) == spectrum.most_unstable else None
