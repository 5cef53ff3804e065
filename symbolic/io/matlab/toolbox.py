"""The Control System Toolbox's constructors and properties, and those of its functions that build a plant."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy
import sympy

from symbolic.algebra import Mat
from symbolic.errors import InputError
from symbolic.io.convert import assuming, to_frac
from symbolic.io.delays import approximate_delays, with_exponentials
from symbolic.io.labels import signal_names
from symbolic.io.matlab import lti, modes, numbers, polynomials
from symbolic.io.matlab.lti import Lti
from symbolic.io.matlab.values import (
    ALL,
    Array,
    Cell,
    S,
    described,
    filled,
    from_matrix,
    has,
    identity,
    joined,
    mapped,
    numeric,
    positions,
    row,
    scalar,
    single,
    size,
    to_matrix,
    used,
    vector,
    whole,
)
from symbolic.io.objects import read_state_space
from symbolic.io.periods import ROUNDED, sampled
from symbolic.io.text import Reading

_PROPERTIES = {
    **{key: key for key in ("a", "b", "c", "d", "e", "z", "p", "k", "ts", "inputdelay", "outputdelay", "variable")},
    **{"numerator": "num", "denominator": "den", "tsam": "ts", "td": "inputdelay", "iodelaymatrix": "iodelay"},
    **{"inputname": "inputname", "inname": "inputname", "u": "inputname"},
    **{"outputname": "outputname", "outname": "outputname", "y": "outputname"},
    **dict.fromkeys("statename stname stateunit statepath inputunit outputunit inputgroup outputgroup".split(), ""),
    **dict.fromkeys("ingroup outgroup name notes userdata timeunit scaled displayformat samplinggrid".split(), ""),
}
DELAYS = ("inputdelay", "outputdelay", "iodelay")


def property_key(name: Any) -> str:
    """As in MATLAB, any case and any unique start will do. One that does not affect the model gives ""."""
    word = name.lower() if isinstance(name, str) else ""
    word = word.removesuffix("s") if word.endswith("names") else word
    keys = {_PROPERTIES[word]} if word in _PROPERTIES else {k for p, k in _PROPERTIES.items() if p.startswith(word)}
    if len(keys) != 1:
        shown = f"The property {name}" if isinstance(name, str) else f"An option that is {described(name)}"
        raise InputError(f"{shown} is not read, and may change the model. Remove it, or write its effect out")
    return keys.pop()


def texts(value: Any) -> list[str]:
    words = list(value.items.flat) if isinstance(value, Cell) else [value]
    words = ["" if isinstance(x, numpy.ndarray) and not x.size else used(x) for x in words]
    if not all(isinstance(x, str) for x in words):
        raise InputError(f"Names are needed here, not {described(value)}. Give text, or a cell array of texts")
    return words


def with_property(system: Lti, name: Any, value: Any) -> Lti:
    key, (height, width) = property_key(name), system.shape
    if key in ("inputname", "outputname"):
        count, noun = (width, "input") if key == "inputname" else (height, "output")
        try:
            names = texts(value)
        except InputError:  # the model is the same without them
            names = []
        names = [f"{names[0]}({k + 1})" for k in range(count)] if len(names) == 1 < count and names[0] else names
        checked = signal_names(names, count, noun)
        return replace(system, inputs=checked) if key == "inputname" else replace(system, outputs=checked)
    if key == "ts":
        return replace(system, dt=scalar(value) if numeric(value).size else sympy.S.NegativeOne)
    if key == "variable":
        if (
            not isinstance(used(value), str)
            or value not in ("", "s", "p", "z", "q")
            or (value in ("z", "q") and system.dt == 0)
        ):
            raise InputError("This Variable is not read. Give the model in s, or in z with a sample time, or use filt")
        return system
    if key in DELAYS:
        return _delayed(system, key, numeric(value))
    if key:
        get_property(system, key)
        remade = built({**system.given, key: used(value)})
        kept = replace(system, parts=remade.parts, given=remade.given, characteristic=remade.characteristic)
        return kept if remade.shape == system.shape else remade
    return system


def _delayed(system: Lti, key: str, times: Array) -> Lti:
    shape = {"inputdelay": (1, system.shape[1]), "outputdelay": (system.shape[0], 1)}.get(key, system.shape)
    if times.size > 1 and times.shape != shape and (key == "iodelay" or times.shape != shape[::-1]):
        raise InputError(f"{size(times)} delays do not fit a {size(system)} system. Give one for each channel")
    if has(times, S, sympy.I) or any(time.is_negative for time in times.flat):
        raise InputError("A delay must be a constant from 0 up. Correct it")
    if system.delay_count > len(system.delays):
        raise InputError("This system has delays already, which this may or may not replace. Multiply by exp(-T*s)")
    delays = {name: old for name, old in system.delays.items() if name != key}
    if (times != 0).any():
        delays[key] = times.reshape(shape) if times.size > 1 else times
    return replace(system, delays=delays)


def get_property(system: Lti, name: Any) -> Any:
    key = property_key(name)
    if key == "ts":
        return single(system.dt)
    if key in ("inputname", "outputname"):
        names = (
            (system.inputs or [""] * system.shape[1]) if key[0] == "i" else (system.outputs or [""] * system.shape[0])
        )
        return Cell(row(names).T)
    if key in DELAYS and system.delay_count == len(system.delays):
        zero = filled(*{"inputdelay": (1, system.shape[1]), "outputdelay": (system.shape[0], 1)}.get(key, system.shape))
        times = mapped(sympy.Add, zero, system.delays.get(key, zero))
        return times.T if key == "inputdelay" else times
    if key == "e" and "a" in system.given:
        return system.given.get("e", filled(0, 0))
    if key not in system.given:
        raise InputError(
            f"This system's {name} depends on how MATLAB stores it, and is not read. Use the system itself"
        )
    return system.given[key]


def built(given: Mapping[str, Any]) -> Lti:
    """A system from a, b, c, d and perhaps e; from num and den; or from z, p and k."""
    if "a" in given:
        parts = {
            key: numeric(given[key]) for key in "abcde" if key in given and (key != "e" or numeric(given[key]).size)
        }
        A, B, C, D, E = (to_matrix(parts[key]) if key in parts else None for key in "abcde")
        model = read_state_space(A, B, C, D, Reading(), E)
        full = dict(zip("abcd", map(from_matrix, model), strict=True)) if len(model) == 4 and E is None else parts
        return lti.of_model(model, given=full)
    if "num" in given:
        above, below = (_cells(given[key]) for key in ("num", "den"))
        if below.size != 1 and above.shape != below.shape:
            raise InputError(f"There are {size(above)} numerators and {size(below)} denominators. Make them agree")
        padded = mapped(polynomials.padded, above, below), mapped(polynomials.padded, below, above)
        matrix = mapped(polynomials.ratio, above, below)
        characteristic = modes.if_cancelled(polynomials.value_at(below[0, 0], S), matrix) if below.size else None
        return Lti((matrix,), given={"num": Cell(padded[0]), "den": Cell(padded[1])}, characteristic=characteristic)
    zeros, poles, gains = _cells(given["z"]), _cells(given["p"]), numeric(given["k"])
    matrix = mapped(lambda z, p, k: k * polynomials.with_roots(z) / polynomials.with_roots(p), zeros, poles, gains)
    columns = (mapped(lambda x: row(vector(x)).T, part) for part in (zeros, poles))
    data = dict(zip("zp", map(Cell, columns), strict=True)) | {"k": gains}
    characteristic = modes.if_cancelled(polynomials.with_roots(poles[0, 0]), matrix) if poles.size else None
    return Lti((matrix,), given=data, characteristic=characteristic)


def _cells(value: Any) -> Array:
    return value.items if isinstance(value, Cell) else filled(1, 1, numeric(value))


def _split(arguments: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The arguments before the first text, and the pairs of a property and its value."""
    count = next((k for k, x in enumerate(arguments) if isinstance(x, str)), len(arguments))
    return list(arguments[:count]), list(arguments[count:])


