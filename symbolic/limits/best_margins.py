"""The best margins of a plant, and whether a stable controller exists. None is infinity."""

from symbolic.algebra import ONE, Frac, Scalar, maximum
from symbolic.algebra.applied import Applied
from symbolic.algebra.atoms import PI
from symbolic.algebra.decide import sign
from symbolic.algebra.extremes import is_same, plain_root
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.names import Abbreviation
from symbolic.errors import NotApplicable
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import shown_point
from symbolic.lti.zeros_poles import Structure

PEAK = "the least peak of T"


def _is_free(square: Scalar) -> bool:
    """The least peak of T is 0 for a stable plant, and otherwise 1 or more."""
    return square.is_plainly_zero() or is_same(square, ONE)


def gain_margin(square: Scalar) -> Scalar | None:
    """k_max/k_min, from the squared least peak of T (Khargonekar and Tannenbaum)."""
    if _is_free(square):
        return None
    peak = plain_root(square)
    if not (isinstance(peak, Frac) or peak.is_constant):
        if isinstance(square, Frac) and (signed := root_in_field(square.shrunk())) and signed.is_real:
            return maximum(((signed + sign) / (signed - sign)) ** 2 for sign in (1, -1))
        peak = Abbreviation("gamma", PEAK, peak)
    return ((peak + 1) / (peak - 1)) ** 2


def phase_margin(square: Scalar, plant: Structure) -> Scalar | None:
    """In degrees. It is infinite where a proper controller can keep the loop's gain from 1 at all frequencies."""
    if not _is_free(square):
        return Applied("asin", 1 / plain_root(square)) * (360 / Frac.of(PI))
    if plant.is_stable:
        return None
    has_zero = plant.has_delay or plant.matrix[0, 0].degree < 0 or any(x.region != "lhp" for x in plant.zeros.points)
    return ONE * 180 if has_zero else None


def _value(point: Point) -> Scalar:
    return shown_point(point).value


def delay_margin(plant: Structure) -> Scalar | None:
    """The most delay that may be added (Middleton and Miller)."""
    poles, on_axis = plant.poles.within("rhp"), plant.poles.within("axis")
    if not poles and all(point.value.is_zero() for point in on_axis):
        return None
    if plant.poles.count("rhp") == 1 and not (on_axis or plant.has_delay or plant.zeros.within("axis")):
        p, zeros = _value(poles[0]), plant.zeros.within("rhp")
        if not zeros:
            return 2 / p
        if plant.zeros.count("rhp") == 1 and sign(_value(zeros[0]) - p, "Whether the zero is above the pole") > 0:
            return 2 / p - 2 / _value(zeros[0])
    raise NotApplicable("It is known only for one RHP pole, with no delay and at most one RHP zero, which is faster.")


def has_stable_controller(plant: Structure) -> bool:
    """Between any two real unstable zeros of all the entries, the poles must be even in number (Youla et al.)."""
    if not plant.poles.within("rhp"):
        return True
    if plant.has_delay:
        raise NotApplicable("The test of the poles between the zeros is for rational plants.")
    entries = [x for x in plant.matrix if not x.is_zero()]

    def real(points: list[Point]) -> list[Point]:
        for point in points:
            point.prime.require_known_reality()
        return [point for point in points if point.value.is_real]

    poles = real(plant.poles.within("rhp"))
    zeros = [*plant.zeros.within("axis"), *plant.zeros.within("rhp")]
    blocking = real([z for z in zeros if all(x.order(z.prime.poly) > 0 for x in entries)])
    above = [
        sum(plant.poles.counts[p.prime] for p in poles if sign(_value(p) - _value(z), "The order of the roots") > 0)
        for z in blocking
    ]
    return len({count % 2 for count in above + ([0] if all(x.degree < 0 for x in entries) else [])}) < 2
