"""The public `series`, `parallel` and `feedback`. Each keeps the modes of its parts."""

from symbolic.core import System, core_of
from symbolic.core.argument_types import PlantLike
from symbolic.exclusive import exclusive


def _first(first: PlantLike, second: PlantLike) -> System:
    """Text is read with the period and the assumptions of a system beside it."""
    return System(core_of(first, second.core if isinstance(second, System) else None))


@exclusive
def series(first: PlantLike, second: PlantLike) -> System:
    """The system in which the first one's outputs drive the second one's inputs. It is `second * first`.

    Parameters
    ----------
    first, second : PlantLike
        The systems, in the order in which the signal passes them.

    Returns
    -------
    System
        A pole that cancels stays as a hidden mode.

    Examples
    --------
    >>> from symbolic import series
    >>> series("(s-1)/(s+2)", "1/(s-1)").hidden_modes()
    [<mode 1, rhp, hidden>]
    """
    system = _first(first, second)
    return System(core_of(second, system.core)) * system


@exclusive
def parallel(first: PlantLike, second: PlantLike) -> System:
    """The system in which two share their inputs, and their outputs are added. It is `first + second`.

    Parameters
    ----------
    first, second : PlantLike
        The systems, of one size.

    Returns
    -------
    System
        A pole that cancels stays as a hidden mode.

    Examples
    --------
    >>> from symbolic import parallel
    >>> print(parallel("1/(s+1)", "-1/(s+2)"))
    1/((s + 1)*(s + 2))
    """
    return _first(first, second) + second


@exclusive
def feedback(forward: PlantLike, back: PlantLike = 1, sign: int = -1) -> System:
    """The loop y = forward·(r + sign·back·y), from r to y.

    Parameters
    ----------
    forward, back : PlantLike
        The systems in the forward path and in the path back. A scalar in the path back means that scalar times I.
    sign : -1 or 1
        Negative feedback, or positive.

    Returns
    -------
    System
        It has every mode of the loop. One that the map from r to y does not show is a hidden mode.

    Examples
    --------
    >>> from symbolic import feedback
    >>> print(feedback("1/(s*(s+2))"))
    1/(s + 1)^2
    >>> feedback("(s-1)/(s+2)", "1/(s-1)").hidden_modes()
    [<mode 1, rhp, hidden>]
    """
    return _first(forward, back).feedback(back, sign)
