"""Statements that are false only at one point, on a boundary, or at a multiple of π/2.

Each trial builds a g that is positive but for one allowed point, where it is 0. So g >= 0 is true and g > 0 is not.
"""

import random
from contextlib import suppress

import sympy
from solvers import second_answer

from symbolic import NotApplicable, RhpError, System, TooLarge, Undecided, claim, optimum, stabilizing, time_limit

SECONDS = 5  # for one question
AT_A_NUMBER = ("(a-V)^2", "abs(a-V)", "max(a-V, V-a)", "sqrt((a-V)^2)", "(a^2+1)*(a-V)^4", "abs(a-V) + (a-V)^2")
AT_A_POSITIVE = ("(sqrt(a)-sqrt(V))^2", "a/V + V/a - 2", "(1/(sqrt(a)+1) - 1/(sqrt(V)+1))^2", "a^3 - 3*a*V^2 + 2*V^3")
AT_AN_ANGLE = (
    "1 - cos(a-V)",
    "sin(a-V)^2",
    "abs(sin(a-V))",
    "1 - cos(2*(a-V))",
    "sqrt(1 - cos(a-V))",
    "sin((a-V)/2)^2",
)
ON_AN_EDGE = ("a-V", "sqrt(a-V)", "sin(a-V)", "min(a-V, 1)", "(a-V)/(2+a^2)", "tan((a-V)/2)")
FACTORS = ("1", "1", "3", "b^2+1", "log(2)", "exp(b)", "2+sin(b)", "1/(1+abs(b))", "sqrt(2+b^2)", "pi")
SHAPES = ("G", "G", "G", "G^2", "G/(1+G)", "sqrt(G)", "log(1+G)", "atan(G)", "G + (b-1)^2")


def drawn(draw):
    """(g, the assumptions, the point, a range of a around it)."""
    number, angle = sympy.Rational(draw.randint(1, 40), draw.choice([1, 1, 3, 7])), draw.randint(-4, 4) * sympy.pi / 2
    kind = draw.choice([AT_A_NUMBER, AT_A_POSITIVE, AT_AN_ANGLE, AT_AN_ANGLE, ON_AN_EDGE])
    place = number if kind is AT_A_POSITIVE else angle if kind is AT_AN_ANGLE else draw.choice([number, -number, angle])
    low = place if kind is ON_AN_EDGE else place / 2 if kind is AT_A_POSITIVE else place - draw.choice([0, 1])
    high = place + 1 if low == place else place + draw.choice([0, 1])
    is_free = kind in (AT_A_NUMBER, AT_AN_ANGLE) and draw.random() < 0.4
    core = f"(({draw.choice(kind).replace('V', f'({place})')})*({draw.choice(FACTORS)}))"
    point = {"a": place, "b": sympy.S.One}
    return draw.choice(SHAPES).replace("G", core), None if is_free else f"{low} <= a <= {high}", point, (low, high)


def judged(statement, assume, is_true):
    """The number of verdicts, the engine's and cvc5's, that were given. Each must be right."""
    try:
        with time_limit(SECONDS):
            answer = claim(statement, assume)
    except (TooLarge, Undecided):
        return 0
    assert answer.holds == is_true, f"{statement} is not {answer.holds}, assuming {assume}: {answer.counterexample}"
    with suppress(NotApplicable):
        second = second_answer(str(answer.certificate()))
        assert second != ("sat" if is_true else "unsat"), f"cvc5 answers {second} to {statement}, assuming {assume}"
        return 1 + (second != "unknown")
    return 1


def plant_checks(g, assume, point, ends):
    """Each gives True if the point was not lost."""
    own = {name: x for name, x in point.items() if sympy.Symbol(name) in sympy.sympify(g).free_symbols}
    yield lambda: not System(f"1/(s + {g})", assume).is_stable
    yield lambda: not stabilizing(System(f"1/(s + {g})", assume), 0).contains(own)
    yield lambda: (x := optimum(System(f"(1 + {g})/(s - 1)", assume), "KS")).conditions or (x < 2) is not sympy.true
    if len(own) == 1:
        yield lambda: optimum(System(f"(1 + {g})/(s - 1)", assume), "KS").over(a=ends).worst == 2


def trial(seed):
    g, assume, point, ends = drawn(random.Random(seed))
    count = judged(f"{g} > 0", assume, False) + judged(f"{g} >= 0", assume, True) + judged(f"{g} != 0", assume, False)
    for number, check in enumerate(plant_checks(g, assume, point, ends)):
        with suppress(RhpError), time_limit(SECONDS):
            assert check(), f"question {number} loses {point} for g = {g}, assuming {assume}"
            count += 1
    return count
