import json
from dataclasses import replace

import pytest
import sympy
from flint import fmpq

from symbolic import InputError, NotApplicable, System, Undecided, bound, controller, optimum
from symbolic.algebra import Frac
from symbolic.errors import if_known
from symbolic.limits.regions.scan import search

W = "(s/M+wB)/s"
ROD = System("(l*s^2-g)/(s^2*(M*l*s^2-(M+m)*g))", "M, m, l, g > 0")


def is_equal(value, text):
    names = {x.name: x for x in value.expr.free_symbols}
    point = {x: 2 + sympy.Rational(k + 1, 7) for k, x in enumerate(sorted(names.values(), key=str))}
    return abs((value.expr - sympy.sympify(text, names)).subs(point).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    ("G", "name", "weights", "parameter", "level", "lower", "upper"),  # each solved by hand
    [
        (System("(z-s)/(s+1)^2", "z, wB > 0, M > 1"), "S", [W], "wB", 1, None, "z*(1 - 1/M)"),
        (System("(z-s)/(s-p)", "z > p > 0, wB, M > 0"), "S", [W], "wB", 1, None, "z*((z-p)/(z+p) - 1/M)"),
        (
            System("exp(-theta*s)/(s+1)", "theta, wB > 0, M > 1"),
            "S",
            [W],
            "wB",
            1,
            None,
            "sqrt(1-1/M**2)*acos(1/M)/theta",
        ),
        (System("1/(s-p)", "p, w > 0, M > 1"), "T", ["s/w+1/M"], "w", 1, "p/(1 - 1/M)", None),
        (System("1/(s-10)", "N > 0"), "KS", [None, "N"], "N", 1, None, "1/20"),
        (System("5/((s-1)(10s+1))", "k > 0"), "KS", [None, "k/((s-1)*(0.2s+1))"], "k", 1, None, "6/11"),
        (System("exp(-theta*s)/(l*s^2-g)", "theta, l, g > 0"), "T", [], "l", 2, "g*theta**2/log(2)**2", None),
        (System("exp(-theta*s)/(s-p)", "theta, p > 0"), "KS", [], "theta", "u", None, "log(u/(2*p))/p"),
        (System("1/(s-p)", "p > 0").sample("h"), "T", [], "h", 2, None, "log(2)/p"),
        (ROD, "S", [], "m", 5, "5*M/4", None),
        (ROD, "S", [], "M", 5, None, "4*m/5"),
    ],
)
def test_closed_forms(G, name, weights, parameter, level, lower, upper):
    found = optimum(G, name, *weights).solve(parameter, at_most=level)
    for end, text in ((found.lower, lower), (found.upper, upper)):
        assert end is None if text is None else is_equal(end, text)
    assert found.is_sufficient and not found.searched and found.check(15)


def test_two_intervals_none_and_all():
    near = optimum(System("(s-z)/(s-1)", "z > 0"), "S")  # (z + 1)/|z - 1|
    assert [[x and x.expr for x in pair] for pair in near.solve("z", 2).intervals] == [
        [None, sympy.Rational(1, 3)],
        [3, None],
    ]
    assert near.solve("z", 0.5).intervals == () and "No value of z allows" in str(near.solve("z", 0.5))
    assert optimum(System("(s-z)/(s+1)", "z > 0"), "S").solve("z", 2).intervals == ((None, None),)


def test_what_the_other_parameters_must_meet():
    found = optimum(System("exp(-theta*s)/(s+1)", "theta, wB, M > 0"), "S", W).solve("theta")
    assert list(map(str, found.provisos)) == ["M > 1"] and found.at(M=0.5).intervals == ()
    with pytest.raises(Undecided, match="Assume"):
        optimum(System("1/(s-p)", "p, w, M > 0"), "T", "s/w+1/M").solve("w")


def test_a_bound_gives_a_range_that_is_only_necessary_and_the_optimum_a_certified_one():
    G, weight = System("(s-3)*(s-5)/(s+1)^3", "wB > 0"), "(s/2+wB)/s"
    loose, exact = (find(G, "S", weight).solve("wB") for find in (bound, optimum))
    assert float(loose.upper) == 1.5
    assert not loose.is_sufficient and exact.is_sufficient
    w = sympy.Symbol("w")  # where the Pick matrix of the two zeros turns singular
    pick = sympy.Matrix(
        2,
        2,
        lambda i, j: (1 - (sympy.S.Half + w / (3, 5)[i]) * (sympy.S.Half + w / (3, 5)[j])) / ((3, 5)[i] + (3, 5)[j]),
    )
    edge = min(x for x in sympy.real_roots(sympy.Poly(pick.det(), w)) if x > 0)
    assert abs(exact.upper.evalf(25) - edge.evalf(30)) < 1e-24
    inside, outside = (controller(G.at(wB=1), "S", f"(s/2+{x})/s", proper=True, tolerance=0.002) for x in (0.86, 0.88))
    assert float(inside.norm) < 1 < float(outside.norm)


@pytest.mark.slow
def test_a_stack_with_a_parameter_is_solved_by_search():
    stack = optimum(System("3/(s-2)", "0 < b < 2"), ["S", "KS"], ["(s+2)/(s+1)/4", "b"])
    found = stack.solve("b")
    assert "No closed form was found" in str(stack) and found.searched
    assert float(stack.at(b=float(found.upper))) == pytest.approx(1, rel=1e-13)


def test_the_bandwidth_of_a_plant_with_several_delays():
    G = System("[exp(-s)/(s+1), 0; exp(-4*s)/(s+2), exp(-3*s)/(s+3)]", "0.1 < wB < 1")
    found = optimum(G, "S", "(s/2+wB)/s").solve("wB")
    assert float(found.upper) == pytest.approx(3**0.5 * float(sympy.pi) / 18, rel=1e-13)  # by the delay of 3


def test_the_second_opinion_rejects_a_false_end():
    found = bound(System("1/(s-10)", "N > 0"), "KS", V="N").solve("N")
    assert not replace(found, intervals=((None, replace(found.upper, scalar=Frac.of(1) / 19)),)).check(10)


def test_bad_requests():
    limit = optimum(System("(s-z)/(s-1)", "z > 0"), "S")
    for arguments, words in ((("q",), "no parameter q"), (("z", -1), "positive"), (("z", "2*z"), "does not hold z")):
        with pytest.raises(InputError, match=words):
            limit.solve(*arguments)
    with pytest.raises(NotApplicable, match="Give the other parameters values"):
        optimum(System("(s-a)*(s-b)*(s-c)/(s+1)^3", "a > b > c > 0, wB > 0"), "S", "(s/2+wB)/s").solve("wB")


def test_the_command(rhp):
    words = "optimum", "KS", "1/(s-10)", "--V", "N", "--assume", "N > 0", "--solve", "N", "--at-most", 2
    assert json.loads(rhp(*words, "--format", "json")[1])["upper"]["exact"] == "1/10"


def test_a_search_tells_of_the_values_that_it_could_not_judge():
    def square(x):
        if x == 2:
            raise NotApplicable("It is out of reach.")
        if x == 9:
            raise InputError("This is a fault.")
        return Frac.of(4)

    found = search(square, Frac.of(1), "k", [fmpq(k) for k in (1, 2, 3)])
    assert not found.intervals and found.gaps == ["Nothing is known near k = 2. It is out of reach."]
    for attempt in (lambda: search(square, Frac.of(1), "k", [fmpq(1), fmpq(9)]), lambda: if_known(lambda: square(9))):
        with pytest.raises(InputError, match="fault"):
            attempt()
