"""American quotes, as the European ones of the same vols.

A binomial tree gives the vol at which it matches an American price. The same tree without early
exercise then gives the European price, so most of the tree's own error cancels. The vol needs the
forwards, and put-call parity gives those only from European prices, so the two steps take turns.
"""

from typing import Any, NamedTuple

import numpy as np

import pricers
from aad._internal import collected
from aad.extend import Floats, warn_at_caller
from calibration._market.chains.chain import Given
from calibration._market.chains.forwards import Market, market_of
from calibration._market.chains.parity import paired, parity_misses
from calibration._market.reading import Reading
from calibration._tables.style import settle
from pricers._internal import solve_quotes

STEPS = 100
_MOST_TURNS = 12
_SETTLED = 2e-5  # the relative change in forwards and discount factors at which the turns end
_MATTERS = 0.002  # in vol


class European(NamedTuple):
    """A chain in European prices. They are NaN where an American one gives no vol."""

    rows: Any
    market: Market
    was_american: bool = False


def _vols(rows: Any, market: Market, american: bool) -> Floats:
    rate, dividend = market.zero_rates(rows["expiry"])
    terms = market.spot, rows["strike"], rows["expiry"], rate, rows["price"], dividend
    inputs = np.array(np.broadcast_arrays(*terms))
    return solve_quotes(inputs, rows["kind"] == "call", american, STEPS, threads=None)[0]


def _without_early_exercise(rows: Any, market: Market) -> Any:
    vols = _vols(rows, market, american=True)
    solved = rows[np.isfinite(vols)]
    rate, dividend = market.zero_rates(solved["expiry"])
    terms = market.spot, solved["strike"], solved["expiry"], rate, vols[np.isfinite(vols)], dividend
    premiums = np.full(len(rows), np.nan)
    if len(solved):
        with collected(hold=True):  # the tree's error cancels, and `check_market` judges the rates
            european = pricers.binomial(*terms, solved["kind"], steps=STEPS)
        premiums[np.isfinite(vols)] = np.maximum(solved["price"] - european, 0)
    rows = rows.copy()
    for name in "price", "bid", "ask":
        rows[name] = np.maximum(rows[name] - premiums, 0)
    return rows


def _converted(rows: Any, market: Market, given: Given) -> European:
    times, pairs = np.unique(rows["expiry"]), np.concatenate(paired(rows))
    for _ in range(_MOST_TURNS * bool(len(pairs))):
        trial = rows.copy()
        trial[pairs] = _without_early_exercise(rows[pairs], market)
        if not len(paired(trial)[0]):
            raise ValueError(
                "these look like American options, whose early exercise hides the rate and the "
                "spot from put-call parity; give rate= and spot= (--rate and --spot)"
            )
        before, market = market, market_of(trial, given)
        moves = (np.array(market.zero_rates(times)) - before.zero_rates(times)) * times
        if np.abs(moves).max() < _SETTLED:
            break
    return European(_without_early_exercise(rows, market), market, was_american=True)


def _strains_parity(rows: Any) -> bool:
    """Whether there are enough pairs, far enough from parity, to be worth a trial on trees."""
    calls, puts = paired(rows)
    widths = (rows["ask"] - rows["bid"])[np.concatenate([calls, puts])]
    if len(calls) < 8 or np.isnan(widths).any():
        return False
    return bool(np.quantile(parity_misses(rows), 0.75) > 0.1 * np.median(widths))


def _parity_says(quoted: Any, converted: Any) -> float | None:
    """How many times better the converted prices obey parity than the quoted ones."""
    both = np.isfinite(converted["price"])
    as_quoted, as_converted = parity_misses(quoted[both]), parity_misses(converted[both])
    if len(as_quoted) < 4:
        return None
    return float((np.quantile(as_quoted, 0.75) + 1e-9) / (np.quantile(as_converted, 0.75) + 1e-9))


def _stock_is_american(plain: European, converted: European, reading: Reading) -> bool:
    """Options on a single stock are American, unless their prices or their own vols show that
    someone has already taken out the early exercise."""
    rows, gain = plain.rows, _parity_says(plain.rows, converted.rows)
    if gain is not None and not 0.5 <= gain <= 2:
        return gain > 2
    european = _vols(rows, plain.market, american=False)
    american = _vols(converted.rows, converted.market, american=False)
    matters = np.abs(european - american) > _MATTERS
    if not matters.any():
        reading.say(f"Early exercise would move no vol by more than {100 * _MATTERS:g} points.")
        return False
    if (compared := matters & (rows["own_vol"] > 0)).any():
        own = rows["own_vol"][compared]
        misses = (np.median(np.abs(own / scale - european[compared])) for scale in (1, 100))
        return bool(min(misses) > _MATTERS / 2)
    if gain is None:
        warn_at_caller(
            "these look like options on a single stock, but nothing in their prices shows that "
            "they are American, so they are taken to be European; "
            + settle("exercise", "american", "european")
        )
    return gain is not None


def as_european(rows: Any, given: Given, reading: Reading) -> European:
    """`rows` are a chain's usable ones."""
    plain = European(rows, market_of(rows, given))
    stated = set(rows["exercise"]) - {""}
    exercise = given.exercise or (stated.pop() if len(stated) == 1 else None)
    is_stock = ((rows["venue"] == "us") & (rows["root"] != "")).any()
    if exercise == "european" or np.isfinite(rows["vol"]).any():
        return plain
    if not (exercise or is_stock or _strains_parity(rows)):
        return plain
    converted = _converted(rows, plain.market, given)
    if exercise:
        return converted
    if is_stock:
        return converted if _stock_is_american(plain, converted, reading) else plain
    return converted if (_parity_says(rows, converted.rows) or 0) > 2 else plain
