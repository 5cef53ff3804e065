"""Recognizes the usual controllers of one loop: P, PI, PID, lead and lag."""

from __future__ import annotations

from symbolic.algebra import ZERO, Frac, S
from symbolic.algebra.formal import is_formal, vanishes
from symbolic.algebra.record import unrecorded
from symbolic.algebra.signs import weak_sign

_TERMS = {"P": "K_P", "I": "K_I/s", "D": "K_D·s"}
MAX_SIGNED_SIZE = 200


def family_of(K: Frac) -> tuple[str, dict[str, Frac]] | None:
    """The family in words, with its notation between dollar signs, and its gains by name."""
    if K.is_zero() or K.has_delay or K.numerator.degree > 2:
        return None
    if not K.has_s:
        return "a proportional controller", {}
    below = K.denominator.monic()
    if not below.has_s or (below - S).is_zero():
        return _pid(K * S, "")
    if below.degree == 2 and below.at(0).is_zero() and K.degree == 0 and _is_positive(corner := (below / S).at(0)):
        integral = (K * S).at(0)
        gain = (K - integral / S).at(0)
        if family := _pid(integral + gain * S + (K.leading() - gain) / corner * S * S, "/(T_f·s + 1)"):
            return family[0], family[1] | {"T_f": 1 / corner}
    return _lead_or_lag(K) if below.degree == 1 and K.degree == 0 else None


def _pid(times_s: Frac, lag: str) -> tuple[str, dict[str, Frac]] | None:
    if times_s.degree > 2:
        return None
    integral, gain, derivative = (*times_s.coefficients(), ZERO, ZERO)[:3]
    gains = {letter: x for letter, x in zip("PID", (gain, integral, derivative), strict=True) if not vanishes(x)}
    if len(gains) == 1:
        return ("an integral controller", {}) if "I" in gains else None
    formula = " + ".join(_TERMS[letter] + (lag if letter == "D" else "") for letter in gains)
    kind = "".join(gains) if "P" in gains else "PID"
    return f"a {kind} controller, ${formula}$", {f"K_{letter}": x for letter, x in gains.items()}


def _lead_or_lag(K: Frac) -> tuple[str, dict[str, Frac]] | None:
    zero, pole = (p.monic().at(0) for p in (K.numerator, K.denominator))
    if not (_is_positive(zero) and _is_positive(pole)):
        return None
    kind = "lead" if _is_positive(pole - zero) else "lag" if _is_positive(zero - pole) else "lead or lag"
    return f"a {kind} compensator, $K_c·(T_a·s + 1)/(T_b·s + 1)$", {"K_c": K.at(0), "T_a": 1 / zero, "T_b": 1 / pole}


def _is_positive(x: Frac) -> bool:
    with unrecorded():  # only a name depends on it
        return not vanishes(x) and x.size < MAX_SIGNED_SIZE // (1 + 4 * is_formal(x)) and weak_sign(x) == 1
