"""The public `margins`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy

from symbolic.algebra import ONE, Frac, Mat, Scalar, square_root
from symbolic.algebra.names import swapped
from symbolic.checks.functions import mp, tiny
from symbolic.checks.tradeoffs import Roots
from symbolic.core import Call, Checkable, Core, Repeatable, Text, Value, core_of, derived, deriving
from symbolic.core.argument_types import PlantLike
from symbolic.core.attempts import Attempts
from symbolic.core.blocks import equation, holds_where, plant_section
from symbolic.core.json_parts import context_data, exact_list, scalar_data
from symbolic.core.opinion import Opinion
from symbolic.errors import NotApplicable, TooLarge, Undecided
from symbolic.exclusive import exclusive
from symbolic.limits import best_margins
from symbolic.limits.setting import Setting
from symbolic.limits.two_block.rotations import SHARED_PEAK
from symbolic.printing.document import Block, Equation, Math, heading, listed, paragraph
from symbolic.printing.short_form.aliases import Alias
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import Limit

MAX_COPRIME_ORDER = 60
_LINES = {
    "peak": ("The least peak of T", Math("γ", r"\gamma")),
    "gain": ("The best gain margin, as the ratio of the largest gain to the least", Math("GM", r"\mathrm{GM}")),
    "phase": ("The best phase margin, in degrees", Math("PM", r"\mathrm{PM}")),
    "delay": ("The best delay margin", Math("DM", r"\mathrm{DM}")),
    "coprime": ("The best margin for the normalized coprime factors", Math("ε_max", r"\varepsilon_{\max}")),
}
_NAMES = {"peak": "the peak", "coprime": "the coprime-factor margin", "has_stable_controller": "a stable controller"}


class Margins(Checkable, Repeatable):
    """The best margins of a plant. One that is not known is None, and `left_out` says why.

    Attributes
    ----------
    peak : Limit
        The least peak of T, from which the next two follow.
    gain : Value
        The largest over the least gain for which one controller keeps the loop stable.
    phase, delay : Value
        The phase margin in degrees, and the delay margin in the plant's unit of time.
    coprime : Value
        The margin against errors in the normalized coprime factors, between 0 and 1.
    has_stable_controller : bool
        Whether a controller that is stable itself can stabilize the plant.
    left_out : dict
        The reason for each member that is None.

    Examples
    --------
    >>> from symbolic import margins
    >>> margins("(s-1)/((s-2)*(s+1))").has_stable_controller
    False
    """

    peak: Limit | None
    gain: Value | None
    phase: Value | None
    delay: Value | None
    coprime: Value | None
    has_stable_controller: bool | None
    left_out: dict[str, str]
    stack: Limit | None  # the optimum whose inverse `coprime` is
    undecided: Undecided | None = None  # the first sign that was open
    _internal = ("stack", "undecided")

    def second_opinion(self, opinion: Opinion) -> str:
        best = opinion.closed(self, *(x for x in (self.gain, self.delay, self.coprime) if x is not None))
        if best.peak is not None and best.gain is not None and best.phase is not None:
            best.peak.second_opinion(opinion)
            radius = 1 / max(opinion.number(best.peak), mp.one)  # of the disc that T/‖T‖ must avoid
            is_free = radius > 1 - tiny()
            opinion.compare(best.gain, mp.inf if is_free else mp.exp(4 * mp.atanh(radius)))
            is_endless = is_free and best.phase.scalar is None  # no crossover is needed, which is not checked here
            opinion.compare(best.phase, mp.inf if is_endless else mp.degrees(mp.acos(1 - 2 * radius**2)))
        if best.delay is not None:
            opinion.compare(best.delay, Roots(opinion.plant(best.scope.plant)).delay_margin())
        if best.stack is not None:
            best.stack.second_opinion(opinion)
            opinion.compare(best.coprime, 1 / opinion.number(best.stack))
        return "its own optimum of T, roots and Riccati equations"

    def text(self, digits: int | None = None) -> MarginsText:
        return MarginsText(self, digits)


def _exact(optimum: Limit) -> Limit:
    if optimum.trend:
        raise NotApplicable("The optimum is only estimated.")
    return optimum


class _Finder(Attempts):
    def __init__(self, G: Core) -> None:
        super().__init__()
        self.G = G
        self.stack: Limit | None = None
        self.peak = self.tried("peak", lambda: _exact(best(Setting(G, "T"))))

    def _require_one_loop(self) -> None:
        if self.G.shape != (1, 1) and not self.G.structure.is_stable:
            raise NotApplicable("It is defined for one loop. With several, use the peak or the coprime-factor margin.")

    def square(self) -> Scalar:
        self._require_one_loop()
        if self.peak is None:
            raise NotApplicable(self.left_out["peak"])
        return self.peak.square

    def delay(self) -> Scalar | None:
        self._require_one_loop()
        if self.G.dt and not self.G.structure.is_stable:
            raise NotApplicable("It is known only in continuous time.")
        return best_margins.delay_margin(self.G.structure)

    def coprime(self) -> Scalar:
        G, matrix = self.G, self.G.delayed
        if G.has_delay:
            raise NotApplicable("It needs a rational plant. Use pade=n (--pade N).")
        if G.structure.poles.polynomial.degree > MAX_COPRIME_ORDER:
            raise TooLarge(f'Above {MAX_COPRIME_ORDER} states, ask for 1/optimum(G, "S/KS", V=[I, G]).')
        V = derived(Mat.beside([Mat.identity(matrix.height), matrix]), G)
        if (stack := best(Setting.of(G, "S/KS", None, V))).is_pending:
            raise NotApplicable("No closed form was found for it. Give the parameters values (--at, or .at()).")
        self.stack = stack
        is_formula = isinstance(stack.square, Frac) and not stack.square.is_constant
        return square_root(1 / stack.square) if is_formula else ONE / stack.scalar


@exclusive
def margins(G: PlantLike) -> Margins:
    """The best gain, phase, delay and coprime-factor margins that any stabilizing controller can give.

    Each is a supremum, and each needs its own controller. A stable plant has infinite gain and phase margins.

    Parameters
    ----------
    G : PlantLike
        The plant: a `System`, or anything that `System` reads.

    Returns
    -------
    Margins
        The margins, and whether some stable controller stabilizes G.

    References
    ----------
    Khargonekar and Tannenbaum for the gain and the phase, Middleton and Miller for the delay, McFarlane and
    Glover for the coprime factors, and Youla, Bongiorno and Lu for a stable controller. docs/theory.md has the
    formulas.

    Examples
    --------
    >>> from symbolic import margins
    >>> best = margins("(s-3)/((s-1)*(s+2))")
    >>> best.gain.expr, best.phase.expr, best.delay.expr
    (9, 60, 4/3)
    """
    plant = core_of(G)
    with deriving(plant) as scope:
        plant.require_stabilizable()
        plant.structure.poles.points  # noqa: B018 (an open half plane is asked about now)
        finder = _Finder(plant)
        finders: dict[str, Callable[[], Scalar | None]] = {
            "gain": lambda: best_margins.gain_margin(finder.square()),
            "phase": lambda: best_margins.phase_margin(finder.square(), plant.structure),
            "delay": finder.delay,
            "coprime": finder.coprime,
        }
        scalars = {name: finder.tried(name, find) for name, find in finders.items()}
        stable = finder.tried("has_stable_controller", lambda: best_margins.has_stable_controller(plant.structure))
    scope = scope.after(finder.peak.scope.record) if finder.peak is not None else scope
    gain, phase, delay, coprime = (None if k in finder.left_out else Value(scope, x) for k, x in scalars.items())
    plant.warn_once()
    members = gain, phase, delay, coprime, stable
    return Margins(
        scope, finder.peak, *members, finder.left_out, finder.stack, finder.undecided, call=Call(margins, plant)
    )


def _in_peak(line: Block) -> Block:
    """The least peak has a line of its own, and is not defined again."""
    if not isinstance(line, Equation):
        return line
    peaks = [x for x in line.right.atoms(Alias) if x.source and x.source.meaning in (best_margins.PEAK, SHARED_PEAK)]
    return replace(line, right=swapped(line.right, dict.fromkeys(peaks, sympy.Symbol("gamma"))))


class MarginsText(Text[Margins]):
    kind = "margins"

    def blocks(self) -> list[Block]:
        result, blocks = self.result, list[Block]()
        for name, (words, symbol) in _LINES.items():
            if (value := getattr(result, name)) is not None:
                blocks += [paragraph(words + ":"), equation(value, symbol, self.digits)]
        blocks = blocks if "gamma" in self.scope.parameters else list(map(_in_peak, blocks))
        blocks.append(paragraph("Each is approached by a controller of its own, and none is beaten by any."))
        if result.has_stable_controller is not None:
            no = "No stable controller stabilizes G: an odd number of its real poles lies between two real zeros."
            blocks.append(paragraph("A stable controller exists." if result.has_stable_controller else no))
        for reason in () if self.is_fragment else dict.fromkeys(result.left_out.values()):
            names = [_NAMES.get(name, f"the {name} margin") for name, own in result.left_out.items() if own == reason]
            blocks.append(paragraph("Nothing is said of ", *listed(names, " or "), ". " + reason))
        return blocks + holds_where(result.conditions)

    def document(self, paged: bool) -> list[Block]:
        return [*plant_section(self.scope, self.digits), heading("Margins"), *self.blocks()]

    def data(self) -> dict[str, Any]:
        result = self.result
        values = {name: getattr(result, name) for name in _LINES}
        return (
            context_data(self.scope)
            | {name: None if x is None else scalar_data(x, self.digits) for name, x in values.items()}
            | {"has_stable_controller": result.has_stable_controller, "left_out": result.left_out}
            | {"conditions": exact_list(result.conditions)}
        )
