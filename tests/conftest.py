import warnings

import pytest

from symbolic import RhpWarning
from symbolic.cli.main import main


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RhpWarning)
        yield


@pytest.fixture
def rhp(capsys):
    """Run the command, and return (status, stdout, stderr)."""

    def run(*words):
        return (main([str(word) for word in words]), *capsys.readouterr())

    return run
