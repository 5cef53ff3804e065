"""Writes files whole or not at all."""

import errno
import os
import stat
from collections.abc import Mapping
from pathlib import Path

from symbolic.errors import InputError


def write(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place first, so that a failure leaves no half-written one."""
    for path, data in contents.items():
        try:
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # a device or a pipe cannot be replaced
            else:
                _replace(Path(os.path.realpath(path)), data)
        except OSError as problem:
            raise InputError(
                f"Cannot write {path} ({problem.strerror}). Check the name, and that its folder exists, is writable "
                "and has room."
            ) from None


def _replace(target: Path, data: bytes) -> None:
    """An old file keeps its permissions, which its successor has from the start."""
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    partial = target.with_name(f".rhp-{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)) as stream:
            stream.write(data)
        if mode is not None:
            partial.chmod(mode)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
