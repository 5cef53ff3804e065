"""How all-pass factors read."""

from typing import Any

from symbolic.algebra import Frac
from symbolic.errors import TooLarge, Undecided
from symbolic.factors.result import Factorization
from symbolic.model import Text, Value
from symbolic.model.data import exact_list, matrix_data, scalar_data
from symbolic.model.showing import equation, holds_where, label, matrix_equation, shown
from symbolic.model.text import SystemText
from symbolic.rendering.document import Block, Equation, Math, notation, paragraph
from symbolic.systems.directions import unit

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


class FactorizationText(Text[Factorization]):
    kind = "factorization"

    @property
    def identity(self) -> Math:
        return notation(IDENTITIES[self.result.kind, self.result.side][2])

    def factor(self, in_report: bool = False) -> list[Block]:
        """The product where it is short, and else its elementary factors."""
        found = self.result
        name, symbols = IDENTITIES[found.kind, found.side][0], self.scope.symbols
        count = len(found.factor.denominator) - 1
        if found.factor.is_expanded and count < 5:
            entries = found.all_pass.core.entries
            if max(x.size for x in entries) < 120 or not count:
                return [matrix_equation(f"{name}(s)", entries, symbols, self.digits)]
        if count == 1 and in_report:
            (point,) = self.scope.plant.structure.roots(found.kind).within("rhp")
            root, letter = label(point), "y" if found.side == "output" else "u"
            return [
                Equation(
                    notation(f"{name}(s)"),
                    Math(f"b({root.text}, {letter}({root.text}))", f"b({root.latex}, {letter}_{{{root.latex}}})"),
                )
            ]
        try:
            factors = found.elementary
        except (Undecided, TooLarge):
            return [matrix_equation(f"{name}(s)", found.all_pass.core.entries, symbols, self.digits)]
        blocks: list[Block] = [
            Equation(notation(f"{name}(s)"), notation("·".join(f"b(a_{k}, v_{k})" for k in range(1, len(factors) + 1))))
        ]
        for k, b in enumerate(factors, 1):
            blocks.append(equation(Value(self.scope, b.root), notation(f"a_{k}"), self.digits))
            blocks += [matrix_equation(f"v_{k}", b.direction, symbols, self.digits)] if b.direction.height > 1 else []
        return blocks

    def blocks(self) -> list[Block]:
        found = self.result
        rest = IDENTITIES[found.kind, found.side][1]
        blocks = [paragraph(self.identity, ", with"), *self.factor()]
        blocks += ELEMENTARY if is_elementary(blocks) else []
        if all(isinstance(x, Frac) for x in found.rest.core.entries):
            blocks += shown(found.rest, rest, self.digits)
        return blocks + holds_where(found.conditions)

    def data(self) -> dict[str, Any]:
        found = self.result
        try:
            factors = [
                {
                    "root": scalar_data(Value(self.scope, b.root), self.digits),
                    "direction": matrix_data(unit(b.direction).T, self.scope, self.digits, "v")[0],
                }
                for b in found.elementary
            ]
        except (Undecided, TooLarge):
            factors = None
        return {
            "roots": found.kind + "s",
            "side": found.side,
            "all_pass": SystemText(found.all_pass, self.digits).data(),
            "factors": factors,
            "conditions": exact_list(found.conditions),
        }
