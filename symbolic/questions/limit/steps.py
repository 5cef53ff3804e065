"""The steps and notes of a bound or an optimum, in words and equations."""

import math
import re
from collections.abc import Sequence
from typing import Any

import sympy

from symbolic.algebra import ZERO, Frac, polys, square_root
from symbolic.algebra.atoms import PI
from symbolic.algebra.extremes import plain_root
from symbolic.algebra.frac import polynomial
from symbolic.core import Value
from symbolic.core.blocks import at_root, brief, equation, in_decimals, label, matrix_equation
from symbolic.errors import if_known
from symbolic.limits.nevanlinna_pick import infimum
from symbolic.limits.problem import Form
from symbolic.lti.directions import Degrees
from symbolic.lti.time_domain import TimeDomain
from symbolic.printing.document import Block, Equation, Math, listed, notation, paragraph, prose
from symbolic.printing.short_form.aliases import Alias, aliases_in, final_names
from symbolic.questions.limit.facts import Angle, LimitFacts, RootBound

# (core, transposed): the theorem, the direction, and the factors of a and b in the papers' notation
_THEOREMS = {
    ("S", False): ("5.1", "output zero direction y of G_so", "y' B_po W_mo⁻¹", "y' (B_po·V)_mi"),
    ("S", True): ("5.2", "input zero direction u of G_si", "V_mi⁻¹ B_pi u", "(W·B_pi)_mo u"),
    ("TI", True): ("5.3", "output pole direction y of G_mo", "V_mi⁻¹ B_zo y", "(W·B_zo)_mo y"),
    ("TI", False): ("5.4", "input pole direction u of G_mi", "u' B_zi W_mo⁻¹", "u' (B_zi·V)_mi"),
    ("KS", False): (
        "5.4",
        "row y' with y'·G_so(p) = u', where u is the input pole direction",
        "u' W_mo⁻¹",
        "y' (B_po·V)_mi",
    ),
    ("KS", True): (
        "5.3",
        "column u with G_si(p)·u = y, where y is the output pole direction",
        "V_mi⁻¹ y",
        "(W·B_pi)_mo u",
    ),
    ("2DOF", False): ("5.9", "output zero direction y of G", "y' W_mo⁻¹", "y' V_mi"),
}

DUALITY = paragraph("Without weights ", notation("S"), " and ", notation("T"), " have the same optimum (Chen, 2000). ")
_TWO_POINTS = [
    prose("To take the values $b_1$ and $b_2$ at the roots $x_1$ and $x_2$, its gain $γ$ must solve Pick's equation"),
    Equation(notation("(γ² − b_1²)·(γ² − b_2²)·(x_1 + x_2)²"), notation("4·x_1·x_2·(γ² − b_1·b_2)²")),
]
CHANGE = paragraph(
    "The theorems are applied after the change of variable ",
    notation("z = (1 + s)/(1 − s)"),
    ", which keeps every norm.",
)


def known_angles(limit: LimitFacts) -> tuple[Angle, ...]:
    """The angles, unless they need a sign that the bound itself did not."""
    return if_known(lambda: limit.angles) or ()


def theorem_number(limit: LimitFacts) -> str:
    return _THEOREMS[limit.form.core, limit.form.transposed][0]


def theorem_source(limit: LimitFacts, form: Form) -> str:
    applied = f", applied to {limit.map}" if limit.map in ("SG", "KS") else ""
    return f"Theorem {_THEOREMS[form.core, form.transposed][0]} of Havre's thesis{applied}"


def steps(limit: LimitFacts, digits: int, working: Sequence[Block] = ()) -> list[Block]:
    """With the `working` of the RHP roots, that stands for the short account of them."""
    duality = [DUALITY] if limit.derivation.is_dual and working else []
    if isinstance(limit.derivation, infimum.Optimum):
        derivation = limit.derivation
        if derivation.dead_time:
            return []
        blocks = (
            _optimum_steps(limit, derivation, digits, bool(working))
            if derivation.data or not limit.scope.has_delay
            else []
        )
        return [*duality, *working, *blocks] if working else blocks + _delay_steps(limit) + _integrator_steps(limit)
    inside = [share for share in limit.shares if share.derivation.point.region == "rhp"]
    shares = [
        share
        for share in limit.shares
        if share.derivation.point.region == "rhp" or not (inside and _adds_nothing(limit, share))
    ]
    blocks = (
        ([DUALITY] if limit.derivation.is_dual else []) + ([_theorem(limit)] if inside else []) + _delay_steps(limit)
    )
    blocks = [*duality, *working] if working else blocks
    if len(shares) > 1 and inside and not working:
        blocks.append(paragraph("The roots give these bounds:"))
    for share in (x for x in shares if not (working and any(x is y for y in inside))):
        blocks += _share_steps(limit, share, digits, len(shares) > 1)
    return blocks


