"""A file's bytes, and its text in whichever encoding it has."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from pathlib import Path

from symbolic.errors import InputError, TooLarge
from symbolic.io.text import Reading

MAX_BYTES = 100_000_000  # which holds the stored result of the largest model
CHUNK = 1 << 20


_read: ContextVar[list[Path] | None] = ContextVar("read", default=None)


@contextmanager
def noting_files() -> Iterator[list[Path]]:
    """The files that are read in a block."""
    token = _read.set(found := list[Path]())
    try:
        yield found
    finally:
        _read.reset(token)
        if (outer := _read.get()) is not None:
            outer += found


def read_bytes(path: Path) -> bytes:
    if (read := _read.get()) is not None:
        read.append(path.absolute())
    try:
        with path.open("rb") as stream:
            data = b"".join(islice(iter(partial(stream.read, CHUNK), b""), MAX_BYTES // CHUNK + 1))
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
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:  # in other code pages too, all but comments and titles is usually ASCII
        text = data.decode("cp1252", errors="replace")
        reading.warnings.append(
            f"{path.name} is not UTF-8, and was read as Windows-1252. Check any accented or Greek letters."
        )
    if "\0" not in text:
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError("The file is not text in a known encoding. Save it as UTF-8.")
