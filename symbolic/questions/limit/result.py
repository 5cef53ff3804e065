"""The public `Limit`, with the further questions that can be asked about it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import sympy

from symbolic.core import Call
from symbolic.core.argument_types import ScalarLike
from symbolic.core.opinion import Opinion
from symbolic.limits.setting import Setting
from symbolic.limits.solutions import at_roots
from symbolic.questions.limit.facts import LimitFacts
from symbolic.questions.limit.opinion import compare_limit
from symbolic.questions.limit.text import LimitText

if TYPE_CHECKING:
    from symbolic.questions.limit.certificate import Certificate
    from symbolic.questions.limit.extremes import Extremes
    from symbolic.questions.limit.sensitivities import Sensitivities
    from symbolic.questions.limit.solve import FeasibleRegion, ParameterRange


class Limit(LimitFacts):
    """A lower bound on a closed-loop norm, or its exact infimum, as a `Value`.

    Attributes
    ----------
    tight : bool
        True when the value is proved to be the infimum over all stabilizing controllers, improper ones
        included.
    floor : Value
        What a proper controller cannot beat either, because the loop is open at infinite frequency.
    valid : bool or None
        Whether the value is a lower bound. It is False only for a published form, and None where that is not
        proved either way.
    shares : tuple of RootBound
        The bound that each root gives by itself.
    angles : tuple of Angle
        Those between the directions of each RHP zero and each RHP pole.
    in_angle : sympy.Expr or None
        For one zero, one pole and no weights, the bound in terms of those roots and the angle phi.
    steps : tuple
        The derivation, one paragraph or equation at a time: each root and its direction, the constraint that it
        sets, the all-pass factor, the theorem, the values and the result. The equations have been checked.
    sensitivities : Sensitivities
        The percent by which the value rises when each parameter rises by 1%.
    notes, warnings
        What the value means, in words, and any doubts about the plant.
    kind, map, pade
        "bound", "published" or "optimum"; the map's name; the order of any Padé approximation.

    Examples
    --------
    >>> from symbolic import bound
    >>> b = bound("(s-1)*(s-4)/(s+2)^3", "S", W="(s/2 + 1)/s")
    >>> b.expr, b.tight, b.floor.expr
    (3/2, False, 1/2)
    """

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """In words: why the value is 0, whether it is tight and over which controllers, and any caveat."""
        return self.text().notes_and_labels()

    @cached_property
    def steps(self) -> tuple[Any, ...]:
        """The derivation, one paragraph or equation at a time."""
        return self.text().derivation()

    @cached_property
    def sensitivities(self) -> Sensitivities:
        from symbolic.questions.limit.sensitivities import sensitivities_of  # noqa: PLC0415 (slow to load)

        return sensitivities_of(self)

    def over(self, ranges: Mapping[Any, Any] | None = None, /, **named: Any) -> Extremes:
        """The worst and the best value of this limit over a box of parameters, proved, and where each is reached.

        Parameters
        ----------
        ranges, **named
            The two ends of each parameter that varies, as in m=(1, 10). An end may be "oo", or may hold parameters
            that do not vary.

        Returns
        -------
        Extremes
            It has `worst`, `best`, `worst_at` and `best_at`.

        Raises
        ------
        Undecided
            If the other parameters decide where an extreme lies.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> found = optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").over(z=(3, 5), p=(1, 2))
        >>> found.worst.expr, found.worst_at
        (5, {'z': 3, 'p': 2})
        """
        from symbolic.questions.limit.extremes import extremes  # noqa: PLC0415 (slow to load)

        return extremes(self, ranges, named)

    @overload
    def solve(self, parameter: str | sympy.Symbol, at_most: ScalarLike = 1) -> ParameterRange: ...

    @overload
    def solve(self, parameter: list[Any] | tuple[Any, ...], at_most: ScalarLike = 1) -> FeasibleRegion: ...

    def solve(self, parameter: Any, at_most: ScalarLike = 1) -> ParameterRange | FeasibleRegion:
        """The values of one or several parameters for which this limit is below a level.

        Parameters
        ----------
        parameter : str, sympy.Symbol or list
            A parameter of the plant or of a weight, or a list of them.
        at_most : ScalarLike
            The level, which may be a symbol. The default 1 asks that the weights be met.

        Returns
        -------
        ParameterRange or ParameterRegion
            The second is for several parameters. Outside it no controller meets the requirement. For a tight
            limit, one does inside it.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> optimum(System("(s - z)/(s - 1)", assume="z > 1"), "S").solve("z", at_most=2).lower.expr
        3
        """
        from symbolic.questions.limit.solve import solved  # noqa: PLC0415 (slow to load)

        return solved(self, parameter, at_most)

    def certificate(self, tolerance: ScalarLike = 1e-6) -> Certificate:
        """A proof of this limit that a stranger can check with `rhp check`, without trusting this package.

        An optimum gets both ends: a controller that comes near it, and a witness that no controller does better. A
        bound gets the lower end.

        Parameters
        ----------
        tolerance : float
            For a problem in numbers, the relative distance between the ends. It is absolute where the optimum is 0.

        Returns
        -------
        Certificate
            Save it as JSON for the checker, or as LaTeX for an appendix.

        Raises
        ------
        NotApplicable
            If there is a delay, or with parameters no witness in closed form. The message names the way out.

        Examples
        --------
        >>> from symbolic import System, optimum
        >>> optimum(System("(s - z)/(s - p)", assume="z > p > 0"), "S").certificate().upper
        (p + z)/(-p + z)
        """
        from symbolic.questions.limit.certificate import certificate  # noqa: PLC0415 (slow to load)

        return certificate(self, tolerance)

    def second_opinion(self, opinion: Opinion) -> str:
        return compare_limit(self, opinion)

    def text(self, digits: int | None = None) -> LimitText:
        return LimitText(self, digits)


def limit(setting: Setting, kind: str = "bound") -> Limit:
    return Limit.of(at_roots(setting, kind), Call(limit, setting, kind))
