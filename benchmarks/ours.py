"""The work that is timed for rhp-limits, and the seeded plants that it is done on."""

import random

import numpy
import stacks
import sympy

from symbolic import System, bound, controller, hinf_norm, optimum

ROTATED = "diag(1/(s-p), 1/(s+p)) * [cos(a), -sin(a); sin(a), cos(a)] * diag(s-z, s+z)/(0.1s+1)"


def warm_up():
    optimum("(s^3+s^2-7)/(s^3+5s^2+s-11)", "S").evalf(30)
    optimum("1/(s^2-1)", ["S", "KS"]).evalf(30)
    least_sensitivity(random_model(14, 2)), norm(stable_model(14))
    str(controller(System("[(s-x)/(s+1), 1; 0, 1/(s-y)]", "x > y > 0"), "S"))


def system(case):
    return System(case["G"]) if "G" in case else System.from_state_space(*(case[name] for name in "ABCD"))


def theorem_5_5():
    """From the text to a K that is verified to stabilize, with its closed loop."""
    design = controller(System(ROTATED, "z > 0, p > 0, 0 < a < pi/2"), "S", k0="k0")
    return design.verification.closed_loop.shape


def optimum_of_s(case):
    return str(optimum(system(case), "S").evalf(30))


def roots(case):
    G = system(case)
    return [[complex(r.evalf(30)) for r in found for _ in range(r.multiplicity)] for found in (G.zeros(), G.poles())]


def roots_match(found, case):
    """True when the counts are right and every root is, to six digits."""
    if not isinstance(found, list):
        return False
    for got, wanted in zip(found, (case["zeros"], case["poles"]), strict=True):
        left = list(got)
        if len(left) != len(wanted):
            return False
        for root in (complex(*pair) for pair in wanted):
            nearest = min(left, key=lambda x, root=root: abs(x - root))
            if abs(nearest - root) > 1e-6 * abs(root) + 1e-12:
                return False
            left.remove(nearest)
    return True


def random_model(states, size):
    """16-digit coefficients, and A shifted so that about three poles are in the RHP."""
    generator = numpy.random.default_rng(states)
    A, B, C, D = (
        generator.normal(size=shape) for shape in ((states,) * 2, (states, size), (size, states), (size,) * 2)
    )
    real = numpy.unique(numpy.linalg.eigvals(A).real.round(9))
    A -= numpy.eye(states) * (real[-2] + real[max(-3, -len(real))] - 0.01) / 2
    return A, B, C, D + 4 * states**0.5 * numpy.eye(size)


def seeded_case(states):
    parts = [part.round(2).tolist() for part in random_model(states, 2)]
    return {"name": f"{states} states, 2x2", **dict(zip("ABCD", parts, strict=True))}


def plants_with_known_roots():
    generator, cases = random.Random(1), []
    for degree in (2, 3, 4, 5, 6):
        above, below = ([1, *(generator.randint(-9, 9) or 1 for _ in range(n))] for n in (degree - 1, degree))
        text = "/".join(f"({sympy.Poly(p, sympy.Symbol('s')).as_expr()})" for p in (above, below))
        zeros, poles = ([[x.real, x.imag] for x in numpy.roots(p)] for p in (above, below))
        cases.append({"G": f"[{text}]", "zeros": zeros, "poles": poles})
    return cases


def _analysis(G):
    zeros, poles = ([root for root in found if root.region == "rhp"] for found in (G.zeros(), G.poles()))
    for root in zeros + poles:
        root.input_direction.evalf(30), root.output_direction.evalf(30)
    for limit in (find(G, name) for find in (bound, optimum) for name in ("S", "T", "KS")):
        limit.expr if G.parameters else limit.evalf(30)
    return f"{len(zeros)}, {len(poles)}"


def whole_analysis(states):
    """Roots, RHP directions, and the bound and the optimum for S, T and KS."""
    return _analysis(System.from_state_space(*random_model(states, 4)))


def least_usage(model):
    return str(optimum(System.from_state_space(*model), "KS").evalf(9))


def least_sensitivity(model):
    return str(optimum(System.from_state_space(*model), "S").evalf(9))


def least_complement(model):
    return str(optimum(System.from_state_space(*model), "T").evalf(9))


def norm(model, dt=None):
    return str(hinf_norm(System.from_state_space(*model, dt=dt)).evalf(9))


def stable_model(states):
    A, *rest = random_model(states, 2)
    return A - states**0.5 * numpy.eye(states) / 2, *rest


def hard_models(states):
    """By name, with the sampling period."""
    generator, (A, B, C, D), unit = numpy.random.default_rng(states), stable_model(states), numpy.eye(states)
    scales, weights = 10 ** generator.uniform(-6, 6, states), numpy.where(numpy.arange(states) % 2, 1e-12, 1)
    speeds, Q = 10 ** generator.uniform(-1, 2, states // 2), numpy.linalg.qr(A)[0]
    modes = numpy.kron(numpy.diag(speeds), [[-1e-4, 1], [-1, -1e-4]])
    lags = Q * -(10 ** generator.uniform(-1, 2, states)) @ Q.T
    skew = Q.T * numpy.geomspace(1, 1e4, states) @ numpy.linalg.qr(A.T)[0]
    return {
        "States scaled over 12 decades": ((A * scales / scales[:, None], B / scales[:, None], C * scales, D), None),
        "Damping of 10⁻⁴, dense": ((Q @ modes @ Q.T, B, C, D), None),
        "Half the modes nearly hidden": ((lags, Q * weights @ B, C, D), None),
        "States with a condition number of 10⁴": ((skew @ lags @ numpy.linalg.inv(skew), B, C, D), None),
        "Two like loops": ([numpy.kron(numpy.eye(2), x) for x in stable_model(states // 2)], None),
        "Discrete": ((numpy.linalg.solve(unit - A / 100, unit + A / 100), B, C, D), 1),
    }


def many_parameters():
    plant = "diag(1/(s-p), 1/(s+a), 1/(s+b)) * [1, k, 0; 0, 1, m; n, 0, 1] * diag((s-z)/(s+c), 1, 1)"
    return _analysis(System(plant, "p, a, b, c, k, m, n, z > 0"))


def many_channels():
    generator = random.Random(8)
    entries = [[f"{generator.randint(-9, 9) or 1}/(s+{8 * i + j + 1})" for j in range(8)] for i in range(8)]
    entries[0][0] = "1/(s-2)"
    return _analysis(System(entries))


def stack(k):
    _, A, B, C, weights = stacks.problem(k)
    s = sympy.Symbol("s")
    given = {name: x for name, x in zip(("S", "KS", "T"), weights, strict=True) if x}
    W = [sympy.Poly(above, s).as_expr() / sympy.Poly(below, s).as_expr() for above, below in given.values()]
    return str(optimum(System.from_state_space(A, B, C), list(given), W).evalf(30))
