"""The least H₂ norm of one map, from the interpolation data of its H∞ optimum: trace(Bᵀ·P_a⁻¹·B)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import arb_mat

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar, batch
from symbolic.algebra.formal import is_formal, settled
from symbolic.algebra.record import unrecorded
from symbolic.errors import NotApplicable, TooLarge, if_known
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.problem import Form, Problem, Unbounded, first_applicable
from symbolic.limits.root_bounds.boundary import at_infinite_frequency, axis_points, of_delay
from symbolic.limits.root_bounds.dead_time import DeadTime, decouples
from symbolic.limits.root_bounds.lower_bounds import axis_share
from symbolic.lti.delays import least_delay
from symbolic.lti.exponential import exp_modulo
from symbolic.lti.half_plane import NyquistRoot
from symbolic.lti.residue import Residue
from symbolic.lti.sampling.transition import exact_integral

MAX_CLOSED_ORDER = 3


def filtered(problem: Problem) -> Problem:
    """The problem whose continuous H₂ norm gives this one's."""
    V = problem.domain.energy_weighted(problem.V)
    return problem if V is problem.V else replace(problem, V=V)


def least_energy(problem: Problem) -> tuple[Scalar, Form, Interpolation | None]:
    """(the squared infimum, the form that gave it, its data). Roots on the axis cost nothing, if the norm is finite."""
    for form in problem.forms[:1]:  # the filter vanishes at z = -1, and so hides what a root there demands
        for point in (x for x in axis_points(form) if isinstance(x, NyquistRoot)):
            axis_share(form, point)
    problem = filtered(problem)
    square, form, data = first_applicable(problem.forms + problem.other_forms, lambda form: _least(problem, form))
    return square * problem.domain.energy_factor, form, data


def is_finite_when_proper(problem: Problem) -> bool:
    demand = at_infinite_frequency(filtered(problem).forms[0]).square
    return demand is not None and demand.is_zero()


def _least(problem: Problem, form: Form) -> tuple[Scalar, Form, Interpolation | None]:
    form.require_stabilizable()
    for point in axis_points(form):
        if not isinstance(point, NyquistRoot):
            axis_share(form, point)
    if form.hidden_delay and (form.kind == "zero" or form.plant.poles.unstable):
        return _with_delay(problem, form), form, None
    data = interpolation(form)
    return energy_of(data), form, data


def energy_of(data: Interpolation) -> Scalar:
    if not data.moduli:
        return ZERO
    B = Mat.stack(data.b)
    return settled((B.T @ data.Pa.solve(B)).trace() * data.gain)


def by_kind_of_root(square: Scalar, form: Form, data: Interpolation | None) -> tuple[Frac, ...]:
    """Two terms whose sum is the square: what the interpolated roots would cost alone, and what the others add."""
    if not isinstance(square, Frac) or form.core == "KS" or (data and not data.moduli):
        return ()
    if not form.divisor_factor.chains or (data is None and form.plant.matrix.shape != (1, 1)):
        return ()
    if not (form.W.is_invertible and form.V.is_invertible) or form.V.poles.within("rhp"):
        return ()
    with unrecorded():  # whatever the first term is, the second makes up the sum
        free = replace(form, ignores_divisor=True)
        alone = energy_of(interpolation(free)) * form.domain.energy_factor if data else _dead_time(DeadTime.of(free))
    return (alone, square - alone) if isinstance(alone, Frac) else ()


def optimal_map(data: Interpolation, x: Scalar) -> Mat:
    """The F of least energy, at s = x."""
    A, B = Mat.stack(data.a), Mat.stack(data.b)
    return A.T @ (data.Pa @ (data.Z.T + Mat.identity(A.height) * x)).solve(B)


