"""Correlated lognormal assets."""

from dataclasses import dataclass, field

import numpy as np

import aad
from aad import _checks as checks
from aad._simulation.likelihood import wants_likelihood
from aad._types import Numeric
from pricers._curves import checked_rate, rate_integral
from pricers._dependence import checked_dependence, correlated, factor_of, lengths
from pricers._equity.market import EquityModel, Scenario
from pricers._interfaces import set_checked
from pricers._kernels.lognormal_prop import lognormal_prop
from pricers._kernels.lognormal_step import lognormal_step
from pricers._units import RATE, VOL, warn_if_percent

_FUSED_FROM = 8  # assets, from which one kernel for a single step is faster than two


@dataclass(frozen=True, eq=False)
class Lognormal(EquityModel):
    """Assets that follow dS/S = (rate - dividend) dt + vol dW. Steps are exact on any time grid.

    `spot`, `vol` and `dividend` are each one number or one for each asset. `rate` is continuous,
    per year, or a `DiscountCurve`. `correlation` is a matrix, an `aad.Correlation`, or one number
    for every pair; without it the assets are independent.
    """

    _exact = True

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
            "dividend": checks.numeric("dividend", self.dividend, most_dims=1),
        }
        correlation, assets = checked_dependence(self.correlation, lengths(**each), "assets")
        set_checked(
            self, **each, rate=checked_rate(self.rate), correlation=correlation, _assets=assets
        )
        warn_if_percent(VOL, vol=self.vol)
        warn_if_percent(RATE, dividend=self.dividend)

    def _normals(self, times: Numeric) -> tuple[int, ...]:
        return len(times), self._assets

    def _scenario(self, times: Numeric, z: Numeric) -> Scenario:
        dt = np.diff(times, prepend=0.0)[:, None]
        growth = np.diff(rate_integral(self.rate, times), prepend=0.0)[:, None]
        spot, vol = (np.broadcast_to(x, self._assets) for x in (self.spot, self.vol))
        drift, scale = growth - (self.dividend + vol * vol / 2) * dt, vol * np.sqrt(dt)
        factor = factor_of(self.correlation, self._assets)
        if wants_likelihood():
            # The spot must enter through the first step's density, not through the prices.
            means = np.vstack([np.log(spot) + drift[0], drift[1:]])
            prices = np.exp(np.cumsum(aad.gaussian(means, scale, z, factor), axis=0))
        elif len(times) == 1 and factor is not None and self._assets >= _FUSED_FROM:
            prices = lognormal_step(spot, drift[0], scale[0], factor, z[0])
        else:
            prices = lognormal_prop(spot, drift, scale, correlated(factor, z))
        rows = 1 + np.arange(len(times))
        return Scenario(np.vstack([spot, prices]), lambda k: scale[:, k] ** 2, True, rows)
