"""The public `time_limit`."""

from collections.abc import Iterator
from contextlib import contextmanager

from symbolic.errors import InputError, TooLarge
from symbolic.progress import OutOfTime, aiming_at, within


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Limit the time that the calls in a `with` block may take.

    A report leaves out its late parts, and a ranking its late entries. What was finished stays cached. A long
    operation of the arithmetic library runs in a process of its own, which is stopped. Windows cannot fork one, so
    there such an operation may overrun the limit.

    Parameters
    ----------
    seconds : float
        The time for the whole block.

    Raises
    ------
    TooLarge
        If the time runs out in any other call. The message names the step that was running.

    Examples
    --------
    >>> from symbolic import optimum, time_limit
    >>> with time_limit(60):
    ...     optimum("1/(s-1)", "KS").expr
    2
    """
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"A time limit is a positive number of seconds, not {seconds!r}.")
    try:
        with within(seconds), aiming_at(seconds):
            yield
    except OutOfTime as late:
        during = f" while {late}" if str(late) else ""
        raise TooLarge(f"The time limit of {seconds:g} s ran out{during}. Raise it, or use a smaller model.") from None
