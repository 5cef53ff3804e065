"""Text for a console that is not UTF-8."""

import unicodedata

from symbolic.io.tokens import GREEK

_ASCII = GREEK | {
    "′": "'", "∝": "is parallel to", "‖": "||", "∞": "inf", "≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "·": "*",
    "×": "x", "²": "^2", "⁻": "^-", "¹": "1", "→": "->", "°": " deg", "−": "-", "₀": "0", "₂": "_2", "±": "+/-",
    "\u0304": "_max", "√": "sqrt",
}  # fmt: skip


def for_encoding(text: str, encoding: str) -> str:
    """The text with every character that the encoding lacks spelled in ASCII."""

    def spelled(character: str) -> str:
        try:
            character.encode(encoding)
        except UnicodeEncodeError:
            return (
                _ASCII.get(character)
                or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
                or "?"
            )
        return character

    return "".join(map(spelled, text.replace("‖∞", "‖_∞") if spelled("∞") != "∞" else text))
