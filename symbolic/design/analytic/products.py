"""An analytic controller as a product of named matrices, each with its value for the plant."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

import sympy

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.formal import vanishes
from symbolic.core import Scope
from symbolic.core.blocks import in_own_form
from symbolic.core.formula import resolved
from symbolic.design.witness import Witness
from symbolic.limits.problem import Form
from symbolic.limits.setting import Setting
from symbolic.lti.all_pass import AllPass
from symbolic.lti.directions import primitive, values
from symbolic.lti.factorization import in_states
from symbolic.lti.named_roots import shown_point
from symbolic.printing.page import LINE, width
from symbolic.printing.short_form.aliases import Alias, cost

Write = Callable[[Mat], sympy.ImmutableMatrix]
MAX_FACTORED_SIZE = 600
MAX_SHOWN_SIZE = 250  # of an all-pass factor that is shown by its entries
# (core, transposed): the map, and the all-pass factor that it must hold
NAMES = {
    ("S", False): ("S", "B_po"),
    ("S", True): ("S_I", "B_pi"),
    ("TI", False): ("T_I", "B_zi"),
    ("TI", True): ("T", "B_zo"),
    ("KS", False): ("R", "B_po"),
    ("KS", True): ("R", "B_pi"),
    ("2DOF", False): ("E", ""),
}


@dataclass(frozen=True)
class Product:
    """A formula for K, and its named matrices. Each is defined in those after it."""

    formula: Any
    names: dict[sympy.MatrixSymbol, Any] = field(default_factory=dict)
    plant: sympy.MatrixSymbol | None = None  # the name of G
    gain: sympy.MatrixSymbol | None = None  # the name of the matrix whose peak is the norm
    meanings: dict[sympy.MatrixSymbol, str] = field(default_factory=dict)  # of the names that need words
    level: sympy.Expr | None = None  # the name of the norm of the interpolant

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
class Term:
    """A formula that is built on the side of the form, and written on the user's side of its transpose."""

    formula: Any
    is_transposed: bool

    def _with(self, formula: sympy.Expr) -> Term:
        return Term(formula, self.is_transposed)

    @property
    def size(self) -> int:
        """Of a square one."""
        return self.formula.rows

    def __matmul__(self, other: Term) -> Term:
        sides = (other, self) if self.is_transposed else (self, other)
        factors = [x for side in sides for x in (side.formula.args if side.formula.is_MatMul else [side.formula])]
        matrices = [x for x in factors if x.is_Matrix and not x.is_Identity] or [sympy.Identity(self.size)]
        factors = [*(x for x in factors if not x.is_Matrix), *matrices]
        return self._with(sympy.MatMul(*factors) if factors[1:] else factors[0])

    def __add__(self, other: Term) -> Term:
        return self._with(sympy.MatAdd(self.formula, other.formula))

    def __sub__(self, other: Term) -> Term:
        return self + other.times(sympy.S.NegativeOne)

    def times(self, scalar: sympy.Expr) -> Term:
        factors = self.formula.args if self.formula.is_MatMul else [self.formula]
        return self if scalar == 1 else self._with(sympy.MatMul(scalar, *factors))

    @property
    def T(self) -> Term:
        return self._with(sympy.Transpose(self.formula))

    def inv(self) -> Term:
        return self._with(sympy.Inverse(self.formula))


