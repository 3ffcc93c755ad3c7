"""Option quotes and their readers."""

from calibration._local_vol.market.quotes import OptionQuotes

__all__ = ["OptionQuotes"]
