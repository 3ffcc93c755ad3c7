"""Option quotes and their readers."""

from calibration._local_vol.market.quotes import OptionQuotes
from calibration._local_vol.market.reader import read_quotes

__all__ = ["OptionQuotes", "read_quotes"]
