"""Each comparison of the second opinion is given a false result that it alone catches."""

import ast
import copy
import dataclasses
import functools
import inspect
import types
from pathlib import Path

import pytest
import sympy
from plants import EXAMPLE

import symbolic
from symbolic import (
    System,
    bound,
    cases,
    controller,
    crossover,
    expansion,
    factor_zeros,
    h2_norm,
    hinf_norm,
    margins,
    optimum,
    pairing,
    partial,
    partial_ranking,
    rga,
    screen,
    stabilizing,
    tradeoffs,
    verify,
)
from symbolic.core.opinion import Opinion

DIGITS = 8
OFF = 1 + sympy.Rational(1, 10**5)
TALL = "[1/(s+1), 2/(s+2); 3/(s+1), 1/(s+3); 1/(s+4), 5/(s+1)]", "[1/(s+1); 1; 2]"
COLUMN = "[87.8, -86.4; 108.2, -109.6]/(75s+1)"
NEGATED = "exp(p)*(p - s)/(1 + exp(p)*exp(-s))"  # it gives the optimal T with the wrong sign
RESULTS = {
    "zero": lambda: System(EXAMPLE).zeros()[0],
    "discrete pole": lambda: System("1/(z+1)", dt=1).poles()[0],
    "expansion": lambda: expansion(EXAMPLE),
    "factors": lambda: factor_zeros(EXAMPLE),
    "peak": lambda: hinf_norm("1/(s^2+0.1s+1)"),
    "energy": lambda: h2_norm(System("1/(z-0.5)", dt=1)),
    "bound": lambda: bound(EXAMPLE, "S"),
    "formula": lambda: bound(System("(s-z)/(s-p)", "z > p > 0"), "S"),
    "delay": lambda: optimum("exp(-s)/(s+1)", "S", "(s/2+0.5)/(s+0.1)"),
    "least energy": lambda: optimum("(s-3)/((s-1)*(s+2))", "T", norm=2),
    "stack": lambda: optimum("(s+3)/(s-1)", ["S", "KS"], ["(s+2)/(s+1)", 1]),
    "stack energy": lambda: optimum("(s+3)/(s-1)", ["S", "KS"], V="1/(s+1)", norm=2),
    "loop": lambda: verify("1/(s-1)", "3", "T"),
    "unstable loop": lambda: verify("1/(s-1)", "(s-1)/(s+2)"),
    "delayed loop": lambda: verify("exp(-s)/(s-1)", "1/2"),
    "design": lambda: controller(EXAMPLE, "KS", k0=0),
    "range": lambda: optimum(System("(s-z)/(s-1)", "z > 1"), "S").solve("z", at_most=2),
    "region": lambda: bound(System("(s-z)/(s-p)", "z > p > 0"), "S").solve(["z", "p"], at_most=2),
    "cases": lambda: cases(optimum, "1/(s-p)", "T"),
    "extremes": lambda: bound(System("(s-z)/(s-1)", "z > 1"), "S").over(z=(2, 3)),
    "sensitivities": lambda: bound(System("(s-z)/(s-p)", "z > p > 0"), "S").sensitivities,
    "stabilizing": lambda: stabilizing("1/(s*(s+1)*(s+2))", "k"),
    "loop margins": lambda: verify("3/(s*(s+1)*(s+2))", 1).margins,
    "step": lambda: verify("(1-s)/(s+1)^2", "1/2").step,
    "bandwidth": lambda: verify("1/(s*(s+1))", 1).bandwidth,
    "disks": lambda: verify("[1, 2; -3, 1]/2", "eye(2)").margins,
    "margins": lambda: margins("(s-26)/((s-6)*(s+1))"),
    "product": lambda: controller(EXAMPLE, "S", published=True),
    "long product": lambda: controller(
        System("[s-a, c; 0, s-b]/((s+c)*(s-p))", "a > b > p > 0, c > 0"), "S", "1/s", proper=True
    ),
    "predictor": lambda: controller(System("exp(-s)/(s-p)", "p > 0"), "T"),
    "predictor's energy": lambda: controller("exp(-s)/(s+1)", V="1/s", norm=2),
    "precompensator": lambda: crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]").precompensator(1),
    "tradeoffs": lambda: tradeoffs(
        "(s-4)/((s-1)*(s+1))", bandwidth=1, attenuation=0.1, available=9, settling=1, error=0.02
    ),
    "slow zero": lambda: tradeoffs(
        "(s-1)/((s-4)*(s+1))", bandwidth=1, attenuation=0.1, available=9, settling=1, error=0.02
    ),
    "moves": lambda: tradeoffs("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]"),
    "crossover": lambda: crossover("(s-20)/((s-2)(s+1))", phase_margin=45),
    "rows": lambda: crossover("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]", phase_margin=45),
    "pairing": lambda: pairing("[3/(s-2), 1/(s-2); 7/(s-2), 7/(3(s-2)) + 1/(s+1)]"),
    "slow modes": lambda: pairing("[1/(s+0.1), 1/(s+1)]", slow=0.5),
    "partial": lambda: partial(*TALL, outputs=[2], inputs=[2]),
    "ranking": lambda: partial_ranking(*TALL, primary=[1]),
    "rga": lambda: rga(COLUMN, 0.5, uncertainty=0.002, K="0.7/s"),
    "screen": lambda: screen(COLUMN, "[1; 2]"),
    "equations": lambda: System.from_equations("x' = u - x^2", ["u"], ["x"], {"x": 2}),
}