def _integrator_steps(limit: LimitFacts) -> list[Block]:
    """Where the equation of Foias, Tannenbaum and Zames has the root 2bθ/π."""
    if not (limit.form.meets_delay and isinstance(limit.square, Frac) and PI in limit.square.atoms):
        return []
    return [
        prose("For the weight $b/s$ and the delay $θ$, Foias, Tannenbaum and Zames give the largest $γ$ with"),
        Equation(notation("cos(b·θ/γ)"), notation("0")),
    ]


def _delay_steps(limit: LimitFacts) -> list[Block]:
    form = limit.form
    if not form.delay or not form.plant.poles.within("rhp"):
        return []
    factor = notation("B_zo" if form.transposed else "B_zi")
    lead = paragraph("The least delays are all-pass, and count as a part of ", factor, ":")
    return [lead, matrix_equation(Math("Θ(s)", r"\Theta(s)"), form.delay, limit.scope, 5)]


def equation_steps(limit: LimitFacts, digits: int) -> list[Block]:
    """The equation of Foias, Tannenbaum and Zames, for one loop with a delay."""
    data = limit.derivation.dead_time
    if data is None or (limit.kind != "optimum" and limit.square is not limit.derivation.lag):
        return []
    if data.is_integrator and all(isinstance(x, Frac) for x in data.n):
        is_matrix = limit.form.plant.matrix.height > 1
        lead = [paragraph(f"The delay of output {data.output + 1} costs the most.")] if is_matrix else []
        return lead + integrator_equation(limit, optimum_name(limit))
    if data.pole is not None:
        return _pole_equation(limit, data.pole, data.time)
    which = (
        f"For output {data.output + 1}, whose delay costs the most, and w"
        if limit.form.plant.matrix.height > 1
        else "W"
    )
    count = len(data.d) + len(data.poles) - 2
    places = "each RHP pole and at " if len(data.poles) > 1 else ""
    spell = limit.scope.writer
    n, d, zeros, mirrored = (_in_s(p, limit, digits) for p in (data.n, data.d, data.zeros, polys.mirror(data.zeros)))
    return [
        paragraph(
            which + "ith the weight ", notation("w = n/d"), " made stable and minimum phase, this is the largest ",
            notation("γ"), " above ", notation("|w(∞)|"), " for which a nonzero polynomial ", notation("q"),
            f" of degree below {count} has",
        ),
        Equation(notation("n(x)·q(x)"), Math("±γ·m(x)·d(−x)·q(−x)", r"\pm\gamma\,m(x)\,d(-x)\,q(-x)")),
        paragraph(
            f"at {places}one of each pair of roots ", Math("±x", r"\pm x"), " of ",
            notation("w(−x)·w(x) = γ²"), ", or else it is ", notation("|w(∞)|"), " (Foias, Tannenbaum and Zames). Here",
        ),
        Equation(notation("n(s)"), spell(square_root(data.gain)) * n),
        Equation(notation("d(s)"), d),
        Equation(notation("m(s)"), sympy.exp(-spell(data.time) * sympy.Symbol("s")) * zeros / mirrored),
    ]  # fmt: skip


def _free_name(limit: LimitFacts, stem: str) -> sympy.Symbol:
    (name,) = final_names([Alias(stem, None, key=stem)], limit.scope.parameters).values()
    return sympy.Symbol(name.name)


def optimum_name(limit: LimitFacts) -> sympy.Expr:
    """How an optimum with a delay is written, where only an equation defines it."""
    data = limit.derivation.dead_time
    if data is None or data.pole is None:
        return _free_name(limit, "gamma")
    return limit.scope.writer(plain_root(data.gain)) / _free_name(limit, "omega_0")


def _pole_equation(limit: LimitFacts, pole: Frac, time: Frac) -> list[Block]:
    omega, p, theta = _free_name(limit, "omega_0"), limit.scope.writer(pole), limit.scope.writer(time)
    shrunk = p * sympy.exp(-p * theta)
    left = omega * sympy.tan(sympy.Add(sympy.pi / 4, -theta * omega / 2, evaluate=False), evaluate=False)
    words = [" is the least positive root of the equation of Foias, Tannenbaum and Zames:"]
    lead = ["The optimum is ", optimum_name(limit), ", where "] if limit.is_number else ["Here "]
    return [paragraph(*lead, omega, *words), Equation(Math.of(left), p * (omega - shrunk) / (omega + shrunk))]


