"""A controller that is known as a product of named matrices, and whose entries are found only on demand."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import sympy

from symbolic.algebra import square_root
from symbolic.algebra.probe import agrees
from symbolic.checks.functions import PROBE
from symbolic.core import Value
from symbolic.core.blocks import as_shown, where_clause
from symbolic.core.opinion import Opinion
from symbolic.design.analytic.many_roots_product import interpolating_product
from symbolic.design.analytic.products import Product, Write, named_k0
from symbolic.design.analytic.siso_closed_form import ClosedForm
from symbolic.design.methods import Outline, closed_design, verified
from symbolic.design.proposal import Request
from symbolic.errors import NotApplicable
from symbolic.limits.setting import Setting
from symbolic.printing.document import Block, listed, paragraph
from symbolic.questions.controller.facts import ControllerFacts
from symbolic.questions.controller.opinion import compare_controller
from symbolic.questions.controller.text import ControllerText
from symbolic.questions.limit.result import Limit, limit
from symbolic.questions.verify import Verification


class OutlineFacts(ControllerFacts):
    """Its `choice` is the design at one point of the parameters."""

    outline: Outline
    _internal = ("outline", "inverses")

    @property
    def setting(self) -> Setting:
        return self.outline.setting

    @property
    def request(self) -> Request:
        return self.outline.request

    @property
    def closed_form(self) -> ClosedForm | None:
        sampled = self.choice.proposal.closed_form
        return sampled and replace(sampled, norm=self.outline.design.optimal.norm)

    @cached_property
    def verification(self) -> Verification:
        return ControllerFacts.of(verified(self.setting, self.request, closed_design)).verification

    @cached_property
    def norm(self) -> Any:
        peak = self.outline.design.optimal.norm
        return Value(self.scope, square_root(peak.square)) if peak else self.verification.norm

    @cached_property
    def bound(self) -> Limit:
        return limit(self.setting)

    @property
    def is_proper(self) -> bool:
        return self.request.proper or self.K.is_proper

    @cached_property
    def inverses(self) -> list[sympy.Basic]:
        """That the determinants of the matrices in `where` that are inverted do not vanish for every s."""
        formula, where = self._resolved
        parts = [x for x in (formula, *where.values()) if isinstance(x, sympy.MatrixExpr)]
        inverted = {x.arg for part in parts for x in part.atoms(sympy.Inverse)}
        return [sympy.Ne(sympy.Determinant(x), 0, evaluate=False) for x in sorted(inverted, key=str)]

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        return (*self._needs(), *self.inverses)

    def _needs(self) -> tuple[sympy.Basic, ...]:
        return self.scope.after(self.bound.scope.record).conditions([self.limit.scalar], True)

    def in_names(self, k0: sympy.Expr, write: Write) -> Product:
        return interpolating_product(self.outline.design, None, self.setting, self.scope, k0, write)

    @cached_property
    def product(self) -> Product:
        product = self.in_names(named_k0(self.request.k0), partial(as_shown, scope=self.scope))
        shift = {sympy.Symbol("z"): sympy.Symbol("s")} if self.scope.dt else {}
        if agrees(product.formula, self.choice.K.own, product.names | shift, self.outline.point) is False:
            raise NotApplicable("The formula of this controller failed its check. Give the parameters values.")
        return product


def compare_outline(design: OutlineFacts, there: ControllerFacts, opinion: Opinion) -> str:
    """The formula that is shown against the entries of the design at the point, and those against their loop."""
    point = {sympy.Symbol(design.scope.domain.variable): sympy.Rational(PROBE[0])}
    shown, entries = (opinion.shown(x, point) for x in (design, there.K))
    if shown is not None and entries is not None:
        opinion.compare(shown, opinion.number(entries))
    return compare_controller(there, opinion)


class OutlineText(ControllerText):
    result: OutlineFacts

    def _body(self) -> list[Block]:
        return self._product()

    def _multiplied_out(self) -> list[Block]:
        return []

    def properties(self) -> list[Block]:
        design, proper = self.result, self.scope.domain.proper
        free = [x for x in self._constants() if x.name not in (design.request.constants or {})]
        claim = f"K is {proper}, and its loop is" if design.request.proper else "The loop is"
        stated = where_clause(design.conditions, design.inverses)
        loop = design.outline.design.loop
        is_direct = design.request.proper and loop.form.kind == "pole" and not loop.order
        return [
            paragraph(
                f"{claim} internally stable",
                *([" for all positive ", *listed(free)] if free else []),
                *stated,
                (", and" if stated else "") + " wherever these inverses exist",
                ", at infinity too. " if is_direct else ". ",
                "That is the theorem for any number of roots. The loop was also verified exactly at one point.",
                "" if design.request.proper or self.scope.dt else " K need not be proper: use proper=True for that.",
            ),
            *self._norm(),
            *self._approach(),
        ]

    def entries(self) -> dict[str, Any]:
        design = self.result
        norm = design.norm.text(self.digits).data() if design.outline.design.optimal.norm else None
        proper = design.request.proper or None
        return {"K": None, "state_space": None, "proper": proper, "stabilizes": True, "norm": norm, "notes": []}
