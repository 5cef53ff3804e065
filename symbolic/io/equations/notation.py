"""Reads equations as people write them: primes, dots, d/dt, delayed signals and differences."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any

import sympy

from symbolic.errors import InputError, TooLarge
from symbolic.io import operations
from symbolic.io.grammar import Arithmetic, parse
from symbolic.io.layout import separated
from symbolic.io.signals import AT, RATE, TIME
from symbolic.io.text import Reading, split_at
from symbolic.io.tokens import ELEMENTARY, GREEK, Token, check_escapes, error_at, tokenize

MAX_ORDER = 50  # of a derivative, or of a shift in discrete time
_OTHERS = {"sgn": "sign", "fabs": "abs", "heaviside": "Heaviside", "arctan2": "atan2", "power": "pow"}
_PLAIN = "sinh cosh tanh coth sec csc sign cbrt log10 atan2 Heaviside pow der diff Derivative".split()
FUNCTIONS = ELEMENTARY | _OTHERS | {name: name for name in _PLAIN}
_PRIMES = {"'": 1, "′": 1, "’": 1, "´": 1, "\u0307": 1, "″": 2, "”": 2, "\u0308": 2, "‴": 3, "\u20db": 3}
_OPERATOR = "∂"  # what d/dt is rewritten to, before its operand
_MARKS = "".join(_PRIMES) + "|" + _OPERATOR

_D = r"(?:(?<![A-Za-z_\\])d|\\(?:mathrm|text)\{d\}|\{\\rm d\})\s*"
_INDEX = r"(?:[0-9₀-₉]+|_\{[\w\\]+\}|_\w+)"
_NAME = rf"(?:\\[A-Za-z]+|[A-Za-z][A-Za-z0-9]*|[α-ωΑ-Ω]){_INDEX}?"
_POWER = r"(?:(?:\^|\*\*)?\{?([2-9²³])\}?)?\s*"
_OPERAND = rf"({_NAME}(?:\(t\))?|(?:\\left)?\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))?\s*"
_QUOTIENT = re.compile(rf"{_D}{_POWER}{_OPERAND}/\s*{_D}t(?![A-Za-z_]){_POWER}")
_FRACTION = re.compile(rf"\\[dt]?frac\s*\{{\s*{_D}{_POWER}{_OPERAND}\}}\s*\{{\s*{_D}t{_POWER}\}}")
_DOTTED = re.compile(rf"\\(d{{1,3}})ot(?:\s*\{{\s*({_NAME})\s*\}}|\s+([A-Za-z])|\s*(\\[A-Za-z]+))({_INDEX}?)")
_WORD = re.compile(r"(?<![\w\\])(?:([A-Za-z]\w*?)_?(d{1,3})ot(?:_?dot)?([0-9]*)|d([A-Za-z]\w*?)_?dt)(?!\w)")
_LATE_INDEX = re.compile(rf"([{''.join(_PRIMES)}]+)({_INDEX})")
_IGNORED = re.compile(
    r"(?<![\w.])(?:np|numpy|math|sp|sympy|sym)\.(?=[a-zA-Z])|&(?=\s*=)|\\(?:begin|end)\{align\w*\*?\}"
)
_STEP = re.compile(r"[\w}](?:\(|\[|_\{)\s*([knitj])\s*([-+−])\s*\d+\s*[)\]}]")
_NEXT = re.compile(r"(?<=\w)(?:\^\{?\+\}?|⁺|\+)(?=\s*=)")


def _marked(name: str, order: int) -> str:
    return name + "'" * order


def _leibniz(match: re.Match[str]) -> str:
    above, below = (unicodedata.digit(match[k] or "1") for k in (1, 3))
    if above != below:
        raise error_at(match.string, match.start(), "The orders of this derivative differ. Write d^2x/dt^2, or x''")
    return _marked(match[2], above) if match[2] else _OPERATOR * above


def _in_words(match: re.Match[str]) -> str:
    """xdot, x_ddot, x_dot_dot and dxdt."""
    if match[4]:
        return _marked(match[4], 1)
    return _marked(match[1].rstrip("_") + match[3], len(match[2]) + match[0].count("dot") - 1)


def _with_primes(source: str) -> str:
    """Every spelling of a derivative as primes. The text keeps its length, so that errors point into the user's."""
    rules: list[tuple[re.Pattern[str], Callable[[re.Match[str]], str]]] = [
        (_IGNORED, lambda match: ""),
        (_DOTTED, lambda match: _marked((match[2] or match[3] or match[4]) + match[5], len(match[1]))),
        (_FRACTION, _leibniz),
        (_QUOTIENT, _leibniz),
        (_WORD, _in_words),
        (_LATE_INDEX, lambda match: match[2] + match[1]),
    ]
    for pattern, rule in rules:
        source = pattern.sub(lambda match, rule=rule: rule(match).rjust(len(match[0]), "\u200b"), source)  # type: ignore[misc]
    return source


