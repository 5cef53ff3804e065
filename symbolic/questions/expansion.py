"""The public `expansion`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Mat
from symbolic.checks.functions import PROBE, mp
from symbolic.core import Call, Checkable, Repeatable, Text, core_of, deriving
from symbolic.core.argument_types import PlantLike
from symbolic.core.blocks import at_root, equation, holds_where, is_own_symbol, label, matrix_equation, plant_section
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import context_data, exact_list, matrix_data
from symbolic.core.opinion import Opinion
from symbolic.core.roots import LETTERS, Mode, modes_of
from symbolic.errors import NotApplicable
from symbolic.exclusive import exclusive
from symbolic.printing.document import Block, Equation, Math, heading, notation, prose


def _residue(mode: Mode) -> Mat:
    """From eigenvectors of any length, which hold no square root."""
    left, right = (side.eigenvectors(mode.site) for side in (mode.modes.dual, mode.modes))
    return mode.modes.model.C @ right @ (left.T @ right).solve(left.T @ mode.modes.model.B)


class Expansion(Checkable, Repeatable):
    """A plant as G = D + Σ y·c⁻¹·u'/(s - p), with one term for each mode p.

    Attributes
    ----------
    modes : tuple of Mode
        Each has the pole vectors y and u as its `output_vector` and `input_vector`.
    alignments : tuple of sympy.ImmutableMatrix
        For each mode, the inner product c of its unit left and right eigenvectors.
    residues : tuple of sympy.ImmutableMatrix
        For each mode, y·c⁻¹·u'. Unlike its factors, it does not depend on the choice of the states.
    constant : sympy.ImmutableMatrix
        D.

    Examples
    --------
    >>> from symbolic import expansion
    >>> expansion("[3/(s-1), 4/(s-1)]").residues
    (Matrix([[3, 4]]),)
    """

    modes: tuple[Mode, ...]
    products: tuple[Mat, ...]  # the alignments
    _internal = ("products",)

    def _matrices(self, matrices: Any, letter: str, meaning: str) -> tuple[sympy.ImmutableMatrix, ...]:
        return tuple(sympy_matrix(x, self.scope.symbols, f"{letter}{k}", meaning) for k, x in enumerate(matrices, 1))

    @cached_property
    def alignments(self) -> tuple[sympy.ImmutableMatrix, ...]:
        return self._matrices(self.products, "c", "an inner product of eigenvectors")

    @cached_property
    def residues(self) -> tuple[sympy.ImmutableMatrix, ...]:
        return self._matrices(map(_residue, self.modes), "R", "a residue")

    @property
    def constant(self) -> sympy.ImmutableMatrix:
        return sympy_matrix(self.scope.plant.minimal.D, self.scope.symbols)

    def second_opinion(self, opinion: Opinion) -> str:
        there, x = self.at(opinion.point) if opinion.point else self, mp.mpc(*PROBE)
        own = (1 + x) / (1 - x) if self.scope.dt else x
        factors = (
            map(opinion.number, (mode.output_vector, c, mode.input_vector))
            for mode, c in zip(there.modes, there.alignments, strict=True)
        )
        for residues in (map(opinion.number, there.residues), (y * c**-1 * u.H for y, c, u in factors)):
            terms = (R / (own - opinion.number(p)) for R, p in zip(residues, there.modes, strict=True))
            opinion.compare(sum(terms, opinion.number(there.constant)), opinion.plant(self.scope.plant).at(x))
        return "the plant's value at one point"

    def text(self, digits: int | None = None) -> ExpansionText:
        return ExpansionText(self, digits)


@exclusive
def expansion(G: PlantLike) -> Expansion:
    """The partial fractions of a plant in its pole vectors, which show the inputs and outputs of each mode.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be proper, with no delay. The vectors
        belong to the states that were given, or else to those of `G.state_space()`.

    Returns
    -------
    Expansion
        The modes with their pole vectors, and the residues.

    Raises
    ------
    NotApplicable
        If a repeated mode has too few eigenvectors, as in two like lags in series.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, section
    2.4.1.

    Examples
    --------
    >>> from symbolic import expansion
    >>> [x[0] for x in expansion("(s-2)/((s-1)*(s+1))").residues]
    [-1/2, 3/2]
    """
    plant = core_of(G).require("The expansion in pole vectors", discrete=True)
    with deriving(plant) as scope:
        modes, products = modes_of(plant), []
        for mode in modes:
            left, right = (side.unit_eigenvectors(mode.site) for side in (mode.modes.dual, mode.modes))
            if right.width < mode.multiplicity:
                raise NotApplicable(
                    f"The repeated mode {mode.point} has too few eigenvectors, so G is no sum of simple fractions. "
                    "Its pole vectors are in G.modes()."
                )
            products.append(left.T @ right)
    scope = scope.after(*(mode.scope.record for mode in modes[:1]))
    return Expansion(scope, tuple(modes), tuple(products), call=Call(expansion, plant))


class ExpansionText(Text[Expansion]):
    kind = "expansion"

    def blocks(self) -> list[Block]:
        result, x = self.result, self.scope.domain.variable
        fraction = rf"\frac{{y(\lambda)\,c(\lambda)^{{-1}}\,u(\lambda)^{{H}}}}{{{x} - \lambda}}"
        terms = Math(f"D + Σ y(λ)·c(λ)⁻¹·u(λ)'/({x} − λ)", r"D + \sum_\lambda " + fraction)
        words = (
            "The sum is over the modes $λ$. For unit left and right eigenvectors $x_i$ and $x_o$, the pole vectors "
            "are $u = B'·x_i$ and $y = C·x_o$, and $c = x_i'·x_o$."
        )
        blocks = [Equation(notation(f"G({x})"), terms), prose(words), Equation(notation("D"), result.constant)]
        for mode, product in zip(result.modes, result.products, strict=True):
            name = label(mode.point)
            parts = {LETTERS[side]: mode.vectors[side] for side in ("output", "input")} | {"c": product}
            blocks += [] if is_own_symbol(mode, name) else [equation(mode, name, self.digits)]
            blocks += [matrix_equation(at_root(k, name), part, self.scope, self.digits) for k, part in parts.items()]
        return blocks + holds_where(result.conditions)

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Expansion in pole vectors"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        modes = [
            mode.text(self.digits).data() | {"alignment": matrix_data(product, self.scope, self.digits, "c")}
            for mode, product in zip(result.modes, result.products, strict=True)
        ]
        constant = matrix_data(self.scope.plant.minimal.D, self.scope, self.digits)
        data = {"modes": modes, "constant": constant, "conditions": exact_list(result.conditions)}
        return data | context_data(self.scope)