@functools.cache
def true(name):
    return RESULTS[name]()


def claiming(result, **members):
    """A copy whose members are changed by these functions, or replaced by these values."""
    fixed = {name: x(getattr(result, name)) if inspect.isfunction(x) else x for name, x in members.items()}
    properties = {name: property(lambda _, x=x: x) for name, x in fixed.items()}
    found = copy.copy(result)
    object.__setattr__(found, "__class__", type(type(result).__name__, (type(result),), properties))
    return found


def off(x):
    if isinstance(x, System):
        return x * OFF
    return (
        x * OFF if isinstance(x, sympy.Basic) else claiming(x, expr=x.expr * OFF, evalf=functools.partial(_digits, x))
    )


def _digits(x, digits):
    return x.evalf(digits) * OFF


def first(change):
    return lambda items: (change(items[0]), *items[1:])


def inner(**members):
    return lambda x: claiming(x, **members)


def entry(key):
    return lambda table: table | {key: off(table[key])}


def disks_at(size):
    return {"inputs": types.SimpleNamespace(lower=sympy.S(size), upper=sympy.S(size))}


def other_factors(found):
    """These multiply to G, but the first is not the all-pass factor."""
    return claiming(found, all_pass=found.all_pass * 2, rest=found.rest * "1/2")


def misled_limit(found):
    """Its value at the end is right by the engine, but the second opinion on that limit fails."""
    return claiming(
        found, limit=inner(at=functools.partial(lambda at, values: claiming(at(values), expr=off), found.limit.at))
    )


def first_case(**members):
    """The first case has p > 0, and p = 0 merged into it."""

    def changed(case):
        return dataclasses.replace(case, **{name: change(getattr(case, name)) for name, change in members.items()})

    return inner(members=first(changed))


def misled_part(answer):
    return answer._replace(result=claiming(answer.result, check=functools.partial(off(answer.result).check)))


def moved_ends(alternatives):
    return [tuple(x.func(x.lhs, x.rhs * OFF) for x in relations) for relations in alternatives]


def off_balance(system):
    """The same slopes, at a point that is no equilibrium."""
    core, labels = copy.copy(system.core), system.core.labels
    point = {x: value * OFF if x.stem == "u" else value for x, value in labels.linearization.point.items()}
    core.labels = dataclasses.replace(labels, linearization=dataclasses.replace(labels.linearization, point=point))
    return System(core)


