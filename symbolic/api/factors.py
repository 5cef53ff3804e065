"""The public all-pass factorizations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra.frac import Frac, S
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import named
from symbolic.algebra.record import recorded, recording
from symbolic.api.checks import Check, Opinion
from symbolic.api.result import Result
from symbolic.api.roots import label
from symbolic.api.showing import matrix_data, matrix_equation, sympy_matrix, with_definitions
from symbolic.api.system import System, as_system
from symbolic.api.values import Value, stated
from symbolic.errors import InputError, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.proofs.opinion.functions import mp
from symbolic.proofs.opinion.limits import all_pass
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, Math, condition_blocks, notation, paragraph
from symbolic.systems import factorization
from symbolic.systems.allpass import AllPass, output_factor
from symbolic.systems.directions import unit
from symbolic.systems.realization import Realization
from symbolic.systems.structure import Kind

IDENTITIES = {
    ("zero", "output"): ("B_zo", "G_mo", "G = B_zo·G_mo"),
    ("zero", "input"): ("B_zi", "G_mi", "G = G_mi·B_zi"),
    ("pole", "output"): ("B_po", "G_so", "G = B_po⁻¹·G_so"),
    ("pole", "input"): ("B_pi", "G_si", "G = G_si·B_pi⁻¹"),
}

ELEMENTARY: list[Block] = [
    paragraph("An elementary factor is ", notation("b(a, v) = I − 2·Re(a)/(s + ā)·vv'/(v'v)"), ".")
]


def is_elementary(blocks: list[Block]) -> bool:
    """True when the blocks write a factor as a product of elementary ones."""
    return any(isinstance(block, Equation) and isinstance(block.right, Math) for block in blocks)


@dataclass(frozen=True, eq=False, repr=False)
class Factorization(Result):
    """G = B_zo·G_mo = G_mi·B_zi for zeros, and G = B_po⁻¹·G_so = G_si·B_pi⁻¹ for poles.

    `all_pass` is the stable B in each case, and `rest` is G_mo, G_mi, G_so or G_si.
    """

    _system: System
    kind: Kind
    side: str

    _kind = "factorization"

    @recorded
    def _output_factor(self) -> AllPass:
        """The factor of G, or on the input side that of its transpose."""
        plant = self._system._structure
        return output_factor(plant if self.side == "output" else plant.T, self.kind)

    @property
    def _factor(self) -> AllPass:
        return self._output_factor if self.side == "output" else self._output_factor.T

    @cached_property
    def all_pass(self) -> System:
        factor = self._factor
        return System._derived(
            factorization.product(factor), [self._system], Realization(*factor.realization(inverse=False))
        )

    @cached_property
    def rest(self) -> System:
        G = self._system._exact
        found = factorization.rest(G if self.side == "output" else G.T, self._output_factor, self.kind)
        model = None
        if self._system._modes is not None and not all(isinstance(x, Frac) for x in found):
            given = self._system._minimal
            model = factorization.updated(
                given if self.side == "output" else given.dual, self._output_factor, self.kind
            )
            model = model if self.side == "output" else model.dual
        return System._derived(found if self.side == "output" else found.T, [self._system], model)

    @cached_property
    def _elementary(self) -> list[factorization.Elementary]:
        return factorization.elementary(self._factor)

    @cached_property
    def factors(self) -> tuple[System, ...]:
        """The elementary factors, whose product from left to right is `all_pass`. Each has `.root` and `.direction`."""
        found = []
        for k, b in enumerate(self._elementary, 1):
            direction = Mat(
                [named(x, f"v_{k}_{i}", f"entry {i} of the direction of factor {k}", 8)]
                for i, x in enumerate(b.direction, 1)
            )
            system = System._derived(factorization.Elementary(b.root, direction).at(S), [self._system])
            symbols = self._system._symbols
            vars(system).update(root=Value(b.root, symbols), direction=sympy_matrix(unit(direction), symbols))
            found.append(system)
        return tuple(found)

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        with recording() as record:
            self._output_factor  # noqa: B018
        return stated(record, self._system._symbols)

    def at(self, values: Any = None, /, **named: Any) -> Factorization:
        return _factor(self._system.at(values, **named), self.kind, self.side)

    def check(self, digits: int = 50) -> Check:
        """Build the factor again in mpmath, one root at a time, and multiply back."""
        with Opinion([self._system], self.conditions, digits).working() as opinion:
            plant, x = opinion.plant(self._system), mp.mpc("0.3183", "0.8807")
            B, rest = opinion.plant(self.all_pass).at(x), opinion.plant(self.rest).at(x)
            opinion.compare(B, all_pass(plant, self.kind, self.side)(x))
            B = B if self.kind == "zero" else B**-1
            opinion.compare(B * rest if self.side == "output" else rest * B, plant.at(x))
            return opinion.verdict("one elementary factor at a time")

    @property
    def _identity(self) -> Math:
        return notation(IDENTITIES[self.kind, self.side][2])

    def _factor_blocks(self, digits: int, in_report: bool = False) -> list[Block]:
        """The product where it is short, and else its elementary factors."""
        name, symbols = IDENTITIES[self.kind, self.side][0], self._system._symbols
        count = len(self._factor.denominator) - 1
        if self._factor.is_expanded and count < 5:
            entries = self.all_pass._entries
            if max(x.size for x in entries) < 120 or not count:
                return [matrix_equation(f"{name}(s)", entries, symbols, digits)]
        if count == 1 and in_report:
            (point,) = self._system._structure.roots(self.kind).within("rhp")
            root, letter = label(point), "y" if self.side == "output" else "u"
            return [
                Equation(
                    notation(f"{name}(s)"),
                    Math(f"b({root.text}, {letter}({root.text}))", f"b({root.latex}, {letter}_{{{root.latex}}})"),
                )
            ]
        try:
            factors = self._elementary
        except (Undecided, TooLarge):
            return [matrix_equation(f"{name}(s)", self.all_pass._entries, symbols, digits)]
        blocks: list[Block] = [
            Equation(notation(f"{name}(s)"), notation("·".join(f"b(a_{k}, v_{k})" for k in range(1, len(factors) + 1))))
        ]
        for k, b in enumerate(factors, 1):
            blocks.append(Value(b.root, symbols)._equation(notation(f"a_{k}"), digits))
            blocks += [matrix_equation(f"v_{k}", b.direction, symbols, digits)] if b.direction.height > 1 else []
        return blocks

    def _blocks(self, digits: int) -> list[Block]:
        rest = IDENTITIES[self.kind, self.side][1]
        blocks = [paragraph(self._identity, ", with"), *self._factor_blocks(digits)]
        blocks += ELEMENTARY if is_elementary(blocks) else []
        if all(isinstance(x, Frac) for x in self.rest._entries):
            blocks += self.rest._shown(rest, digits)
        return with_definitions(blocks + condition_blocks("This holds where ", self.conditions), digits)

    def _data(self, digits: int) -> dict[str, Any]:
        symbols = self._system._symbols
        try:
            factors = [
                {
                    "root": Value(b.root, symbols)._scalar_data(digits),
                    "direction": matrix_data(unit(b.direction).T, symbols, digits, "v")[0],
                }
                for b in self._elementary
            ]
        except (Undecided, TooLarge):
            factors = None
        return {
            "roots": self.kind + "s",
            "side": self.side,
            "all_pass": self.all_pass._data(digits),
            "factors": factors,
            "conditions": [formulas.exact_text(c) for c in self.conditions],
        }


def _factor(G: Any, kind: Kind, side: str) -> Factorization:
    if side not in ("input", "output"):
        raise InputError(f'The side must be "input" or "output", not {side!r}.')
    result = Factorization(as_system(G), kind, side)
    result._output_factor  # noqa: B018 (an open half plane is reported now)
    return result


@exclusive
def factor_zeros(G: Any, side: str = "output") -> Factorization:
    """Take the RHP zeros out of G, at its "output" or "input", into a stable all-pass factor."""
    return _factor(G, "zero", side)


@exclusive
def factor_poles(G: Any, side: str = "output") -> Factorization:
    """Take the RHP poles out of G, at its "output" or "input", into the inverse of a stable all-pass factor."""
    return _factor(G, "pole", side)
