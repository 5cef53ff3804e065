"""The members of a result that may each be refused, while the others stand."""

from collections.abc import Callable
from typing import TypeVar

from symbolic.errors import NotApplicable, RhpError, TooLarge, Undecided

T = TypeVar("T")


class Attempts:
    def __init__(self) -> None:
        self.refusals: dict[str, RhpError] = {}

    def tried(self, name: str, find: Callable[[], T]) -> T | None:
        try:
            return find()
        except (NotApplicable, TooLarge, Undecided) as refusal:
            self.refusals[name] = refusal
            return None

    @property
    def left_out(self) -> dict[str, str]:
        return {name: str(refusal) for name, refusal in self.refusals.items()}

    @property
    def undecided(self) -> Undecided | None:
        """The first sign that was open."""
        return next((x for x in self.refusals.values() if isinstance(x, Undecided)), None)


def by_reason(left_out: dict[str, str]) -> dict[str, list[str]]:
    return {reason: [name for name, x in left_out.items() if x == reason] for reason in left_out.values()}
