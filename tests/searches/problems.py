"""Random problems of every shape and rank, with roots on the axis, repeated roots and shared places."""

import sympy
from plants import MAPS, s

from symbolic import System

UNSTABLE = [s - 1, s - 1, s - 2, s - 3, s - sympy.Rational(1, 2), s**2 - s + 2, s**2 - 3, s, s, s**2 + 1]


def sizes(name, rows, columns):
    shapes = {"SI": (columns, columns), "TI": (columns, columns), "KS": (columns, rows), "SG": (rows, columns)}
    return shapes.get(name, (rows, rows))


def constant(generator, rows, columns):
    """A sparse integer matrix of full rank."""
    while True:
        found = sympy.Matrix(rows, columns, lambda i, j: generator.choice([0, 0, 1, 1, -1, 2]))
        if found.rank() == min(rows, columns):
            return found


def matrix(generator, rows, columns, zeros, poles):
    """A proper matrix that is built from these polynomials, and at times lacks full rank."""
    rank = min(rows, columns) - (min(rows, columns) > 1 and generator.random() < 0.12)
    factors = [(p, 1) for p in zeros] + [(p, -1) for p in poles]
    generator.shuffle(factors)
    found = constant(generator, rows, rank)
    if rows > rank and generator.random() < 0.5:
        found[-1, 0] += 1 / (s + 2)
    for p, power in factors:
        stable = (s + generator.randint(1, 4)) ** sympy.degree(p, s)
        factor = (p / stable) ** power if power > 0 or generator.random() < 0.7 else 1 / p
        found = found * sympy.diag(factor, *[1] * (rank - 1)) * constant(generator, rank, rank)
    found = found * constant(generator, rank, columns)
    if columns > rank and generator.random() < 0.5:
        found[:, -1] *= (s + 3) / (s + 1)
    return System(found).matrix


def weight(generator, size, is_left, shared):
    """None, a scalar or a matrix. It may have an integrator, RHP zeros, and a pole that the plant has too."""
    kind = generator.choice(["none", "none", "scalar", "square", "any"])
    if kind == "none":
        return None
    other = size if kind != "any" else generator.randint(1, 3)
    shape = (1, 1) if kind == "scalar" else (other, size) if is_left else (size, other)
    zeros = generator.choices([*UNSTABLE, s + 5, s + 6, s + 7], k=generator.randint(0, 1))
    poles = generator.choices([s + 1, s + 2, 2 * s + 1, s + 5, s, *shared[:1]], k=generator.randint(0, 1))
    return matrix(generator, *shape, zeros, poles)


def problem(generator):
    """(G, map, W, V)."""
    rows, columns = generator.choice([(1, 1), (1, 1), (2, 2), (2, 2), (2, 2), (1, 2), (2, 1), (3, 2), (2, 3)])
    zeros, poles = (generator.choices(UNSTABLE, k=generator.choice([0, 1, 1, 2])) for _ in range(2))
    name = generator.choice(MAPS)
    height, width = sizes(name, rows, columns)
    G = matrix(generator, rows, columns, zeros, poles)
    return G, name, weight(generator, height, True, poles), weight(generator, width, False, poles)


def full(weight, size):
    return sympy.eye(size) if weight is None else weight[0, 0] * sympy.eye(size) if weight.shape == (1, 1) else weight


def shown(*parts):
    return ", ".join(repr(str(System(x)) if isinstance(x, sympy.MatrixBase) else x) for x in parts)
