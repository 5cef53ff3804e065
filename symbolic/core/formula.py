"""The two sympy forms of a value: `formula` with its `where`, which is shown, and `expr`, in the parameters alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, cast

import sympy

from symbolic.algebra import Frac, Scalar, square_root, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.display import with_surd_inside
from symbolic.algebra.extremes import Radical
from symbolic.algebra.formal import MAX_WEIGHT, actual, defined_in, is_formal, lowered, weight
from symbolic.algebra.lazy import Lazy
from symbolic.algebra.names import Abbreviation, Name, Named, expanded, swapped
from symbolic.core.expressions import Definition, Symbols
from symbolic.errors import if_known
from symbolic.io.convert import to_frac
from symbolic.printing.short_form.aliases import Alias, aliases_in, final_names
from symbolic.printing.short_form.factors import Phrase
from symbolic.printing.short_form.writer import ShortFormWriter

MAX_PHRASES = 40
MAX_PHRASE = 24  # operations
MAX_MULTIPLIED_OUT = 4  # the degree of the largest field in which `expr` is sought as a normal form


@lru_cache(maxsize=64)
def writer_for(typed: tuple[tuple[sympy.Expr, str], ...]) -> ShortFormWriter:
    """One that knows these typed sums and names, as far as they are short and rational."""
    phrases = []
    for expr, name in sorted(typed, key=lambda item: not item[1])[: 10 * MAX_PHRASES]:
        functions = expr.atoms(sympy.Function, Name) - (expr.atoms(sympy.exp) if name else set())
        simple = sympy.count_ops(expr) <= MAX_PHRASE * (2 if name else 1) and not expr.is_Symbol and not functions
        value = if_known(partial(to_frac, expr)) if simple and not (name and expr.has(sympy.Symbol("s"))) else None
        if value is not None and not value.is_numeric:
            phrases.append(Phrase(value.bare() if not value.field.tower else value, expr, name))
    return ShortFormWriter(phrases[:MAX_PHRASES])


def opened(formula: sympy.Basic) -> sympy.Basic:
    """A formula that is only a name is shown as what that stands for."""
    return formula.definition if isinstance(formula, Alias) and formula.definition is not None else formula


def resolved(formula: sympy.Basic, taken: set[str], symbols: Symbols) -> tuple[Any, dict[sympy.Symbol, Any]]:
    """(formula, where) in ordinary symbols. Each name is defined in the parameters and in earlier names."""
    aliases = aliases_in([formula])
    plain = {old: sympy.Symbol(new.name) for old, new in final_names(aliases, taken).items()}
    images = plain | {sympy.Symbol(name): x for name, x in symbols.items() if x != sympy.Symbol(name)}
    where = {
        plain[x]: Definition(cast(Named, x.source)) if x.definition is None else _tidy(swapped(x.definition, images))
        for x in aliases
    }
    return _tidy(swapped(formula, images)), where


def _tidy(formula: sympy.Basic) -> sympy.Basic:
    return swapped(formula, {x: y for x in formula.atoms(sympy.Mul) if (y := with_surd_inside(x)) is not x})


def written_out(value: Scalar, is_harmless: Callable[[Scalar], bool]) -> sympy.Expr:
    """The value with its roots put in.

    Multiplying out can remove the roots or some parameters. It can also bring a false singularity, and is not
    used where `is_harmless` finds one.
    """
    direct = expanded(to_expr(value))
    plain = if_known(lambda: _multiplied_out(value)) if direct != to_expr(value) or direct.atoms(Name) else None
    if plain is not None:
        other = expanded(to_expr(plain))
        if (len(other.free_symbols), sympy.count_ops(other)) < (
            len(direct.free_symbols),
            sympy.count_ops(direct),
        ) and is_harmless(plain):
            return other
    return direct


def _multiplied_out(x: Scalar, degree: int = MAX_MULTIPLIED_OUT) -> Scalar | None:
    if isinstance(x, Radical) and x.is_real:
        square = _multiplied_out(x.args[0])
        return square and square_root(square)
    if not (isinstance(x, Frac) and is_formal(x)) or x.size > 400 or weight(x) > MAX_WEIGHT:
        return None
    plain = lowered(x)
    is_small = weight(plain) <= degree and all(
        a.prime and a.prime.size < 40 and a.prime.degree < 3 for a in defined_in(plain)
    )
    return actual(plain) if is_small else None


def as_number(x: Scalar) -> Scalar | None:
    """x as a constant, also where its parameters cancel only once the roots are put in, as g does in √g/√(2g)."""
    if x.is_constant:
        return x
    if isinstance(x, Frac):
        plain = (
            None
            if x.has_s
            else if_known(partial(_multiplied_out, x, MAX_WEIGHT if _is_narrow(x) else MAX_MULTIPLIED_OUT))
        )
        return plain if plain is not None and plain.is_constant else None
    args = []
    for arg in cast(Lazy, x).args:
        if (number := as_number(arg)) is None:
            return None
        args.append(number)
    if not args or isinstance(x, Named):
        return Abbreviation(x.name, x.meaning, args[0]) if isinstance(x, Abbreviation) else None
    return square_root(args[0]) if isinstance(x, Radical) and x.is_real else cast(Lazy, x).over(args)


def _is_narrow(x: Frac) -> bool:
    return len({a for atom in x.atoms for a in (atom, *atom.needs) if isinstance(a, Parameter)}) == 1