def step_name(texts: Sequence[str], has_period: bool) -> str:
    """The k of x(k+1), for equations in discrete time. Without a period, u(t - 1) is a delay."""
    text = _with_primes(unicodedata.normalize("NFD", "\n".join(texts)))
    if re.search(rf"[{''.join(_PRIMES)}{_OPERATOR}]|\b(?:der|diff|Derivative)\s*\(", text):
        return ""
    shifts = (x[1] for x in _STEP.finditer(text) if x[1] != "t" or x[2] == "+" or has_period)
    return next(shifts, "k" if has_period or _NEXT.search(text) else "")


def _closing(tokens: Sequence[Token], start: int, step: int = 1) -> int:
    """The position of the bracket that matches the one at `start`."""
    depth, k = 0, start - step
    while depth or k == start - step:
        k += step
        depth += (tokens[k].kind in ("(", "[", "{")) - (tokens[k].kind in (")", "]", "}"))
    return k


def _called(function: str, *arguments: Sequence[Token]) -> list[Token]:
    first = arguments[0][0]
    inner = [
        x for k, tokens in enumerate(arguments) for x in (*([Token(",", ",", first.start)] if k > 0 else []), *tokens)
    ]
    opening, closing = Token("(", "(", first.start), Token(")", ")", arguments[-1][-1].start)
    lead = Token("(", "(", first.start, first.spaced, is_latex=True)
    return [lead, Token("function", function, first.start), opening, *inner, closing, closing]


def _with_bars(tokens: Sequence[Token]) -> list[Token]:
    """|x| as abs(x)."""
    rewritten, depth = list[Token](), 0
    for token in tokens:
        if token.kind != "|":
            rewritten.append(token)
        elif depth and rewritten[-1].kind in ("name", "number", ")", "}", *_PRIMES):
            rewritten, depth = [*rewritten, Token(")", ")", token.start)], depth - 1
        else:
            rewritten += [Token("function", "abs", token.start, token.spaced), Token("(", "(", token.start)]
            depth += 1
    if depth:
        raise InputError("A bar | is never closed. Write abs(x) or |x|.")
    return rewritten


def _with_calls(tokens: list[Token], source: str, index: str) -> list[Token]:
    """Primes and d/dt as calls of `der`, and x(t - 1) as a call of `at`."""
    for i in reversed(range(len(tokens))):
        if tokens[i].kind != "name":
            continue
        j = next((k for k in range(i + 1, len(tokens)) if tokens[k].kind not in _PRIMES), len(tokens))
        if j == len(tokens) or tokens[j].kind not in ("(", "["):
            continue
        inner = tokens[j + 1 : _closing(tokens, j)]
        is_time = [x.text for x in inner if x.kind == "name"][:1] == [index or "t"] and inner[0].text == (index or "t")
        if is_time and not (index and tokens[j].spaced):
            tokens[i : j + len(inner) + 2] = [*_called("at", [tokens[i]], inner), *tokens[i + 1 : j]]
        elif j == i + 1 and not tokens[j].spaced and _looks_called(tokens[i], inner):
            raise error_at(
                source,
                tokens[i].start,
                f"{tokens[i].text}(...) looks like a function or an index that is not known. Write the function out, "
                "give each signal a name, or write * for a product",
            )
    while (i := next((k for k, x in enumerate(tokens) if x.kind in _PRIMES), None)) is not None:  # type: ignore[assignment]
        if not i or tokens[i - 1].kind not in ("name", ")", "}"):
            raise error_at(source, tokens[i].start, "A prime marks a derivative. Put it after a signal or a bracket")
        start = i - 1 if tokens[i - 1].kind == "name" else _closing(tokens, i - 1, -1)
        if start and tokens[start - 1].kind == "function" and tokens[start].kind == "(" and not tokens[start].is_latex:
            start -= 1
        primes = list(takewhile(lambda x: x.kind in _PRIMES, tokens[i:]))
        time, order = Token("name", "t", tokens[i].start), str(sum(_PRIMES[x.kind] for x in primes))
        tokens[start : i + len(primes)] = _called("der", tokens[start:i], [time], [Token("number", order, time.start)])
    for i in reversed([k for k, x in enumerate(tokens) if x.kind == _OPERATOR]):
        kind = tokens[i + 1].kind if tokens[i + 1 :] else ""
        end = i + 2 if kind == "name" else _closing(tokens, i + 1) + 1 if kind in ("(", "[", "{") else 0
        if not end or [x.kind for x in tokens[end : end + 1]] in (["^"], ["name"], ["("]):
            raise error_at(
                source, tokens[i].start, "It is not clear what this d/dt acts on. Put all of that in brackets"
            )
        tokens[i:end] = _called("der", tokens[i + 1 : end])
    return tokens