# (the module, the number of the comparison in it), the result, and what is claimed of it
FALSE = [
    (("core/linearized_opinion", 0), "equations", off_balance),
    (("core/linearized_opinion", 1), "equations", inner(matrix=off)),
    (("core/roots", 0), "zero", inner(expr=off)),
    (("core/roots", 1), "zero", inner(multiplicity=2)),
    (("core/roots", 1), "discrete pole", inner(multiplicity=2)),
    (("core/roots", 2), "zero", inner(region="lhp")),
    (("core/roots", 2), "discrete pole", inner(region="inside")),
    (("core/roots", 3), "zero", inner(output_directions=sympy.ImmutableMatrix([0, 1]))),
    (("core/roots", 3), "zero", inner(input_directions=sympy.ImmutableMatrix([0, 1]))),
    (("factors", 0), "factors", other_factors),
    (("factors", 1), "factors", inner(rest=off)),
    (("norms", 0), "peak", inner(expr=off)),
    (("norms", 1), "energy", inner(expr=off)),
    (("limit/opinion", 0), "bound", inner(expr=off)),
    (("limit/opinion", 0), "bound", inner(expr=lambda _: bound(EXAMPLE, "SI").expr)),  # the wrong side's direction
    (("limit/opinion", 0), "delay", inner(expr=off)),
    (("limit/opinion", 1), "formula", inner(formula=off)),
    (("limit/opinion", 2), "least energy", inner(expr=off)),
    (("limit/opinion", 3), "stack energy", inner(expr=off)),
    (("limit/opinion", 4), "stack", inner(expr=off)),
    (("limit/opinion", 4), "stack", inner(expr=lambda x: x / OFF)),
    (("verify", 0), "unstable loop", inner(loop=inner(is_stable=True))),
    (("verify", 0), "delayed loop", inner(loop=inner(is_stable=True))),
    (("verify", 0), "loop", inner(loop=inner(is_stable=False))),
    (("verify", 1), "loop", inner(norm=off)),
    (("verify", 1), "design", inner(K=off)),
    (("limit/solve", 0), "range", misled_limit),
    (("limit/solve", 1), "range", inner(intervals=first(first(off)))),
    (("limit/solve", 2), "region", inner(alternatives=moved_ends)),
    (("cases", 0), "cases", first_case(answers=first(misled_part))),
    (("cases", 1), "cases", first_case(alternatives=lambda _: [(sympy.Symbol("p") > 0,)])),
    (("cases", 2), "cases", first_case(result=off)),
    (("limit/extremes", 0), "extremes", inner(worst=off)),
    (("limit/extremes", 1), "extremes", lambda x: claiming(x, best=x.worst, best_at=x.worst_at)),
    (("limit/sensitivities", 0), "sensitivities", inner(formulas=entry("z"))),
    (("stabilizing", 0), "stabilizing", inner(alternatives=moved_ends)),
    (("loop/margins", 0), "loop margins", inner(phase_crossovers=())),
    *((("loop/margins", 1), "loop margins", inner(**{x: off})) for x in ("gain_upper", "phase", "delay", "disk")),
    (("loop/margins", 1), "loop margins", inner(gain_crossovers=first(inner(margin=off)))),
    (("loop/margins", 1), "loop margins", inner(phase_crossovers=first(inner(frequency=off)))),
    *((("step/result", 0), "step", inner(**{x: off})) for x in ("undershoot", "rise", "settling", "peak_input")),
    (("loop/bandwidth", 0), "bandwidth", inner(expr=off)),
    (("loop/margins", 2), "disks", inner(disks=disks_at(10))),
    (("loop/margins", 2), "disks", inner(disks=disks_at(sympy.Rational(1, 100)))),
    (("margins", 0), "margins", inner(gain=off)),
    (("margins", 1), "margins", inner(phase=off)),
    (("margins", 2), "margins", inner(delay=off)),
    (("margins", 3), "margins", inner(coprime=off)),
    (("controller/opinion", 0), "product", inner(formula=off)),
    (("controller/outline", 0), "long product", inner(formula=off)),
    (("controller/opinion", 1), "predictor", inner(usage=off)),
    (
        ("controller/opinion", 2),
        "predictor",
        inner(K=System(NEGATED, "p > 0"), usage=System("exp(p)*(p - s)", "p > 0")),
    ),
    (("controller/opinion", 3), "predictor's energy", inner(norm=inner(formula=lambda x: x * 1.01))),
    (("controller/opinion", 4), "predictor", inner(norm=inner(formula=off))),
    (("precompensator", 0), "precompensator", inner(P=off)),
    (("precompensator", 1), "precompensator", inner(sacrificed=(2,))),
    (("precompensator", 2), "precompensator", inner(W=lambda W: W * "(s-1)/(s+1)", P=lambda P: P * "(s-1)/(s+1)")),
    (("tradeoffs", 0), "tradeoffs", inner(bode=off)),
    (("tradeoffs", 1), "tradeoffs", inner(poisson=first(lambda pair: (pair[0], off(pair[1]))))),
    *(
        (("tradeoffs", 2), "tradeoffs", inner(**{name: off}))
        for name in ("peak_for_attenuation", "peak_for_available", "undershoot", "overshoot")
    ),
    (("tradeoffs", 1), "tradeoffs", inner(poisson_of_T=first(lambda pair: (pair[0], off(pair[1]))))),
    *((("tradeoffs", 2), "tradeoffs", inner(**{name: off})) for name in ("integral_of_T", "step_peak")),
    (("tradeoffs", 2), "slow zero", inner(feedback_undershoot=off)),
    (("tradeoffs", 3), "moves", inner(moves=first(lambda x: x._replace(interaction=off(x.interaction))))),
    (("crossover", 0), "crossover", inner(loops=first(inner(function=off)))),
    (("crossover", 1), "rows", inner(row_sets={(1, 2): ()})),
    (("crossover", 2), "rows", inner(row_sets={(1, 2): (sympy.Integer(2),)})),
    (("crossover_range", 0), "crossover", inner(loops=first(inner(intervals=first(first(off)))))),
    (("crossover_range", 1), "crossover", inner(loops=first(inner(intervals=())))),
    (("crossover_range", 2), "crossover", inner(loops=first(inner(max_phase_margin=off)))),
    (("pairing", 0), "slow modes", inner(modes=first(off))),
    (("pairing", 1), "pairing", inner(pairs=first(inner(peak=off)))),
    (("pairing", 2), "pairing", inner(full=inner(energy=off))),
    *((("partial_control", 0), "partial", inner(**{name: off})) for name in ("Pd", "Pr", "Pu")),
    (("partial_control", 1), "partial", inner(full_error=off)),
    (("partial_control", 2), "partial", inner(error=off)),
    *((("expansion", 0), "expansion", inner(**{name: first(off)})) for name in ("residues", "alignments")),
    (("partial_control", 3), "ranking", inner(by_gain=first(inner(gain=off)))),
    (("rga", 0), "rga", inner(matrix=off)),
    (("rga", 1), "rga", inner(norm=off)),
    (("rga", 2), "rga", inner(condition_number=off)),
    *((("rga", 3), "rga", inner(bounds=entry(key))) for key in ("feedforward", "lower", "output", "input_G")),
    (("screen", 0), "screen", inner(singular_values=first(off))),
    (("screen", 1), "screen", inner(input_projections=first(off))),
    (("screen", 1), "screen", inner(output_projections=first(off))),
    (("screen", 2), "screen", inner(closed_loop_gains=off)),
    (("screen", 3), "screen", inner(partial_gains=lambda find: functools.partial(lambda *at: off(find(*at))))),
]


