"""Telling a jump from a kink, by zooming in.

Over an interval, a smooth function changes by its width times the mean of the slopes at its ends,
very nearly. Call the rest the surprise. Halving the interval divides a smooth function's surprise
by eight and a kink's by about two, and across a kink the change stays between what the two slopes
predict. A jump, or a staircase of small ones, stays outside them however narrow the interval gets.
"""

from typing import NamedTuple

from aad._guards.line import Look, Subject
from aad._types import Floats

_MOST_LOOKS, _DEPTH = 48, 20
#: How far outside a kink's bounds a jump lies. A root, as in sqrt(max(v, 0)), reaches 2.
_CLEARLY, _PLAINLY = 10, 30
#: Many kinks in one interval leave a surprise of up to this part of what the slopes allow.
_KINK_NOISE = 0.05


class Interval(NamedTuple):
    low: Look
    high: Look
    least: float  # the smallest surprise that matters
    depth: int = 0
    streak: int = 0  # how many of the intervals around it, in a row, were plainly jumps

    @classmethod
    def between(cls, one: Look, other: Look, least_slope: float) -> "Interval":
        low, high = (one, other) if one.t < other.t else (other, one)
        return cls(low, high, least_slope * (high.t - low.t))

    @property
    def surprise(self) -> float:
        low, high = self.low, self.high
        return high.value - low.value - (high.t - low.t) * (low.slope + high.slope) / 2

    @property
    def missing_slope(self) -> float:
        return self.surprise / (self.high.t - self.low.t)

    @property
    def leeway(self) -> float:
        """The largest surprise that one kink can give."""
        return (self.high.t - self.low.t) * abs(self.high.slope - self.low.slope) / 2

    @property
    def excess(self) -> float:
        return abs(self.surprise) - self.leeway

    @property
    def could_be_a_kink(self) -> bool:
        """With some room for curvature beside it."""
        return self.excess <= self.leeway / 4

    @property
    def matters(self) -> bool:
        return abs(self.surprise) > self.least + 2 * _KINK_NOISE * self.leeway

    def halves(self, middle: Look) -> list["Interval"]:
        """Small jumps matter if there are many, so they are followed down."""
        least = self.least if self.could_be_a_kink else self.least / 2
        ends = (self.low, middle), (middle, self.high)
        streak = self.streak + 1 if self.excess > _PLAINLY * self.leeway else 0
        return [Interval(low, high, least, self.depth + 1, streak) for low, high in ends]


def find_jump(
    subject: Subject, direction: Floats, intervals: list[Interval], hasty: bool, patience: int
) -> Interval | None:
    """A narrow interval across which the function jumps. If `hasty`, it may hold many decisions.

    `patience` is the number of looks to spend on intervals that a kink could explain, in case a
    small jump hides behind it.
    """
    pending = _in_order(intervals)
    for _ in range(_MOST_LOOKS):
        if not pending:
            break
        interval = pending.pop()
        if hasty and interval.depth >= 5 and interval.streak >= 3:
            return interval
        if interval.depth == _DEPTH:
            if interval.excess > _CLEARLY * interval.leeway:
                return interval
            continue
        if interval.could_be_a_kink:
            patience -= 1
            if patience < 0:
                continue
        if middle := subject.look(direction, (interval.low.t + interval.high.t) / 2):
            pending += _in_order(interval.halves(middle))
        elif interval.streak >= 3:  # a derivative by differences fails right beside a jump
            return interval
    return None


def _in_order(intervals: list[Interval]) -> list[Interval]:
    """Those that matter, the likeliest last."""
    return sorted((each for each in intervals if each.matters), key=lambda each: each.excess)
