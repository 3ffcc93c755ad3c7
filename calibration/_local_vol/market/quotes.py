"""The quotes that the local vol fits take."""

from calibration._market.chains.quotes import OptionQuotes, _plain_rate, black_prices

__all__ = ["OptionQuotes", "_plain_rate", "black_prices"]