def integrator_equation(limit: LimitFacts, gamma: sympy.Expr) -> list[Block]:
    """For the weight a + b/s and no RHP root, the equation of the optimum in closed form."""
    data: Any = limit.derivation.dead_time
    b, a = (plain_root(data.gain) * x for x in data.n)
    area, floor = (brief(Value(limit.scope, x), 5) for x in (b * data.time, a))
    right = sympy.sqrt(gamma**2 - floor**2) * sympy.acos(floor / gamma)
    words = "The optimum ", gamma, " is the one root of the equation of Foias, Tannenbaum and Zames:"
    return [paragraph(*words), Equation(Math.of(area), right)]


def _in_s(coefficients: list[Any], limit: LimitFacts, digits: int) -> sympy.Expr:
    if all(isinstance(c, Frac) for c in coefficients):
        return limit.scope.writer(polynomial(coefficients))
    numbers = (in_decimals(c, digits) if c.is_constant else limit.scope.writer(c) for c in coefficients)
    return sympy.Add(*(c * sympy.Symbol("s") ** k for k, c in enumerate(numbers)))


def _adds_nothing(limit: LimitFacts, share: RootBound) -> bool:
    """For a root on the axis, beside one in the RHP. Without weights, that alone puts S or T at 1 or more."""
    square = share.derivation.square
    is_plain = limit.setting.problem.is_unweighted and limit.map not in ("KS", "SG")
    return square.is_plainly_zero() or (is_plain and isinstance(square, Frac) and square.is_one())


def _theorem(limit: LimitFacts) -> Block:
    form, norm = limit.form, limit.setting.norm
    _, direction, *vectors = _THEOREMS[form.core, form.transposed]
    root = f"{form.domain.unstable} {form.kind}"
    start = theorem_source(limit, form)
    if limit.kind == "published":
        return paragraph(
            f"{start}, as published: each {root} gives the product of the weights' gains in its direction."
        )
    lead = f"{start}: each {root} ", notation(form.kind[0]), " gives ", norm
    a, b = (_factors(limit, vector) for vector in vectors)
    if form.plant.matrix.shape == form.W.matrix.shape == form.V.matrix.shape == (1, 1):
        above = [x.removesuffix("⁻¹") for x in a if x.endswith("⁻¹")] + [x for x in b if len(x) > 2]
        below = ["G_so(p)"] if form.core == "KS" else [x for x in a if x.startswith("B_")]
        size = f"|{'·'.join(above)}|" if above else "1"
        return paragraph(
            *lead, notation(f" ≥ {size}" + "".join(f"/|{x}|" for x in below)), ".", *glossary([*a, *b, *below])
        )
    rows = (notation(f"{name}{chr(39) * (not form.transposed)} = {'·'.join(x)}") for name, x in (("a", a), ("b", b)))
    return paragraph(
        *lead,
        notation(" ≥ ‖b‖/‖a‖"),
        ", with ",
        *listed(list(rows)),
        ", for the ",
        *_words(direction),
        ".",
        *glossary([*a, *b, direction]),
    )


def glossary(texts: Sequence[str]) -> list[Any]:
    """A sentence on the papers' names that these texts hold."""
    whole, meanings = " ".join(texts), []
    for name in sorted(set(re.findall(r"B_[zp][io]", whole))):
        kind, side = {"z": "zeros", "p": "poles"}[name[2]], {"i": "input", "o": "output"}[name[3]]
        meanings.append(f"${name}$ is the all-pass factor of the unstable {kind} of $G$ at its {side}")
    for mark in sorted(set(re.findall(r"_([ms][io])\b", whole))):
        kind, side = {"m": "zeros", "s": "poles"}[mark[0]], {"i": "input", "o": "output"}[mark[1]]
        meanings.append(f"the subscript ${mark}$ says that the unstable {kind} are mirrored at the {side}")
    return list(prose(" Here " + "".join(listed(meanings, ", and ")) + ".").parts) if meanings else []


def _factors(limit: LimitFacts, vector: str) -> list[str]:
    """A vector's factors at the root, under this problem's labels, and without those that are I."""
    setting, root = limit.setting, limit.form.kind[0]
    names = {
        "W": [setting.labels[0]] if setting.W else [],
        "V": (["G"] if limit.map == "SG" else []) + ([setting.labels[1]] if setting.V else []),
    }
    has_divisor, factors = if_known(lambda: bool(limit.form.divisor_factor.chains or limit.form.delay)) is not False, []
    for factor in vector.split():
        if match := re.fullmatch(r"\(?(.+?)\)?(_m[io])(⁻¹)?", factor):
            parts = [x for part in match[1].split("·") for x in names.get(part, [part] if has_divisor else [])]
            inner = "·".join(parts)
            if any(not x.startswith("B_") for x in parts):
                factors.append(f"{inner if len(inner) == 1 else f'({inner})'}{match[2]}({root}){match[3] or ''}")
        elif has_divisor or not factor.startswith("B_"):
            factors.append(factor + (f"({root})" if factor.startswith("B_") else ""))
    return factors


