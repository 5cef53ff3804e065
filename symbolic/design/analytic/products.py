"""An analytic controller as a product of named matrices, each with its value for the plant.

Every formula here is built together with its exact value, and the product is shown only if that is the closed loop.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.formal import vanishes
from symbolic.algebra.record import unrecorded
from symbolic.core import Scope
from symbolic.core.blocks import in_own_form
from symbolic.core.formula import resolved
from symbolic.design.analytic.one_root import Analytic, Parts
from symbolic.limits.setting import Setting
from symbolic.lti.all_pass import AllPass
from symbolic.lti.directions import primitive, values
from symbolic.lti.named_roots import shown_point
from symbolic.printing.page import LINE, width
from symbolic.printing.short_form.aliases import Alias, cost

Write = Callable[[Mat], sympy.ImmutableMatrix]
MAX_FACTORED_SIZE = 600
# (core, transposed): the map, and the all-pass factor that it must hold
_NAMES = {
    ("S", False): ("S", "B_po"),
    ("S", True): ("S_I", "B_pi"),
    ("TI", False): ("T_I", "B_zi"),
    ("TI", True): ("T", "B_zo"),
    ("KS", False): ("R", "B_po"),
    ("KS", True): ("R", "B_pi"),
}


@dataclass(frozen=True)
class Product:
    """A formula for K, and its named matrices. Each is defined in those after it."""

    formula: Any
    names: dict[sympy.MatrixSymbol, Any] = field(default_factory=dict)
    plant: sympy.MatrixSymbol | None = None  # the name of G
    gain: sympy.MatrixSymbol | None = None  # the name of the matrix whose peak is the norm
    meanings: dict[sympy.MatrixSymbol, str] = field(default_factory=dict)  # of the names that need words

    @property
    def cost(self) -> float:
        """The operations that a reader who knows G has to take in."""
        parts = [self.formula, *(x for name, x in self.names.items() if name != self.plant)]
        return cost(sympy.Tuple(*(y for x in parts for y in (x if isinstance(x, sympy.MatrixBase) else [x]))))

    def resolved(self, scope: Scope) -> tuple[Any, dict[Any, Any]]:
        """(formula, where) in ordinary symbols."""
        (formula, *meant), where = resolved(
            sympy.Tuple(self.formula, *self.names.values()), scope.parameters, scope.symbols
        )
        return formula, where | dict(reversed(list(zip(self.names, meant, strict=True))))


def named_k0(value: sympy.Expr) -> sympy.Expr:
    return value if value.is_Symbol else Alias("k_0", value)


@dataclass(frozen=True)
class _Term:
    """A formula with its value. The value belongs to the form, and the formula to the user's side of its transpose."""

    formula: Any
    value: Mat
    is_transposed: bool

    def _with(self, formula: sympy.Expr, value: Mat) -> _Term:
        return _Term(formula, value, self.is_transposed)

    def __matmul__(self, other: _Term) -> _Term:
        if self.formula.is_Identity or other.formula.is_Identity:
            return other if self.formula.is_Identity else self
        sides = (other, self) if self.is_transposed else (self, other)
        factors = [x for side in sides for x in (side.formula.args if side.formula.is_MatMul else [side.formula])]
        return self._with(sympy.MatMul(*sorted(factors, key=lambda x: bool(x.is_Matrix))), self.value @ other.value)

    def __add__(self, other: _Term) -> _Term:
        return self._with(sympy.MatAdd(self.formula, other.formula), self.value + other.value)

    def __sub__(self, other: _Term) -> _Term:
        return self + other.times(sympy.S.NegativeOne, -ONE)

    def times(self, formula: sympy.Expr, value: Frac) -> _Term:
        factors = self.formula.args if self.formula.is_MatMul else [self.formula]
        return self if formula == 1 else self._with(sympy.MatMul(formula, *factors), self.value * value)

    @property
    def T(self) -> _Term:
        return self._with(sympy.Transpose(self.formula), self.value.T)

    def inv(self) -> _Term:
        return self._with(sympy.Inverse(self.formula), self.value.inv())


