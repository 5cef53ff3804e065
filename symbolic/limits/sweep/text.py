"""How a sweep reads."""

import csv
import io
from itertools import product
from typing import Any

import numpy
import sympy

from symbolic.core import Text
from symbolic.errors import InputError
from symbolic.limits.sweep.result import Sweep
from symbolic.printing import plots
from symbolic.printing.document import Block, Table


class SweepText(Text[Sweep]):
    kind, default_format = "sweep", "csv"

    def _rows(self) -> list[list[Any]]:
        found = self.result
        points = product(*(axis.tolist() for axis in found.grid.values()))
        return [
            [*point, value, valid]
            for point, value, valid in zip(
                points, found.values.ravel().tolist(), found.valid.ravel().tolist(), strict=True
            )
        ]

    def export(self, format: str | None, fragment: bool = False) -> str:
        """In "csv", a point that fails has an empty value, and any labels stand in the first row's note."""
        if format not in (None, "csv"):
            return super().export(format, fragment)
        stream = io.StringIO()
        rows = [[*row[:-2], row[-2] if row[-1] else "", str(row[-1]).lower()] for row in self._rows()]
        table = [[*self.result.grid, "value", "valid"], *rows]
        if self.scope.labels:
            notes = ["note", " ".join(self.scope.labels), *[""] * (len(rows) - 1)]
            table = [[*row, note] for row, note in zip(table, notes, strict=True)]
        csv.writer(stream, lineterminator="\n").writerows(table)
        return stream.getvalue()

    def _table(self, rows: list[list[Any]]) -> list[Block]:
        cells = [
            [
                *(f"{x:.{self.digits}g}" for x in row[:-2]),
                f"{row[-2]:.{self.digits}g}" if row[-1] else "conditions fail",
            ]
            for row in rows
        ]
        return [Table([*map(sympy.Symbol, self.result.grid), self.result.label], cells)]

    def data(self) -> dict[str, Any]:
        found = self.result
        values = found.values.astype(str if numpy.iscomplexobj(found.values) else float).astype(object)
        values[~found.valid] = None
        return {
            "grid": {name: axis.tolist() for name, axis in found.grid.items()},
            "values": values.tolist(),
            "valid": found.valid.tolist(),
        }

    def blocks(self) -> list[Block]:
        return self._table(self._rows()[:20])

    def document(self, paged: bool) -> list[Block]:
        return self._table(self._rows())

    def figure(self) -> Any:
        if len(self.result.grid) > 2 or numpy.iscomplexobj(self.result.values):
            raise InputError("A plot shows real values against one or two parameters. Fix the others.")
        return plots.surface(self.result.grid, self.result.values, self.result.label)