def _looks_called(name: Token, inner: Sequence[Token]) -> bool:
    """f(x), x[0] and drag(v + w) are no products, but m(x'' + g) is one."""
    is_word = name.text.isalpha() and len(name.text) > 2 and name.text not in GREEK.values()
    return not name.is_latex and (len(inner) == 1 or is_word or len(split_at(list(inner), {","})[0]) > 1)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if any(operations.unlisted(x).is_Matrix for x in (base, exponent)):
        return operations.power(base, exponent)
    if base == sympy.Symbol("e") and not exponent.is_Rational:
        return sympy.exp(exponent)
    if exponent.is_Rational:
        whole = operations.power(base, sympy.ceiling(abs(exponent)) * sympy.sign(exponent))  # within the limits on size
        return whole if exponent.is_Integer else base**exponent
    return base**exponent


def _order_in(expr: sympy.Basic) -> int:
    parts = expr.flat() if expr.is_Matrix else expr.args
    return isinstance(expr, RATE) + max(map(_order_in, parts), default=0)


def _call(name: str, arguments: Sequence[Any], time: sympy.Symbol) -> sympy.Basic:
    first, *rest = map(operations.unlisted, arguments)
    if name == "at":
        if (offset := sympy.expand(rest[0] - time)).has(time):
            raise InputError(f"{first}({rest[0]}) is not {first} a fixed time ago. Write it as {first}({time} - 1).")
        return AT(first, offset)
    if name in ("der", "diff", "Derivative"):
        order = rest[1] if rest[1:] and rest[1].is_Integer else max(len(rest), 1)
        if order + _order_in(first) > MAX_ORDER:
            raise TooLarge(f"A derivative has an order over {MAX_ORDER}, which is the limit. Reduce the model.")
        if any(x != TIME for x in rest[: 1 if order in rest else None]) or order < 1:
            raise InputError(f"{name} takes a derivative in time. Write it as {name}(x, t) or {name}(x, t, 2).")
        for _ in range(order):
            first = first.applyfunc(RATE) if first.is_Matrix else RATE(first)
        return first
    if name not in FUNCTIONS.values() or name in ("Max", "Min", "abs", "CRootOf"):
        return operations.call(name, arguments)
    if len(rest) != (name in ("atan2", "pow")) or any(x.is_Matrix for x in (first, *rest)):
        raise InputError(f"{name} takes {'two scalars' if name in ('atan2', 'pow') else 'one scalar'}. Correct that.")
    if name in ("pow", "cbrt"):
        return _power(first, rest[0] if rest else sympy.Rational(1, 3))
    return sympy.log(first, 10) if name == "log10" else getattr(sympy, name)(first, *rest)


def read_lines(text: str, index: str, reading: Reading) -> list[list[Any]]:
    """The sides of each equation in a text. A line without = has one side."""
    check_escapes(text)
    shown = unicodedata.normalize("NFD", text.replace("\r\n", "\n")).replace("=\u0338", "≠")
    if index:
        shown = re.sub(rf"_(?:\{{\s*({index}\s*(?:[-+−]\s*\d+)?)\s*\}}|({index})\b)", r"(\1\2)", shown)
        shown = _NEXT.sub(f"({index}+1)", shown)
    tokens = tokenize(_with_primes(shown), FUNCTIONS, _MARKS)
    reading.has_decimals |= any(token.kind == "number" and not token.text.isdigit() for token in tokens)
    time, sums = sympy.Symbol(index or "t"), list[Any]()
    arithmetic = Arithmetic(_power, lambda name, arguments: _call(name, arguments, time))

    def value(side: list[Token]) -> sympy.Basic:
        side = separated(_with_calls(_with_bars(side), shown, index), shown)
        return parse(side, shown, reading.definitions, sums, arithmetic)

    lines = [list(map(value, split_at(line, {"="})[0])) for line in _lines(tokens)]
    reading.phrases = dict.fromkeys(sums, "") | reading.phrases
    return lines


def _lines(tokens: list[Token]) -> list[list[Token]]:
    """A line that starts or follows on an operator continues the one before."""
    lines: list[list[Token]] = []
    for line in filter(None, split_at(tokens, {";", ",", "newline"})[0]):
        is_open = lines and lines[-1][-1].kind in "+-*/="
        if is_open or (lines and line[0].kind in "+-*/" and not any(x.kind == "=" for x in line)):
            lines[-1] += line
        else:
            lines.append(line)
    return lines
