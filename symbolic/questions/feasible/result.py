"""The public `feasible`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from symbolic.algebra.lapack import in_floats
from symbolic.core import Core, core_of
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.construction import problem_systems
from symbolic.exclusive import exclusive
from symbolic.io.files import read_file
from symbolic.questions.feasible.asked import Asked, read_number
from symbolic.questions.feasible.certificate import JointCertificate, certificate
from symbolic.questions.feasible.facts import FeasibilityFacts
from symbolic.questions.feasible.least import Least, Tradeoff, least_of, tradeoff_of
from symbolic.questions.feasible.text import FeasibilityText
from symbolic.specifications.level import Search


class Feasibility(FeasibilityFacts):
    """Whether one controller meets several specifications, from `feasible`.

    The level is the least factor on all their amplitudes with which a proper controller meets them. The settling
    time is left alone. So they can be met if the level is below 1, and cannot if it is above.

    Attributes
    ----------
    holds : bool or None
        True or False where that is proved, and None while 1 lies between the ends.
    lower, upper : Value
        The proved ends of the level.
    K : System or None
        A proper controller that meets them all, of the lowest order that was found.
    levels : dict
        For each specification, a level that K is proved to keep.
    conflict : tuple of str
        After a no, specifications that cannot hold together. A weight with an input weight is named as "Wp*Gd".
    roots : tuple of Root
        The unstable zeros and poles that the proof of that conflict rests on.
    with_delays : dict
        For a Padé approximation, the `Verification` of each peak with the true delays. That under "" has no weight.

    Examples
    --------
    >>> from symbolic import feasible
    >>> feasible("(5-s)/((s-1)*(s+5))", Ms=1.7, Wu=0.33).conflict
    ('Wu', 'Ms')
    """

    def least(self, name: str) -> Least:
        """How far one specification can be tightened, or must be eased, while the others are held.

        For "settling" that is the time, and for "error" its band.
        """
        return least_of(self.asked, name)

    def tradeoff(self, varied: str, tightened: str, values: Sequence[ScalarLike] | None = None) -> Tradeoff:
        """`least` of the second specification for some values of the first, which `plot` draws.

        By default those are five, from half the given value to twice it.
        """
        return tradeoff_of(self.asked, varied, tightened, [read_number(varied, x) for x in values or ()])

    def certificate(self) -> JointCertificate:
        """A proof of the verdict that a stranger can check with `rhp check`. The checker has accepted it."""
        return certificate(self)

    def text(self, digits: int | None = None) -> FeasibilityText:
        return FeasibilityText(self, digits)


def decided(G: Core, weights: Mapping[str, Core], limits: Mapping[str, Any]) -> Feasibility:
    asked = Asked.of(G, weights, limits)
    with in_floats():
        (search := Search(asked.demands)).refine()
        below, best = search.lower(), search.upper()
        simplest = search.simplest() if search.high < 1 else None
    met = [x for x in (simplest, best) if x and x.level <= 1]
    simplest = min(met, key=lambda x: max(entry.denominator.degree for entry in x.K), default=None)
    best = min(filter(None, (best, *met)), key=lambda x: x.level, default=None)
    if best and below.level > best.level:
        raise AssertionError("the two ends of a level disagree")
    return Feasibility(asked.scope, asked, search, below, best, simplest)


@exclusive
def feasible(
    G: PlantLike,
    *,
    Wp: PlantLike | None = None,
    Wu: PlantLike | None = None,
    Wt: PlantLike | None = None,
    Gd: PlantLike | None = None,
    R: PlantLike | None = None,
    N: PlantLike | None = None,
    Ms: ScalarLike | None = None,
    Mt: ScalarLike | None = None,
    overshoot: ScalarLike | None = None,
    undershoot: ScalarLike | None = None,
    settling: ScalarLike | None = None,
    error: ScalarLike | None = None,
    umax: ScalarLike | None = None,
) -> Feasibility:
    """Whether all these specifications can hold together: a controller that meets them, or a proof that none does.

    The loop is u = K·(r - y), with no prefilter. Near the boundary the answer stays open, and is never a guess.

    Parameters
    ----------
    G : PlantLike
        The plant in numbers, with up to 20 states and 3 inputs and outputs. A delay needs `pade`. The path of a
        problem file brings its own weights and limits.
    Wp, Wu, Wt : PlantLike, optional
        Weights on S, KS and T. Each weighted map must have a peak of at most 1.
    Gd, R, N : PlantLike, optional
        Input weights, as in a problem file. They add Wp·S·Gd, Wu·KS·Gd, Wp·S·R, Wu·KS·N and Wt·T·N, as far as
        those output weights are given.
    Ms, Mt : float, optional
        The largest peaks of S and T.
    overshoot, undershoot : float, optional
        After a unit step in a reference, its output keeps below 1 + overshoot and above -undershoot.
    settling, error : float, optional
        From the time `settling` on, every output is within `error` of its reference. That is 0.02 by default.
    umax : float, optional
        After such a step, no input exceeds this in size.

    Returns
    -------
    Feasibility
        `holds` is True, False or None. `K` is the controller, and `conflict` names the specifications that clash.

    References
    ----------
    S. Boyd and C. Barratt, Linear Controller Design: Limits of Performance, Prentice-Hall, 1991.

    Examples
    --------
    >>> from symbolic import feasible
    >>> feasible("1/(s+1)", settling=0.5, error=0.05, umax=4, overshoot=0.1).holds
    True
    """
    weights = {"Wp": Wp, "Wu": Wu, "Wt": Wt, "Gd": Gd, "R": R, "N": N}
    limits = {"Ms": Ms, "Mt": Mt, "overshoot": overshoot, "undershoot": undershoot}
    limits |= {"settling": settling, "error": error, "umax": umax}
    file = read_file(Path(G)) if isinstance(G, os.PathLike) else None
    systems = problem_systems(file) if file else {"G": core_of(G)}
    plant = systems.pop("G")
    systems |= {name: core_of(x, plant) for name, x in weights.items() if x is not None}
    own = dict(file.limits) if file else {}
    result = decided(plant, systems, own | {name: x for name, x in limits.items() if x is not None})
    plant.warn_once()
    return result
