"""A plant, a closed-loop map and its weights, as the user gave them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from symbolic.algebra import Mat
from symbolic.core import Core, Derived, Scope, core_of
from symbolic.core.argument_types import Assumptions, PlantLike
from symbolic.core.arguments import Values
from symbolic.errors import InputError, Unbounded
from symbolic.io.convert import check_consistent
from symbolic.io.labels import Labels
from symbolic.io.periods import as_model
from symbolic.limits.partition import Partition
from symbolic.limits.problem import LFT, MAPS, Problem
from symbolic.lti.realization import reduce_to_minimal
from symbolic.lti.smith_mcmillan import has_pole
from symbolic.printing import formulas
from symbolic.printing.document import Math, notation

LABELS = {"Gd": "G_d", "Wp": "W_P", "Wt": "W_T", "Wu": "W_u", "R": "R", "N": "N"}
DEFAULT_WEIGHTS = {"S": ("Wp", ""), "SG": ("Wp", ""), "2DOF": ("Wp", "R"), "T": ("Wt", ""), "KS": ("Wu", "")}
_STACKED = {"S": "W_P", "KS": "W_u", "T": "W_T", "SG": "W_SG", "SI": "W_SI", "TI": "W_TI"}
_SIZES = {"measurements": "output", "controls": "input"}
ONLY_P = "A generalized plant holds its own maps and weights. With measurements and controls, leave those out."
_NOTATION = {"SI": "S_I", "TI": "T_I", "2DOF": "(SGK_1 − I)"}


def is_energy(norm: Any) -> bool:
    if norm is None:
        return False
    if isinstance(norm, bool) or str(norm).lower() not in ("2", "2.0", "inf", "oo", "∞"):
        raise InputError(f'The norm is 2 or "inf", not {str(norm)[:40]!r}.')
    return str(norm)[0] == "2"


def map_names(name: Any) -> list[str]:
    """One map, or a stack as a list or as "S/KS"."""
    names = list(
        map(map_name, name if isinstance(name, list | tuple) else name.split("/") if isinstance(name, str) else [name])
    )
    if not names or (names[1:] and (len(set(names)) < len(names) or set(names) - _STACKED.keys())):
        raise InputError("A stack is made of S, T, SI, TI, KS and SG, each at most once.")
    return names


def map_name(name: Any) -> str:
    spelling = name.upper().replace("_", "").replace("-", "") if isinstance(name, str) else name
    if spelling not in MAPS:
        raise InputError(f"There is no map {str(name)[:40]!r}. Choose one of {', '.join(MAPS)}.")
    return str(spelling)


@dataclass(frozen=True, eq=False)
class Setting:
    """‖W·map·V‖ for the plant G. `problem` is the same in exact matrices."""

    G: Core
    name: str
    W: Core | None = None
    V: Core | None = None
    labels: tuple[str, str] = ("W", "V")
    is_energy: bool = False  # the norm is that of H₂
    blocks: tuple[Setting, ...] = ()  # of a stack, whose name is such as "S/KS" and whose W is None
    P: Core | None = None  # the generalized plant that poses this problem, and whose last block is -G

    @staticmethod
    def of(
        G: PlantLike,
        name: Any,
        W: Any = None,
        V: Any = None,
        norm: Any = None,
        measurements: Any = None,
        controls: Any = None,
    ) -> Setting:
        """With no map, it is the problem that a script poses, or else S."""
        is_plain = W is None and V is None
        if measurements is not None or controls is not None:
            if not (is_plain and (name is None or (isinstance(name, str) and name == "S"))):
                raise InputError(ONLY_P)
            return Setting.posed(core_of(G, wants="generalized"), norm, measurements, controls)
        names = map_names("S" if name is None else name)
        plant = core_of(G, wants="posed" if name is None and is_plain else "plant")
        if name is None and is_plain and plant.labels.posed:
            return Setting.posed(plant, norm)
        if isinstance(name, list | tuple) or names[1:]:
            weights = [None] * len(names) if W is None else W
            if not isinstance(weights, list | tuple) or len(weights) != len(names):
                raise InputError(
                    f"A stack of {len(names)} maps takes a list of {len(names)} weights, in which None is I."
                )
            right = None if V is None else core_of(V, plant)
            blocks = [Setting.of(plant, x, w, right, norm) for x, w in zip(names, weights, strict=True)]
            return (
                Setting.stacked([replace(x, labels=(_STACKED[x.name], "V")) for x in blocks])
                if names[1:]
                else blocks[0]
            )
        name = names[0]
        left, right = (None if weight is None else core_of(weight, plant) for weight in (W, V))
        return Setting(plant, name, left, right, is_energy=is_energy(norm))

    @staticmethod
    def posed(P: Core, norm: Any, measurements: Any = None, controls: Any = None) -> Setting:
        """What is not given comes from the script's call of hinfsyn or h2syn."""
        given, own = (measurements, controls, norm), P.labels.posed or (None, None, None)
        measurements, controls, norm = (x if x is not None else default for x, default in zip(given, own, strict=True))
        return Setting.generalized(P, measurements, controls, is_energy(norm))

    @staticmethod
    def generalized(P: Core, measurements: Any, controls: Any, is_energy: bool) -> Setting:
        for count, size, key, noun in zip((measurements, controls), P.shape, _SIZES, _SIZES.values(), strict=True):
            if isinstance(count, bool) or not hasattr(count, "__index__") or not 0 < count < size:
                raise InputError(
                    f"P has {size} {noun}{'s' if size > 1 else ''}, of which {key} counts the last ones. Give both "
                    f"measurements and controls, as whole numbers from 1 that leave some z and w, not {key}={count}."
                )
        partition = Partition(P.delayed, int(measurements), int(controls))
        G: Core = Derived(-partition.parts(P.delayed)[3], [P])
        if P.states and not P.parameters and (model := reduce_to_minimal(partition.loop_states(P.states))).A.height:
            G = P.remade(as_model(model), None, Labels())  # the user's own states are the better conditioned
        return Setting(G, LFT, is_energy=is_energy, P=P)

    @property
    def given(self) -> Core:
        """The system that the user gave."""
        return self.P or self.G

    @property
    def is_joint(self) -> bool:
        """True where the optimum is that of several maps together."""
        return bool(self.blocks) or self.name == LFT

    @cached_property
    def partition(self) -> Partition:
        return Partition(self.given.delayed, *self.G.shape)

    @cached_property
    def as_weighted_maps(self) -> Setting | None:
        """The same problem in S, KS and T, where a generalized plant poses one of those."""
        if self.name != LFT or not (maps := self.partition.weighted_maps()):
            return None

        def weight(matrix: Mat) -> Core | None:
            scalar = matrix.part([0], [0]) if matrix.is_scalar() else matrix
            return None if scalar.equals(Mat([[1]])) else Derived(scalar, [self.given])

        V = weight(maps[1])
        blocks = [Setting(self.G, name, weight(W), V, (_STACKED[name], "V"), self.is_energy) for name, W in maps[0]]
        return replace(Setting.stacked(blocks) if blocks[1:] else blocks[0], P=self.P)

    def outside_faults(self, closed_loop: Mat | None = None) -> list[str]:
        """Why no controller stabilizes what the user gave, or why this closed loop keeps an RHP pole of P."""
        faults = self.given.hidden_faults("P" if self.P else "G")
        for pole in (x for x in (self.partition.outside_poles() if self.P else ()) if x.point.region == "rhp"):
            words = f"P has the pole {pole.point.equation} {pole.point.where}"
            if pole.is_apart:
                faults.append(f"{words}, which the controls cannot move and the measurements do not show")
            elif closed_loop is not None and has_pole(closed_loop, pole.point.prime.poly):
                faults.append(f"{words} outside the loop, and K does not keep it out of z")
        return faults

    def require_stabilizable(self) -> None:
        for fault in self.outside_faults() if self.P else ():
            raise Unbounded(
                f"No controller stabilizes the plant: {fault}. Add a control or a measurement that reaches it, or "
                "make the weight that holds it stable."
            )
        self.G.require_stabilizable()

    @staticmethod
    def stacked(blocks: Sequence[Setting]) -> Setting:
        return replace(blocks[0], name="/".join(x.name for x in blocks), W=None, blocks=tuple(blocks))

    @staticmethod
    def named(G: Core, name: Any, weights: Mapping[str, Core], keys: tuple[str, str] | None = None) -> Setting:
        """With two of a problem file's weights: by default those that belong to the map."""
        left, right = keys or DEFAULT_WEIGHTS.get(map_name(name), ("", ""))
        labels = LABELS.get(left, "W"), LABELS.get(right, "V")
        return Setting(G, map_name(name), weights.get(left), weights.get(right), labels)

    @property
    def systems(self) -> tuple[Core, ...]:
        loop = (self.G, self.W, *(x.W for x in self.blocks), self.V) if self.name != LFT else ()
        return tuple(filter(None, (self.P, *loop)))

    @property
    def names(self) -> list[str]:
        """Those of `systems`."""
        left = [x.labels[0] for x in self.blocks or (self,) if x.W]
        return [
            *(["P"] if self.P else []),
            *(["G"] if self.name != LFT else []),
            *left,
            *([self.labels[1]] if self.V else []),
        ]

    @cached_property
    def problem(self) -> Problem:
        problem = self.partition.problem if self.name == LFT else self.scaled("", 1)
        if problem.G.field.facts != self.G.delayed.field.facts:
            check_consistent(problem.G.field.facts, ", ".join(map(formulas.text, Scope(self.systems).relations)))
        return problem

    def scaled(self, name: str, factor: Any) -> Problem:
        """The problem with the weight on one map of a stack multiplied by a number."""
        G, V = self.G.delayed, self.V.delayed if self.V else None
        blocks = [(x.name, x.W.delayed if x.W else None) for x in self.blocks or (self,)]
        blocks = [(own, (W or Mat([[1]])) * factor if own == name else W) for own, W in blocks]
        return Problem.stacked(G, blocks, V) if self.blocks else Problem.of(self.name, G, blocks[0][1], V)

    def changed(self, values: Values, assume: Assumptions = None) -> Setting:
        return self.mapped(lambda system: system.changed(values, assume))

    def mapped(self, change: Callable[[Core], Core]) -> Setting:
        if self.name == LFT:
            return Setting.generalized(change(self.given), *self.G.shape, self.is_energy)
        G, V = change(self.G), self.V and change(self.V)
        blocks = tuple(replace(x, G=G, W=x.W and change(x.W), V=V) for x in self.blocks)
        return replace(self, G=G, W=self.W and change(self.W), V=V, blocks=blocks, P=self.P and change(self.P))

    @property
    def norm(self) -> Math:
        """The notation for the weighted norm."""
        core, end = _NOTATION.get(self.name, self.name), "₂" if self.is_energy else "∞"
        if self.P:
            return notation(f"‖F_l(P, K)‖{end}")
        if self.blocks:
            core = f"[{'; '.join(replace(x, V=None).norm.text[1:-2] for x in self.blocks)}]"
        parts = [
            label
            for label, shown in zip((self.labels[0], core, self.labels[1]), (self.W, True, self.V), strict=True)
            if shown
        ]
        return notation(f"‖{'·'.join(parts) if len(parts) > 1 else core.strip('()')}‖{end}")
