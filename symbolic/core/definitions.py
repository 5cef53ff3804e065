"""Sees to it that a document defines every name that it shows, where that is first used."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import sympy

from symbolic.algebra.names import swapped
from symbolic.core.scope import Scope
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, Paragraph, notation, paragraph, prose
from symbolic.printing.short_form.aliases import HELPER, Alias, aliases_in, final_names

READABLE_TEXT = 90  # a longer constant is shown in decimals only


@dataclass(frozen=True, repr=False)
class Defines(Block):
    """Stands for the definition of a name, wherever a text wants that stated."""

    alias: Alias


class Definer:
    """Keeps the names of one document apart, and knows which have been defined."""

    def __init__(self, scope: Scope, digits: int) -> None:
        self._scope, self._digits = scope, digits
        self._names: dict[Alias, Alias] = {}
        self._defined: set[Alias] = set()
        self._polynomials: dict[Any, Alias] = {}

    def part(self) -> Definer:
        """For a part that may use the names so far, and whose own names go no further."""
        other = Definer(self._scope, self._digits)
        other.__dict__ |= {name: copy.copy(x) for name, x in vars(self).items() if isinstance(x, dict | set)}
        return other

    def __call__(self, blocks: Sequence[Block]) -> list[Block]:
        blocks = [_mapped(block, self._scope.writer.converted) for block in blocks]
        self._name(x for x in aliases_in(_formulas_in(blocks)) if x.name[0] in "zp")  # texts also use these as labels
        result: list[Block] = []
        for is_math, group in groupby(blocks, key=lambda block: isinstance(block, Equation | Defines)):
            for run in [list(group)] if is_math else [[block] for block in group]:
                self._name(aliases_in(_formulas_in(run)))
                self._defined |= {block.alias for block in run if isinstance(block, Defines)}
                result += [
                    part
                    for block in run
                    for part in (self._definition(block.alias) if isinstance(block, Defines) else [block])
                ]
                needed = [x for x in _outermost_first(_formulas_in(run)) if x not in self._defined]
                self._defined |= set(needed)
                result += self._definitions(needed, "where" if is_math else "Here")
        result = [_mapped(block, partial(swapped, images=self._names)) for block in result]
        return [_mapped(block, formulas.with_shift) for block in result] if self._scope.dt else result

    def _name(self, aliases: Iterable[Alias]) -> None:
        new = [x for x in aliases if x not in self._names]
        self._names |= final_names(new, self._scope.parameters, self._names.values())

    def _definitions(self, aliases: Sequence[Alias], lead: str) -> list[Block]:
        blocks, matrices = list[Block](), {part for alias in aliases for part in alias.parts}
        for alias in aliases:
            first, *rest = self._definition(alias)
            if isinstance(first, Paragraph):
                blocks += [Paragraph(("Here " if blocks else lead + " ", *first.parts)), *rest]
            elif blocks and (isinstance(blocks[-1], Equation) or alias in matrices):
                blocks.append(first)
            else:
                blocks += [paragraph("Here" if blocks else lead), first]
        return blocks

    def _definition(self, alias: Alias) -> list[Block]:
        source = alias.source
        number = source.evalf(self._digits) if source is not None and source.is_constant else None
        if alias.definition is not None:
            if (
                number is not None
                and len(formulas.text(alias.definition)) > READABLE_TEXT
                and not alias.definition.atoms(Alias)
            ):
                return [Equation(Math.of(self._names[alias]), number, "≈")]
            return [Equation(Math.of(self._names[alias]), alias.definition, "=", number)]
        assert source is not None
        start = [
            alias,
            *((notation(" ≈ "), number) if number is not None else ()),
            *prose(f" is {source.meaning}").parts,
        ]
        if alias.parts and isinstance(alias.parts[0], Alias):  # the matrices follow
            return [paragraph(*start, ", with")]
        if not alias.parts:
            degree = len(source.polynomial() or []) - 1
            return [paragraph(*start, f", a root of a polynomial of degree {degree}." if degree > 0 else ".")]
        twin = self._polynomials.setdefault(alias.parts, alias)
        if twin != alias:
            return [paragraph(*start, ", a root of the same polynomial as ", twin, ".")]
        is_own = source.meaning.startswith("the largest")  # it is no root of the plant, so s would mislead
        variable = {sympy.Symbol("s"): formulas.Variable(self._names[alias].name)} if is_own else {}
        return [
            paragraph(*start, " of" if re.match("the root|.* root$", source.meaning) else ", a root of"),
            Equation(Math("0", "0"), swapped(alias.parts[0], variable)),
        ]


def _outermost_first(expressions: Iterable[Any]) -> list[Alias]:
    """As a person defines names: first those in the formula, then those in their definitions."""
    ordered: dict[Alias, None] = {}
    waiting = list(expressions)
    while new := [x for x in aliases_in(waiting) if x not in ordered and any(part.has(x) for part in waiting)]:
        inner = set(aliases_in(part for x in new for part in x.shown))
        outer = [x for x in new if x not in inner]
        for alias in sorted(outer, key=lambda x: (x.name == HELPER, x.name[0] == "p", x.name)):
            ordered |= dict.fromkeys([alias, *(x for x in alias.parts if isinstance(x, Alias))])
        waiting += [part for x in ordered for part in x.shown]
    return list(ordered)


def _mapped(part: Any, change: Callable[[Any], Any]) -> Any:
    """A block with every sympy object in it changed."""
    if isinstance(part, sympy.Basic):
        return change(part)
    if isinstance(part, Block) and is_dataclass(part):
        return replace(part, **{x.name: _mapped(getattr(part, x.name), change) for x in fields(part)})
    return type(part)(_mapped(x, change) for x in part) if isinstance(part, list | tuple) else part


def _formulas_in(blocks: Sequence[Block]) -> list[Any]:
    collected: list[Any] = []
    _mapped(list(blocks), collected.append)
    return collected
