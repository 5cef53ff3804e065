"""The controller and the witness that close a limit from both sides, for the checker to verify."""