class ProductWriter:
    """Names the matrices of one controller. `k0` is what stands for k₀, and `write` gives the formula of a matrix."""

    def __init__(
        self, form: Form, witness: Witness | None, setting: Setting, scope: Scope, k0: sympy.Expr, write: Write
    ) -> None:
        self.form, self.witness, self.setting, self.scope, self.write = form, witness, setting, scope, write
        self._states: dict[int, tuple[Term, ...]] = {}
        self._given: dict[tuple[str, tuple[str, ...]], Term] = {}
        self._projectors: dict[tuple[str, bool], Term] = {}
        self.k0, self.names = k0, dict[sympy.MatrixSymbol, Any]()
        self.meanings = dict[sympy.MatrixSymbol, str]()
        self.gain: sympy.MatrixSymbol | None = None
        self.level: sympy.Expr | None = None
        shape = setting.G.shape
        self.G = self._symbol("G", *shape)
        self.names[self.G] = in_own_form(setting.G)

    def _symbol(self, name: str, rows: int, columns: int) -> sympy.MatrixSymbol:
        taken = {x.replace("_", "") for x in (*self.scope.parameters, *(x.name for x in self.names))}
        options = chain([name], (f"{name}{k}" if "_" in name else f"{name}_{k}" for k in count(1)))
        return sympy.MatrixSymbol(next(x for x in options if x.replace("_", "") not in taken), rows, columns)

    def _term(self, formula: sympy.Basic) -> Term:
        return Term(formula, self.form.transposed)

    def named(self, name: str, term: Term) -> Term:
        symbol = self._symbol(name, *term.formula.shape)
        self.names[symbol] = term.formula
        return self._term(symbol)

    def given(self, name: str, value: Mat) -> Term:
        """A matrix that is shown by its entries."""
        if (name, key := tuple(x.exact().bare().key for x in value)) not in self._given:
            written = self.write(value.T if self.form.transposed else value)
            self._given[name, key] = self.named(name, self._term(written))
        return self._given[name, key]

    def scaled(self, term: Term, scalar: Frac) -> Term:
        return term.times(self.write(Mat([[scalar]]))[0, 0])

    def identity(self, size: int) -> Term:
        return self._term(sympy.Identity(size))

    def direction(self, name: str, column: Mat) -> Term:
        """A column on the user's side, whichever side the form is."""
        return Term(self.named(name, self._term(self.write(column))).formula, False)

    def projector(self, kind: str, column: Mat, along: Mat | None = None, is_own: bool = False) -> Term:
        """On the direction y of a zero or a pole. With `along`, the oblique v·(y'v)⁻¹·y'."""
        is_input = self.form.transposed == (self.form.kind == "zero" or (self.form.core == "KS" and not is_own))
        letter = "u" if is_input else "y"
        if along is None and (kind, is_input) in self._projectors:
            return self._projectors[kind, is_input]
        y = self.direction(f"{letter}_{kind[0]}", primitive(column))
        self.meanings[y.formula] = f"the {'input' if is_input else 'output'} direction of the {kind}"
        root = letter if self.form.core == "KS" else kind[0]
        v = y if along is None else self.direction("v", primitive(along))
        a, b = (y, v) if self.form.transposed else (v, y)
        term = a @ (b.T @ a).inv() @ b.T
        if along is not None:
            return self.named("E", self._term(term.formula))
        return self._projectors.setdefault((kind, is_input), self.named(f"Pi_{root}", self._term(term.formula)))

    def all_pass(self, factor: AllPass, name: str, root: Frac | None) -> tuple[Term, Term | None]:
        """(B, its inverse at the root). The second is None unless B holds one real root."""
        identity = self.identity(factor.size)
        if not factor.chains:
            return identity, identity
        if len(factor.denominator) != 2 or self.scope.dt:
            entries = factor.at(S).exact()
            is_long = not (self.scope.dt or entries.field.is_numeric) and sum(x.size for x in entries) > MAX_SHOWN_SIZE
            return self._in_states(factor, name) if is_long and factor.size > 1 else self.given(name, entries), None
        (chain,), own = factor.chains, -factor.denominator[0]
        point = shown_point(chain.site.prime.within("rhp")[0])
        projector = self.projector(str(self.form.divisor_kind), values(chain.row, point).T.exact())
        B = self.named(name, identity - self.scaled(projector, 2 * own / (S + own)))
        if root is None or vanishes(root - own):
            return B, None
        return B, identity + self.scaled(projector, 2 * own / (root - own))

    def states(self, factor: AllPass) -> tuple[Term, ...]:
        """(Z_c, Y, P_c): the roots that the factor holds, their directions, and the Gramian of those."""
        if id(factor.chains) not in self._states:
            parts = zip(("Z_c", "Y", "P_c"), in_states(factor), strict=True)
            Z, Y, P = self._states[id(factor.chains)] = tuple(self.given(*part) for part in parts)
            self.meanings[Y.formula] = f"made of the directions of the roots in ${Z.formula.name}$"
            self.meanings[P.formula] = "their Gramian"
        return self._states[id(factor.chains)]

    def shifted(self, Z: Term) -> Term:
        return self.scaled(self.identity(Z.size), S) + Z

    def _in_states(self, factor: AllPass, name: str) -> Term:
        Z, Y, P = self.states(factor)
        return self.named(name, self.identity(factor.size) - Y.T @ P.inv() @ self.shifted(Z).inv() @ Y)

    def divisor(self, root: Frac | None = None) -> tuple[Term, Term | None]:
        """The all-pass factor that the map must hold, as `all_pass` gives it."""
        form = self.form
        B, inverse = self.all_pass(form.divisor_factor, NAMES[form.core, form.transposed][1], root)
        self.meanings[B.formula] = f"the all-pass factor of the {form.domain.unstable} {form.divisor_kind}s"
        return B, inverse

    def weights(self) -> tuple[Mat, Mat]:
        """W_mo, and M = (B·V)_mi for the divisor B."""
        W = (self.form.left_factor.inverse_at(S) @ self.form.W.matrix).exact()
        M = (self.form.divisor_factor.at(S) @ self.form.V.matrix @ self.form.right_factor.inverse_at(S)).exact()
        return (self.witness.lowest(W), self.witness.lowest(M)) if self.witness else (W, M)

    def unweighted(self, F: Term, B: Term, lift: Frac) -> Term:
        """X = W_mo⁻¹·F·M⁻¹·B/lift."""
        W, M = self.weights()
        F = F if W.is_scalar() else self.given("V_mi" if self.form.transposed else "W_mo", W).inv() @ F
        F = F if M.is_scalar() else F @ self.given("M", M).inv()
        return self.scaled(F @ B, 1 / (scalar_part(W) * scalar_part(M) * lift))

    def feedback(self, X: Term) -> sympy.MatrixExpr:
        """K, from the closed loop that it gives."""
        G, ordered = self.G, (lambda *x: sympy.MatMul(*x[::-1])) if self.form.transposed else sympy.MatMul
        X = self.named(NAMES[self.form.core, self.form.transposed][0], X)
        self.meanings |= {X.formula: "the map $KS$"} if self.form.core == "KS" else {}
        if self.form.core == "S":
            rest = sympy.MatAdd(sympy.Inverse(X.formula), sympy.MatMul(-1, sympy.Identity(G.rows)))
            return ordered(sympy.Inverse(G), rest)
        loop = X.formula if self.form.core == "TI" else ordered(X.formula, G)
        inverse = sympy.Inverse(sympy.MatAdd(sympy.Identity(loop.rows), sympy.MatMul(-1, loop)))
        return ordered(inverse, X.formula, *([sympy.Inverse(G)] if self.form.core == "TI" else []))

    def prefilter(self, feedback: sympy.MatrixExpr | None, error: Term) -> sympy.MatrixExpr:
        """[K₁ K₂], where K₁ makes I - error the map T_r from the reference to the output. A stable G needs no K₂."""
        K2 = self._symbol("K_2", *self.G.shape)
        self.names[K2] = sympy.ImmutableMatrix.zeros(*self.G.shape) if feedback is None else feedback
        T = self.named("T_r", self.identity(error.size) - error).formula
        K1, inverse = self._symbol("K_1", *self.G.shape), sympy.Inverse(self.G)
        self.names[K1] = sympy.MatMul(inverse if feedback is None else sympy.MatAdd(inverse, K2), T)
        return sympy.BlockMatrix([[K1, K2]])

    def product(self, formula: sympy.MatrixExpr) -> Product:
        """With only the names that it uses."""
        used = dict(reversed(self.names.items()))
        for name in list(used):
            if not any(x.has(name) for x in (formula, *used.values())):
                del used[name]
        meanings = {name: self.meanings[name] for name in self.meanings if name in used}
        return Product(formula, used, self.G, self.gain, meanings, self.level)


def scalar_part(matrix: Mat) -> Frac:
    return matrix[0, 0] if matrix.is_scalar() else ONE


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
