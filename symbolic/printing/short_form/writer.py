"""Turns an exact value into the formula that is shown."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from math import prod
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Mat, S, Scalar, balls, to_expr
from symbolic.algebra.atoms import Atom, HalfTangent, Parameter
from symbolic.algebra.display import Piece, atom_expr, pieces_of, polynomial_expr, product, product_of, root_of
from symbolic.algebra.exponentials import terms_of
from symbolic.algebra.extremes import Radical, root_expr
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.formal import defined_in, is_formal
from symbolic.algebra.isolate import PolynomialRoot
from symbolic.algebra.lazy import Either, Evaluation, Lazy, Operation, Repeated
from symbolic.algebra.names import Abbreviation, Name, Named, expanded, swapped
from symbolic.algebra.probe import agrees
from symbolic.algebra.record import unrecorded
from symbolic.algebra.signs import weak_sign
from symbolic.errors import RhpWarning
from symbolic.printing.short_form.aliases import HELPER, Alias, aliases_in, cost
from symbolic.printing.short_form.factors import MAX_SIZE, Factors, Phrase
from symbolic.printing.short_form.sums import MAX_TERMS, Sums, is_negative, written

INLINE = 2  # a definition with at most so many operations gets no name
WORTH_A_NAME = 4  # operations, for a part that repeats
MAX_DEFINED_SIZE = 4000
MAX_SHOWN_POLYNOMIAL = 250
MAX_SPLIT_TERMS = 8
SIGNED_TERMS = 12  # the sign of a longer factor is not sought, merely to choose how it is written
FAILED = "A short form did not have the value that was proved, so that value is shown as it stands. Please report this."


class ShortFormWriter:
    """Writes values with `Alias`es for their names. Each formula is compared with its value before it is given."""

    def __init__(self, phrases: Sequence[Phrase] = ()) -> None:
        self._factors = Factors(phrases)
        self._sources: dict[str, sympy.Expr] = {}

    def __call__(self, value: Scalar) -> sympy.Expr:
        with unrecorded():  # only weak signs are used, and they only choose between equal forms
            return self.checked(self._with_repeats_named(self._write(value)), value)

    def checked(self, formula: sympy.Basic, value: Scalar | Mat, where: Mapping[Any, Any] | None = None) -> sympy.Basic:
        """The formula if it has this value at an exact point, and otherwise the value as it stands."""
        with unrecorded():
            if answer := agrees(formula, value, where):
                return formula
            if answer is False:
                warnings.warn(FAILED, RhpWarning, stacklevel=2)
            if isinstance(value, Mat):
                return self.converted(expanded(sympy.ImmutableMatrix(*value.shape, [to_expr(x) for x in value])))
            return self.converted(expanded(to_expr(value)))

    def _write(self, x: Scalar) -> sympy.Expr:
        if isinstance(x, Frac):
            return self._write_frac(x)
        if isinstance(x, Named):
            return self.name(x)
        if isinstance(x, Either):
            forms = [y for y in x.forms if not (isinstance(y, Frac) and len(y.num) > 2 * MAX_TERMS)]
            return min(map(self._write, forms or x.forms), key=cost)
        if isinstance(x, Repeated):
            inner = self._write(x.args[0])
            return Alias(HELPER, inner) if sympy.count_ops(inner) >= WORTH_A_NAME else inner
        if isinstance(x, Radical) and x.is_real:
            whole = root_expr(x.args[0], self._write, partial(self._pieces, is_square=True))
            return min(whole, self._root_by_terms(x.args[0]) or whole, key=sympy.count_ops)
        assert isinstance(x, Lazy)
        if x.size > MAX_DEFINED_SIZE or isinstance(x, Evaluation) or not x.inline:
            return self.converted(to_expr(x))
        args = [self._write(arg) for arg in x.args]
        if isinstance(x, Operation) and x.symbol != "+":
            (left, a), (right, b) = (arg.as_coeff_Mul() for arg in args)
            unit, rest = (left * right, a * b) if x.symbol == "*" else (left / right, a / b)
            return min(unit * rest, product(unit, [rest]), key=sympy.count_ops)
        return x.write(*args)

    def _write_frac(self, x: Frac) -> sympy.Expr:
        if x.is_constant and not is_formal(x):
            return self.converted(to_expr(x))
        tower = x.shrunk().field.tower
        is_radical = tower and not x.has_s and len(x.num) == 1 and x.is_real
        if is_radical and not (square := (x * x).shrunk()).field.tower and (sign := weak_sign(x)):
            return sign * root_of(*self._pieces(square, is_square=True))
        whole = product_of(*self._pieces(x))
        return whole if x.has_s else min(whole, self._term_by_term(x) or whole, key=sympy.count_ops)

    def _root_by_terms(self, square: Scalar) -> sympy.Expr | None:
        is_small = isinstance(square, Frac) and len(square.den) == 1 and len(square.num) <= 2 * MAX_SPLIT_TERMS
        root = root_in_field(square.shrunk()) if isinstance(square, Frac) and is_small else None
        if root is None or root.is_constant or len(root.num) == 1 or not (sign := weak_sign(root)):
            return None
        return self._term_by_term(root * sign)

    def _term_by_term(self, x: Frac) -> sympy.Expr | None:
        """A quotient by one product of parameters as a sum, such as 2/z_1 + 2/z_2."""
        if not (1 < len(x.num) <= MAX_SPLIT_TERMS and len(x.den) == 1) or x.den.is_one() or x.field.has_angle:
            return None
        return None if x.shrunk().field.tower else sympy.Add(*(product_of(*self._pieces(y)) for y in terms_of(x)))

    def _pieces(self, x: Frac, is_square: bool = False) -> tuple[sympy.Expr, list[Piece]]:
        """Factors in an angle or in a radical are left to `display`."""
        x = x.shrunk()
        if x.size > 10 * MAX_SIZE or x.field.tower:
            named = self._factors.without_radical(x) if x.field.tower and x.size <= MAX_SIZE else []
            forms = [self._displayed(x), *(self._in_factors(y) for y in named)]
            return min(forms, key=lambda form: sympy.count_ops(product_of(*form))) if named else forms[0]
        angular = prod((p**k for p, k in x.factors()[1] if any(isinstance(a, HalfTangent) for a in p.atoms)), start=ONE)
        return self._in_factors(self._factors.shortest((x / angular).shrunk(), is_square), angular)

    def _in_factors(self, x: Frac, angular: Frac = ONE) -> tuple[sympy.Expr, list[Piece]]:
        unit, pieces = self._displayed(angular)
        scale, powers = x.factors()
        unit *= balls.rational(scale.rational)
        for p, k in powers:
            expr = written(self._factors.sums(p.field).best(p.num), lambda i, p=p: self._variable(p.field.atoms[i]))  # type: ignore[misc]
            if len(p.num) > 1 and self._reads_better_negated(p, expr, k):
                unit, p, expr = unit * (-1) ** abs(k), -p, -expr
            pieces.append(Piece(expr, k, p))
        return _with_sign_inside(unit, _with_coth(pieces))

    def _displayed(self, x: Frac) -> tuple[sympy.Expr, list[Piece]]:
        unit, pieces = pieces_of(x)
        return unit, [
            replace(piece, expr=_radicals_joined(self._collected(self.converted(piece.expr)))) for piece in pieces
        ]

    def _collected(self, expr: sympy.Expr) -> sympy.Expr:
        """A sum with cosines or radicals in it, with its terms collected if that is shorter."""
        terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(expr)]
        if not 3 < len(terms) <= MAX_TERMS or not expr.free_symbols or not all(c.is_Rational for c, _ in terms):
            return expr
        powers = [[_as_power(x) for x in sympy.Mul.make_args(rest) if x != 1] for _, rest in terms]
        bases = sorted({base for term in powers for base, _ in term}, key=sympy.default_sort_key)
        stand_ins = {x: S if x == sympy.Symbol("s") else Frac.of(Parameter(f"x{k}")) for k, x in enumerate(bases)}
        products = (prod((stand_ins[x] ** k for x, k in term), start=ONE) for term in powers)
        p = sum((x * fmpq(c.p, c.q) for (c, _), x in zip(terms, products, strict=True)), ZERO)
        back = {next(iter(x.atoms)): base for base, x in stand_ins.items() if not x.has_s}
        variables = [back.get(atom, sympy.Symbol("s")) for atom in p.field.atoms]
        collected = written(Sums(p.field, list(map(sympy.count_ops, variables))).best(p.num), variables.__getitem__)
        return min(expr, collected, key=sympy.count_ops)

    @staticmethod
    def _reads_better_negated(p: Frac, expr: sympy.Expr, power: int) -> bool:
        """A factor is written so that it is positive, if its sign is known."""
        lead = p.leading() if p.has_s else p
        is_easy = len(lead.num) < SIGNED_TERMS and all(atom.prime for atom in defined_in(lead))
        if sign := weak_sign(lead) if is_easy else None:
            return sign == -1
        return len(lead.num) < SIGNED_TERMS and is_negative(to_expr(lead)) if p.has_s else is_negative(expr)

    def _variable(self, atom: Atom) -> sympy.Expr:
        if phrase := self._factors.atoms.get(atom):
            typed = self.converted(phrase.typed)
            return Alias(phrase.name, typed) if phrase.name else typed
        return self.converted(atom_expr(atom))

    def converted(self, expr: sympy.Basic) -> sympy.Basic:
        """A sympy expression with its `Name`s spelled."""
        return swapped(expr, {name: self.name(name.source) for name in expr.atoms(Name)})

    def name(self, source: Named) -> sympy.Expr:
        """A named quantity's alias, or its formula where that is too short to need one."""
        if source.identity not in self._sources:
            self._sources[source.identity] = self._defined(source)
        return self._sources[source.identity]

    def _defined(self, source: Named) -> sympy.Expr:
        if isinstance(source, PolynomialRoot) and source.spelling is not None:
            return source.spelling
        value, key = source.formula(), getattr(source, "key", None)
        if value is not None and value.size < (
            MAX_DEFINED_SIZE if isinstance(source, Abbreviation) or not value.is_constant else 300
        ):
            formula = self(value)
            is_short = sympy.count_ops(formula) <= INLINE and not any(
                not x.exp.is_Integer for x in formula.atoms(sympy.Pow)
            )
            return (
                formula
                if is_short and not formula.has(sympy.re, sympy.im)
                else Alias(source.name, formula, source, key)
            )
        if matrices := getattr(source, "matrices", None):
            parts = tuple(Alias(name, self.matrix(matrix)) for name, matrix in matrices.items())
        elif isinstance(source, PolynomialRoot):
            key = f"{source.equation.bare().key} {source.index}"
            parts = (self.polynomial(source.equation.numerator),) if source.equation.size < MAX_SHOWN_POLYNOMIAL else ()
        else:
            coefficients = source.polynomial() or []
            short = (
                0
                < sum(c.size for c in coefficients)
                < (MAX_SHOWN_POLYNOMIAL if source.is_constant else MAX_DEFINED_SIZE)
            )
            parts = (
                (sympy.Add(*(self(c) * sympy.Symbol("s") ** k for k, c in enumerate(coefficients))),) if short else ()
            )
        return Alias(source.name, None, source, key or source.identity, parts)

    def polynomial(self, p: Frac) -> sympy.Expr:
        """A polynomial in s, up to a factor that is free of s."""
        if p.is_numeric:
            return self.converted(polynomial_expr(p))
        return sympy.Mul(*(x for x in sympy.Mul.make_args(self(p)) if x.has(sympy.Symbol("s"))))

    def matrix(self, matrix: Mat) -> sympy.ImmutableMatrix:
        with unrecorded():
            entries = sympy.ImmutableMatrix(*matrix.shape, [self._write(x) for x in matrix])
            return self.checked(self._with_repeats_named(entries), matrix)

    @staticmethod
    def _with_repeats_named(expr: sympy.Basic) -> sympy.Basic:
        """Long sums and radicals that stand in the formula twice, or in one of its definitions too, get a name."""
        known = {x.definition: x for x in aliases_in([expr]) if x.definition is not None and not x.definition.is_Matrix}
        expr = swapped(expr, {definition: x for definition, x in known.items() if definition != expr})
        while True:
            entries = list(expr) if expr.is_Matrix else [expr]
            counts = Counter(x for entry in entries for x in sympy.preorder_traversal(entry) if _may_be_named(x))
            gains = {
                x: (n - 1) * ops for x, n in counts.items() if n > 1 and (ops := sympy.count_ops(x)) >= WORTH_A_NAME
            }
            if not gains:
                return _with_squares(_with_exponential_named(expr))
            part = max(gains, key=lambda x: (gains[x], sympy.default_sort_key(x)))
            expr = swapped(expr, {part: Alias(HELPER, part)})


