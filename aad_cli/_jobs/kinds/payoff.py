"""A payoff of one's own as data, since a job file holds no code."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from aad.extend import Numeric, checks

_COMBINATIONS = {"sum": np.sum, "mean": np.mean, "max": np.max, "min": np.min}


@dataclass(frozen=True)
class BrokenLine:
    """Through (knots, values), and straight on beyond them, of a combination of weighted prices."""

    #: Of the prices [time, asset], the axis that is combined. None is both.
    axis: ClassVar[int | None] = None

    knots: Numeric
    values: Numeric
    weights: Numeric = 1.0
    combine: str = "sum"

    def __post_init__(self) -> None:
        knots = checks.increasing("knots", self.knots)
        if len(knots) < 2 or checks.numeric("values", self.values).shape != knots.shape:
            raise ValueError("knots and values must be lists of one length, at least 2")
        checks.choice("combine", self.combine, _COMBINATIONS)
        checks.numeric("weights", self.weights, most_dims=2)

    def at(self, x: Numeric) -> Numeric:
        slopes = np.diff(self.values) / np.diff(self.knots)
        total = self.values[0] + slopes[0] * (x - self.knots[0])
        for knot, bend in zip(self.knots[1:-1], np.diff(slopes), strict=True):
            total = total + bend * np.maximum(x - knot, 0.0)
        return total

    def __call__(self, prices: Numeric) -> Numeric:
        checks.broadcast(**{"the prices [time, asset]": prices, "weights": self.weights})
        combine: Any = _COMBINATIONS[self.combine]
        return self.at(combine(prices * self.weights, axis=self.axis))


class OnEachDate(BrokenLine):
    axis = 1
