"""Heston's model, with a variance step whose pathwise Greeks are stable.

Euler's step is v + ... + xi √v dW. The slope of √v has no bound near 0, and where Feller's
condition 2 kappa theta >= xi² fails, paths keep going there. The pathwise Greeks then have no
variance, and come out as 1e12 for 40.

The default step draws the next variance from a law that has the exact mean and variance, stays
positive, and has a bounded slope. A lognormal would do, but it has twice the true skewness, and so
needs many steps. `_relative_change` bends its exponent to mend that.
"""

from dataclasses import dataclass

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked, wants_likelihood
from pricers._curves import mean_decay
from pricers._equity.drops import Drops
from pricers._equity.euler import StockModel
from pricers._equity.market import AssetPath
from pricers._units import VARIANCE, VOL_OF_VOL, warn_if_percent

_LEAST_VARIANCE = 1e-12  # so that its root has a slope and its steps a density
_LEAST_XI = 1e-8  # likewise
_LEAST_TIME = 1e-30  # likewise, for a date that is today
_FADING = 0.5
_STEPS_IN_A_YEAR, _EULER_STEPS = 100, 252

#: The log prices from today on, and the variance of each step's change in them.
Walk = tuple[list[Numeric], list[Numeric]]


def _relative_change(ratio: Numeric, z: Numeric) -> Numeric:
    """A draw above -1, with mean 0 and variance `ratio`: exp(s z - bend z²/2), scaled, less 1.

    For a standard normal z, the mean of that exponential is exp(s² / 2(1 + bend)) / √(1 + bend).
    The mean of its square follows by doubling s and bend, and the two fix s. A bend of ratio / 2
    gives the skewness of the true law. It fades out where the variance is near 0 and the ratio is
    large, since the plain lognormal has the quieter Greeks there.
    """
    bend = 0.5 * ratio / (1 + _FADING * ratio) ** 2
    once, twice = 1 + bend, 1 + 2 * bend
    spread = (aad.log1p(ratio) - 0.5 * aad.log1p(bend * bend / twice)) * twice  # s² / (1 + bend)
    log_mean = 0.5 * (spread - aad.log1p(bend))
    return aad.expm1((aad.sqrt(spread * once) - 0.5 * bend * z) * z - log_mean)


def _draw(mean: Numeric, scale: Numeric, z: Numeric, likelihood: bool) -> Numeric:
    return aad.gaussian(mean, scale, z) if likelihood else mean + scale * z


