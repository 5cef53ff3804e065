"""Plants and helpers that the tests share."""

import random

import numpy
import sympy

from symbolic import System

s = sympy.Symbol("s")

# Havre and Skogestad (2001), section 6
EXAMPLE = "[(s-2.5)/(s-2), -(0.1s+1)/(s-2); (s-2.5)/(0.1s+1), 1]"
# Havre and Skogestad (1998)
ROTATED = (
    "diag(1/(s-p), 1/(s+p)) * [cos(alpha), -sin(alpha); sin(alpha), cos(alpha)] * diag(s-z, s+z)/(0.1s+1)",
    "z > 0, p > 0, 0 < alpha < pi/2",
)
# Havre (1998), Examples 3.1 and 4.1
ROD = ("(l*s^2-g)/(s^2*(M*l*s^2-(M+m)*g))", "M, m, l, g > 0")
THESIS = "(s-2)/((0.1s+1)(s-3))"
TANK = (
    "[g1*c1/(1+T1*s), (1-g2)*c1/((1+T3*s)*(1+T1*s)); (1-g1)*c2/((1+T4*s)*(1+T2*s)), g2*c2/(1+T2*s)]",
    "g1, g2, c1, c2, T1, T2, T3, T4 > 0, g1 < 1, g2 < 1",
)
TWO_BY_TWO = (
    "[9*(s-4)*(7*s+9)/(65*(s-3)*(s+2)*(s+5)), 4*(s+1)*(4*s-19)/(65*(s-6)*(s-3)*(s+2));"
    " -4*(s-4)*(4*s+23)/(65*(s+1)*(s+2)*(s+5)), 9*(7*s-2)/(65*(s-6)*(s+2))]"
)
COINCIDENT = "[8/(s+10), -6*(s+2)/((s-2)*(s+10)); 6*(s-2)/((s+2)*(s+10)), 8/(s+10)]"
WEIGHT_W = "[(s-1)/(s+3), 1/2; 0, (s+4)/(s+1)]"
WEIGHT_V = "[(s+2)/(s+5), 0; 1/(s+1), (s-7)/(s+2)]"
# Erratum 1
COUNTEREXAMPLE = ("[1/(s+1), 1/(s+1); 2/(s+3), 1/(s+1)]", "diag(1, 100/(s+10))")
MAPS = ("S", "T", "SI", "TI", "KS", "SG", "2DOF")


def expr(text):
    """An expected value, in which every name but the functions is a plain symbol."""
    names = "M m l g z p a b c k w z1 z2 p1 p2 alpha zeta Phi k0 T1 T3 T4 g1 g2"
    return sympy.sympify(text, locals={name: sympy.Symbol(name) for name in names.split()}, rational=True)


def close(a, b, digits=40):
    """Two constants, or two formulas at a few points with rising positive parameters, agree."""
    a, b = sympy.sympify(a), sympy.sympify(b)
    free = sorted((x for x in a.free_symbols | b.free_symbols if type(x) is sympy.Symbol), key=str)
    for seed in range(3 if free else 1):
        point = {x: sympy.Rational(3 + seed + 2 * i, 17 + seed) for i, x in enumerate(free)}
        left, right = (side.xreplace(point).evalf(digits + 15) for side in (a, b))
        if not abs(left - right) <= abs(right) / sympy.Integer(10) ** digits:
            return False
    return True


def mixing(generator, size):
    """A random integer matrix that is invertible."""
    while True:
        matrix = sympy.Matrix(size, size, lambda i, j: generator.randint(-3, 3))
        if matrix.det() != 0:
            return matrix


def built(seed, size, zeros, poles, shape=None, lag=0):
    """A plant whose RHP zeros and poles are the roots of the given polynomials, in random directions."""
    generator = random.Random(seed)
    plant = System(mixing(generator, size))
    factors = [(p, 1) for p in zeros] + [(p, -1) for p in poles]
    generator.shuffle(factors)
    for p, power in factors:
        p = sympy.sympify(p)
        stable = (s + generator.randint(11, 19)) ** sympy.degree(p, s)
        plant = plant * System(sympy.diag((p / stable) ** power, *[1] * (size - 1))) * System(mixing(generator, size))
    if shape:
        side = max(shape)
        spread = (mixing(generator, side) + sympy.eye(side) / (s + 23))[:, :size]
        plant = System(spread) * plant if shape[0] > size else plant
        plant = plant * System(spread.T) if shape[1] > size else plant
    return System((plant * System(1 / (s + 21) ** lag)).matrix)


def random_state_space(seed, states, size, shift=2):
    generator = random.Random(seed)

    def block(rows, columns):
        return sympy.Matrix(rows, columns, lambda i, j: sympy.Rational(generator.randint(-30, 30), 10))

    return (
        block(states, states) - shift * sympy.eye(states),
        block(states, size),
        block(size, states),
        sympy.zeros(size),
    )


def value(system, x):
    return numpy.array(System(system).matrix.subs(s, x).evalf(20), dtype=complex)
