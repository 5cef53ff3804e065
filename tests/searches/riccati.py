"""The two-block method against interpolation, on problems that both solve, and a stack against its controller."""

import random

from symbolic import RhpError, System, controller, optimum
from symbolic.limits.joint import stack_of
from symbolic.limits.two_block.problem import TwoBlockProblem

WEIGHTS = ["1", "(s/2+1)/s", "(s+3)/(s+1)", "(s-2)/(s+4)", "1/(s+2)", "(s^2+s+1)/(s^2+4)"]


def _entry(draw):
    def factor():
        return draw.choice(["s", "(s^2+1)", f"(s^2+{draw.randint(-2, 3)}*s+5)", *[f"(s+{draw.randint(-4, 6)}.5)"] * 5])

    above, below = ("*".join(["1", *(factor() for _ in range(k))]) for k in (draw.randint(0, 1), draw.randint(1, 2)))
    return f"{draw.randint(1, 3)}*{above}/({below})"


def trial(seed):
    draw, faults, count = random.Random(seed), [], 0
    outputs, inputs = draw.choice([(1, 1), (1, 1), (2, 2), (1, 2), (2, 1)])
    plant = "[" + "; ".join(", ".join(_entry(draw) for _ in range(inputs)) for _ in range(outputs)) + "]"
    G = System(plant.replace("s", "z"), dt=1) if seed % 5 == 4 else System(plant)
    for name in ("S", "T", "KS", "SI", "SG", "2DOF"):
        W, V = (None if G.dt else draw.choice(choices) for choices in (WEIGHTS, [None, None, "1/(s+1)", "(s-1)/(s+5)"]))
        try:
            known = optimum(G, name, W, V)
            if getattr(known.derivation, "joint", None) or known.expr == 0:
                continue
            again = TwoBlockProblem(stack_of(known.setting.problem, known.setting)).peak.evalf(20)
        except RhpError:
            continue
        count += 1
        if abs(again / known.square.evalf(20) - 1) > 1e-18:
            faults.append(f"{name} of {plant}, W = {W}, V = {V}: {again} by Riccati, {known.square.evalf(20)} by Pick")
    names = draw.choice([["S", "KS"], ["S", "T"], ["S", "KS", "T"], ["KS", "T"]])
    weights = [None if G.dt else draw.choice(WEIGHTS[:4] if name == "S" else WEIGHTS[2:5]) for name in names]
    try:
        design = controller(G, names, weights, tolerance=0.05)
        whole = design.bound
        if float(design.norm) < float(whole) or any(
            x and float(x) > float(whole) * (1 + 1e-12) for x in whole.blocks.values()
        ):
            faults.append(f"{names} of {plant}, W = {weights}: {float(whole)} is not between its parts and a loop")
        count += 1
    except RhpError:
        pass
    assert not faults, faults
    return count
