"""Numbers that are defined as the least level at which a test passes, and certified by that test on both sides."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

import flint
from flint import arb

from symbolic.algebra import balls
from symbolic.algebra.balls import Ball
from symbolic.algebra.frac import Frac
from symbolic.algebra.names import Named
from symbolic.errors import TooLarge
from symbolic.progress import check_time

SPLIT = 0.5078125 + 2.0**-31  # off centre, so that a round threshold is never tested itself
MAX_RAISES = 3  # doublings of the working precision, for one test


class Trial(NamedTuple):
    """`passes` is None where the balls are too wide. `margin` vanishes at the threshold, and only guides."""

    passes: bool | None
    margin: Any = None


class Threshold(Named):
    """A positive number above which `test` passes, and below which it fails."""

    is_costly = True
    doubt = 1 / 256  # how far off `guess` may be, relative to it

    def __init__(self, name: str, meaning: str, *args: Any) -> None:
        super().__init__(name, meaning, *args, real=True)

    def formula(self) -> None:
        return None

    def expand(self, *args: Frac) -> Frac:
        raise TooLarge(f"No closed form was found for {self.name}. Use its certified digits.")

    def test(self, level: arb, args: Sequence[Ball]) -> Trial:
        raise NotImplementedError

    def floor(self, args: Sequence[Ball]) -> arb:
        """A number that the threshold is known not to be below."""
        return arb(0)

    def guess(self) -> float:
        return 1.0

    def enclose(self, *args: Ball) -> Ball:
        bits = flint.ctx.prec - 16
        with balls.precision(2 * flint.ctx.prec):
            search = self.memo.setdefault("search", _Search(self))
            search.narrow(bits)
            return arb("nan") if search.high is None else search.low.union(search.high)


class _Search:
    """Keeps low ≤ threshold ≤ high. Secant steps on the margin propose, and bisection steps in where they stall."""

    def __init__(self, owner: Threshold) -> None:
        self._owner = owner
        self.low, self._stride = arb(0), arb(0)
        self.high: Any = None
        self._has_failed = False
        self._margins: list[tuple[arb, arb]] = []
        self._raises = 0

    def _try(self, level: arb) -> bool:
        """False where the test is undecided."""
        level = level.mid()
        for raises in range(self._raises, MAX_RAISES + 1):
            check_time()
            with balls.precision(flint.ctx.prec << raises):
                passes, margin = self._owner.test(level, [x.ball() for x in self._owner.args])
            if passes is not None:
                self._raises = raises
                break
        else:
            self._raises = 0
            return False
        self.low, self.high = (self.low, level) if passes else (level, self.high)
        self._has_failed |= not passes
        if margin is not None and margin.is_finite():
            self._margins.append((level, margin.mid()))
        return True

    def _secant(self) -> arb | None:
        """By inverse quadratic interpolation."""
        points = self._margins[-3:]
        total = sum((x * prod(v / (v - y) for _, v in points if v is not y) for x, y in points), arb(0))
        return total.mid() if len(points) > 1 and total.is_finite() else None

    def narrow(self, bits: int) -> None:
        floor = self._owner.floor([x.ball() for x in self._owner.args])
        self.low, tiny = max(self.low, floor.lower()), arb(2) ** -bits
        guess, gap = arb(self._owner.guess()), arb(self._owner.doubt) * SPLIT
        level = guess * (1 + gap) if guess > floor.upper() * (1 + 64 * gap) else floor.upper() * (1 + tiny / 2)
        step = gap * 4
        while self.high is None:
            if not self._try(level) or step > 1e200:
                return
            level, step = level * (1 + step), step * max(arb(16), step)
        gap, slow, last = gap * 2, 0, self.high
        while self.high - self.low > tiny * self.high:
            width, proposal = self.high - self.low, self._secant()
            if (
                proposal is not None
                and slow < 3
                and self._has_failed
                and self.low - tiny * last <= proposal <= self.high + tiny * last
            ):
                if abs(proposal - last) < tiny * last / 4:  # it has settled: test the other side
                    proposal = last * (1 + tiny * SPLIT * (1 if last == self.low else -1))
                elif abs(proposal - last) ** 2 < tiny * last * last * 2**20:  # never test the threshold itself
                    proposal *= 1 + tiny * SPLIT / 8
            elif not self._has_failed:
                proposal = self._towards(floor.upper(), gap, tiny)
                gap *= 8
            else:
                proposal = None
            if proposal is None or not self.low < proposal < self.high:
                proposal = (self.low * self.high).sqrt() if self.high > 4 * self.low > 0 else self.low + width * SPLIT
                slow = 0
            before = last
            if not (self._try(proposal) or self._try(proposal := self.low + width * SPLIT / 2)):
                return
            last = proposal.mid()
            slow = 0 if self.high - self.low < width / 2 or abs(last - before) < self._stride / 4 else slow + 1
            self._stride = abs(last - before)

    def _towards(self, floor: arb, gap: arb, tiny: arb) -> arb:
        """Down from a level that passes, in ever longer steps, and then ever closer to the floor."""
        if gap < 0.1 and self.high * (1 - gap) > floor:
            return self.high * (1 - gap)
        if floor == 0:
            return self.high * min(self.high / self._owner.guess(), arb(SPLIT)) * SPLIT
        excess = (self.high - floor) / floor
        return floor * (1 + max(min(excess * excess, excess / 8), tiny / 2))


def climbed(gain: Callable[[arb], arb], x: arb, stride: arb, bits: int) -> tuple[arb, arb]:
    """(height, place) of the nearest peak of an even function, by parabolas through three of its values."""
    here, ratio = gain(x), arb(1) / 16
    for _ in range(bits + 60):
        left, right = (gain(abs(y).mid()) for y in (x - stride, x + stride))
        if max(left, right) > here:
            x, here = abs(x + stride * (1 if right > left else -1)).mid(), max(left, right)
            stride, ratio = stride * 2, arb(1) / 16
            continue
        bend = (2 * here - left - right).mid()
        if bend <= here * arb(2) ** -(bits + 8):
            break
        y = abs(x + stride * (right - left) / (2 * bend)).mid()
        x, here = (y, value) if (value := gain(y)) > here else (x, here)
        stride, ratio = (stride * ratio).mid(), (ratio * ratio.sqrt()).mid()
    return here, x
