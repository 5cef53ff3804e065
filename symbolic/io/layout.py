"""Turns the spaces and line breaks inside matrices into commas and semicolons, or refuses to guess."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate

from symbolic.io.tokens import Token, error_at

_ENDS = {"number", "name", ")", "]", "}", "°"}
_STARTS = {"number", "name", "function", "frac", "(", "[", "{"}


@dataclass
class _Level:
    """One open bracket, and what has been seen directly inside it."""

    opener: Token | None
    gaps: list[tuple[int, bool]] = field(default_factory=list)  # (token index, surely separates entries)
    commas: list[int] = field(default_factory=list)
    wraps: list[int] = field(default_factory=list)  # line breaks after a comma
    kinds: set[str] = field(default_factory=set)

    @property
    def is_matrix(self) -> bool:
        return self.opener is not None and self.opener.kind == "["


def separated(tokens: list[Token], source: str) -> list[Token]:
    """The tokens without line breaks, and with every separator written out."""
    levels, inserted = [_Level(None)], dict[int, str]()
    before: Token | None = None
    broken = False
    for i, token in enumerate(tokens):
        level = levels[-1]
        if token.kind == "newline":
            broken = True
            continue
        if token.kind == "&" and level.is_matrix:
            token.kind = ","
        if before is not None and len(levels) == 1 and broken and _is_gap(tokens, i, before):
            raise error_at(
                source,
                token.start,
                "A new line starts here outside brackets. Put a matrix in [ ], or end the line above with ...",
            )
        if before is not None and level.is_matrix and not level.opener.is_latex:  # type: ignore[union-attr]
            if broken and before.kind == "," and token.kind not in "[]":
                level.wraps.append(i)
            elif _is_gap(tokens, i, before) and broken:
                inserted[i] = ";"
            elif _is_gap(tokens, i, before):
                level.gaps.append((i, token.kind == "number"))
        level.kinds.add(token.kind)
        if token.kind == ",":
            level.commas.append(i)
        if token.kind in ("(", "[", "{"):
            levels.append(_Level(token))
        elif token.kind in (")", "]", "}"):
            _close(levels.pop(), tokens, source, inserted)
        before, broken = token, False
    result = []
    for i, token in enumerate(tokens):
        if i in inserted:
            result.append(Token(inserted[i], inserted[i], token.start))
        if token.kind != "newline":
            result.append(token)
    return result


def _is_gap(tokens: list[Token], i: int, before: Token) -> bool:
    """True for white space that MATLAB would read as a separator: `a b` and `a -b`."""
    token = tokens[i]
    signed = token.kind in "+-" and i + 1 < len(tokens) and not tokens[i + 1].spaced
    return token.spaced and before.kind in _ENDS and (token.kind in _STARTS or signed)


def is_decimal_comma(tokens: list[Token], i: int) -> bool:
    """True for a comma squeezed between two whole numbers."""
    if not 0 < i < len(tokens) - 1 or tokens[i].text != ",":
        return False
    left, right = tokens[i - 1], tokens[i + 1]
    return left.text.isdigit() and right.text.isdigit() and not (tokens[i].spaced or right.spaced)


def _fits_as_decimals(commas: list[int], tight: list[int], tokens: list[Token]) -> bool:
    """True where other commas have a space, and all the rows would be equally long without the tight ones."""
    if not any(tokens[i + 1].spaced for i in commas):
        return False
    rows = list(accumulate(x.kind in (";", "newline") for x in tokens))
    lengths = Counter(rows[i] for i in set(commas) - set(tight))
    return len({lengths[rows[i]] for i in commas}) == 1


def _close(level: _Level, tokens: list[Token], source: str, inserted: dict[int, str]) -> None:
    if not level.is_matrix:
        return
    if level.wraps and ";" not in level.kinds:
        raise error_at(
            source,
            tokens[level.wraps[0]].start,
            "This line follows a comma, so it may or may not be a new row. End rows with ; and continued "
            "lines with ...",
        )
    plain = level.kinds <= {"number", "+", "-", ",", ";", "]"}
    separating = plain or any(sure for _, sure in level.gaps)
    tight = [i for i in level.commas if is_decimal_comma(tokens, i)]
    for i in tight:
        if (level.gaps and separating) or (tokens[i + 1].text[0] == "0" and len(tokens[i + 1].text) > 1):
            raise error_at(
                source,
                tokens[i].start,
                "This may be a decimal comma. Write decimals with a point, and a space after each comma",
            )
    if tight and len(tight) < len(level.commas) and _fits_as_decimals(level.commas, tight, tokens):
        raise error_at(
            source,
            tokens[tight[0]].start,
            "This may be a decimal comma. Write decimals with a point, and a space after each comma",
        )
    for i, sure in level.gaps:
        if plain or sure or (separating and not level.commas):
            inserted[i] = ","
        elif not level.commas or separating or tokens[i].kind in "+-":
            raise error_at(
                source,
                tokens[i].start,
                "This space may separate two entries or lie inside one. Write a comma, a *, or no space",
            )
