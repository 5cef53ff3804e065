"""The public `controller`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy

from symbolic.core.argument_types import Maps, NormName, PlantLike, ScalarLike, Weights
from symbolic.core.opinion import Opinion
from symbolic.core.system_core import warn
from symbolic.design.methods import choose, outlined
from symbolic.design.proposal import Request
from symbolic.errors import InputError
from symbolic.exclusive import exclusive
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.setting import Setting
from symbolic.questions.controller.facts import ControllerFacts
from symbolic.questions.controller.opinion import compare_controller
from symbolic.questions.controller.outline import OutlineFacts, OutlineText, compare_outline
from symbolic.questions.controller.text import ControllerText


class Controller(ControllerFacts):
    """A controller for the loop u = K·(r - y), which is proved to stabilize the plant internally.

    Attributes
    ----------
    K : System
        The controller in lowest terms. `K.to_control()` gives it to python-control.
    K1, K2 : System
        For "2DOF", the two parts of K = [K1 K2], with u = K1·r - K2·y.
    formula, where
        K as it is printed, and the names in it. For several loops the analytic controller is a product of named
        matrices, such as G, the directions and the all-pass factor. `K.formula` has its entries.
    simpler : Controller or None
        A controller that is proved optimal too and has a shorter formula, such as a constant, a scalar times the
        inverse of G, or a Smith predictor. It is printed after K.
    norm : Value
        The exact norm of the weighted closed loop.
    limit : Value
        What the norm tends to as k0, epsilon and tau go to 0. For a design in numbers, the optimum that it is
        near.
    bound, tends_to_bound
        The `Limit` of the same problem, and whether `limit` is proved to equal it.
    is_proper, is_stable : bool
        Whether K itself is. The loop is always stable.
    theorem, P, Q, V0
        For an analytic controller, its number in Havre's thesis and the factors that docs/theory.md defines.
        Otherwise None.
    constants : tuple of str
        The small constants of a closed form. `at` gives them values.
    verification : Verification
        The proof about the loop.
    warnings : tuple of str
        There is one when the gain of KS passes a million.

    Examples
    --------
    >>> from symbolic import System, controller
    >>> design = controller(System("(s-z)/((s-p)*(s+a))", assume="z > p > 0, a > 0"), "S")
    >>> design.theorem, design.tends_to_bound, design.is_proper
    ('5.5', True, False)
    """

    @classmethod
    def designed(cls, setting: Setting, request: Request) -> Controller:
        outline = outlined(setting, request)
        result = (
            LongController(outline.scope, outline.sample, outline)
            if outline
            else Controller.of(choose(setting, request))
        )
        if result.analytic or result.uses_k0 or not request.is_k0_chosen or request.k0 == sympy.Rational(1, 100):
            return result
        remark = "k0 has no part in this design. It belongs to the analytic controller, which was not used."
        return replace(result, scope=replace(result.scope, remarks=(*result.scope.remarks, remark)))

    def second_opinion(self, opinion: Opinion) -> str:
        return compare_controller(self, opinion)

    def text(self, digits: int | None = None) -> ControllerText:
        return ControllerText(self, digits)


class LongController(OutlineFacts, Controller):
    """A controller whose formula is a product that is too long to be multiplied out until that is asked for."""

    def second_opinion(self, opinion: Opinion) -> str:
        return compare_outline(self, self.at(opinion.point), opinion)

    def text(self, digits: int | None = None) -> ControllerText:
        return OutlineText(self, digits)


def read_request(k0: Any, proper: bool, tolerance: Any, published: bool) -> Request:
    reading = Reading()
    k0 = read_scalar(k0, reading)
    tolerance = None if tolerance is None else read_scalar(tolerance, reading)
    if k0.has(sympy.Symbol("s")):
        raise InputError("k0 holds s. Give a number or a parameter.")
    if tolerance is not None and not (tolerance.is_Rational and sympy.Rational(1, 10**9) <= tolerance <= 1000):
        raise InputError(f"The tolerance must be a number from 1e-9 to 1000, such as 0.01 for 1%, not {tolerance}.")
    if proper and published:
        raise InputError("The published controllers are analytic, and are not made proper. Choose proper or published.")
    return Request(k0, proper, tolerance, published, reading.symbols, is_proper_chosen=proper)


@exclusive
def controller(
    G: PlantLike,
    map: Maps | None = None,
    W: Weights = None,
    V: PlantLike | None = None,
    k0: ScalarLike = "1/100",
    *,
    proper: bool = False,
    tolerance: ScalarLike | None = None,
    published: bool = False,
    norm: NormName | None = None,
    measurements: int | None = None,
    controls: int | None = None,
) -> Controller:
    """A controller that reaches, or comes near, the least ‖W·map·V‖. It is proved to stabilize G internally.

    With one RHP root of the kind that limits the map, and square invertible G, W and V, it is Havre's analytic
    controller. With parameters, any number of roots and loops gets a closed form, which may hold the small
    constants epsilon and tau. So do small stacks on one loop, and with a delay the Smith predictor. Any other
    problem needs numbers, and gets a controller with short rational coefficients whose norm is proved to be within
    `tolerance` of the optimum.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    map : str or list of str
        The closed-loop map: "S", "T", "SI", "TI", "KS", "SG", or "2DOF" for the tracking error with a
        prefilter. A list of maps is their stack, such as ["S", "KS"] for mixed sensitivity or ["SG", "T"].
        The default is "S". For a script that calls `hinfsyn` or `h2syn`, it is the problem of that call.
    W, V : PlantLike, optional
        The weights at the output and at the input of the map. A scalar means that scalar times I. For a stack,
        W is a list with one weight for each map.
    k0 : ScalarLike
        The small constant of the analytic controller, whose norm tends to the bound as k0 goes to 0. It may be
        a symbol.
    proper : bool
        Require a controller that can be built. The optimal one is often improper. For a stack, a plant that is
        not square or one with delays, the controller is always proper.
    tolerance : float, optional
        The relative distance from the optimum that is allowed, and 0.01 by default. It is absolute where the
        optimum is 0. With delays the default is the first of 1%, 10% and 25% that can be met.
    published : bool
        Use the analytic controller as the papers print it, which is not optimal for a matrix weight.
    norm : "inf" or 2
        The H∞ norm, or the H₂ norm. The default is the first, except for a script's call of `h2syn`.
    measurements, controls : int, optional
        With these, G is a generalized plant P, as `hinfsyn` takes it, and the map is its closed loop from w to z.
        Its last outputs y and its last inputs u are this many, and u = K·y.

    Returns
    -------
    Controller
        The controller is `K`, and its exact closed-loop norm is `norm`.

    Raises
    ------
    NotApplicable
        If there are parameters and no closed form is known, or no controller is proved to be within the tolerance.
        The message names the way out.

    See Also
    --------
    optimum, verify

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    5.5-5.9.

    Examples
    --------
    >>> from symbolic import controller
    >>> G = "(s-2)/((0.1s+1)(s-3))"
    >>> print(controller(G, "S").K)
    -3*(s + 10)/25
    >>> design = controller(G, "S", proper=True)
    >>> design.is_proper, 5 <= float(design.norm) <= 5.05
    (True, True)
    """
    result = Controller.designed(
        Setting.of(G, map, W, V, norm, measurements, controls), read_request(k0, proper, tolerance, published)
    )
    result.setting.given.warn_once()
    warn(result.warnings)
    return result
