"""What a surface that keeps its quotes offers: its errors, its check, and its saved fields."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, plain_copy, warn_at_caller
from calibration._local_vol.check import TRY_THE_BOOTSTRAP, SurfaceCheck, checked, warn_of
from calibration._local_vol.surface import LocalVolSurface
from calibration._market.chains.quotes import OptionQuotes
from calibration._market.rates.curve import loaded_rate, saved_rate

_QUOTED = "expiries", "strikes", "prices", "kinds", "bids", "asks"


class FittedSurface(LocalVolSurface):
    quotes: OptionQuotes  # a subclass declares the fields, in its own order
    converged: bool

    @property
    @abstractmethod
    def model_prices(self) -> Numeric: ...

    @property
    def market_prices(self) -> Numeric:
        """The price of each quote that was fitted."""
        return self.quotes.prices

    @property
    def vol_errors(self) -> Floats:
        """The model's implied vols less the market's, or NaN where a price has none."""
        return self.quotes.vols_of(self.model_prices) - self.quotes.implied_vols

    @cached_property
    def check(self) -> SurfaceCheck:
        """The range of its vols, how many quotes it fits, and its repricing by a second engine."""
        plain = plain_copy(self)
        return checked(plain, self.quotes, plain.model_prices)

    def _require_lengths(self, **counts: int) -> None:
        for name, count in counts.items():
            if (shape := np.shape(getattr(self, name))) != (count,):
                raise ValueError(f"{name} must be a list of {count} numbers, not of shape {shape}")

    def _warn_on_loading(self, method: str, advice: str = TRY_THE_BOOTSTRAP) -> None:
        if self.converged:
            warn_of(self.check, f"saved {method}", advice)
        else:
            warn_at_caller(f"this {method} had not converged when it was saved", RuntimeWarning)

    def _saved_market(self) -> dict[str, Any]:
        rates = {"rate": saved_rate(self.rate), "dividend": saved_rate(self.dividend)}
        quoted = {name: getattr(self.quotes, name) for name in _QUOTED}
        return {"spot": self.spot, **rates, "quotes": quoted}


def loaded_market(spot: Any, rate: Any, dividend: Any, quotes: Any) -> dict[str, Any]:
    """The fields that `_saved_market` wrote, as a `FittedSurface` takes them."""
    if not isinstance(quotes, dict):
        raise ValueError(f"quotes must be an object with named fields, not {quotes!r}")
    market = {"spot": spot, "rate": loaded_rate(rate), "dividend": loaded_rate(dividend)}
    return market | {"quotes": OptionQuotes(**market, **quotes)}