def _with_squares(expr: sympy.Basic) -> sympy.Basic:
    """(x - 1)·(x + 1) is x² - 1."""

    def joined(term: sympy.Expr) -> sympy.Expr:
        for factor in term.args:
            base, power = factor.as_base_exp()
            if base.is_Add and (x := base - 1).is_Symbol and x.name != "s" and (x - 1) ** power in term.args:
                unit, rest = (term / factor / (x - 1) ** power).as_coeff_Mul()
                return product(unit, [*sympy.Mul.make_args(rest), (x**2 - 1) ** power])
        return term

    while changed := {x: y for x in expr.atoms(sympy.Mul) if (y := joined(x)) is not x}:
        expr = swapped(expr, changed)
    return expr


def _with_exponential_named(expr: sympy.Basic) -> sympy.Basic:
    """An exponential gets a name where its powers stand three times or more, as in x·(x² - x + 1)."""
    entries = list(expr) if expr.is_Matrix else [expr]
    exponentials = [x for entry in entries for x in sympy.preorder_traversal(entry) if isinstance(x, sympy.exp)]
    exponentials = [x for x in exponentials if x.free_symbols and not any(y.name == "s" for y in x.free_symbols)]
    for base in sorted(set(exponentials), key=lambda x: (x.exp.could_extract_minus_sign(), sympy.default_sort_key(x))):
        powers = {x: x.exp / base.exp for x in exponentials if (x.exp / base.exp).is_Integer}
        if len(powers) == len(set(exponentials)) and len(exponentials) > 2:
            return swapped(expr, {x: Alias(HELPER, base) ** k for x, k in powers.items()})
    return expr