@dataclass(frozen=True, eq=False)
class Heston(StockModel):
    """One asset whose variance follows dv = kappa (theta - v) dt + xi √v dW.

    More steps make the price more exact, and the Greeks to the variance's parameters noisier. At
    ten years or more with xi near 1, those have heavy tails on any fine grid, and some runs warn of
    it.

    Args:
        spot: Today's price of the asset.
        v0: Today's variance: 0.04 is a vol of 20%.
        kappa: The speed at which the variance reverts, per year.
        theta: The long-run variance.
        xi: The vol of the variance.
        rho: The correlation of the price's Brownian motion with the variance's.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`.
        steps_per_year: The number of time steps in a year. With None, a path of T years takes 100
            √T steps and at least 32, or with "euler" 252 a year.
        scheme: With "moments", each step draws a positive variance with the exact mean and
            variance. With "euler", a negative v counts as zero in every coefficient. Euler's
            pathwise Greeks fail once xi² is well above 2 kappa theta.
    """

    spot: Numeric
    v0: Numeric
    kappa: Numeric
    theta: Numeric
    xi: Numeric
    rho: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    steps_per_year: int | None = None
    scheme: str = "moments"

    def __post_init__(self) -> None:
        euler = checks.choice("scheme", self.scheme, ("moments", "euler")) == "euler"
        if euler and self.steps_per_year is None:
            set_checked(self, steps_per_year=_EULER_STEPS)
        super().__post_init__()
        check = checks.Fields(self)
        check.number("v0", "kappa", "theta", "xi", at_least=0)
        check.number("rho", at_least=-1, at_most=1)
        warn_if_percent(VARIANCE, v0=self.v0, theta=self.theta)
        warn_if_percent(VOL_OF_VOL, xi=self.xi)

    @property
    def stochastic_vol(self) -> bool:
        return True

    def density(self, horizon: Numeric) -> Numeric:
        if self.steps_per_year is not None:
            return self.steps_per_year
        # Finer steps on a long path would make the Greeks noisier for little gain in the price.
        return np.maximum(_STEPS_IN_A_YEAR * np.sqrt(horizon), self.LEAST_STEPS) / horizon

    def step_normals(self) -> tuple[int, ...]:
        return (2,)

    def normals_with(self, own: Numeric) -> Numeric:
        if self.scheme == "euler":
            return own
        (price, other), apart = own.T, np.sqrt(1 - self.rho**2)
        pair = self.rho * price + apart * other, apart * price - self.rho * other
        return np.stack(pair, axis=1)

    def walk(self, grid: Numeric, z: Numeric, drops: Drops) -> AssetPath:
        walk = self._euler_walk if self.scheme == "euler" else self._matched_walk
        logs, variances = walk(np.diff(grid), self.carries(grid), drops, z)
        prices, rows = np.exp(aad.array(logs))[:, None], np.arange(1, len(grid))
        return AssetPath(prices, lambda _: aad.array(variances), True, rows)

    def _matched_walk(self, dt: Numeric, carries: Numeric, drops: Drops, z: Numeric) -> Walk:
        dt = np.maximum(dt, _LEAST_TIME)
        # Given v, the next variance has the mean kept v + pull, and the variance per_v v + floor.
        share = mean_decay(self.kappa * dt)
        kept, lasting = np.exp(-self.kappa * dt), share * dt
        pull = self.theta * self.kappa * lasting + _LEAST_VARIANCE * dt
        xi = self.xi + _LEAST_XI
        per_v, floor = xi**2 * kept * lasting, xi**2 * pull * lasting / 2
        # The variance integrated over the step has the mean lasting v + rest.
        rest = self.theta * (dt - lasting) + _LEAST_VARIANCE * dt
        apart, likelihood = np.sqrt(1 - self.rho**2), wants_likelihood()

        logs, variances, v = [np.log(self.spot)], [], self.v0
        for k, (z1, z2) in enumerate(z):
            mean, variance = kept[k] * v + pull[k], per_v[k] * v + floor[k]
            surprise = mean * _relative_change(variance / (mean * mean), z1)
            # The price shares the variance's own shock, scaled to have the step's variance.
            expected = lasting[k] * v + rest[k]
            shared = self.rho * aad.sqrt(expected / variance) * surprise
            variances.append(aad.maximum(expected + surprise * (dt[k] / 2), expected / 4))
            drifted = drops.log_after(k, logs[-1]) + (carries[k] - 0.5 * variances[-1]) + shared
            # Given the variance's path, the price is normal. Likelihood ratios need no more.
            logs.append(_draw(drifted, apart * aad.sqrt(variances[-1]), z2, likelihood))
            v = mean + surprise
        return logs, variances

    def _euler_walk(self, steps: Numeric, carries: Numeric, drops: Drops, z: Numeric) -> Walk:
        own, shared = self.xi * np.sqrt(1 - self.rho**2), self.xi * self.rho
        logs, variances, v = [np.log(self.spot)], [], self.v0
        likelihood = wants_likelihood()
        for k, (dt, carry, (z1, z2)) in enumerate(zip(steps, carries, z, strict=True)):
            positive = aad.maximum(v, _LEAST_VARIANCE)
            variances.append(positive * dt)
            spread = aad.sqrt(variances[-1])
            mean = drops.log_after(k, logs[-1]) + (carry - variances[-1] / 2)
            logs.append(_draw(mean, spread, z1, likelihood))
            shock = logs[-1] - mean if likelihood else spread * z1
            mean = v + (self.theta - positive) * (self.kappa * dt) + shared * shock
            v = _draw(mean, own * spread, z2, likelihood)
        return logs, variances
