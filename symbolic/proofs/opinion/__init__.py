"""The second opinion: every result again in mpmath, by another route.

Nothing in this package imports the exact algebra. It sees a plant as numbers, finds roots by
iteration, and reads directions from Laurent coefficients and singular value decompositions.
"""
