"""Verifies a feedback loop from G and K alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpq

from symbolic.algebra import Frac, Held, Mat, Scalar, compare, evaluate, recorded
from symbolic.algebra.delays import terms
from symbolic.algebra.frac import common_field, denominators
from symbolic.algebra.record import note, unrecorded
from symbolic.algebra.surds import imaginary_unit
from symbolic.design.witness import Witness, is_product
from symbolic.errors import InputError, NotApplicable
from symbolic.limits.problem import LFT, Problem
from symbolic.lti import dense
from symbolic.lti.genericity import stay_defined
from symbolic.lti.half_plane import NyquistRoot, Point
from symbolic.lti.norms import PeakGain, energy, has_finite_energy, largest_gain, peak_gain
from symbolic.lti.quasi_polynomial import is_advanced, unstable_count
from symbolic.lti.realization import is_proper, is_realizable
from symbolic.lti.routh import is_hurwitz_in_balls
from symbolic.lti.smith_mcmillan import order_of
from symbolic.lti.zeros_poles import Kind, structure, unstable_poles
from symbolic.progress import step

if TYPE_CHECKING:
    from symbolic.lti.numeric.plant import NumericPlant


@dataclass(frozen=True)
class Fault:
    """A pole in the closed RHP that the maps named have. `cancelled` says which root of G it hides."""

    point: Point
    maps: tuple[str, ...]
    cancelled: Kind | None

    def __str__(self) -> str:
        place, where, effect = self.point.equation, self.point.where, _having(self.maps)
        if self.cancelled:
            return f"K cancels the {self.cancelled} {place} of G {where}, so {effect} a pole there"
        return f"{effect} the pole {place} {where}"


def _having(maps: Sequence[str]) -> str:
    return f"{', '.join(maps[:-1])} and {maps[-1]} have" if maps[1:] else f"{maps[0]} has"


def _closed(G: Mat, K: Mat, prefilter: Mat | None) -> dict[str, Mat]:
    try:
        S = (Mat.identity(G.height) + G @ K).inv()
    except ZeroDivisionError:
        return {}
    maps = {"S": S, "KS": K @ S, "SG": S @ G}
    maps["SI"] = Mat.identity(G.width) - K @ maps["SG"]
    if prefilter is not None:
        maps |= {"SI·K1": maps["SI"] @ prefilter, "SG·K1": maps["SG"] @ prefilter}
    return maps


class Loop:
    """The loop u = K(r - y), or u = K₁r - K₂y with K = [K₁ K₂] for the map 2DOF."""

    is_in_states = False
    weighted_plant: NumericPlant | None = None  # the weighted map of a loop that is closed in states

    def __init__(self, problem: Problem, K: Mat, witness: Witness | None = None) -> None:
        G, two = problem.G, problem.name == "2DOF"
        if K.shape != (G.width, G.height * (1 + two)):
            wanted = f"[K1 K2], {G.width}x{2 * G.height}" if two else f"{G.width}x{G.height}"
            raise InputError(
                f"K is {K.height}x{K.width}, but a {G.height}x{G.width} plant needs {wanted}. Correct its size."
            )
        field = common_field([*G, *K])  # so that each decision knows the assumptions of both
        self.problem, self.witness = problem, witness
        self.gains = K = K.into(field)
        self.K = K.part(columns=range(G.height * two, K.width))
        self.prefilter = K.part(columns=range(G.height)) if two else None

    @recorded
    def maps(self) -> dict[str, Mat]:
        """The maps whose stability is internal stability. Empty when I + GK is singular."""
        G, K = self.problem.G, self.K
        if not K.field.is_numeric:
            note(stay_defined, [*G, *(self.witness.finite_part if self._is_predictor and self.witness else self.gains)])
        with step("closing the loop"):
            if self.witness:
                return self._witnessed(self.witness)
            return _closed(G, K, self.prefilter)

    def _witnessed(self, witness: Witness) -> dict[str, Mat]:
        """With S = I - G·U, the identity K·S = U proves that S is (I + GK)⁻¹ and that U is KS."""
        G, usage = self.problem.G, witness.lowest(witness.usage)
        KS = usage.part(columns=range(usage.width - G.height, usage.width))
        S = witness.lowest(Mat.identity(G.height) - G @ KS)
        maps = {"S": S, "KS": KS, "SG": witness.lowest(S @ G), "SI": witness.lowest(Mat.identity(G.width) - KS @ G)}
        holds = is_product(self.K, S, KS)
        if self.prefilter is not None:
            maps["SI·K1"] = usage.part(columns=range(G.height))
            maps["SG·K1"] = witness.lowest(G @ maps["SI·K1"])
            holds = holds and is_product(maps["SI"], self.prefilter, maps["SI·K1"])
        if not holds:
            raise NotApplicable("The loop could not be verified in the named roots.")
        return maps

    @property
    def _is_predictor(self) -> bool:
        """True where K has the plant's delay in it, and is known through its KS."""
        return self.witness is not None and self.problem.has_delay

    @property
    def _stable(self) -> tuple[Frac, ...]:
        return self.witness.stable if self.witness else ()

    def _with_its_poles(self, matrix: Mat) -> Mat:
        """A matrix with the same poles in the closed RHP."""
        return matrix.map(self.witness.remaining_poles) if self._is_predictor and self.witness else matrix

    @recorded
    def faults(self) -> list[Fault | str]:
        if not self.maps:
            return []
        with step("deciding stability"):
            maps = {name: self._with_its_poles(part) for name, part in self.maps.items()}
            faults: list[Fault | str] = list(_delayed_faults(maps))
            points = unstable_poles(Mat([[x for part in maps.values() for x in part]]), "L", self._stable)
        for point in points:
            with unrecorded():  # these only explain a pole that was recorded above
                hit = tuple(name for name, part in self.maps.items() if _has_pole(part, point))
                has_pole = _has_pole(self.problem.G, point)
            hidden = not self.K.is_zero() and "S" not in hit and ("SG" in hit if has_pole else "KS" in hit)
            if not point.is_lower:
                faults.append(Fault(point, hit, ("pole" if has_pole else "zero") if hidden else None))
        return faults

    @property
    def is_closed(self) -> bool:
        """False when I + GK is singular."""
        return bool(self.maps)

    @property
    def is_stable(self) -> bool:
        return self.is_closed and not self.faults

    @property
    def well_posed(self) -> bool:
        """True when the four closed-loop maps are proper, or in discrete time causal."""
        return bool(self.maps) and all(map(is_realizable, self.maps.values()))

    @property
    def is_ill_posed(self) -> bool:
        """True when G and K could each be built, but their loop has no solution at infinity."""
        return not self.well_posed and is_realizable(self.problem.G) and is_realizable(self.gains)

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the loop is ill-posed or not internally stable, naming each root."""
        if self.is_closed and not self.is_ill_posed:
            return tuple(map(str, self.faults))
        variable = self.problem.domain.variable
        if not self.is_closed:
            return (f"I + GK is singular for every {variable}, so the loop is not well posed",)
        return (f"I + GK is singular at {variable} = ∞, so it cannot be built", *map(str, self.faults))

    def _stacked(self, maps: dict[str, Mat]) -> Mat:
        return Mat.stack([self._map(name, maps) for name in self.problem.name.split("/")])

    def _map(self, name: str, maps: dict[str, Mat]) -> Mat:
        if name == LFT:
            return Mat.block_diagonal([Mat.identity(self.problem.V.width), maps["KS"]])
        if name == "2DOF":
            return maps["SG·K1"] - Mat.identity(self.problem.G.height)
        if name in ("T", "TI"):
            return Mat.identity(maps["S" + name[1:]].height) - maps["S" + name[1:]]
        return maps[name]

    @recorded
    def energy(self) -> Scalar | None:
        """The squared H₂ norm of the weighted map, or None for infinity."""
        return energy(self.weighted) if not self.unbounded and has_finite_energy(self.weighted) else None

    @recorded
    def weighted(self) -> Mat:
        weighted = self.problem.W @ self._stacked(self.maps) @ self.problem.V
        return self.witness.lowest(weighted) if self.witness else weighted

    @recorded
    def unbounded(self) -> str:
        """Why the weighted map has no finite norm, or ""."""
        if not self.is_stable:
            return "the loop is not internally stable"
        poles = unstable_poles(self._with_its_poles(self.weighted), "L", self._stable)
        return (
            f"the weighted map keeps the pole {poles[0].equation}"
            if poles
            else ""
            if is_proper(self.weighted)
            else "the weighted map is improper"
        )

    def may_be_below(self, square: Scalar) -> bool:
        """False when the norm is infinite, or a few frequencies show that its square is over `square`."""
        points = (Held(imaginary_unit() * fmpq(101, 100) * fmpq(2) ** k) for k in range(-12, 24, 2))
        if any(gain is not None and compare(square, gain) == -1 for gain in map(self._gain_at, points)):
            return False
        maps = Mat([[x for part in self.maps.values() for x in part]])
        below = denominators(maps) if dense.is_plain(maps) else ()
        return not (any(is_hurwitz_in_balls(dense.dense(d)) is False for d in below) or self.unbounded)

    def _gain_at(self, point: Scalar) -> Scalar | None:
        """The squared gain of the weighted map. To close the loop on values costs far less than on functions."""

        def value(matrix: Mat) -> Mat:
            return matrix.map(partial(evaluate, point=point))

        maps = _closed(value(self.problem.G), value(self.K), self.prefilter and value(self.prefilter))
        return largest_gain(value(self.problem.W) @ self._stacked(maps) @ value(self.problem.V)) if maps else None

    @recorded
    def norm(self) -> PeakGain | None:
        return None if self.unbounded else peak_gain(self.weighted)

    @recorded
    def interpolation(self) -> list[tuple[Kind, Point, bool]]:
        """Whether y'T(z) = 0 at each zero and S(p)·y = 0 at each pole in the closed RHP, to full multiplicity."""
        if not self.maps:
            return []
        plant, S = structure(self.problem.G), self.maps["S"]
        verdicts = []
        for kind in ("zero", "pole"):
            for point in plant.roots(kind).points:
                if point.region != "lhp" and not point.is_lower:
                    local = plant.local(point.prime.poly)
                    if kind == "zero":
                        tests = [
                            (local.duals.row(i) - local.duals.row(i) @ S, k)
                            for i, k in enumerate(local.orders)
                            if k > 0
                        ]
                    else:
                        tests = [(S @ term.column, -term.order) for term in local.terms if term.order < 0]
                    holds = (
                        self.is_stable
                        if self.witness
                        else all(_vanishes(x, point, k) for vector, k in tests for x in vector)
                    )
                    verdicts.append((kind, point, holds))  # internal stability implies it
        return verdicts  # type: ignore[return-value]


