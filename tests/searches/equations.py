"""Random nonlinear equations against their linearization by sympy's Jacobians, and against finite differences."""

import random

import sympy

from symbolic import NotApplicable, System

s = sympy.Symbol("s")
SHAPES = [lambda x: x, lambda x: x**2, lambda x: x**3, sympy.sin, sympy.exp, lambda x: 1 / (3 + x**2)]


def trial(seed):
    """Each equation is a sum of products of shapes, less its value at the point. Sines and exponentials rest at 0."""
    draw = random.Random(seed)
    names = ["x", "y", "w"][: draw.randint(1, 3)] + ["u", "v"][: draw.randint(1, 2)]
    count, rest = sum(name in "xyw" for name in names), {name: draw.randint(-2, 2) for name in names}
    signals = {sympy.Symbol(f"{name}_{k}_"): (name, k) for name in names for k in range(2 if name in "uv" else 3)}
    point = {x: rest[name] * (not k) for x, (name, k) in signals.items()}

    def formula(lead):
        factors = (draw.sample(list(signals), draw.randint(1, 2)) for _ in range(draw.randint(2, 4)))
        terms = [sympy.prod(draw.choice(SHAPES)(x - point[x]) for x in some) for some in factors]
        total = sum(draw.choice([-2, -1, 1, 3]) * term for term in terms) + lead
        return total - total.subs(point)

    def typed(expr):
        text = str(expr)
        for x, (name, k) in signals.items():
            text = text.replace(x.name, name + "(t)" if not k else name + "'" * k)
        return text

    inputs = sum(sympy.Symbol(f"{name}_0_") for name in names[count:])
    leads = [7 * sympy.Symbol(f"{name}_{draw.randint(0, 2)}_") + inputs * draw.randint(1, 3) for name in names[:count]]
    rows = [*map(formula, leads), formula(sympy.Symbol("x_0_"))]
    slopes = sympy.zeros(len(rows), len(names))
    for i, row in enumerate(rows):
        for x, (name, k) in signals.items():
            slopes[i, names.index(name)] += row.diff(x).subs(point) * s**k
    try:
        found = System.from_equations(list(map(typed, rows[:-1])), names[count:], [typed(rows[-1])], rest)
    except NotApplicable as refusal:
        assert "singular" in str(refusal), f"{rows}: {refusal}"
        return 0
    slopes = slopes.subs(s, place := sympy.Rational(7, 11))
    wanted = slopes[count:, count:] - slopes[count:, :count] * slopes[:count, :count].inv() * slopes[:count, count:]
    assert found.matrix.subs(s, place) == wanted, f"{rows} give {found}"
    assert found.check(15), f"{rows} fail their check"
    return 2
