"""Equations of motion, in the ways that people write them. Each expected G was linearized by hand."""

import pytest
import sympy
from expected import HIDDEN_MODE
from sympy.physics import mechanics

from symbolic import InputError, NotApplicable, System, Undecided

linearized = System.from_equations
ROD = "(l*s^2 - g)/(s^2*(M*l*s^2 - (M + m)*g))"


def is_same(found, text, **options):
    return (found - System(text, **options)).matrix.is_zero_matrix


@pytest.mark.parametrize(
    "text",
    [
        "m*x'' + c*x' + k*x + x^3 = u",
        "m*ẍ + c*ẋ + k*sin(x) = u",
        "m x″ + c x′ + k x + x'|x'| = u",
        r"m\ddot{x} + c\dot{x} + k x = u",
        r"m\frac{d^2x}{dt^2} + c\frac{dx}{dt} + k x = u",
        "m*d^2x/dt^2 + c*dx/dt + k*tanh(x) = u",
        "d/dt(m*x') + c*x'(t) + k*x(t) = u(t)",
        "m*xddot + c*x_dot + k*x = u",
        "m*diff(x, t, 2) + c*der(x) + k*x - u",
        "xdot = v; m*dvdt = u - c*v - k*np.sin(x)",
        "[1, 0; 0, m]*d/dt [x; v] = [v; u - c*v - k*x]",
        "m*x'' = u - f\nf = c*x' + k*(exp(x) - 1)",
    ],
)
def test_derivatives(text):
    assert is_same(linearized(text, ["u"], ["x"], {"x": 0}), "1/(m*s^2 + c*s + k)")


@pytest.mark.parametrize(
    "text",
    [
        "x(k+1) = a*sin(x(k)) + u(k)",
        "x[k+1] = a*x[k] + u[k]",
        "x_{k+1} = a*x_k + u_k",
        "x+ = a*x + u",
        "x(n) = a*x(n-1) + u(n-1)",
        "x(t+1) = a*x(t) + u(t)",
    ],
)
def test_differences(text):
    found = linearized(text, ["u"], ["x"], {"x": 0}, dt=0.1)
    assert found.dt == sympy.Rational(1, 10) and is_same(found, "1/(z - a)", dt=0.1)


@pytest.mark.parametrize(
    ("equations", "output", "around", "expected"),
    [
        ("y'' + 2*y' - 3*y = u - u'/2", "y", {}, "(1 - s/2)/(s^2 + 2*s - 3)"),
        ("y' = u'' - y", "y", {}, "s^2/(s + 1)"),
        ("y'' = sin(y) + u(t - 0.1)*cos(y)", "y", {"y": 0}, "exp(-s/10)/(s^2 - 1)"),
        (["x' = u - x", "y' = x(t - 2) - y^2"], "y", {"y": 1}, "exp(-2*s)/((s + 1)*(s + 2))"),
        (["2*q' = 1 - H", "q = u*sqrt(H)"], "q*H", {"u": 1}, "(1 - 2*s)/(1 + s)"),
        ("x'' = u - x", "y = x^2 + 3*x'", {"x": 2}, "(4 + 3*s)/(s^2 + 1)"),
        (["x'' = u - 2*x*f", "y'' = -10 - 2*y*f", "x^2 + y^2 = 4"], "x", {"x": 0, "y": 2}, "1/(s^2 - 5)"),
        ("x' = u - x^a", "x", {"x": 1}, "1/(s + a)"),
        ("x' = u - x*abs(x)", "x", {"x": -3}, "1/(s + 6)"),
    ],
    ids="input's rate, improper, late input, late state, algebraic, formula, constraint, power, drag".split(", "),
)
def test_kinds_of_equation(equations, output, around, expected):
    found = linearized(equations, ["u"], [output], around)
    assert is_same(found, expected) and found.check(20)


@pytest.fixture(scope="module")
def cart():
    """A cart and its rod, in sympy's mechanics."""
    x, theta, F = mechanics.dynamicsymbols("x theta F")
    M, m, length, g = sympy.symbols("M m l g", positive=True)
    frame, origin = mechanics.ReferenceFrame("N"), mechanics.Point("O")
    origin.set_vel(frame, 0)
    base = origin.locatenew("P", x * frame.x)
    tip = base.locatenew("Q", length * (sympy.sin(theta) * frame.x + sympy.cos(theta) * frame.y))
    bodies = [mechanics.Particle("cart", base, M), mechanics.Particle("bob", tip, m)]
    return x, theta, F, frame, bodies, [(base, F * frame.x), (tip, -m * g * frame.y)]


