"""The Robust Control Toolbox's makeweight, augw and ureal, as its documentation defines them."""

from dataclasses import replace
from typing import Any

import numpy
import sympy

from symbolic.errors import InputError
from symbolic.io.matlab import lti, numbers
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.values import S, identity, mapped, numeric, scalar, single, size, used, vector


def makeweight(dc: Any, middle: Any, hf: Any, period: Any = None, order: Any = None) -> Lti:
    """The first-order W with the gain `dc` at 0 and `hf` at high frequency. `middle` is [frequency, gain] between."""
    low, high, (frequency, gain, *extra) = scalar(dc), scalar(hf), [*vector(middle), sympy.S.One]
    h = sympy.S.Zero if period is None else scalar(period)
    if extra[1:] or (order is not None and scalar(order) != 1) or h.is_negative:
        raise InputError("makeweight is read for the order 1, and a period that is given. Write this weight as a tf")
    ratio = (gain**2 - high**2) / (low**2 - gain**2) if low**2 != gain**2 else sympy.S.Zero
    if ratio.is_nonpositive or frequency.is_nonpositive:
        raise InputError("makeweight needs a positive frequency, whose gain lies between the other two. Correct these")
    x = S if h == 0 else (S - 1) / (S + 1)  # which is j·tan(ω·h/2) on the unit circle
    corner = (frequency if h == 0 else numbers.rounded(sympy.tan(frequency * h / 2))) * numbers.power(
        ratio, sympy.S.Half
    )
    return Lti((single((high * x + low * corner) / (x + corner)),), h)


def augw(G: Any, *weights: Any) -> Lti:
    """The P whose closed loop is [W1·S; W2·KS; W3·T]. An empty weight is left out, and a scalar one is that times I."""
    plant = lti.lti(G)
    given = {k: W for k, W in enumerate(map(lti.lti, weights)) if 0 not in W.shape}
    if weights[3:] or not given:
        raise InputError("augw takes a plant and up to three weights, of which one is not empty. Correct the call")
    p, m = plant.shape
    w, u, y = numpy.vsplit(identity(2 * p + m), [p, p + m])  # each in terms of (w, u, G·u)
    signals, blocks = [mapped(lambda a, b: a - b, w, y), u, y], []
    for k, W in given.items():
        count = len(signals[k])
        if W.shape[1] != count and W.shape != (1, 1):
            raise InputError(f"W{k + 1} of augw is {size(W)}. Give it {count} columns, or make it a scalar")
        blocks += [W] * (count // W.shape[1])
    weighting = lti.appended([*blocks, lti.lti(identity(p))])
    mixing = lti.lti(numpy.vstack([*(signals[k] for k in given), signals[0]]))
    inputs = lti.appended([lti.lti(identity(p)), lti.concatenated([lti.lti(identity(m)), plant], 0)])
    return replace(lti.series(weighting, lti.series(mixing, inputs)), outputs=(), inputs=(), partition=(p, m))


def nominal(value: Any, values: dict[sympy.Expr, sympy.Expr]) -> Any:
    """The NominalValue of an uncertain matrix or system."""
    if not isinstance(value, Lti):
        return mapped(lambda x: numbers.tidy(x.xreplace(values)), numeric(value))
    return replace(
        value,
        parts=tuple(nominal(part, values) for part in value.parts),
        delays={key: nominal(times, values) for key, times in value.delays.items()},
        characteristic=value.modes.xreplace(values) if value.characteristic is not None else None,
        given={},
    )


def uncertain_range(given: Any = None, *options: Any) -> tuple[sympy.Expr, sympy.Expr]:
    """The two ends of a ureal, from the arguments after its name. The default is the nominal value ± 1."""
    centre = scalar(given)
    ends = [centre - 1, centre + 1]
    if len(options) % 2 or not centre.is_number:
        raise InputError("ureal needs a number, and then options in pairs of a name and a value. Check the call")
    for name, value in zip(options[::2], options[1::2], strict=True):
        word = used(name).lower() if isinstance(name, str) else ""
        keys = [key for key in ("plusminus", "percentage", "range", "mode", "autosimplify") if key.startswith(word)]
        if len(keys) != 1:
            raise InputError(f"The option {name} of ureal is not read. Use Range, PlusMinus or Percentage")
        if keys[0] == "range":
            ends = vector(value)
        elif keys[0] in ("plusminus", "percentage"):
            steps, unit = vector(value), 1 if keys[0] == "plusminus" else abs(centre) / 100
            ends = [centre - abs(steps[0]) * unit, centre + abs(steps[-1]) * unit] if steps else []
    if len(ends) != 2 or not all(x.is_number and x.is_real for x in ends) or not ends[0] < ends[1]:
        raise InputError("The range of a ureal must be two rising numbers. Correct it")
    return ends[0], ends[1]
