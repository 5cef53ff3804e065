"""A model as it is read from equations of motion, and the record of how it came about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symbolic.algebra.decide import text
from symbolic.errors import InputError, NotApplicable
from symbolic.io.equations import quantities
from symbolic.io.equations.equilibrium import Equilibrium, at_point, equilibrium
from symbolic.io.equations.quantities import Quantities, is_exact
from symbolic.io.equations.reader import read_equations
from symbolic.io.equations.slopes import slopes
from symbolic.io.equations.state_space import state_space
from symbolic.io.labels import UNSPECIFIED, Labels, selected
from symbolic.io.motion import Equations, Linearization
from symbolic.io.objects import implied_relations, read_relations
from symbolic.io.periods import as_model, in_z
from symbolic.io.signals import parameters_in, signal_name, signals_in
from symbolic.io.sources import ProblemFile
from symbolic.io.text import Reading
from symbolic.progress import step

MAX_UNNAMED = 5  # operations, in a value at the equilibrium that formulas write out
Values = Mapping[sympy.Symbol, sympy.Expr]


def linearized(
    equations: Any,
    inputs: Any,
    outputs: Any,
    around: Any,
    assume: Any,
    reading: Reading,
    has_period: bool = False,
    values: Values | None = None,
) -> ProblemFile:
    """`values` are those that the caller will give the parameters next. The equilibrium is sought with them."""
    assumed = read_relations(assume, reading)
    model = read_equations(equations, inputs, outputs, around, reading, has_period)
    signals = {sympy.Symbol(x.stem): x for x in (*model.unknowns, *model.inputs)}
    assumed = [_substituted(x, signals) for x in (*implied_relations(reading), *assumed)]
    values = {x: value for x, value in (values or {}).items() if x not in signals}
    file = _linearized(model.at(values), [_substituted(x, values) for x in assumed], reading)
    assert file.labels.linearization
    labels = replace(file.labels, linearization=replace(file.labels.linearization, equations=model))
    return replace(file, labels=labels, assume=[*(x for x in assumed if not signals_in(x)), *file.assume])


def linearized_again(labels: Labels, assumed: Sequence[sympy.Basic], reading: Reading) -> ProblemFile:
    """At the same point, after values have been put into the equations that the labels keep."""
    record = labels.linearization
    assert record is not None
    finite = {x: y for x, y in record.point.items() if not (signals_in(y) or y.has(sympy.zoo, sympy.nan))}
    file = _linearized(replace(record.equations, around={**finite, **record.equations.around}), assumed, reading)
    own = replace(file.labels, dt=labels.dt, source=labels.source, files=labels.files)
    model, own = selected(file.model, own, record.rows, record.columns)
    return replace(file, model=model, labels=own)


def _substituted(relation: sympy.Basic, values: Values) -> sympy.Basic:
    return sympy.Rel(*(side.xreplace(values) for side in relation.args), relation.rel_op, evaluate=False)


@step("linearizing")
def _linearized(equations: Equations, assumed: Sequence[sympy.Basic], reading: Reading) -> ProblemFile:
    plain = [x for x in assumed if not signals_in(x)]
    taken = {x.name for x in (*equations.parameters, *parameters_in(*assumed))}
    if equations.index and "z" in taken:
        raise InputError("z is a parameter here, but that is the variable of discrete time. Rename it.")
    for relation in (x for x in plain if not x.free_symbols and not x.doit()):
        raise InputError(f'With the values given, an assumption reads "{text(relation)}". Change them, or relax it.')
    numbers = Quantities(plain, taken)
    numbers.exact(sympy.S.Zero)  # assumptions that contradict each other are reported now
    rest_point = equilibrium(equations, [x for x in assumed if signals_in(x)], numbers)
    rows, count = slopes(equations, rest_point), len(equations.sides)
    linear = state_space(rows[:count], rows[count:], equations.unknowns, equations.inputs)
    if equations.index and not linear.is_proper:
        raise NotApplicable("An output depends on a future input, so the model is not causal. Check the steps.")
    (model, modes), shown = linear.closed(), range(len(equations.outputs))
    A, B, C, D = linear.model
    matrices = as_model([A, B, C.part(rows=shown), D.part(rows=shown)])
    used = sympy.Tuple(*model, *matrices).free_symbols
    named = {name: x for name, x in numbers.named.items() if name in used}
    fixed, doubts = quantities.settled(named, {})
    unused = numbers.named.keys() - named.keys() | fixed.keys()
    needs = [x for x in (*rest_point.needs, *numbers.facts) if not x.free_symbols & unused]
    record = Linearization(
        equations,
        rest_point.point,
        tuple(linear.states),
        (*equations.inputs, *linear.delayed),
        matrices,
        tuple(shown),
        tuple(range(len(equations.inputs))),
    ).at(fixed)
    reading.roundings += doubts
    reading.has_decimals |= bool(doubts)
    reading.phrases = _phrases(reading.phrases, rest_point, taken)
    labels = Labels(
        outputs=equations.output_names,
        inputs=tuple(x.stem for x in equations.inputs),
        dt=UNSPECIFIED if equations.index else sympy.S.Zero,
        characteristic=modes and modes.xreplace(fixed),
        linearization=record,
        named=tuple(item for item in named.items() if item[0] not in fixed),
        states=tuple(map(signal_name, record.states)) if len(model) == 4 else (),
    )
    model = tuple(part.xreplace(fixed) for part in model)
    return ProblemFile(in_z(model) if equations.index else model, reading, assume=needs, labels=labels)


def _phrases(typed: Mapping[sympy.Expr, str], point: Equilibrium, taken: set[str]) -> dict[sympy.Expr, str]:
    """The sums that were typed, at the equilibrium, and a name for each long value there."""
    phrases = {at_point(x, point.point): name for x, name in typed.items() if not x.is_Matrix}
    looks = {name.replace("_", "") for name in taken}
    for signal, value in point.point.items():
        if value.free_symbols and sympy.count_ops(value) > MAX_UNNAMED and not signal.order:
            stem = signal.stem.replace("_", "")
            phrases[value] = f"{stem}_{'e' if stem + '0' in looks else '0'}"
    return {x: name for x, name in phrases.items() if (x.is_Add or name) and not signals_in(x) and is_exact(x)}
