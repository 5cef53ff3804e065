"""Crossover limits, pairing, partial control and the relative gain array."""
