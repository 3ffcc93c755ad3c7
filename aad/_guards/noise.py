"""Many small jumps that cancel, and so leave the derivatives right on average.

A path's cash flow jumps when an exercise rule changes its mind, but the rule is indifferent there.
So does a variance when a scheme switches between two laws with the same moments. Such jumps go up
as often as down, while a barrier's all go one way.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aad._guards.line import Subject
from aad._guards.zoom import Interval
from aad._types import Floats

_PIECES = 4  # of each interval


class Missing(NamedTuple):
    """The slope that jumps add to the function, measured on several pieces of a line."""

    slopes: Floats

    @classmethod
    def on(cls, subject: Subject, direction: Floats, intervals: list[Interval]) -> "Missing":
        slopes = []
        for low, high, *_ in intervals:
            between = np.linspace(low.t, high.t, _PIECES + 1)[1:-1]
            looks = [low, *filter(None, (subject.look(direction, t) for t in between)), high]
            slopes += [Interval(one, other, 0.0).missing_slope for one, other in pairwise(looks)]
        return cls(np.array(slopes))

    @property
    def size(self) -> float:
        return abs(float(self.slopes.mean()))

    @property
    def stderr(self) -> float:
        count = self.slopes.size
        return float(self.slopes.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0

    def is_surely_over(self, limit: float) -> bool:
        return self.size - 3 * self.stderr > limit

    def is_noise_under(self, limit: float) -> bool:
        both_ways = min(self.slopes.max(), -self.slopes.min()) > self.stderr
        return bool(both_ways) and self.size < 3 * self.stderr and self.stderr < limit
