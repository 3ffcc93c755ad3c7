"""Correlated lognormal assets."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked, wants_likelihood
from pricers._curves import Curve, checked_rate, each_integral, rate_integral
from pricers._dependence import checked_dependence, correlated, factor_of, lengths, of_asset
from pricers._dividends import checked_dividends, paid_continuously
from pricers._equity.drops import Drops
from pricers._equity.market import AssetModel, AssetPath
from pricers._kernels.lognormal_prop import lognormal_prop
from pricers._kernels.lognormal_step import lognormal_step
from pricers._units import VOL, warn_if_percent

_FUSED_FROM = 8  # assets, from which one kernel for a single step is faster than two


@dataclass(frozen=True, eq=False)
class Lognormal(AssetModel):
    """Assets that follow dS/S = (rate - dividend) dt + vol dW. Steps are exact on any time grid.

    Args:
        spot: Today's price: one number, or one for each asset.
        vol: The volatility, as a decimal (0.2 is 20% a year): one number, or one for each asset.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`: one for all assets, or one for each.
        correlation: A matrix, an `aad.Correlation`, or one number for every pair. With None, the
            assets are independent. A singular matrix gives prices, but has no Greeks of its own.
    """

    exact = True

    spot: Numeric
    vol: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    correlation: Numeric = None
    _assets: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        each = {
            "spot": checks.numeric("spot", self.spot, above=0, most_dims=1),
            "vol": checks.numeric("vol", self.vol, at_least=0, most_dims=1),
            "dividend": checked_dividends(self.dividend),
        }
        correlation, assets = checked_dependence(self.correlation, lengths(**each), "assets")
        set_checked(self, **each, correlation=correlation, _assets=assets)
        set_checked(self, rate=checked_rate(self.rate))
        warn_if_percent(VOL, vol=self.vol)

    def _of_asset(self, k: int) -> tuple[Numeric, Numeric, Numeric]:
        return of_asset(self.spot, k), of_asset(self.vol, k), of_asset(self.dividend, k)

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, *(self.dividend if isinstance(self.dividend, tuple) else [self.dividend])

    def normals(self, times: Numeric) -> tuple[int, ...]:
        return len(times), self._assets

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        drops = Drops(self.dividend, times)
        return drops.added_to(self._walk(times, z, drops))

    def _walk(self, times: Numeric, z: Numeric, drops: Drops) -> AssetPath:
        """With the prices before any cash dividend on each date."""
        dt = np.diff(times, prepend=0.0)[:, None]
        growth = np.diff(rate_integral(self.rate, times), prepend=0.0)[:, None]
        spot, vol = (np.broadcast_to(x, self._assets) for x in (self.spot, self.vol))
        yields = paid_continuously(self.dividend)
        if isinstance(yields, tuple | Curve):
            income = np.diff(each_integral(yields, times), axis=0, prepend=0.0)
            drift = growth - income - vol * vol / 2 * dt
        else:
            drift = growth - (yields + vol * vol / 2) * dt
        scale = vol * np.sqrt(dt)
        factor = factor_of(self.correlation, self._assets)
        prices = [spot[None]]
        for steps in drops.runs():
            start = drops.after(steps.start, prices[-1][-1])
            prices.append(_prices(start, drift[steps], scale[steps], factor, z[steps]))
        rows = 1 + np.arange(len(times))
        return AssetPath(np.vstack(prices), lambda k: scale[:, k] ** 2, True, rows)


def _prices(spot: Numeric, drift: Numeric, scale: Numeric, factor: Numeric, z: Numeric) -> Numeric:
    """[step, asset], over steps with no cash dividend between them."""
    if wants_likelihood():
        # The spot must enter through the first step's density, not through the prices.
        means = np.vstack([np.log(spot) + drift[0], drift[1:]])
        return np.exp(np.cumsum(aad.gaussian(means, scale, z, factor), axis=0))
    if len(z) == 1 and factor is not None and len(spot) >= _FUSED_FROM:
        return lognormal_step(spot, drift[0], scale[0], factor, z[0]).reshape(1, -1)
    return lognormal_prop(spot, drift, scale, correlated(factor, z))
