"""The small parts that our own models are made of, for yours. See docs/extending.md."""

from pricers._curves import (
    checked_rate,
    checked_rates,
    discount,
    each_integral,
    mean_decay,
    rate_integral,
    zero_rate,
)
from pricers._dependence import checked_dependence, correlated, factor_of
from pricers._dividends import checked_dividend, paid_continuously, prepaid
from pricers._interfaces import SIDES, SIGNS
from pricers._pillars import flat_between, pillars_of
from pricers._portfolio import combined, single_trades
from pricers._rates.market import periods_in
from pricers._units import HAZARD, RATE, SPREAD, VOL, warn_if_percent

__all__ = [
    "HAZARD",
    "RATE",
    "SIDES",
    "SIGNS",
    "SPREAD",
    "VOL",
    "checked_dependence",
    "checked_dividend",
    "checked_rate",
    "checked_rates",
    "combined",
    "correlated",
    "discount",
    "each_integral",
    "factor_of",
    "flat_between",
    "mean_decay",
    "paid_continuously",
    "periods_in",
    "pillars_of",
    "prepaid",
    "rate_integral",
    "single_trades",
    "warn_if_percent",
    "zero_rate",
]
