"""Havre's controller for one RHP root as a product of named matrices."""

from __future__ import annotations

import sympy

from symbolic.algebra import ONE, Frac, Mat
from symbolic.algebra.formal import vanishes
from symbolic.algebra.record import unrecorded
from symbolic.core import Scope
from symbolic.design.analytic.one_root import Analytic, Parts
from symbolic.design.analytic.products import Product, ProductWriter, Term, Write, scalar_part
from symbolic.limits.setting import Setting


class _Writer(ProductWriter):
    def __init__(self, design: Analytic, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write) -> None:
        super().__init__(design.form, design.witness, setting, scope, k0, write)
        self.design = design

    def _constant(self, parts: Parts, inverse: Term | None, weight: Frac | None) -> Term:
        """F without the lift. `weight` is the one scalar weight at the root, where there is nothing else."""
        design, k0 = self.design, parts.k0 * parts.k0
        if design.V0 is None or parts.H is None:
            F = self.given("F_0", design.F_limit)
            rest = design.F / parts.lift.at(parts.root) - design.F_limit
            return F if rest.is_zero() else F + self.given("F_1", rest / k0).times(self.k0**2)
        is_oblique = not all(map(vanishes, parts.v @ parts.y - parts.y.T @ parts.v.T))
        E = self.projector(self.form.kind, parts.y.T, parts.v if is_oblique else None, is_own=True)
        V0 = E + (self.identity(E.size) - E).times(self.k0**2)
        if weight is not None and inverse is not None and self.form.core != "KS":
            return self.scaled(V0 @ inverse, weight)
        F = V0 @ self.given("H", parts.H)
        return self.scaled(F, parts.w[0, 0]) if parts.w.is_scalar() else self.given("w", parts.w) @ F

    def controller(self) -> sympy.MatrixExpr:
        design, parts = self.design, self.design.parts
        assert parts is not None
        if design.is_optimal:  # the closed loop is a scalar
            x = design.X[0, 0]
            gain = Mat([[(1 - x) / x if self.form.core == "S" else x / (1 - x)]])
            return sympy.MatMul(
                self.write(self.witness.lowest(gain) if self.witness else gain)[0, 0], sympy.Inverse(self.G)
            )
        B, inverse = self.divisor(parts.root)
        W, M = self.weights()
        weight = (scalar_part(W) * scalar_part(M)).at(parts.root) if W.is_scalar() and M.is_scalar() else None
        F = self.named("F", self.scaled(self._constant(parts, inverse, weight), parts.lift.at(parts.root)))
        self.gain = F.formula
        return self.feedback(self.unweighted(F, B, parts.lift))

    def error(self, outer: Analytic) -> Term:
        """The tracking error of two degrees of freedom. With scalar weights it lies in the zero's direction."""
        assert self.design.parts is not None
        self.form, self.gain = outer.form, None
        identity = self.identity(outer.X.height)
        W, M = self.weights()
        if W.is_scalar() and M.is_scalar():
            y, weight = self.design.parts.y, W[0, 0] * M[0, 0]
            gain = weight.at(self.design.parts.root) / weight
            if all(map(vanishes, y.T @ y * (gain / (y @ y.T)[0, 0]) - outer.X)):
                return self.scaled(self.projector("zero", y.T), gain)
        return self.unweighted(self.given("F_r", outer.F), identity, ONE)


def product_of(design: Analytic, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write) -> Product:
    with unrecorded():  # only the writing of a verified controller is chosen here
        writer = _Writer(design.inner or design, setting, scope, k0, write)
        formula = writer.controller()
        return writer.product(writer.prefilter(formula, writer.error(design)) if design.inner else formula)