def _with_sign_inside(unit: sympy.Expr, pieces: list[Piece]) -> tuple[sympy.Expr, list[Piece]]:
    """-(s - z) is z - s, and -(exp(-s) - 1) is 1 - exp(-s)."""
    for k, piece in sorted(enumerate(pieces), key=lambda item: -item[1].power) if unit < 0 else ():
        p, signs = piece.value, [x.could_extract_minus_sign() for x in sympy.Add.make_args(piece.expr)]
        if piece.power % 2 and p is not None and (p.has_delay or p.degree == 1) and sorted(signs) == [False, True]:
            return -unit, [*pieces[:k], Piece(-piece.expr, piece.power, -p), *pieces[k + 1 :]]
    return unit, pieces


def _with_coth(pieces: list[Piece]) -> list[Piece]:
    """(exp(x) + 1)/(exp(x) - 1) is coth(x/2), and its reciprocal tanh(x/2)."""
    for above, below in permutations(pieces, 2):
        power = above.expr - 1
        if isinstance(power, sympy.exp) and below.expr == power - 1 and above.power == -below.power:
            if power.has(sympy.Symbol("s")) or above.value is None or below.value is None:
                continue
            function = sympy.coth if above.power > 0 else sympy.tanh
            joined = Piece(function(power.exp / 2), abs(above.power), above.value / below.value)
            return [*(x for x in pieces if x is not above and x is not below), joined]
    return pieces


def _may_be_named(x: sympy.Expr) -> bool:
    return (
        bool(x.is_Add or (x.is_Pow and not x.exp.is_Integer and x.exp.is_positive))
        and bool(x.free_symbols)
        and not any(y.name == "s" or y.name.endswith("_") for y in x.free_symbols)
    )


def _radicals_joined(expr: sympy.Expr) -> sympy.Expr:
    """sqrt(a)*sqrt(b) as sqrt(a*b). The field's radicands are never negative."""

    def joined(term: sympy.Expr) -> sympy.Expr:
        roots = [x for x in term.args if x.is_Pow and x.exp == sympy.S.Half and x.free_symbols]
        radical = sympy.Pow(sympy.Mul(*(x.base for x in roots)), sympy.S.Half, evaluate=False)
        return sympy.Mul(*(x for x in term.args if x not in roots), radical) if roots[1:] else term

    return swapped(expr, {x: y for x in expr.atoms(sympy.Mul) if (y := joined(x)) is not x})


def _as_power(x: sympy.Expr) -> tuple[sympy.Expr, int]:
    return (x.base, int(x.exp)) if x.is_Pow and x.exp.is_Integer and x.exp > 0 else (x, 1)
