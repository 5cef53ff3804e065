"""Exact values and sympy formulas at one exact point, in ball arithmetic, so that the two can be compared."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, reduce
from itertools import islice
from math import prod
from operator import add, mul
from typing import Any

import sympy
from flint import acb, acb_mat, acb_poly, fmpq

from symbolic.algebra import balls
from symbolic.algebra.atoms import LAPLACE, Algebraic, Atom, Defined, Exponential, HalfTangent, Parameter
from symbolic.algebra.extremes import LargestRoot, Radical
from symbolic.algebra.field import Fact
from symbolic.algebra.frac import Frac
from symbolic.algebra.lazy import Evaluation, Lazy
from symbolic.algebra.matrix import Mat
from symbolic.algebra.names import Abbreviation, Name, Named
from symbolic.algebra.scalar import Scalar
from symbolic.algebra.smt import example
from symbolic.algebra.surds import Surd
from symbolic.progress import check_time

POINTS = 24  # that are tried, until the value is real and finite at one
STEPS = 120  # of the random walk into the assumptions
PRECISIONS = (128, 512, 2048)
AGREED_BITS = 40
_FUNCTIONS = "exp log sin cos tan cot asin acos atan tanh coth conjugate".split()
_NAN = acb("nan")


def enclosure(expr: sympy.Expr, leaf: Callable[[Any], Any] | None = None) -> acb:
    """A formula as a ball, at the current precision. `leaf` encloses its parts, by default in the same way.

    The ball is not finite where the formula is not known to be.
    """
    if expr.is_Rational:
        return acb(fmpq(expr.p, expr.q))
    if isinstance(expr, Name) and expr.is_number:
        return acb(expr.source.ball())
    if isinstance(expr, sympy.CRootOf):
        roots = acb_poly([fmpq(c.p, c.q) for c in expr.poly.all_coeffs()[::-1]]).roots(tol=2.0**-1000, maxprec=8000)
        root = min(roots, key=lambda x: abs(complex(x) - complex(expr)))
        return acb(root.real) if expr.is_real else root
    if expr in (constants := {sympy.pi: acb.pi(), sympy.E: acb(1).exp(), sympy.I: acb(0, 1)}):
        return constants[expr]
    args, name = list(map(leaf or enclosure, expr.args)), type(expr).__name__
    if expr.is_Add or expr.is_Mul:
        return sum(args, acb(0)) if expr.is_Add else prod(args, start=acb(1))
    if expr.is_Pow:
        return args[0] ** int(expr.exp) if expr.exp.is_Integer else args[0] ** args[1]
    if name in ("Max", "Min") and all(x.imag.is_zero() for x in args):
        return acb(reduce(lambda a, b: getattr(a, name.lower())(b), (x.real for x in args)))
    if name in ("Abs", "re", "im"):
        return acb({"Abs": abs(args[0]), "re": args[0].real, "im": args[0].imag}[name])
    return getattr(args[0], name)() if name in _FUNCTIONS else _NAN


class Probe:
    """One point. A parameter that it does not list has an irregular positive value, which depends on the seed."""

    def __init__(self, point: Mapping[str, fmpq], seed: int, where: Mapping[Any, Any] | None = None) -> None:
        self._point, self._seed, self._where = point, seed, where or {}
        self._known: dict[Any, Any] = {}

    def parameter(self, name: str) -> acb:
        return acb(self._point.get(name) or fmpq(random.Random(f"{name} {self._seed}").randint(300, 3000), 1009))

    def value(self, x: Scalar) -> acb:
        if x.is_constant:
            return acb(x.ball())
        if isinstance(x, Frac):
            return self._frac(x, self._atom)
        assert isinstance(x, Lazy)
        if id(x) not in self._known:
            for node in (node for node in x.nodes() if not node.is_constant and id(node) not in self._known):
                self._known[id(node)] = node, self._node(node)
        return self._known[id(x)][1]

    def _frac(self, x: Frac, of_atom: Callable[[Atom], acb]) -> acb:
        atoms, used = x.field.atoms, x.atoms
        values = [of_atom(atom) if atom in used else _NAN for atom in atoms]
        above, below = (
            sum((prod((v ** int(k) for v, k in zip(values, m, strict=True) if k), start=acb(c)) for m, c in p), acb(0))
            for p in (x.num.terms(), x.den.terms())
        )
        return above / below

    def _atom(self, atom: Atom) -> acb:
        if atom not in self._known:
            self._known[atom] = acb(atom.ball()) if atom.is_constant else self._moving(atom)
        return self._known[atom]

    def _moving(self, atom: Atom) -> acb:
        if isinstance(atom, Surd):
            return _real_root(self.value(atom.radicand))
        if isinstance(atom, Algebraic):
            return self.formula(atom.expr()) * self.value(atom.display_scale())
        if isinstance(atom, Defined):
            return self.value(atom.source)
        if isinstance(atom, HalfTangent):
            return (self.formula(atom.angle) / 2).tan()
        if isinstance(atom, Exponential):
            return self.value(atom.exponent).exp()
        assert isinstance(atom, Parameter)
        return self.parameter(atom.name)

    def _node(self, node: Lazy) -> acb:
        args = [self.value(x) for x in node.args]
        if isinstance(node, Radical):
            return _real_root(args[0]) if node.is_real else args[0].sqrt()
        if isinstance(node, Evaluation):
            return self._frac(node.function, lambda atom: args[0] if atom == LAPLACE else self._atom(atom))
        if isinstance(node, Named) and node.formula() is None and not isinstance(node, LargestRoot | Abbreviation):
            return self._root(node)
        return acb(node.enclose(*(x.real if x.imag.is_zero() else x for x in args)))

    def _root(self, name: Named) -> acb:
        """A formula in a name that has none itself holds for any root of its polynomial on the same side."""
        if (terms := name.polynomial()) is None:
            return self.parameter(name.name + name.meaning)
        try:
            roots = acb_poly([acb(self.value(c).mid()) for c in terms]).roots(tol=2.0**-100, maxprec=1000)
        except ValueError:  # two of them meet here
            return _NAN
        side = getattr(name, "side", 0)
        roots = [x.mid() for x in roots if x.imag.contains(0) >= name.is_real and not x.real * side < 0]
        roots.sort(key=lambda x: (-float(x.real), -float(x.imag)))
        root = roots[getattr(name, "index", 0) % len(roots)] if roots else _NAN
        return acb(root.real) if name.is_real else root

    def formula(self, expr: sympy.Basic) -> Any:
        """A ball, or a matrix of them. A symbol may have a `definition` or a `source`, or be defined in `where`."""
        if expr not in self._known:
            self._known[expr] = self._matrix(expr) if expr.is_Matrix else self._scalar(expr)
        return self._known[expr]

    def _scalar(self, expr: sympy.Expr) -> acb:
        if not expr.is_Symbol:
            return enclosure(expr, self.formula)
        if (meant := self._where.get(expr, getattr(expr, "definition", None))) is not None:
            return self.formula(meant)
        return self.value(expr.source) if hasattr(expr, "source") else self.parameter(expr.name)

    def _matrix(self, expr: sympy.Basic) -> acb_mat:
        if isinstance(expr, sympy.MatrixBase | sympy.Identity):
            return acb_mat([[self.formula(expr[i, j]) for j in range(expr.cols)] for i in range(expr.rows)])
        if isinstance(expr, sympy.MatrixSymbol):
            return self.formula(self._where[expr])
        if isinstance(expr, sympy.BlockMatrix):  # of one row
            return acb_mat([sum(row, []) for row in zip(*(self.formula(x).tolist() for x in expr.blocks), strict=True)])
        if isinstance(expr, sympy.Inverse):
            return self.formula(expr.arg).inv(nonstop=True)
        if isinstance(expr, sympy.Transpose):
            return self.formula(expr.arg).transpose()
        return reduce(add if expr.is_MatAdd else mul, map(self.formula, expr.args))

    def broken(self, facts: frozenset[Fact]) -> Iterator[Fact]:
        for fact in sorted(facts, key=lambda x: x.key):
            x = self.value(fact.value).real
            if not (x > 0 or (fact.relation == "!=" and x < 0)):
                yield fact


def _real_root(radicand: acb) -> acb:
    return acb(radicand.real.sqrt()) if radicand.real > 0 else _NAN


@lru_cache(maxsize=1024)
def _point_in(facts: frozenset[Fact], seed: int) -> dict[str, fmpq] | None:
    """By drawing the parameters of a broken fact again, at first at random, and then near an example of z3."""
    draw, point, centre = random.Random(seed), dict[str, fmpq](), dict[str, fmpq]()
    for step in range(2 * STEPS):
        if (fact := next(Probe(point, seed).broken(facts), None)) is None:
            return point
        if step == STEPS:
            centre = {atom.name: x for atom, x in (example(facts) or {}).items() if isinstance(atom, Parameter)}
        for name in centre or sorted(_parameters(fact.value)):
            size = fmpq(draw.randint(300, 3000), 1009) * draw.choice((1, 1, -1))
            scale = fmpq(2) ** (
                -(step - STEPS) // 3 if centre else draw.randint(-1, 1) * draw.randint(0, step // 8 + 1)
            )
            point[name] = centre.get(name, 0) + size * scale
    return None


def _parameters(x: Frac) -> set[str]:
    atoms = {a for atom in x.atoms for a in (atom, *atom.needs)}
    angles = {x.name for atom in atoms if isinstance(atom, HalfTangent) for x in atom.angle.free_symbols}
    return angles | {atom.name for atom in atoms if isinstance(atom, Parameter)}


def _facts(x: Scalar) -> Iterator[Fact]:
    leaves = [x] if isinstance(x, Frac) else [y for node in x.nodes() for y in node.args]  # type: ignore[attr-defined]
    return (fact for y in leaves if isinstance(y, Frac) and not y.is_constant for fact in y.field.facts)


def agrees(
    formula: sympy.Basic,
    value: Scalar | Mat,
    where: Mapping[Any, Any] | None = None,
    at: Mapping[sympy.Symbol, sympy.Expr] | None = None,
) -> bool | None:
    """Whether the two are equal at a point that meets the assumptions. None where no such point was found.

    `at` has the values that some parameters of the formula were given in `value`.
    """
    given = {x.name: fmpq(y.p, y.q) for x, y in (at or {}).items()}
    entries = list(value) if isinstance(value, Mat) else [value]
    facts = frozenset(fact for x in entries for fact in _facts(x))
    with balls.precision(PRECISIONS[0]):
        points = ((point, seed) for seed in range(POINTS) if (point := _point_in(facts, seed)) is not None)
        for point, seed in islice(points, 1 if all(x.is_constant for x in entries) else None):
            check_time()
            if (answer := _agrees_at(point | given, seed, formula, entries, where)) is not None:
                return answer
    return None


def _agrees_at(
    point: dict[str, fmpq], seed: int, formula: sympy.Basic, entries: list[Scalar], where: Any
) -> bool | None:
    is_costly = any(x.is_costly for x in entries)
    for bits in PRECISIONS[:1] if is_costly else PRECISIONS:
        with balls.precision(bits):
            probe = Probe(point, seed, where)
            values = [probe.value(x) for x in entries]
            if not all(x.is_finite() or y.is_constant for x, y in zip(values, entries, strict=True)):
                return None
            shown = probe.formula(formula)
            gaps = [x - y for x, y in zip(shown.entries() if formula.is_Matrix else [shown], values, strict=True)]
            if not all(gap.contains(0) for gap in gaps):
                return False
            sizes = (abs(x) if balls.is_nonzero(x) else fmpq(1) for x in values)
            if is_costly or all(abs(gap) * 2**AGREED_BITS < size for gap, size in zip(gaps, sizes, strict=True)):
                return True
    return None
