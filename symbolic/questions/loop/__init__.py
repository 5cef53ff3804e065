"""The figures of a loop that the user brings: its margins, its crossovers and its bandwidth."""