def with_options(system: Lti, options: Sequence[Any]) -> Lti:
    if len(options) % 2:
        raise InputError("Options come in pairs of a name and a value. Complete the last")
    pairs = sorted(zip(options[::2], options[1::2], strict=True), key=lambda pair: property_key(pair[0]) != "ts")
    return reduce(lambda found, pair: with_property(found, *pair), pairs, system)


def _constructor(keys: Sequence[str]) -> Callable[..., Lti]:
    def make(*arguments: Any) -> Lti:
        if arguments[:1] and isinstance(arguments[0], str) and "a" not in keys:
            return _variable(*arguments)
        data, options = _split(arguments)
        if len(data) == 1:
            system = lti.lti(data[0])
            if options and "minimal".startswith(options[0].lower()) and len(options) == 1:
                return minreal(system)
            if "a" not in keys and len(system.parts) == 4:
                system = system.without_states()
            is_same_kind = keys[0] in system.given
            return with_options(system if is_same_kind else replace(system, given={}), options)
        if "e" not in keys and "a" in keys and len(data) in (2, 3):  # Octave's short forms
            data += [identity(len(numeric(data[0]))), single(0)][len(data) - 2 :]
        if len(data) - len(keys) not in (0, 1):
            raise InputError(f"This needs {', '.join(keys)} and perhaps a sample time. Check the arguments")
        system = built(dict(zip(keys, data, strict=False)))
        return with_options(system, [*(["Ts", data[-1]] if data[len(keys) :] else []), *options])

    return make


