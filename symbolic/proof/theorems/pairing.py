"""Thesis chapters 2 and 6: what it takes to stabilize a plant."""

from collections.abc import Iterator
from functools import partial

from symbolic.algebra import ZERO, Mat, S
from symbolic.design.analytic.one_root import analytic
from symbolic.design.loop import Loop
from symbolic.errors import NotApplicable
from symbolic.lti.norms import energy
from symbolic.lti.realization import is_proper
from symbolic.lti.zeros_poles import structure
from symbolic.proof.entry import Finding, Theorem, evidence_of, example_2001, is_equal, positive
from symbolic.proof.sharpness import closed, setting_of
from symbolic.structure.input_usage import InputUsage, loops_needed, missed_poles


def _repeated_on(G: Mat, label: str) -> Iterator[Finding]:
    plant = structure(G)
    if loops_needed(plant) < 2:
        raise NotApplicable("no unstable pole has two directions")
    unstable = sum(plant.poles.counts[p] * p.degree for p in plant.poles.unstable)
    lines = [structure(line).poles for line in (*map(G.row, range(G.height)), *map(G.column, range(G.width)))]
    holds = all(sum(poles.counts[p] * p.degree for p in poles.unstable) < unstable for poles in lines)
    yield Finding(
        evidence_of(G), f"no single input and no single output holds all the unstable modes of {label}", holds
    )


def _repeated() -> Iterator[Finding]:
    yield from _repeated_on(
        Mat([[1 / (S - 1), 2 / (S - 1)], [1 / (S + 1), 1 / (S - 1)]]), "a plant with a double pole in two directions"
    )


def _cost_on(peak: bool, single: bool, G: Mat, label: str, is_closed: bool = True) -> Iterator[Finding]:
    """Theorems 6.1-6.4: the residue formula, against the interpolation value and a verified controller."""
    poles = structure(G).poles
    if poles.count("rhp") != 1 or poles.within("axis"):
        raise NotApplicable("the plant does not have exactly one pole in the closed RHP")
    p = poles.within("rhp")[0].value.exact()
    holds = True
    for part in [Mat([[x]]) for x in G if not missed_poles(structure(G), x)] if single else [G]:
        usage, residue = InputUsage(part), (part * (S - p)).at(p).norm2()
        formula = 4 * p**2 / residue if peak else 8 * p**3 / residue
        holds &= is_equal(formula, usage.peak_square if peak else usage.energy)
        if not peak or (structure(part).is_invertible and is_proper(part * S)):
            loop = Loop(usage.problem, analytic(usage.problem, ZERO).K if peak else next(usage.energy_controllers()))
            holds &= not loop.unbounded and is_equal(
                formula, loop.norm.square if peak and loop.norm else energy(loop.weighted)
            )
    claim = (
        f"the least {'‖KS‖∞ is 2p/|R|' if peak else '‖KS‖₂² is 8p³/|R|²'} "
        f"{'for each single loop' if single else 'with all loops'}"
    )
    yield Finding(evidence_of(G), f"{claim}, for {label}", holds)
    if is_closed:
        label = f"one loop of {label}" if part.shape != G.shape else label
        yield closed(setting_of("KS", part, is_energy=not peak), formula, "that value", label)


def _cost(peak: bool, single: bool) -> Iterator[Finding]:
    p, a, b = positive("p a b")
    G = Mat([[(S + b) / ((S - p) * (S + a))]]) if single else Mat([[1 / (S - p), b / (S - p)], [0, 1 / (S + a)]])
    yield from _cost_on(
        peak,
        single,
        G,
        f"every {'(s + b)/((s - p)(s + a))' if single else '[1/(s - p), b/(s - p); 0, 1/(s + a)]'} with "
        "positive p, a, b",
        is_closed=False,
    )
    yield from _cost_on(peak, single, example_2001(), "the plant of Havre and Skogestad (2001)")


_COSTS = {1: (False, True), 2: (False, False), 3: (True, True), 4: (True, False)}
THEOREMS = [
    Theorem("2.4", "Havre's thesis, Theorem 2.4: repeated poles", _repeated, _repeated_on),
    *(
        Theorem(
            f"6.{n}",
            f"Havre's thesis, Theorem 6.{n}: the least input {'peak' if c[0] else 'energy'}, "
            f"{'SISO' if c[1] else 'MIMO'}",
            partial(_cost, *c),
            partial(_cost_on, *c),
        )
        for n, c in _COSTS.items()
    ),
]
