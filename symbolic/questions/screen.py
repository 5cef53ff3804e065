"""The public `screen`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy

from symbolic.algebra import Frac, Mat, Scalar, named, square_root
from symbolic.algebra.frac import common_field
from symbolic.checks.functions import mp
from symbolic.core import Call, Checkable, Repeatable, Text, Value, core_of, deriving
from symbolic.core.argument_types import PlantLike, ScalarLike
from symbolic.core.arguments import indices, read_frequency
from symbolic.core.blocks import holds_where, plant_section, rough, signal
from symbolic.core.expressions import sympy_matrix
from symbolic.core.json_parts import context_data, exact_list, matrix_data, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.io.convert import to_frac
from symbolic.printing import formulas
from symbolic.printing.document import Block, Equation, Math, Table, heading, listed, notation, paragraph
from symbolic.structure import io_measures as measures
from symbolic.structure.gain_array import is_invertible, response

MAX_SHOWN = 12  # partial control schemes


class Screening(Checkable, Repeatable):
    """The measures of `screen`, at one frequency. The gains need Gd and an invertible G.

    Attributes
    ----------
    singular_values : tuple of Value
        The nonzero ones, the largest first.
    output_projections, input_projections : tuple of Value
        For each signal, from 0 to 1, how much of it lies in the strongest `directions`.
    closed_loop_gains : sympy.ImmutableMatrix
        The closed-loop disturbance gain diag(G)·G⁻¹·Gd, which each loop must overcome under decentralized
        control.
    relative_gains : sympy.ImmutableMatrix
        Each of its entries over that of Gd, and nan where that is 0.

    Examples
    --------
    >>> from symbolic import screen
    >>> screen("[2, 1; 1, 1]", "[1; 0]").closed_loop_gains.T
    Matrix([[2, -1]])
    """

    frequency: sympy.Expr
    directions: int  # how many of the strongest singular directions the projections are on
    G: Mat
    Gd: Mat | None
    levels: list[measures.SingularLevel]
    _internal = ("G", "Gd", "levels", "has_gains")

    def _roots(self, squares: list[Scalar], name: str, meaning: str) -> tuple[Value, ...]:
        return tuple(Value(self.scope, square_root(named(x, f"{name}_{k}", meaning))) for k, x in enumerate(squares, 1))

    @cached_property
    def singular_values(self) -> tuple[Value, ...]:
        """The nonzero ones, the largest first."""
        return self._roots([x.point.value for x in self.levels for _ in range(x.multiplicity)], "lambda", "σ²")

    def _projections(self, G: Mat, name: str) -> tuple[Value, ...]:
        projected = measures.projections(G, self.levels, measures.leading(self.levels, self.directions))
        return self._roots(projected, name, "a squared projection")

    @cached_property
    def output_projections(self) -> tuple[Value, ...]:
        """For each output, from 0 to 1, how much of it lies in the strongest directions (Result 7.1)."""
        return self._projections(self.G, "eta_y")

    @cached_property
    def input_projections(self) -> tuple[Value, ...]:
        return self._projections(self.G.H, "eta_u")

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        values = (*self.singular_values, *self.output_projections, *self.input_projections)
        return self.scope.conditions(x.scalar for x in values)

    @property
    def has_gains(self) -> bool:
        return self.Gd is not None and is_invertible(self.G)

    def _disturbances(self) -> Mat:
        if self.Gd is None or not self.has_gains:
            raise NotApplicable(
                "The disturbance gains need Gd, and a G that is square and invertible at the frequency."
            )
        return self.Gd

    @cached_property
    def closed_loop_gains(self) -> sympy.ImmutableMatrix:
        """The CLDG, diag(G)·G⁻¹·Gd."""
        return sympy_matrix(measures.closed_loop_gains(self.G, self._disturbances()), self.scope.symbols)

    @cached_property
    def relative_gains(self) -> sympy.ImmutableMatrix:
        """The RDG: each entry of the CLDG over that of Gd, and nan where that is 0."""
        Gd = self._disturbances()
        pairs = zip(measures.closed_loop_gains(self.G, Gd), Gd, strict=True)
        entries = [sympy.nan if b.is_zero() else sympy_matrix(Mat([[a / b]]), self.scope.symbols)[0] for a, b in pairs]
        return sympy.ImmutableMatrix(*Gd.shape, entries)

    def partial_gains(self, output: int, input: int) -> sympy.ImmutableMatrix | None:
        """The PDG: from each disturbance to this output when it is left free, this input unused and the rest held."""
        (i,), (j,) = indices(output, self.G.height, "output"), indices(input, self.G.width, "input")
        gains = measures.partial_gains(self.G, self._disturbances()).get((i, j))
        return gains and sympy_matrix(gains, self.scope.symbols)

    def second_opinion(self, opinion: Opinion) -> str:
        x = mp.mpc(0, opinion.number(self.frequency) + mp.mpf(10) ** -(opinion.requested + 15))
        G, *rest = (opinion.plant(system).at(x) for system in self.scope.systems)
        U, gains, V = mp.svd_c(G * mp.mpc(1))
        for claimed, gain in zip(self.singular_values, gains, strict=False):
            opinion.compare(claimed, gain)
        for claims, vectors in ((self.output_projections, U), (self.input_projections, V.H)):
            for i, claimed in enumerate(claims):
                opinion.compare(
                    opinion.number(claimed) ** 2, mp.fsum(abs(vectors[i, k]) ** 2 for k in range(self.directions)), 1
                )
        if self.has_gains:
            high = mp.mpf(10) ** (opinion.requested + 30)
            direct = mp.diag([G[i, i] for i in range(G.rows)])
            opinion.compare(self.closed_loop_gains, direct * high * (mp.eye(G.rows) + G * high) ** -1 * rest[0])
            if (row := self.partial_gains(1, 1)) is not None:
                opinion.compare(
                    row, ((mp.eye(G.rows) + G * mp.diag([0] + [high] * (G.rows - 1))) ** -1 * rest[0])[0, :]
                )
        return "a singular value decomposition" + (" and loops of high gain" if self.has_gains else "")

    def text(self, digits: int | None = None) -> ScreeningText:
        return ScreeningText(self, digits)


@exclusive
def screen(
    G: PlantLike, Gd: PlantLike | None = None, *, frequency: ScalarLike = 0, directions: int | None = None
) -> Screening:
    """Show which outputs and inputs of a scaled plant lie in its strongest directions, and which disturbances
    matter.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads. It must be continuous, with no delay.
    Gd : PlantLike, optional
        The model from the disturbances to the outputs.
    frequency : ScalarLike
        Where the measures are taken, in radians per unit of time.
    directions : int, optional
        The number of loops in mind. By default it is the rank for a plant with spare inputs or outputs, and
        else one less, or as near as distinct singular values allow.

    Returns
    -------
    Screening
        A small projection marks a signal that can be left out.

    References
    ----------
    K. Havre, Studies on controllability analysis and control structure design, PhD thesis, NTNU, 1998, Result
    7.1.

    Examples
    --------
    >>> from symbolic import screen
    >>> [x.expr for x in screen("[3; 4]/(s+1)").output_projections]
    [3/5, 4/5]
    """
    plant, omega = core_of(G).require("The screening"), read_frequency(frequency)
    systems = (plant,) if Gd is None else (plant, core_of(Gd, plant))
    if systems[-1].shape[0] != plant.shape[0]:
        raise InputError(
            f"Gd has {systems[-1].shape[0]} rows but G has {plant.shape[0]}. Give Gd one row for each output."
        )
    if directions is not None and (isinstance(directions, bool) or not isinstance(directions, int) or directions < 1):
        raise InputError(f"The number of directions is a whole number from 1 up, not {directions!r}.")
    with deriving(*systems, extra=(omega,)) as scope:
        field = common_field([x for system in systems for x in system.matrix])
        place = to_frac(omega, field)
        value, *rest = (response(x.matrix.into(field), place, n) for x, n in zip(systems, ("G", "Gd"), strict=False))
        levels, is_square = measures.levels(value), is_invertible(value)
        count = directions or sum(x.multiplicity for x in (levels[:-1] if is_square and levels[1:] else levels))
        measures.leading(levels, count)
    call = Call(screen, plant, systems[-1] if rest else None, frequency=omega, directions=directions)
    return Screening(scope, omega, count, value, rest[0] if rest else None, levels, call=call)


class ScreeningText(Text[Screening]):
    kind = "screening"

    def _ranked(self, noun: str, values: tuple[Value, ...], names: tuple[str, ...]) -> Block:
        order = sorted(range(len(values)), key=lambda k: 0 if self.scope.parameters else -values[k].evalf(self.digits))
        return Table([noun, "projection"], [[signal(k + 1, names), rough(values[k], self.digits)] for k in order])

    def _schemes(self) -> list[tuple[int, int, Mat]]:
        """For numbers, by the largest gain of each, rising."""
        G, Gd = self.result.G, self.result.Gd
        assert Gd is not None
        rows = ((i, j, x) for (i, j), x in measures.partial_gains(G, Gd).items())
        return sorted(rows, key=lambda item: 0 if self.scope.parameters else max(abs(complex(x)) for x in item[2]))

    def blocks(self) -> list[Block]:
        result, labels = self.result, self.scope.plant.labels
        gains = listed([rough(x, self.digits) for x in result.singular_values], ", ")
        strongest = "strongest direction" if result.directions == 1 else f"{result.directions} strongest directions"
        blocks = [
            paragraph("At ", notation("ω = "), result.frequency, ", the nonzero singular values are ", *gains, "."),
            paragraph(
                f"The projections on the {strongest} (Havre's thesis, Result 7.1). ",
                "A small one marks a signal to leave out:",
            ),
            self._ranked("output", result.output_projections, labels.outputs),
            self._ranked("input", result.input_projections, labels.inputs),
        ]
        return [*blocks, *self._gains(), *holds_where(result.conditions)]

    def _entry(self, x: Frac) -> sympy.Expr:
        return x.evalf(self.digits) if x.is_constant else self.scope.writer(x)

    def _gains(self) -> list[Block]:
        result, labels = self.result, self.scope.plant.labels
        if not result.has_gains:
            return [] if result.Gd is None else [paragraph("The disturbance gains need a square invertible G.")]
        rows = [
            [signal(i + 1, labels.outputs), signal(j + 1, labels.inputs), *map(self._entry, row)]
            for i, j, row in self._schemes()[:MAX_SHOWN]
        ]
        header = ["free output", "unused input", *(notation(f"d_{k}") for k in range(1, len(rows[0]) - 1))]
        arrays = {"CLDG": result.closed_loop_gains, "RDG": result.relative_gains}
        shown = ((Math(name, rf"\mathrm{{{name}}}"), x) for name, x in arrays.items())
        order = "" if self.scope.parameters else ", the least first"
        return [
            heading("Disturbance gains", level=2),
            paragraph("The closed-loop and the relative gains, by output and disturbance:"),
            *(
                Equation(name, x) if x.free_symbols else Equation(name, sympy.N(x, self.digits), "≈")
                for name, x in shown
            ),
            paragraph(f"The partial gains, with the other outputs held{order}:"),
            Table(header, rows),
        ]

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits, ("G", "G_d")), heading("Screening"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        data: dict[str, Any] = {"frequency": formulas.exact_text(result.frequency), "directions": result.directions}
        for name in ("singular_values", "output_projections", "input_projections"):
            data[name] = [scalar_data(x, self.digits) for x in getattr(result, name)]
        for name in ("closed_loop_gains", "relative_gains"):
            data[name] = formulas.exact_text(getattr(result, name)) if result.has_gains else None
        data["partial_gains"] = [
            {"output": i + 1, "input": j + 1, "gains": matrix_data(row, self.scope, self.digits)[0]}
            for i, j, row in (self._schemes() if result.has_gains else ())
        ]
        data |= {"conditions": exact_list(result.conditions)} if self.scope.parameters else {}
        return data | context_data(self.scope)
