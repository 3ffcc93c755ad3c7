"""A chain's spot, rate and dividend yield: as given, else from its columns, else by parity."""

import warnings
from typing import Any

import numpy as np

from aad._types import Numeric
from calibration._local_vol.market.parity import pairs_by_expiry, parity_rates
from pricers import DiscountCurve
from pricers._curves import discount

_SAME_DAY = 1.1  # the most by which the spots of one day's rows may differ


def _by_expiry(rows: Any, name: str) -> dict[float, float]:
    given = rows[np.isfinite(rows[name])]
    expiries = np.unique(given["expiry"]).tolist()
    return {t: float(np.median(given[name][given["expiry"] == t])) for t in expiries}


def _curve(rates: dict[float, float], last: float) -> Numeric:
    """One number if that will do, and None for no rates. The last holds on to the expiry `last`."""
    if len(set(rates.values())) < 2:
        return next(iter(rates.values()), None)
    rates = dict(sorted(({last: rates[max(rates)]} | rates).items()))
    return DiscountCurve(list(rates), list(rates.values()))


def _column_spot(rows: Any) -> float | None:
    spots = rows["spot"][np.isfinite(rows["spot"])]
    if len(spots) and spots.max() > _SAME_DAY * spots.min():
        raise ValueError(
            f"the spots run from {spots.min():g} to {spots.max():g}, but the quotes must be of one "
            "asset on one day"
        )
    return float(np.median(spots)) if len(spots) else None


def market_of(
    rows: Any, spot: float | None, rate: Numeric, dividend: Numeric
) -> tuple[float, Numeric, Numeric]:
    """The three, with each that is None filled in."""
    last = float(rows["expiry"].max())
    spot = spot or _column_spot(rows)
    if dividend is None and not np.isfinite(rows["forward"]).any():
        dividend = _curve(_by_expiry(rows, "dividend"), last)
    if rate is None:
        implied = {t: -np.log(factor) / t for t, factor in _by_expiry(rows, "discount").items()}
        rate = _curve(_by_expiry(rows, "rate") | implied, last)
    if spot is not None and rate is not None and dividend is not None:
        return spot, rate, dividend

    pairs, rate_is_open = pairs_by_expiry(rows), rate is None
    if rate_is_open:
        rate = _curve(parity_rates(pairs), last)
    known = 0.0 if rate is None else rate
    forwards = {t: each.forward(discount(known, t)) for t, each in pairs.items()}
    forwards |= _by_expiry(rows, "forward")
    if wrong := [t for t, forward in forwards.items() if not forward > 0]:
        raise ValueError(f"put-call parity gives no positive forward at {wrong[0]:.4g} years")
    if spot is not None and dividend is not None and forwards:  # which leaves the rate no freedom
        growth = {t: forward / (spot * discount(dividend, t)) for t, forward in forwards.items()}
        return spot, _curve({t: np.log(x) / t for t, x in growth.items()}, last), dividend
    if spot is None:
        if not forwards:
            raise ValueError(
                "the spot is not stated, and no call and put share a strike; give spot= (--spot)"
            )
        first = min(forwards)
        income = 1.0 if dividend is None else discount(dividend, first)
        spot = float(forwards[first] * discount(known, first) / income)
    if rate is None:
        warnings.warn(
            "no rate is given, and too few calls and puts share a strike for put-call parity to "
            "give one, so it is taken as 0; give rate= and dividend= (--rate and --dividend)",
            stacklevel=4,
        )
    if dividend is None:
        shares = {t: forward * discount(known, t) / spot for t, forward in forwards.items()}
        dividend = _curve({t: -np.log(x) / t for t, x in shares.items()}, last)
    return spot, known, 0.0 if dividend is None else dividend
