"""Closes a theorem's value from both sides with a certificate, so that a value off by 0.1% fails."""

import warnings
from functools import lru_cache

from flint import fmpq

from symbolic.algebra import Mat, Scalar, compare
from symbolic.algebra.record import unrecorded
from symbolic.core import Derived
from symbolic.errors import NotApplicable, RhpWarning
from symbolic.io.convert import to_frac
from symbolic.limits.setting import Setting
from symbolic.proof.entry import Finding, evidence_of, is_equal
from symbolic.questions.limit.certificate import Certificate, certificate
from symbolic.questions.limit.optimum import best
from symbolic.questions.limit.result import limit

TOLERANCE = fmpq(1, 10**5)
ROUNDING = 1 + fmpq(1, 10**9)  # a value may be an end itself


class NotCertified(NotApplicable):
    """No certificate closes a theorem's value. That fails the theorem on a built-in plant, but not on a user's."""


def setting_of(name: str, G: Mat, W: Mat | None = None, V: Mat | None = None, is_energy: bool = False) -> Setting:
    plant, left, right = (None if x is None else Derived(x, []) for x in (G, W, V))
    assert plant is not None
    return Setting(plant, name, left, right, is_energy=is_energy)


class _Question:
    """A setting as a key, since several entries close the same problem."""

    def __init__(self, setting: Setting, is_tight: bool) -> None:
        problem = setting.problem
        entries = tuple(x.key for part in (problem.G, problem.W, problem.V) for x in part)
        self.setting, self.is_tight = setting, is_tight
        shapes = problem.G.shape, problem.W.shape, problem.V.shape, problem.heights
        self.key = problem.name, shapes, entries, problem.G.field.facts, problem.domain, setting.is_energy, is_tight

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Question) and self.key == other.key


@lru_cache(maxsize=64)
def _certificate(question: _Question) -> Certificate:
    try:
        return certificate((best if question.is_tight else limit)(question.setting), str(TOLERANCE))
    except NotApplicable as refusal:
        raise NotCertified(str(refusal)) from None


def is_within(square: Scalar, lower: Scalar, upper: Scalar) -> bool:
    return compare(square * ROUNDING, lower) == 1 and compare(upper * ROUNDING, square) == 1


def closed(setting: Setting, square: Scalar, value: str, label: str, is_tight: bool = True) -> Finding:
    """Whether √square is the infimum. Without `is_tight`, whether it is the bound, and no controller beats it."""
    with unrecorded(), warnings.catch_warnings():  # the finding states the conditions, and any missing end
        warnings.simplefilter("ignore", RhpWarning)
        proof = _certificate(_Question(setting, is_tight))
    norm, is_closed = setting.norm.text, proof.upper is not None
    if setting.problem.is_numeric and is_tight and not is_closed:  # as for a value that is too low
        raise NotCertified("no controller was found that comes near the value")
    if setting.problem.is_numeric:
        lower = to_frac(proof.lower) ** 2
        holds = is_within(square, lower, to_frac(proof.upper) ** 2 if is_closed else lower * (1 + TOLERANCE) ** 2)
        below, above = f"below {value} by over 0.001%", "comes within 0.001% of it"
    else:
        holds = is_equal(square, proof.limit.square)
        below, above = f"below {value}", "tends to it" if proof.constants else "attains it"
    if is_closed:
        words = f"a certificate shows that no controller has {norm} {below}, and that one {above}, for {label}"
    else:
        reason = (
            "no controller in closed form is certified" if is_tight else "the theorem does not say that it is tight"
        )
        words = f"a certificate shows that no controller has {norm} {below}, for {label}; {reason}"
    return Finding(evidence_of(Mat([[*setting.problem.G, *setting.problem.W]])), words, holds, proof.conditions)