@HIDDEN_MODE
def test_lagrange(cart):
    x, theta, F, frame, bodies, loads = cart
    method = mechanics.LagrangesMethod(mechanics.Lagrangian(frame, *bodies), [x, theta], loads, frame=frame)
    assert is_same(linearized(method, [F], [x], {theta: 0}), ROD)
    assert is_same(linearized(method, [F], [theta], {theta: sympy.pi}), "1/(M*l*s^2 + (M + m)*g)")


def test_kane(cart):
    x, theta, F, frame, bodies, loads = cart
    v, w = mechanics.dynamicsymbols("v w")
    method = mechanics.KanesMethod(frame, [x, theta], [v, w], [x.diff() - v, theta.diff() - w])
    with pytest.raises(InputError, match="Call kanes_equations first"):
        linearized(method, [F], [x], {theta: 0})
    method.kanes_equations(bodies, loads)
    found = linearized(method, [F], [x], {theta: 0})
    assert is_same(found, ROD) and found.state_names == ("x", "theta", "v", "w")


def test_a_holonomic_constraint_adds_no_mode():
    x, y, F = mechanics.dynamicsymbols("x y F")
    energy = (x.diff() ** 2 + y.diff() ** 2) / 2 - 10 * y + F * x
    found = linearized(mechanics.LagrangesMethod(energy, [x, y], hol_coneqs=[x**2 + y**2 - 4]), [F], [x], {x: 0, y: 2})
    assert is_same(found, "1/(s^2 - 5)") and found.hidden_modes() == []


def test_sympy_equations():
    t, k = sympy.symbols("t k")
    y, u = sympy.Function("y"), sympy.Function("u")
    late = sympy.Eq(y(t).diff(t, 2), u(t - 1) - sympy.sin(y(t)))
    assert is_same(linearized([late], ["u"], ["y"], {"y": 0}), "exp(-s)/(s^2 + 1)")
    assert is_same(linearized(sympy.Eq(y(k + 1), y(k) ** 2 + u(k)), [u(k)], [y(k)], {y(k): 2}), "1/(z - 4)", dt=True)


def test_assumptions_choose_the_equilibrium():
    with pytest.raises(Undecided, match="2 equilibria here:\n  x = 1\n  x = -1\nChoose"):
        linearized("x' = u - x^2 + 1", ["u"], ["x"], {"u": 0})
    assert is_same(linearized("x' = u - x^2 + 1", ["u"], ["x"], {"u": 0}, "x < 0"), "1/(s - 2)")
    found = linearized("x' = u - x^2", ["u"], ["x"], {"u": "a"}, "a > 0, x > 0")
    assert str(found.equilibrium) == "{'u': a, 'x': sqrt(a)}"


@pytest.mark.parametrize(
    ("text", "around", "error", "words"),
    [
        ("x' = u - x^2 + 1", {"u": 0, "x": 2}, InputError, "equation 1 less its right is 3, not 0"),
        ("x' = u - x^3", {}, InputError, "depends on x at the equilibrium, which the equations leave open"),
        ("x' = u - abs(x)", {"x": 0}, NotApplicable, "not differentiable"),
        ("x' = u - sqrt(x)", {"x": 0}, NotApplicable, "no finite derivative by x"),
        ("x*x' = u - x", {"x": 0}, NotApplicable, "singular at the equilibrium"),
        ("x' = u - x*exp(x)", {"u": 1}, NotApplicable, "No closed form was found for the equilibrium of x"),
        ("x' = u - t*x", {}, InputError, "must not vary with time"),
        ("x' = u - f(x)", {}, InputError, "looks like a function"),
        ("x' = u(t + 1) - x", {}, InputError, "not taken a fixed time ago"),
        ("x(k) = u(k+1)", {}, NotApplicable, "not causal"),
        ("x' = v - x", {}, InputError, "The input u is in no equation"),
        ("x' = u - w'", {}, InputError, "unknown signals are w, x"),
        ("x' = u - x", {"y": 0}, InputError, "in around y is in no equation"),
        ("x' = u + __import__('os')", {}, InputError, "has no meaning here"),
    ],
)
def test_refusals_name_the_cause(text, around, error, words):
    with pytest.raises(error, match=words):
        linearized(text, ["u"], ["x"], around)
