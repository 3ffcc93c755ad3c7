"""The quotes' prices on a surface, and their implied vols with derivatives to the market.

The fits weigh each quote by its vega. So the weights move with the prices, and Greeks to the
prices must include that.
"""

from typing import Any

import numpy as np

import pricers
from aad.extend import Floats, Numeric
from calibration._market.chains.quotes import OptionQuotes

_NO_VEGA = 1e-12  # of the spot


def plain_quotes(quotes: OptionQuotes) -> OptionQuotes:
    """Without derivatives."""
    if not isinstance(quotes, OptionQuotes):
        raise TypeError(f"quotes must be OptionQuotes, such as read_quotes gives, not {quotes!r}")
    return quotes._plain()


def dupire_prices(quotes: OptionQuotes, market: Any, vol: Any, **grid: Any) -> Numeric:
    """Of the quoted options. `market` has the spot, the rate and the dividend yield."""
    terms = quotes.strikes, quotes.expiries, market.rate, vol, market.dividend, quotes.kinds
    return pricers.dupire(market.spot, *terms, **grid)


def known_vols(plain: OptionQuotes) -> Floats:
    """Each implied vol, or 0 where the price has none or says nothing about it."""
    vols = np.nan_to_num(plain.implied_vols)
    vols[plain._vegas_at(vols) <= _NO_VEGA * plain.spot] = 0
    if not vols.any():
        raise ValueError("no quote has an implied vol: check the spot, the rates and the kinds")
    return vols


def implied_vols(quotes: OptionQuotes, found: Floats) -> Numeric:
    """The vols `found` by `known_vols`, after a Newton step that gives them their derivatives."""
    known = found > 0
    slopes = np.where(known, quotes._plain()._vegas_at(found), np.inf)
    return found + (quotes.prices - quotes._prices_at(np.where(known, found, 1.0))) / slopes