def _words(text: str) -> list[object]:
    """Words in which those with a subscript or a prime, and single letters, are notation."""
    parts: list[object] = []
    for word in text.split(" "):
        parts += (
            [notation(word.rstrip(",")), "," if word.endswith(",") else ""]
            if len(word) == 1 or "_" in word or "'" in word
            else [word]
        )
        parts.append(" ")
    return parts[:-1]


def _share_steps(limit: LimitFacts, share: RootBound, digits: int, is_one_of_several: bool) -> list[Block]:
    point, a, b = share.derivation.point, share.derivation.a, share.derivation.b
    name, blocks = label(point), list[Block]()
    if share.derivation.point.region == "axis":
        words = f" is {point.where}, and fixes the gain at its own frequency:"
        blocks.append(paragraph(f"The {limit.form.kind} ", name, words))
    elif limit.form.is_trivial:
        return []
    elif a is not None and b is not None and not a.height:
        blocks.append(paragraph("The direction of ", name, " is outside what the weight sees, so it gives no bound."))
    elif a is not None and b is not None and a.width * b.width > 1 and all(x.is_constant for x in (*a, *b)):
        for letter, rows in (("a", a), ("b", b)):
            left = at_root(letter, name)
            blocks.append(matrix_equation(left, rows.T if limit.form.transposed else rows.H, limit.scope, digits))
    if is_one_of_several or share.derivation.point.region == "axis":
        blocks.append(equation(share, at_root("c", name), digits))
    return blocks


def angle_steps(limit: LimitFacts, digits: int) -> list[Block]:
    is_scalar = limit.form.plant.matrix.shape[limit.form.core != "S"] == 1
    if is_scalar or limit.map == "SG" or limit.kind == "optimum":
        return []
    if not (angles := known_angles(limit)):
        return []
    side = "input" if limit.map in ("SI", "TI") else "output"
    blocks: list[Block] = [
        paragraph(f"The {side} directions of a zero and a pole meet at the angle ", notation("φ"), ":")
    ]
    for angle in angles:
        z, p = map(label, angle.points)
        left = Math(f"φ({z.text}, {p.text})", rf"\varphi_{{{z.latex},{p.latex}}}")
        if angle.is_number:
            degrees = Degrees(angle.scalar or ZERO).evalf(digits)
            blocks.append(Equation(left, Math(f"{Math.of(degrees).text}°", rf"{Math.of(degrees).latex}^\circ"), "≈"))
        else:
            blocks.append(equation(angle, Math("cos " + left.text, r"\cos" + left.latex), digits))
    if limit.kind == "bound" and limit.in_angle is not None:
        z, p = map(label, angles[0].points)
        text = f"sqrt(sin²φ + cos²φ·({z.text} + {p.text})²/({z.text} − {p.text})²)"
        latex = (
            rf"\sqrt{{\sin^2\varphi + \frac{{({z.latex} + {p.latex})^2}}{{({z.latex} - {p.latex})^2}}\cos^2\varphi}}"
        )
        blocks.append(Equation(limit.setting.norm, Math(text, latex), "≥"))
    return blocks


def constant_step(root: str) -> Block:
    return paragraph(f"A constant of gain 1 meets the conditions of all the {root}s at once.")


def pick_step(root: str, size: int | None, lead: Sequence[Any] = ()) -> Block:
    if size == 1:
        return paragraph(*lead, f"The one {root} sets one condition, so its bound is the optimum.")
    words: list[Any] = [
        f"The {root}s together pose a one-sided Nevanlinna-Pick problem of size {size}. With their rows "
    ]
    words += [notation("a'"), " and ", notation("b'"), " stacked in ", notation("A"), " and ", notation("B"), ", "]
    words += [notation("Z·P_a + P_a·Z' = AA'"), " and ", notation("Z·P_b + P_b·Z' = BB'")]
    return paragraph(*lead, *words, ", the squared optimum is the largest root of ", notation("det(λ·P_a − P_b)"), ".")


