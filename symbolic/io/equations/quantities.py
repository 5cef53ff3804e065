"""Exact arithmetic on the values at an equilibrium, with a name for each that lies outside it, such as x0^a."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count

import sympy

from symbolic.algebra import Frac, to_expr
from symbolic.algebra.signs import ANY, possible_signs
from symbolic.errors import InputError, RhpError
from symbolic.io.convert import assuming, to_frac
from symbolic.io.delays import with_exponentials
from symbolic.io.operations import Matrix
from symbolic.io.signals import signals_in

DIGITS = 30
_BY_EXP = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth)
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
_INVERSES = {sympy.asin: (-1, 1), sympy.atan: (-1, 1), sympy.acos: (0, 2), sympy.atan2: (-2, 2)}  # ranges, in π/2
Values = Mapping[sympy.Symbol, sympy.Expr]


def positive(expr: sympy.Expr) -> sympy.Basic:
    return sympy.Gt(expr, 0, evaluate=False)


def is_exact(expr: sympy.Expr) -> bool:
    """True for what a transfer matrix can hold."""
    with suppress(RhpError):
        return to_frac(expr) is not None
    return False


def rounded(number: sympy.Expr) -> sympy.Rational:
    value = number.evalf(DIGITS)
    if not (value.is_Float or value == 0):
        raise InputError(f"{number} is not a real number. Change the values.")
    return sympy.Rational(str(value))


class Quantities:
    """`named` defines each name in the parameters, and `facts` is what is known of the names."""

    def __init__(self, relations: Sequence[sympy.Basic], taken: Iterable[str]) -> None:
        self.relations, self.named, self.facts = list(relations), dict[sympy.Symbol, sympy.Expr](), list[sympy.Basic]()
        self._taken = {name.replace("_", "") for name in taken}
        self._exponentials = set[sympy.Expr]()  # all so far, so that exp(50) is known as the square of exp(25)

    def exact(self, expr: sympy.Expr, more: Sequence[sympy.Basic] = ()) -> Frac:
        """Under `more` assumptions. A signal counts as a parameter. Raises InputError unless it is real and finite."""
        plain = self._plain(expr)
        facts = [x for x in self.facts if x.free_symbols & sympy.Tuple(plain, *more).free_symbols & self.named.keys()]
        self._exponentials |= {x for x in plain.atoms(sympy.exp) if not signals_in(x)}
        field = assuming([*self.relations, *facts, *more])
        return to_frac(plain, with_exponentials([Matrix(list(self._exponentials))], field))

    def tidy(self, expr: sympy.Expr, more: Sequence[sympy.Basic] = ()) -> sympy.Expr:
        """The same value in lowest terms, where that is shorter."""
        tidied = to_expr(self.exact(expr, more)).xreplace(
            self.named | {sympy.Symbol(x.name): x for x in signals_in(expr)}
        )
        return min(tidied, expr, key=sympy.count_ops)

    def signs(self, expr: sympy.Expr, more: Sequence[sympy.Basic] = ()) -> frozenset[int]:
        return possible_signs(self.exact(expr, more))

    def _plain(self, expr: sympy.Expr) -> sympy.Expr:
        if not expr.args or isinstance(expr, sympy.CRootOf):
            return expr
        if isinstance(expr, (*_BY_EXP, sympy.sec, sympy.csc)):
            return self._plain(expr.rewrite(sympy.exp) if isinstance(expr, _BY_EXP) else _by_cosine(expr))
        if expr.func in (sympy.log, *_INVERSES):
            return self._name(expr.func(*map(self.tidy, expr.args)))
        if expr.is_Pow and not (expr.exp.is_Rational and (expr.exp.q in (1, 2, 4, 8) or is_exact(expr))):
            return self._power(self.tidy(expr.base), self.tidy(expr.exp))
        if _is_nested(expr):
            return self._name(expr.func(self.tidy(expr.args[0])))
        if isinstance(expr, _WAVES) and expr.has(*_INVERSES):
            opened = sympy.expand_trig(expr)
            return self._plain(opened) if opened != expr else expr.func(self._plain(expr.args[0]))
        return expr.func(*map(self._plain, expr.args))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """x^(2a - 1) is (x^a)²/x, and x^(7/10) is x/x^(3/10), so that few names are needed."""
        if base in (0, 1):
            return sympy.nan if base == 0 and self.signs(exponent) != {1} else base
        if 1 not in self.signs(base):
            raise InputError(f"{base**exponent} is not real. Check the sign of the base.")
        total = sympy.S.One
        for term in sympy.Add.make_args(sympy.expand(exponent)):
            scale, rest = term.as_coeff_Mul()
            if rest == 1:
                whole = sympy.floor(scale + sympy.S.Half)
                total *= self._plain(base) ** whole
                scale, rest = sympy.sign(scale - whole), abs(scale - whole)
            total *= self._name(base ** (rest / scale.q)) ** scale.p
        return total

    def _name(self, value: sympy.Expr) -> sympy.Expr:
        if is_exact(value):
            return value
        if not isinstance(value, (sympy.Pow, sympy.log, *_INVERSES)) and not _is_nested(value):
            return self._plain(value)  # sympy has evaluated it, at least in part
        for name in (name for name, known in self.named.items() if known == value):
            return name
        name = next(sympy.Symbol(x) for x in _names() if x.replace("_", "") not in self._taken)
        self._taken.add(name.name.replace("_", ""))
        self.facts += self._known(name, value)
        self.named[name] = value
        return name

    def _known(self, name: sympy.Symbol, value: sympy.Expr) -> list[sympy.Basic]:
        if value.is_number:
            near, slack = rounded(value), abs(rounded(value)) / 10 ** (DIGITS - 2)
            return [positive(name - near + slack), positive(near + slack - name)]
        if value.is_Pow or _is_nested(value):
            return [positive(name)] if value.is_Pow else []
        signs = self.signs(value.args[0] - isinstance(value, sympy.log) * sympy.S.One) if value.args[1:] == () else ANY
        low, high = _INVERSES.get(type(value), (None, None))
        middle = sympy.pi / 2 - name if isinstance(value, sympy.acos) else name
        ends = [] if low is None else [positive(name - low * sympy.pi / 2), positive(high * sympy.pi / 2 - name)]
        return ends + [positive(middle * sign) for sign in signs if sign and len(signs) == 1]


def _is_nested(expr: sympy.Expr) -> bool:
    """True for a wave of an angle that is no exact one, such as sin(sin(x))."""
    return isinstance(expr, _WAVES) and expr.args[0].has(*_WAVES, *_BY_EXP, sympy.exp, sympy.Abs)


def _names() -> Iterator[str]:
    return (f"kappa_{k}" for k in count(1))


def _by_cosine(expr: sympy.Expr) -> sympy.Expr:
    return 1 / (sympy.cos if isinstance(expr, sympy.sec) else sympy.sin)(expr.args[0])


def settled(named: Values, values: Values) -> tuple[dict[sympy.Symbol, sympy.Expr], list[str]]:
    """The names that these values of the parameters make exact or numbers, and a warning for each that is rounded."""
    fixed, doubts = {}, []
    for name, definition in (item for item in named.items() if item[0] not in values):
        if is_exact(value := definition.xreplace(values)):
            fixed[name] = value
        elif value.is_number:
            fixed[name] = rounded(value)
            doubts.append(f"{as_text(value)} is rounded to {DIGITS} digits, and every result is for the rounded model.")
    return fixed, doubts


def caveat(name: sympy.Symbol, definition: sympy.Expr) -> str:
    return f"{name} stands for {as_text(definition)}, and is treated as a parameter of its own."


def as_text(expr: sympy.Expr) -> str:
    return str(expr).replace("**", "^")
