"""Sets a controller, as it is shown, against its loop in mpmath."""

import sympy

from symbolic.checks.functions import PROBE, Matrix, Number, mp, side
from symbolic.checks.laurent import coefficients
from symbolic.checks.norms import rippled_energy
from symbolic.checks.plant import Plant
from symbolic.checks.verify import ClosedLoop
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.errors import NotApplicable
from symbolic.questions.controller.facts import ControllerFacts
from symbolic.questions.limit.opinion import posed
from symbolic.questions.norms import claimed
from symbolic.questions.verify import compare_loop

QUADRATURE_DIGITS = 5


def compare_controller(design: ControllerFacts, opinion: Opinion) -> str:
    """With parameters, it is the formula as shown that is checked. A norm that has no closed form is not."""
    if design.simpler is not None and not design.simpler.constants:
        compare_controller(design.simpler, opinion)
    _compare_product(design, opinion)
    if design.K.core.has_delay:
        return _check_predictor(design, opinion)
    has_norm = not design.closed_form or design.closed_form.norm
    if opinion.point:
        K, norm = opinion.shown(design.K), opinion.shown(design.norm) if has_norm else sympy.oo
        if K is not None and norm is not None:
            return compare_loop(opinion, design.setting, Plant.of([K], bool(design.scope.dt)), True, norm)
    design = opinion.closed(design, design.K, design.limit)
    return compare_loop(
        opinion, design.setting, opinion.plant(design.K), True, claimed(design.norm, opinion) if has_norm else sympy.oo
    )


def _compare_product(design: ControllerFacts, opinion: Opinion) -> None:
    """The factors that are shown, multiplied at one point, against the entries of K."""
    if design.product.names or design.in_k0:
        point = {sympy.Symbol(design.scope.domain.variable): sympy.Rational(PROBE[0])}
        shown, entries = (opinion.shown(x, point) for x in (design, design.K))
        if shown is not None and entries is not None:
            opinion.compare(shown, opinion.number(entries))


def _check_predictor(design: ControllerFacts, opinion: Opinion) -> str:
    """K's own poles are endless, so the loop is judged through Q = K·(I + GK)⁻¹, which must be the rational one."""
    formula, norm, usage = (opinion.shown(x) for x in (design.K, design.norm, design.usage))
    if formula is None or norm is None or usage is None:
        if (fresh := design.at(opinion.point).simpler) is None:
            raise NotApplicable("A name in this controller has no formula. Give values with .at(), then check.")
        return _check_predictor(fresh, opinion)
    (_, G, W, V), Q, s = posed(design.setting, opinion).maps[0], Plant.of([usage]), sympy.Symbol("s")
    function = sympy.lambdify(s, formula, [{"exp": mp.exp, "ImmutableDenseMatrix": mp.matrix, "mpf": mp.mpf}, "mpmath"])
    loop = ClosedLoop(G, Plant(function, [], 0), delay := longest_delay(opinion, design.setting.G))
    opinion.compare(loop.map("KS", mp.mpc(*PROBE)), Q.at(mp.mpc(*PROBE)))

    def weighted(x: Number) -> Matrix:
        return W.at(x) * loop.map(design.setting.name, x) * V.at(x)

    for place in (p for p in (*G.pole_places, *Q.pole_places, *W.pole_places, *V.pole_places) if side(p) >= 0):
        maps = (weighted, *(lambda x, name=name: loop.map(name, x) for name in ("S", "KS", "SG")))
        opinion.require(all(len(coefficients(part, place)) == 1 for part in maps))
    if design.setting.is_energy:
        opinion.settle_for(QUADRATURE_DIGITS)
        opinion.compare(norm, mp.sqrt(rippled_energy(weighted, 2 * mp.pi / delay)))
    for k in range(-6, 7) if not design.setting.is_energy else ():
        opinion.compare(norm, mp.mnorm(weighted(mp.mpc(0, mp.mpf(3) ** k / delay)), "F"))
    return "the closed loop's Laurent coefficients and its frequency response"
