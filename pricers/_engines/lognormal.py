"""Closed forms for options on lognormal assets."""

from typing import Any

import numpy as np

import aad
from aad.extend import Numeric
from pricers._black_scholes import black_scholes
from pricers._curves import discount, rate_integral
from pricers._dependence import of_asset
from pricers._equity.lognormal import Lognormal
from pricers._interfaces import SIGNS

_FAR, _NO_ROOM = 40.0, 1e-9  # standard deviations


def _asset(model: Lognormal, k: int, expiry: Numeric) -> tuple[Numeric, Numeric]:
    """Today's value of the asset delivered at `expiry`, and its vol."""
    spot, vol, dividend = model._of_asset(k)
    return spot * discount(dividend, expiry), vol


def european(model: Lognormal, option: Any) -> Numeric:
    asset, vol = _asset(model, option.asset, option.expiry)
    cash = option.strike * discount(model.rate, option.expiry)
    return black_scholes(asset, cash, option.expiry, 0.0, vol, kind=option.kind)


def digital(model: Lognormal, option: Any) -> Numeric:
    asset, vol = _asset(model, option.asset, option.expiry)
    bond, spread = discount(model.rate, option.expiry), vol * np.sqrt(option.expiry)
    above = aad.norm_cdf(np.log(asset / (option.strike * bond)) / spread - spread / 2)
    return option.cash * bond * (above if option.kind == "call" else 1 - above)


def pair_correlation(model: Lognormal) -> Numeric:
    if isinstance(model.correlation, aad.Correlation):
        return model.correlation.matrix[1, 0]
    return 0.0 if model.correlation is None else model.correlation


def exchange(model: Lognormal, option: Any) -> Numeric:
    """Margrabe's formula, with the first-order term in the strike, which is 0 until bumped."""
    sign, expiry = SIGNS[option.kind], option.expiry
    got = int(np.argmax(sign * option.weights))
    (long, a), (short, b) = _asset(model, got, expiry), _asset(model, 1 - got, expiry)
    long, short = long * abs(option.weights[got]), short * abs(option.weights[1 - got])
    vol = np.sqrt(a * a + b * b - 2 * a * b * pair_correlation(model))
    lead = np.log(long / short) - (a * a - b * b) * expiry / 2
    exercised = aad.norm_cdf(lead / (vol * np.sqrt(expiry)))
    strike = sign * option.strike * discount(model.rate, expiry)
    return black_scholes(long, short, expiry, 0.0, vol) - strike * exercised


def geometric_asian(model: Lognormal, option: Any) -> Numeric:
    """A geometric mean of lognormal prices is lognormal too."""
    spot, vol, dividend = model._of_asset(option.asset)
    times, count = option.times, len(option.times)
    drifts = rate_integral(model.rate, times) - rate_integral(dividend, times) - vol**2 * times / 2
    later = np.arange(count, 0, -1) / count  # the share of the dates that feel each step
    duration = np.diff(times, prepend=0.0) @ later**2
    forward = spot * np.exp(drifts.mean() + vol**2 * duration / 2)
    undiscounted = black_scholes(forward, option.strike, duration, 0.0, vol, kind=option.kind)
    return discount(model.rate, times[-1]) * undiscounted


def _log_chance_between(low: Numeric, high: Numeric) -> Numeric:
    """Of a standard normal, with its digits kept far out in either tail."""
    from scipy.special import log_ndtr

    if low > 0:
        low, high = -high, -low
    return log_ndtr(high) + np.log(-np.expm1(log_ndtr(low) - log_ndtr(high)))


def barrier(model: Lognormal, option: Any) -> Numeric:
    """Watched all the time, under flat rates. By the reflection principle, the paths that touch
    the barrier and come back weigh as much as paths that start from the spot's mirror image."""
    asset, vol = _asset(model, option.asset, option.expiry)
    cash = option.strike * discount(model.rate, option.expiry)
    spot, spread = of_asset(model.spot, option.asset), vol * np.sqrt(option.expiry)
    # Distances are from the spot, in standard deviations of the log price.
    wall, money = np.log(option.barrier / spot) / spread, np.log(option.strike / spot) / spread
    drift = np.log(asset / cash) / spread + money
    far = _FAR + abs(drift) + spread + 2 * abs(wall)
    low, high = (money, far) if option.kind == "call" else (-far, money)
    is_up = option._side > 0
    low, high = (low, aad.minimum(high, wall)) if is_up else (aad.maximum(low, wall), high)

    def paying(mean: Numeric) -> Numeric:
        """The chance of ending between low and high, without touching the barrier."""
        direct = _log_chance_between(low - mean, high - mean)
        mirrored = _log_chance_between(low - mean - 2 * wall, high - mean - 2 * wall)
        return np.exp(direct) - np.exp(2 * mean * wall + mirrored)

    knock_out = 0.0 * spot
    if (wall > 0 if is_up else wall < 0) and high - low > _NO_ROOM:
        gain = asset * paying(drift + spread / 2) - cash * paying(drift - spread / 2)
        knock_out = SIGNS[option.kind] * gain
    return knock_out if option.style.endswith("out") else european(model, option) - knock_out
