"""Writes a normal form as a short product, in the sums and names that the user typed.

Each step is an exact change of variable or a reduction by a root's relation, so the product keeps its value.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import prod
from operator import attrgetter, itemgetter
from typing import Any, cast

import sympy

from symbolic.algebra import Frac, S, polys
from symbolic.algebra.atoms import Algebraic, Atom, Defined, Parameter
from symbolic.algebra.display import atom_expr
from symbolic.algebra.field import RATIONALS, Field, join
from symbolic.algebra.formal import MAX_WEIGHT, defined_in, in_powers, is_formal, lowered, vanishes, weight
from symbolic.algebra.frac import polynomial
from symbolic.algebra.names import Abbreviation, swapped
from symbolic.algebra.signs import possible_signs, weak_sign
from symbolic.algebra.surds import Surd
from symbolic.printing.short_form.sums import Sums

MAX_SIZE = 2500  # a longer value is only factored
MAX_STEPS = 6
LETTER_COST = 0.8  # of each further symbol
NAMED_COST = 0.6  # of writing a root's name, which then needs a definition


@dataclass(frozen=True)
class Phrase:
    """Something that the user typed, such as 1 - D, with the name that they gave it if they did."""

    value: Frac
    typed: sympy.Expr
    name: str = ""
    is_matched: bool = False  # it was typed in s, and stands here at a root


class Factors:
    """The search for one vocabulary. `atoms` says which phrase each of its own atoms stands for."""

    def __init__(self, phrases: Sequence[Phrase]) -> None:
        self.phrases = phrases
        self.atoms: dict[Atom, Phrase] = {}
        self._sums: dict[Field, Sums] = {}
        self._moves: dict[tuple[str, Field], dict[Any, Frac]] = {}

    def shortest(self, x: Frac, is_square: bool = False) -> Frac:
        """The same value in the form that costs least to write. With `is_square`, its root is what is written."""
        if x.size > MAX_SIZE:
            return x
        starts = (
            [x, lowered(x, lambda atom: atom.prime is None), lowered(x)]
            if is_formal(x) and weight(x) <= MAX_WEIGHT
            else [x]
        )
        descents = [
            self._descend(start.shrunk(), is_square)
            for start in {y.key: y for y in (*starts, *self._through_names(x)) if y.size <= 3 * x.size + 60}.values()
        ]
        best = min(descents, key=itemgetter(0))[1]
        return best if best is x or vanishes(best - x) else x

    def _descend(self, x: Frac, is_square: bool) -> tuple[float, Frac]:
        best, gaps = (self._cost(x, is_square), x), _gaps(x)
        for _ in range(MAX_STEPS):
            x, powers = best[1], best[1].factors()[1]
            ratios: dict[Any, list[Frac]] = defaultdict(list)
            for p, k in powers:
                for move, other in (self._other_forms(p, k) | _by_roots(p, k, gaps)).items():
                    ratios[move].append(other / p**k)
            steps = [
                ratio for group in ratios.values() for ratio in (*group, *([prod(group)] if len(group) > 1 else []))
            ]
            cheapest = min(
                ((self._cost(y := (x * ratio).shrunk(), is_square), y) for ratio in steps),
                key=itemgetter(0),
                default=best,
            )
            if cheapest[0] >= best[0]:
                break
            best = cheapest
        return best

    def _other_forms(self, p: Frac, k: int) -> dict[Any, Frac]:
        """Forms of p^k that may be shorter, by the move that gives them."""
        p = p.shrunk()
        if (p.key, p.field) not in self._moves:
            self._moves[p.key, p.field] = dict(self._rewritten(p))
        forms = {move: other**k for move, other in self._moves[p.key, p.field].items()}
        if is_formal(p) and not self.atoms.keys() & p.atoms and weight(p) <= MAX_WEIGHT:
            for n in {1, min(abs(k), 2) if len(p.num) == 1 else 1, abs(k) if len(p.num) == 1 else 1}:
                plain = lowered(p**n)
                if len(plain.num) <= len(p.num) + 2 and not (plain - p**n).is_zero():
                    forms["reduce", n] = plain ** int(k / n) * p ** (k - n * int(k / n))
        return forms

    def _rewritten(self, p: Frac) -> Iterator[tuple[Any, Frac]]:
        for number, phrase in enumerate(self.phrases):
            if phrase.value.has_s:
                yield from self._matched(p, phrase, number)
                continue
            value = phrase.value * Frac.of(1, RATIONALS.widened(facts=p.field.facts))
            is_root = bool(value.shrunk().field.tower)
            plain = (value * value if is_root else value).shrunk()
            for atom in sorted(p.atoms & plain.atoms, key=attrgetter("var")) if not plain.field.tower else ():
                parts = in_powers(plain, atom)
                if len(parts) != 2 or atom in plain.denominator.atoms or not isinstance(atom, Parameter):
                    continue
                if not parts[1].is_constant and 0 in possible_signs(parts[1]) or is_root and weak_sign(value) != 1:
                    continue
                u = self._atom(phrase, S * S - plain if is_root else S - plain, [S] if is_root else []) ** (1 + is_root)
                other = p.replace({atom: (u * plain.denominator - parts[0]) / parts[1]}, p.field)
                if len(other.num) <= len(p.num) and (phrase.name or len(p.num) > 1):
                    yield (number, atom), other

    def _through_names(self, x: Frac) -> Iterator[Frac]:
        """x with a named quotient in place of a parameter that the quotient is a multiple of."""
        for phrase in (p for p in self.phrases if p.name and not (p.value.den.is_one() or p.value.field.tower)):
            value = phrase.value * Frac.of(1, RATIONALS.widened(facts=x.field.facts))
            for atom in sorted((a for a in value.atoms & x.atoms if isinstance(a, Parameter)), key=attrgetter("var")):
                scale = (value / Frac.of(atom)).shrunk()
                if all(atom not in (a, *a.needs) for a in scale.atoms) and 0 not in possible_signs(scale):
                    yield x.replace({atom: self._atom(phrase, S - value, []) / scale}, x.field).shrunk()

    def without_radical(self, x: Frac) -> list[Frac]:
        """Forms of x in a named value α + β·√Δ, in place of the root. The name's equation may remove a parameter."""
        forms = []
        for phrase in (p for p in self.phrases if p.name and p.value.shrunk().field.tower == x.field.tower):
            value, (surd, *others) = phrase.value.into(join(phrase.value.field, x.field)), x.field.tower
            if others or not isinstance(surd, Surd) or surd.is_constant:
                continue
            alpha, beta = (part.shrunk() / value.denominator.shrunk() for part in in_powers(value, surd))
            if alpha.is_zero() or 0 in possible_signs(beta):
                continue
            u = self._atom(phrase, (S - alpha) ** 2 - beta**2 * surd.radicand, [])
            forms.append(y := x.replace({surd: (u - alpha) / beta}, x.field).shrunk())
            equation = ((u - alpha) ** 2 - beta**2 * surd.radicand).numerator
            for atom in sorted(
                (a for a in equation.atoms & y.atoms if isinstance(a, Parameter)), key=attrgetter("var")
            ):
                rest, slope, *higher = in_powers(equation, atom)
                if not higher and not is_formal(slope) and 0 not in possible_signs(slope):
                    forms.append(y.replace({atom: -rest / slope}, y.field).shrunk())
        return forms

    def _matched(self, p: Frac, phrase: Phrase, number: int) -> Iterator[tuple[Any, Frac]]:
        """p as a typed sum in s, or as that sum at one symbol, such as z/M + w for s/M + w."""
        if len(phrase.value.num) != len(p.num) or len(p.num) == 1:
            return
        for atom in (
            sorted(p.atoms - phrase.value.atoms - self.atoms.keys(), key=attrgetter("var")) if not p.has_s else ()
        ):
            value = phrase.value.at(Frac.of(atom, p.field))
            if isinstance(atom, Parameter | Defined) and len((ratio := p / value).num) == len(ratio.den) == 1:
                typed = swapped(phrase.typed, {sympy.Symbol("s"): atom_expr(atom)})
                yield "typed", ratio * self._atom(Phrase(value, typed, is_matched=True), S - value, [])

    def _atom(self, phrase: Phrase, relation: Frac, positive: list[Frac]) -> Frac:
        atom = Defined(Abbreviation(f"{phrase.name} {phrase.typed}", "", phrase.value), relation, positive)
        self.atoms[atom] = phrase
        return Frac.of(atom)

    def sums(self, field: Field) -> Sums:
        if field not in self._sums:
            self._sums[field] = Sums(field, [self._atom_cost(atom) for atom in field.atoms])
        return self._sums[field]

    def _atom_cost(self, atom: Atom) -> float:
        """A phrase costs less than its operations: a tie goes to what was typed, and a long one may get a name."""
        if phrase := self.atoms.get(atom):
            count = sympy.count_ops(phrase.typed)
            return -0.6 if phrase.name else 0.8 * count if phrase.is_matched else min(0.7 * count, 2 + 0.2 * count)
        return NAMED_COST if isinstance(atom, Defined) else 2 if isinstance(atom, Algebraic) else 0

    def _cost(self, x: Frac, is_square: bool) -> float:
        unit, powers = x.factors()
        cost = float(abs(unit.rational) != 1) + 2 * (is_square and any(k % 2 for _, k in powers))
        cost += LETTER_COST * len(x.atoms)
        for p, k in powers:
            once = self.sums(p.field).estimate(p.num) + 1
            cost += once * (k % 2 + (abs(k) > 1)) + (abs(k) > 3) if is_square else once + (abs(k) > 1)
        return cost