def _variable(name: str, period: Any = None) -> Lti:
    if name not in ("s", "p", "z", "q") or (name in "sp" and period is not None and scalar(period) != 0):
        raise InputError(f"The variable {name!r} is not read. Write tf('s')")
    system = Lti((single(S),))
    return system if name in "sp" else with_property(system, "Ts", filled(0, 0) if period is None else period)


def minreal(value: Any, tolerance: Any = None, *_: Any) -> Lti:
    """Common factors cancel exactly in any case. One that MATLAB would cancel only by its tolerance is refused."""
    system = lti.lti(value)
    limit = scalar(tolerance) if tolerance is not None and numeric(tolerance).size else 0
    if (
        limit
        and limit > sympy.Rational(1, 10**7)
        and any(polynomials.nearly_cancels(x, limit) for x in system.rational.flat)
    ):
        raise InputError("With this tolerance minreal may drop roots that differ. Remove them from the model yourself")
    if polynomials.nearly_loses_unstable_pole(system.rational, system.dt != 0):
        raise InputError(
            "An unstable pole nearly cancels here, so MATLAB's minreal may drop it. Remove it and its zero from the "
            "model yourself, or keep them by leaving minreal out"
        )
    return replace(system, parts=(system.rational,), given={}, characteristic=None)


def _similar(system: Any, *_: Any) -> Lti:
    """Another realization of the same order."""
    return replace(lti.lti(system), given={})


def _feedback(forward: Any, back: Any = None, sign: Any = None) -> Lti:
    forward = lti.lti(forward)
    back, sign = (None, back) if isinstance(back, str) else (back, sign)
    direction = -1 if sign is None else {"+": 1, "-": -1}.get(sign) if isinstance(sign, str) else scalar(sign)
    if direction not in (1, -1):
        raise InputError("The sign of feedback must be +1 or -1. Correct it")
    return lti.feedback(forward, lti.lti(identity(forward.shape[0]) if back is None else back), int(direction))


def _pade(value: Any, order: Any = None) -> Any:
    n = 1 if order is None else whole(scalar(order), 1)

    def approximated(matrix: Array) -> Array:
        return from_matrix(approximate_delays(to_matrix(matrix), n))

    if not isinstance(value, Lti):
        above, below = polynomials.fraction(approximated(single(sympy.exp(-scalar(value) * S)))[0, 0])
        return tuple(mapped(lambda x: x / below[0, 0], part) for part in (above, below))
    if value.has_merged_delays or value.dt != 0:
        raise InputError("MATLAB may approximate these delays apart or together. Apply pade to each factor")
    factors = [approximated(mapped(lambda time: sympy.exp(-time * S), times)) for times in value.delays.values()]
    matrix = reduce(lambda a, b: mapped(sympy.Mul, a, b), factors, approximated(value.rational))
    characteristic = approximated(single(value.modes))[0, 0] if value.has_modes else None
    return Lti((matrix,), value.dt, value.outputs, value.inputs, characteristic=characteristic)


def _pid(*gains: Any) -> Lti:
    if not 1 <= len(gains) <= 4:
        raise InputError("pid is read with Kp, Ki, Kd and Tf only. Write the controller as a tf")
    kp, ki, kd, lag = [*map(scalar, gains), 0, 0, 0][:4]
    return Lti((single(kp + ki / S + kd * S / (lag * S + 1)),))


