"""How zeros, poles and modes read."""

from typing import Any

import sympy

from symbolic.algebra import Mat
from symbolic.model import ValueText
from symbolic.model.data import matrix_data, scalar_data
from symbolic.model.expressions import sympy_matrix
from symbolic.model.showing import at_root, brief, equation, holds_where, label, matrix_equation, with_decimals
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, Equation, paragraph
from symbolic.roots.result import Mode, Root
from symbolic.systems.halfplane import PLACES

LETTERS = {"input": "u", "output": "y"}


class RootText(ValueText[Root]):
    kind = "root"

    def blocks(self) -> list[Block]:
        root = self.result
        times = f" of multiplicity {root.multiplicity}" * (root.multiplicity > 1)
        place = paragraph(f"  a {root.kind}{times} {PLACES[root.region]}")
        return [equation(root, label(root.point), self.digits), place, *holds_where(root.conditions)]

    def directions(self) -> list[Block]:
        return [
            self._direction(side) for side, size in zip(LETTERS, self.scope.plant.shape[::-1], strict=True) if size > 1
        ]

    def _direction(self, side: str) -> Block:
        """Unit vectors for numbers, and else a multiple that is free of the normalising root."""
        found, point, symbols = self.result.directions[side], self.result.point, self.scope.symbols
        left = at_root(LETTERS[side], label(point))
        if found.polynomials is not None:
            return Equation(
                left, sympy_matrix(found.polynomials, {}).xreplace({sympy.Symbol("s"): sympy.Symbol(point.name)}), "∝"
            )
        basis = Mat.beside(found.basis)
        if all(x.is_constant for x in basis):
            return with_decimals(left, found.units, symbols, self.digits)[0]
        return Equation(left, sympy_matrix(basis, symbols, f"{side[0]}_{point.name.replace('_', '')}", left.text), "∝")

    def representation(self) -> str:
        root = self.result
        times = f", multiplicity {root.multiplicity}" * (root.multiplicity > 1)
        return f"<{root.kind} {formulas.text(brief(root, 6))}, {root.region}{times}>"

    def data(self) -> dict[str, Any]:
        root = self.result
        data = scalar_data(root, self.digits) | {
            "name": root.point.name,
            "multiplicity": root.multiplicity,
            "region": root.region,
        }
        for side, found in root.directions.items() if root.region != "lhp" else ():
            data[side + "_directions"] = matrix_data(found.units.T, self.scope, self.digits, side[0])
        return data


class ModeText(ValueText[Mode]):
    kind = "mode"

    def blocks(self) -> list[Block]:
        name, vectors = label(self.result.point), self.result.vectors.items()
        shown = (
            matrix_equation(at_root(LETTERS[side], name), v, self.scope.symbols, self.digits) for side, v in vectors
        )
        return [equation(self.result, name, self.digits), *shown]

    def representation(self) -> str:
        return (
            f"<mode {formulas.text(brief(self.result, 6))}, {self.result.region}{', hidden' * self.result.is_hidden}>"
        )

    def data(self) -> dict[str, Any]:
        vectors = self.result.vectors.items()
        return scalar_data(self.result, self.digits) | {
            side + "_vectors": matrix_data(v.T, self.scope, self.digits, side[0]) for side, v in vectors
        }
