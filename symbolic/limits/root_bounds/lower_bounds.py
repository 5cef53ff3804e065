"""The lower bounds of Theorems 5.1-5.4 and 5.9, one root at a time: ‖W·X·V‖ ≥ ‖b‖/‖a‖."""

from __future__ import annotations

from dataclasses import dataclass, replace

from symbolic.algebra import ONE, ZERO, Frac, Mat, Scalar, compare, maximum, named
from symbolic.algebra.formal import settled
from symbolic.errors import if_known
from symbolic.limits.problem import Form, Problem, Unbounded, first_applicable
from symbolic.limits.root_bounds import boundary
from symbolic.limits.root_bounds.dead_time import DeadTime, decouples, slowest_output
from symbolic.limits.root_bounds.pointwise import least_gain, through_weight
from symbolic.lti.all_pass import Site, constants, rhp_factor
from symbolic.lti.directions import values
from symbolic.lti.half_plane import Point
from symbolic.lti.named_roots import named_point
from symbolic.progress import step


@dataclass(frozen=True)
class RootCondition:
    """One root's squared bound. `a` and `b` hold the rows a' and b', where the bound is formed from them."""

    point: Point
    square: Scalar
    a: Mat | None = None
    b: Mat | None = None
    is_sharp: bool = True


@dataclass(frozen=True)
class Derivation:
    """How a squared bound or optimum follows from the roots. Each other method adds what it rests on."""

    square: Scalar
    forms: tuple[Form, ...] = ()
    shares: tuple[RootCondition, ...] = ()  # for an optimum, only those of the roots on the axis
    obstacle: str = ""  # why this is not known to be the infimum
    lag: Scalar = ZERO  # the part of `square` that a delay forces by itself
    dead_time: DeadTime | None = None  # the output that gives `lag`, if that is the root of an equation
    is_dual: bool = False  # the first form is that of the complementary map
    direct: Derivation | None = None  # for such a bound: the one from this map's own roots


class Rule:
    """How each root's bound is found. These are the corrected theorems, and `published` overrides them."""

    def forms(self, forms: list[Form]) -> list[Form]:
        """The rewritings to try. One for which the theorem is tight is enough."""
        return [form for form in forms if not obstacle(form)][:1] or forms

    def points(self, form: Form) -> list[Point]:
        return [*form.plant.roots(form.kind).within("rhp"), *boundary.axis_points(form)]

    def at(self, form: Form, point: Point) -> RootCondition:
        """At an RHP root."""
        a, b = through_weight(*interpolation_rows(form, point), form.W.rank)
        return RootCondition(point, least_gain(a, b) if a.height else ZERO, a, b)


CORRECTED = Rule()


@step("deriving the bound")
def lower_bound(problem: Problem, rule: Rule = CORRECTED) -> Derivation:
    """A delay has no zero for S to meet, but it limits T at the poles, and so S too where there is no weight."""
    own, form = _from_roots(problem, rule), problem.forms[0]
    if not (form.meets_delay and form.plant.poles.within("rhp") and problem.complement):
        return own
    dual = _from_roots(problem.complement, rule)
    if not dual.obstacle or not form.plant.zeros.within("rhp"):
        return replace(dual, is_dual=True, direct=own)
    square = maximum([dual.square, own.square])
    forms, shares = dual.forms + own.forms, dual.shares + own.shares
    return Derivation(square, forms, shares, dual.obstacle, is_dual=True, direct=own)


def _from_roots(problem: Problem, rule: Rule) -> Derivation:
    first_applicable(problem.forms, Form.require_stabilizable)
    forms = rule.forms([form for form in problem.forms if if_known(form.require_stabilizable)])
    shares: list[RootCondition] = []
    for point in rule.points(forms[0]):
        if not point.is_lower:
            options = [
                axis_share(form, point) if point.region == "axis" else _share(form, point, rule) for form in forms
            ]
            best = maximum(option.square for option in options)
            chosen = next((option for option in options if option.square is best), options[0])
            square = named(best, f"J_{len(shares) + 1}", f"the squared bound $‖b‖²/‖a‖²$ at ${point.name}$")
            shares.append(RootCondition(point, square, chosen.a, chosen.b, any(option.is_sharp for option in options)))
    reason = obstacle(forms[0]) or (
        "" if all(s.is_sharp for s in shares) else f"a weight is singular at a root on {problem.domain.boundary}"
    )
    inside, axis = ([s.square for s in shares if s.point.region == region] for region in ("rhp", "axis"))
    lag, slowest = of_delay(problem)
    square = largest(problem, inside, [*axis, lag])
    reason = "" if slowest and decouples(forms[0]) else reason
    return Derivation(square, tuple(forms), tuple(shares), reason, lag, slowest)


