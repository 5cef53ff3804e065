"""The public `load`: JSON results read back."""

from __future__ import annotations

import copy
import os
import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import balls
from symbolic.core.arguments import checked_digits
from symbolic.core.result import Result
from symbolic.core.scope import Scope, pade_label
from symbolic.core.system import System
from symbolic.core.system_core import Core
from symbolic.core.text import Text
from symbolic.errors import InputError
from symbolic.exclusive import exclusive
from symbolic.io.files import read_result, read_table
from symbolic.io.text import Reading, read_text
from symbolic.printing.document import Block, Equation, Math, paragraph


class Stored(Result):
    """A result as it was saved. Nothing is derived again.

    Attributes
    ----------
    data : dict
        The whole JSON document. `stored["kind"]` is short for `stored.data["kind"]`.
    formula, where, expr
        The stored formulas, as for a `Value`. Names such as z_1 are plain symbols here.
    plant, K : System
        The plant, and the controller of a stored design or verification.

    Examples
    --------
    >>> from symbolic import bound, load
    >>> bound("1/(s-1)", "KS").save("usage.json")
    >>> print(load("usage.json").plant)
    1/(s - 1)
    """

    _content: dict[str, Any]

    @property
    def data(self) -> dict[str, Any]:
        return copy.deepcopy(self._content)

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._content[key])

    def _part(self, key: str) -> Any:
        if self._content.get(key) is None:
            raise InputError(f'This stored {self["kind"]} has no "{key}". Its keys are {", ".join(self._content)}.')
        return self._content[key]

    @cached_property
    def expr(self) -> sympy.Expr:
        """The stored formula. Names such as z_1 are plain symbols, which data["definitions"] explains."""
        return self._read(self._part("exact"))

    def _read(self, exact: Any) -> sympy.Expr:
        given = str([self._content.get(key) for key in ("plant", "W", "V")])
        constants = {"oo": sympy.oo} | ({} if re.search(r"\bI\b", given) else {"I": sympy.I})
        return read_text(str(exact), Reading(constants))

    @cached_property
    def formula(self) -> sympy.Expr:
        """As it was shown. A file from before results had a formula gives `expr`."""
        return self._read(self._content["formula"]) if "formula" in self._content else self.expr

    @property
    def where(self) -> dict[sympy.Symbol, Any]:
        """A root without radicals has the dictionary that defines it."""
        stored = self.data.get("where", {}).items()
        return {sympy.Symbol(name): self._read(x) if isinstance(x, str) else x for name, x in stored}

    def evalf(self, digits: int = 15) -> sympy.Expr:
        """The value, correctly rounded: from the formula where that has no names, and else from the stored digits."""
        stored, digits = str(self._part("value")), checked_digits(digits)
        if self.expr is sympy.oo:
            return self.expr
        if not self.expr.free_symbols:
            real, imag = (_from_formula(part, digits) for part in self.expr.as_real_imag())
            return real + sympy.I * imag
        held = "".join(filter(str.isdigit, stored.lower().partition("e")[0])).lstrip("0")
        if digits > len(held) or stored.endswith("j") or held[digits:].rstrip("0") == "5":
            raise InputError(
                f"This file holds {len(held)} digits of a real value, which do not decide {digits}. Derive the "
                "result again from .plant."
            )
        return _from_formula(read_text(stored, Reading()), digits)

    def _system(self, table: Any, is_design: bool = False) -> System:
        file, order = read_table(table, Path(), Reading()), self._content.get("pade")
        file.reading.ambiguous.clear()  # the program wrote those names
        stored = self._content.get("roundings")
        roundings = tuple(map(str, stored)) if isinstance(stored, list) else ()
        labels = replace(file.labels, roundings=roundings, is_design=is_design)
        return System(Core(file.model, file.reading, file.assume, None, order if type(order) is int else None, labels))

    @cached_property
    def plant(self) -> System:
        return self._system(self._part("plant"))

    @cached_property
    def K(self) -> System:
        """The controller of a stored design or verification."""
        stored = self._part("K")
        return self._system(stored.get("plant") if isinstance(stored, dict) else None, is_design=True)

    def text(self, digits: int | None = None) -> StoredText:
        return StoredText(self, digits)


def _from_formula(number: sympy.Expr, digits: int) -> sympy.Expr:
    """A real number in closed form, rounded once."""
    for extra in (30, 300, 3000):
        near = number if number.is_Rational else sympy.Rational(number.evalf(digits + extra, maxn=10 * extra))
        slack = 0 if number.is_Rational else fmpq(near.p, near.q) / fmpq(10) ** (digits + extra - 5)
        low, high = (balls.nearest_decimal(fmpq(near.p, near.q) + k * slack, digits) for k in (-1, 1))
        if low == high:
            return balls.as_float(low, digits)
    raise InputError("The value is too near a tie to be rounded. Ask for one more digit.")


@exclusive
def load(path: str | os.PathLike[str]) -> Stored:
    """Read a result that was saved as JSON, by this release or any earlier one.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    Stored
        The formula, its value and the plant, as they were saved.

    Examples
    --------
    >>> from symbolic import bound, load
    >>> bound("(s-3)/(s-1)", "S").save("peak.json")
    >>> load("peak.json").expr
    2
    """
    content = read_result(Path(path))
    order, labels = content.get("pade"), content.get("labels")
    sentences = [
        *([pade_label(order)] if type(order) is int else []),
        *(map(str, labels) if isinstance(labels, list) else ()),
    ]
    return Stored(Scope(inherited=tuple(dict.fromkeys(sentences))), content)


class StoredText(Text[Stored]):
    def __init__(self, result: Stored, digits: int | None = None) -> None:
        super().__init__(result, digits)
        self.kind = str(result["kind"])

    def blocks(self) -> list[Block]:
        formula = [Equation(Math("value", r"\text{value}"), self.result.expr)] if self.data().get("exact") else []
        needs = self.data().get("conditions")
        where = [paragraph(f"This holds where {', '.join(map(str, needs))}.")] if needs and formula else []
        return [paragraph(f"A stored {self.kind}."), *formula, *where]

    def data(self) -> dict[str, Any]:
        return self.result.data
