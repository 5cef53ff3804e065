"""`python -m symbolic` is the same as `rhp`."""

from symbolic.cli.main import run

if __name__ == "__main__":
    run()
