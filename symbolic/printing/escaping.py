"""Users' words as LaTeX that pdfLaTeX prints as they are, with the fonts of the smallest TeX installation."""

import re
import unicodedata
from itertools import groupby

from pylatexenc.latexencode import unicode_to_latex

from symbolic.io.tokens import GREEK

# The library's other macros need packages or fonts that a paper may not load.
_STANDARD = {*"&%$#_{}\\~^<>‖∞≥≤≠≈−±₀₁₂⁻–—’‘“”€…∂∆′•‰™№†‡\u00b5\u2126ςοΑΒΕΖΗΙΚΜΝΟΡΤΧ", *GREEK}
_ESCAPES = {"|": r"\textbar{}", "[": "{[}", "]": "{]}", '"': r"\texttt{\char34}", "\u00ad": "", "√": r"$\surd$"}
_ESCAPES |= {"·": r"$\cdot$", "×": r"$\times$", "²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "→": r"$\to$"}
_ESCAPES |= {"←": r"$\leftarrow$"}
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
    if c in _STANDARD:
        return str(unicode_to_latex(c))
    if c.isspace():
        return " "
    return c if " " <= c <= "~" or ("¡" <= c <= "ž" and c not in _UNSET) else f"(U+{ord(c):04X})"


def unprinted(latex: str) -> str:
    """The characters that stand in it as their codes."""
    return "".join(dict.fromkeys(chr(int(code, 16)) for code in re.findall(r"\(U\+([0-9A-F]{4,5})\)", latex)))
