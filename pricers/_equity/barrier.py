"""Barrier options."""

from dataclasses import dataclass, field

import numpy as np

import aad
from aad.extend import Numeric, checks, is_random
from pricers._equity.market import AssetScenario
from pricers._equity.products import DatedOption, prices_of
from pricers._kernels.stays_clear import stays_clear

_STYLES = ("up-and-out", "down-and-out", "up-and-in", "down-and-in")


@dataclass(frozen=True, eq=False)
class BarrierOption(DatedOption):
    """A call or a put that is knocked out, or in, when the asset reaches a level.

    If the barrier is watched all the time, the payoff is weighted by the chance that a Brownian
    bridge between the simulated prices stays clear of it. That has no jump, and needs no smoothing.

    Args:
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        barrier: The level, as a price.
        style: "up-and-out", "up-and-in", "down-and-out" or "down-and-in".
        kind: "call" or "put".
        times: The times, in years, at which the barrier is watched. None is all the time. They have
            no Greeks.
        width: The range of prices over which a barrier on dates is smoothed, as pathwise Greeks
            need.
        asset: Which of the model's assets it is written on, counted from 0.
    """

    strike: Numeric
    expiry: Numeric
    barrier: Numeric
    style: str = "up-and-out"
    kind: str = "call"
    times: Numeric = field(default=None, metadata=checks.FIXED)
    width: Numeric = 0.0
    asset: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("style", self.style, _STYLES)
        checks.Fields(self).number("barrier")
        if self.times is None:
            checks.require("width", self.width, self.width == 0, "0 unless there are times")

    @property
    def watches_path(self) -> bool:
        return self.times is None

    @property
    def _side(self) -> int:
        """1 for a barrier above the spot, and -1 for one below."""
        return 1 if self.style.startswith("up") else -1

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        prices, side, end = prices_of(scenario.prices, self.asset), self._side, scenario.rows[-1]
        if self.times is not None:
            watched = prices[scenario.rows[: len(self.times)]]
            # With no width it jumps, and the twin lets the search for jumps see that.
            is_smooth = not is_random(self.width) and self.width > 0
            on_dates = stays_clear if is_smooth else stays_clear.twin
            clear = on_dates(self.barrier, side, self.width, watched)
        else:
            path = prices[: end + 1]
            if scenario.logarithmic:
                checks.require("barrier", self.barrier, self.barrier > 0, "above 0")
            room = np.log(self.barrier / path) if scenario.logarithmic else self.barrier - path
            room = aad.maximum(side * room, 0.0)
            variances = aad.maximum(scenario.variances(self.asset)[:end], 1e-100)
            exponents = aad.minimum(room[:-1] * room[1:] * (2 / variances), 50.0)
            clear = np.prod(-np.expm1(-exponents))
        return self._exercised(prices[end]) * (clear if self.style.endswith("out") else 1 - clear)
