"""A chain's spot, rate and dividend yield: as given, else from its columns, else by parity.

The file's spot may be of another time than its quotes, as in a Cboe file saved overnight. If that
would make most of the yields absurd, the spot that the quotes imply replaces it.
"""

from typing import Any, NamedTuple

import numpy as np

from aad._internal import collected
from aad.extend import Floats, Numeric, warn_at_caller
from calibration._market.chains.chain import Given
from calibration._market.chains.parity import pairs_by_expiry, parity_rates
from calibration._market.reading import Reading
from pricers import Curve, DiscountCurve
from pricers.extend import discount

_SAME_DAY = 1.1  # the most by which the spots of one day's rows may differ
STATED, PARITY = "as stated", "from the forwards"


def zero_rates(rate: Numeric, times: Floats) -> Floats:
    """Of one rate or a curve. Times that are not after today get a day's."""
    if not isinstance(rate, Curve):
        return np.full(len(times), rate)
    times = np.where(times > 0, times, 1 / 365)
    return np.asarray(-np.log(rate.discount(times)) / times)


class Market(NamedTuple):
    spot: float
    rate: Numeric
    dividend: Numeric
    sources: dict[str, str | None]  # of each of those; None if nothing gave it

    def zero_rates(self, times: Floats) -> tuple[Floats, Floats]:
        return zero_rates(self.rate, times), zero_rates(self.dividend, times)

    def report(self, times: Floats, reading: Reading) -> None:
        if self.sources["rate"] is None:
            warn_at_caller(
                "no rate is given, and too few calls and puts share a strike for put-call parity "
                "to give one, so it is taken as 0; give rate= and dividend= (--rate and --dividend)"
            )
        said = []
        for name in "rate", "dividend":
            rates = zero_rates(getattr(self, name), np.unique(times))
            level = f"{'about ' * bool(np.ptp(rates) > 5e-5)}{round(np.median(rates), 4) + 0:.2%}"
            said.append(f"{level}, {self.sources[name] or 'since nothing gives it'}")
        reading.say("The rate is {}. The dividend yield is {}.".format(*said))
        if self.sources["spot"] == PARITY:
            reading.say(
                "No spot is stated that suits the quotes, so it is the first discounted forward."
            )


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


def _is_resampled(rate: Numeric) -> bool:
    """A file's quotes keep any other curve only at their expiries, so that it can be saved."""
    return isinstance(rate, Curve) and not isinstance(rate, DiscountCurve)


def _stated(rows: Any, given: Given) -> tuple[float | None, Numeric, Numeric]:
    """By the user or in the columns. None for what neither states."""
    times = np.unique(rows["expiry"])
    rate, dividend = (
        DiscountCurve(times, zero_rates(x, times)) if _is_resampled(x) else x
        for x in (given.rate, given.dividend)
    )
    if dividend is None and not np.isfinite(rows["forward"]).any():
        dividend = _curve(_by_expiry(rows, "dividend"), times[-1])
    if rate is None:
        implied = {t: -np.log(factor) / t for t, factor in _by_expiry(rows, "discount").items()}
        rate = _curve(_by_expiry(rows, "rate") | implied, times[-1])
    return given.spot or _column_spot(rows), rate, dividend


def _is_stale(rows: Any, dividend: Numeric) -> bool:
    """Whether a small gap between the spot and the forwards takes a huge yield to close."""
    times = np.unique(rows["expiry"])
    yields = np.abs(zero_rates(dividend or 0.0, times))
    return bool(np.median(yields) > 0.5 and yields[0] * times[0] < 0.05)


def market_of(rows: Any, given: Given) -> Market:
    stated = _stated(rows, given)
    with collected(hold=True):  # a wild curve blames its units, but `check_market` finds the cause
        found = stated if all(x is not None for x in stated) else _from_forwards(rows, *stated)
        if stated[2] is None and not given.spot_is_firm and _is_stale(rows, found[2]):
            found = _from_forwards(rows, None, *stated[1:])
    sources = {
        name: None if x is None else STATED if x is own else PARITY
        for name, own, x in zip(("spot", "rate", "dividend"), stated, found, strict=True)
    }
    spot, rate, dividend = (0.0 if x is None else x for x in found)
    return Market(spot, rate, dividend, sources)


def _from_forwards(
    rows: Any, spot: float | None, rate: Numeric, dividend: Numeric
) -> tuple[float, Numeric, Numeric]:
    """The three, with each that is None filled in if the forwards can give it."""
    last = float(rows["expiry"].max())
    pairs = pairs_by_expiry(rows)
    if rate is None:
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
    if dividend is None:
        shares = {t: forward * discount(known, t) / spot for t, forward in forwards.items()}
        dividend = _curve({t: -np.log(x) / t for t, x in shares.items()}, last)
    return spot, rate, dividend
