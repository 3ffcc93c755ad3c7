"""A payoff of one's own as data, since a job file holds no code."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.spec import ModelSpec, Numbers, Spec

_COMBINATIONS = {"sum": np.sum, "mean": np.mean, "max": np.max, "min": np.min}


@dataclass(frozen=True)
class BrokenLine:
    """Through (knots, values), and straight on beyond them, of a combination of weighted prices."""

    knots: Numeric
    values: Numeric
    weights: Numeric
    combine: str

    def at(self, x: Numeric) -> Numeric:
        slopes = np.diff(self.values) / np.diff(self.knots)
        total = self.values[0] + slopes[0] * (x - self.knots[0])
        for knot, bend in zip(self.knots[1:-1], np.diff(slopes), strict=True):
            total = total + bend * np.maximum(x - knot, 0.0)
        return total

    def __call__(self, prices: Numeric, axis: int | None = None) -> Numeric:
        checks.broadcast(**{"the prices [time, asset]": prices, "weights": self.weights})
        combine: Any = _COMBINATIONS[self.combine]
        return self.at(combine(prices * self.weights, axis=axis))


def _payoff(
    times: Numeric, knots: Numeric, values: Numeric, combine: str, weights: Numeric = 1.0
) -> pricers.Payoff:
    knots, values = checks.increasing("knots", knots), checks.numeric("values", values)
    if len(knots) < 2 or values.shape != knots.shape:
        raise ValueError("knots and values must be lists of one length, at least 2")
    checks.choice("combine", combine, _COMBINATIONS)
    weights = checks.numeric("weights", weights, most_dims=2)
    return pricers.Payoff(times, BrokenLine(knots, values, weights, combine))


class Payoff(Spec):
    builds = _payoff
    times: Numbers
    knots: Numbers
    values: Numbers
    weights: Numbers = None
    combine: str = "sum"


MODELS: dict[str, type[ModelSpec]] = {}
PRODUCTS: dict[str, type[Spec]] = {"payoff": Payoff}
