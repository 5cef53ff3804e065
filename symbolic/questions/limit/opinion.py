"""Sets a bound or an optimum against its second computation in mpmath."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symbolic.checks.bounds import Matching, dead_time_optimum, delay_optimum, gain_before_delay, limit
from symbolic.checks.functions import mp
from symbolic.checks.optimum import MAX_DIGITS, Generalized, least_energy
from symbolic.checks.plant import Plant
from symbolic.checks.posed import Map, Posed
from symbolic.core.opinion import Opinion
from symbolic.errors import NotApplicable
from symbolic.limits.setting import Setting
from symbolic.questions.limit.facts import LimitFacts

if TYPE_CHECKING:
    from symbolic.limits.joint import JointOptimum


def _map(setting: Setting, opinion: Opinion) -> Map:
    """With scalar weights made matrices."""
    G, weights = opinion.plant(setting.G), []
    sides = {"SI": (1, 1), "TI": (1, 1), "KS": (1, 0), "SG": (0, 1)}.get(setting.name, (0, 0))
    for weight, k in zip((setting.W, setting.V), sides, strict=True):
        given = Plant.identity(G.shape[k]) if weight is None else opinion.plant(weight)
        weights.append(Plant.identity(G.shape[k]).scaled(given) if given.shape == (1, 1) else given)
    return Map(setting.name, G, *weights)


def posed(setting: Setting, opinion: Opinion) -> Posed:
    maps = [_map(x, opinion) for x in setting.blocks or (setting,)]
    return Posed(maps, opinion.plant(setting.P) if setting.P else None, setting.is_energy, bool(setting.G.dt))


def _rewritten(claim: LimitFacts, opinion: Opinion) -> list[Map]:
    """Each form that the claim was derived from."""
    (_, G, W, V), forms = _map(claim.setting, opinion), []
    for form in claim.forms:
        plant, left, right = (G.T, V.T, W.T) if form.transposed else (G, W, V)
        through_plant = claim.map == "SG" or (form.core == "KS" != claim.map)
        forms.append(Map(form.core, plant, left, plant @ right if through_plant else right))
    return forms


def compare_limit(claim: LimitFacts, opinion: Opinion) -> str:
    forms = _rewritten(claim, opinion)
    core, plant, left, right = first = forms[0]
    if claim.kind == "optimum" and core in ("S", "2DOF") and plant.shape == (1, 1) and any(plant.column_delays):
        value = dead_time_optimum(Matching(*first), left, right, opinion.number(opinion.closed(claim, claim)))
    else:
        value = limit(forms, claim.kind)
    if (slowest := claim.derivation.dead_time) and (claim.kind != "optimum" or plant.shape != (1, 1)):
        value = max(value, delay_optimum(first, slowest.output, mp.sqrt(opinion.number(slowest.square.evalf(25)))))
    elif not claim.derivation.lag.is_plainly_zero():
        value = max(value, gain_before_delay(first))
    if claim.scope.dt:
        value = max(value, *(Matching(x.name, x.G.turned, x.W.turned, x.V.turned).share(mp.zero) for x in forms))
    opinion.compare(opinion.closed(claim, claim), value)
    if opinion.point and (shown := opinion.shown(claim)) is not None:
        opinion.compare(shown, value)
    return "the equation of Foias, Tannenbaum and Zames" if slowest else "Laurent coefficients and singular values"


def compare_infimum(claim: LimitFacts, derivation: JointOptimum, opinion: Opinion) -> str:
    if derivation.forms:
        energy = least_energy(_rewritten(claim, opinion)[0], bool(claim.scope.dt), derivation.data is None)
        opinion.compare(opinion.closed(claim, claim), mp.sqrt(energy))
        return "Laurent coefficients and Gramians"
    shown = opinion.shown(claim) if not derivation.joint and opinion.point else None
    value, setting = opinion.number(claim if shown is None else shown), claim.setting
    if claim.floor.scalar is not None and opinion.number(claim.floor) > value:
        raise NotApplicable(
            "There is no second opinion on a two-block optimum that only improper controllers approach."
        )
    is_coprime = not setting.is_energy and bool(derivation.closed and derivation.closed.factors)
    is_singular = not is_coprime and (derivation.joint is None or derivation.joint.is_singular)
    if is_singular:
        opinion.settle_for(MAX_DIGITS)
    digits = opinion.requested + 2
    faintness = digits * (5 if is_singular else 2)
    with mp.workdps(6 * faintness if is_singular else 6 * digits + 60):
        plant = Generalized(posed(setting, opinion), mp.mpf(10) ** -faintness, is_singular)
        if setting.is_energy:
            opinion.compare(value, mp.sqrt(plant.energy()))
        else:
            step = mp.mpf(10) ** -digits
            opinion.require(
                plant.passes(value * (1 + step) or step) and not (value and plant.passes(value * (1 - step)))
            )
    return "eigenvectors of the Hamiltonian matrices"
