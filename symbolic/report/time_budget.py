"""Keeps a part of a report that is refused, or slow, from stopping the others."""

import math
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from symbolic.errors import NotApplicable, TooLarge, Undecided
from symbolic.progress import OutOfTime, Stage, announce, time_left, within

T = TypeVar("T")

SECONDS = 60.0
LEAST_SECONDS = 2.0


class TimeBudget:
    """The time that one part may take. Each part that runs out halves it, so that many slow ones cost little more.

    Under a `limit` for the whole, a part gets a tenth of that if it is more, and at most a third of what is left.
    `late` has the seconds that some parts, by their numbers, have used up in an earlier attempt.
    """

    def __init__(self, limit: float | None = None, late: Mapping[int, float] | None = None) -> None:
        self._end = time.monotonic() + (limit or math.inf)
        self._seconds = SECONDS if limit is None else max(SECONDS, limit / 10) if limit else math.inf
        self._remedy = "Ask for it by itself" + (", or raise --timeout" if limit else "")
        self._late, self._count = late or {}, 0

    def __call__(self, find: Callable[[], T], asks: Callable[[Undecided], bool] | None = None) -> tuple[T | None, str]:
        """(what is found, ""), or (None, why not). A question that `asks` accepts is passed on."""
        self._count = number = self._count + 1
        if number in self._late:
            return None, self._ran_out(self._late[number])
        seconds, is_late = min(self._seconds, max(min(self._end - time.monotonic(), time_left()), 0) / 3), False
        announce(Stage(number, seconds))
        try:
            with within(seconds):
                return find(), ""
        except OutOfTime:
            is_late = True
            return None, self._ran_out(seconds)
        except (NotApplicable, TooLarge, Undecided) as refusal:
            if isinstance(refusal, Undecided) and asks and asks(refusal):
                raise
            return None, str(refusal)
        finally:
            announce(Stage(number, None, is_late))

    def _ran_out(self, seconds: float) -> str:
        self._seconds = max(seconds / 2, LEAST_SECONDS)
        return f"It took more than {seconds:.{int(seconds < 10)}f} s. {self._remedy}."
