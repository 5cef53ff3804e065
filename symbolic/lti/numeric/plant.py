"""What can be proved of a numeric model's roots. Each answer is None where its proof fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy
import scipy
from flint import acb, acb_mat

from symbolic.algebra import Scalar, balls
from symbolic.algebra.lapack import Array, in_floats
from symbolic.errors import NotApplicable
from symbolic.lti.lyapunov import MAX_ROOTS
from symbolic.lti.norms import NOT_STRICTLY_PROPER, PeakGain
from symbolic.lti.numeric.arrays import ExactArray
from symbolic.lti.numeric.discrete import ImageModel
from symbolic.lti.numeric.energy import SquaredEnergy
from symbolic.lti.numeric.expansion import Expansion
from symbolic.lti.numeric.flat_peak import FlatSquare, flat_ends
from symbolic.lti.numeric.inertia import Spectrum
from symbolic.lti.numeric.integrators import integrating_states, without_hidden_integrators
from symbolic.lti.numeric.modal import ModalModel
from symbolic.lti.numeric.model import ExactModel, NumericModel
from symbolic.lti.numeric.peak import numeric_peak
from symbolic.lti.numeric.roots import DelayZero, Root, SimpleRoot, all_in_rhp, among_all, are_apart, in_rhp, place_in
from symbolic.lti.numeric.uncoupled import Part, uncoupled, without_twins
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
    part: Part | None = None  # the uncoupled one that the two are of

    def residue(self) -> tuple[Directed, Directed] | None:
        """(c, b), where G has the residue c·bᵀ. Eigenvectors that are not orthogonal belong to one eigenvalue."""
        right, left = self.right.enclosed(), self.left.enclosed()
        if right is None or left is None:
            return None
        (place, x, _), q, model = right, left[1], self.right.model
        c, b = model.C.times(x), model.B.T.times(q) * (1 / (q.transpose() * x)[0, 0])
        if self.part:
            c, b = self.part.outputs.among_all(c), self.part.inputs.among_all(b)
        return Directed(place, c), Directed(place, b)

    @property
    def is_coupled(self) -> bool:
        with balls.precision(128):
            residue = self.residue()
        return residue is not None and all(any(map(balls.is_nonzero, side.vector.entries())) for side in residue)


class NumericPlant:
    """Each list runs from the most unstable root on, and has of a conjugate pair the root above the real axis.

    The roots are simple, but for those that twins repeat. These have the same `estimate`, and no others do.
    """

    def __init__(self, given: ExactModel, domain: TimeDomain = CONTINUOUS) -> None:
        self.given, self.domain, self.has_found_zeros = given, domain, False

    def __getstate__(self) -> dict[str, Any]:
        return {key: x for key, x in vars(self).items() if key != "_integrating"}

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
    def _integrating(self) -> ExactArray | None:
        return integrating_states(self.balanced, int(self.domain.includes_infinity))

    @property
    def integrators(self) -> int:
        """The number of poles at s = 0, where the `poles` are proved."""
        return 0 if self._integrating is None else self._integrating.shape[1]

    @cached_property
    def without_hidden_integrators(self) -> NumericPlant:
        """The same transfer matrix, with those modes made stable where that is quick."""
        if self._integrating is not None:
            return self
        model = without_hidden_integrators(self.given, int(self.domain.includes_infinity))
        return NumericPlant(model, self.domain) if model.fits_floats else self

    def _spectrum(self, model: NumericModel) -> Spectrum | None:
        """With the integrators moved into the LHP."""
        if self._integrating is None or not self.integrators:
            return None if self._integrating is None else model.spectrum
        with in_floats():
            states = model.own_states(self._integrating.balls)
        return model.spectrum.beside(states) if states else None

    @cached_property
    def _uncoupled(self) -> list[Part]:
        return uncoupled(self.given)

    @cached_property
    def _parts(self) -> list[tuple[Part, NumericPlant]]:
        """Where there are twins, and each part is a plant by itself."""
        parts = self._uncoupled
        is_whole = sum(x.model.order for x in parts) == self.given.order
        if not (is_whole and all(x.model.order and all(x.model.D.shape) for x in parts)):
            return []
        plants = {x.model: NumericPlant(x.model, self.domain) for x in parts}
        return [(x, plants[x.model]) for x in parts]

    def _are_apart(self, lists: Sequence[Sequence[Root] | None]) -> bool:
        """For the roots of each part. Twins give the same objects."""
        roots = {x: None for part in lists for x in part or () if not isinstance(x, DelayZero)}
        if None in lists or sum(len(part or ()) for part in lists) > MAX_ROOTS:
            return False
        return len({x.estimate for x in roots}) == len(roots) and are_apart(list(roots))

    def _rank(self, root: Root) -> Any:
        return isinstance(root, DelayZero), next(self._parts[0][1].models()).rank(complex(root.estimate))

    @cached_property
    @step("proving where the poles lie")
    def poles(self) -> list[Pole] | None:
        """Those in the RHP. Only `integrators` are on the axis, and every hidden mode is stable."""
        if self._parts and self._integrating is not None:
            if not self._are_apart([None if x.poles is None else [y.right for y in x.poles] for _, x in self._parts]):
                return None
            poles = [pole._replace(part=part) for part, x in self._parts for pole in x.poles or ()]
            return sorted(poles, key=lambda x: self._rank(x.right))
        for model in self.models() if self._integrating is not None else ():
            if (spectrum := self._spectrum(model)) and (roots := all_in_rhp(model, False, spectrum)) is not None:
                poles = [Pole(x, SimpleRoot(model.dual, False, x.estimate)) for x in roots if isinstance(x, SimpleRoot)]
                return poles if all(x.is_coupled for x in poles) else None
        return None

    @property
    def is_stable(self) -> bool:
        """True when that is proved of every mode."""
        return self.poles == [] and not self.integrators

    @property
    def pole_estimates(self) -> Array:
        """Without the integrators, which are exact."""
        estimates = next(self.models()).spectrum.estimates
        return estimates[numpy.sort(abs(estimates).argsort()[self.integrators :])]

    @cached_property
    def expansion(self) -> Expansion | None:
        """From the modal states, whose change of basis is exact."""
        return Expansion.of(self._modal) if self._modal else None

    @cached_property
    def peak(self) -> PeakGain | None:
        """The highest gain over frequency."""
        if (single := without_twins(self.given, self._uncoupled)) is not self.given:
            return NumericPlant(single, self.domain).peak
        return next(filter(None, map(numeric_peak, self.models(is_delicate=True))), None)

    def peak_gain(self, exactly: Callable[[], PeakGain]) -> PeakGain | None:
        """The same, or for a model that is slow to derive exactly, a flat peak without its frequency."""
        if self.peak or self.given.order <= MAX_PLAIN_ORDER:
            return self.peak
        ends = next(filter(None, map(flat_ends, self.models(is_delicate=True))), None)
        return ends and PeakGain(FlatSquare(*ends, partial(_square_of, exactly)), ())

    def energy(self, exactly: Callable[[], Scalar]) -> Scalar | None:
        """The squared H₂ norm of a model that is proved stable."""
        is_discrete = self.domain.includes_infinity
        if not is_discrete and not self.given.D.is_zero:
            raise NotApplicable(NOT_STRICTLY_PROPER)
        square = SquaredEnergy(self.balanced, is_discrete, exactly)
        with balls.precision(128):
            return square if self.is_stable and balls.is_accurate(square.ball(), 50) else None

    def may_have_closed_form(self, zeros: Sequence[Root] = ()) -> bool:
        """True where the real parts of the RHP poles and of these zeros look like short decimals."""
        with balls.precision(128):
            places = (place_in(self.domain, x) for x in (*zeros, *(pole.right for pole in self.poles or ())))
            is_plain = (x is None or (x.ball().real * 10**6).contains_integer() for x in places)
            return self.given.order <= MAX_PLAIN_ORDER and all(is_plain)

    def _zeros(self, is_output: bool) -> list[Root] | None:
        self.has_found_zeros = True
        if self._parts:
            own = [x.output_zeros if is_output else x.input_zeros for _, x in self._parts]
            sides = (part.outputs if is_output else part.inputs for part, _ in self._parts)
            zeros = [among_all(x, side) for part, side in zip(own, sides, strict=True) for x in part or ()]
            return sorted(zeros, key=self._rank) if self._are_apart(own) else None
        for model in self.models():
            if (spectrum := model.zero_spectrum) is None:
                break
            if (found := all_in_rhp(model.dual if is_output else model, True, spectrum)) is not None:
                return found
        return None

    @cached_property
    @step("proving where the zeros lie")
    def output_zeros(self) -> list[Root] | None:
        """Those in the RHP, with the y that have yᵀ·G = 0. None is on the axis, and det G ≠ 0."""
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


def _square_of(find: Callable[[], PeakGain]) -> Scalar:
    return find().square


def float_zeros(A: Array, B: Array, C: Array, D: Array) -> Array:
    """Estimates for a square model."""
    pencil = numpy.block([[A, B], [C, D]])
    E = numpy.diag(1.0 * (numpy.arange(len(pencil)) < len(A)))
    with in_floats():
        real, imag, below, *_ = scipy.linalg.lapack.dggev(pencil, E, compute_vl=0, compute_vr=0)
        zeros = (real + 1j * imag) / below
    return zeros[numpy.isfinite(zeros)]
