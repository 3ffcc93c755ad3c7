"""The small parts that our own models are made of, for yours. See docs/extending.md.

Attributes:
    SIGNS: A dict with 1 for "call" and -1 for "put".
    SIDES: A dict with 1 for "payer" and -1 for "receiver".
    RATE: For `warn_if_percent`, the unit of interest rates and dividend yields.
    SPREAD: That of credit spreads.
    HAZARD: That of default intensities.
    VOL: That of volatilities.
    VARIANCE: That of variances.
    VOL_OF_VOL: That of a variance's own volatility.
"""

from pricers._curves import (
    checked_rate,
    checked_rates,
    discount,
    each_integral,
    mean_decay,
    rate_integral,
    zero_rate,
)
from pricers._dependence import checked_dependence, correlated, factor_of, lengths, of_asset
from pricers._dividends import checked_dividend, checked_dividends, paid_continuously, prepaid
from pricers._equity.drops import Drops
from pricers._equity.euler import SteppedModel, StockModel
from pricers._interfaces import SIDES, SIGNS
from pricers._pde.credit.survival import DefaultModel
from pricers._pillars import counted_back, flat_between, pillars_of
from pricers._portfolio import combined, single_trades
from pricers._rates.market import periods_in
from pricers._units import HAZARD, RATE, SPREAD, VARIANCE, VOL, VOL_OF_VOL, warn_if_percent

__all__ = [
    "HAZARD",
    "RATE",
    "SIDES",
    "SIGNS",
    "SPREAD",
    "VARIANCE",
    "VOL",
    "VOL_OF_VOL",
    "DefaultModel",
    "Drops",
    "SteppedModel",
    "StockModel",
    "checked_dependence",
    "checked_dividend",
    "checked_dividends",
    "checked_rate",
    "checked_rates",
    "combined",
    "correlated",
    "counted_back",
    "discount",
    "each_integral",
    "factor_of",
    "flat_between",
    "lengths",
    "mean_decay",
    "of_asset",
    "paid_continuously",
    "periods_in",
    "pillars_of",
    "prepaid",
    "rate_integral",
    "single_trades",
    "warn_if_percent",
    "zero_rate",
]
