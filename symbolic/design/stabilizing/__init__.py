"""The values of its parameters for which a loop is stable."""
