"""A one-factor futures curve, and swaps on it."""

from dataclasses import dataclass, field

import numpy as np

from aad.extend import Floats, Numeric, checks
from pricers._curves import mean_decay
from pricers._kernels.futures_prop import futures_prop
from pricers._units import VOL, warn_if_percent

TIME_TOLERANCE = 1e-6  # years: dates this close are the same date


@dataclass(frozen=True, eq=False)
class FuturesCurve:
    """Futures that follow dF/F = vol exp(-beta (expiry - t)) dW, all with one Brownian motion.

    Args:
        expiries: The futures' increasing expiries, in years. They have no Greeks.
        prices: Today's price of each future, or one for all.
        vols: The vol that each has at its expiry, as a decimal a year, or one for all.
        beta: The rate, per year, at which a future's vol falls with its time to expiry.
    """

    expiries: Numeric = field(metadata=checks.FIXED)
    prices: Numeric
    vols: Numeric
    beta: Numeric = 0.0

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.schedule("expiries", above=0)
        check.numbers("prices", above=0)
        check.numbers("vols", at_least=0)
        checks.one_each("prices", self.prices, len(self.expiries), "expiries")
        checks.one_each("vols", self.vols, len(self.expiries), "expiries")
        check.number("beta", at_least=0)
        warn_if_percent(VOL, vols=self.vols)

    def _evolved(self, horizons: Floats, z: Numeric) -> list[Numeric]:
        """At each horizon, the prices of the contracts that have not expired before it.

        Each step is exact: a contract's variance over it is vol² exp(-2 beta (expiry - horizon))
        times (1 - exp(-2 beta dt)) / (2 beta).
        """
        dt = np.diff(horizons, prepend=0.0)
        fraction = mean_decay(2 * self.beta * dt)
        n, curves = len(self.expiries), []
        prices, vols = np.broadcast_to(self.prices, n), np.broadcast_to(self.vols, n)
        for horizon, root, normal in zip(horizons, np.sqrt(dt * fraction), z, strict=True):
            live = self.expiries > horizon - TIME_TOLERANCE
            deviations = vols[live] * root * np.exp(-self.beta * (self.expiries[live] - horizon))
            prices = prices[len(prices) - live.sum() :]
            prices = futures_prop(deviations, prices, normal) if live.any() else prices
            curves.append(prices)
        return curves


@dataclass(frozen=True, eq=False)
class CommoditySwap:
    """Receives a futures price less a strike, at each expiry of a `FuturesCurve`.

    Args:
        end: The time, in years, up to which expiries count. It has no Greek.
        strike: The fixed price.
        notional: The units of the commodity in each payment. A negative notional pays the futures
            price.
        start: The time, in years, after which expiries count. It has no Greek.
    """

    end: float = field(metadata=checks.FIXED)
    strike: Numeric
    notional: Numeric = 1.0
    start: float = field(default=0.0, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.fixed("start", at_least=0)
        check.fixed("end", above=self.start)
        check.number("strike", "notional")

    def _notionals(self, expiries: Floats) -> Numeric:
        if self.end > expiries[-1] + TIME_TOLERANCE:
            raise ValueError(f"a swap ends at {self.end}, after the last expiry, {expiries[-1]}")
        paying = (expiries > self.start + TIME_TOLERANCE) & (expiries < self.end + TIME_TOLERANCE)
        if not paying.any():
            raise ValueError(f"no future expires between {self.start} and {self.end}")
        return self.notional * paying
