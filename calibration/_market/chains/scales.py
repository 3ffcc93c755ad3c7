"""Figures that are not in the spot's unit: strikes times 1,000, and premiums in coins."""

from typing import Any

import numpy as np

from calibration._market.chains.chain import Chain, Given, groups
from calibration._market.chains.forwards import zero_rates
from calibration._market.chains.strikes import IN_THOUSANDTHS
from calibration._tables.table import Table

_FARTHEST = 5  # times the spot, for the median strike


def _steepest(rows: Any) -> float:
    """How fast prices move with the strike, leaving out the steepest tenth as noise. Near the money
    that is about a half, if the two have one unit."""
    rows = rows[rows["price"] > 0]
    smile = groups(rows, ("expiry", "kind")) if len(rows) else np.zeros(0)
    order = np.lexsort((rows["strike"], smile))
    rises, widths = np.diff(rows["price"][order]), np.diff(rows["strike"][order])
    within = (np.diff(smile[order]) == 0) & (widths > 0)
    return float(np.quantile(np.abs(rises[within] / widths[within]), 0.9)) if within.any() else 1.0


def _median(values: Any) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _coin_forwards(rows: Any, spot: float | None) -> Any:
    """The file's own, or from parity in coins: call - put = 1 - strike / forward."""
    forwards = rows["forward"].copy()
    for expiry in np.unique(rows["expiry"][np.isnan(forwards) & (rows["expiry"] > 0)]):
        own = rows[(rows["expiry"] == expiry) & (rows["price"] > 0)]
        calls, puts = own[own["kind"] == "call"], own[own["kind"] == "put"]
        strikes, i, j = np.intersect1d(calls["strike"], puts["strike"], return_indices=True)
        implied = strikes / (1 - calls["price"][i] + puts["price"][j]).clip(1e-9)
        forwards[np.isnan(forwards) & (rows["expiry"] == expiry)] = _median(implied)
    forwards = np.where(np.isnan(forwards), spot or rows["spot"], forwards)
    if np.isnan(forwards).all():
        raise ValueError(
            "the premiums are in coins, but nothing gives the coin's price; give --spot"
        )
    return forwards


def _is_in_coins(rows: Any, spot: float | None, tables: list[Table]) -> bool:
    """A premium in coins is a part of the forward, so it is small however large the strike."""
    rows = rows[rows["price"] > 0]
    if not len(rows) or np.quantile(rows["price"], 0.9) > min(2, _median(rows["strike"]) / 100):
        return False
    if (rows["venue"] == "coin").any() or any(x.matches("mark iv") for x in tables):
        return bool(_median(rows["price"]) < _median(rows["strike"]) / 1000)
    # With no other sign, the options in the money must be worth about their gain, in coins.
    gains = (1 - rows["strike"] / (spot or rows["spot"])) * np.where(rows["kind"] == "put", -1, 1)
    inside = (gains > 0.02) & (gains < 1)
    return bool(inside.sum() > 2 and 0.9 < np.median(rows["price"][inside] / gains[inside]) < 10)


def to_spot_unit(chain: Chain, given: Given, tables: list[Table]) -> None:
    rows = chain.rows
    if _is_in_coins(rows, given.spot, tables):
        rows["forward"] = _coin_forwards(rows, given.spot)
        rows["rate"] = np.nan_to_num(rows["rate"])  # the exchange does not discount
        if np.array_equal(rows["spot"], rows["forward"], equal_nan=True):
            rows["spot"] = np.nan
        rates = rows["rate"] if given.rate is None else zero_rates(given.rate, rows["expiry"])
        for name in "price", "bid", "ask":
            rows[name] *= rows["forward"] * np.exp(-rates * rows["expiry"])
        chain.reading.say("Premiums are in coins, and are converted at each expiry's forward.")
    spots = given.spot or np.fmax(rows["spot"], rows["forward"])
    ratios = rows["strike"] / np.where(spots > 0, spots, np.nan)
    ratio, any_near = _median(ratios), ((ratios > 0.7) & (ratios < 1.4)).any()
    if np.isnan(ratio):  # there is no spot
        is_scaled = any(x.matches("strike price") for x in tables) and _steepest(rows) < 0.0015
    else:
        is_scaled = 1000 / _FARTHEST < ratio < 1000 * _FARTHEST
    if is_scaled:
        rows["strike"] /= 1000
        chain.reading.say(IN_THOUSANDTHS)
    elif len(rows) > 2 and not any_near and (ratio > _FARTHEST or ratio < 1 / _FARTHEST):
        raise ValueError(
            f"the median strike is {ratio:.3g} times the spot, so the two are not of one asset or "
            "not in one unit. Check the spot (--spot), or if the strikes are parts of it, say so "
            "(--columns moneyness=HEADING)"
        )
