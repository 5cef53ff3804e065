"""The errors and the warning that the package raises."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class RhpError(Exception):
    """The base class of every error that the package raises on purpose. The message names a cause and a remedy."""


class InputError(RhpError):
    """The input cannot be read, or contradicts itself."""


class Undecided(RhpError):
    """The assumptions leave a sign open.

    Attributes
    ----------
    condition, opposite : str
        The two cases, either of which can be pasted into `assume`. They are empty when no assumption would
        help.

    Examples
    --------
    >>> from symbolic import Undecided, bound
    >>> try:
    ...     bound("1/(s-p)", "T")
    ... except Undecided as question:
    ...     question.condition, question.opposite
    ('p > 0', 'p < 0')
    """

    names_spare = False  # the message lists the names that only the assumptions hold

    def __init__(self, message: str, condition: str = "", opposite: str = "", hint: str = "") -> None:
        super().__init__(f"{message} {hint}" if hint else message)
        self.without_hint = message
        self.condition = condition
        self.opposite = opposite


class NotApplicable(RhpError):
    """A hypothesis of the theorem fails. The message names it."""


class Unbounded(NotApplicable):
    """No controller makes the norm finite, however the problem is written."""


class HiddenInstability(Unbounded):
    """The plant has a hidden mode that is not stable, so no controller stabilizes it."""


class TooLarge(RhpError):
    """The work would pass a stated limit. The message names the limit."""


class RhpWarning(UserWarning):
    """The input was read, but may not mean what its author intended."""


def if_known(find: Callable[[], T]) -> T | None:
    """What is found, or None where that is refused. Bad input is no refusal, and stays an error."""
    try:
        return find()
    except (NotApplicable, TooLarge, Undecided):
        return None
