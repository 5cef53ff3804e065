"""Warns of hidden unstable modes, and of roots that rounding could move across the axis or into a cancellation.

The latter is a diagnosis in floating point, and no exact result depends on it. Each decimal of three or
more digits is moved by about half a unit of its last place, and the roots are compared.
"""

import math
import random
from collections.abc import Callable, Iterator

import sympy

from symbolic.algebra import evaluate, to_expr
from symbolic.errors import NotApplicable, RhpError, TooLarge, Undecided
from symbolic.reading.numbers import decimal_digits
from symbolic.reading.operations import Model
from symbolic.systems.halfplane import Point, Prime
from symbolic.systems.structure import Kind, Structure

MIN_DIGITS = 3
MARGIN = 3
KINDS: tuple[Kind, ...] = ("zero", "pole")


def hidden_warnings(hidden: list[Prime]) -> list[str]:
    """One warning for the hidden modes that are not proved stable."""
    places = []
    for prime in hidden:
        try:
            places += [str(point) for point in prime.points if point.region != "lhp"]
        except (Undecided, TooLarge, NotApplicable):
            places.append(f"{to_expr(prime.poly.numerator)} = 0 (perhaps unstable)")
    if not places:
        return []
    return [
        f"The realization has hidden unstable modes at {', '.join(places)}: they are uncontrollable or "
        "unobservable, so no "
        "controller stabilizes it. The results are for its minimal part. Add an input or output that reaches them."
    ]


def rounding_warnings(model: Model, plant: Structure, read: Callable[[Model], Structure]) -> list[str]:
    """For a model without parameters. `read` gives the structure of one like it."""
    numbers = {n for part in model for x in part.flat() for n in ((x,) if x.is_Rational else x.atoms(sympy.Rational))}
    digits = {n: k for n in numbers if (k := decimal_digits(n)) >= MIN_DIGITS}
    if not digits:
        return []
    try:
        precision = sorted(digits.values())[len(digits) // 2]
        if not _is_suspect(plant, 10.0**-precision):
            return []
        nearby = [read(_jittered(model, digits, precision, seed)) for seed in (1, 2)]
        return list(_findings(plant, nearby, f"the data's own precision (about {precision} digits)"))
    except (RhpError, ArithmeticError):
        return []


def _is_suspect(plant: Structure, precision: float) -> bool:
    zeros, poles = ([p for p in plant.roots(kind).points if p.region != "axis"] for kind in KINDS)
    sizes = sorted(abs(p.approximation) for p in zeros + poles) or [0.0]
    reach = 10 * precision * (sizes[-1] if precision < 1e-5 else sizes[len(sizes) // 2])
    unstable = [p for p in poles if p.region == "rhp"]
    return (
        any(abs(p.approximation.real) < reach for p in zeros + poles)
        or any(
            abs(z.approximation - p.approximation) < reach + 30 * precision * abs(p.approximation)
            for z in zeros
            for p in unstable
        )
        or any(plant.poles.counts[p.prime] > 1 for p in plant.poles.points if p.region != "lhp")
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


def _findings(plant: Structure, nearby: list[Structure], precision: str) -> Iterator[str]:
    def movement(kind: Kind, point: Point) -> complex:
        others = [
            other.roots(kind) for other in nearby if len(other.roots(kind).points) >= len(plant.roots(kind).points)
        ]
        moves = [min((p.approximation - point.approximation for p in roots.points), key=abs) for roots in others]
        return max(moves, key=abs, default=0j)

    for kind in KINDS:
        for point in plant.roots(kind).points:
            if (
                point.region != "axis"
                and not point.is_lower
                and abs(point.approximation.real) <= MARGIN * abs(movement(kind, point).real)
            ):
                yield (
                    f"The {kind} at {point} lies within {precision} of the imaginary axis, so its half "
                    "plane may be an artefact of "
                    "rounding. If it belongs on the axis, enter the model so that it is there exactly; "
                    "otherwise give more digits."
                )
    for pole in plant.poles.points:
        if pole.region == "lhp" or pole.is_lower:
            continue
        for zero in plant.zeros.points:
            gap = abs(zero.approximation - pole.approximation)
            if zero.prime.key != pole.prime.key and gap <= MARGIN * (
                abs(movement("zero", zero)) + abs(movement("pole", pole))
            ):
                yield (
                    f"The zero at {zero} and the pole at {pole} cancel within {precision}, so the limits "
                    "that they cause may be "
                    "artefacts of rounding. If they are one mode, remove both from the model; otherwise "
                    "give more digits."
                )
        if any(_loses_rank(plant, other, pole) for other in nearby):
            yield (
                f"The pole at {pole} counts {plant.poles.counts[pole.prime]} times, but its residue has a "
                f"lower rank within {precision}, "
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
