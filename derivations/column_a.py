"""Writes column-a.toml: the steady-state gains of column A, from its balance equations.

Stage 1 is the reboiler, and stage 41 the total condenser. The feed is liquid, and each section's flows constant.
"""

from pathlib import Path

import mpmath as mp

STAGES, FEED = 41, 21
VOLATILITY = mp.mpf(3) / 2
BOILING_RANGE = 13.5  # kelvin between the pure components; the temperature is taken to be linear in x
NOMINAL = {"L": "2.70629", "V": "3.20629", "F": "1", "zF": "0.5"}


def compositions(L, V, F, zF):
    """From the bottom up. The light component's balance below each stage gives the next from the one before."""

    def profile(bottom):
        x, bottoms = [bottom], L + F - V
        for stage in range(1, STAGES):
            vapour = VOLATILITY * x[-1] / (1 + (VOLATILITY - 1) * x[-1])
            liquid, feed = (L + F, 0) if stage < FEED else (L, F * zF)
            x.append((V * vapour + bottoms * bottom - feed) / liquid)
        return x

    def surplus(bottom):
        return F * zF - (L + F - V) * bottom - (V - L) * profile(bottom)[-1]

    return profile(mp.findroot(surplus, (mp.mpf("0.01"), mp.mpf("0.010001"))))


def gains(name):
    """Those of the two products, in units of 0.01, and then of the 41 temperatures, by central differences."""
    with mp.workdps(80):
        point, h = {key: mp.mpf(x) for key, x in NOMINAL.items()}, mp.mpf(10) ** -25
        above, below = (compositions(**point | {name: point[name] + step}) for step in (h, -h))
        slopes = [(a - b) / (2 * h) for a, b in zip(above, below, strict=True)]
        return [100 * slopes[-1], 100 * slopes[0], *(-BOILING_RANGE * x for x in slopes)]


def text(noise=0.3):
    def matrix(columns, scales):
        scaled = ([x * scale for x in gains(name)] for name, scale in zip(columns, scales, strict=True))
        rows = zip(*scaled, strict=True)
        sizes = [1, 1, *[noise] * STAGES]
        lines = (f"  [{', '.join(mp.nstr(x / size, 10) for x in row)}]," for row, size in zip(rows, sizes, strict=True))
        return "\n".join(["[", *lines, "]"])

    names = ", ".join(f'"{name}"' for name in ("yD", "xB", *(f"T{k}" for k in range(1, STAGES + 1))))
    return f"""# Written by column_a.py, for the case study of Havre (1998), chapter 9.
# Products are in units of 0.01, and temperatures in units of their noise, {noise} K. The disturbances are 20% of the
# feed rate and 0.1 in its composition. These sizes are our choice: the thesis's digits are lost in the available copy.
title = "Column A at steady state, with every stage temperature"
outputs = [{names}]
inputs = ["L", "V"]
G = {matrix(("L", "V"), (1, 1))}
Gd = {matrix(("F", "zF"), (0.2, 0.1))}
"""


if __name__ == "__main__":
    Path(__file__).with_name("column-a.toml").write_text(text())
