"""The quotes' implied vols and vegas, with their derivatives to the market.

The fits weigh each quote by its vega. So the weights move with the prices, and Greeks to the
prices must include that.
"""

from dataclasses import replace

import numpy as np

import aad
from aad.extend import Floats, Numeric, peek
from calibration._market.chains.quotes import OptionQuotes, _plain_rate
from pricers.extend import discount, prepaid

_NO_VEGA = 1e-12  # of the spot


def plain_quotes(quotes: OptionQuotes) -> OptionQuotes:
    """Without derivatives."""
    if not isinstance(quotes, OptionQuotes):
        raise TypeError(f"quotes must be OptionQuotes, such as read_quotes gives, not {quotes!r}")
    rates = {"rate": _plain_rate(quotes.rate), "dividend": _plain_rate(quotes.dividend)}
    return replace(quotes, spot=peek(quotes.spot), prices=peek(quotes.prices), **rates)


def vegas_at(quotes: OptionQuotes, vols: Numeric) -> Numeric:
    """Per unit of vol. A vol of 0 stands for none, and has no vega."""
    known, root = peek(vols) > 0, np.sqrt(quotes.expiries)
    deviations = (vols + ~known) * root
    asset = prepaid(quotes.spot, quotes.rate, quotes.dividend, quotes.expiries)
    cash = quotes.strikes * discount(quotes.rate, quotes.expiries)
    return known * root * asset * aad.norm_pdf(np.log(asset / cash) / deviations + deviations / 2)


def known_vols(plain: OptionQuotes) -> Floats:
    """Each implied vol, or 0 where the price has none or says nothing about it."""
    vols = np.nan_to_num(plain.implied_vols)
    vols[vegas_at(plain, vols) <= _NO_VEGA * plain.spot] = 0
    if not vols.any():
        raise ValueError("no quote has an implied vol: check the spot, the rates and the kinds")
    return vols


def implied_vols(quotes: OptionQuotes, found: Floats) -> Numeric:
    """The vols `found` by `known_vols`, after a Newton step that gives them their derivatives."""
    known = found > 0
    slopes = np.where(known, vegas_at(plain_quotes(quotes), found), np.inf)
    return found + (quotes.prices - quotes._prices_at(np.where(known, found, 1.0))) / slopes