class _Writer:
    def __init__(self, design: Analytic, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write) -> None:
        self.write = write
        self.found, self.form, self.setting, self.scope = design, design.form, setting, scope
        self.k0, self.names = k0, dict[sympy.MatrixSymbol, Any]()
        self.meanings = dict[sympy.MatrixSymbol, str]()
        self.gain: sympy.MatrixSymbol | None = None
        shape = setting.G.shape
        self.G = self._symbol("G", *shape)
        self.names[self.G] = in_own_form(setting.G)

    def _symbol(self, name: str, rows: int, columns: int) -> sympy.MatrixSymbol:
        taken = {x.replace("_", "") for x in (*self.scope.parameters, *(x.name for x in self.names))}
        while name.replace("_", "") in taken:
            name += "K" if "_" in name else "_K"
        return sympy.MatrixSymbol(name, rows, columns)

    def _term(self, formula: sympy.Basic, value: Mat) -> _Term:
        return _Term(formula, value, self.form.transposed)

    def named(self, name: str, term: _Term) -> _Term:
        symbol = self._symbol(name, *term.formula.shape)
        self.names[symbol] = term.formula
        return self._term(symbol, term.value)

    def given(self, name: str, value: Mat) -> _Term:
        """A matrix that is shown by its entries."""
        return self.named(name, self._term(self.write(value.T if self.form.transposed else value), value))

    def scaled(self, term: _Term, scalar: Frac) -> _Term:
        return term.times(self.write(Mat([[scalar]]))[0, 0], scalar)

    def identity(self, size: int) -> _Term:
        return self._term(sympy.Identity(size), Mat.identity(size))

    def direction(self, name: str, column: Mat) -> _Term:
        """A column on the user's side, whichever side the form is."""
        return _Term(self.named(name, self._term(self.write(column), column)).formula, column, False)

    def projector(self, kind: str, column: Mat, along: Mat | None = None, is_own: bool = False) -> _Term:
        """On the direction y of a zero or a pole. With `along`, the oblique v·(y'v)⁻¹·y'."""
        is_input = self.form.transposed == (self.form.core == "S" or (self.form.core == "KS" and not is_own))
        letter = "u" if is_input else "y"
        y = self.direction(f"{letter}_{kind[0]}", primitive(column))
        self.meanings[y.formula] = f"the {'input' if is_input else 'output'} direction of the {kind}"
        root = letter if self.form.core == "KS" else kind[0]
        v = y if along is None else self.direction("v", primitive(along))
        a, b = (y, v) if self.form.transposed else (v, y)
        term = a @ (b.T @ a).inv() @ b.T
        value = term.value.T if self.form.transposed else term.value
        return self.named(f"Pi_{root}" if along is None else "E", self._term(term.formula, value))

    def all_pass(self, factor: AllPass, name: str, root: Frac) -> tuple[_Term, _Term | None]:
        """(B, its inverse at the root). The second is None unless B holds one real root."""
        identity = self.identity(factor.size)
        if not factor.chains:
            return identity, identity
        if len(factor.denominator) != 2 or self.scope.dt:
            return self.given(name, factor.at(S).exact()), None
        (chain,), own = factor.chains, -factor.denominator[0]
        point = shown_point(chain.site.prime.within("rhp")[0])
        projector = self.projector(str(self.form.divisor_kind), values(chain.row, point).T.exact())
        B = self.named(name, identity - self.scaled(projector, 2 * own / (S + own)))
        return B, None if vanishes(root - own) else identity + self.scaled(projector, 2 * own / (root - own))

    def _constant(self, parts: Parts, inverse: _Term | None, weight: Frac | None) -> _Term:
        """F without the lift. `weight` is the one scalar weight at the root, where there is nothing else."""
        design, k0 = self.found, parts.k0 * parts.k0
        if design.V0 is None or parts.H is None:
            F = self.given("F_0", design.F_limit)
            rest = design.F / parts.lift.at(parts.root) - design.F_limit
            return F if rest.is_zero() else F + self.given("F_1", rest / k0).times(self.k0**2, k0)
        is_oblique = not all(map(vanishes, parts.v @ parts.y - parts.y.T @ parts.v.T))
        E = self.projector(self.form.kind, parts.y.T, parts.v if is_oblique else None, is_own=True)
        V0 = E + (self.identity(E.value.height) - E).times(self.k0**2, k0)
        if weight is not None and inverse is not None and self.form.core != "KS":
            return self.scaled(V0 @ inverse, weight)
        F = V0 @ self.given("H", parts.H)
        return self.scaled(F, parts.w[0, 0]) if parts.w.is_scalar() else self.given("w", parts.w) @ F

    def closed_loop(self) -> _Term:
        """X = W_mo⁻¹·F·M⁻¹·B, for M = (B·V)_mi."""
        form, design, parts = self.form, self.found, self.found.parts
        assert parts is not None
        name, factor = _NAMES[form.core, form.transposed]
        B, inverse = self.all_pass(form.divisor_factor, factor, parts.root)
        self.meanings[B.formula] = f"the all-pass factor of the {form.domain.unstable} {form.divisor_kind}s"
        W = (form.left_factor.inverse_at(S) @ form.W.matrix).exact()
        M = (B.value @ form.V.matrix @ form.right_factor.inverse_at(S)).exact()
        W, M = (design.witness.lowest(x) if design.witness else x for x in (W, M))
        scalar = (W[0, 0] if W.is_scalar() else ONE) * (M[0, 0] if M.is_scalar() else ONE)
        F = self._constant(parts, inverse, scalar.at(parts.root) if W.is_scalar() and M.is_scalar() else None)
        F = self.named("F", self.scaled(F, parts.lift.at(parts.root)))
        self.gain, labels = F.formula, ("V_mi", "M") if form.transposed else ("W_mo", "M")
        F = F if W.is_scalar() else self.given(labels[0], W).inv() @ F
        F = F if M.is_scalar() else F @ self.given(labels[1], M).inv()
        X = self.named(name, self.scaled(F @ B, 1 / (scalar * parts.lift)))
        self.meanings |= {X.formula: "the map KS"} if form.core == "KS" else {}
        return X

    def feedback(self) -> sympy.Expr:
        """K, from the closed loop that it gives."""
        G, ordered = self.G, (lambda *x: sympy.MatMul(*x[::-1])) if self.form.transposed else sympy.MatMul
        if self.found.is_optimal:  # the closed loop is a scalar
            x = self.found.X[0, 0]
            gain = Mat([[(1 - x) / x if self.form.core == "S" else x / (1 - x)]])
            gain = self.found.witness.lowest(gain) if self.found.witness else gain
            return sympy.MatMul(self.write(gain)[0, 0], sympy.Inverse(G))
        X = self.closed_loop()
        if not all(map(vanishes, X.value - self.found.X)):
            raise AssertionError("the factors of a controller do not multiply out to its closed loop")
        if self.form.core == "S":
            rest = sympy.MatAdd(sympy.Inverse(X.formula), sympy.MatMul(-1, sympy.Identity(G.rows)))
            return ordered(sympy.Inverse(G), rest)
        loop = X.formula if self.form.core == "TI" else ordered(X.formula, G)
        inverse = sympy.Inverse(sympy.MatAdd(sympy.Identity(loop.rows), sympy.MatMul(-1, loop)))
        return ordered(inverse, X.formula, *([sympy.Inverse(G)] if self.form.core == "TI" else []))

    def prefilter(self, feedback: Any, tracking: Mat) -> Any:
        """[K₁ K₂], where K₁ gives the map T_r from the reference to the output."""
        K2 = self._symbol("K_2", *feedback.shape)
        self.names[K2] = feedback
        T = self.given("T_r", tracking).formula
        K1 = self._symbol("K_1", *feedback.shape)
        self.names[K1] = sympy.MatMul(sympy.MatAdd(sympy.Inverse(self.G), K2), T)
        return sympy.BlockMatrix([[K1, K2]])


