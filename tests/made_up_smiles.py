"""Chains from Gatheral and Jacquier's SSVI surface, which has no arbitrage until a test adds it."""

from dataclasses import replace

import numpy as np

from calibration import OptionQuotes

HOUR = 1 / 8760
USUAL = 0.02, 0.08, 0.25, 0.5, 1, 2
DEVIATIONS = np.linspace(-3, 2, 15)


def chain(expiries=USUAL, at=DEVIATIONS, vol=0.2, rho=-0.7, spread=0.0, edit=None, **market):
    """Quotes `at` these deviations from the forward. `edit(years, at)` is added to their vols."""
    years, at = (x.ravel() for x in np.meshgrid(np.array(expiries, float), at, indexing="ij"))
    market = {"spot": 100.0, "rate": 0.03, "dividend": 0.01} | market
    variance = vol**2 * years
    moneyness = at * np.sqrt(variance)
    x = 1.1 * moneyness / np.sqrt(variance * (1 + variance))
    vols = vol * np.sqrt((1 + rho * x + np.sqrt((x + rho) ** 2 + 1 - rho**2)) / 2)
    forwards = OptionQuotes(expiries=years, strikes=1.0, prices=0.0, **market).forwards
    quotes = OptionQuotes.from_vols(
        expiries=years,
        strikes=forwards * np.exp(moneyness),
        vols=vols + (edit(years, at) if edit else 0),
        kinds=np.where(at < 0, "put", "call"),
        **market,
    )
    if not spread:
        return quotes
    half = spread * quotes.vegas / 2
    return replace(quotes, bids=np.maximum(quotes.prices - half, 0), asks=quotes.prices + half)


def share_inside(fit):
    prices = fit.model_prices
    return np.mean((fit.quotes.bids <= prices) & (prices <= fit.quotes.asks))
