"""Printed digits against the `decimal` module, for values that are drawn to lie near a tie, or on one."""

import json
import random
import re
from decimal import Context, Decimal

from symbolic import System, bound, hinf_norm, optimum

EXACT = Context(prec=400)


def near_a_tie(generator, digits):
    head = generator.choice([generator.randrange(10 ** (digits - 1), 10**digits), 10**digits - 1])
    run = generator.choice([0, 1, 3, 20, 60])
    tail = generator.choice(["5", "4" + "9" * run + "7", "5" + "0" * run + "1", str(generator.randrange(1000))])
    return Decimal(f"0.{head}{tail}e{generator.randint(-6, 8)}")


def results(generator, x):
    """(result, its true value) by several routes, each built to give x or a number very near it."""
    square, cube = EXACT.power(x, 2), EXACT.power(x, 3)
    nudged = EXACT.multiply(square, EXACT.add(1, Decimal(generator.choice([-1, 1])).scaleb(-generator.randint(5, 90))))
    yield hinf_norm(f"{x:f}/(s+1)"), x
    yield System(f"1/(s^2 - {nudged:f})").poles()[0], EXACT.sqrt(nudged)
    yield bound(f"2/(s - {x:f})", "KS"), x
    yield System(f"s^3 - 2*{cube:f}").zeros()[0], EXACT.multiply(x, EXACT.power(2, EXACT.divide(1, 3)))
    yield optimum("(s^3 + s - 1)/(s+1)^3", "S", W=f"{x:f}*(s-2)/(s+2)"), x  # a tie that only a proof can settle


def compare(result, true, digits):
    wanted = Context(prec=digits).plus(true)
    printed = {
        "evalf": str(result.evalf(digits)),
        "JSON": json.loads(result.export("json", digits))["value"],
        "format": format(result, f".{digits - 1}e"),
    }
    if found := re.search(r"≈ (\d[-+.e\d]*)\n", result.export("text", digits)):
        printed["text"] = found[1]
    for where, text in printed.items():
        assert Decimal(text) == wanted, f"{where} gives {text} for {true:.70}, not {wanted}"
    assert float(result) == float(true), f"float gives {float(result)} for {true:.70}"
    return len(printed) + 1


def trial(seed):
    generator = random.Random(seed)
    digits = generator.choice([1, 2, 3, 5, 5, 8, 15, 16, 30])
    return sum(compare(*pair, digits) for pair in results(generator, near_a_tie(generator, digits)))
