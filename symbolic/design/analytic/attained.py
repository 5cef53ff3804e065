"""Controllers in closed form whose norm is the optimum itself: for stacks, with a delay, and for many roots.

Each is found as its KS. That is rational even where K, a Smith predictor, has the delay in its denominator.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symbolic.algebra import ZERO, Frac, Mat, S, Scalar
from symbolic.algebra.atoms import Defined
from symbolic.algebra.extremes import is_same, plain_root
from symbolic.algebra.formal import vanishes
from symbolic.algebra.frac import polynomial
from symbolic.design.analytic.axis_factors import sites
from symbolic.design.analytic.flat import flat_interpolant, require_normal_forms
from symbolic.design.analytic.one_root import usage_of
from symbolic.design.witness import Witness
from symbolic.errors import NotApplicable
from symbolic.limits.h2 import least_energy, optimal_map
from symbolic.limits.nevanlinna_pick.infimum import interpolation
from symbolic.limits.problem import Form, Problem
from symbolic.limits.root_bounds.dead_time import DeadTime
from symbolic.limits.two_block.closed_energy import ClosedEnergy
from symbolic.limits.two_block.closed_form import closed_peak
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.lti.delays import delay_factor
from symbolic.lti.exponential import exp_modulo
from symbolic.lti.named_roots import named_factor, named_sites
from symbolic.lti.named_spectrum import Half, in_normal_form, mirror
from symbolic.lti.norms import energy
from symbolic.lti.residue import Residue
from symbolic.lti.zeros_poles import structure
from symbolic.progress import step

_NONE = "No closed form was found for the controller."
MAX_RADICAL_SIZE = 150  # of a KS with radicals in the parameters, whose common factors take minutes to find


@dataclass(frozen=True)
class Attaining:
    """K, and the squared optimum. Nothing is verified yet."""

    K: Mat
    witness: Witness
    square: Scalar
    is_energy: bool

    def is_reached_by(self, weighted: Mat) -> bool:
        """For a peak, the squares of the entries must add up to no more than the optimum at any frequency."""
        if self.is_energy:  # with a delay it is the projection that defines the optimum
            return any(x.has_delay for x in weighted) or is_same(energy(weighted), self.square)
        return is_same(sum((x * x.at(-S) for x in weighted), ZERO), self.square)


@step("building the optimal controller in closed form")
def attaining(problem: Problem, is_energy: bool) -> Attaining:
    if problem.name == "2DOF" or problem.G.is_zero():
        raise NotApplicable(_NONE)
    problem = replace(problem, is_named=True)
    if problem.heights:
        return _for_stack(problem, is_energy)
    form = problem.forms[0].require_stabilizable()
    if not (form.W.is_invertible and form.V.is_invertible) or (problem.G.shape != (1, 1) and form.core != "KS"):
        raise NotApplicable(_NONE)
    if is_energy:
        return _of_least_energy(problem, form)
    if form.meets_located_zeros and form.meets_delay and (loop := DeadTime.of(form)).is_integrator:
        return _for_integrator(problem, loop)
    return _of_complement(problem) if form.meets_delay or not problem.has_delay else _of_flat_loop(problem, form)


def _attaining(
    problem: Problem,
    usage: Mat,
    square: Scalar,
    is_energy: bool,
    factors: Sequence[Half] = (),
    stable: Sequence[Frac] = (),
) -> Attaining:
    """`factors` and `stable` are polynomials that are stable by their construction."""
    parts = [structure(problem.G), *(structure(x, "W") for x in (problem.W, problem.V) if not x.is_zero())]
    witness = Witness.of(usage, sites(parts, named_sites))
    known = [half.poly for half in factors if not half.is_on_axis]
    witness = replace(
        witness, places=(*witness.places, *known, *map(mirror, known), S), stable=(*witness.stable, *known, *stable)
    )
    usage = witness.lowest(usage)
    sensitivity = witness.lowest(Mat.identity(problem.G.height) - problem.G @ usage)
    if vanishes(sensitivity.det()):
        raise NotApplicable("The optimum is only approached, as the gain grows without bound.")
    return Attaining(witness.lowest(usage @ sensitivity.inv()), replace(witness, usage=usage), square, is_energy)


def _for_stack(problem: Problem, is_energy: bool) -> Attaining:
    if (loop := OneLoop.of(problem)) is None or (is_energy and problem.domain.includes_infinity):
        raise NotApplicable(_NONE)
    if is_energy:
        closed = ClosedEnergy.of(loop)
        usage, factors = (1 - closed.sensitivity) / loop.G, [*closed.factors, *closed.below]
        if usage.field.tower and not usage.is_numeric and usage.size > MAX_RADICAL_SIZE:
            raise NotApplicable(_NONE)
        return _attaining(problem, Mat([[usage]]), sum(closed.terms, ZERO), True, factors)
    if (peak := closed_peak(loop)) is None or (peak.gain is None and peak.data is None):
        raise NotApplicable(_NONE)
    if peak.data is None:
        assert peak.gain is not None
        return _attaining(problem, Mat([[peak.gain / (1 + loop.G * peak.gain)]]), peak.flat or peak.square, False)
    (level, F), (a, b, c, d) = flat_interpolant(peak.data), peak.fraction
    usage = (a * F + b) / (c * F + d + loop.G * (a * F + b))
    return _attaining(problem, Mat([[usage]]), peak.square_at(level), False, peak.factors)


def _of_least_energy(problem: Problem, form: Form) -> Attaining:
    square, form, data = least_energy(problem)
    if data is not None:
        require_normal_forms(data)
        F = optimal_map(data, S).exact() if data.moduli else Mat.zeros(form.W.matrix.height, form.V.matrix.width)
        return _attaining(problem, usage_of(form, form.closed_loop(F, S)), square, True)
    loop = DeadTime.of(form)
    zeros, (above, below) = in_normal_form(loop.zeros), map(in_normal_form, loop.fraction)
    blocked = delay_factor(loop.time, problem.G) * zeros / mirror(zeros)
    modulus = below.coefficients()  # T = 1 at the poles of the weight and of the plant
    free = Residue(exp_modulo(loop.time, modulus), modulus) * (above * mirror(zeros) / zeros)
    return _attaining(problem, Mat([[blocked * polynomial(free.coefficients) / above / problem.G[0, 0]]]), square, True)


def _for_integrator(problem: Problem, loop: DeadTime) -> Attaining:
    """The optimum for the weight a + b/s and no RHP root (Foias, Tannenbaum and Zames).

    The loop's poles are the roots of γ·s + (b - a·s)·exp(-θ·s). They are stable for every shorter delay, and at θ
    two of them reach the axis, where the numerator cancels them. docs/theory.md has the proof.
    """
    gain, level = plain_root(loop.gain), plain_root(loop.square) if not loop.is_implicit else loop.square.args[0]  # type: ignore[attr-defined]
    if not isinstance(gain, Frac):
        raise NotApplicable(_NONE)
    weight = gain * in_normal_form(loop.n)
    gamma = level if isinstance(level, Frac) else Frac.of(Defined(level, None, [S]), problem.G.field)
    delay = delay_factor(loop.time, problem.G)
    poles = gamma * S + weight.at(-S) * delay
    T = delay * (weight * weight.at(-S) + (gamma * S) ** 2) / (weight * poles)
    stable = [p for p, k in poles.factors()[1] if k > 0 and p.has_delay]
    return _attaining(problem, Mat([[T / problem.G[0, 0]]]), gamma * gamma, False, stable=stable)


def _flat_map(form: Form) -> tuple[Frac, Mat]:
    """(γ², X) for the optimal X."""
    if form.hidden_delay:
        raise NotApplicable(f"No closed form was found for the controller, because {form.hidden_delay}.")
    data = interpolation(replace(form, locate=named_factor))
    if data.size == 1 and not data.is_scalar:
        require_normal_forms(data)
        (a,), (b,) = data.a, data.b
        return b.norm2() / a.norm2(), form.closed_loop(a.T @ b / a.norm2(), S)
    level, F = flat_interpolant(data)
    shape = form.W.matrix.height, form.V.matrix.width
    return level * level, form.closed_loop(Mat([[F]]) if data.moduli else Mat.zeros(*shape), S)


def _of_flat_loop(problem: Problem, form: Form) -> Attaining:
    square, X = _flat_map(form)
    return _attaining(problem, usage_of(form, X), square, False)


def _of_complement(problem: Problem) -> Attaining:
    """Without weights S and T have one optimum γ. If X is optimal for one, (1 - X)/(1 - X/γ²) is for the other.

    Its poles are stable by the small gain theorem. X is stable, has the gain γ, and is 1 at an RHP root without
    being constant, so γ > 1.
    """
    if (other := problem.complement) is None:
        raise NotApplicable(_NONE)
    form = other.forms[0]
    square, X = _flat_map(form)
    own = X[0, 0] * (form.delay[0, 0] if form.delay else 1)
    if not (own.has_s or own.has_delay):  # then no root asks for control, or the optimum 1 is only approached
        raise NotApplicable(_NONE)
    gain = (1 - own) / (1 - own / square)
    stable = [p if p.has_delay else p.monic() for p, k in (1 - own / square).factors()[1] if k > 0]
    stable = [p for p in stable if p.has_s or p.has_delay]
    T = gain if form.core == "S" else 1 - gain
    return _attaining(problem, Mat([[T / problem.G[0, 0]]]), square, False, stable=stable)
