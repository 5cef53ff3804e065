"""Sympy expressions and inequalities as exact scalars and facts."""

from collections.abc import Iterable
from functools import lru_cache

import sympy
from flint import fmpq

from symbolic.algebra import ONE, ZERO, Frac, Scalar, balls, maximum
from symbolic.algebra.atoms import PI, Parameter
from symbolic.algebra.decide import text
from symbolic.algebra.exponentials import exp, simple_rotation, turned
from symbolic.algebra.factor import factor
from symbolic.algebra.field import RATIONALS, Fact, Field
from symbolic.algebra.frac import polynomial, sign_of_constant
from symbolic.algebra.isolate import Isolation, PolynomialRoot
from symbolic.algebra.names import Name
from symbolic.algebra.signs import fact, possible_signs
from symbolic.algebra.smt import is_possible
from symbolic.algebra.surds import sqrt
from symbolic.errors import InputError, TooLarge

MAX_DEGREE = 1000
MAX_TERMS = 200_000
MAX_BITS = 400_000
MAX_EXPONENT = 10**5


def to_frac(expr: sympy.Expr, field: Field = RATIONALS) -> Frac:
    """A real expression in normal form. A square root adds its radicand's sign to the facts."""
    try:
        return _convert(expr, field)
    except ZeroDivisionError:
        subject = "An entry" if expr.has(sympy.zoo, sympy.nan) else _shown(expr)
        raise InputError(f"{subject} divides by zero. Check its denominators and the values given.") from None


def _shown(expr: sympy.Basic) -> str:
    written = str(expr)
    return written if len(written) < 80 else written[:77] + "..."


def _convert(expr: sympy.Expr, field: Field) -> Frac:
    return Frac.of(fmpq(expr.p, expr.q), field) if expr.is_Rational else _convert_once(expr, field)


@lru_cache(maxsize=1024)
def _convert_once(expr: sympy.Expr, field: Field) -> Frac:
    if isinstance(expr, Name):
        return expr.source.exact() * Frac.of(1, field)
    if expr.is_Symbol:
        return Frac.of(Parameter(expr.name), field)
    if expr is sympy.pi:
        return Frac.of(PI, field)
    if expr.is_Add:
        return _checked(sum((_convert(term, field) for term in expr.args), ZERO))
    if expr.is_Mul:
        total = ONE
        for term in expr.args:
            total = _checked(total * _convert(term, field))
        return total
    if expr.is_Pow and expr.exp.is_Rational:
        return _power(expr, field)
    if isinstance(expr, sympy.cos | sympy.sin | sympy.tan | sympy.cot) and not expr.has(sympy.Symbol("s")):
        cosine, sine = _rotation(expr.args[0], field)
        top, bottom = {"cos": (cosine, ONE), "sin": (sine, ONE), "tan": (sine, cosine), "cot": (cosine, sine)}[
            type(expr).__name__
        ]
        return top / bottom
    if isinstance(expr, sympy.exp) or expr is sympy.E:
        return _exponential(expr, field)
    if isinstance(expr, sympy.tanh | sympy.coth):
        power = _exponential(sympy.exp(2 * expr.args[0], evaluate=False), field)
        return ((power - 1) / (power + 1)) ** (1 if isinstance(expr, sympy.tanh) else -1)
    if isinstance(expr, sympy.Abs) and not expr.has(sympy.Symbol("s")):
        value = _convert(expr.args[0], field)
        return maximum([value, -value]).exact()
    if isinstance(expr, sympy.CRootOf) and expr.is_real:
        return _algebraic_number(expr, expr.poly.all_coeffs()) * Frac.of(1, field)
    raise _refusal(expr)


def _exponential(expr: sympy.Expr, field: Field) -> Frac:
    exponent = _convert(sympy.S.One if expr is sympy.E else expr.args[0], field)
    if exponent.has_delay or exponent.denominator.has_s or exponent.degree > 1:
        raise InputError(f"{_shown(expr)} is not a delay. Write exp(-T*s) with T > 0.")
    if exponent.at(0).is_constant and abs(exponent.at(0).ball()) > MAX_EXPONENT:
        raise TooLarge(
            f"{_shown(expr)} has an exponent of over {MAX_EXPONENT:,}, which is the limit. Rescale the model."
        )
    return exp(exponent)


def _refusal(expr: sympy.Expr) -> Exception:
    if expr.has(sympy.zoo, sympy.nan):
        return ZeroDivisionError()
    if expr.has(sympy.I):
        return InputError("Coefficients must be real. Write a conjugate pair of roots as one real quadratic.")
    return InputError(
        f"{_shown(expr)} is not supported. An entry must be rational in s, with coefficients made of numbers, "
        "parameters, pi, sqrt, exp, sin, cos and tan. It may have delays exp(-T*s)."
    )


def _checked(value: Frac) -> Frac:
    if max(len(value.num), len(value.den)) > MAX_TERMS:
        raise TooLarge(f"An entry expands to over {MAX_TERMS:,} terms, which is the limit. Use fewer parameters.")
    if max(value.num.total_degree(), value.den.total_degree()) > MAX_DEGREE:
        raise TooLarge(f"An entry has a degree over {MAX_DEGREE}, which is the limit. Reduce the model.")
    return value


