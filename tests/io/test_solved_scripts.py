"""Scripts that solve linear equations in symbols. The plants are by hand."""

import pytest

from symbolic import InputError, System

CART = """syms x v th w a al F M m l g
eq1 = (M + m)*a + m*l*al*cos(th) - m*l*w^2*sin(th) == F;
eq2 = l*al + a*cos(th) == g*sin(th);
{solving}
f = [v; ddx; w; ddth];
A = subs(jacobian(f, [x v th w]), [th w F], [0 0 0]); B = subs(jacobian(f, F), th, 0);
G = ss(A, B, [1 0 0 0], 0);
"""


@pytest.mark.parametrize(
    "solving",
    [
        "sol = solve([eq1, eq2], [a, al]); ddx = sol.a; ddth = sol.al;",
        "[ddth, ddx] = solve(eq1, eq2, al, a);",
        "eqs = [eq1; eq2]; [ddx, ddth] = solve(simplify(eqs), {a, al});",
        "[Q, r] = equationsToMatrix([eq1 eq2], [a al]); y = Q\\r; ddx = y(1); ddth = y(2);",
        "[Q, r] = equationsToMatrix(eq1, eq2, a, al); y = linsolve(Q, r); ddx = y(1); ddth = y(2);",
        "ddx = solve(subs(eq1, al, solve(eq2, al)), a); ddth = solve(subs(eq2, a, ddx), al);",
        "eqs(1) = eq1; eqs(2) = l*al + a*cos(th) - g*sin(th) == 0; [ddx, ddth] = solve(eqs, [a; al]);",
    ],
)
def test_the_rod_on_a_cart(solving):
    assert System(CART.format(solving=solving)) == System("(l*s^2 - g)/(s^2*(M*l*s^2 - (M + m)*g))")


def test_equations_in_s():
    script = "syms s X1 X2 F\nsol = solve((s^2 + 2)*X1 - X2 - F, (s^2 + 1)*X2 == X1, X1, X2); G = simplify(sol.X2/F);"
    assert System(script) == System("1/(s^4 + 3*s^2 + 1)")


def test_without_unknowns_all_the_symbols_are_taken_in_order():
    assert System("syms b a\n[p, q] = solve([a + b == 3, a - b == 1]); G = tf(p, [1 q]);") == System("2/(s+1)")


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("x^2 == 4, x", "linear"),
        ("x*y == 1, x + y == 3, x, y", "linear"),
        ("x + y == 1, 2*x + 2*y == 2, x, y", "no one solution"),
        ("x + y*(sin(k)^2 + cos(k)^2) == 1, x + y == 2, x, y", "no one solution"),
        ("x == 1, x == 2, x", "contradict"),
        ("k*x == 1", "linear"),
    ],
)
def test_what_has_no_one_solution_is_refused(equations, words):
    with pytest.raises(InputError, match=words):
        System(f"syms x y k\np = solve({equations}); G = tf(1, [1 p]);")
