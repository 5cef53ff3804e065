"""Candidates for a proper controller, from the Riccati equations of a generalized plant and balanced reduction."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import chain, islice

from flint import arb, fmpq

from symbolic.algebra import Frac, Held, Mat, S, balls, evaluate
from symbolic.algebra.frac import polynomial
from symbolic.algebra.lapack import Array, in_floats
from symbolic.design.synthesis.central import Designer, Model, reductions
from symbolic.design.synthesis.fitting import Candidate, Fraction
from symbolic.errors import TooLarge
from symbolic.limits.two_block.four_block import FourBlock
from symbolic.limits.two_block.generalized_plant import Generalized, Stack
from symbolic.limits.two_block.regularization import axis_primes
from symbolic.lti.realization import Realization, transfer
from symbolic.progress import step

DIGITS = (3, 4, 6, 9, 13, 17)
PRECISE_DIGITS = (10, 16, 26, 42, 70, 120)
MAX_REDUCTIONS = 4
Posed = Stack | FourBlock


def _exact_states(plant: Generalized) -> list[int]:
    """Those of the weight on S that have poles on the axis. Its realization has a block for each prime."""
    if plant.steered:
        return list(plant.known)
    A, driven, states = plant.control.A, plant.sensed.C, []
    block: list[int] = []
    for k in plant.known:
        block.append(k)
        if k + 1 not in plant.known or all(A[k + 1, j].is_zero() and A[j, k + 1].is_zero() for j in block):
            states += block if not driven.part(rows=block).is_zero() and axis_primes(A.part(block, block)) else []
            block = []
    return states


def _gain(K: Model, plant: Generalized, exact: list[int]) -> Mat:
    """The exact matrix of a controller in floats, with its copies of the exact states."""
    size = abs(K.C).max(initial=0) * abs(K.B).max(initial=0) / (abs(K.A).max(initial=0) or 1)
    return _with_copies(_transfer(K._replace(D=K.D * (abs(K.D) > 1e-13 * size))), plant, exact)


def _transfer(K: Model, digits: int | None = None) -> Mat:
    """With `digits`, the entries are rounded, and those that are mere noise become 0."""

    def exactly(part: Array) -> Mat:
        rows = [[balls.midpoint(arb(x)) for x in row] for row in part.tolist()]
        if digits:
            least = max([fmpq(1), *(abs(x) for row in rows for x in row)]) / fmpq(10) ** (2 * digits)
            rows = [[balls.nearest_decimal(x, digits) if abs(x) > least else fmpq() for x in row] for row in rows]
        return Mat((map(Frac.of, row) for row in rows), part.shape[1])

    return transfer(Realization(*map(exactly, K)))[0]


def _with_copies(gain: Mat, plant: Generalized, exact: list[int]) -> Mat:
    (outputs, inputs), k = plant.D22.shape, len(exact)
    if exact:
        B = Mat.beside([plant.sensed.C, plant.steered or Mat.zeros(plant.sensed.C.height, inputs)]).part(rows=exact)
        copies = transfer(Realization(plant.control.A.part(exact, exact), B, Mat.identity(k), Mat.zeros(*B.shape)))[0]
        through = gain.part(columns=range(outputs, gain.width)) @ copies
        from_y, from_u = through.part(columns=range(outputs)), through.part(columns=range(outputs, through.width))
        gain = (Mat.identity(inputs) - from_u).solve(gain.part(columns=range(outputs)) + from_y)
    controller = gain / (S + 1) ** plant.excess
    return controller + plant.offset if plant.offset else controller


def _in_continuous_time(stack: Posed, best: float, slack: float, is_energy: bool) -> tuple[Posed, float, float]:
    scale = stack.domain.energy_factor**0.5 if is_energy else 1
    return (stack.for_energy if is_energy else stack).for_design, best / scale, slack / scale


def proposals(
    stack: Posed,
    best: float,
    slack: float,
    is_energy: bool = False,
    spare: Mat | None = None,
    holds: Callable[[Mat], bool] | None = None,
) -> Iterator[list[Candidate]]:
    """For each of a few designs of rising order, its roundings. `spare` weights T, or else KS, as heavily as it can.

    `holds` is a further test that a design must pass.
    """
    stack, best, slack = _in_continuous_time(stack, best, slack, is_energy)
    if spare is not None and isinstance(stack, Stack):
        name = "KS" if stack.shares_poles else "T"
        spare = Mat.identity(stack.G.width if name == "KS" else stack.G.height) * spare[0, 0]
        stack = replace(stack.moved, blocks=(*stack.moved.blocks, (name, spare)))
    plant = stack.plant
    exact = _exact_states(plant)
    designer = Designer(plant, exact, is_energy, spare.height if spare else 0)
    with step("designing in floats"), in_floats():
        full = designer.design(best, slack)

    def oriented(K: Model) -> Mat:
        return _gain(K, plant, exact).T if stack.is_transposed else _gain(K, plant, exact)

    if full is None or (holds and not holds(oriented(full))):
        return
    smaller = (K for K in reductions(full) if not (is_energy and K.D[:, : plant.C2.height].any()))
    served = (K for K in smaller if designer.serves(K, best + 0.95 * slack) and (holds is None or holds(oriented(K))))
    flip = plant.C2.height > stack.G.width  # a wide K rounds best with its denominator on the left
    for K in chain(islice(served, MAX_REDUCTIONS), [full]):
        yield _roundings(_gain(K, plant, exact), flip, stack.is_transposed)


def precise_proposals(stack: Posed, best: float, slack: float, is_energy: bool) -> Iterator[Mat]:
    """For a tolerance that floats cannot meet: ever longer roundings of two designs of full order."""
    stack, best, slack = _in_continuous_time(stack, best, slack, is_energy)
    plant = stack.plant
    exact = _exact_states(plant)
    for design in islice(Designer(plant, exact, is_energy).precise_designs(best, slack), 2):
        is_single = min(design.D.shape) == 1  # then rounding the polynomials keeps the order, and is shorter
        for digits in PRECISE_DIGITS:
            gain = _transfer(design, 3 * digits if is_single else digits)
            controller = _with_copies(_short(gain, digits) if is_single else gain, plant, exact)
            yield controller.T if stack.is_transposed else controller


def _short(gain: Mat, digits: int) -> Mat:
    def rounded(p: Frac) -> Frac:
        return polynomial([Frac.of(balls.nearest_decimal(c.rational, digits)) for c in p.coefficients()])

    below = reduce(lambda a, b: a * b / a.gcd(b), (x.denominator.monic() for x in gain))
    return (gain * below).map(rounded) / rounded(below)


def _roundings(K: Mat, flip: bool, is_transposed: bool) -> list[Candidate]:
    controllers = []
    with step("fitting the controller"), suppress(TooLarge, ZeroDivisionError):
        fraction = Fraction(lambda x: (K.T if flip else K).map(lambda entry: evaluate(entry, Held(x))))
        controllers = [x.T if flip != is_transposed else x for x in map(fraction.rounded, DIGITS)]
    return [*controllers, Candidate(K.T if is_transposed else K)]