def _power(expr: sympy.Expr, field: Field) -> Frac:
    base, exponent = _convert(expr.base, field), expr.exp
    if exponent.q & (exponent.q - 1) and base.is_rational and base.rational > 0 and exponent.q <= 12:
        radical = sympy.Pow(balls.rational(base.rational), sympy.Rational(1, exponent.q))
        base = _algebraic_number(radical, [1, *[0] * (exponent.q - 1), -balls.rational(base.rational)]) * Frac.of(
            1, field
        )
    elif exponent.q > 1 and (base.has_s or exponent.q not in (2, 4, 8)):
        raise _refusal(expr)
    else:
        for _ in range(exponent.q.bit_length() - 1):
            base = _real_root(base, expr)
    count = abs(exponent.p)
    degree = max(base.num.total_degree(), base.den.total_degree())
    terms = max(len(base.num), len(base.den))
    if count * degree > MAX_DEGREE:
        raise TooLarge(f"{_shown(expr)} has a degree over {MAX_DEGREE}, which is the limit. Reduce the model.")
    if count * base.size * 3 // terms > MAX_BITS:
        raise TooLarge(f"{_shown(expr)} has numbers of over {MAX_BITS:,} bits, which is the limit. Rescale the model.")
    variables = len(base.atoms)
    if min(sympy.binomial(count + terms - 1, count), sympy.binomial(count * degree + variables, variables)) > MAX_TERMS:
        raise TooLarge(f"{_shown(expr)} expands to over {MAX_TERMS:,} terms, which is the limit. Use fewer parameters.")
    return base**exponent.p


def _real_root(radicand: Frac, expr: sympy.Expr) -> Frac:
    signs = possible_signs(radicand)
    if -1 in signs and 1 not in signs:
        raise InputError(f"{_shown(expr)} is not real, and coefficients must be. Check the sign under the root.")
    if -1 in signs:
        radicand = radicand.into(radicand.field.widened(facts=[fact(radicand, ">=")]))
    return sqrt(radicand)


def _algebraic_number(number: sympy.Expr, coefficients: list[sympy.Expr]) -> Frac:
    """The root of this polynomial, leading coefficient first, that sympy's `number` denotes."""
    near = sympy.Rational(str(number.evalf(60)))
    target = Frac.of(fmpq(near.p, near.q))
    roots: list[Scalar] = []
    for prime, _ in factor(polynomial([to_frac(sympy.S(c)) for c in coefficients[::-1]])):
        if prime.degree == 1:
            roots.append(-prime.at(0))
            continue
        isolation = Isolation(prime)
        real = [i for i, enclosure in enumerate(isolation.enclosures) if enclosure.imag.is_zero()]
        roots += [
            PolynomialRoot(str(number), "a real root", prime, i, isolation, real=True, spelling=number) for i in real
        ]
    with balls.precision(256):
        return min(roots, key=lambda root: (root - target).ball().abs_upper()).exact()


def _rotation(angle: sympy.Expr, field: Field) -> tuple[Frac, Frac]:
    """(cos, sin) of a sum of multiples of angles."""
    return turned([_simple_rotation(term, field) for term in sympy.Add.make_args(sympy.expand(angle))], field)


def _simple_rotation(term: sympy.Expr, field: Field) -> tuple[int, tuple[Frac, Frac]]:
    """(n, (cos a, sin a)) for a term n·a."""
    scale, rest = term.as_coeff_Mul()
    if term == 0 or (rest is sympy.pi and 12 % scale.q == 0):
        return 1, (to_frac(sympy.cos(term), field), to_frac(sympy.sin(term), field))
    if any(
        not (a.is_Atom or a.is_Mul or a.is_Add or (a.is_Pow and a.exp.is_Rational))
        for a in sympy.preorder_traversal(term)
    ):
        raise InputError(f"The angle {_shown(term)} is not supported. Name it as a parameter.")
    _convert(term, field)
    return simple_rotation(term, field)


def assuming(relations: Iterable[sympy.Basic]) -> Field:
    """The rationals under these inequalities. Contradictions are an error."""
    facts: set[Fact] = set()
    relations = sorted(relations, key=lambda r: any(not p.exp.is_Integer for p in r.atoms(sympy.Pow)))
    for relation in relations:
        greater, less = (relation.lhs, relation.rhs) if relation.rel_op[0] in ">!" else (relation.rhs, relation.lhs)
        field = RATIONALS.widened(facts=facts)
        value, kind = to_frac(greater, field) - to_frac(less, field), relation.rel_op.replace("<", ">")
        if value.has_s:
            raise InputError(f'The assumption "{text(relation)}" holds s. Assumptions are about parameters.')
        facts |= value.field.facts
        if not value.is_constant:
            facts.add(fact(value, kind))
        elif sign_of_constant(value) not in {">": (1,), ">=": (0, 1), "!=": (-1, 1)}[kind]:
            raise InputError(f'The assumption "{text(relation)}" is false. Change the values or the assumptions.')
    check_consistent(frozenset(facts), ", ".join(map(text, relations)))
    return RATIONALS.widened(facts=facts)


def check_consistent(facts: frozenset[Fact], shown: str) -> None:
    """Raise InputError unless the facts leave the parameters room to vary."""
    if all(
        f.value.den.is_one() and all(c > 0 for c in f.value.num.coeffs()) and _is_polynomial(f.value) for f in facts
    ):
        return  # they all hold where every parameter is positive

    if is_possible([(f.value, ">" if f.relation == ">=" else f.relation) for f in facts], facts):
        return
    if is_possible([(f.value, f.relation) for f in facts], facts):
        raise InputError(f'The assumptions "{shown}" force an equality. Substitute it with --at or .at() instead.')
    raise InputError(f'The assumptions "{shown}" contradict each other. Remove or correct one.')


def _is_polynomial(value: Frac) -> bool:
    return all(isinstance(atom, Parameter) for atom in value.atoms)
