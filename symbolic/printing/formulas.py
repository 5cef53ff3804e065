"""Sympy expressions as terminal text, LaTeX, and Python or MATLAB source."""

import keyword
import re
from collections.abc import Callable, Collection
from typing import Any

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symbolic.algebra.display import with_surd_inside
from symbolic.algebra.names import Name, swapped
from symbolic.io.signals import Signal
from symbolic.io.tokens import GREEK, spelled
from symbolic.printing.short_form.aliases import Alias

_LATIN_LOOKALIKES = "omicron Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron Rho Tau Chi".split()
_LATEX_SETTINGS = {"mat_str": "bmatrix", "mat_delim": "", "imaginary_unit": "j", "min": -5, "max": 8, "order": "none"}
_GREEK_STEM = re.compile(f"({'|'.join(sorted(set(GREEK.values()) - {'pi', 'mu', 'nu', 'xi'}))})[A-Za-z][0-9]*")
_LATIN_STEM = re.compile(r"(?!th[0-9]*$)([A-Za-z])(?:[A-Za-z][0-9]*|max|min|in|out|ref|nom|(?<=w)[0-9]|(?<=w)BT)")
_FREQUENCIES = {*"B b BT T c n d r z p o 0 max min".split()}  # w with another index is rather a weight


class Variable(sympy.Symbol):
    """A symbol by whose powers a sum is printed, as it is by those of s."""


SHIFT = Variable("z")


def with_shift(expr: sympy.Basic) -> sympy.Basic:
    """A discrete system's formula, ready to print."""
    return swapped(expr, {x: SHIFT for x in expr.free_symbols if x.name in ("s", "z")})


def digits_of(number: int) -> str:
    """Decimal digits, however many there are: Python's own conversion has a limit."""
    return str(fmpz(number))


def ordered_terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Terms by falling powers of s, except as in 1 - s, or else with the positive ones first."""
    terms, s = (
        expr.as_ordered_terms(),
        next((x for x in expr.free_symbols if x.name == "s" or isinstance(x, Variable)), None),
    )
    if expr.has(Signal):  # the highest derivatives lead
        terms = sorted(terms, key=lambda term: -max((x.order for x in term.atoms(Signal)), default=0))
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        return [first, *(term for term in terms if term is not first)]
    if expr.is_number and expr.has(sympy.I):
        return sorted(terms, key=lambda term: term.has(sympy.I))
    if s is not None and all(term.as_independent(s)[1].as_base_exp()[0] in (s, 1) for term in terms):
        terms = sorted(terms, key=lambda term: -term.as_coeff_exponent(s)[1])
        return terms[::-1] if [term.could_extract_minus_sign() for term in terms] == [True, False] else terms
    if s is not None and any(x.has(s) for x in expr.atoms(sympy.exp)):
        terms = sorted(terms, key=lambda x: (any(y.has(s) for y in x.atoms(sympy.exp)), -_power_of(s, x)))
        return terms[::-1] if [term.could_extract_minus_sign() for term in terms] == [True, False] else terms
    terms = sorted(terms, key=lambda term: (term.could_extract_minus_sign(), -_named_degree(term)))
    reciprocals = iter(sorted(filter(_is_reciprocal, terms), key=lambda term: str(term.as_coeff_Mul()[1])))
    terms = [next(reciprocals) if _is_reciprocal(term) else term for term in terms]
    return terms[:1] + sorted(terms[1:], key=lambda term: term.is_Rational) if expr.free_symbols else terms


def _power_of(s: sympy.Symbol, term: sympy.Expr) -> int:
    return int(term.as_powers_dict().get(s, 0))


def _is_reciprocal(term: sympy.Expr) -> bool:
    """Such terms go by their names, as in 2/z_1 + 2/z_2."""
    unit, rest = term.as_coeff_Mul()
    return bool(unit > 0 and rest.is_Pow and rest.base.is_Symbol and rest.exp == -1)


def _named_degree(term: sympy.Expr) -> int:
    """Names lead their sums, as in z_1/M + w and h^2 + b_1*b_2."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return max((int(k) for base, k in powers if isinstance(base, Alias) and k.is_Integer), default=0)


