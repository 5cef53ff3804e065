"""Splits typed, pasted or LaTeX text into tokens that remember where they came from."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from symbolic.errors import InputError, TooLarge

MAX_LENGTH = 2_000_000
MAX_NESTING = 50

CONTINUED_SIGN = "MATLAB and Octave differ on whether this sign starts an entry. Move it to the next line"
FUNCTIONS = {"sin", "cos", "tan", "cot", "sqrt", "exp", "abs", "Abs", "Max", "diag", "eye", "inv", "Matrix"}
FUNCTIONS |= {"tanh", "coth"}
# These occur in results, and so in claims. They are functions only before a bracket, and no system may hold them.
ELEMENTARY = {"log": "log", "ln": "log", "max": "Max", "min": "Min", "Min": "Min", "CRootOf": "CRootOf"}
ELEMENTARY |= {stem + name: "a" + name for stem in ("a", "arc") for name in ("sin", "cos", "tan")}
REFUSED = {
    *("log10", "sinh", "cosh", "sec", "csc", "erf", "sign", "floor", "ceil", "tf", "ss", "zpk"),
    *("Heaviside", "besselj", "cbrt"),
}
GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", GREEK_NAMES.split(), strict=True))
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SYMBOLS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys(["·", "×", "⋅", "∙", "•", "∗", r"\cdot", r"\times"], "*"),
    **dict.fromkeys(["÷", "⁄", "∕"], "/"),
    **dict.fromkeys(["≥", "⩾", r"\ge", r"\geq"], ">="),
    **dict.fromkeys(["≤", "⩽", r"\le", r"\leq"], "<="),
    **dict.fromkeys(["≠", "~=", r"\ne", r"\neq"], "!="),
    **{"**": "^", "ˆ": "^", "==": "=", ":=": "=", "&&": "and"},
}
_PATTERN = re.compile(
    r"""(?P<skip>[ \t\r$~\ufeff\u200b\u00ad]+(?!=)|[ \t]
        |(?:\.\.\.|…)[^\n]*\n?|[%#][^\n]*|\\[,;:! \[\]]|\\q?quad|\\displaystyle)
      |(?P<newline>\n)
      |(?P<number>(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      |(?P<begin>(?:\\left[\[(]\s*)?\\begin\{(?:[bp]?matrix|array\}\{[lcr| ]*)\})
      |(?P<end>(?:\\\\\s*)?\\end\{(?:[bp]?matrix|array)\}(?:\s*\\right[\])])?)
      |(?P<degree>[°º˚]|\^\s*\{\s*\\circ\s*\}|\^\\circ)
      |(?P<power>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      |(?P<size>\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z]))
      |(?P<symbol>\\\\(?:\[[0-9.]+[a-z]+\])?|\*\*|[<>!~=:]=|&&|\\(?:cdot|times|geq?|leq?|neq?)(?![a-zA-Z]))
      |(?P<name>(?:\\(?:mathit|mathrm|text|operatorname)\{[A-Za-z][\w\\]*\}|\\[A-Za-z]+|[A-Za-z][A-Za-z0-9]*|[α-ωΑ-Ω][0-9]*)
                (?:[₀-₉]+|_\{\{[0-9]+\}\}|_\{(?:\\mathrm\{\w+\}|[\w\\]+)\}|_\\[a-z]+|_[α-ωΑ-Ω]|_[A-Za-z0-9_]*)?)
      |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPED = re.compile(
    r"\x0crac|\t(?:au|heta|imes|frac|ext|an)(?![a-zA-Z])|\r(?:ho|ight)(?![a-zA-Z])|\x08(?:eta|egin|ig)|\x07lpha|\x0bar"
)
_NEW_LINE = re.compile(r"(?<=[-+*/({])\n(?:u|eq?)(?![a-zA-Z])")
_CALL = re.compile(r"\s*(?:\\left\s*)?\(")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}


@dataclass
class Token:
    """`kind` is "number", "name", "function", "frac", "newline", or the symbol itself."""

    kind: str
    text: str
    start: int
    spaced: bool = False  # white space comes before it
    is_latex: bool = False


def error_at(source: str, position: int, message: str, with_line: bool = False) -> InputError:
    """An error that shows the line and points at the column."""
    begin = source.rfind("\n", 0, position) + 1
    line = source[begin:].split("\n", 1)[0].replace("\t", " ")
    column = position - begin
    left = max(column - 50, 0)
    where = f"line {source.count(chr(10), 0, position) + 1}, " if with_line or "\n" in source.strip() else ""
    excerpt = "".join(c if c.isprintable() else " " for c in line[left : column + 25])
    return InputError(f"{message} (at {where}column {column + 1})\n  {excerpt}\n  {' ' * (column - left)}^")


def names_in(text: str) -> list[str]:
    """The words that may be variables, without fields and LaTeX commands."""
    return list(
        dict.fromkeys(re.findall(r"(?<![A-Za-z_\\])(?<![A-Za-z)]\.)(?!(?<=[0-9.])[eE][-+]?[0-9])[A-Za-z]\w*", text))
    )


def check_escapes(text: str) -> None:
    """Refuse LaTeX whose backslashes were taken for escapes, so that \\tau has become a tab and "au"."""
    if match := _ESCAPED.search(text) or (re.search(r"[{\\]", text) and _NEW_LINE.search(text)):
        command = match[0].encode("unicode_escape").decode().replace("\\x0c", "\\f").replace("\\x08", "\\b")
        raise InputError(
            f"The text has a control character where {command.replace('x07', 'a').replace('x0b', 'v')} was probably "
            "meant. In a problem file put LaTeX in single quotes, and in Python use a raw string, r'...'."
        )


def without_block_comments(text: str) -> str:
    """The lines from %{ to %} as spaces. Such comments nest, and each mark stands alone on its line."""
    lines, depth = text.split("\n"), 0
    for k, line in enumerate(lines if "{" in text else ()):
        depth += line.strip() in ("%{", "#{")
        lines[k] = " " * len(line) if depth else line
        depth -= depth > 0 and line.strip() in ("%}", "#}")
    return "\n".join(lines)


def tokenize(source: str, functions: Mapping[str, str] = ELEMENTARY, marks: str = "") -> list[Token]:
    """`functions` are names that mean a function before a bracket. Each of the `marks` is a token of its own."""
    if len(source) > MAX_LENGTH:
        raise TooLarge(f"The text is over {MAX_LENGTH:,} characters long, which is the limit. Use a .npz or .mat file.")
    tokens: list[Token] = []
    opened: list[Token] = []
    spaced = False
    for match in _PATTERN.finditer(source if source.isascii() else "".join(map(_plain, source))):
        if match.lastgroup in ("skip", "size"):
            if match[0][0] == "%" and not spaced and tokens and tokens[-1].kind == "number":
                raise error_at(
                    source,
                    match.start(),
                    "% starts a comment. Write a percentage as a decimal, or put a space before the comment",
                )
            is_after_sign = not spaced and bool(tokens) and tokens[-1].kind in ("+", "-") and tokens[-1].spaced
            if is_after_sign and match[0].startswith("...") and opened and opened[-1].kind == "[":
                raise error_at(source, tokens[-1].start, CONTINUED_SIGN)
            spaced |= match.lastgroup == "skip"
            continue
        for kind, text in (
            [(match[0],) * 2] if len(match[0]) == 1 and match[0] in marks else _read(match, source, functions)
        ):
            tokens.append(Token(kind, text, match.start(), spaced, match[0].startswith("\\")))
            spaced = kind == "newline"
            _track(tokens[-1], opened, source)
    if opened:
        raise error_at(
            source, opened[-1].start, f"This {opened[-1].kind} is never closed. Add {_BRACKETS[opened[-1].kind]}"
        )
    return tokens


def _plain(character: str) -> str:
    """One character for one: mathematical italics, full-width forms and odd spaces become plain."""
    if character in "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺₀₁₂₃₄₅₆₇₈₉º˚":
        return character
    plain = "\n" if character in "\u2028\u2029\x85" else unicodedata.normalize("NFKC", character)
    return plain if len(plain) == 1 else character


def _track(token: Token, opened: list[Token], source: str) -> None:
    if token.kind in _BRACKETS:
        opened.append(token)
        if len(opened) > MAX_NESTING:
            raise TooLarge(
                f"Brackets are nested more than {MAX_NESTING} deep, which is the limit. Name sub-expressions."
            )
    elif token.kind in _BRACKETS.values() and (not opened or _BRACKETS[opened.pop().kind] != token.kind):
        raise error_at(source, token.start, f"This {token.kind} closes nothing that is open. Check the brackets")


def _read(match: re.Match[str], source: str, functions: Mapping[str, str]) -> list[tuple[str, str]]:
    group, text = match.lastgroup, match[0]
    if group in ("newline", "number"):
        return [(group, text.replace("−", "-"))]
    if group == "power":
        digits = text.translate(_SUPERSCRIPTS)
        return [
            ("^", "^"),
            ("(", "("),
            *([(digits[0], digits[0])] if digits[0] in "+-" else []),
            ("number", digits.lstrip("+-")),
            (")", ")"),
        ]
    if group == "name":
        return [_name(text, match.start(), source, functions)]
    if text == "√":
        return [("function", "sqrt")]
    fixed = {"begin": "[", "end": "]", "degree": "°"}.get(group or "") or (
        ";" if text.startswith("\\\\") else _SYMBOLS.get(text, text)
    )
    if fixed not in {*"+-*/^()[]{},;°<>=&", "<=", ">=", "!=", "and"}:
        hint = " Transposes are not read: write the matrix out." if text == "'" else ""
        raise error_at(source, match.start(), f"The character {text!r} has no meaning here.{hint} Remove it")
    return [(fixed, fixed)]


def _name(text: str, start: int, source: str, functions: Mapping[str, str]) -> tuple[str, str]:
    stem, mark, index = (
        re.sub(r"\\(?:mathit|mathrm|text|operatorname)\{([^}]*)\}", r"\1", text).replace("\\_", "_").partition("_")
    )
    stem = "".join(GREEK.get(c, c) for c in stem).translate(_SUBSCRIPTS)
    if stem in (r"\frac", r"\dfrac", r"\tfrac"):
        return "frac", stem
    if stem.startswith("\\"):
        stem = stem[1:].removeprefix("var")
        if stem not in {*GREEK.values(), *FUNCTIONS, *functions, "ell"}:
            raise error_at(
                source,
                start,
                f"The LaTeX command \\{stem} is not read. Use \\frac, \\sqrt, \\sin, \\cos, Greek letters and bmatrix",
            )
    bare = "".join(GREEK.get(c, c) for c in index.strip("{}").replace("\\", ""))
    name = stem + (bare if re.fullmatch(r"\{[0-9]+\}", index) else mark + bare)
    if not (name.isascii() and name.isidentifier()):
        raise error_at(source, start, "This name cannot be read. Use letters, digits and underscores")
    if name in ("deg", "and"):
        return ("°", "°") if name == "deg" else (name, name)
    if name.lower() in ("inf", "nan"):
        raise error_at(source, start, f"{name} is not a finite number. Replace it")
    is_called = name in (*functions, *REFUSED) and bool(_CALL.match(source, start + len(text)))
    if name in functions and (is_called or text == "\\" + name):
        return "function", functions[name]
    if is_called:
        raise error_at(source, start, f"The function {name} is not supported. Entries must be rational in s")
    return "function" if name in FUNCTIONS else "name", name


@lru_cache(maxsize=4096)
def spelled(name: str) -> str:
    """The name that the grammar has for a symbol: ω_n is omega_n, and "a b", which it cannot read, is a_b."""
    with suppress(InputError, TooLarge):
        tokens = tokenize(name)
        if (
            len(tokens) == 1
            and tokens[0].kind == "name"
            and tokens[0].text != "pi"
            and not re.search(r"[\s%#$~]", name)
        ):
            return tokens[0].text
    letters = "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9]+", "_", letters.replace("'", "_prime").replace("\\", " ")).strip("_")
    plain = plain if plain[:1].isalpha() else "x_" + plain
    return plain + ("_" if plain in (*FUNCTIONS, "pi", "s", "deg", "and") or plain.lower() in ("inf", "nan") else "")
