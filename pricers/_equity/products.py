"""Options on asset prices. Times are in years, and `asset` is a position in the model's list."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import aad
from aad import _checks as checks
from aad._types import Numeric
from pricers._equity.market import EquityProduct, Scenario
from pricers._interfaces import SIGNS, set_checked


class Option(EquityProduct):
    """What the options share: a `strike`, a `kind`, and mostly an `expiry` and one `asset`."""

    strike: Numeric
    kind: str

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIGNS)
        set_checked(self, strike=checks.numeric("strike", self.strike, most_dims=0))
        own = vars(self)
        for name in own.keys() & {"expiry", "width"}:
            set_checked(self, **{name: checks.numeric(name, own[name], at_least=0, most_dims=0)})
        if "weights" in own:
            set_checked(self, weights=checks.numeric("weights", own["weights"], most_dims=1))
        if "asset" in own:
            set_checked(self, asset=checks.integer("asset", own["asset"], 0))

    def _dates(self) -> Numeric:
        return np.atleast_1d(vars(self)["expiry"])

    def _moneyness(self, price: Numeric) -> Numeric:
        return price - self.strike if self.kind == "call" else self.strike - price

    def _exercised(self, price: Numeric) -> Numeric:
        return aad.maximum(self._moneyness(price), 0.0)


def prices_of(scenario: Scenario, asset: int) -> Numeric:
    """One asset's prices on every row."""
    if asset >= scenario.prices.shape[1]:
        raise ValueError(f"asset is {asset}, but the model has {scenario.prices.shape[1]} assets")
    return scenario.prices[:, asset]


def _final_prices(scenario: Scenario, weights: Numeric) -> Numeric:
    prices = scenario.prices[scenario.rows[-1]]
    if weights.ndim and len(weights) != len(prices):
        raise ValueError(f"weights is for {len(weights)} assets, but the model has {len(prices)}")
    return prices


@dataclass(frozen=True, eq=False)
class EuropeanOption(Option):
    """A call or a put on one asset."""

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    asset: int = 0

    def _payoff(self, scenario: Scenario) -> Numeric:
        return self._exercised(prices_of(scenario, self.asset)[scenario.rows[-1]])


@dataclass(frozen=True, eq=False)
class BasketOption(Option):
    """A call or a put on a weighted sum of the assets.

    Weights may be negative: weights [1, -1] with strike 0 is an exchange option.
    """

    weights: Numeric
    strike: Numeric
    expiry: Numeric
    kind: str = "call"

    def _payoff(self, scenario: Scenario) -> Numeric:
        weights = np.atleast_1d(self.weights)
        return self._exercised(_final_prices(scenario, weights) @ weights)


@dataclass(frozen=True, eq=False)
class BestOfOption(Option):
    """A call or a put on the highest weighted price. Weights of 1 / spot compare returns."""

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    weights: Numeric = 1.0

    def _payoff(self, scenario: Scenario) -> Numeric:
        return self._exercised(np.max(_final_prices(scenario, self.weights) * self.weights))


@dataclass(frozen=True, eq=False)
class AsianOption(Option):
    """A call or a put on the "arithmetic" or "geometric" `average` of the prices at `times`."""

    strike: Numeric
    times: Numeric
    kind: str = "call"
    average: str = "arithmetic"
    asset: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("average", self.average, ("arithmetic", "geometric"))
        set_checked(self, times=checks.increasing("times", self.times, at_least=0))

    def _dates(self) -> Numeric:
        return self.times

    def _payoff(self, scenario: Scenario) -> Numeric:
        prices = prices_of(scenario, self.asset)[scenario.rows]
        geometric = self.average == "geometric"
        return self._exercised(np.exp(np.log(prices).mean()) if geometric else prices.mean())


@dataclass(frozen=True, eq=False)
class DigitalOption(Option):
    """Pays `cash` if the asset ends above the strike (a call) or below it (a put).

    For pathwise Greeks, smooth it over a `width` in units of the price: see `aad.smooth_step`.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    cash: Numeric = 1.0
    width: Numeric = 0.0
    asset: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        set_checked(self, cash=checks.numeric("cash", self.cash, most_dims=0))

    def _payoff(self, scenario: Scenario) -> Numeric:
        price = prices_of(scenario, self.asset)[scenario.rows[-1]]
        return self.cash * aad.smooth_step(self._moneyness(price), self.width)


@dataclass(frozen=True, eq=False)
class Payoff(EquityProduct):
    """Your own payoff. `fn(x)` gets the prices x[time, asset], and is paid at `times[-1]`.

    `times` are increasing. `fn` returns a number or an array. It is called once, so it must branch
    with `aad.where` and `aad.maximum`, not with `if`.
    """

    times: Numeric
    fn: Callable[[Numeric], Numeric]

    def __post_init__(self) -> None:
        checks.function("fn", self.fn)
        set_checked(self, times=checks.increasing("times", self.times, at_least=0))

    def _dates(self) -> Numeric:
        return self.times

    def _payoff(self, scenario: Scenario) -> Numeric:
        return checks.lifted("the result of fn", self.fn(scenario.prices[scenario.rows]))