def _gaps(x: Frac) -> list[Frac]:
    """The differences of x's roots of one prime, and of their squares. The prime's derivative is made of these."""
    roots = [atom for atom in defined_in(x) if atom.prime is not None and atom.prime.degree <= 4]
    pairs = (pair for pair in combinations(roots, 2) if (pair[0].prime - pair[1].prime).is_zero())  # type: ignore[operator]
    return [Frac.of(a, x.field) ** n - Frac.of(b, x.field) ** n for a, b in pairs for n in (1, 2)]


def _by_roots(p: Frac, k: int, gaps: Sequence[Frac]) -> dict[Any, Frac]:
    """p^k through a gap between two roots, or reduced by the prime of its one root."""
    forms: dict[Any, Frac] = {}
    roots = [atom for atom in p.atoms if isinstance(atom, Defined) and atom.prime is not None]
    if len(roots) != 1 or len(p.num) == 1 or weight(p) > MAX_WEIGHT:
        return forms
    for gap in gaps:
        if not is_formal(ratio := lowered(p) / lowered(gap)):
            forms["gap"] = (ratio * gap) ** k
    parts, prime = in_powers(p, roots[0]), cast(Frac, roots[0].prime)
    if len(parts) > prime.degree:
        forms["prime"] = polynomial(polys.divide(parts, prime.coefficients())[1], Frac.of(roots[0])) ** k
    return forms
