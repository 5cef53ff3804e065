"""The public `plot`."""

from __future__ import annotations

from typing import Any

import numpy
import sympy

from symbolic.api.controllers import Controller
from symbolic.api.crossover import Crossover, Range
from symbolic.api.loops import Verification
from symbolic.api.sweeping import Sweep
from symbolic.api.system import System, as_system
from symbolic.errors import InputError, NotApplicable
from symbolic.exclusive import exclusive
from symbolic.rendering import plots
from symbolic.systems.sampled import frequency_grid, frequency_response


@exclusive
def plot(result: Any) -> Any:
    """A matplotlib figure: a system's zeros and poles, a sweep, a loop's singular values against the bound, or a
    crossover band.
    """
    if isinstance(result, Sweep):
        if len(result.grid) > 2 or numpy.iscomplexobj(result.values):
            raise InputError("A plot shows real values against one or two parameters. Fix the others.")
        return plots.surface(result.grid, result.values, result.label)
    if isinstance(result, Controller | Verification):
        return _loop(result.verification if isinstance(result, Controller) else result)
    if isinstance(result, Crossover):
        return _band(result)
    return _roots(as_system(result))


def _roots(system: System) -> Any:
    system._numbers()
    return plots.root_map(
        *([(complex(root), root.multiplicity) for root in roots] for roots in (system.zeros(), system.poles()))
    )


def _loop(loop: Verification) -> Any:
    if not loop.stable:
        raise NotApplicable(f"The loop is not stable, so its gain means nothing: {loop.problems[0]}.")
    matrix = loop.closed_loop._numbers()
    grid = frequency_grid([matrix, loop._setting.G._numbers()])
    gains = numpy.linalg.svd(frequency_response(matrix, grid), compute_uv=False)
    return plots.singular_values(grid, gains, float(loop.bound), loop._setting.norm.text.strip("‖∞"))


def _band(result: Crossover) -> Any:
    result._system._numbers()
    loops = [(k, loop) for k, loop in enumerate(result.loops, 1) if loop]
    if result.phase_margin.free_symbols or not loops:
        raise InputError("A crossover plot needs a square invertible plant and a phase margin in degrees.")
    sizes = [abs(complex(x)) for _, loop in loops for kind in ("zero", "pole") for x in loop._lag.values(kind)] or [1.0]
    grid = numpy.geomspace(min(sizes) / 50, max(sizes) * 50, 400)
    curves = [
        (
            f"loop {k}" if len(result.loops) > 1 else "limit",
            grid,
            _margins(loop, grid),
            [(float(a), float(b)) for a, b in loop.intervals or ()],
        )
        for k, loop in loops
    ]
    return plots.crossover_band(curves, float(result.phase_margin * 180 / sympy.pi))


def _margins(loop: Range, grid: Any) -> Any:
    lag = sum(numpy.arctan2(grid + z.imag, z.real) for z in map(complex, loop._lag.values("zero")))
    lag += sum(numpy.arctan2(p.real, grid + p.imag) for p in map(complex, loop._lag.values("pole")))
    return 180 - 2 * numpy.degrees(lag + 0 * grid)