def _with_delay(problem: Problem, form: Form) -> Scalar:
    G, W, V = form.plant.matrix, form.W.matrix, form.V.matrix
    if form.meets_located_zeros:
        of_delay(problem)
        if G.height > 1 and (tracking := _tracking(form)) is not None:
            return tracking
        if G.shape == (1, 1):
            return _dead_time(DeadTime.of(form))
        if all(x.is_square and x.is_diagonal() for x in (W, V)) and decouples(form):
            loops = ((W.part([i], [i]), V.part([i], [i]), least_delay(row)) for i, row in enumerate(G.rows))
            return sum(
                (_dead_time(DeadTime.of_delay(w, v, t)) for w, v, t in loops if not (t * (w @ v)[0, 0]).is_zero()), ZERO
            )
    raise NotApplicable(
        f"The least H2 norm is out of reach, because {form.hidden_delay}. For an estimate that is not proved, use "
        'pade="auto" (--pade auto).'
    )


def _tracking(form: Form) -> Scalar | None:
    """For steps of one size in all the outputs, and no RHP pole to cancel.

    Then only the all-pass factor of det G counts: its delay, and 2/z for each RHP zero. So it does not matter where
    the delays stand, or which is the shorter.
    """
    W, V, plant = form.W.matrix, form.V.matrix, form.plant
    if not (W.is_scalar() and V.is_scalar() and plant.is_invertible) or (size := W[0, 0] * V[0, 0] * S).has_s:
        return None
    if plant.zeros.from_delays and plant.zeros.within("rhp") or form.divisor_kind and plant.poles.within("rhp"):
        return None
    factors = ((form.locate(prime), plant.zeros.counts[prime]) for prime in plant.zeros.primes("rhp"))
    return settled((least_delay([plant.matrix.det()]) - sum((2 * k * c[1] / c[0] for c, k in factors), ZERO)) * size**2)


def _dead_time(loop: DeadTime) -> Scalar:
    """The energy of φ's impulse response until the delay has passed, and of what the RHP zeros block after it."""
    if len(loop.n) >= len(loop.d):
        raise Unbounded(
            "No controller makes this H2 norm finite: the delay holds S at 1, and the weight does not roll off. Make W "
            "or V strictly proper, as V = 1/s is for a step."
        )
    (A, B, _), (Pa, _, N), below = loop.realization, loop.tail, loop.fraction[1]
    total = _head(A, B, loop.time)
    if Pa.height:
        state = Residue(exp_modulo(loop.time, below), below) * Residue(list(B), below)
        blocked = N @ Mat([state.coefficients]).T
        total = total + (blocked.T @ Pa.solve(blocked))[0, 0]
    return settled(total * loop.gain)


def _head(A: Mat, B: Mat, time: Frac) -> Scalar:
    """The integral of the last state's square, which is itself the last state of the Kronecker sum."""
    n, entries = A.height, [*A, *B, time]
    is_numeric = all(x.is_constant and not is_formal(x) for x in entries)
    if all(isinstance(x, Frac) for x in entries) and n <= (1 if is_numeric else MAX_CLOSED_ORDER):
        pairs = [(i, j) for i in range(n) for j in range(n)]
        both = Mat([A[i, k] * int(j == m) + A[j, m] * int(i == k) for k, m in pairs] for i, j in pairs)
        if integral := if_known(lambda: exact_integral(both, time)):
            return (integral.row(n * n - 1) @ Mat([B[i, 0] * B[j, 0]] for i, j in pairs))[0, 0]
    if not all(x.is_constant for x in entries):
        raise TooLarge("With a delay and this weight no closed form was found. Give the parameters values.")
    return batch.Batch(_head_balls, _no_form, (n,), entries).results(1)[0]


def _head_balls(shape: batch.Shape, entries: Sequence[Any]) -> list[Any]:
    """By Van Loan's exponential."""
    (n,), (*rest, time) = shape, (x.real for x in entries)
    A, B = arb_mat(n, n, rest[: n * n]), arb_mat(n, 1, rest[n * n :])
    blocks = ((-A, B * B.transpose()), (arb_mat(n, n), A.transpose()))
    rows = (
        (arb_mat([a + b for x, y in blocks for a, b in zip(x.tolist(), y.tolist(), strict=True)]) * time).exp().tolist()
    )
    return [sum(rows[n + k][-1] * rows[k][-1] for k in range(n))]


def _no_form(shape: batch.Shape, entries: Sequence[Any]) -> list[Any]:
    raise TooLarge("No closed form was found for this least energy. Use its certified digits.")
