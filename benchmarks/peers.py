"""The same work in sympy alone and in python-control. The latter needs the `bench` extra."""

import contextlib

import numpy
import stacks
import sympy
from sympy.matrices.normalforms import smith_normal_form
from sympy.polys.matrices import DomainMatrix

s = sympy.Symbol("s")


def warm_up():
    sympy.CRootOf(s**3 + s + 7, 0).evalf(30)
    sympy.cancel((s**2 - 1) / (s - 1))
    try:
        import control
    except ImportError:
        return
    control.ss(control.tf([1], [1, 3, 2])).minreal().zeros()
    with contextlib.suppress(ImportError):
        mixsyn({"A": [[1]], "B": [[1]], "C": [[-1]], "D": [[1]]})
        peak(([[-1]], [[1]], [[1]], [[0]]))


def _theorem(s, z, p, t, k0, matrix, at):
    """Theorem 5.5 with W = V = I and its closed loop. t is tan(α/2), and `matrix` normalises entries."""
    cosine, sine = (1 - t**2) / (1 + t**2), 2 * t / (1 + t**2)
    rows = [
        [cosine * (s - z) / (s - p), -sine * (s + z) / (s - p)],
        [sine * (s - z) / (s + p), cosine * (s + z) / (s + p)],
    ]
    G, one = matrix([[x / (s / 10 + 1) for x in row] for row in rows]), z / z

    def product(a, b):
        return matrix([[a[i][0] * b[0][j] + a[i][1] * b[1][j] for j in (0, 1)] for i in (0, 1)])

    def inverse(a):
        determinant = a[0][0] * a[1][1] - a[0][1] * a[1][0]
        return matrix(
            [[a[1][1] / determinant, -a[0][1] / determinant], [-a[1][0] / determinant, a[0][0] / determinant]]
        )

    def plus_identity(scale, a, weight):
        return matrix([[scale * int(i == j) + weight * a[i][j] for j in (0, 1)] for i in (0, 1)])

    def zero_projector(a):
        y = matrix([[at(a[1][1]), -at(a[0][1])]])[0]
        return matrix([[u * v / (y[0] ** 2 + y[1] ** 2) for v in y] for u in y])

    B = matrix([[(s - p) / (s + p), 0 * one], [0 * one, one]])
    stable = product(B, G)
    B_inverse = plus_identity(one, zero_projector(stable), 2 * z / (s - z))
    V0 = plus_identity(k0**2, zero_projector(G), 1 - k0**2)
    Q = product(V0, inverse([[at(x) for x in row] for row in B]))
    P = product(B_inverse, plus_identity(one, product(B, Q), -1))
    K = product(product(inverse(product(B_inverse, stable)), P), inverse(Q))
    return len(inverse(plus_identity(one, product(G, K), 1)))


def theorem_on_field():
    field, *generators = sympy.field("s,z,p,t,k0", sympy.QQ)
    s, z = (x.numer for x in generators[:2])
    return _theorem(
        *generators, lambda rows: rows, lambda x: field(x.numer.compose(s, z)) / field(x.denom.compose(s, z))
    )


def theorem_on_expr():
    s, z, *others = sympy.symbols("s z p t k0")
    return _theorem(
        s, z, *others, lambda rows: [[sympy.cancel(x) for x in row] for row in rows], lambda x: x.subs(s, z)
    )


def _floats(case):
    return [numpy.array(case[name], dtype=float) for name in "ABCD"]


def mixsyn(case):
    import control

    G = control.ss(*_floats(case))
    size = numpy.eye(G.noutputs)
    return float(control.mixsyn(G, w1=control.ss([], [], [], size), w2=control.ss([], [], [], 1e-4 * size))[2][0])


def peak(model, dt=None):
    import control

    return float(control.linfnorm(control.ss(*model, dt=dt or 0))[0])


def in_control(work, *models):
    """`work` gets the module and the models."""
    import control

    return str(work(control, *(control.ss(*x) for x in models)))


def _least(model, on_s, on_ks):
    import control

    G = control.ss(*model)
    sizes = ((on_s, G.noutputs), (on_ks, G.ninputs))
    w1, w2 = (control.append(*[control.ss(control.tf(*weight))] * size) for weight, size in sizes)
    return float(control.mixsyn(G, w1=w1, w2=w2)[2][0])


def least_s(model):
    return _least(model, (1, 1), (1e-4, 1))


def least_ks(model):
    return _least(model, (1e-8, 1), (1, 1))


def least_weighted_s(model):
    return _least(model, ([0.5, 0.05], [1, 1e-4]), (1e-4, 1))


def _transfer_matrix(case):
    from symbolic import System  # only to read the text

    if "G" in case:
        return System(case["G"]).matrix
    A, B, C, D = (sympy.Matrix([[sympy.Rational(x) for x in row] for row in case[name]]) for name in "ABCD")
    adjugate, determinant = DomainMatrix.from_Matrix(s * sympy.eye(A.rows) - A).adj_det()
    return C * adjugate.to_Matrix() * B / adjugate.domain.to_sympy(determinant) + D


def sympy_roots(case):
    G = _transfer_matrix(case).applyfunc(sympy.cancel)
    common = sympy.lcm([sympy.denom(x) for x in G])
    form = smith_normal_form((G * common).applyfunc(sympy.cancel), domain=sympy.QQ[s])
    ratios = [sympy.fraction(sympy.cancel(form[i, i] / common)) for i in range(min(form.shape)) if form[i, i] != 0]
    return [[complex(root.evalf(30)) for pair in ratios for root in sympy.Poly(pair[k], s).all_roots()] for k in (0, 1)]


def control_roots(case):
    import control

    if "G" in case:
        parts = [[sympy.fraction(sympy.cancel(x)) for x in row] for row in _transfer_matrix(case).tolist()]
        lists = ([[list(map(float, sympy.Poly(x[k], s).all_coeffs())) for x in row] for row in parts] for k in (0, 1))
        G = control.ss(control.tf(*lists))
    else:
        G = control.ss(*_floats(case))
    G = G.minreal()
    return [list(G.zeros()), list(G.poles())]


def stack(k):
    import control

    _, A, B, C, weights = stacks.problem(k)
    each = (x and control.append(*[control.ss(control.tf(*x))] * len(C)) for x in weights)
    return float(control.mixsyn(control.ss(A, B, C, 0), *each)[2][0])
