"""A file's bytes, and its text in whichever encoding it has."""

import codecs
from pathlib import Path

from symbolic.errors import InputError, TooLarge
from symbolic.reading.text import Reading

MAX_BYTES = 50_000_000


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as problem:
        raise InputError(f"Cannot read {path.name} ({problem.strerror}). Check the path.") from None
    if len(data) > MAX_BYTES:
        raise TooLarge(f"The file is over {MAX_BYTES:,} bytes, which is the limit. Reduce the model.")
    return data


def decode(path: Path, reading: Reading) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    data = read_bytes(path)
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    guess = (
        "utf-8-sig" if b"\0" not in data else "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    )
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), guess)
    for attempt in (encoding, "cp1252"):
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if attempt == "cp1252":
            reading.warnings.append(
                f"{path.name} is not UTF-8, and was read as Windows-1252. Check any accented or Greek letters."
            )
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError("The file is not text in a known encoding. Save it as UTF-8.")
