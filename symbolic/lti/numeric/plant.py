"""What can be proved of a numeric model's roots. Each answer is None where its proof fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy
import scipy
from flint import acb, acb_mat

from symbolic.algebra import balls
from symbolic.algebra.lapack import Array, in_floats
from symbolic.lti.numeric.discrete import ImageModel
from symbolic.lti.numeric.modal import ModalModel
from symbolic.lti.numeric.model import ExactModel, NumericModel
from symbolic.lti.numeric.roots import DelayZero, Root, SimpleRoot, all_in_rhp, in_rhp, place_in
from symbolic.lti.time_domain import CONTINUOUS, TimeDomain
from symbolic.progress import step

TRIED_ZEROS = 3
SKEW = 6  # the norm of A over that of its eigenvalues
MAX_PLAIN_ORDER = 100  # up to which the exact route is quick enough to be worth a closed form


class Directed(NamedTuple):
    """A root, with a column for its direction."""

    place: acb
    vector: acb_mat

    @property
    def conjugate(self) -> Directed:
        return Directed(self.place.conjugate(), self.vector.conjugate())


class Pole(NamedTuple):
    """An eigenvalue of A, with its two eigenvectors."""

    right: SimpleRoot
    left: SimpleRoot

    def residue(self) -> tuple[Directed, Directed] | None:
        """(c, b), where G has the residue c·bᵀ. Eigenvectors that are not orthogonal belong to one eigenvalue."""
        right, left = self.right.enclosed(), self.left.enclosed()
        if right is None or left is None:
            return None
        (place, x, _), q, model = right, left[1], self.right.model
        return Directed(place, model.C.times(x)), Directed(place, model.B.T.times(q) * (1 / (q.transpose() * x)[0, 0]))

    @property
    def is_coupled(self) -> bool:
        with balls.precision(128):
            residue = self.residue()
        return residue is not None and all(any(map(balls.is_nonzero, side.vector.entries())) for side in residue)


class NumericPlant:
    """Each list runs from right to left, and has of a conjugate pair the root above the real axis."""

    def __init__(self, given: ExactModel, domain: TimeDomain = CONTINUOUS) -> None:
        self.given, self.domain, self.has_found_zeros = given, domain, False

    @cached_property
    def balanced(self) -> ExactModel:
        return self.given.balanced(int(self.domain.includes_infinity))

    def _in_s(self, model: NumericModel | None) -> NumericModel | None:
        return ImageModel.of(model, self.balanced) if model and self.domain.includes_infinity else model

    @cached_property
    def _plain(self) -> NumericModel | None:
        return self._in_s(self.balanced)

    @cached_property
    def _modal(self) -> NumericModel | None:
        return self._in_s(ModalModel.of(self.balanced))

    @cached_property
    def _is_skew(self) -> bool:
        """True where A is far from normal."""
        if (model := self._plain) is None:
            return False
        return bool(numpy.linalg.norm(model.A.floats) > SKEW * numpy.linalg.norm(model.spectrum.estimates))

    def models(self, is_delicate: bool = False) -> Iterator[NumericModel]:
        """The system in s, in the states that are worth a try. A delicate proof needs the modal ones more often."""
        order = (self._is_skew, not self._is_skew) if is_delicate else (False, True)[: 1 + self._is_skew]
        return filter(None, (self._modal if is_modal else self._plain for is_modal in order))

    @cached_property
    @step("proving where the poles lie")
    def poles(self) -> list[Pole] | None:
        """Those in the RHP. They are simple, no mode is on the axis, and every hidden one is stable."""
        for model in self.models():
            if (roots := all_in_rhp(model, False, model.spectrum)) is not None:
                poles = [Pole(x, SimpleRoot(model.dual, False, x.estimate)) for x in roots if isinstance(x, SimpleRoot)]
                return poles if all(x.is_coupled for x in poles) else None
        return None

    @property
    def pole_estimates(self) -> Array:
        return next(self.models()).spectrum.estimates

    def may_have_closed_form(self, zeros: Sequence[Root] = ()) -> bool:
        """True where the real parts of the RHP poles and of these zeros look like short decimals."""
        with balls.precision(128):
            places = (place_in(self.domain, x) for x in (*zeros, *(pole.right for pole in self.poles or ())))
            is_plain = (x is None or (x.ball().real * 10**6).contains_integer() for x in places)
            return self.given.order <= MAX_PLAIN_ORDER and all(is_plain)

    def _zeros(self, is_output: bool) -> list[Root] | None:
        self.has_found_zeros = True
        for model in self.models():
            if (spectrum := model.zero_spectrum) is None:
                break
            if (zeros := all_in_rhp(model.dual if is_output else model, True, spectrum)) is not None:
                return zeros
        return None

    @cached_property
    @step("proving where the zeros lie")
    def output_zeros(self) -> list[Root] | None:
        """Those in the RHP, with the y that have yᵀ·G = 0. They are simple, none is on the axis, and det G ≠ 0."""
        return self._zeros(True)

    @cached_property
    def input_zeros(self) -> list[Root] | None:
        """The same, with the u that have G·u = 0."""
        return self._zeros(False)

    @cached_property
    def zero_estimates(self) -> Array:
        """In floats, and perhaps with some on the negative real axis that are no zeros. It needs the `poles`."""
        model = next(self.models())
        if (spectrum := model.zero_spectrum) is None:
            return numpy.zeros(0, complex)
        if spectrum.most_unstable is not None:
            return spectrum.estimates
        reach = 1e4 * abs(self.pole_estimates).max()  # each method is right on one side of it
        near, far = float_zeros(*(x.floats for x in model.parts)), spectrum.estimates
        return numpy.concatenate([near[abs(near) < reach], far[abs(far) >= reach]])

    @cached_property
    def some_zero(self) -> Root | None:
        """One in the RHP, which also proves that G is invertible."""
        if (model := next(self.models())).delay_zeros:
            return DelayZero(0, model.delay_zeros)
        estimates = self.zero_estimates[(self.zero_estimates.real > 0) & (self.zero_estimates.imag >= 0)]
        tries = (in_rhp(model, True, [x]) for x in sorted(estimates, key=abs)[:TRIED_ZEROS])
        return next((tried[0] for tried in tries if tried), None)


def float_zeros(A: Array, B: Array, C: Array, D: Array) -> Array:
    """Estimates for a square model."""
    pencil = numpy.block([[A, B], [C, D]])
    E = numpy.diag(1.0 * (numpy.arange(len(pencil)) < len(A)))
    with in_floats():
        real, imag, below, *_ = scipy.linalg.lapack.dggev(pencil, E, compute_vl=0, compute_vr=0)
        zeros = (real + 1j * imag) / below
    return zeros[numpy.isfinite(zeros)]
