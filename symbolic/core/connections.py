"""Sums, products and loops of systems. Those of a large model are made in its states, and in s only on demand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from symbolic.algebra import ONE, Frac, Mat
from symbolic.core.derived_core import Derived
from symbolic.core.numeric_route import fitting_plant
from symbolic.core.system_core import MAX_SIDE, Core
from symbolic.errors import InputError
from symbolic.lti.connection import Wiring
from symbolic.lti.realization import Realization

if TYPE_CHECKING:
    from symbolic.lti.numeric.model import ExactModel
    from symbolic.lti.numeric.plant import NumericPlant


class Connection(Derived):
    """Its arrays have all the modes of the system that `exactly` gives, and others only without `has_own_modes`."""

    parameters = ()
    is_static = False

    def __init__(self, plant: NumericPlant, operands: Sequence[Core], exactly: Callable[[], Core], adds: bool) -> None:
        self._inherit(operands, operands)
        self.has_own_modes = not adds and all(x.has_own_modes for x in operands)
        self.numeric, self.arrays, self._exactly = plant, plant.given, exactly
        self._plant = plant

    @cached_property
    def _exact(self) -> Core:
        return self._exactly()

    @cached_property
    def entries(self) -> Mat:
        return self._exact.entries

    @cached_property
    def characteristic(self) -> Frac | None:
        return self._exact.characteristic

    @cached_property
    def minimal(self) -> Realization:
        if not self._plant.given.is_minimal:
            return self._exact.minimal
        return Realization(*(x.matrix for x in self._plant.given.parts))

    @property
    def shape(self) -> tuple[int, int]:
        return self._plant.given.D.shape

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Core:
        arrays = self._plant.given.part(rows, columns)
        return kept_in_states(arrays, [self], partial(Derived.part, self, rows, columns), adds_modes=True)


def kept_in_states(
    arrays: ExactModel | None, operands: Sequence[Core], exactly: Callable[[], Core], adds_modes: bool = False
) -> Core:
    """`arrays` are those of the system that `exactly` makes of the operands, or None."""
    domain = max(operands, key=lambda x: x.dt is not None).domain
    plant = fitting_plant(arrays, domain) if arrays and max(arrays.D.shape) <= MAX_SIDE else None
    return exactly() if plant is None else Connection(plant, operands, exactly, adds_modes)


def wired(blocks: Sequence[Core], wiring: Wiring) -> ExactModel | None:
    """None unless some block is a large model, and all are proper and in numbers."""
    if not any(x.numeric for x in blocks) or not all(x.arrays for x in blocks):
        return None
    from symbolic.lti.numeric.model import ExactModel  # noqa: PLC0415 (slow to load)

    return ExactModel.connected([x.arrays for x in blocks if x.arrays], wiring)


def _made(matrix: Mat, operands: Sequence[Core], paths: list[list[Core]], difference: Frac = ONE) -> Core:
    """With delays it is read again, which finds their common unit."""
    connection = Derived(matrix, operands, operands=operands, connected=paths, difference=difference)
    return connection.approximated(connection.order)


def _mismatch(operation: str, a: Core, b: Core) -> InputError:
    first, second = ("x".join(map(str, x.shape)) for x in (a, b))
    return InputError(f"Cannot {operation} a {first} and a {second} system. Make the sizes agree.")


def _scaled(scalar: Core, matrix: Core, operands: Sequence[Core]) -> Core:
    copies = 1 if matrix.shape == (1, 1) or scalar.is_static else max(matrix.structure.rank, 1)
    return _made(matrix.with_loops * scalar.with_loops[0, 0], operands, [[matrix, *[scalar] * copies]])


def _product(a: Core, b: Core, operands: Sequence[Core]) -> Core:
    return _made(a.with_loops @ b.with_loops, operands, [list(operands)])


def product(a: Core, b: Core, is_flipped: bool = False) -> Core:
    """a·b, or b·a. The result is written as `a` is."""
    operands, (left, right) = (a, b), (b, a) if is_flipped else (a, b)
    if (1, 1) in (a.shape, b.shape):
        scalar, matrix = (b, a) if b.shape == (1, 1) else (a, b)
        (rows, columns), copies = matrix.shape, [scalar] * min(matrix.shape)
        blocks = [*copies, matrix] if rows <= columns else [matrix, *copies]
        arrays = wired(blocks, Wiring.series(rows, len(copies), columns))
        adds_modes = arrays is not None and not (scalar.is_static or (matrix.arrays and matrix.arrays.has_full_rank))
        return kept_in_states(arrays, operands, partial(_scaled, scalar, matrix, operands), adds_modes)
    if left.shape[1] != right.shape[0]:
        raise _mismatch("multiply", left, right)
    arrays = wired([left, right], Wiring.series(*left.shape, right.shape[1]))
    return kept_in_states(arrays, operands, partial(_product, left, right, operands))


def _total(a: Core, b: Core) -> Core:
    return _made(a.with_loops + b.with_loops, (a, b), [[a], [b]])


def total(a: Core, b: Core) -> Core:
    if a.shape != b.shape:
        raise _mismatch("add", a, b)
    return kept_in_states(wired([a, b], Wiring.parallel(*a.shape)), (a, b), partial(_total, a, b), adds_modes=True)


def _loop(blocks: list[Core], wiring: Wiring) -> Core:
    matrix = Mat.block_diagonal([x.with_loops for x in blocks])
    return _made(wiring.matrix(matrix), blocks[:2], [blocks], wiring.determinant(matrix))


def loop(forward: Core, back: Core, sign: int) -> Core:
    outputs, inputs = forward.shape
    if sign not in (1, -1):
        raise InputError(f"The sign of the feedback is -1 or 1, not {sign!r}.")
    copies = outputs if back.shape == (1, 1) and outputs == inputs else 1
    if (inputs, outputs) != (back.shape[0] * copies, back.shape[1] * copies):
        raise InputError(
            f"A {outputs}x{inputs} system is fed back through a {inputs}x{outputs} one, but this is "
            f"{back.shape[0]}x{back.shape[1]}. Make the sizes agree."
        )
    blocks, wiring = [forward, *[back] * copies], Wiring.feedback(outputs, inputs, sign)
    return kept_in_states(wired(blocks, wiring), (forward, back), partial(_loop, blocks, wiring))


def _transposed(system: Core) -> Core:
    return Derived(system.entries.T, [system], operands=[system])


def transposed(system: Core) -> Core:
    arrays = system.numeric.given.transposed if system.numeric else None
    return kept_in_states(arrays, [system], partial(_transposed, system))
