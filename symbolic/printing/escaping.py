"""Users' words as LaTeX that pdfLaTeX prints as they are, with the fonts of the smallest TeX installation."""

import re
import unicodedata
from itertools import groupby

from symbolic.io.tokens import GREEK

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", '"': r"\texttt{\char34}", "‖": r"$\|$",
    "∞": r"$\infty$", "≥": r"$\ge$", "≤": r"$\le$", "≠": r"$\ne$", "≈": r"$\approx$", "·": r"$\cdot$",
    "×": r"$\times$", "²": r"$^2$", "³": r"$^3$", "°": r"$^\circ$", "→": r"$\to$", "−": "$-$", "₀": "$_0$",
    "₁": "$_1$", "₂": "$_2$", "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''", "±": r"$\pm$",
}  # fmt: skip
_LOOKALIKES = dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True))
_ESCAPES |= {letter: f"$\\{name}$" for letter, name in GREEK.items()} | _LOOKALIKES
_ESCAPES |= {"\u00b5": r"\textmu{}", "\u2126": r"$\Omega$", "€": r"\texteuro{}", "…": r"\dots{}", "ς": r"$\varsigma$"}
_ESCAPES |= {"√": r"$\surd$", "∂": r"$\partial$", "∆": r"$\Delta$", "←": r"$\leftarrow$", "′": "$'$", "\u00ad": ""}
_ESCAPES |= {"⁻": "$^-$"}
_ESCAPES |= {c: c for c in "•‰™№†‡"}  # LaTeX knows these, as it does all of Latin-1
_ESCAPES |= {
    c: rf"{{\fontencoding{{T1}}\fontfamily{{lmr}}\selectfont {c}}}" for c in "„‚‹›«»ÐðÞþĐđŊŋĄąĘęĮįŲų"
}  # not in OT1
_UNSET = "ĦħĸĿŀŉŦŧ"  # the Latin letters that the T1 encoding lacks
# The places of the Cyrillic letters in the font wncyr of the AMS
_CYRILLIC = dict(zip("АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ", range(65, 91), strict=True))
_CYRILLIC |= {letter.lower(): place + 32 for letter, place in _CYRILLIC.items()}
_CYRILLIC |= dict(zip("ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁ", range(20), strict=True)) | dict(zip("южйё", range(24, 28), strict=True))
_CYRILLIC |= {"Я": 23, "я": 31, "Ь": 94, "Ъ": 95, "ь": 126, "ъ": 127}


def escape_latex(text: str) -> str:
    """A character that those fonts lack is shown by its code."""
    runs = groupby(unicodedata.normalize("NFC", text), key=_CYRILLIC.__contains__)
    return "".join(
        _cyrillic("".join(run)) if is_cyrillic else "".join(map(_escaped, run)).replace("--", "-{}-")
        for is_cyrillic, run in runs
    )


def _cyrillic(word: str) -> str:
    """The font names its glyphs in Latin, so the PDF is told the word, for searching and copying."""
    glyphs = "".join(rf"\char{_CYRILLIC[c]}\relax" for c in word)
    start, end = (
        rf"\ifdefined\pdfliteral\pdfliteral page{{{mark}}}\fi"
        for mark in (f"/Span<</ActualText<feff{word.encode('utf-16-be').hex()}>>>BDC", "EMC")
    )
    return rf"{{\leavevmode\font\cyr=wncyr10 at 1em\cyr{start}{glyphs}{end}}}"


def _escaped(c: str) -> str:
    if c in _ESCAPES:
        return _ESCAPES[c]
    if c.isspace():
        return " "
    return c if " " <= c <= "~" or ("¡" <= c <= "ž" and c not in _UNSET) else f"(U+{ord(c):04X})"


def unprinted(latex: str) -> str:
    """The characters that stand in it as their codes."""
    return "".join(dict.fromkeys(chr(int(code, 16)) for code in re.findall(r"\(U\+([0-9A-F]{4,5})\)", latex)))
