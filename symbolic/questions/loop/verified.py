"""What the figures of a loop need of its verification."""

from typing import Any, Protocol

from symbolic.checks.loop_margins import BrokenLoop
from symbolic.core import Core, Scope, System
from symbolic.core.opinion import Opinion, longest_delay
from symbolic.design.loop import Loop
from symbolic.errors import if_known
from symbolic.io.arrays import LARGE
from symbolic.limits.setting import Setting

MAX_BEST_ORDER = 30


def has_quick_limits(G: Core) -> bool:
    """True for a plant that is small enough for its limits to stand beside a loop's own figures."""
    if G.numeric and (G.dt or G.numeric.given.order > MAX_BEST_ORDER):  # the image in s has very long numbers
        return False
    order = if_known(lambda: G.structure.poles.polynomial.degree) or 0
    return order <= LARGE or (order <= MAX_BEST_ORDER and not G.structure.matrix.field.tower)


class VerifiedLoop(Protocol):
    """A `Verification` that is true."""

    @property
    def scope(self) -> Scope: ...

    @property
    def setting(self) -> Setting: ...

    @property
    def K(self) -> System: ...

    @property
    def loop(self) -> Loop: ...

    @property
    def margins(self) -> Any: ...


def broken_loop(verification: VerifiedLoop, opinion: Opinion) -> BrokenLoop:
    G, K, scope = verification.setting.G, verification.K, verification.scope
    period = opinion.number(scope.period) if scope.dt else None
    return BrokenLoop(opinion.plant(G), opinion.plant(K), longest_delay(opinion, G, K), period)
