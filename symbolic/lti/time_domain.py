"""Continuous and discrete time. The theorems are written in s for both, and ask here for whatever differs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy

from symbolic.algebra import Frac, Mat, S, Scalar
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.field import Field, Time
from symbolic.lti.bilinear import circle_point

Region = Literal["rhp", "axis", "lhp"]


@dataclass(frozen=True, eq=False)
class TimeDomain:
    """Continuous time, as the base that discrete time overrides. Every sentence takes its words from here."""

    variable: str
    regions: Mapping[Region, str]  # as a root's `region` gives them
    places: Mapping[Region, str]  # "the pole 2 lies ..."
    not_stable: str  # the first two places together
    unstable: str  # "an ... pole"
    boundary: str
    stable_region: str
    side: str  # "the ... of a root is open"
    proper: str  # what a controller must be, to be built
    controllers: str  # those that an infimum is taken over
    step: str  # the unit step, as it would be typed

    # Whether s = ∞ is an ordinary point of the boundary. If so, every controller must be proper, and the gain there is
    # part of a limit, and no floor beside it.
    includes_infinity = False
    time = Time.CONTINUOUS  # of the fields of such systems
    energy_factor = 1  # a squared H₂ norm is this times the continuous one of `energy_weighted`

    def energy_weighted(self, matrix: Mat) -> Mat:
        return matrix

    def place(self, value: Scalar) -> Scalar | None:
        """A point s in the user's variable. None is infinity."""
        return value

    def frequency(self, omega: Scalar | None, period: Frac) -> Scalar | None:
        """The user's frequency at s = j·omega. None is infinity."""
        return omega

    def float_frequency(self, omega: Any, period: float) -> Any:
        return omega


class _Discrete(TimeDomain):
    """Through z = (1 + s)/(1 - s), so that s = ∞ is z = -1."""

    includes_infinity = True
    time = Time.DISCRETE
    energy_factor = 2

    def energy_weighted(self, matrix: Mat) -> Mat:
        return matrix / (S + 1)

    def place(self, value: Scalar) -> Scalar | None:
        return circle_point(value)

    def frequency(self, omega: Scalar | None, period: Frac) -> Scalar | None:
        if omega is None:
            return Frac.of(PI) / period
        return omega if omega.is_plainly_zero() else Applied("atan", omega) * 2 / period

    def float_frequency(self, omega: Any, period: float) -> Any:
        return 2 * numpy.arctan(omega) / period


CONTINUOUS = TimeDomain(
    variable="s",
    regions={"rhp": "rhp", "axis": "axis", "lhp": "lhp"},
    places={"rhp": "in the RHP", "axis": "on the imaginary axis", "lhp": "in the LHP"},
    not_stable="in the closed RHP",
    unstable="RHP",
    boundary="the imaginary axis",
    stable_region="the left half plane",
    side="half plane",
    proper="proper",
    controllers="stabilizing controllers, which may be improper",
    step="1/s",
)
DISCRETE = _Discrete(
    variable="z",
    regions={"rhp": "outside", "axis": "circle", "lhp": "inside"},
    places={"rhp": "outside the unit circle", "axis": "on the unit circle", "lhp": "inside the unit circle"},
    not_stable="on or outside the unit circle",
    unstable="unstable",
    boundary="the unit circle",
    stable_region="the unit disc",
    side="side of the unit circle",
    proper="causal",
    controllers="causal stabilizing controllers",
    step="z/(z - 1)",
)


def domain_of(field: Field) -> TimeDomain:
    return DISCRETE if field.is_discrete else CONTINUOUS