def _optimum_steps(limit: LimitFacts, derivation: infimum.Optimum, digits: int, has_working: bool) -> list[Block]:
    size, kind = derivation.data.size if derivation.data else None, limit.form.kind
    if size == 0:
        return []
    words: list[Any] = []
    if derivation.is_dual:
        kind = "pole" if kind == "zero" or limit.scope.has_delay else "zero"
        words += () if has_working else DUALITY.parts
    root = f"{limit.form.domain.unstable} {kind}"
    if size == 1:
        return [pick_step(root, size, words)]
    if derivation.data is None or limit.form.is_trivial:
        return [constant_step(root)]
    if size == 2 and derivation.data.is_scalar:
        lead = paragraph(*words, f"The two {root}s set two conditions, and an all-pass of first order is optimal.")
        has_two_points = has_working and len(derivation.data.moduli) == 2 and not limit.scope.dt
        return [lead, *_TWO_POINTS] if has_two_points else [lead]
    blocks = [pick_step(root, size, words)]
    is_small = derivation.data.size <= 3 and all(
        x.size < 40 for part in (*derivation.data.a, *derivation.data.b) for x in part
    )
    if is_small and all(alias.name != "P_a" for alias in aliases_in([limit.short_form])):
        matrices = {"P_a": derivation.data.Pa, "P_b": derivation.data.Pb * derivation.data.gain}
        if all(x.size < 40 for part in matrices.values() for x in part):
            blocks += [matrix_equation(name, part, limit.scope, digits) for name, part in matrices.items()]
    return blocks


def notes(limit: LimitFacts) -> list[str]:
    form, domain = limit.form, limit.scope.domain
    sentences = kernel_note(form)
    if limit.trend:
        return [trend_note(limit.trend)]
    if form.meets_delay and (limit.tight or not form.plant.zeros.within("rhp")):
        is_open = (
            limit.derivation.lag is limit.square
            and not limit.derivation.dead_time
            and not limit.square.is_plainly_zero()
        )
        if is_open:
            sentences.append("Until the delay has passed the loop is open, which sets this limit.")
        if not limit.tight:
            sentences.append(f"It is not proved tight, because {form.hidden_delay or 'G has no RHP zero'}.")
    elif not form.plant.roots(form.kind).within("rhp"):
        effect = (
            f"only those on {domain.boundary} limit"
            if limit.derivation.shares
            else f"the {limit.kind.replace('published', 'bound')} is 0: none limits"
        )
        sentences.insert(0, f"G has no {domain.unstable} {form.kind}, so {effect} this map.")
    elif limit.kind == "published" and not limit.is_corrected:
        verdict = {
            False: "is not a valid bound here: a stabilizing controller does better",
            None: "is not proved to be a bound here",
            True: "differs from the corrected bound, though it does not exceed the optimum",
        }
        sentences.append(
            f"Warning: the published form {verdict[limit.valid]}. It overstates the effect of a matrix "
            "weight; use the corrected form."
        )
    elif limit.kind != "optimum" and not limit.tight:
        cause = limit.derivation.obstacle or f"a root on {domain.boundary} also limits the map"
        sentences.append(f"It is not proved tight, because {cause}.")
    if limit.tight:
        sentences.append(tight_note(domain))
        if has_root_on_axis(form):
            sentences.append(approached_note(domain))
    return sentences


def tight_note(domain: TimeDomain) -> str:
    return f"It is tight: the infimum over all {domain.controllers}."


def approached_note(domain: TimeDomain) -> str:
    return f"With roots on {domain.boundary} it can be approached, but need not be attained."


def trend_note(trend: tuple[tuple[int, float], ...]) -> str:
    (_, last), shown = trend[-1], ", ".join(f"{x:.7g} at order {n}" for n, x in trend[-4:])
    change = max((abs(x - last) for _, x in trend[-3:-1]), default=abs(last)) / (abs(last) or 1)
    digits = min(int(-math.log10(change)), 15) if 0 < change < 1 else 15 * (not change)
    verdict = f"They agree to about {digits} digit{'s' if digits > 1 else ''}." if digits else "They have not settled."
    return f"This is NOT proved: it is an estimate from Padé approximations, which give {shown}. {verdict}"


def kernel_note(form: Form) -> list[str]:
    if form.kind == "zero" and form.plant.rank < form.plant.matrix.height:
        return [
            "G does not have full rank on this side, so the unweighted map also has a gain of at least 1 "
            "at every frequency."
        ]
    return []


def has_root_on_axis(form: Form) -> bool:
    kinds = form.kind, form.divisor_kind or form.kind
    return bool(if_known(lambda: any(form.plant.roots(k).within("axis") or form.plant.nyquist_root(k) for k in kinds)))
