"""European option quotes on one asset, with the rates that give their forwards."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks, is_recorded, peek, plain_copy, set_checked
from calibration._market.chains.arbitrage import Arbitrage, static_arbitrage
from pricers import Curve, Dividends, black_scholes
from pricers._internal import solve_quotes
from pricers.extend import SIGNS, checked_dividend, checked_rate, discount, prepaid, rate_integral


def plain_rate(rate: Numeric) -> Numeric:
    """Without derivatives, and so without adding to a tape when it is used."""
    plain = plain_copy(rate)
    if isinstance(rate, Curve) and is_recorded(plain.integral(1.0)):
        raise TypeError(f"make {type(rate).__name__} a dataclass, with its numbers in its fields")
    return plain


@dataclass(frozen=True, eq=False, repr=False)
class OptionQuotes:
    """Flat arrays with an entry for each European quote. One value stands for all.

    `prices`, `spot`, `rate` and `dividend` may be recorded values, so
    `dataclasses.replace(quotes, prices=p)` inside a pricer gives the risk to each price. The
    properties are always plain.

    Args:
        spot: Today's price of the asset.
        expiries: The time to each quote's expiry, in years.
        strikes: Each quote's strike, as a price.
        prices: Each option's price, in the currency of the spot.
        kinds: "call" or "put", for all the quotes or for each.
        rate: The continuous interest rate, as a decimal a year, or a `pricers.Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `pricers.Curve`, or cash
            `pricers.Dividends`.
        bids: Each option's bid, likewise, or None.
        asks: Each option's ask, or None.
        set_aside: How many of a file's quotes `read_quotes` left out, by reason.
        date: The day on which it found them to be quoted.
        notes: Sentences on what else it understood.
    """

    spot: Numeric
    expiries: Numeric = field(metadata=checks.FIXED)
    strikes: Numeric = field(metadata=checks.FIXED)
    prices: Numeric
    kinds: Any = "call"
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    bids: Numeric = field(default=None, metadata=checks.FIXED)
    asks: Numeric = field(default=None, metadata=checks.FIXED)
    set_aside: Mapping[str, int] = field(default_factory=dict, kw_only=True, metadata=checks.FIXED)
    date: datetime.date | None = field(default=None, kw_only=True, metadata=checks.FIXED)
    notes: Sequence[str] = field(default=(), kw_only=True, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        kinds = np.asarray(self.kinds)
        for kind in set(kinds.ravel().tolist()):
            checks.choice("kinds", kind, SIGNS)
        if (self.bids is None) != (self.asks is None):
            raise ValueError("give both bids and asks, or neither")
        columns = {
            "expiries": checks.fixed("expiries", self.expiries, above=0, most_dims=1),
            "strikes": checks.fixed("strikes", self.strikes, above=0, most_dims=1),
            "prices": checks.numeric("prices", self.prices, at_least=0, most_dims=1),
            "kinds": kinds.astype("U4"),
        }
        if self.bids is not None:
            for name in "bids", "asks":
                columns[name] = checks.fixed(name, getattr(self, name), at_least=0, most_dims=1)
        shape = checks.broadcast(**columns) or (1,)
        if len(shape) > 1:
            raise ValueError(f"kinds must be one kind or a list, not an array of shape {shape}")
        if not shape[0]:
            raise ValueError("there must be at least one quote")
        set_checked(
            self,
            spot=checks.numeric("spot", self.spot, above=0, most_dims=0),
            rate=checked_rate(self.rate),
            dividend=checked_dividend(self.dividend),
            set_aside=dict(self.set_aside),
            notes=tuple(self.notes),
            **{name: np.broadcast_to(x, shape).copy() for name, x in columns.items()},
        )
        if self.bids is not None:
            checks.require("asks", self.asks, self.asks >= self.bids, "at least its bid")

    @classmethod
    def from_vols(
        cls,
        spot: Numeric,
        expiries: Numeric,
        strikes: Numeric,
        vols: Numeric,
        kinds: Any = "call",
        rate: Numeric = 0.0,
        dividend: Numeric = 0.0,
    ) -> "OptionQuotes":
        """The quotes that have these implied vols.

        Args:
            spot: Today's price of the asset.
            expiries: The time to each quote's expiry, in years.
            strikes: Each quote's strike, as a price.
            vols: Each quote's Black-Scholes vol, as a decimal a year. They may be recorded values.
            kinds: "call" or "put", for all the quotes or for each.
            rate: The continuous interest rate, as a decimal a year, or a `pricers.Curve`.
            dividend: The continuous dividend yield, as a decimal a year, or a `pricers.Curve`, or
                cash `pricers.Dividends`.
        """
        vols = checks.numeric("vols", vols, above=0, most_dims=1)
        checks.broadcast(expiries=expiries, strikes=strikes, vols=vols, kinds=kinds)
        terms = cls(spot, expiries, strikes, np.zeros(vols.shape), kinds, rate, dividend)
        return replace(terms, prices=terms._prices_at(vols))

    def _prices_at(self, vols: Numeric) -> Numeric:
        cash = discount(self.rate, self.expiries)
        forwards = prepaid(self.spot, self.rate, self.dividend, self.expiries) / cash
        calls = self.kinds == "call"  # a put is a call on the strike, paid for with the asset
        received = aad.where(calls, forwards, self.strikes)
        paid = aad.where(calls, self.strikes, forwards)
        return cash * black_scholes(received, paid, 1.0, 0.0, vols * np.sqrt(self.expiries))

    def _vegas_at(self, vols: Numeric) -> Numeric:
        """A vol of 0 stands for none, and has no vega."""
        known, root = peek(vols) > 0, np.sqrt(self.expiries)
        deviations = (vols + ~known) * root
        asset = prepaid(self.spot, self.rate, self.dividend, self.expiries)
        cash = self.strikes * discount(self.rate, self.expiries)
        d1 = np.log(asset / cash) / deviations + deviations / 2
        return known * root * asset * aad.norm_pdf(d1)

    def _plain(self) -> "OptionQuotes":
        rates = {"rate": plain_rate(self.rate), "dividend": plain_rate(self.dividend)}
        return replace(self, spot=peek(self.spot), prices=peek(self.prices), **rates)

    def __len__(self) -> int:
        return len(self.strikes)

    def _zero_rates(self, rate: Numeric) -> Floats:
        """For cash dividends, the yields that give the same forwards."""
        if isinstance(rate, Dividends):
            shares = self.forwards * self.discounts / peek(self.spot)
            return np.asarray(-np.log(shares) / self.expiries)
        return np.asarray(rate_integral(plain_rate(rate), self.expiries) / self.expiries)

    @property
    def discounts(self) -> Floats:
        """Today's value of 1 paid at each quote's expiry."""
        return np.asarray(discount(plain_rate(self.rate), self.expiries))

    @property
    def forwards(self) -> Floats:
        """The asset's forward price for each quote's expiry."""
        rate, dividend = map(plain_rate, (self.rate, self.dividend))
        asset = prepaid(peek(self.spot), rate, dividend, self.expiries)
        return np.asarray(asset / self.discounts)

    @property
    def implied_vols(self) -> Floats:
        """The Black-Scholes vol of each quote, or NaN where its price has none."""
        return self.vols_of(self.prices)

    @property
    def vegas(self) -> Floats:
        """Per unit of vol, at each quote's implied vol. Where there is none, the limit: zero."""
        return np.asarray(self._plain()._vegas_at(np.nan_to_num(self.implied_vols)))

    def vols_of(self, prices: Numeric) -> Floats:
        """The plain implied vols of other prices for these options, or NaN where a price has none.

        Args:
            prices: A model's prices, say, as [..., quote].
        """
        prices = peek(checks.lifted("prices", prices))
        if prices.shape[-1:] != (len(self),):
            raise ValueError(
                f"prices must have one entry for each of the {len(self)} quotes on its last axis, "
                f"not shape {prices.shape}"
            )
        rate, dividend = self._zero_rates(self.rate), self._zero_rates(self.dividend)
        inputs = peek(self.spot), self.strikes, self.expiries, rate, prices, dividend
        x = np.reshape(np.broadcast_arrays(*inputs), (len(inputs), -1))
        calls = np.broadcast_to(self.kinds == "call", prices.shape).ravel()
        return solve_quotes(x, calls)[0].reshape(prices.shape)

    def arbitrage(self) -> list[Arbitrage]:
        """The vertical, butterfly and calendar spreads with a negative price, the largest first."""
        units, moneyness = self.discounts * self.forwards, self.strikes / self.forwards
        mids = peek(self.prices)
        sides = [mids, mids, mids] if self.bids is None else [mids, self.bids, self.asks]
        call_less_put = np.where(self.kinds == "put", 1 - moneyness, 0.0)
        calls = np.array(sides) / units + call_less_put
        return static_arbitrage(self.expiries, moneyness, calls, units)

    def __repr__(self) -> str:
        calls, dates = int((self.kinds == "call").sum()), np.unique(self.expiries)
        when = f"{dates[0]:.4g}" + (f" to {dates[-1]:.4g}" if len(dates) > 1 else "")
        aside = f", {sum(self.set_aside.values())} set aside" if self.set_aside else ""
        return (
            f"OptionQuotes(spot {float(peek(self.spot)):g}, {calls} calls and {len(self) - calls} "
            f"puts, strikes {self.strikes.min():g} to {self.strikes.max():g}, {when} years{aside})"
        )
