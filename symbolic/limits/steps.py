"""The steps and notes of a bound or an optimum, in words and equations."""

from symbolic.algebra import ZERO
from symbolic.errors import if_known
from symbolic.limits import bounds, pick
from symbolic.limits.problem import Form
from symbolic.limits.result import Angle, Limit, Share
from symbolic.model.showing import at_root, equation, label, matrix_equation
from symbolic.rendering.document import Block, Equation, Math, notation, paragraph
from symbolic.systems.directions import Degrees

# (core, transposed): the theorem, the direction, and the vectors a and b in the papers' notation
_THEOREMS = {
    ("S", False): ("5.1", "output zero direction y of G_so", "a' = y'·B_po(z)·W_mo(z)⁻¹", "b' = y'·(B_po·V)_mi(z)"),
    ("S", True): ("5.2", "input zero direction u of G_si", "a = V_mi(z)⁻¹·B_pi(z)·u", "b = (W·B_pi)_mo(z)·u"),
    ("TI", True): ("5.3", "output pole direction y of G_mo", "a = V_mi(p)⁻¹·B_zo(p)·y", "b = (W·B_zo)_mo(p)·y"),
    ("TI", False): ("5.4", "input pole direction u of G_mi", "a' = u'·B_zi(p)·W_mo(p)⁻¹", "b' = u'·(B_zi·V)_mi(p)"),
    ("KS", False): (
        "5.4",
        "row y' with y'·G_so(p) = u', where u is the input pole direction",
        "a' = u'·W_mo(p)⁻¹",
        "b' = y'·(B_po·V)_mi(p)",
    ),
    ("KS", True): (
        "5.3",
        "column u with G_si(p)·u = y, where y is the output pole direction",
        "a = V_mi(p)⁻¹·y",
        "b = (W·B_pi)_mo(p)·u",
    ),
    ("2DOF", False): ("5.9", "output zero direction y of G", "a' = y'·W_mo(z)⁻¹", "b' = y'·V_mi(z)"),
}
MAX_SHOWN_VECTOR = 70


def known_angles(limit: Limit) -> tuple[Angle, ...]:
    """The angles, unless they need a sign that the bound itself did not."""
    return if_known(lambda: limit.angles) or ()


def steps(limit: Limit, digits: int) -> list[Block]:
    if isinstance(limit.derivation, pick.Optimum):
        return _optimum_steps(limit, limit.derivation, digits)
    if not limit.shares:
        return []
    form = limit.form
    theorem, direction, a, b = _THEOREMS[form.core, form.transposed]
    rewritten = {"SG": " with GV in place of V", "KS": " applied to KS"}.get(limit.map, "")
    if limit.kind == "published":
        blocks: list[Block] = [
            paragraph(
                f"Theorem {theorem}{rewritten}, as published: each RHP {form.kind} gives the product of the "
                "weights' gains in its direction."
            )
        ]
    else:
        blocks = [
            paragraph(
                f"Theorem {theorem}{rewritten}: each RHP {form.kind} gives ",
                limit.setting.norm,
                notation(" ≥ ‖b‖/‖a‖"),
                ", with ",
                notation(a),
                " and ",
                notation(b),
                ", for the ",
                *_words(direction),
                ".",
            )
        ]
        blocks = blocks if any(share.region == "rhp" for share in limit.shares) else []
    for share in limit.shares:
        blocks += _share_steps(limit, share, digits)
    return blocks + _angle_steps(limit, digits)


def _words(text: str) -> list[object]:
    """Words in which those with a subscript or a prime, and single letters, are notation."""
    parts: list[object] = []
    for word in text.split(" "):
        parts += (
            [notation(word.rstrip(",")), "," * word.endswith(",")]
            if len(word) == 1 or "_" in word or "'" in word
            else [word]
        )
        parts.append(" ")
    return parts[:-1]


def _share_steps(limit: Limit, share: Share, digits: int) -> list[Block]:
    point, a, b = share.derivation.point, share.derivation.a, share.derivation.b
    name, blocks = label(point), list[Block]()
    if share.region == "axis":
        blocks.append(
            paragraph(
                f"The {limit.form.kind} ", name, " is on the imaginary axis, and fixes the gain at its own frequency:"
            )
        )
    elif limit.form.is_trivial:
        blocks.append(paragraph("At ", name, ", ", notation("a = b"), "."))
    elif a is not None and b is not None and not a.height:
        blocks.append(paragraph("The direction of ", name, " is outside what the weight sees, so it gives no bound."))
    elif (
        a is not None
        and b is not None
        and a.width * b.width > 1
        and (all(x.is_constant for x in (*a, *b)) or sum(x.size for x in (*a, *b)) < MAX_SHOWN_VECTOR)
    ):
        for letter, rows in (("a", a), ("b", b)):
            left = at_root(letter, name)
            blocks.append(
                matrix_equation(left, rows.T if limit.form.transposed else rows.H, limit.scope.symbols, digits)
            )
    if len(limit.shares) > 1 or share.region == "axis":
        blocks.append(equation(share, at_root("c", name), digits))
    return blocks


