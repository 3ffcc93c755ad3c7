"""Products: the dates that each observes, and what it pays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import aad
from aad import _checks as checks
from aad._types import Numeric
from pricers._interfaces import set_checked

SIGNS = {"call": 1.0, "put": -1.0}


@dataclass(frozen=True, eq=False)
class BasketOption:
    """A European call or put on a weighted sum of the assets. `expiry` is in years.

    Weights may be negative: weights [1, -1] with strike 0 is an exchange option.
    """

    weights: Numeric
    strike: Numeric
    expiry: Numeric
    kind: str = "call"

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIGNS)
        set_checked(
            self,
            weights=checks.numeric("weights", self.weights, most_dims=1),
            strike=checks.numeric("strike", self.strike, most_dims=0),
            expiry=checks.numeric("expiry", self.expiry, at_least=0, most_dims=0),
        )

    def _dates(self) -> Numeric:
        return np.atleast_1d(self.expiry)

    def _payoff(self, x: Numeric) -> Numeric:
        weights = np.atleast_1d(self.weights)
        if len(weights) != x.shape[1]:
            raise ValueError(
                f"weights is for {len(weights)} assets, but the model has {x.shape[1]}"
            )
        return aad.maximum(SIGNS[self.kind] * (x[-1] @ weights - self.strike), 0.0)


@dataclass(frozen=True, eq=False)
class Payoff:
    """Your own payoff. `fn(x)` gets the prices x[time, asset], and is paid at `times[-1]`.

    `times` are increasing, in years. `fn` returns a number or an array. It is called once, so it
    must branch with `aad.where` and `aad.maximum`, not with `if`.
    """

    times: Numeric
    fn: Callable[[Numeric], Numeric]

    def __post_init__(self) -> None:
        checks.function("fn", self.fn)
        set_checked(self, times=checks.increasing("times", self.times, at_least=0))

    def _dates(self) -> Numeric:
        return self.times

    def _payoff(self, x: Numeric) -> Numeric:
        return checks.lifted("the result of fn", self.fn(x))
