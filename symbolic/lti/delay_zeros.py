"""Zeros that come from sums of terms with different delays. They may be endless, so only some are listed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq

from symbolic.algebra import Scalar, polys, recorded
from symbolic.lti.half_plane import Point, Prime
from symbolic.lti.quasi_polynomial import QuasiRoot, Search, search
from symbolic.progress import step


@dataclass(frozen=True, eq=False)
class DelayZero(Point):
    centre: complex = 0j

    @property
    def approximation(self) -> complex:
        return self.centre

    def __str__(self) -> str:
        return str(self.value.evalf(6))


class DelayPrime(Prime):
    """An irreducible quasi-polynomial. Its `points` are the zeros that were certified in the RHP."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.degree, self.isolation = 10**6, None

    @cached_property
    def search(self) -> Search:
        with step("locating the zeros of the delayed terms"):
            return search(self.poly) if self.poly.is_numeric else Search()

    @property
    def is_complete(self) -> bool:
        return self.search.box is None

    @cached_property
    def _discs(self) -> list[tuple[complex, float]]:
        return [
            (x, radius) for centre, radius in self.search.discs for x in dict.fromkeys((centre, centre.conjugate()))
        ]

    @recorded
    def points(self) -> tuple[Point, ...]:
        zeros = tuple(DelayZero(self, k, "rhp", x.imag < 0, None, x) for k, (x, _) in enumerate(self._discs))
        self.named = dict(enumerate(zeros))
        return zeros

    @recorded
    def rhp_factor(self) -> list[Scalar]:
        return [c.real() for c in polys.from_roots([point.value for point in self.points])]

    def value(self, point: Point) -> Scalar:
        return QuasiRoot(point.name, self.poly, *self._discs[point.index])

    @property
    def summary(self) -> str:
        """What is known of its zeros."""
        box, left = self.search.box, self.search.left
        if box is None:
            known = f"It is proved that the closed RHP holds {len(self.points) or 'none'} of them."
        elif not self.poly.is_numeric:
            known = "They are located only for numbers, so none is counted. Give the parameters values."
        elif not box:
            known = "Those that are listed are certified, but there may be others, perhaps without end."
        else:
            known = (
                f"All with {_short(left)} < Re s < {_short(box)} and |Im s| < {_short(box)} are certified and counted. "
                "Outside that region nothing is known, and there may be RHP zeros without end."
            )
        return "The delays give the system zeros for which no closed form was found. " + known


def _short(x: fmpq) -> str:
    return f"{float(x):.12g}" if 10**30 % x.q == 0 else str(x)