def product_of(design: Analytic, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write) -> Product:
    """`k0` is what stands for k₀, and `write` gives the formula of a matrix."""
    with unrecorded():  # only the writing of a verified controller is chosen here
        writer = _Writer(design.inner or design, setting, scope, k0, write)
        formula = writer.feedback()
        if design.inner:
            tracking = Mat.identity(design.X.height) - design.X
            formula = writer.prefilter(formula, design.witness.lowest(tracking) if design.witness else tracking)
    used = dict(reversed(writer.names.items()))
    for name in list(used):
        if not any(x.has(name) for x in (formula, *used.values())):
            del used[name]
    meanings = {name: writer.meanings[name] for name in used if name in writer.meanings}
    return Product(formula, used, writer.G, None if design.inner else writer.gain, meanings)


def with_common_factor(entries: Mat, scope: Scope) -> sympy.MatMul | None:
    """A short matrix as a scalar times another, where that saves operations."""
    nonzero = [x for x in entries if not x.is_zero()]
    if len(nonzero) < 2 or sum(x.size for x in nonzero) > MAX_FACTORED_SIZE:
        return None
    units, powers = zip(*(x.factors() for x in nonzero), strict=True)
    common = min(units, key=lambda x: abs(x.rational.p))
    for p, k in powers[0]:
        counts = [next((n for q, n in others if (p - q).is_zero()), 0) for others in powers]
        common = common * p ** (min(counts) if k > 0 else max(counts)) if min(counts) * max(counts) > 0 else common
    scalar, rest = scope.writer(common), scope.writer.matrix(entries / common)
    factored = sympy.MatMul(scalar, rest)
    is_shorter = cost(sympy.Tuple(scalar, *rest)) < cost(sympy.Tuple(*scope.writer.matrix(entries)))
    return scope.writer.checked(factored, entries) if is_shorter and width(factored) <= LINE else None
