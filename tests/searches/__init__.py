"""Seeded differential searches for wrong answers.

Each module has `trial(seed)`, which returns how many comparisons it made, and raises AssertionError on a fault.
`test_searches.py` runs a few seeds, and `python tests/search.py` runs many.
"""
