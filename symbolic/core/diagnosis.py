"""Warns of hidden unstable modes, and of roots that rounding could make, move across the axis or cancel.

The latter is a diagnosis in floating point, and no exact result depends on it. Each decimal of three or
more digits is moved by about half a unit of its last place, and the roots are compared.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial
from itertools import pairwise

import sympy
from flint import acb, acb_mat

from symbolic.algebra import balls, evaluate
from symbolic.algebra.lazy import ball_fraction
from symbolic.errors import NotApplicable, RhpError, TooLarge, Undecided
from symbolic.io.arrays import LARGE, order_of
from symbolic.io.numbers import COMPUTED_DIGITS, decimal_digits
from symbolic.io.operations import Model
from symbolic.lti.half_plane import Point, Prime
from symbolic.lti.time_domain import TimeDomain, domain_of
from symbolic.lti.zeros_poles import POLE_MULTIPLE, Kind, Structure

MIN_DIGITS = 3
MARGIN = 3
FAR = 1e6
BITS = 2048
MAX_CLUSTER = 3  # more roots beside a root, which rounding may have parted from it
KINDS: tuple[Kind, ...] = ("zero", "pole")
Points = dict[Kind, list[Point]]


def hidden_warnings(hidden: Iterable[Prime]) -> list[str]:
    """One warning for the hidden modes that are not proved stable."""
    places = []
    for prime in hidden:
        try:
            places += [str(point) for point in prime.points if point.region != "lhp"]
        except (Undecided, TooLarge, NotApplicable):
            places.append(f"{prime.written} = 0 (perhaps unstable)")
    if not places:
        return []
    return [
        f"The realization has hidden unstable modes at {', '.join(places)}: they are uncontrollable or unobservable, "
        "so no controller stabilizes it. Its transfer matrix does not show them."
    ]


def _words(precision: int) -> str:
    return f"the data's own precision (about {precision} digits)"


def far_warning(zero: object) -> str:
    return (
        f"The zero at {zero} is over a million times faster than every pole, so it may exist only through the last "
        "digits of the data. If so, set the entries that should cancel or vanish to exact values."
    )


def boundary_warning(kind: Kind, root: object, precision: int, domain: TimeDomain) -> str:
    return (
        f"The {kind} at {root} lies within {_words(precision)} of {domain.boundary}, so its {domain.side} may be an "
        "artefact of rounding. If it belongs on that boundary, enter the model so that it is there exactly; otherwise "
        "give more digits."
    )


def cancellation_warning(zero: object, pole: object, precision: int) -> str:
    return (
        f"The zero at {zero} and the pole at {pole} cancel within {_words(precision)}, so the limits that they cause "
        "may be artefacts of rounding. If they are one mode, remove both from the model; otherwise give more digits."
    )


def rounding_warnings(
    model: Model, plant: Structure, read: Callable[[Model], Structure], with_zeros: bool
) -> list[str]:
    """For a model without parameters. `read` gives the structure of one like it."""
    digits = _long_decimals(model)
    if not digits:
        return []
    try:
        precision, kinds = sorted(digits.values())[len(digits) // 2], KINDS[not with_zeros :]
        far = artefacts(model, plant) if with_zeros else []
        sentences = [far_warning(point) for point in far if not point.is_lower and point.region != "lhp"]
        points = {
            kind: [p for p in plant.roots(kind).points if p not in far] if kind in kinds else [] for kind in KINDS
        }
        if not _is_suspect(plant, points, 10.0**-precision):
            return sentences
        nearby = [read(_jittered(model, digits, precision, seed)) for seed in ((1,) if is_large(model) else (1, 2))]
        movement = cache(partial(_first_step if is_large(model) else _movement, plant, nearby))
        return [*sentences, *_findings(plant, points, nearby, movement, precision)]
    except (RhpError, ArithmeticError):
        return []


def is_large(model: Model) -> bool:
    return order_of(model) > LARGE


@lru_cache(maxsize=4)
def _long_decimals(model: Model) -> dict[sympy.Rational, int]:
    numbers = {
        n for part in model for x in part.todok().values() for n in ((x,) if x.is_Rational else x.atoms(sympy.Rational))
    }
    return {n: k for n in numbers if (k := decimal_digits(n)) >= MIN_DIGITS}


def artefacts(model: Model, plant: Structure) -> list[Point]:
    """The zeros far beyond all the dynamics, as a leading coefficient gives that should be 0 but for rounding."""
    if plant.matrix.field.is_discrete:
        return []
    fastest = max((abs(p.approximation) for p in plant.poles.points), default=0)
    far = [z for z in plant.zeros.points if abs(z.approximation) > FAR * fastest > 0]
    return far if far and max(_long_decimals(model).values(), default=0) >= COMPUTED_DIGITS else []


def _is_suspect(plant: Structure, points: Points, precision: float) -> bool:
    zeros, poles = ([p.approximation for p in points[kind] if p.region != "axis"] for kind in KINDS)
    is_repeated = any(plant.poles.counts[p.prime] > 1 for p in plant.poles.points if p.region != "lhp")
    return is_repeated or is_close_call(zeros, poles, precision)


def is_close_call(zeros: list[complex], poles: list[complex], precision: float) -> bool:
    """True where a root is near enough to the axis, or an unstable pole to a zero, for a closer look."""
    sizes = sorted(map(abs, zeros + poles)) or [0.0]
    reach = 10 * precision * (sizes[-1] if precision < 1e-5 else sizes[len(sizes) // 2])
    return any(abs(x.real) < reach for x in zeros + poles) or any(
        abs(z - p) < reach + 30 * precision * abs(p) for p in poles if p.real > 0 for z in zeros
    )


def _jittered(model: Model, digits: dict[sympy.Rational, int], precision: int, seed: int) -> Model:
    generator = random.Random(seed)
    moved = {}
    for size in sorted({abs(n) for n in digits}, key=lambda n: (n.p, n.q)):
        places = max(digits.get(size) or digits[-size], precision)
        unit = sympy.Integer(10) ** (math.floor(math.log10(size.p) - math.log10(size.q)) - places)
        moved[size] = size + unit * generator.choice((-5, -4, -3, 3, 4, 5))
        moved[-size] = -moved[size]
    return tuple(part.xreplace(moved) for part in model)


def _movement(plant: Structure, nearby: list[Structure], kind: Kind, point: Point) -> complex:
    others = [other.roots(kind) for other in nearby if len(other.roots(kind).points) >= len(plant.roots(kind).points)]
    moves = [min((p.approximation - point.approximation for p in roots.points), key=abs) for roots in others]
    return max(moves, key=abs, default=0j)


def _first_step(plant: Structure, nearby: list[Structure], kind: Kind, point: Point) -> complex:
    """The same from the nearby model's Taylor series. Where k roots meet, they move by a k-th root of its value."""
    G, order = nearby[0].matrix, plant.roots(kind).counts[point.prime] + MAX_CLUSTER
    mixing = [[(3 * i + 5 * j + i * j) % 7 + 8 * (i == j) for j in range(min(G.shape))] for i in range(max(G.shape))]

    def value(x: acb) -> acb:
        functions = [G.memo[POLE_MULTIPLE], *(G if kind == "zero" else ())]
        poles, *entries = (top(x) / bottom(x) for top, bottom in (ball_fraction(f, BITS) for f in functions))
        if not entries:
            return poles
        response = acb_mat(*G.shape, entries)
        return poles * ((response if G.width >= G.height else response.transpose()) * acb_mat(mixing)).det()

    with balls.precision(BITS):
        x = acb(point.value.enclosure(200).mid())
        step = abs(x).mid() * 2.0 ** -(600 // (order + 1))
        differences, moves = [value(x + k * step) for k in range(order + 1)], []
        here = differences[0]
        for k in range(1, order + 1):
            differences = [b - a for a, b in pairwise(differences)]
            power = -here * math.factorial(k) * step**k / differences[0]
            moves.append(power if k == 1 else acb(abs(power).upper().root(k)))  # such roots part in all directions
    return min((complex(x) for x in moves if x.is_finite()), key=abs, default=0j)


def _findings(
    plant: Structure,
    points: Points,
    nearby: list[Structure],
    movement: Callable[[Kind, Point], complex],
    precision: int,
) -> Iterator[str]:
    domain = domain_of(plant.matrix.field)
    for kind in KINDS:
        for point in points[kind]:
            if (
                point.region != "axis"
                and not point.is_lower
                and abs(point.approximation.real) <= MARGIN * abs(movement(kind, point).real)
            ):
                yield boundary_warning(kind, point, precision, domain)
    for pole in plant.poles.points:
        if pole.region == "lhp" or pole.is_lower:
            continue
        for zero in points["zero"]:
            gap = abs(zero.approximation - pole.approximation)
            if zero.prime.key != pole.prime.key and gap <= MARGIN * (
                abs(movement("zero", zero)) + abs(movement("pole", pole))
            ):
                yield cancellation_warning(zero, pole, precision)
        if any(_loses_rank(plant, other, pole) for other in nearby):
            yield (
                f"The pole at {pole} counts {plant.poles.counts[pole.prime]} times, but its residue has a "
                f"lower rank within {_words(precision)}, "
                "so the extra poles may be artefacts of rounding. If it is one mode, give a state-space "
                "model or write the residue as a product."
            )


def _loses_rank(plant: Structure, other: Structure, pole: Point) -> bool:
    """True when the product of the pole's pivots changes by as much as its own size."""
    if plant.poles.counts[pole.prime] < 2:
        return False
    twin = min(other.poles.points, key=lambda p: abs(p.approximation - pole.approximation))
    sizes = []
    for system, point in ((plant, pole), (other, twin)):
        terms = [t for t in system.local(point.prime.poly).terms if t.order < 0]
        size = 1.0
        for term in terms:
            size *= abs(complex(evaluate(term.pivot / point.prime.poly**term.order, point.value)))
        sizes.append((size, len(terms)))
    (size, count), (moved, moved_count) = sizes
    return count > 1 and count == moved_count and abs(moved - size) * MARGIN >= size
