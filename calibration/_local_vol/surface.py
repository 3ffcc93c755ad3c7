"""What every fitted local vol surface offers: its values, and its way into the pricers."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aad.extend import GRID, Numeric, checks, finer, set_checked
from pricers import Model, Simulation, stretched_grid
from pricers._internal import SampledLocalVol, node_count
from pricers.extend import checked_dividend, checked_rate

LEAST_VOL = 1e-4
_PACKED = 0.05  # of the region's width in log strike: a simulation's knots are densest this near


class Region(NamedTuple):
    """The strikes and times over which a surface varies."""

    low: float
    high: float
    last: float
    first: float = 0.0


@dataclass(frozen=True, eq=False)
class LocalVolSurface(Model):
    """A fitted local vol, with the spot, rate and dividend yield that it was fitted under.

    It is a model for `pricers.monte_carlo`, and a `vol` for `pricers.finite_difference` and
    `pricers.dupire`. `rate` and `dividend` are continuous, or each a `pricers.Curve`.
    `dividend` may also be `pricers.Dividends`.
    """

    spot: Numeric
    rate: Numeric
    dividend: Numeric

    def __post_init__(self) -> None:
        set_checked(
            self,
            spot=checks.numeric("spot", self.spot, above=0, most_dims=0),
            rate=checked_rate(self.rate),
            dividend=checked_dividend(self.dividend),
        )

    @property
    @abstractmethod
    def _region(self) -> Region: ...

    @abstractmethod
    def _raw(self, strike: Numeric, time: Numeric) -> Numeric:
        """The vol, up to its sign, at points of the region. They broadcast, and so must it."""

    def local_vol(self, strike: Numeric, time: Numeric) -> Numeric:
        """The vol when the asset is at a price at a time. Arrays broadcast.

        Outside the region that was fitted, it keeps the value at the region's nearest edge. It is
        never below 0.0001.

        Args:
            strike: The asset's price, or an array of prices.
            time: The time in years, or an array of times.
        """
        strike = checks.numeric("strike", strike, at_least=0)
        time = checks.numeric("time", time, at_least=0)
        checks.broadcast(strike=strike, time=time)
        low, high, last, first = self._region
        raw = self._raw(np.clip(strike, low, high), np.clip(time, first, last))
        return np.maximum(abs(raw), LEAST_VOL)

    def __call__(self, strike: Numeric, time: Numeric) -> Numeric:
        return self.local_vol(strike, time)

    def model(self, steps_per_year: int = 240, nodes: int = 161) -> Model:
        """The model that `pricers.monte_carlo` simulates, for other steps than the default ones.

        Args:
            steps_per_year: The number of Euler steps in a year. A path takes at least 192, and each
                reads the surface at its middle.
            nodes: The number of strikes at which it is read, across the fitted region. It is linear
                between those.
        """
        low, high = np.log(self._region[:2])
        nodes = (node_count(nodes) - 1) * finer(GRID) + 1
        knots = stretched_grid(low, high, nodes, np.log(self.spot), _PACKED * (high - low))
        market = self.rate, self.dividend, steps_per_year
        return SampledLocalVol(self.spot, np.exp(knots), self, *market)

    def simulation(self, products: Sequence[Any]) -> Simulation:
        return self.model().simulation(products)
