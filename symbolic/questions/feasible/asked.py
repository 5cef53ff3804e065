"""The specifications as a user gives them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any

import sympy

from symbolic.algebra import ZERO, Frac, Mat, balls
from symbolic.algebra.factor import factor
from symbolic.algebra.frac import polynomial
from symbolic.checker import Envelope
from symbolic.core import Core, Derived, Scope
from symbolic.errors import InputError, NotApplicable, TooLarge, Unbounded
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.limits.setting import LABELS, Setting
from symbolic.limits.solutions import at_roots
from symbolic.lti.bilinear import to_plane
from symbolic.lti.dense import is_plain
from symbolic.lti.realization import Realization, is_proper, transfer
from symbolic.specifications.demands import STEP_LIMITS, Demands, Weighted, exact

MAX_STATES, MAX_LOOPS = 20, 3
DIGITS = 12
ROUNDED = f"Irrational coefficients are rounded to {DIGITS} digits; every result is for that model."
DEFAULT_ERROR = Fraction(1, 50)
# Each output weight with its map, and the input weights that it is also taken with
WEIGHTED = {"Wp": ("S", ("Gd", "R")), "Wu": ("KS", ("Gd", "N")), "Wt": ("T", ("N",))}
CAPS = {"Ms": "S", "Mt": "T"}


def read_number(name: str, given: Any) -> Fraction:
    if isinstance(given, str) and given.strip().endswith("%"):
        return read_number(name, given.strip()[:-1]) / 100
    value = None if isinstance(given, bool) else read_scalar(given, Reading())
    if value is not None and value.free_symbols:
        raise InputError(f"{name} must be a number here. For limits with symbols, use tradeoffs or optimum.")
    if value is None or not (value.is_Rational and sympy.Rational(1, 10**9) <= value <= 10**9):
        hint = " For none to speak of, give 0.001." if value == 0 and name.endswith("shoot") else ""
        raise InputError(
            f"{name} must be a positive decimal number from 1e-9 to 1e9, not {str(given).strip()[:40]}.{hint}"
        )
    return Fraction(value.p, value.q)


def read_limits(given: Mapping[str, Any]) -> dict[str, Fraction]:
    limits = {name: read_number(name, x) for name, x in given.items() if x is not None}
    if "error" in limits and "settling" not in limits:
        raise InputError("error is the band that a step settles into. Give the time too, as settling.")
    if limits.get("error", 0) >= 1:
        raise InputError("error is a fraction of the step, and must be below 1. For 5%, give 0.05.")
    return {"error": DEFAULT_ERROR} | limits if "settling" in limits else limits


@dataclass(frozen=True, eq=False)
class Asked:
    G: Core
    weights: Mapping[str, Core]
    limits: Mapping[str, Fraction]
    labels: tuple[str, ...] = ()

    @staticmethod
    def of(G: Core, weights: Mapping[str, Core], limits: Mapping[str, Any]) -> Asked:
        systems = [G, *weights.values()]
        if parameters := Scope(tuple(systems)).parameters:
            raise InputError(
                f"This question needs numbers. Give {', '.join(sorted(parameters))} values (--at, or .at()), or use "
                "tradeoffs for the limits in closed form."
            )
        if (
            max(G.shape) > MAX_LOOPS
            or sum(_order(x.require("This question", discrete=True)) for x in systems) > MAX_STATES
        ):
            raise TooLarge(
                f"This question takes up to {MAX_STATES} states in the plant and its weights together, and up to "
                f"{MAX_LOOPS} inputs and outputs. Reduce the model, or select fewer signals."
            )
        G.require_stabilizable()
        labels = () if all(is_plain(x.delayed) for x in systems) else (ROUNDED,)
        return Asked(_rational(G), {name: _rational(x) for name, x in weights.items()}, read_limits(limits), labels)

    @property
    def scope(self) -> Scope:
        return Scope((self.G, *self.weights.values()), inherited=self.labels)

    @property
    def names(self) -> list[str]:
        """Those of the scope's systems."""
        return ["G", *(LABELS[name] for name in self.weights)]

    @cached_property
    def settings(self) -> dict[str, Setting]:
        """The weighted maps, by names such as "Wp" and "Wp*Gd"."""
        pairs = ((own, left, right) for left, (own, rights) in WEIGHTED.items() for right in ("", *rights))
        given = (x for x in pairs if x[1] in self.weights and (not x[2] or x[2] in self.weights))
        return {
            "*".join(filter(None, keys)): Setting.named(self.G, own, self.weights, (keys[0], keys[1]))
            for own, *keys in given
        }

    @property
    def period(self) -> Fraction:
        """The unit of the settling time inside `demands`."""
        return Fraction(self.scope.period.p, self.scope.period.q)

    @cached_property
    def demands(self) -> Demands:
        self._require_covered()
        G, limits = self.G.delayed, self.limits
        peaks = {name: Weighted(x.name, x.problem.W, x.problem.V) for name, x in self.settings.items()}
        identity = Mat.identity(G.height).into(G.field)
        peaks |= {
            name: Weighted(own, identity / exact(limits[name]), identity)
            for name, own in CAPS.items()
            if name in limits
        }
        amplitudes = {name: limits["error" if name == "settling" else name] for name in STEP_LIMITS if name in limits}
        pause = limits.get("settling", Fraction(0)) / self.period
        if not (peaks or amplitudes):
            raise InputError("There is nothing to meet. Give a weight, a peak such as Ms=2, or a limit on the step.")
        return Demands(G, peaks, Envelope(amplitudes, Fraction(math.ceil(pause)) if self.G.dt else pause))

    def _require_covered(self) -> None:
        scope, G = self.scope, self.G
        if not scope.period.is_Rational:
            raise NotApplicable("This question needs a sampling period in decimals.")
        for name in self.weights.keys() - {key for x in self.settings for key in x.split("*")}:
            takers = [left for left, (_, rights) in WEIGHTED.items() if name in rights]
            raise InputError(f"{name} enters only together with {' or '.join(takers)}. Give that weight too.")
        if G.delayed.is_zero() or not is_proper(G.delayed):
            cause = "has a pole at z = -1" if G.dt else "is improper"
            raise NotApplicable(f"The plant is zero, or {cause}. This question takes neither.")
        for name, setting in self.settings.items():
            if (setting.problem.W @ setting.problem.V if setting.name != "KS" else setting.problem.W).is_zero():
                raise InputError(f"The weight {name} is zero, and asks for nothing. Leave it out.")
            if at_roots(setting, "bound").floor.scalar is None:
                raise Unbounded(f"No proper controller makes {setting.norm.text} finite. Give {name} more roll-off.")


def _rational(system: Core) -> Core:
    """With irrational coefficients rounded. That keeps integrators and delays, and the order of several loops."""

    def short(x: Frac) -> Frac:
        return x if x.is_rational else Frac.of(balls.rounded(x.enclosure(4 * DIGITS + 20).real, DIGITS))

    def by_factors(x: Frac) -> Frac:
        primes = [*factor(x.numerator), *((p, -k) for p, k in factor(x.denominator))] if not x.is_zero() else []
        powers = (polynomial([short(c) for c in p.monic().coefficients()]) ** k for p, k in primes)
        return prod(powers, start=ZERO if x.is_zero() else short(x.leading()))

    if is_plain(system.delayed):
        return system
    if system.own.is_diagonal() or not is_proper(system.own):
        own = system.own.map(by_factors)
    else:
        own = transfer(Realization(*(part.map(short) for part in system.minimal)))[0]
    return Derived((own.map(to_plane) if system.dt else own).into(system.delayed.field), [system])


def _order(system: Core) -> int:
    return system.states.A.height if system.states else system.structure.poles.polynomial.degree