def of_delay(problem: Problem) -> tuple[Scalar, DeadTime | None]:
    """The squared gain that the delays force on S whatever the roots, and the output's equation if it has one."""
    floor, form = boundary.of_delay(problem), problem.forms[0]
    slowest = slowest_output(form) if form.meets_delay else None
    if slowest is None or compare(floor, slowest.square) == 1:
        return floor, None
    return slowest.square, slowest if slowest.is_implicit else None


def largest(problem: Problem, inside: list[Scalar], axis: list[Scalar]) -> Scalar:
    """The largest squared limit. Without weights an RHP root asks for at least 1, which is often hard to see."""
    if inside and problem.name in ("S", "T", "SI", "TI") and problem.is_unweighted and problem.is_named:
        axis = [x for x in axis if not (isinstance(x, Frac) and x.is_one())]
    return maximum([*inside, *axis])


def obstacle(form: Form) -> str:
    """The hypothesis of the tightness theorems (5.5-5.8) that fails, or "" when they all hold."""
    count = form.plant.roots(form.kind).count("rhp")
    if form.hidden_delay:
        return form.hidden_delay
    if count != 1:
        return f"G has {count or 'no'} {form.domain.unstable} {form.kind}s"
    if form.core != "KS" and not form.plant.is_invertible:
        return "G is not square and invertible"
    for label, weight in zip(form.labels, (form.W, form.V), strict=True):
        if not weight.is_invertible:
            return f"{label} is not square and invertible"
    return ""


def axis_share(form: Form, point: Point) -> RootCondition:
    demand = boundary.on_axis(form, point)
    if demand.square is None:
        raise Unbounded(
            f"No controller makes this norm finite: G has a {form.kind} at {point} {point.where}, where the map cannot "
            f"vanish, and a weight has a pole there. Move the weight's pole into {form.domain.stable_region}."
        )
    return RootCondition(point, demand.square, is_sharp=demand.is_sharp)


def interpolation_rows(form: Form, point: Point, frame: bool = True) -> tuple[Mat, Mat, Mat]:
    """(α, b, W_mo) at an RHP root, so that α·W_mo⁻¹·F = b there for F = W_mo·X·V·B_zi⁻¹."""
    point.prime.require_known_reality()
    site = Site(point.prime, [-point.value, ONE])
    constraints = form.constraints(point.prime.poly)
    kernel = form.plant.local(point.prime.poly).kernel if form.kind == "zero" else Mat([], constraints[0].alpha.width)
    alpha = Mat.stack([*(c.alpha for c in constraints), kernel])
    beta = Mat.stack([c.beta for c in constraints] + ([kernel] if kernel.height else []))
    a, b = values(alpha, point), constants(form.right_factor.divide(beta @ form.V.matrix, site))
    if kernel.height:  # the direction is orthogonal to the kernel, for G_so unless `frame` is off
        seen = constants(form.divisor_factor.divide(alpha, site)) if frame else a
        own, null = seen.part(rows=range(len(constraints))), seen.part(rows=range(len(constraints), seen.height))
        mix = Mat.beside([Mat.identity(own.height), -(null @ null.H).solve(null @ own.H).H])
        a, b = mix @ a, mix @ b
    weight = (
        values(form.W.matrix, point)
        if not form.left_factor.chains
        else constants(form.left_factor.T.divide(form.W.matrix.T, site)).T
    )
    return a, b, weight


def _share(form: Form, point: Point, rule: Rule) -> RootCondition:
    if form.is_trivial:
        return RootCondition(point, ONE)
    if not form.is_named or form.W.rank < form.W.matrix.width:  # a rank at the root is decided on its true value
        return rule.at(replace(form, locate=rhp_factor) if form.is_named else form, point)
    share = rule.at(form, named_point(point))
    return replace(share, point=point, square=settled(share.square))
