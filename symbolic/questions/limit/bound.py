"""The public `bound`."""

from __future__ import annotations

from symbolic.core.argument_types import MapName, PlantLike
from symbolic.exclusive import exclusive
from symbolic.limits.setting import Setting
from symbolic.questions.limit.result import Limit, limit


def lower_limit(setting: Setting, kind: str = "bound") -> Limit:
    if setting.G.numeric is None:
        return limit(setting, kind)
    from symbolic.questions.limit.numeric import large_bound  # noqa: PLC0415 (slow to load)

    return large_bound(setting, kind)


@exclusive
def bound(
    G: PlantLike, map: MapName = "S", W: PlantLike | None = None, V: PlantLike | None = None, *, published: bool = False
) -> Limit:
    """A lower bound on ‖W·map·V‖∞ that holds for every stabilizing controller.

    Each RHP zero or pole gives a bound by itself, and this is the largest of them. It equals the `optimum` when
    only one root limits the map and G, W and V are square and invertible. Where the optimum has no closed form,
    the bound often still has one.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.
    map : str
        The closed-loop map: "S", "T", "SI", "TI", "KS", "SG", or "2DOF" for the tracking error with a
        prefilter.
    W, V : PlantLike, optional
        The weights at the output and at the input of the map. A scalar means that scalar times I.
    published : bool
        Use the formula as the papers print it. For a matrix weight that can be too high, and so no bound.

    Returns
    -------
    Limit
        A value. `tight` says whether it is proved to be the optimum, and `shares` has each root's bound.

    Raises
    ------
    Undecided
        If the assumptions leave open on which side of the axis a root lies.
    NotApplicable
        If no controller makes the norm finite.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Theorems
    5.1-5.4 and 5.9, with the correction for matrix weights in docs/errata.md.

    Examples
    --------
    >>> from symbolic import System, bound
    >>> b = bound(System("(s - z)/(s - p)", assume="z > p > 0"), "S")
    >>> print(b)
      ‖S‖∞ ≥ (p + z)/(z - p)
    It is tight: the infimum over all stabilizing controllers, which may be improper.
    >>> float(b.at(z=3, p=1))
    2.0
    """
    result = lower_limit(Setting.of(G, map, W, V), "published" if published else "bound")
    result.setting.G.warn_once()
    return result
