"""Options on asset prices. Times are in years, and `asset` is a position in the model's list."""

from dataclasses import dataclass

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked
from pricers._equity.market import AssetScenario
from pricers._interfaces import ASSETS, SIGNS, Product

_ON_EXPIRY = 3e-4  # of the expiry: a last date this near it stays on it under a bump


class Option(Product):
    """What the options share: a `strike`, a `kind`, and mostly an `expiry` and one `asset`."""

    markets = (ASSETS,)

    strike: Numeric
    kind: str

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIGNS)
        check, own = checks.Fields(self), vars(self)
        check.number("strike")
        if "expiry" in own:
            check.number("expiry", at_least=0)
        if "width" in own:
            check.number("width", at_least=0)
        if "cash" in own:
            check.number("cash")
        if "weights" in own:
            check.numbers("weights")
        if "asset" in own:
            set_checked(self, asset=checks.integer("asset", own["asset"], 0))

    def dates(self) -> Numeric:
        return np.atleast_1d(vars(self)["expiry"])

    def present_value(self, scenario: AssetScenario) -> Numeric:
        return self._payoff(scenario) * scenario.discount(-1)

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        """What it pays on its last date."""
        raise NotImplementedError

    def _moneyness(self, price: Numeric) -> Numeric:
        return price - self.strike if self.kind == "call" else self.strike - price

    def _exercised(self, price: Numeric) -> Numeric:
        return aad.maximum(self._moneyness(price), 0.0)


class DatedOption(Option):
    """An option that may have `times`, on which it is watched or exercised, up to its expiry."""

    expiry: Numeric
    times: Numeric

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.Fields(self).schedule("times", at_least=0)
        if (times := self.times) is not None:
            in_time = np.append(times[:-1], times[-1] * (1 - _ON_EXPIRY)) <= self.expiry
            checks.require("times", times, in_time, "no later than the expiry")

    def dates(self) -> Numeric:
        """A last date on the expiry is the expiry, and moves with it."""
        if self.times is None:
            return super().dates()
        on_expiry = self.times[-1] >= self.expiry * (1 - _ON_EXPIRY)
        return np.append(self.times[:-1] if on_expiry else self.times, self.expiry)


def require_asset(asset: int, count: int) -> None:
    if asset >= count:
        raise ValueError(f"asset is {asset}, but the model has {count} assets")


def prices_of(prices: Numeric, asset: int) -> Numeric:
    """One asset's, from prices[row, asset]."""
    require_asset(asset, prices.shape[1])
    return prices[:, asset]


def _final_prices(scenario: AssetScenario, weights: Numeric) -> Numeric:
    prices = scenario.prices[scenario.rows[-1]]
    if weights.ndim and len(weights) != len(prices):
        raise ValueError(f"weights is for {len(weights)} assets, but the model has {len(prices)}")
    return prices


@dataclass(frozen=True, eq=False)
class EuropeanOption(Option):
    """A call or a put on one asset.

    Args:
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        kind: "call" or "put".
        asset: Which of the model's assets it is written on, counted from 0.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    asset: int = 0

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        return self._exercised(prices_of(scenario.prices, self.asset)[scenario.rows[-1]])


@dataclass(frozen=True, eq=False)
class BasketOption(Option):
    """A call or a put on a weighted sum of the assets.

    Args:
        weights: The units of each asset. They may be negative: [1, -1] with a strike of 0 is an
            exchange option.
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        kind: "call" or "put".
    """

    weights: Numeric
    strike: Numeric
    expiry: Numeric
    kind: str = "call"

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        weights = np.atleast_1d(self.weights)
        return self._exercised(_final_prices(scenario, weights) @ weights)


@dataclass(frozen=True, eq=False)
class BestOfOption(Option):
    """A call or a put on the highest weighted price.

    Args:
        strike: The strike, in the units of the weighted prices.
        expiry: The time to expiry, in years.
        kind: "call" or "put".
        weights: The factor on each asset's price. Weights of 1 / spot compare returns.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    weights: Numeric = 1.0

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        return self._exercised(np.max(_final_prices(scenario, self.weights) * self.weights))


@dataclass(frozen=True, eq=False)
class AsianOption(Option):
    """A call or a put on the average of one asset's prices.

    Args:
        strike: The strike, as a price.
        times: The increasing times of the fixings, in years. It pays at the last.
        kind: "call" or "put".
        average: "arithmetic" or "geometric".
        asset: Which of the model's assets it is written on, counted from 0.
    """

    strike: Numeric
    times: Numeric
    kind: str = "call"
    average: str = "arithmetic"
    asset: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("average", self.average, ("arithmetic", "geometric"))
        set_checked(self, times=checks.increasing("times", self.times, at_least=0))

    def dates(self) -> Numeric:
        return self.times

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        prices = prices_of(scenario.prices, self.asset)[scenario.rows]
        geometric = self.average == "geometric"
        return self._exercised(np.exp(np.log(prices).mean()) if geometric else prices.mean())


@dataclass(frozen=True, eq=False)
class DigitalOption(Option):
    """Pays cash if the asset ends above the strike (a call) or below it (a put).

    Args:
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        kind: "call" or "put".
        cash: The amount that it pays.
        width: The range of prices over which the jump is smoothed, as pathwise Greeks need. See
            `aad.smooth_step`.
        asset: Which of the model's assets it is written on, counted from 0.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    cash: Numeric = 1.0
    width: Numeric = 0.0
    asset: int = 0

    def _payoff(self, scenario: AssetScenario) -> Numeric:
        price = prices_of(scenario.prices, self.asset)[scenario.rows[-1]]
        return self.cash * aad.smooth_step(self._moneyness(price), self.width)
