"""Peak gains from the frequency response."""

from collections.abc import Sequence
from typing import Any

from symbolic.checks.functions import Function, Number, merged, mp, side, singular_values, tiny


def gain(function: Function, frequency: Number) -> Number:
    return max(singular_values(function(mp.mpc(0, frequency))))


def peak(function: Function, poles: Sequence[Any], digits: int, delay: Any = 0) -> Number:
    """The largest gain: a scan that is dense around each pole, refined by golden sections."""
    poles = [p for p in poles if side(p)] + [mp.mpc(-0.5, 2 * k + 1) / delay for k in range(30 * bool(delay))] or [
        mp.mpf(-1)
    ]
    low, high = min(map(abs, poles)) / 100, max(map(abs, poles)) * 100
    steps = int(8 * mp.log10(high / low))
    grid = [low * (high / low) ** (mp.mpf(k) / steps) for k in range(steps + 1)]
    grid += [mp.im(p) + k * abs(mp.re(p)) / 2 for p in poles if mp.im(p) > tiny() for k in range(-4, 5)]
    edge = mp.mpf(10) ** (digits + 5)
    grid = sorted(merged([w * (1 + mp.mpf(1) / 1237 * tiny() ** 0.2) for w in grid if w > low / edge])) + [high * edge]
    grid = [low / edge, *grid]
    gains = [gain(function, w) for w in grid]
    best = max(gains)
    tops = [
        k
        for k in range(1, len(grid) - 1)
        if gains[k] > 0.7 * best and gains[k] >= max(gains[k - 1 : k + 2]) > min(gains[k - 1 : k + 2]) * (1 + tiny())
    ]
    if delay:  # the ripples are many, so only the highest is refined in full
        tops = sorted(tops, key=lambda k: _refined(function, mp.log(grid[k - 1]), mp.log(grid[k + 1]), 0))[-1:]
    return max([best, *(_refined(function, mp.log(grid[k - 1]), mp.log(grid[k + 1]), digits) for k in tops)])


def _refined(function: Function, a: Number, b: Number, digits: int) -> Number:
    ratio = (mp.sqrt(5) - 1) / 2
    left, right = b - ratio * (b - a), a + ratio * (b - a)
    at_left, at_right = gain(function, mp.exp(left)), gain(function, mp.exp(right))
    for _ in range(int(2.4 * digits) + 25):
        if at_left >= at_right:
            b, right, at_right, left = right, left, at_left, right - ratio * (right - a)
            at_left = gain(function, mp.exp(left))
        else:
            a, left, at_left, right = left, right, at_right, left + ratio * (b - left)
            at_right = gain(function, mp.exp(right))
    return max(at_left, at_right)
