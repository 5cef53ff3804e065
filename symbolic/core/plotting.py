"""The public `plot`. Each topic's text draws its own figure."""

from __future__ import annotations

import textwrap
from typing import Any

from symbolic.core import Result, System
from symbolic.core.argument_types import PlantLike
from symbolic.exclusive import exclusive


@exclusive
def plot(result: Result | PlantLike, *, step: bool = False) -> Any:
    """Draw a result with matplotlib, which the extra "plot" installs.

    Parameters
    ----------
    result : Result or PlantLike
        A system gives its roots, and a sweep its values. A controller or a verified loop gives its gain beside
        the bound. The results of `crossover` and `tradeoffs` give the frequencies that they allow. A set
        of two parameters, as from `stabilizing`, gives its region.
    step : bool
        For a controller or a loop, draw the response to a step in each reference instead.

    Returns
    -------
    matplotlib.figure.Figure
        Jupyter shows it, and `savefig` writes it.

    Examples
    --------
    >>> from symbolic import plot, verify
    >>> plot(verify("1/(s-1)", 3), step=True).savefig("step.png")
    """
    text = (result if isinstance(result, Result) else System(result)).text()
    figure = text.step_figure() if step else text.figure()
    if labels := text.scope.labels:
        figure.supxlabel(textwrap.fill(" ".join(labels), 105), fontsize=7, parse_math=False)
    return figure
