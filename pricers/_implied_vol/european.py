"""European implied vols: the bounds, the solver of csrc/trees/black_spread.c, and its twin."""

import math

import numpy as np

import aad
from aad.extend import Floats, Numeric
from pricers._binding.options import black_spreads


def black_spread_twin(moneyness: float, time_value: float) -> float:
    """vol * sqrt(expiry), for a time value in units of the discounted sqrt(forward * strike)."""
    from scipy.special import erfcx

    x = abs(moneyness)
    s = max(x / math.sqrt(-2 * math.log(time_value)), time_value * math.sqrt(2 * math.pi))
    for _ in range(100):
        h, t = x / s, s / 2
        twice = erfcx((h - t) / math.sqrt(2)) - erfcx((h + t) / math.sqrt(2))
        miss = math.log(twice / 2 / time_value) - (h * h + t * t) / 2
        s -= miss * twice * math.sqrt(math.pi / 2)
    return float(s)


def european_bounds(puts: Floats) -> tuple[Floats, Floats]:
    """A put's prices at zero and at infinite vol. `puts` is [input, option], as for the tree."""
    spot, strike, expiry, rate, _, dividend = puts
    asset, cash = spot * np.exp(-dividend * expiry), strike * np.exp(-rate * expiry)
    return np.maximum(cash - asset, 0.0), cash


def european_vols(prices: Floats, puts: Floats, threads: int) -> Floats:
    """For prices strictly within their bounds."""
    spot, strike, expiry, rate, _, dividend = puts
    lower, upper = european_bounds(puts)
    # The log of a rounded ratio would lose the digits that a short option near the money needs.
    distance = np.log1p(np.abs(spot - strike) / np.minimum(spot, strike))
    moneyness = np.copysign(distance, spot - strike) + (rate - dividend) * expiry
    scale = np.sqrt(spot) * np.sqrt(strike) * np.exp(-(rate + dividend) * expiry / 2)
    quotes = np.array([moneyness, prices - lower, upper - prices, scale])
    return np.asarray(black_spreads(quotes, threads) / np.sqrt(expiry))


def european_gradient(puts: Numeric) -> Numeric:
    """The Black-Scholes put's, [input, option]."""
    spot, strike, expiry, rate, vol, dividend = puts
    asset, cash = spot * np.exp(-dividend * expiry), strike * np.exp(-rate * expiry)
    spread = vol * np.sqrt(expiry)
    d1 = np.log(asset / cash) / spread + spread / 2
    short, long = asset * aad.norm_cdf(-d1), cash * aad.norm_cdf(spread - d1)
    vega = asset * aad.norm_pdf(d1) * np.sqrt(expiry)
    by_expiry = vega * vol / (2 * expiry) + dividend * short - rate * long
    return np.stack([-short / spot, long / strike, by_expiry, -expiry * long, vega, expiry * short])


def european_hessian(puts: Floats) -> Floats:
    directions = np.broadcast_to(np.eye(6)[:, None], (*puts.shape, 6))
    tangents: Floats = european_gradient(aad.Dual(puts, directions)).tangent
    return np.moveaxis(tangents, -1, 0)
