"""The Black-Scholes formula."""

import numpy as np

import aad
from aad.extend import Numeric, checks
from pricers._curves import zero_rate
from pricers._dividends import refuse_cash
from pricers._interfaces import SIGNS
from pricers._units import warn_of_market


def black_scholes(
    spot: Numeric,
    strike: Numeric,
    expiry: Numeric,
    rate: Numeric,
    vol: Numeric,
    dividend: Numeric = 0.0,
    kind: str = "call",
) -> Numeric:
    """The price of a European call or put. Arrays broadcast.

    At zero time, vol, spot or strike, the price and its first derivatives are the formula's limits.

    Args:
        spot: Today's price of the asset.
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        vol: The volatility, as a decimal: 0.2 is 20% a year.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`.
        kind: "call" or "put".
    """
    sign = SIGNS[checks.choice("kind", kind, SIGNS)]
    refuse_cash(dividend)
    named = {"spot": spot, "strike": strike, "expiry": expiry, "vol": vol}
    named = {name: checks.numeric(name, x, at_least=0) for name, x in named.items()}
    for name, x in {"rate": rate, "dividend": dividend}.items():
        named[name] = checks.numeric(name, zero_rate(x, named["expiry"]))
    checks.broadcast(**named)
    spot, strike, expiry, vol, rate, dividend = named.values()
    warn_of_market(vol, rate, dividend)

    asset, cash = spot * np.exp(-dividend * expiry), strike * np.exp(-rate * expiry)
    spread = vol * np.sqrt(expiry)
    ordinary = (spread > 0) & (asset > 0) & (cash > 0)
    with np.errstate(all="ignore"):  # the limit below replaces whatever is not finite here
        d1 = np.log(asset / cash) / spread + spread / 2
        price = sign * (asset * aad.norm_cdf(sign * d1) - cash * aad.norm_cdf(sign * (d1 - spread)))
    if ordinary is np.True_:
        return price
    # Exactly at the money, the price leaves zero in proportion to the spread, so vega is not zero.
    time_value = aad.where(asset == cash, asset * spread * aad.norm_pdf(0.0), 0.0)
    return aad.where(ordinary, price, aad.maximum(sign * (asset - cash), 0.0) + time_value)
