"""The controller for any number of RHP roots as a product of named matrices."""

from __future__ import annotations

import sympy

from symbolic.algebra import Mat
from symbolic.algebra.record import unrecorded
from symbolic.core import Scope
from symbolic.design.analytic.interpolant import Interpolant
from symbolic.design.analytic.many_roots import Interpolating, Shaped
from symbolic.design.analytic.products import NAMES, Product, ProductWriter, Term, Write
from symbolic.design.witness import Witness
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.setting import Setting
from symbolic.printing.short_form.aliases import Alias

MAX_SHOWN_TERMS = 60  # of the rows B, above which the all-pass factor is not multiplied into them


class _Writer(ProductWriter):
    def closed_loop(self, loop: Shaped) -> Term:
        self.form = loop.form
        B, _ = self.divisor()
        X = self.unweighted(self._interpolant(loop.interpolant), B, loop.lift)
        if not loop.filters:
            return X
        identity = self.identity(X.size)
        rest = identity - self.named(NAMES[self.form.core, self.form.transposed][0][0] + "_0", X)
        for f, count in loop.filters:
            factor = self.named("L", identity - self.scaled(B, f))
            self.meanings[factor.formula] = "a filter that makes $K$ proper"
            for _ in range(count):
                rest = rest @ factor
        return identity - rest

    def _data(self, data: Interpolation) -> tuple[Term, Term, Term, Term, Term]:
        """(Z, A, P_a, B, P_b). The last two are written through the Gramians of the divisor where they are long."""
        Z, A, Pa = self.given("Z", data.Z), self.given("A", Mat.stack(data.a)), self.given("P_a", data.Pa)
        if sum(len(x.num) for block in data.b for x in block) <= MAX_SHOWN_TERMS or not (parts := data.gramians):
            is_same = Mat.stack(data.b).equals(Mat.stack(data.a))
            B, Pb = (A, Pa) if is_same else (self.given("B", Mat.stack(data.b)), self.given("P_b", data.Pb))
        else:
            assert data.undivided is not None
            (_, Y, P), Q = self.states(data.undivided[1]), self.given("Q", parts.cross)
            self.meanings[Q.formula] = "the cross Gramian of the zeros and the poles"
            plain = A if parts.plain.equals(Mat.stack(data.a)) else self.given("B_0", parts.plain)
            own = Pa if plain is A else self.given("P_0", parts.plain_gramian)
            B, Pb = self.named("B", plain + Q @ P.inv() @ Y), self.named("P_b", own + Q @ P.inv() @ Q.T)
        form, lines = self.form, "columns" if self.form.transposed else "rows"
        image = ", each taken to $(z − 1)/(z + 1)$" if self.scope.dt else ""
        self.meanings[Z.formula] = f"a matrix whose eigenvalues are the {form.domain.unstable} {form.kind}s{image}"
        self.meanings[A.formula] = f"made of their weighted directions as {lines}"
        self.meanings.setdefault(B.formula, f"what $F$ must make of those {lines}")
        for gramian, rows in ((Pa, A), (Pb, B)):
            self.meanings[gramian.formula] = f"the Gramian of $({Z.formula.name}, {rows.formula.name})$"
        return Z, A, Pa, B, Pb

    def _interpolant(self, given: Interpolant) -> Term:
        data, identity = given.data, self.identity(self.form.W.matrix.height)
        if given.F is not None and (not data.moduli or sum(x.size for x in given.F) <= MAX_SHOWN_TERMS):
            return self.scaled(identity, given.F[0, 0]) if given.F.is_scalar() else self.given("F", given.F)
        Z, A, Pa, B, Pb = self._data(data)
        if given.level is None:
            return self.named("F", identity + A.T @ (Pa @ self.shifted(Z.T)).inv() @ (B - A))
        gamma = self.scope.writer(given.level)
        gamma = self.level = gamma if gamma.is_Atom else Alias("gamma", gamma)
        left, right, k = A, B, given.k0
        if not k.is_zero():
            left, right = A - B.times(self.k0 / gamma), B - A.times(self.k0 * gamma)
        N = self.named("N", (Pa - Pb.times(gamma**-2)) @ self.shifted(Z.T) + (right @ B.T).times(gamma**-2))
        if len(given.kept) < data.size:
            J = self.given("J", Mat.identity(data.size).part(columns=given.kept))
            self.meanings[J.formula] = "the choice of the conditions that the others do not imply"
            F = left.T @ J @ (J.T @ N @ J).inv() @ J.T @ right
        else:
            F = left.T @ N.inv() @ right
        return self.named("F", F if k.is_zero() else identity.times(self.k0 * gamma) + F)


def interpolating_product(
    design: Interpolating, witness: Witness | None, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write
) -> Product:
    with unrecorded():  # only the writing of the controller is chosen here
        writer = _Writer(design.loop.form, witness, setting, scope, k0, write)
        if design.tracking is None:
            return writer.product(writer.feedback(writer.closed_loop(design.loop)))
        error, is_open = writer.closed_loop(design.tracking), not design.loop.form.divisor_factor.chains
        return writer.product(
            writer.prefilter(
                None if is_open and design.loop.lift.is_one() else writer.feedback(writer.closed_loop(design.loop)),
                error,
            )
        )