def _angle_steps(limit: Limit, digits: int) -> list[Block]:
    angles, blocks = known_angles(limit), list[Block]()
    if limit.form.plant.matrix.shape[limit.form.core != "S"] == 1 or limit.map == "SG":
        return []
    for angle in angles:
        z, p = map(label, angle.points)
        left = Math(f"φ({z.text}, {p.text})", rf"\varphi_{{{z.latex},{p.latex}}}")
        if angle.is_number:
            degrees = Degrees(angle.scalar or ZERO).evalf(digits)
            blocks.append(Equation(left, Math(f"{Math.of(degrees).text}°", rf"{Math.of(degrees).latex}^\circ"), "≈"))
        else:
            blocks.append(equation(angle, Math("cos " + left.text, r"\cos" + left.latex), digits))
    if angles and limit.kind == "bound" and limit.in_angle is not None:
        z, p = map(label, angles[0].points)
        text = f"sqrt(sin²φ + cos²φ·({z.text} + {p.text})²/({z.text} − {p.text})²)"
        latex = (
            rf"\sqrt{{\sin^2\varphi + \frac{{({z.latex} + {p.latex})^2}}{{({z.latex} - {p.latex})^2}}\cos^2\varphi}}"
        )
        blocks.append(Equation(Math("c", "c"), Math(text, latex)))
    return blocks


def _optimum_steps(limit: Limit, found: pick.Optimum, digits: int) -> list[Block]:
    if not found.data.moduli:
        return []
    blocks: list[Block] = [
        paragraph(
            f"The RHP {found.form.kind}s together pose a one-sided Nevanlinna-Pick problem of size "
            f"{found.data.Pa.height}. With their rows ",
            notation("a'"),
            " and ",
            notation("b'"),
            " stacked in ",
            notation("A"),
            " and ",
            notation("B"),
            ", ",
            notation("Z·P_a + P_a·Z' = AA'"),
            " and ",
            notation("Z·P_b + P_b·Z' = BB'"),
            ", the squared optimum is the largest root of ",
            notation("det(λ·P_a − P_b)"),
            ".",
        )
    ]
    if found.data.Pa.height in (2, 3) and all(x.size < 40 for part in (found.data.Pa, found.data.Pb) for x in part):
        blocks += [
            matrix_equation(name, part, limit.scope.symbols, digits)
            for name, part in (("P_a", found.data.Pa), ("P_b", found.data.Pb * found.data.gain))
        ]
    return blocks


def notes(limit: Limit) -> list[str]:
    form = limit.form
    found = kernel_note(form)
    if not form.plant.roots(form.kind).within("rhp"):
        effect = (
            "only those on the axis limit"
            if limit.derivation.shares
            else f"the {limit.kind.replace('published', 'bound')} is 0: none limits"
        )
        found.insert(0, f"G has no RHP {form.kind}, so {effect} this map.")
    elif limit.kind == "published" and not limit.is_corrected:
        verdict = {
            False: "is not a valid bound here: a stabilizing controller does better",
            None: "is not proved to be a bound here",
            True: "differs from the corrected bound, though it does not exceed the optimum",
        }
        found.append(
            f"Warning: the published form {verdict[limit.valid]}. It overstates the effect of a matrix "
            "weight; use the corrected form."
        )
    elif isinstance(limit.derivation, bounds.Bound) and not limit.tight:
        found.append(
            f"It is not proved tight, because {limit.derivation.obstacle or 'a root on the axis also limits the map'}."
        )
    if limit.tight:
        found.append("It is tight: the infimum over all stabilizing controllers, which may be improper.")
        if _has_root_on_axis(form):
            found.append("With roots on the axis it can be approached, but need not be attained.")
    return found


def kernel_note(form: Form) -> list[str]:
    if form.kind == "zero" and form.plant.rank < form.plant.matrix.height:
        return [
            "G does not have full rank on this side, so the unweighted map also has a gain of at least 1 "
            "at every frequency."
        ]
    return []


def _has_root_on_axis(form: Form) -> bool:
    kinds = form.kind, form.divisor_kind or form.kind
    return bool(if_known(lambda: any(form.plant.roots(kind).within("axis") for kind in kinds)))
