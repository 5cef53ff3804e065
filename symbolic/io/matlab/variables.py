"""A variable as one statement leaves it. Its value is found only if the plant depends on it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from symbolic.io.matlab.values import attempted, used

_COUNTER = itertools.count()


@dataclass(eq=False)
class Variable:
    name: str
    place: str  # such as "line 12"
    compute: Callable[[], Any]
    uses: tuple[Variable, ...] = ()
    is_system: bool | None = False  # by the look of its statement; None after a function that is not known
    is_laplace: bool = False  # it is s itself
    original: Variable | None = None  # what it is another form of
    is_design: bool = False  # a controller, or a loop that is closed with unit gain
    is_assembled: bool = False  # a matrix of other systems
    is_generalized: bool = False  # a plant with its weights
    systems: dict[str, bool] = field(default_factory=dict)  # the fields of a struct that hold systems
    saved: Any = None  # as a file holds it
    serial: int = field(default_factory=lambda: next(_COUNTER))
    _found: list[Any] = field(default_factory=list)

    def __call__(self) -> Any:
        """Its value. What it uses is found first, in the script's order, so that long scripts need no deep stack."""
        if not self._found:
            for variable in closure([self], lambda x: not x.is_known):
                variable.find()
        return used(self._found[0])

    @property
    def is_known(self) -> bool:
        return bool(self._found)

    def find(self) -> None:
        if not self._found:
            self._found.append(attempted(self.compute))


def closure(roots: Iterable[Variable], is_wanted: Callable[[Variable], bool] = bool) -> list[Variable]:
    """These and all that they use, in the script's order."""
    reached, waiting = set[Variable](), list(roots)
    while waiting:
        variable = waiting.pop()
        if variable not in reached and is_wanted(variable):
            reached.add(variable)
            waiting += variable.uses
    return sorted(reached, key=lambda variable: variable.serial)
