"""Every warning is an error in the tests. A test that expects one without being about it says so with `warning`."""

import pytest


def warning(words=""):
    """A mark that lets the project's warnings with these words pass."""
    return pytest.mark.filterwarnings(f"ignore:.*{words}:symbolic.errors.RhpWarning")


HIDDEN_MODE, ROUNDING = warning("hidden unstable modes"), warning("rounded to")
