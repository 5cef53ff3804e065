"""The working of a stack's optimum in closed form, and of a least energy with a delay."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

from symbolic.algebra import ONE, Frac, Mat, S
from symbolic.algebra.formal import vanishes
from symbolic.core.blocks import matrix_equation
from symbolic.limits.joint import JointOptimum
from symbolic.limits.two_block.closed_energy import ClosedEnergy
from symbolic.limits.two_block.closed_form import ClosedPeak
from symbolic.limits.two_block.one_loop import OneLoop
from symbolic.lti.bilinear import to_circle
from symbolic.lti.delays import least_delay
from symbolic.lti.named_spectrum import Half
from symbolic.printing.document import Block, Equation, notation, prose
from symbolic.questions.limit.facts import LimitFacts


def stack_steps(closed: ClosedEnergy | ClosedPeak, optimum: LimitFacts, digits: int) -> list[Block]:
    def line(name: str, value: Frac) -> Block:
        return matrix_equation(name, Mat([[value]]), optimum.scope, digits)

    loop = OneLoop.of(optimum.setting.problem)
    assert loop is not None
    if optimum.scope.dt:
        return []
    blocks: list[Block] = [prose("On the imaginary axis, the squared gain of the stack is $A·|S|² + B·|T|²$, with")]
    blocks += [line("A(s)", loop.A), line("B(s)", loop.B)]
    if isinstance(closed, ClosedEnergy):
        factor = _checked(closed.factors, (loop.A + loop.B) * _spectrum(closed.below) / closed.gain)
        lead = prose("The numerator of $A + B$ is a constant times $m(s)·m(−s)$, where the stable factor is")
        rest = prose(
            "Completing the square in $S$ and interpolating at the RHP roots (Wiener and Hopf) gives the optimal loop:"
        )
        return [
            *blocks,
            *([lead, line("m(s)", factor)] if factor.has_s else []),
            rest,
            line("S(s)", closed.sensitivity),
        ]
    if closed.factors:
        lead = prose(
            "With $G = n/d$ this is the problem of the normalized coprime factors (Glover and McFarlane). The "
            "denominator of those factors is"
        )
        pick = prose("For the least stable $F$ that equals $d(−s)/n(s)$ at the roots of $m(−s)$,")
        factor = prod((half.poly**half.power for half in closed.factors), start=ONE)
        return [*blocks, lead, line("m(s)", factor), pick, *_line(closed, line)]
    if closed.data is not None:
        pick = prose("$F = (A + B)·S − B$ must be $A$ at each RHP zero and $−B$ at each RHP pole. For the least one,")
        return [*blocks, pick, *_line(closed, line)]
    if closed.flat is not None and closed.gain is not None:
        words = "The loop that makes this gain the same at every frequency is optimal. It has"
        return [*blocks, prose(words), line("S(s)", 1 / (1 + loop.G * closed.gain))]
    return [*blocks, prose("For a plant of first order, the two Riccati equations of Glover and Doyle are scalar.")]


def rotation_steps(derivation: JointOptimum, optimum: LimitFacts, digits: int) -> list[Block]:
    if derivation.is_complementary:
        return [prose("The weights act as constants on $S$ and $T$, so the optimum follows from that of $S$ alone.")]
    whole = "the sum of their least energies" if optimum.setting.is_energy else "the largest of their optima"
    lead = "Constant changes of the inputs and the outputs keep the norm, and leave single loops with these plants:"
    x = optimum.scope.domain.variable
    loops = [Mat([[to_circle(g) if optimum.scope.dt else g]]) for g in derivation.loops]
    plants = [matrix_equation(f"g_{k}({x})", g, optimum.scope, digits) for k, g in enumerate(loops, 1)]
    return [prose(lead), *plants, prose(f"The {'square of the ' * optimum.setting.is_energy}optimum is {whole}.")]


def _line(closed: ClosedPeak, line: Callable[[str, Frac], Block]) -> list[Block]:
    whole = Equation(notation("γ²"), notation("c_0 + c_1·‖F‖∞²"))
    return [whole, line("c_0", closed.line[0]), line("c_1", closed.line[1])]


def _spectrum(halves: Sequence[Half]) -> Frac:
    return prod(((half.poly * half.poly.at(-S)) ** half.power for half in halves), start=ONE)


def _checked(halves: Sequence[Half], spectrum: Frac) -> Frac:
    """The spectral factor, which must multiply out to the spectrum."""
    if not vanishes(_spectrum(halves) - spectrum):
        raise AssertionError("a spectral factor does not multiply out")
    return prod((half.poly**half.power for half in halves), start=ONE)


def delay_steps(optimum: LimitFacts, digits: int) -> list[Block]:
    G = optimum.setting.problem.G
    if G.shape == (1, 1):
        words = (
            "Until the delay $θ$ has passed the loop is open, so the weight's impulse response counts in full. The "
            "RHP zeros add the least energy that interpolates the rest of that response."
        )
        return [prose(words), matrix_equation("θ", Mat([[least_delay(G)]]), optimum.scope, digits)]
    return []
