"""The exact infimum for any number of RHP roots, by one-sided Nevanlinna-Pick interpolation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from symbolic.algebra import ONE, Mat, maximum
from symbolic.errors import NotApplicable
from symbolic.limits.nevanlinna_pick.closed_form import closed_form
from symbolic.limits.nevanlinna_pick.pick_matrix import Interpolation
from symbolic.limits.problem import Constraint, Form, Problem, TwoBlock, first_applicable
from symbolic.limits.root_bounds import boundary
from symbolic.limits.root_bounds.boundary import axis_points
from symbolic.limits.root_bounds.dead_time import DeadTime, decouples, slowest_output
from symbolic.limits.root_bounds.lower_bounds import Derivation, RootCondition, axis_share, largest, of_delay
from symbolic.lti.all_pass import Locator, Site
from symbolic.lti.half_plane import Prime
from symbolic.lti.lyapunov import require_few_roots
from symbolic.lti.named_roots import named_sites
from symbolic.lti.residue import Residue, coefficient_rows, reduced
from symbolic.lti.smith_mcmillan import local_form
from symbolic.lti.spectral_factor import Outer, scalar_outer
from symbolic.progress import step


@dataclass(frozen=True)
class Optimum(Derivation):
    data: Interpolation | None = None  # the conditions that were met, which are the complement's with `is_dual`


@step("deriving the optimum")
def infimum(problem: Problem) -> Optimum:
    return first_applicable(problem.forms + problem.other_forms, partial(_infimum, problem))


def _infimum(problem: Problem, form: Form) -> Optimum:
    form.require_stabilizable()
    if form.hidden_delay and (form.kind == "zero" or form.plant.poles.unstable):
        return _with_delay(problem, form)
    dual = _dual(problem)
    roots = form.plant.roots(form.kind)
    is_one = form.is_trivial and form.plant.is_invertible and not problem.is_named and roots.count("rhp") > 1
    if is_one and not axis_points(form):
        return Optimum(ONE, (form,))
    data = interpolation(dual or form)
    shares = _axis_shares(form)
    inside = [ONE if form.is_trivial else closed_form(data) if form.is_named else data.square] if data.moduli else []
    square = largest(problem, inside, [share.square for share in shares])
    return Optimum(square, (form,), tuple(shares), is_dual=bool(dual), data=data)


def _axis_shares(form: Form) -> list[RootCondition]:
    shares = [axis_share(form, point) for point in axis_points(form)]
    if not all(share.is_sharp for share in shares):
        raise _out_of_reach(f"a matrix weight is singular at a root of G on {form.domain.boundary}")
    return shares


def _with_delay(problem: Problem, form: Form) -> Optimum:
    """S has endless conditions to meet. They are those of T where there is no weight, and else solved for one loop."""
    if form.kind == "zero" and problem.complement and (lag := boundary.of_delay(problem)).is_plainly_nonzero():
        if not form.plant.poles.within("rhp"):
            return Optimum(ONE, (form,), lag=lag)
        return replace(infimum(problem.complement), is_dual=True)
    if form.plant.matrix.shape == (1, 1) and form.meets_located_zeros:
        lag, shares, data = boundary.of_delay(problem), _axis_shares(form), DeadTime.of(form)
        if len(data.n) == len(data.d) == 1:  # a constant weight
            plain = infimum(Problem.of("S", problem.G)).square if form.divisor_kind else ONE
            return Optimum(plain * data.gain, (form,), lag=lag)
        square = maximum([data.square, *(share.square for share in shares)])
        return Optimum(square, (form,), tuple(shares), lag=lag, dead_time=data if data.is_implicit else None)
    if form.kind == "zero" and slowest_output(form) and decouples(form):
        lag, slowest = of_delay(problem)
        return Optimum(lag, (form,), lag=lag, dead_time=slowest)
    is_weighted = form.kind == "zero" and not (problem.is_unweighted or form.plant.is_prompt)
    cause = (
        "a weighted S with delays is solved only for one loop, or for diagonal weights and no RHP root"
        if is_weighted
        else form.hidden_delay
    )
    raise NotApplicable(
        f"The exact optimum is out of reach, because {cause}. "
        '`bound` still gives a lower bound. For an estimate that is not proved, use pade="auto" (--pade auto).'
    )


def _dual(problem: Problem) -> Form | None:
    """Of S and T, the one with fewer roots to meet gives the shorter formula."""
    form = problem.forms[0]
    if problem.has_delay or not (
        problem.is_named and form.plant.roots(form.kind).count("rhp") > 1 and problem.complement
    ):
        return None
    dual = problem.complement.forms[0]
    return dual if 0 < dual.plant.roots(dual.kind).count("rhp") < form.plant.roots(form.kind).count("rhp") else None


def _out_of_reach(cause: str) -> NotApplicable:
    return TwoBlock(
        f"No closed form was found for the optimum, because {cause}. It is found for a rational plant in numbers, so "
        "give any parameters values. `bound` still gives a lower bound."
    )


def interpolation(form: Form) -> Interpolation:
    """The conditions on F = W_mo·X·V·B_zi⁻¹ that stabilizing controllers satisfy, and no others do."""
    G = form.plant.matrix
    if form.kind == "zero" and form.plant.rank < G.height:
        raise _out_of_reach(
            f"G has rank {form.plant.rank} but the map has size {G.height}, which makes a two-block problem"
        )
    roots = form.plant.roots(form.kind)
    if not (roots.unstable or form.plant.nyquist_root(form.kind)) or form.W.matrix.is_zero() or form.V.matrix.is_zero():
        return Interpolation([], [], [])
    if form.core == "TI" and form.plant.rank < G.width:
        raise _out_of_reach(
            f"G has rank {form.plant.rank} but the map has size {G.width}, which needs a matrix spectral factor"
        )
    if not (primes := roots.primes("rhp")):
        return Interpolation([], [], [])
    require_few_roots(roots.count("rhp"))
    left = _outer(form.W.matrix.T, form.labels[0], form.locate_shared) if form.W.rank < form.W.matrix.height else None
    right = _outer(form.V.matrix, form.labels[1], form.locate_shared) if form.V.rank < form.V.matrix.width else None
    wide = left is None and not form.W.is_invertible
    if wide:
        primes = list({p.key: p for p in (*form.W.zeros.primes("rhp"), *primes)}.values())
    data = Interpolation([], [], [], (left.gain if left else ONE) * (right.gain if right else ONE))
    cancelled, plain = (
        {chain.site.prime.key for chain in form.right_factor.chains} if form.is_named and not right else (),
        [],
    )
    is_apart = cancelled and form.right_factor.is_expanded and not any(prime.key in cancelled for prime in primes)
    for prime in primes:
        for constraint in _seen_through(form, prime) if wide else form.constraints(prime.poly):
            for factor in named_sites(prime) if form.is_named else [form.locate(prime)]:
                site = Site(prime, factor, constraint.order)
                row = constraint.alpha if wide else _left_row(form, constraint, site, left)
                data.moduli.append(site.modulus)
                data.a.append(coefficient_rows(row, site.modulus))
                data.b.append(coefficient_rows(_right_row(form, constraint, site, right), site.modulus))
                plain += [coefficient_rows(constraint.beta @ form.V.matrix, site.modulus)] if is_apart else []
    return replace(data, undivided=(plain, form.right_factor)) if plain else data


def _outer(weight: Mat, label: str, locate: Locator) -> Outer:
    outer = scalar_outer(weight, label, locate)
    if outer is None:
        raise _out_of_reach(f"the weight {label} needs a spectral factor that is not scalar")
    return outer


def _left_row(form: Form, constraint: Constraint, site: Site, outer: Outer | None) -> Mat:
    """α·W_mo⁻¹."""
    x = Residue.variable(site.modulus)
    if outer:
        return reduced(constraint.alpha, site.modulus) / outer.shape_at(x)
    row = form.W.matrix.T.solve(constraint.alpha.T).T
    if not any(chain.site.prime.key == site.prime.key for chain in form.left_factor.chains):
        return reduced(row, site.modulus) @ form.left_factor.at(x)
    weight = form.left_factor.T.divide(form.W.matrix.T, site)  # W_moᵀ, which is invertible at the site
    operator = Mat.stack(
        [Mat.beside([entry.operator() for entry in line]) for line in reduced(weight, site.modulus).rows]
    )
    solution = list(
        operator.solve(Mat([c] for entry in reduced(constraint.alpha, site.modulus) for c in entry.coefficients))
    )
    length = len(site.modulus) - 1
    return Mat([[Residue(solution[k : k + length], site.modulus) for k in range(0, len(solution), length)]])


def _right_row(form: Form, constraint: Constraint, site: Site, outer: Outer | None) -> Mat:
    """β·V·B_zi⁻¹(D·V)."""
    if outer:
        return form.divisor_factor.divide(constraint.beta, site) * outer.shape_at(Residue.variable(site.modulus))
    return form.right_factor.divide(constraint.beta @ form.V.matrix, site)


def _seen_through(form: Form, prime: Prime) -> Sequence[Constraint]:
    """The constraints on W·X for a W with fewer rows than columns. They come from the zeros of W·N."""
    local = form.plant.local(prime.poly, form.kind)
    own = form.constraints(prime.poly)
    if form.kind == "zero":
        basis, chosen = local.columns, [i for i, k in enumerate(local.orders) if k > 0]
    else:
        basis, chosen = local.T.duals.T, [i for i, k in enumerate(local.orders) if k < 0]
    orders = dict(zip(chosen, (c.order for c in own), strict=True))
    free = basis @ Mat.diagonal([prime.poly ** orders.get(i, 0) for i in range(basis.width)])
    particular = form.W.matrix @ basis.part(columns=chosen) @ Mat.stack([c.beta for c in own], form.V.matrix.height)
    seen = local_form(form.W.matrix @ free, prime.poly)
    return [
        Constraint(seen.duals.row(i), seen.duals.row(i) @ particular, k) for i, k in enumerate(seen.orders) if k > 0
    ]
