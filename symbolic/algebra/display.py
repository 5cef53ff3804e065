"""Normal forms as sympy expressions, spelled as a person would write them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from math import gcd, lcm, prod
from typing import Any

import sympy
from flint import fmpq

from symbolic.algebra import balls, trig
from symbolic.algebra.atoms import LAPLACE, Algebraic, Atom, Defined, Exponential, HalfTangent, Parameter
from symbolic.algebra.formal import in_powers
from symbolic.algebra.frac import ONE, ZERO, Frac
from symbolic.algebra.signs import weak_sign

MAX_FACTORED_TERMS = 3000  # larger polynomials are left expanded
MAX_FACTORED_NAMES = 8  # beyond which sympy takes long to factor even a short sum
MAX_TIDIED_TERMS = 60
SQUARES_BONUS = 2  # operations that a sum of squares may cost more than a difference
MAX_EXPONENT = 20  # exp(n*x) is factored as a power of exp(x) up to this n
MAX_CONDITION_TERMS = 200  # a longer condition is not tidied


@dataclass(frozen=True)
class Piece:
    """One factor of a displayed product. `value` has the sign of `expr`, and is None if unknown."""

    expr: sympy.Expr
    power: int
    value: Frac | None


def frac_expr(x: Frac) -> sympy.Expr:
    """x in factored form."""
    return balls.rational(x.rational) if x.is_rational else product_of(*pieces_of(x))


def product_of(unit: sympy.Expr, pieces: Sequence[Piece]) -> sympy.Expr:
    return product(unit, [piece.expr**piece.power for piece in pieces])


def root_of(unit: sympy.Expr, pieces: Sequence[Piece]) -> sympy.Expr:
    """The square root of a product that is not negative. Squares come out, with `Abs` only where a sign is open."""
    outside, inside = [], []
    for piece in pieces:
        half, odd = int(piece.power / 2), piece.power % 2
        sign = None if piece.value is None or (half % 2, odd) == (0, 0) else weak_sign(piece.value)
        base = -piece.expr if sign == -1 else piece.expr
        unit *= (-1) ** odd if sign == -1 else 1
        outside.append((sympy.Abs(base, evaluate=False) if half % 2 and sign is None else base) ** half)
        inside += [base ** (piece.power - 2 * half)] * odd
    scale, surd = sympy.sqrt(abs(unit)).as_coeff_Mul()
    number = sympy.sign(unit) * surd**2
    if not inside:
        return product(scale, [surd, *outside])
    if (scale * number).p == 1 < number:  # sqrt(2*x)/2 is sqrt(x/2)
        scale, number = scale * number, 1 / number
    if all(factor.as_base_exp()[1] < 0 for factor in inside) and abs(number) <= 1:
        return product(scale, [*outside, _kept(product(1 / number, [1 / factor for factor in inside]), -1)])
    return product(scale, [*outside, _kept(product(number, inside), 1)])


def _kept(radicand: sympy.Expr, sign: int) -> sympy.Expr:
    """The root, or its reciprocal, of a product that sympy would split."""
    return sympy.Pow(radicand, sympy.Rational(sign, 2), evaluate=False)


def with_surd_inside(term: sympy.Expr) -> sympy.Expr:
    """A product in which sqrt(2)*sqrt(x) is sqrt(2*x). It is left unevaluated, since sympy would split that again."""
    factors = [y for x in sympy.Mul.make_args(term) for y in sympy.Mul.make_args(x)]
    roots = [x for x in factors if x.is_Pow and x.exp in (sympy.S.Half, -sympy.S.Half)]
    surd = next((x for x in roots if x.base.is_Rational), None)
    radical = max((x for x in roots if x.free_symbols), key=lambda x: x.exp, default=None)
    if surd is None or radical is None:
        return term
    unit, number = sympy.Mul(*(x for x in factors if x.is_Rational)), surd**2
    if unit.q % number.p == 0:
        unit, number = unit * number, 1 / number
    scale, inside = radical.base.as_coeff_Mul()
    is_above = radical.exp > 0 or number > 1
    inside = inside if is_above == (radical.exp > 0) else 1 / inside
    radicand = product((number * scale ** (2 * radical.exp)) ** (1 if is_above else -1), [inside])
    others = [x for x in (unit, *(x for x in factors if not x.is_Rational)) if x not in (1, surd, radical)]
    return sympy.Mul(*others, _kept(radicand, 1 if is_above else -1), evaluate=False)


def modulus_of(unit: sympy.Expr, pieces: Sequence[Piece]) -> sympy.Expr:
    """The modulus of a real product."""
    return root_of(unit**2, [replace(piece, power=2 * piece.power) for piece in pieces])


def polynomial_expr(x: Frac) -> sympy.Expr:
    """A polynomial in s, by powers of s, up to a positive factor."""
    x = _without_half_angles(x)
    return sympy.Add(*(frac_expr(c) * sympy.Symbol("s") ** k for k, c in enumerate(x.coefficients())))


def inequality(p: Frac, relation: str) -> sympy.Basic:
    """`p relation 0` with each term on the side where it is positive, and numbers on the right."""
    if len(p.num) > MAX_CONDITION_TERMS:
        return sympy.Rel(_expanded(*_in_cosines(p)), 0, relation, evaluate=False)
    expr = frac_expr(_without_half_angles(p)).as_coeff_Mul()
    terms = sympy.Add.make_args(expr[1] * sympy.sign(expr[0]))
    left = sympy.Add(*(t for t in terms if not t.could_extract_minus_sign()))
    right = sympy.Add(*(-t for t in terms if t.could_extract_minus_sign()))
    if left.is_number or (relation == "!=" and not right.is_number and str(left) < str(right)):
        return sympy.Rel(right, left, relation.replace(">", "<"), evaluate=False)
    return sympy.Rel(left, right, relation, evaluate=False)


def _in_cosines(p: Frac) -> tuple[Frac, dict[Atom, sympy.Expr]]:
    """`_without_half_angles` for a long polynomial: one in stand-ins for cos a and sin a, and what those are."""
    waves = dict[Atom, sympy.Expr]()
    for atom in (a for a in p.atoms if isinstance(a, HalfTangent)):
        own: dict[Atom, sympy.Expr] = {
            Parameter(f"{wave} {atom.var}"): wave(atom.angle) for wave in (sympy.cos, sympy.sin)
        }
        (cos, sin), half = map(Frac.of, own), (_degree(p, atom) + 1) // 2
        powers = enumerate(in_powers(p, atom))
        p = sum(
            (c * (1 - cos) ** (k // 2) * (1 + cos) ** (half - (k + 1) // 2) * sin ** (k % 2) for k, c in powers), ZERO
        )
        waves |= own
    return p, waves


def _without_half_angles(p: Frac) -> Frac:
    """A polynomial in tan(a/2), times the positive power of cos(a/2) that makes it one in cos a and sin a."""
    for atom in p.atoms if p.den.is_one() else ():
        if isinstance(atom, HalfTangent):
            p = p / (1 + Frac.of(atom) ** 2) ** ((_degree(p, atom) + 1) // 2)
    return p


def product(unit: sympy.Expr, factors: list[sympy.Expr]) -> sympy.Expr:
    """The product, with a leading minus moved into a factor that can take it."""
    if unit.is_negative:
        for i, factor in enumerate(factors):
            base, power = factor.as_base_exp()
            mixed = base.is_Add and len({term.could_extract_minus_sign() for term in base.args}) == 2
            if mixed and power.is_odd and not base.has(sympy.Symbol("s")):
                unit, factors = -unit, [*factors[:i], (-base) ** power, *factors[i + 1 :]]
                break
    whole = sympy.Mul(*factors)
    if whole.is_Add and whole.free_symbols and (abs(unit) != 1 or unit.is_Float):
        return sympy.Mul(unit, whole, evaluate=False)
    return unit * whole


def pieces_of(x: Frac) -> tuple[sympy.Expr, list[Piece]]:
    """The pieces of x, or of its reciprocal where a radical reads better in the denominator."""
    if x.is_rational:
        return balls.rational(x.rational), []
    unit, pieces = _pieces(x)
    if x.is_constant or x.has_s or x.field.ring.is_plain(x.num) or x.size > 400 or x.shrunk().field.degree > 16:
        return unit, pieces
    other_unit, others = _pieces(x.inverse())
    if 1.25 * sum(len(str(p.expr)) for p in others) < sum(len(str(p.expr)) for p in pieces):
        return 1 / other_unit, [Piece(p.expr, -p.power, p.value) for p in others]
    return unit, pieces


def _pieces(x: Frac) -> tuple[sympy.Expr, list[Piece]]:
    angles = sorted(
        {a for atom in x.atoms for a in (atom, *atom.needs) if isinstance(a, HalfTangent)}, key=lambda a: a.var
    )
    if angles:
        x = _balanced(x)
    if len(x.num) + len(x.den) > MAX_FACTORED_TERMS or x.size > 40 * MAX_FACTORED_TERMS:
        unit, powers = ONE, [(x.numerator, 1), (x.denominator, -1)]
    else:
        unit, powers = x.factors()
    scale = balls.rational(unit.rational)
    groups = [(p, k, {a: _degree(p, a) for a in angles}) for p, k in powers]
    for angle in angles:
        groups = _with_double_angle(_pair_half_angles(groups, angle), angle)
    pieces = []
    for p, k, degrees in groups:
        content, expr = _tidy(p, degrees)
        scale *= content**k
        known = p * (1 if content > 0 else -1) if all(d % 2 == 0 for d in degrees.values()) else None
        if expr != 1:
            pieces.append(Piece(expr, k, known))
    return scale, pieces


def _degree(p: Frac, atom: Atom) -> int:
    return int(p.num.degrees()[p.field.atoms.index(atom)]) if atom in p.field.atoms else 0


def _balanced(x: Frac) -> Frac:
    """x with each radical of an angle rescaled to match `Algebraic.expr`, as a formal quotient."""
    images = list(x.field.ring.gens)
    for index, atom in enumerate(x.field.tower):
        images[index] = images[index] * atom.display_scale().into(x.field).num
    num, den = x.num.compose(*images), x.den.compose(*images)
    common = num.gcd(den)
    return Frac(x.field, num / common, den / common)


_Group = tuple[Frac, int, dict[HalfTangent, int]]


def _pair_half_angles(groups: list[_Group], angle: HalfTangent) -> list[_Group]:
    """Add the power of cos(a/2) that t hides, and multiply factors of odd degree in pairs."""
    hidden = -sum(k * degrees[angle] for _, k, degrees in groups)
    if hidden:
        groups = [*groups, (ONE, hidden, {a: int(a == angle) for a in groups[0][2]})]
    done: list[_Group] = []
    odd: dict[int, list[_Group]] = defaultdict(list)
    for group in groups:
        (odd[group[1]] if group[2][angle] % 2 else done).append(group)
    for k, members in odd.items():
        members.sort(key=lambda g: (g[2][angle], g[0].size > 5, len(g[0].num), sorted(a.var for a in g[0].atoms)))
        for (p, _, first), (q, _, second) in zip(members[::2], members[1::2], strict=False):
            done.append((p * q, k, {a: first[a] + second[a] for a in first}))
        done += members[len(members) // 2 * 2 :]
    return done


def _with_double_angle(groups: list[_Group], angle: HalfTangent) -> list[_Group]:
    """(cos a - sin a)·(cos a + sin a) is cos 2a."""
    t = Frac.of(angle)
    for first, second in combinations((g for g in groups if g[2][angle] == 2 and len(g[0].num) == 3), 2):
        if first[1] == second[1] and (first[0] * second[0] / (t**4 - 6 * t * t + 1)).is_rational:
            joined = first[0] * second[0], first[1], first[2] | {angle: 4}
            return [*(g for g in groups if g is not first and g is not second), joined]
    return groups


def _tidy(p: Frac, degrees: dict[HalfTangent, int]) -> tuple[sympy.Expr, sympy.Expr]:
    """(rational content, the shortest spelling found) of one polynomial factor."""
    content, expr = _in_powers_of_waves(p, degrees)
    if (squares := _in_squares(p, degrees)) is None:
        return content, expr
    is_double = any(wave.args[0] not in (a.angle for a in degrees) for wave in expr.atoms(sympy.cos, sympy.sin))
    is_better = sympy.count_ops(squares[1]) <= sympy.count_ops(expr) + (-1 if is_double else SQUARES_BONUS)
    return squares if is_better else (content, expr)


def _in_squares(p: Frac, degrees: dict[HalfTangent, int]) -> tuple[sympy.Expr, sympy.Expr] | None:
    """As `_tidy`, with every term of one degree in an angle's cosine and sine, as in a·cos² + b·sin²."""
    atom = next((a for a, degree in degrees.items() if degree > 2), None)
    if (
        atom is None
        or p.has_s
        or p.field.tower
        or len(p.num) > MAX_CONDITION_TERMS
        or any(d % 2 for d in degrees.values())
    ):
        return None
    t, half, rest = Frac.of(atom, p.field), degrees[atom] // 2, p
    others = prod(((1 + Frac.of(a) ** 2) ** (d // 2) for a, d in degrees.items() if a != atom), start=ONE)
    parts = {}
    for k in range(half + 1):
        if k < len(powers := in_powers(rest, atom)) and not powers[k].is_zero():
            parts[sympy.cos(atom.angle) ** (half - k) * sympy.sin(atom.angle) ** k] = powers[k] / 2**k / others
            rest = rest - powers[k] * t**k * (1 - t * t) ** (half - k)
    if not rest.is_zero():
        return None
    units = [x.factors()[0].rational for x in parts.values()]
    unit = fmpq(gcd(*(int(x.p) for x in units)), lcm(*(int(x.q) for x in units)))
    total = sympy.Add(*(frac_expr(x / unit) * wave for wave, x in parts.items()))
    is_flipped = 2 * sum(term.could_extract_minus_sign() for term in sympy.Add.make_args(total)) > len(parts)
    return (-balls.rational(unit), -total) if is_flipped else (balls.rational(unit), total)


def _in_powers_of_waves(p: Frac, degrees: dict[HalfTangent, int]) -> tuple[sympy.Expr, sympy.Expr]:
    tangents = {atom: sympy.Dummy() for atom in degrees}
    used = p.atoms
    expr = _expanded(p, tangents)
    for atom, degree in degrees.items():
        if degree:
            expr = min(trig.forms(expr, tangents[atom], atom, degree), key=lambda form: len(str(form)))
    content, expr = expr.as_content_primitive(radical=False) if degrees else (sympy.S.One, expr)
    if p.has_delay:
        return content, expr
    if LAPLACE in used:
        s, powers = sympy.Symbol("s"), defaultdict(list)
        for term in sympy.Add.make_args(expr):
            coefficient, power = term.as_independent(s, as_Add=False)
            powers[power].append(coefficient)
        flip = sympy.Add(*powers[s**p.degree]).could_extract_minus_sign()
        sums = {power: sympy.Add(*(-c if flip else c for c in parts)) for power, parts in powers.items()}
        tidy = sympy.factor_terms if len(p.num) <= MAX_TIDIED_TERMS and not p.is_numeric else lambda c: c
        expr = sympy.Add(*(tidy(c) * power for power, c in sums.items()))
    else:
        terms = sympy.Add.make_args(expr)
        flip = 2 * sum(term.could_extract_minus_sign() for term in terms) > len(terms)
        expr = _grouped(-expr if flip else expr)
    return -content if flip else content, expr


def _expanded(p: Frac, tangents: Mapping[Any, sympy.Expr]) -> sympy.Expr:
    used = p.atoms
    symbols = [tangents.get(a) or atom_expr(a) if a in used else 1 for a in p.field.atoms]
    return sympy.Add(
        *(
            sympy.Mul(balls.rational(c), *(x ** int(e) for x, e in zip(symbols, monomial, strict=True) if e))
            for monomial, c in p.num.terms()
        )
    )


def factored(expr: sympy.Expr) -> sympy.Expr:
    """sympy's `factor`, which by itself takes exp(8750/T) for a power of degree 8750 and does not return."""
    steep = (x for x in expr.atoms(sympy.exp) if any(abs(k.p) > MAX_EXPONENT for k in x.exp.atoms(sympy.Rational)))
    masks = {x: sympy.Dummy(positive=True) for x in sorted(steep, key=str)}
    return sympy.factor(expr.xreplace(masks)).xreplace({mask: x for x, mask in masks.items()})


@lru_cache(maxsize=1024)
def _grouped(expr: sympy.Expr) -> sympy.Expr:
    """A sum, collected in one symbol where that is clearly shorter. The entries of a model share long sums."""
    if (
        not 3 < len(expr.args) <= MAX_TIDIED_TERMS
        or not expr.is_Add
        or all(type(x) is not sympy.Symbol for x in expr.free_symbols)
    ):
        return expr
    keys = sorted(expr.free_symbols | expr.atoms(sympy.cos, sympy.sin), key=str)
    radicals = sorted((a for a in expr.atoms(sympy.Pow) if not a.exp.is_Integer), key=str)
    tidy = factored if len(expr.args) <= 16 and len(keys) <= MAX_FACTORED_NAMES and not radicals else sympy.factor_terms
    options = [_collected(expr, key, tidy) for key in ([radicals] if radicals else keys[:6])]
    best = min(options, key=lambda option: len(str(option)), default=expr)
    return best if len(str(best)) < 0.85 * len(str(expr)) else expr


def _collected(expr: sympy.Expr, key: Any, tidy: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """Given `tidy` itself, sympy's `collect` would apply it to every part of every term too."""
    return sympy.Add(*(power * tidy(c) for power, c in sympy.collect(expr, key, evaluate=False).items()))


def atom_expr(atom: Atom) -> sympy.Expr:
    if isinstance(atom, Parameter):
        return sympy.Symbol(atom.name)
    if isinstance(atom, Defined):
        return atom.source.expr()
    if isinstance(atom, Exponential):
        return sympy.exp(frac_expr(atom.exponent))
    return atom.expr() if isinstance(atom, Algebraic) else sympy.pi
