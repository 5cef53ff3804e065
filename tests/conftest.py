import pytest

from symbolic.cli.main import main


@pytest.fixture
def rhp(capsys):
    """Run the command, and return (status, stdout, stderr)."""

    def run(*words):
        return (main([str(word) for word in words]), *capsys.readouterr())

    return run
