"""The second opinions, which compute each result again in mpmath, by another route.

No module here imports the exact algebra. They see a plant as numbers, find roots by iteration, and read directions from
Laurent coefficients and singular value decompositions.
"""