def _ordered_factors(expr: sympy.Expr) -> list[sympy.Expr]:
    """A coefficient stands before its power of s, that before the sums in s, and a delay last."""

    def place(factor: sympy.Expr) -> int:
        if factor.has(Signal):
            return 1 if factor.as_base_exp()[0].is_Symbol else 2 if factor.is_Add else 3
        if not any(x.name == "s" or isinstance(x, Variable) for x in factor.free_symbols):
            return 0
        return 3 if isinstance(factor, sympy.exp) else 1 if factor.as_base_exp()[0].is_Symbol else 2

    return sorted(expr.as_ordered_factors(), key=place)


def _in_order(expr: sympy.Mul) -> sympy.Expr:
    unit, rest = with_surd_inside(expr).as_coeff_Mul()
    return sympy.Mul(*([unit] if unit != 1 else []), *_ordered_factors(rest), evaluate=False)


class _Products:
    """Prints sums and products of named matrices, in the order in which they were written."""

    _print: Callable[[Any], str]
    times, inverse, transpose, brackets = "·", "⁻¹", "'", "({})"

    def _factor(self, expr: sympy.Expr) -> str:
        return self.brackets.format(self._print(expr)) if expr.is_Add else self._print(expr)

    def _print_MatMul(self, expr: sympy.MatMul) -> str:
        first, *rest = expr.args
        if first == -1:
            return "-" + self._print(sympy.MatMul(*rest))
        if not first.is_Matrix and first.is_Pow and first.base.is_Symbol and first.exp.is_negative:
            return f"{self._print(sympy.MatMul(*rest))}/{self._print(1 / first)}"
        return self.times.join(map(self._factor, expr.args))

    def _print_MatAdd(self, expr: sympy.MatAdd) -> str:
        first, *rest = map(self._print, expr.args)
        return first + "".join(f" - {x[1:].lstrip()}" if x.startswith("-") else f" + {x}" for x in rest)

    def _marked(self, expr: sympy.Expr, mark: str) -> str:
        base = self._print(expr.args[0])
        return (base if isinstance(expr.args[0], sympy.MatrixSymbol) else self.brackets.format(base)) + mark

    def _print_Inverse(self, expr: sympy.Inverse) -> str:
        return self._marked(expr, self.inverse)

    def _print_Transpose(self, expr: sympy.Transpose) -> str:
        return self._marked(expr, self.transpose)

    def _print_Identity(self, expr: sympy.Identity) -> str:
        return "I"


