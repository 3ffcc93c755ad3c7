"""Caplet vols from cap quotes."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import aad
from aad.extend import Floats, Numeric, is_recorded, peek
from calibration._market.rates.black import Options, caplets
from calibration._market.rates.curve import checked_curve
from calibration._market.rates.quotes import VOL_RANGE, InconsistentQuotesError, RateQuotes
from pricers import Curve


def checked_quotes(quotes: RateQuotes) -> RateQuotes:
    if not isinstance(quotes, RateQuotes):
        raise TypeError(f"quotes must be a calibration.RateQuotes, not {quotes!r}")
    return quotes


def _caps_in_order(quotes: RateQuotes) -> NDArray[np.int64]:
    caps = np.flatnonzero(quotes._is_cap)
    return caps[np.argsort(quotes.lengths[caps], kind="stable")]


def caplet_sources(quotes: RateQuotes) -> NDArray[np.int64]:
    """For each caplet of the longest cap, the quote that sets its vol.

    That is its own quote if it has one, and otherwise the shortest cap that holds it.
    """
    caps = _caps_in_order(quotes)
    ends = quotes._in_periods(quotes.lengths[caps])
    sources = caps[np.searchsorted(ends, np.arange(1, ends[-1]), side="right")]
    fixings = quotes._in_periods(quotes.expiries)
    quoted = np.flatnonzero(quotes._is_caplet & (fixings < ends[-1]))
    sources[fixings[quoted] - 1] = quoted
    if idle := [int(cap) for cap in caps if cap not in sources]:
        raise InconsistentQuotesError(
            f"{quotes.names[idle[0]]} is repeated, or other quotes set its caplets; remove it",
            tuple(idle),
        )
    return sources


def stripped_vols(
    curve: Curve,
    quotes: RateQuotes,
    black_vols: Numeric,
    on_misfit: Callable[[InconsistentQuotesError], None],
) -> Numeric:
    """One cap after another on plain numbers, then one node for all of them.

    Where no vol fits a cap and `on_misfit` does not raise, its caplets get the nearer extreme.
    """
    from scipy.optimize import brentq

    caps, sources = _caps_in_order(quotes), caplet_sources(quotes)
    options = caplets(curve, quotes.lengths[caps], np.array(quotes.tenor), quotes.tenor)
    strikes = options.at_the_money() if quotes.strikes is None else quotes.strikes[caps]
    targets = options.price(strikes, black_vols[caps, None], quotes.shift)
    annuities, rates, expiries = map(peek, options)
    shift, found = peek(quotes.shift), peek(black_vols).copy()

    def excess(vol: float, k: int, strike: Floats, target: float) -> float:
        found[caps[k]] = vol
        price = Options(annuities[k], rates, expiries).trial_price(strike, found[sources], shift)
        return float(price - target)

    fits = np.ones(len(caps), dtype=bool)
    for k, (strike, target) in enumerate(zip(peek(strikes), peek(targets), strict=True)):
        error = partial(excess, k=k, strike=strike, target=target)
        low, high = map(error, VOL_RANGE)
        if low < 0 < high:
            found[caps[k]] = brentq(error, *VOL_RANGE, xtol=1e-16)
            continue
        involved = tuple(np.unique(sources[annuities[k] > 0]).tolist())
        others = ", ".join(quotes.names[q] for q in involved if q != caps[k])
        message = (
            f"no caplet vol fits {quotes.names[caps[k]]}: its price is {target:.6g}, but beside "
            f"{others or 'its strike'} it must be between {target + low:.6g} and "
            f"{target + high:.6g}"
        )
        on_misfit(InconsistentQuotesError(message, involved))
        fits[k], found[caps[k]] = False, VOL_RANGE[0] if low >= 0 else VOL_RANGE[1]

    is_stripped = quotes._is_cap[sources]
    cap_of = np.searchsorted(quotes.lengths[caps], quotes.lengths[sources]) * is_stripped

    def spread(levels: Numeric) -> Numeric:
        return np.where(is_stripped, levels[cap_of], black_vols[sources])

    def equations(levels: Numeric) -> Numeric:
        prices = options.price(strikes, spread(levels), quotes.shift)
        return np.where(fits, prices - targets, levels - found[caps])

    if is_recorded(targets, black_vols):
        return spread(aad.implicit.at_root(equations, found[caps]))
    return spread(found[caps])


def _raise(error: Exception) -> None:
    raise error


def strip_caplets(curve: Curve | Numeric, quotes: RateQuotes) -> RateQuotes:
    """Quotes for every caplet of the longest cap, whose vols reprice all the caps.

    The vol is flat from one cap's maturity to the next, but a caplet with a quote of its own keeps
    it. Swaptions are ignored.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        quotes: The `RateQuotes`.
    """
    curve, quotes = checked_curve(curve), checked_quotes(quotes)
    if not quotes._is_cap.any():
        raise ValueError(f"quotes must hold a cap, which has an expiry of 0, not {quotes!r}")
    vols, tenor = stripped_vols(curve, quotes, quotes.black_vols(curve), _raise), quotes.tenor
    expiries = tenor * np.arange(1, len(vols) + 1)
    return RateQuotes(expiries, tenor, vols, tenor=tenor, shift=quotes.shift)
