"""What `Limit.certificate` returns. Nothing is returned that the checker has not accepted."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import sympy

from symbolic import checker
from symbolic.algebra import Frac, Mat, square_root, to_expr
from symbolic.algebra.atoms import Parameter
from symbolic.algebra.display import inequality
from symbolic.algebra.factor import root_in_field
from symbolic.algebra.names import expanded
from symbolic.algebra.signs import weak_sign
from symbolic.certificates import ends
from symbolic.certificates.notation import Notation, symbols_in, written
from symbolic.certificates.root_parameters import RootParameters
from symbolic.checking import verdict
from symbolic.core import Result
from symbolic.core.argument_types import ScalarLike
from symbolic.core.expressions import in_symbols
from symbolic.core.system_core import warn
from symbolic.errors import InputError, NotApplicable, TooLarge
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.io.objects import read_scalar
from symbolic.io.text import Reading
from symbolic.lti.bilinear import to_circle
from symbolic.questions.limit.facts import LimitFacts
from symbolic.questions.limit.proposition import CertificateText

VERSION = 1
MAX_ORDER = 40
MAX_RADICAL = 12  # operations
SECONDS = 25  # for the checker on each try with parameters
_NO_DESIGN = (
    "Only the lower end is certified, since no controller was found within the tolerance. For both ends, loosen it, or "
    "move the weights' poles off the boundary of stability."
)
_NO_CLOSED_FORM = (
    "Only the lower end is certified, since no controller in closed form was proved to reach it for all these values. "
    "For both ends, give the parameters values (--at, or .at())."
)


class Certificate(Result):
    """A proof that a limit lies between two ends, which `rhp check` verifies without trusting this package.

    A controller proves the upper end, and a dual witness proves that no controller beats the lower end. Saved as
    JSON it is the checker's input. As LaTeX it is a proposition with its proof.

    Attributes
    ----------
    lower, upper : sympy.Expr
        The ends. With parameters, `lower` is the closed form, and `upper` is that too or tends to it as the
        `constants` go to 0. `upper` is None for a bound, and where `remark` says why.
    constants : tuple of str
        The small positive constants of the controller.
    conditions : tuple
        What the proof needs besides the assumptions, such as z ≠ p.
    remark : str
        Why an optimum has no upper end, or "".
    statement : str
        What the checker says that it has proved.

    Examples
    --------
    >>> from symbolic import optimum
    >>> proof = optimum("(s-5)/(s-2)", "S").certificate()
    >>> proof.lower, proof.upper
    (7/3, 7/3)
    >>> proof.save("proof.json")
    """

    limit: LimitFacts
    parts: Mapping[str, Any]  # the file's formulas, by their keys
    meanings: Mapping[sympy.Symbol, sympy.Expr]  # of the parameters that stand for exponentials and roots
    constants: tuple[str, ...]
    conditions: tuple[sympy.Basic, ...]
    remark: str = ""
    _internal = ("limit", "parts", "meanings", "content")

    def _own(self, expr: sympy.Expr | None) -> sympy.Expr | None:
        images = {**self.meanings, **self.parts.get("where", {})}
        return None if expr is None else in_symbols(expr.xreplace(images).xreplace(images), self.scope.symbols)

    @cached_property
    def lower(self) -> sympy.Expr:
        return self._own(self.parts["lower"]) if self.limit.is_number else self.limit.expr

    @cached_property
    def upper(self) -> sympy.Expr | None:
        return self.lower if self.parts.get("upper") == self.parts["lower"] else self._own(self.parts.get("upper"))

    @cached_property
    def content(self) -> dict[str, Any]:
        setting = self.limit.setting
        head = {"version": VERSION, "kind": "certificate", "norm": "2" if setting.is_energy else "inf"}
        sizes = dict(zip(("measurements", "controls"), setting.G.shape, strict=True))
        head |= (sizes if setting.P else {"maps": setting.name.split("/")}) | (
            {"discrete": True} if self.scope.dt else {}
        )
        legend = {name.name: str(value).replace("**", "^") for name, value in self.meanings.items()}
        return head | {key: _text(part) for key, part in self.parts.items()} | ({"meaning": legend} if legend else {})

    @property
    def statement(self) -> str:
        return checker.statement(self.content)

    def text(self, digits: int | None = None) -> CertificateText:
        return CertificateText(self, digits)


def _text(part: Any) -> Any:
    if isinstance(part, dict):
        return {name.name: written(value) for name, value in part.items()}
    if isinstance(part, sympy.MatrixBase | list):
        return [_text(x) for x in (part if isinstance(part, list) else part.tolist())]
    return part if isinstance(part, str) else _decimal_text(part) if part.is_Rational else written(part)


def _decimal_text(number: sympy.Rational) -> str:
    """A long decimal fraction with its point, and any other as a quotient."""
    places = next((k for k in range(60) if 10**k % number.q == 0), 0)
    if number.q < 100 or not places:
        return str(number)
    digits = str(abs(number) * 10**places).zfill(places + 1)
    return f"{'-' if number < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def _require_rational(limit: LimitFacts) -> None:
    if limit.scope.has_delay or limit.trend:
        raise NotApplicable(
            "A certificate is for a rational plant and rational weights, and this problem has a delay. Use pade=n "
            "(--pade N) to certify the limit of its Padé approximation."
        )
    if limit.kind == "published" and not limit.is_corrected:
        raise NotApplicable("The published form differs from the proved bound here. Certify the corrected bound.")
    if limit.setting.blocks and limit.map != limit.setting.problem.name:
        raise NotApplicable(
            "A certificate is for a stack of S, T and KS. Write [SG; T_I] as [S; KS] with V = G, or for one stable "
            "loop give S the weight G."
        )
    if limit.is_pending:
        raise NotApplicable("No closed form was found for this optimum. Give the parameters values (--at, or .at()).")
    limit.setting.require_stabilizable()
    for point, *_ in limit.setting.partition.outside_poles() if limit.setting.P else ():
        if point.region == "rhp":
            raise NotApplicable(f"There is no certificate where P has the pole {point.equation} outside the loop.")
    if (order := limit.setting.given.structure.poles.polynomial.degree) > MAX_ORDER:
        raise TooLarge(
            f"A certificate is made for up to {MAX_ORDER} poles, and the plant has {order}. Reduce the model."
        )


def _needs(relation: sympy.Basic) -> Iterator[tuple[Frac, str]]:
    """A condition as one inequation. That an angle is not π needs none, since its half tangent is a number."""
    options = relation.args if isinstance(relation, sympy.Or) else (relation,)
    gaps = [to_frac(expanded(x.lhs - x.rhs)).numerator for x in options]
    if not any(gap.is_constant for gap in gaps):
        yield (sum((gap * gap for gap in gaps[1:]), gaps[0] ** 2) if gaps[1:] else gaps[0]), "!="


def _named_radicals(parts: dict[str, Any], taken: set[str]) -> dict[sympy.Symbol, sympy.Expr]:
    """Gives each long square root a name, in place."""
    keys = [key for key in ("K", "u", "v", "H", "lower", "upper") if key in parts]
    powers = (x for key in keys for x in parts[key].atoms(sympy.Pow) if x.exp == sympy.S.Half)
    long = sorted({x for x in powers if sympy.count_ops(x) > MAX_RADICAL}, key=sympy.count_ops)
    free = (sympy.Symbol(name) for k in count(1) if (name := f"r_{k}") not in taken)
    images = dict(zip(long, free, strict=False))
    parts |= {key: parts[key].xreplace(images) for key in keys if images}
    return {name: radical for radical, name in images.items()}


def _assembled(
    limit: LimitFacts, proof: ends.Ends, roots: RootParameters, needed: tuple[sympy.Basic, ...]
) -> Certificate:
    problem, notation = limit.setting.problem, Notation(limit.scope.parameters)

    def matrix(given: Mat, in_z: bool = bool(limit.scope.dt)) -> sympy.ImmutableMatrix:
        entries = [notation.expr(to_circle(x) if in_z else x) for x in given.exact()]
        return sympy.ImmutableMatrix(*given.shape, entries).xreplace({checker.s: sympy.Symbol("z" if in_z else "s")})

    def root(square: Frac) -> sympy.Expr:
        if all(isinstance(a, Parameter) for a in square.atoms):
            return to_expr(square_root(square))
        whole = root_in_field(square)
        sign = whole and weak_sign(whole)
        return notation.expr(whole * sign) if whole and sign else sympy.sqrt(notation.expr(square))

    if limit.setting.P:
        parts: dict[str, Any] = {"P": matrix(limit.setting.P.delayed)}
    else:
        parts = {"G": matrix(problem.G), "W": [matrix(W) for _, W in problem.blocks], "V": matrix(problem.V)}
    parts["K"] = matrix(proof.K)
    if proof.witness and limit.setting.is_energy:
        parts["H"] = matrix(Mat.of_entries(problem.V.width, problem.W.height, list(proof.witness.u)), False)
    elif proof.witness:
        parts |= {"u": matrix(proof.witness.u, False), "v": matrix(proof.witness.v.T, False)}
        if (place := proof.witness.place) is not None:
            parts["frequency"] = place if isinstance(place, str) else root(place)
    parts |= {"lower": root(proof.lower)} | ({"upper": root(proof.upper)} if proof.upper else {})

    where, defining, meanings = {}, [], {}
    for name, point in roots.roots:
        c, b, *_ = point.prime.poly.coefficients()
        if point.prime.degree == 2 and b.is_zero():
            where[name] = sympy.Pow(notation.expr(-c), sympy.S.Half, evaluate=False)
        else:
            equation = notation.expr(point.prime.poly.numerator).xreplace({checker.s: name})
            defining += [sympy.Gt(name, 0), sympy.Eq(equation, 0, evaluate=False)]
            meanings[name] = expanded(to_expr(point.value))
    where |= _named_radicals(parts, limit.scope.parameters)
    formulas = [x for part in (*parts.values(), *where.values(), *defining) for x in sympy.flatten([part])]
    used = set[Any]().union(*(symbols_in(x) for x in formulas if not isinstance(x, str)))
    needed = tuple(dict.fromkeys([*needed, *(inequality(p, "!=") for p in proof.nonzero)]))
    extra = [need for relation in needed for need in _needs(relation)]
    assume = notation.assumptions(problem.G.field, extra, used) + defining
    assume += [sympy.Gt(sympy.Symbol(name), 0) for name in proof.constants]
    parts |= {key: part for key, part in (("where", where), ("assume", assume)) if part}
    return Certificate(limit.scope, limit, parts, notation.meanings | meanings, proof.constants, needed)


def _candidates(limit: LimitFacts, tolerance: sympy.Rational) -> Iterator[Certificate]:
    problem = limit.setting.problem
    if problem.is_numeric:
        roots, attempts, needed = RootParameters(problem.G.field), ends.in_numbers(limit.solution, tolerance), ()
    else:
        roots = RootParameters.of(problem, limit.scope.parameters)
        attempts, needed = ends.in_symbols(limit.solution, roots), tuple(limit.conditions)
    return (_assembled(limit, pair, roots, needed) for pair in attempts)


@exclusive
def certificate(limit: LimitFacts, tolerance: ScalarLike) -> Certificate:
    gap = read_scalar(tolerance, Reading())
    if not (gap.is_Rational and sympy.Rational(1, 10**12) <= gap <= 1):
        raise InputError(f"The tolerance must be a number from 1e-12 to 1, such as 1e-6, not {gap}.")
    _require_rational(limit)
    words = "no controller came within the tolerance."
    for candidate in _candidates(limit, gap):
        is_proved, words = verdict(
            json.dumps(candidate.content).encode(), checker.SECONDS if limit.is_number else SECONDS
        )
        if is_proved and limit.kind == "optimum" and candidate.upper is None:
            remark = _NO_DESIGN if limit.is_number else _NO_CLOSED_FORM
            warn([remark])
            return replace(candidate, remark=remark, scope=replace(candidate.scope, remarks=(remark,)))
        if is_proved:
            return candidate
    remedy = "Loosen the tolerance." if limit.is_number else "Give the parameters values (--at, or .at())."
    raise NotApplicable(f"No certificate passed the checker: {words.removeprefix('Not proved: ')} {remedy}")