def _has_pole(matrix: Mat, point: Point) -> bool:
    return (
        any(x.degree > 0 for x in matrix)
        if isinstance(point, NyquistRoot)
        else (order_of(matrix, point.prime.poly) or 0) < 0
    )


def _delayed_faults(maps: Mapping[str, Mat]) -> Iterator[str]:
    """The closed loop's poles that come from delays are counted by the argument principle."""
    factors: dict[str, tuple[Frac, dict[str, None]]] = {}
    for name, part in maps.items():
        for below in {x.denominator.key: x.denominator for x in part if x.denominator.has_delay}.values():
            for p in (p for p, _ in below.factors()[1] if len(terms(p)) > 1):
                factors.setdefault(p.key, (p, {}))[1][name] = None
    for p, names in factors.values():
        if not p.is_numeric:
            raise NotApplicable(
                "A loop with delays is verified for numbers. Give the parameters values (--at, or .at())."
            )
        count, is_cancelled = unstable_count(p), "S" not in names and "KS" in names
        if count is None and not is_advanced(p):
            raise NotApplicable(
                "K has endless poles that may approach the imaginary axis, so stability is not decided. Move them."
                if is_cancelled
                else "The loop does not roll off, so with a delay its stability is not decided. Add a filter to K."
            )
        poles = "poles without end" if count is None else f"{count} pole{'s' if count > 1 else ''}"
        if count != 0 and is_cancelled:
            yield f"K cancels RHP zeros of G that come from its delays, so {_having(list(names))} {poles} in the RHP"
        elif count is None:
            yield "the loop's gain stays above 1 at high frequency, so the delay gives it RHP poles without end"
        elif count:
            yield f"the closed loop has {poles} in the RHP, by the argument principle"


def _vanishes(function: Frac, point: Point, order: int) -> bool:
    """True when the function has a zero of this order at the root, whose polynomial may split over its field."""
    p, prime = function.numerator, point.prime.poly
    if function.has_delay or prime.has_delay:
        return function.is_zero() or function.order(prime) >= order
    for _ in range(order):
        shared = p.gcd(prime)
        if not shared.has_s:
            return False
        surely = shared.degree == prime.degree or evaluate(prime / shared, point.value).is_plainly_nonzero()
        if not (surely or evaluate(shared, point.value).is_zero()):
            return False
        p = p.derivative()
    return True
