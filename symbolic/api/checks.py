"""Compares exact results with the second opinion."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy

from symbolic.algebra.names import Name
from symbolic.api.result import Result, checked_digits
from symbolic.errors import NotApplicable, TooLarge
from symbolic.progress import step
from symbolic.proofs.opinion.functions import mp, number
from symbolic.proofs.opinion.plant import Plant
from symbolic.proofs.sampling import sample_point
from symbolic.reading.tokens import spelled
from symbolic.rendering import formulas
from symbolic.rendering.document import Block, listed, paragraph

if TYPE_CHECKING:
    from symbolic.api.system import System

MAX_STATES = 60
Point = dict[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True, repr=False)
class Check(Result):
    """How far a result agrees with mpmath. It is true when all the digits asked for agree."""

    digits: int
    requested: int
    method: str
    values: dict[str, sympy.Expr]  # given to the parameters

    _kind = "check"

    @property
    def ok(self) -> bool:
        return self.digits >= self.requested

    def __bool__(self) -> bool:
        return self.ok

    def _blocks(self, digits: int) -> list[Block]:
        point = [sympy.Eq(sympy.Symbol(name), value, evaluate=False) for name, value in self.values.items()]
        verdict = (
            f"agrees to all {self.digits} digits"
            if self.ok
            else f"DISAGREES: only {self.digits} of {self.requested} digits match"
        )
        return [paragraph(f"mpmath, by {self.method}, {verdict}", *([" at ", *listed(point)] if point else []), ".")]

    def _data(self, digits: int) -> dict[str, Any]:
        values = {name: formulas.exact_text(value) for name, value in self.values.items()}
        return {
            "ok": self.ok,
            "digits": self.digits,
            "requested": self.requested,
            "method": self.method,
            "values": values,
        }


class Opinion:
    """One numerical check: a point for the parameters, and the worst disagreement seen so far."""

    def __init__(
        self, systems: Sequence[System], conditions: Sequence[sympy.Basic], digits: int, extra: Sequence[str] = ()
    ) -> None:
        self.requested = self.digits = checked_digits(digits)
        assumptions = [relation for system in systems for relation in system._relations]
        names = {spelled(name) for system in systems for name in system.parameters} | {
            x.name for r in assumptions for x in r.free_symbols
        }
        plain = [
            c.xreplace({x: sympy.Symbol(spelled(x.name)) for x in c.free_symbols})
            for c in conditions
            if not c.atoms(Name)
        ]
        self.point: Point = sample_point(sorted(names.union(extra)), assumptions, plain) if names or extra else {}

    @contextmanager
    def working(self) -> Iterator[Opinion]:
        with mp.workdps(3 * self.requested + 100), step("checking in mpmath"):
            try:
                yield self
            except ZeroDivisionError:
                raise NotApplicable("The second opinion met a singular matrix. Ask for more digits.") from None

    def fixed(self, expr: Any) -> Any:
        """The expression at the point, with names replaced by their values."""
        names = expr.atoms(Name)
        if any(not name.source.is_constant for name in names):
            raise NotApplicable(
                "The result has named roots that depend on the parameters. Give values with .at(), then check."
            )
        numbers = {name: name.source.evalf(mp.dps) for name in names}
        return expr.xreplace(
            numbers
            | {
                x: self.point.get(sympy.Symbol(spelled(x.name)), sympy.Symbol(x.name))
                for x in expr.free_symbols - names
            }
        )

    def plant(self, system: System) -> Plant:
        if len(system._model) == 4 and system._model[0].rows > MAX_STATES:
            raise TooLarge(f"The second opinion handles up to {MAX_STATES} states, which is its limit.")
        return Plant.of([self.fixed(part) for part in system._model])

    def number(self, expr: sympy.Expr) -> Any:
        return number(self.fixed(expr))

    def compare(self, claimed: Any, found: Any, scale: Any = None) -> None:
        """Record the digits on which two numbers or matrices agree."""
        size: Callable[[Any], Any] = (lambda x: mp.mnorm(x, 1)) if hasattr(found, "rows") else abs
        if claimed is mp.inf or found is mp.inf:
            self.require(claimed is found)
            return
        error = size(claimed - found) / (scale or size(claimed) or 1)
        self.digits = min(self.digits, max(int(-mp.log10(error)), 0)) if error else self.digits

    def require(self, agrees: bool) -> None:
        self.digits = self.digits if agrees else 0

    def verdict(self, method: str) -> Check:
        return Check(self.digits, self.requested, method, {symbol.name: value for symbol, value in self.point.items()})
