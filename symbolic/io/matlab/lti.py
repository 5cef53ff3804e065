"""A tf, zpk or ss object, and the ways to connect such objects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy
import sympy

from symbolic.algebra import Mat
from symbolic.errors import InputError
from symbolic.io.arrays import StateArrays
from symbolic.io.matlab import modes, numbers
from symbolic.io.matlab.values import (
    Array,
    S,
    block_diagonal,
    filled,
    from_matrix,
    has,
    identity,
    joined,
    mapped,
    numeric,
    single,
    size,
    to_matrix,
)
from symbolic.io.operations import Model
from symbolic.lti.connection import Wiring
from symbolic.lti.realization import Realization, is_proper, realize, transfer
from symbolic.lti.zeros_poles import structure

Names = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Lti:
    parts: tuple[Array, ...]  # (G,) or (A, B, C, D)
    dt: sympy.Expr = sympy.S.Zero  # the sample time; z is then written as s
    outputs: Names = ()
    inputs: Names = ()
    delays: Mapping[str, Array] = field(default_factory=dict)  # by property; each is a row, a column or a matrix
    given: Mapping[str, Any] = field(default_factory=dict)  # the properties that it was made from, such as a or num
    has_merged_delays: bool = False  # MATLAB would hold several where G has one
    characteristic: sympy.Expr | None = None  # of a transfer matrix that may hide modes
    may_alias: bool = False
    partition: tuple[int, int] | None = None  # of a generalized plant: its numbers of measurements and controls
    arrays: StateArrays | None = None  # a large saved model, for which `parts` has a stand-in with one state

    @property
    def shape(self) -> tuple[int, int]:
        return self.parts[-1].shape

    @cached_property
    def rational(self) -> Array:
        """The transfer matrix without the delays that are properties."""
        if len(self.parts) == 1:
            return self.parts[0]
        return numbers.written(transfer(Realization(*(numbers.exact(part)[0] for part in self.parts)))[0], {})

    @cached_property
    def matrix(self) -> Array:
        factors = (
            mapped(lambda time: S**-time if self.dt != 0 else sympy.exp(-time * S), times)
            for times in self.delays.values()
        )
        return reduce(lambda a, b: mapped(sympy.Mul, a, b), factors, self.rational)

    @property
    def is_static(self) -> bool:
        return len(self.parts) == 1 and not self.delays and not has(self.parts[0], S)

    @property
    def delay_count(self) -> int:
        merged = len(self.parts) == 1 and has(self.parts[0], sympy.exp)
        return len(self.delays) + merged + self.has_merged_delays

    @property
    def states(self) -> tuple[Array, ...] | None:
        """(A, B, C, D), if that is all there is to it."""
        if self.is_static:
            return filled(0, 0), filled(0, self.shape[1]), filled(self.shape[0], 0), self.parts[0]
        return self.parts if len(self.parts) == 4 and not self.delays else None

    @property
    def has_modes(self) -> bool:
        """False for a plain transfer matrix, which has its poles and no more."""
        return len(self.parts) == 4 or self.characteristic is not None

    @cached_property
    def is_block(self) -> bool:
        """True for a proper transfer function with a pole. Other factors, such as s - 1, are mere algebra."""
        return self.shape == (1, 1) and modes.is_dynamic(self.rational)

    @cached_property
    def modes(self) -> sympy.Expr:
        """The characteristic polynomial, without the samples of a discrete delay."""
        if len(self.parts) == 4:
            return modes.of_states(self.parts[0])
        return modes.of_poles(self.rational) if self.characteristic is None else self.characteristic

    @property
    def carried(self) -> sympy.Expr | None:
        """What `model` does not tell of the modes."""
        return self.modes if self.has_modes and not (len(self.parts) == 4 and not self.delays) else None

    def without_states(self) -> Lti:
        return replace(self, parts=(self.rational,), characteristic=self.modes if self.has_modes else None)

    def model(self) -> Model:
        """With s for z, if it is discrete."""
        if self.arrays:
            return self.arrays
        if self.dt != 0 and not all(time.is_Integer for times in self.delays.values() for time in times.flat):
            raise InputError("A discrete-time model's delays count samples. Give whole numbers.")
        parts = self.parts if len(self.parts) == 4 and not self.delays else (self.matrix,)
        return tuple(to_matrix(mapped(numbers.expanded, part)) for part in parts)


def of_model(model: Model, **more: Any) -> Lti:
    return Lti(tuple(map(from_matrix, model)), **more)


def lti(value: Any) -> Lti:
    """A matrix is a static gain."""
    return value if isinstance(value, Lti) else Lti((numeric(value),))


def _combined(
    parts: Sequence[Array], operands: Sequence[Lti], outputs: Names, inputs: Names, in_series: bool = False
) -> Lti:
    periods = {x.dt for x in operands if not x.is_static}
    periods -= {sympy.S.NegativeOne} if len(periods) > 1 and 0 not in periods else set()
    if len(periods) > 1:
        raise InputError("Systems with different sample times are connected. Convert one with c2d or d2c")
    counts = [x.delay_count for x in operands]
    is_merged = (sum(counts) if in_series else max(counts)) > 1
    parts = parts[3:] if len(parts) == 4 and not parts[0].size else parts
    dynamic = [x for x in operands if not x.is_static]
    keeps_states = len(parts) == 4 and len(dynamic) == 1 and "a" in dynamic[0].given and "e" not in dynamic[0].given
    given = dict(zip("abcd", parts, strict=True)) if keeps_states else {}
    period, may_alias = next(iter(periods), sympy.S.Zero), any(x.may_alias for x in operands)
    return Lti(tuple(parts), period, outputs, inputs, {}, given, is_merged, None, may_alias)


def _connected(connection: Lti, operands: Sequence[Lti], factor: Array | None = None) -> Lti:
    """The result with the modes of all its operands, as MATLAB keeps them once one has states.

    Their polynomial is multiplied by the determinant of `factor`.
    """
    if not any(x.has_modes for x in operands):
        return connection
    whole = sympy.Mul(*(x.modes for x in operands))
    return replace(connection, characteristic=whole if factor is None else modes.times_determinant(whole, factor))


def _cancelled(connection: Lti, operands: Sequence[Lti], factor: Array | None = None) -> Lti:
    """The same for blocks in series or in a loop. Two proper transfer functions may hide a mode between them too."""
    if any(x.has_modes for x in operands) or not all(x.is_block for x in operands):
        return _connected(connection, operands, factor)
    blocks = [replace(x, characteristic=x.modes) for x in operands]
    return replace(
        connection, characteristic=modes.if_cancelled(_connected(connection, blocks, factor).modes, connection.matrix)
    )


def _plus(a: Array, b: Array) -> Array:
    return mapped(lambda x, y: numbers.tidy(x + y), a, b)


def _times(a: Array, b: Array) -> Array:
    """The matrix product, also of a 1x1 or an empty matrix."""
    return numbers.product(a, b) if a.size and b.size else filled(a.shape[0], b.shape[1])


def series(left: Lti, right: Lti, is_quotient: bool = False) -> Lti:
    """left·right, where a 1x1 system scales the other. In a quotient, transfer functions cancel freely."""
    if left.shape[1] != right.shape[0]:
        if (1, 1) not in (left.shape, right.shape):
            raise InputError(f"Cannot multiply {size(left)} by {size(right)}. Make the inner sizes agree")
        factor, whole = (left, right) if left.shape == (1, 1) else (right, left)
        if factor.is_static:
            gain = Lti((numbers.product(factor.matrix, identity(whole.shape[factor is right])),))
            scaled = series(whole, gain) if factor is right else series(gain, whole)
            return replace(scaled, outputs=whole.outputs, inputs=whole.inputs)
        product = numbers.product(left.matrix, right.matrix)
        connection = _combined([product], (left, right), whole.outputs, whole.inputs, True)
        return _connected(connection, [whole, *[factor] * min(whole.shape)])
    outputs = right.outputs if left.is_static and left.shape == (1, 1) and not left.outputs else left.outputs
    inputs = left.inputs if right.is_static and right.shape == (1, 1) and not right.inputs else right.inputs
    if left.states is None or right.states is None:
        connection = _combined([numbers.product(left.matrix, right.matrix)], (left, right), outputs, inputs, True)
        return _connected(connection, (left, right)) if is_quotient else _cancelled(connection, (left, right))
    (A1, B1, C1, D1), (A2, B2, C2, D2) = left.states, right.states
    A = block_diagonal([A1, A2])
    A[: len(A1), len(A1) :] = _times(B1, C2)
    B, C = numpy.vstack([_times(B1, D2), B2]), numpy.hstack([C1, _times(D1, C2)])
    return _combined([A, B, C, _times(D1, D2)], (left, right), outputs, inputs)


def _names(blocks: Sequence[Lti], axis: int, is_shared: bool = False) -> Names:
    """Those of the outputs for axis 0. Signals that the blocks share keep their names if those agree."""
    lists = [block.inputs if axis else block.outputs for block in blocks]
    if is_shared:
        return next(iter(distinct)) if len(distinct := set(filter(None, lists))) == 1 else ()
    joined_names = [
        name for names, block in zip(lists, blocks, strict=True) for name in names or [""] * block.shape[axis]
    ]
    return tuple(joined_names) if any(joined_names) else ()


def appended(blocks: Sequence[Lti]) -> Lti:
    states = [block.states for block in blocks if block.states]
    parts = zip(*states, strict=True) if len(states) == len(blocks) else [[block.matrix for block in blocks]]
    connection = _combined([block_diagonal(part) for part in parts], blocks, _names(blocks, 0), _names(blocks, 1))
    return connection if len(states) == len(blocks) else _connected(connection, blocks)


def concatenated(blocks: Sequence[Lti], axis: int) -> Lti:
    """Stacked for axis 0, and side by side for axis 1."""
    blocks = [block for block in blocks if block.parts[-1].size] or blocks[:1]
    outputs, inputs = _names(blocks, 0, axis == 1), _names(blocks, 1, axis == 0)
    direct = joined([block.parts[-1] for block in blocks], axis)
    if len(blocks) == 1:
        return blocks[0]
    if not all(block.states for block in blocks):
        return _connected(_combined([joined([x.matrix for x in blocks], axis)], blocks, outputs, inputs), blocks)
    shared = Lti((joined([identity(direct.shape[1 - axis])] * len(blocks), axis),))
    whole = series(shared, appended(blocks)) if axis else series(appended(blocks), shared)
    return replace(whole, outputs=outputs, inputs=inputs)


def parallel(left: Lti, right: Lti) -> Lti:
    """left + right, where a 1x1 system is added to every entry."""
    if left.shape != right.shape and (1, 1) not in (left.shape, right.shape):
        raise InputError(f"Cannot add {size(left)} and {size(right)}. Make the sizes agree")
    full = [x for x in (left, right) if x.shape == max(left.shape, right.shape)]
    outputs, inputs = _names(full, 0, True), _names(full, 1, True)
    if left.states is None or right.states is None or left.shape != right.shape:
        return _connected(_combined([_plus(left.matrix, right.matrix)], (left, right), outputs, inputs), (left, right))
    adder = Lti((joined([identity(left.shape[0])] * 2, 1),))
    return replace(series(adder, concatenated([left, right], 0)), outputs=outputs, inputs=inputs)


def negated(system: Lti) -> Lti:
    return series(Lti((single(-1),)), system)


def with_matrix(system: Lti, matrix: Array, *others: Lti) -> Lti:
    """Something that was computed from the transfer matrices of these systems. It keeps their hidden modes."""
    names = (system.outputs, system.inputs) if matrix.shape == system.shape else ((), ())
    hidden = [modes.hidden_in(x.modes, x.matrix) for x in (system, *others) if x.has_modes]
    changed = _combined([matrix], (system, *others), *names)
    return replace(changed, characteristic=sympy.Mul(*hidden, modes.of_poles(matrix))) if hidden else changed


def inverse(system: Lti) -> Lti:
    inverted = _combined([numbers.inverse(system.matrix)], [system], system.inputs, system.outputs)
    return _connected(inverted, [system], system.matrix)


def _realized(block: Lti) -> Lti:
    """In states, where it is proper and rational and hides no mode."""
    if block.states or block.delay_count or not is_proper(matrix := numbers.exact(block.matrix)[0]):
        return block
    if block.has_modes and modes.hidden_in(block.modes, block.matrix).has(S):
        return block
    return replace(
        block,
        parts=tuple(numbers.written(x, {}) for x in realize(structure(matrix.exact()))),
        given={},
        characteristic=None,
    )


def wired(blocks: Sequence[Lti], wiring: Wiring, outputs: Names = (), inputs: Names = ()) -> Lti:
    """Any connection. It is in states if one block is, and if the others can be."""
    states = appended(list(map(_realized, blocks))).states if any(len(x.parts) == 4 for x in blocks) else None
    if model := states and wiring.states(Realization(*(numbers.exact(part)[0] for part in states))):
        return replace(_combined([numbers.written(x, {}) for x in model], blocks, outputs, inputs), given={})
    matrix, delays = numbers.exact(block_diagonal([x.matrix for x in blocks]))
    whole = _combined([numbers.written(wiring.matrix(matrix), delays)], blocks, outputs, inputs)
    connection = _cancelled(whole, blocks, numbers.written(Mat([[wiring.determinant(matrix)]]), delays))
    return replace(connection, has_merged_delays=any(x.delay_count for x in blocks))


def feedback(forward: Lti, back: Lti, sign: int) -> Lti:
    if back.shape != forward.shape[::-1]:
        raise InputError(f"A {size(forward)} system cannot be fed back through a {size(back)} one. Check the sizes")
    return wired([forward, back], Wiring.feedback(*forward.shape, sign), forward.outputs, forward.inputs)


def transposed(system: Lti, is_conjugate: bool) -> Lti:
    """G(s)ᵀ, or G(-s)ᵀ as MATLAB's ' gives."""
    if system.states and not is_conjugate:
        A, B, C, D = system.states
        return _combined([A.T, C.T, B.T, D.T], [system], (), ())
    flipped = {S: 1 / S if system.dt != 0 else -S, sympy.I: -sympy.I} if is_conjugate else {}
    turned = _combined([mapped(lambda x: x.xreplace(flipped), system.matrix.T)], [system], (), ())
    return replace(turned, characteristic=system.modes.xreplace(flipped)) if system.has_modes else turned


def part_of(system: Lti, rows: Sequence[int], columns: Sequence[int]) -> Lti:
    outputs, inputs = (
        tuple(names[k] for k in chosen) if names else ()
        for names, chosen in ((system.outputs, rows), (system.inputs, columns))
    )
    A, B, C, D = system.parts if len(system.parts) == 4 else (None, None, None, system.parts[0])
    states = [A, B[:, columns], C[rows, :]] if B is not None and C is not None and A is not None else []
    bare = _combined([*states, D[numpy.ix_(rows, columns)]], [replace(system, delays={})], outputs, inputs)
    delays = {
        key: times[numpy.ix_(rows if len(times) > 1 else [0], columns if times.shape[1] > 1 else [0])]
        for key, times in system.delays.items()
    }
    delays = {key: times for key, times in delays.items() if (times != 0).any()}
    return replace(bare, dt=system.dt, delays=delays, characteristic=system.characteristic)