@functools.cache
def comparisons():
    """The lines of each call that can lower the opinion's count, by its topic and its number there."""
    found = {}
    for path in (root := Path(symbolic.__file__).parent).rglob("*.py"):
        topic = path.relative_to(root).as_posix().removeprefix("questions/").removesuffix(".py")
        calls = (x for x in ast.walk(ast.parse(path.read_text())) if isinstance(x, ast.Call))
        own = sorted(
            (x for x in calls if ast.unparse(x.func) in ("opinion.compare", "opinion.require")), key=lambda x: x.lineno
        )
        found |= {(topic, k): (str(path), range(x.lineno, x.end_lineno + 1)) for k, x in enumerate(own)}
    return found


@pytest.mark.parametrize("name", RESULTS)
def test_the_true_results_pass(name):
    assert true(name).check(DIGITS).digits == (5 if name == "predictor's energy" else DIGITS)


@pytest.mark.parametrize(("site", "name", "falsify"), FALSE, ids=[f"{x[0][0]}-{x[0][1]}-{x[1]}" for x in FALSE])
def test_a_false_result_fails(site, name, falsify):
    assert not falsify(true(name)).check(DIGITS)


@pytest.mark.parametrize(("site", "name", "falsify"), FALSE, ids=[f"{x[0][0]}-{x[0][1]}-{x[1]}" for x in FALSE])
def test_no_other_comparison_catches_it(site, name, falsify, monkeypatch):
    path, lines = comparisons()[site]

    def unless_it_is_the_one(method):
        def changed(*arguments):
            caller = inspect.currentframe().f_back
            if not (caller.f_code.co_filename == path and caller.f_lineno in lines):
                method(*arguments)

        return changed

    for method in ("compare", "require"):
        monkeypatch.setattr(Opinion, method, unless_it_is_the_one(getattr(Opinion, method)))
    assert falsify(true(name)).check(DIGITS)


def test_every_comparison_has_its_false_result():
    assert {site for site, _, _ in FALSE} == comparisons().keys()


def test_the_digits_that_agree_are_counted():
    assert claiming(true("bound"), expr=lambda x: x * (1 + sympy.Rational(2, 10**12))).check(30).digits == 11