def _data(*keys: str) -> Callable[..., tuple[Any, ...]]:
    def get(system: Any, form: Any = None) -> tuple[Any, ...]:
        properties = [get_property(lti.lti(system), key) for key in keys]
        if keys[0] == "a" and "e" in system.given and "e" not in keys:
            raise InputError("ssdata of a descriptor model is not read. Use dssdata, or the system itself")
        as_vectors = form is not None and system.shape == (1, 1)
        return tuple(x.items[0, 0] if as_vectors and isinstance(x, Cell) else x for x in properties)

    return get


def _ss2tf(A: Any, B: Any, C: Any, D: Any, column: Any = None) -> tuple[Array, Array]:
    system = built({"a": A, "b": B, "c": C, "d": D})
    k = whole(scalar(column), 1) if column is not None else 1
    if k > system.shape[1] or (column is None and system.shape[1] > 1):
        raise InputError(f"ss2tf needs the number of an input, from 1 to {system.shape[1]}. Add it")
    below = polynomials.characteristic(numeric(A))
    common = polynomials.value_at(below, S)
    return joined(
        [polynomials.padded(polynomials.coefficients(x * common), below) for x in system.rational[:, k - 1]], 0
    ), below


def _tf2ss(above: Any, below: Any) -> tuple[Array, ...]:
    """MATLAB's controller canonical form."""
    den = polynomials.trimmed(below)
    nums = [polynomials.padded(polynomials.trimmed(row(list(x))), den) for x in numeric(above)]
    if not nums or den[0, 0] == 0 or any(num.size > den.size for num in nums):
        raise InputError("tf2ss needs a proper transfer function. Check the coefficients")
    num, den = (mapped(lambda x, lead: x / lead, part, den[:, :1]) for part in (joined(nums, 0), den))
    n = den.size - 1
    A = numpy.vstack([-den[:, 1:], identity(n - 1, n)]) if n else filled(0, 0)
    return A, identity(n, 1), num[:, 1:] - num[:, :1] * den[:, 1:], num[:, :1]


def _zp2tf(zeros: Any, poles: Any, gain: Any) -> tuple[Array, Array]:
    above, below = (polynomials.coefficients(polynomials.with_roots(x)) for x in (zeros, poles))
    return polynomials.padded(above * scalar(gain), below), below


def _resampled(*_: Any) -> Lti:
    raise InputError("d2c and d2d are not read. Give the model that you need, or save it in a .mat file")


def _filt(above: Any, below: Any, period: Any = None) -> Lti:
    """The coefficients are those of rising powers of 1/z."""
    top, bottom = (mapped(lambda p: sum(c / S**k for k, c in enumerate(vector(p))), _cells(x)) for x in (above, below))
    system = Lti((mapped(lambda a, b: a / b, top, bottom),))
    return with_property(system, "Ts", filled(0, 0) if period is None else period)


def _c2d(value: Any, period: Any, method: Any = "zoh") -> Lti:
    system, h = lti.lti(value), scalar(period)
    method = method.lower() if isinstance(method, str) else ""
    if system.dt != 0 or h.is_nonpositive or method not in ("zoh", "tustin", "bilinear"):
        raise InputError("c2d is read for a continuous system, a positive period, and 'zoh' or 'tustin'. Check these")
    if method != "zoh":
        if system.delay_count:
            raise InputError("With 'tustin', MATLAB rounds delays to whole periods. Do that in the script")
        change = {S: 2 / h * (S - 1) / (S + 1)}
        characteristic = system.modes.xreplace(change) if system.has_modes else None
        discrete = Lti((mapped(lambda x: x.xreplace(change), system.matrix),), characteristic=characteristic)
    else:
        given = system.model()
        field = with_exponentials(given, assuming([sympy.Gt(h, 0, evaluate=False)]))
        parts = [Mat([to_frac(x, field) for x in row] for row in part.tolist()) for part in given]
        carried = None if system.carried is None else to_frac(system.carried, field)
        model, is_exact, labels = sampled(parts, to_frac(h, field), carried)
        if not is_exact:
            numbers.note_rounded(ROUNDED)
        discrete = lti.of_model(model, characteristic=labels.characteristic, may_alias=labels.may_alias)
    return replace(discrete, dt=h, outputs=system.outputs, inputs=system.inputs)