class _Text(_Products, StrPrinter):
    projector = "Π"

    def __init__(self) -> None:
        super().__init__({"order": "none"})

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return ordered_terms(expr)

    def _print_Mul(self, expr: sympy.Mul) -> str:
        x = _in_order(expr) if expr.is_Mul else expr
        return str(super()._print_Mul(x) if x.is_Mul or x is expr else self._print(x))

    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return spelled(expr.name)

    _print_Dummy = _print_Symbol

    def _print_MatrixSymbol(self, expr: sympy.MatrixSymbol) -> str:
        return str(expr.name.replace("Pi_", self.projector + "_"))

    def _print_BlockMatrix(self, expr: sympy.BlockMatrix) -> str:
        return self._print(expr.args[0])

    def _print_Integer(self, expr: sympy.Integer) -> str:
        return digits_of(expr.p)

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return f"{digits_of(expr.p)}/{digits_of(expr.q)}"

    def _print_Float(self, expr: sympy.Float) -> str:
        return re.sub(r"\.0(?=e|$)", "", StrPrinter({"min": -5, "max": 8, "full_prec": False}).doprint(expr))

    def _print_MatrixBase(self, expr: sympy.MatrixBase) -> str:
        return "[" + "; ".join(", ".join(self._print(x) for x in row) for row in expr.tolist()) + "]"

    def _print_Relational(self, expr: sympy.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_Or(self, expr: sympy.Or) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return self._print(sympy.exp(1, evaluate=False))


class _Terminal(_Text):
    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        is_quotient = bool(expr.exp.is_Integer and expr.exp < -1)
        return ("1/" if is_quotient else "") + super()._print_Pow(
            expr.base**-expr.exp if is_quotient else expr, rational
        )


class _Plain(_Text):
    times, inverse, transpose, projector = "*", "**-1", ".T", "Pi"


def exact_text(expr: sympy.Basic) -> str:
    """A formula in sympy's spelling. The grammar reads it back, unless it has named matrices."""
    return str(_Plain().doprint(expr))


def text(expr: sympy.Basic) -> str:
    """A formula for the terminal."""
    written = str(_Terminal().doprint(expr)).replace("**", "^")
    return re.sub(r"\*I\b", "j", written) if expr.has(sympy.Float) and not expr.free_symbols else written


class _Latex(_Products, LatexPrinter):
    times, inverse, transpose, brackets = r"\,", "^{-1}", "^{H}", r"\left({}\right)"
    reversible = False
    taken: Collection[str] = ()  # the names in the formula

    def doprint(self, expr: sympy.Basic) -> str:
        self.taken = {x.name for x in expr.free_symbols}
        return str(super().doprint(expr))

    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return ordered_terms(expr)

    def _print_Mul(self, expr: sympy.Mul) -> str:
        x = _in_order(expr) if expr.is_Mul else expr
        return str(super()._print_Mul(x) if x.is_Mul or x is expr else self._print(x))

    def _print_Rational(self, expr: sympy.Rational) -> str:
        if expr.q == 1:
            return digits_of(expr.p)
        return rf"{'- ' if expr.p < 0 else ''}\frac{{{digits_of(abs(expr.p))}}}{{{digits_of(expr.q)}}}"

    def _print_Float(self, expr: sympy.Float) -> str:
        return re.sub(r"\.0(?= |$)", "", super()._print_Float(expr))

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        name = spelled(expr.name)
        if not self.reversible and (usual := subscripted(name)) not in self.taken:
            name = usual
        stem, _, index = name.partition("_")
        if name.endswith("_") and (self.reversible or index):
            return _letters(name)
        if isinstance(expr, Name | Alias) and re.fullmatch(r"[a-z][A-Z]?_[0-9_]+", name):
            letter, owner = (stem[0], [stem[1]]) if len(stem) == 2 else (stem, [])  # zW_1 is zero 1 of W
            return f"{_letters(letter)}_{{{','.join([*owner, *index.split('_')])}}}"
        if isinstance(expr, Alias) and index in ("0", "e"):  # a signal at its equilibrium, as h1_0 is h_{1,0}
            own = self._print_Symbol(sympy.Symbol(stem))
            return f"{own[:-1]},{index}}}" if "_{" in own else f"{own}_{{{index}}}"
        numbered = re.fullmatch(r"([A-Za-z]+)([0-9]+)", name)
        if numbered:
            return f"{_letters(numbered[1])}_{{{numbered[2]}}}"
        if "_" in index:
            return _letters(name)
        if index.isdigit() and self.reversible:
            index = f"{{{index}}}"
        elif index[1:] and not index.isdigit():
            is_word = index.isalpha() and not isinstance(expr, Alias)
            index = "\\" + index if _is_greek(index) else rf"\mathrm{{{index}}}" if is_word else index
        return _letters(stem) + (f"_{{{index}}}" if index else "")

    _print_Dummy = _print_Symbol

    def _print_Signal(self, expr: Signal) -> str:
        name = self._print_Symbol(sympy.Symbol(re.sub(r"^th(?=[0-9]*$)", "theta", expr.stem)))
        if expr.index:
            return f"{name}({expr.step})"
        letter, mark, index = name.partition("_{")
        if expr.order > 3:
            name += f"^{{({expr.order})}}"
        elif expr.order == 1 and letter in ("i", "j") and not expr.lag:  # a dot on these would not be seen
            name = rf"\frac{{d{name}}}{{dt}}"
        elif expr.order:
            name = rf"\{'d' * expr.order}ot{{{letter}}}{mark}{index}"
        return name + (f"(t - {self.parenthesize(expr.lag, 50, strict=True)})" if expr.lag else "")

    def _print_MatrixSymbol(self, expr: sympy.MatrixSymbol) -> str:
        stem, _, index = expr.name.partition("_")
        return (r"\mathcal{B}" if stem == "B" and index[:1] in ("z", "p") else _letters(stem)) + (
            f"_{{{index}}}" if index else ""
        )


def subscripted(name: str) -> str:
    """A name as it is meant: Tw is T_w, wB is omega_B and tauI is tau_I. A word such as mass stays one."""
    match = _GREEK_STEM.fullmatch(name) or _LATIN_STEM.fullmatch(name)
    if not match or _is_greek(name.rstrip("0123456789")):
        return name
    stem, index = match[1], name[match.end(1) :]
    return f"{'omega' if stem == 'w' and index in _FREQUENCIES else stem}_{index}"


def _is_greek(name: str) -> bool:
    return name in GREEK.values() and name not in _LATIN_LOOKALIKES


def _letters(name: str) -> str:
    escaped = name.replace("_", "\\_")
    return "\\" + name if _is_greek(name) else name if len(name) == 1 else rf"\mathit{{{escaped}}}"


def latex(expr: sympy.Basic, reversible: bool = False) -> str:
    """A formula in LaTeX. With `reversible`, T_1 and T1 look alike but read back as themselves."""
    printer = _Latex(_LATEX_SETTINGS)
    printer.reversible = reversible
    return str(printer.doprint(expr))


class _Displayed(_Latex):
    """Never a small fraction: one inside another, or in a line of text, takes a slash."""

    slashed = False
    command = r"\frac"

    def _print(self, expr: sympy.Basic, **settings: Any) -> str:
        if isinstance(expr, sympy.MatrixBase):
            self.command = r"\dfrac"
        is_product = isinstance(expr, sympy.Mul | sympy.Pow | sympy.Rational) and not expr.is_Matrix
        above, below = _fraction(expr) if is_product else ([], [])
        if not below or settings:
            return str(super()._print(expr, **settings))
        sign, outer, self.slashed = "- " * expr.could_extract_minus_sign(), self.slashed, True
        top, bottom = (self._factors(part, outer) for part in (above, below))
        self.slashed = outer
        if outer:
            return rf"{sign}{top}/\left({bottom}\right)" if below[1:] else f"{sign}{top}/{bottom}"
        return rf"{sign}{self.command}{{{top}}}{{{bottom}}}"

    def _factors(self, factors: list[sympy.Expr], is_bracketed: bool) -> str:
        if len(factors) == 1 and not (is_bracketed and factors[0].is_Add):
            return self._print(factors[0])
        return " ".join(rf"\left({self._print(x)}\right)" if x.is_Add else self._print(x) for x in factors) or "1"


def _fraction(expr: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The factors above and below the line, without the sign."""
    unit, rest = with_surd_inside(expr).as_coeff_Mul()
    above, below = (
        ([x] if x != 1 else []) for x in map(sympy.S, (abs(unit.p), unit.q) if unit.is_Rational else (abs(unit), 1))
    )
    for factor in _ordered_factors(rest) if rest != 1 else ():
        base, power = factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)
        if power.is_negative:
            below.append(base if power == -1 else sympy.Pow(base, -power, evaluate=False))
        else:
            above.append(factor)
    return above, below


def typeset(expr: sympy.Basic, place: str = "display") -> str:
    """A formula in LaTeX for a document. `place` is "display", "table" or "text"."""
    printer = _Displayed(_LATEX_SETTINGS)
    printer.slashed, printer.command = place == "text", r"\dfrac" if place == "table" else r"\frac"
    spaced = re.sub(r"(\\mathit\{\w+\}) (?=\\mathit|[A-Za-z])", r"\1\\,", printer.doprint(expr))
    return re.sub(r"(?<=[\w}]) (?=\\mathit)", r"\\,", spaced)


def source_code(name: str, expr: sympy.Basic, language: str, dt: sympy.Expr | None = None) -> str:
    """Statements that define `name`: for sympy in Python, and for the Control System Toolbox in MATLAB."""
    expr = expr.xreplace(
        {x: x.source.evalf(20) for x in expr.free_symbols if isinstance(x, Name) and x.source.is_constant}
    )
    reserved = {*keyword.kwlist, *"sympy end function case switch otherwise elseif catch tf".split(), name}
    renamed: dict[sympy.Symbol, sympy.Symbol] = {}
    taken = {spelled(x.name) for x in expr.free_symbols}
    for x in sorted(expr.free_symbols, key=str):
        word = spelled(x.name)
        while word in reserved or (word != spelled(x.name) and word in taken):
            word += "_"
        renamed[x] = sympy.Symbol(word)
    expr = expr.xreplace(renamed)
    if language == "python":
        lines = [f"{new} = sympy.Symbol({old.name!r})" for old, new in renamed.items()]
        return "\n".join(["import sympy", "", *lines, f"{name} = {_Python().doprint(expr)}", ""])
    variable, setup = ("z", f"z = tf('z', {text(dt)});") if dt else ("s", "s = tf('s');")
    is_system = any(x.name == variable for x in renamed.values())
    free = [x.name for x in renamed.values() if x.name != variable]
    free += [x.name for x in dt.free_symbols if x.name not in free] if dt and is_system else []
    lines = ([f"% Set first: {', '.join(free)}"] if free else []) + ([setup] if is_system else [])
    expr = with_shift(expr) if dt else expr
    return "\n".join([*lines, f"{name} = {_Matlab().doprint(expr).replace('**', '^')};", ""])


class _Python(_Text):
    def _print_Rational(self, expr: sympy.Rational) -> str:
        return f"sympy.Rational({digits_of(expr.p)}, {digits_of(expr.q)})"

    def _print_Mul(self, expr: sympy.Mul) -> str:
        return "*".join(self.parenthesize(factor, 50) for factor in expr.args)

    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        return f"sympy.Pow({self._print(expr.base)}, {self._print(expr.exp)})"

    def _print_Function(self, expr: sympy.Expr) -> str:
        return f"sympy.{type(expr).__name__}({self.stringify(expr.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Pi(self, expr: sympy.Expr) -> str:
        return "sympy.pi"

    def _print_ImaginaryUnit(self, expr: sympy.Expr) -> str:
        return "sympy.I"

    def _print_MatrixBase(self, expr: sympy.MatrixBase) -> str:
        return "sympy.Matrix([" + ", ".join(f"[{self.stringify(row, ', ')}]" for row in expr.tolist()) + "])"


class _Matlab(_Text):
    def _print_MatrixBase(self, expr: sympy.MatrixBase) -> str:
        """Octave cannot stack a row of plain numbers on a row of systems."""
        rows = [list(map(self._print, row)) for row in expr.tolist()]
        for k, row in enumerate(rows if expr.has(sympy.Symbol("s"), SHIFT) else ()):
            row[0] = row[0] if expr[k, :].has(sympy.Symbol("s"), SHIFT) else f"tf({row[0]})"
        return "[" + "; ".join(", ".join(row) for row in rows) + "]"

    def _print_Function(self, expr: sympy.Expr) -> str:
        name = {"Abs": "abs", "conjugate": "conj", "re": "real"}.get(type(expr).__name__, type(expr).__name__)
        return f"{name}({self.stringify(expr.args, ', ')})"

    def _print_LatticeOp(self, expr: sympy.Expr) -> str:
        return f"max([{self.stringify(expr.args, ', ')}])"

    def _print_ImaginaryUnit(self, expr: sympy.Expr) -> str:
        return "1i"
