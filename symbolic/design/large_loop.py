"""A loop around a large model, closed in the states of G and K. What that does not prove is left to `Loop`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symbolic.algebra import Mat, Scalar, balls
from symbolic.core import Core
from symbolic.design.loop import Loop
from symbolic.limits.problem import Problem
from symbolic.limits.setting import Setting
from symbolic.lti.connection import Wiring
from symbolic.lti.norms import PeakGain, peak_gain
from symbolic.lti.numeric.model import ExactModel
from symbolic.lti.numeric.plant import NumericPlant, Pole
from symbolic.lti.numeric.roots import Root, place_in
from symbolic.progress import step

# Each map as (its rows, its columns, its sign, whether I is added) of [SI, -KS; SG, S]
_MAPS = {"SI": (0, 0, 1, 0), "TI": (0, 0, -1, 1), "KS": (0, 1, -1, 0), "SG": (1, 0, 1, 0), "S": (1, 1, 1, 0)}
_MAPS["T"] = 1, 1, -1, 1


class LargeLoop(Loop):
    """`closed` takes disturbances at the plant's inputs and outputs to the signals there. It has all the modes."""

    witness, prefilter = None, None
    is_in_states, is_closed, well_posed, is_ill_posed = True, True, True, False

    def __init__(self, setting: Setting, K: Core, closed: NumericPlant) -> None:
        self.setting, self.controller, self.closed = setting, K, closed
        outputs, inputs = setting.G.shape
        self.sides = range(inputs), range(inputs, inputs + outputs)

    @staticmethod
    @step("closing the loop")
    def of(setting: Setting, K: Core) -> LargeLoop | None:
        """None unless its poles are located, and all four maps are proved to have each unstable one."""
        G, (outputs, inputs) = setting.G, setting.G.shape
        is_plain = not setting.P and setting.name != "2DOF" and not any(x.parameters for x in setting.systems)
        if not (is_plain and K.shape == (inputs, outputs) and G.arrays and K.arrays):
            return None
        back, unit = Wiring.feedback(outputs, inputs, -1).back, Mat.identity(inputs + outputs)
        model = ExactModel.connected([G.arrays, K.arrays], Wiring(back, unit, back, unit))
        if not (model and model.fits_floats) or (closed := NumericPlant(model, G.domain)).poles is None:
            return None
        loop = LargeLoop(setting, K, closed)
        if closed.integrators or not all(map(loop._is_in_every_map, closed.poles)):
            return None
        if loop.weighted_plant is None:
            setting.problem  # noqa: B018 (a weight of the wrong size is reported now)
        return loop

    def _is_in_every_map(self, pole: Pole) -> bool:
        with balls.precision(128):
            residue = pole.residue() or ()
        return all(any(balls.is_nonzero(x.vector[k, 0]) for k in side) for x in residue for side in self.sides)

    @property
    def problem(self) -> Problem:  # type: ignore[override]
        return self.setting.problem

    @property
    def K(self) -> Mat:  # type: ignore[override]
        return self.controller.matrix

    gains = K

    def _shown(self, root: Root) -> str:
        place = place_in(self.closed.domain, root)
        return "∞" if place is None else str(place.evalf(6))

    @cached_property
    def faults(self) -> list[Any]:
        domain = self.closed.domain
        places = (f"{domain.variable} = {self._shown(x.right)} {domain.places['rhp']}" for x in self.closed.poles or ())
        return [f"S, KS, SG and SI have the pole {place}" for place in dict.fromkeys(places)]

    @property
    def interpolation(self) -> list[Any]:
        """At the roots that balls locate. A constraint fails only where a map lacks an unstable mode of the loop."""
        if (plant := self.setting.G.numeric) is None or plant.poles is None:
            return []
        rest = [str(int(plant.domain.includes_infinity))] * bool(plant.integrators)
        zeros = dict.fromkeys(map(self._shown, plant.output_zeros or ()))
        poles = [*dict.fromkeys(self._shown(x.right) for x in plant.poles), *rest]
        return [*(("zero", x, True) for x in zeros), *(("pole", x, True) for x in poles)]

    def _selected(self, names: Sequence[str]) -> ExactModel | None:
        """These maps above each other. None unless they have the same inputs."""
        rows, columns, signs, ones = zip(*(_MAPS[name] for name in names), strict=True)
        if len(set(columns)) > 1:
            return None
        unit, given = Mat.identity(self.sides[1].stop), self.sides[columns[0]]
        leave = Mat.stack([unit.part(rows=self.sides[k]) * sign for k, sign in zip(rows, signs, strict=True)])
        direct = Mat.stack([unit.part(self.sides[k], given) * one for k, one in zip(rows, ones, strict=True)])
        return ExactModel.connected([self.closed.given], Wiring(unit * 0, unit.part(columns=given), leave, direct))

    @cached_property
    def weighted_plant(self) -> NumericPlant | None:  # type: ignore[override]
        """None unless the weights are proper and in numbers, and the poles of the whole are located."""
        blocks, V = self.setting.blocks or (self.setting,), self.setting.V
        model, is_scalar = self._selected([x.name for x in blocks]), V is None or V.shape == (1, 1)
        model = _after([(x.W, len(self.sides[_MAPS[x.name][0]])) for x in blocks], model)
        if model and V:  # a scalar goes to the outputs, where an integrator that cancels is cheap to find
            model = _after([(V, model.D.shape[0])], model) if is_scalar else _series([V.arrays], model, is_first=True)
        if not (model and model.fits_floats):
            return None
        plant = NumericPlant(model, self.closed.domain).without_hidden_integrators
        return plant if not self.is_stable or plant.poles is not None else None

    @cached_property
    def unbounded(self) -> str:
        if self.is_stable and (plant := self.weighted_plant):
            places = [*(self._shown(x.right) for x in plant.poles or ()), int(plant.domain.includes_infinity)]
            return "" if plant.is_stable else f"the weighted map keeps the pole {plant.domain.variable} = {places[0]}"
        return super().unbounded

    @cached_property
    def norm(self) -> PeakGain | None:
        if self.unbounded:
            return None
        return (self.weighted_plant and self.weighted_plant.peak_gain(self._exact_peak)) or self._exact_peak()

    def _exact_peak(self) -> PeakGain:
        return peak_gain(self.weighted)

    @cached_property
    def energy(self) -> Scalar | None:
        plant = self.weighted_plant
        if self.unbounded or (plant and not plant.domain.includes_infinity and not plant.given.D.is_zero):
            return None
        return (plant and plant.energy(self._exact_energy)) or self._exact_energy()

    def _exact_energy(self) -> Any:
        return Loop(self.problem, self.gains).energy


def _after(weights: Sequence[tuple[Core | None, int]], model: ExactModel | None) -> ExactModel | None:
    """Each weight acts on so many outputs of the model. A scalar stands for that many copies, and None for I."""
    if not any(W for W, _ in weights):
        return model
    blocks = list[ExactModel | None]()
    for W, size in weights:
        if W is None or W.shape == (1, 1):
            blocks += [W.arrays if W else ExactModel.unit()] * size
        else:
            blocks.append(W.arrays if W.shape[1] == size else None)
    return _series(blocks, model)


def _series(
    weights: Sequence[ExactModel | None], model: ExactModel | None, is_first: bool = False
) -> ExactModel | None:
    """The weights side by side, after the model or before it."""
    blocks = list(filter(None, weights))
    if model is None or len(blocks) < len(weights):
        return None
    own = [sum(x.D.shape[k] for x in blocks) for k in (0, 1)]
    left, right = (model.D.shape, own) if is_first else (own, model.D.shape)
    if left[1] != right[0]:
        return None
    return ExactModel.connected(
        [model, *blocks] if is_first else [*blocks, model], Wiring.series(left[0], left[1], right[1])
    )
