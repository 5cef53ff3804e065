import pytest

from symbolic.cli.main import main
from symbolic.lti import realization


@pytest.fixture
def rhp(capsys):
    """Run the command, and return (status, stdout, stderr)."""

    def run(*words):
        return (main([str(word) for word in words]), *capsys.readouterr())

    return run


@pytest.fixture
def no_polynomial(monkeypatch):
    monkeypatch.setattr(realization, "transfer", lambda model: pytest.fail("the transfer matrix was formed"))