def _dcgain(system: Any) -> Array:
    steady = int(lti.lti(system).dt != 0)
    return mapped(lambda x: numbers.tidy(sympy.cancel(x).subs(S, steady)), lti.lti(system).rational)


def lti_positions(system: Lti, indices: Sequence[Any], may_grow: bool = False) -> list[list[int]]:
    """The rows and columns that indices or signal names pick."""
    if len(indices) == 1 and 1 in system.shape:
        indices = [indices[0], ALL] if system.shape[1] == 1 else [ALL, indices[0]]
    if len(indices) != 2:
        raise InputError("A system takes the indices of outputs and of inputs. If this is a product, write *")
    places = []
    for index, names, extent in zip(indices, (system.outputs, system.inputs), system.shape, strict=True):
        wanted = texts(index) if isinstance(index, str | Cell) and index != ":" else []
        for name in wanted:
            if names.count(name) != 1:
                raise InputError(f'No one signal is named "{name}". Use its number')
        index = ALL if isinstance(index, str) else index
        places.append([names.index(name) for name in wanted] or positions(index, extent, may_grow))
    return places


def _scaled(system: Lti, gain: Any) -> Lti:
    return system if gain is None else lti.series(system, lti.lti(gain))


tf, zpk, ss, dss = (_constructor(keys) for keys in (("num", "den"), "zpk", "abcd", "abcde"))

# Those that make a system from numbers, those that give another form of one, and those that connect systems.
# The short names are of the μ-Analysis and Synthesis Toolbox.
MAKERS: dict[str, Callable[..., Any]] = {
    **{"tf": tf, "zpk": zpk, "ss": ss, "dss": dss, "pck": ss, "uss": ss},
    "pid": _pid,
    "filt": _filt,
    "nd2sys": lambda above, below, gain=None: _scaled(tf(above, below), gain),
    "zp2sys": lambda zeros, poles, gain=None: _scaled(zpk(zeros, poles, single(1)), gain),
}
FORMS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("balreal", "canon", "compreal", "modalreal", "prescale", "ssbal", "ss2ss", "xperm"), _similar),
    **{"c2d": _c2d, "d2c": _resampled, "d2d": _resampled},
}
FORMS["minreal"] = minreal
CONNECTORS: dict[str, Callable[..., Any]] = {
    "series": lambda first, second: lti.series(lti.lti(second), lti.lti(first)),
    "parallel": lambda first, second: lti.parallel(lti.lti(first), lti.lti(second)),
    "feedback": _feedback,
    "pade": _pade,
    "set": lambda system, *options: with_options(lti.lti(system), options),
    "sel": lambda system, rows, columns: lti.part_of(lti.lti(system), *lti_positions(lti.lti(system), [rows, columns])),
    "mmult": lambda first, *rest: reduce(lti.series, map(lti.lti, rest), lti.lti(first)),
    "madd": lambda first, *rest: reduce(lti.parallel, map(lti.lti, rest), lti.lti(first)),
    "msub": lambda first, second: lti.parallel(lti.lti(first), lti.negated(lti.lti(second))),
    "mscl": lambda system, gain: _scaled(lti.lti(system), gain),
    "minv": lambda system: lti.inverse(lti.lti(system)),
    "abv": lambda first, *rest: lti.concatenated([lti.lti(x) for x in (first, *rest)], 0),
    "sbs": lambda first, *rest: lti.concatenated([lti.lti(x) for x in (first, *rest)], 1),
    **dict.fromkeys(("append", "daug"), lambda first, *rest: lti.appended([lti.lti(x) for x in (first, *rest)])),
}
QUERIES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("ssdata", "unpck"), _data("a", "b", "c", "d", "ts")),
    **{"dssdata": _data(*"abcde", "ts"), "tfdata": _data("num", "den", "ts"), "zpkdata": _data(*"zpk", "ts")},
    "ss2tf": _ss2tf,
    "tf2ss": _tf2ss,
    "zp2tf": _zp2tf,
    "dcgain": _dcgain,
    "get": lambda system, name: get_property(lti.lti(system), name),
}
