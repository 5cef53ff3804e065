"""Loads a .mat file into plain arrays and records, in a process of its own.

scipy's reader is compiled, and some damaged files crash or stall it. Run as a program, this module reads the file
that it is given, and writes a pickle to its output.
"""

import io
import pickle
import subprocess
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy
import scipy

PATIENCE = 60  # seconds
MAX_ENTRIES = 1500 * 1500  # of a variable that is handed over
MAX_DEPTH = 12


class Unreadable(Exception):
    pass


def load(path: Path) -> dict[str, Any]:
    try:
        command = [sys.executable, "-P", __file__, str(path.resolve())]
        run = subprocess.run(command, capture_output=True, timeout=PATIENCE, stdin=subprocess.DEVNULL, check=False)
        variables = pickle.loads(run.stdout) if not run.returncode else None
    except subprocess.TimeoutExpired:
        variables = None
    if not isinstance(variables, dict):
        raise Unreadable(variables or "The file is damaged. Save it again.")
    return variables


def contents(path: Path) -> dict[str, Any] | str:
    """The variables, or the reason why there are none."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return {name: _plain(raw) for name, raw in _variables(path).items() if not name.startswith("__")}
    except Unreadable as reason:
        return str(reason)
    except Exception as problem:  # each library has its own errors for damaged files
        return f"The file cannot be read ({problem}). In MATLAB or Octave, save it again with save -v7."


def _variables(path: Path) -> dict[str, Any]:
    """scipy reads all but the HDF5 files of -v7.3, and the objects of MATLAB 2010 and later."""
    data = path.read_bytes()
    is_hdf5 = scipy.io.matlab.matfile_version(io.BytesIO(data))[0] == 2
    if is_hdf5 or (data.startswith(b"MATLAB 5") and data[116:124].strip(b" \0")):  # the offset of objects' data
        try:
            import matio  # noqa: PLC0415 (optional)
        except ImportError:
            if is_hdf5 or not {"a", "b", "c"} <= {name.lower() for name in scipy.io.loadmat(io.BytesIO(data))}:
                what = "is in the format of -v7.3" if is_hdf5 else "holds MATLAB objects"
                raise Unreadable(
                    f'The file {what}, which needs mat-io. Run pip install ".[mat]" in the project folder.'
                ) from None
        else:
            return matio.load_from_mat(str(path))
    try:  # only with MATLAB's own types does a logical array stay one, but a complex one then loses half
        with warnings.catch_warnings(action="error", category=numpy.exceptions.ComplexWarning):
            return scipy.io.loadmat(io.BytesIO(data), mat_dtype=True)
    except numpy.exceptions.ComplexWarning:
        masks = {name for name, _, kind in scipy.io.whosmat(io.BytesIO(data)) if kind == "logical"}
        return {name: x.astype(bool) if name in masks else x for name, x in scipy.io.loadmat(io.BytesIO(data)).items()}


def _plain(raw: Any, depth: int = 0) -> Any:
    """An array; (class, fields) for a struct or an object; or (None, the reason) for what is not read."""
    if depth > MAX_DEPTH:
        return None, "It is nested over twelve deep"
    fields = getattr(raw, "properties", None)
    if isinstance(raw, numpy.ndarray) and raw.dtype.names and raw.size == 1:
        fields = {name: numpy.asarray(raw).flat[0][name] for name in raw.dtype.names}
    if isinstance(fields, Mapping):
        return str(getattr(raw, "classname", None) or ""), {name: _plain(x, depth + 1) for name, x in fields.items()}
    if raw is None or type(raw).__name__ == "MatlabCanonicalEmpty":
        return numpy.zeros((0, 0))
    if isinstance(raw, str | numpy.generic):
        return numpy.array(raw)
    if not (isinstance(raw, numpy.ndarray) or hasattr(raw, "toarray")) or raw.dtype.names:
        return None, "It is an array of systems or structs, or an object of another kind"
    if numpy.prod(raw.shape, dtype=float) > MAX_ENTRIES:
        return numpy.zeros((max(raw.shape), 0))  # enough to be refused by its size
    array = raw.toarray() if hasattr(raw, "toarray") else numpy.asarray(raw)
    if array.dtype.kind == "T":
        return numpy.array(array.tolist(), dtype=str)
    if array.dtype != object:
        return array
    cells = numpy.empty(array.shape, dtype=object)
    for index in numpy.ndindex(array.shape):
        cells[index] = _plain(array[index], depth + 1)
    return cells


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(contents(Path(sys.argv[1]))))
