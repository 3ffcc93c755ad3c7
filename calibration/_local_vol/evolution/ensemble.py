"""The result of an evolutionary fit."""

from dataclasses import asdict, dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from aad._internal import Workers
from aad.extend import Floats, Numeric, checks
from calibration._local_vol.check import SurfaceCheck, checked
from calibration._local_vol.evolution.objective import FINE, Pricer, vega_weights
from calibration._local_vol.evolution.optimiser.population import History, losses_of
from calibration._local_vol.evolution.price_range import Price, PriceRange, price_range
from calibration._local_vol.evolution.splines import Basis, BSplineSurface
from calibration._market.chains.quotes import OptionQuotes
from calibration._market.rates.curve import saved_rate
from calibration._saved import save_model
from pricers import Product

KIND = "local-vol-ensemble"


@dataclass(frozen=True, eq=False, repr=False)
class LocalVolEnsemble:
    """Local vol surfaces that fit the same quotes, from `fit_evolutionary`. The best is first.

    Each of the `members` is a model for `pricers.monte_carlo`, and a `vol` for the PDE pricers.
    `member_prices` is [member, quote]. `history` has the `best`, `mean` and `deviation` of the
    losses at the start, after each of the `generations`, and then after each round of the polish.
    """

    quotes: OptionQuotes
    members: tuple[BSplineSurface, ...]
    member_prices: Floats
    delta: float
    history: History
    generations: int

    @classmethod
    def _of(
        cls,
        quotes: OptionQuotes,
        basis: Basis,
        coefficients: Floats,
        delta: float,
        history: History,
        generations: int,
        workers: Workers,
    ) -> "LocalVolEnsemble":
        market = quotes.spot, quotes.rate, quotes.dividend
        members = [BSplineSurface(*market, table, basis) for table in coefficients]
        prices = Pricer(quotes, basis, FINE).on(workers, coefficients)
        order = losses_of(vega_weights(quotes) * (prices - quotes.prices)).argsort(kind="stable")
        ranked = tuple(members[k] for k in order)
        return cls(quotes, ranked, prices[order], delta, history, generations)

    @property
    def best(self) -> BSplineSurface:
        """The member with the least loss."""
        return self.members[0]

    @property
    def model_prices(self) -> Floats:
        """Of the quotes, under the best member."""
        return np.asarray(self.member_prices[0])

    @property
    def market_prices(self) -> Floats:
        """The price of each quote that was fitted."""
        return np.asarray(self.quotes.prices)

    @property
    def losses(self) -> Floats:
        """Each member's mean vega-weighted error, which is in units of vol."""
        return losses_of(vega_weights(self.quotes) * (self.member_prices - self.market_prices))

    @property
    def converged(self) -> bool:
        """Whether every member's loss is at most `delta`."""
        return bool(self.losses[-1] <= self.delta)

    @cached_property
    def check(self) -> SurfaceCheck:
        """Of the best member: its range of vols, its fit, and its repricing by a second engine."""
        return checked(self.best, self.quotes, self.model_prices)

    def local_vol(self, strike: Numeric, time: Numeric) -> Numeric:
        """The best member's local vol.

        Args:
            strike: The asset's price, or an array of prices.
            time: The time in years, or an array of times.
        """
        return self.best.local_vol(strike, time)

    def bands(self, strike: Numeric, time: Numeric, coverage: float = 1.0) -> tuple[Floats, Floats]:
        """The lower and upper local vol over the members, at each point.

        Args:
            strike: The asset's price, or an array of prices.
            time: The time in years, or an array of times.
            coverage: The share of the members that lie within the band. 0.9 gives the 5% and 95%
                quantiles.
        """
        tail = (1 - checks.fixed("coverage", coverage, at_least=0, at_most=1, most_dims=0)) / 2
        strike, time = checks.fixed("strike", strike), checks.fixed("time", time)
        vols = [member.local_vol(strike, time) for member in self.members]
        lower, upper = np.quantile(vols, [tail, 1 - tail], axis=0)
        return lower, upper

    def price_range(self, product: Product | Price, **options: Any) -> PriceRange:
        """The upper and lower price over the members, their gap, and the models that give them.

        Args:
            product: A product, which is simulated on the same paths under each member. Or a
                function from a member to a price, by any method.
            **options: The keywords of `pricers.monte_carlo`.
        """
        return price_range(self.members, product, options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the members and the quotes as JSON, for `load_model`.

        Args:
            path: The file to write, whole or not at all.
        """
        names = "spot", "expiries", "strikes", "prices", "kinds", "bids", "asks", "set_aside"
        rates = {name: saved_rate(getattr(self.quotes, name)) for name in ("rate", "dividend")}
        date = {"date": self.quotes.date and self.quotes.date.isoformat()}
        fields = {
            "quotes": {name: getattr(self.quotes, name) for name in names} | rates | date,
            "basis": asdict(self.best._basis),
            "coefficients": [member.coefficients for member in self.members],
            "delta": self.delta,
            "history": self.history._asdict(),
            "generations": self.generations,
        }
        save_model(path, KIND, fields)

    def __repr__(self) -> str:
        best, worst = 100 * self.losses[[0, -1]]
        return (
            f"LocalVolEnsemble({len(self.members)} members on {len(self.quotes)} quotes, errors "
            f"{best:.3g} to {worst:.3g} vol points, delta {100 * self.delta:.3g}"
            f"{'' if self.converged else ', NOT converged'})"
        )
