"""Options on a lognormal asset, by methods that share nothing with the engines.

QuantLib's barrier formulas overflow at low vols, and it has none for barriers on dates.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve
from scipy.special import log_ndtr

from aad._types import Floats, Numeric
from validation.market import Market, integral

_IMAGES = 60  # each way, between two barriers


def _log_chance_between(low: Floats, high: Floats) -> Floats:
    """Of a standard normal, with its digits kept far out in either tail."""
    low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
    ratio = np.minimum(np.exp(log_ndtr(low) - log_ndtr(high)), 1 - 1e-16)
    return np.asarray(log_ndtr(high) + np.log1p(-ratio))


def knock_out(
    spot: float,
    strike: float,
    expiry: float,
    rate: float,
    vol: float,
    dividend: float,
    kind: str,
    lower: float | None = None,
    upper: float | None = None,
) -> float:
    """With barriers that are watched all the time, by the method of images."""
    floor = -np.inf if lower is None else np.log(lower / spot)
    cap = np.inf if upper is None else np.log(upper / spot)
    money, deviation = np.log(strike / spot), vol * np.sqrt(expiry)
    low, high = (max(money, floor), cap) if kind == "call" else (floor, min(money, cap))
    if low >= high:
        return 0.0
    sources = np.zeros(1)
    if lower is not None and upper is not None:
        sources = 2 * (cap - floor) * np.arange(-_IMAGES, _IMAGES + 1)
    mirrored = 2 * (floor if upper is None else cap) + sources

    def chance(mean: float) -> float:
        """Of ending in the money and never touching a barrier."""
        added, taken = (
            mean * images / deviation**2
            + _log_chance_between(
                (low - images - mean) / deviation, (high - images - mean) / deviation
            )
            for images in (sources, mirrored)
        )
        return float(np.exp(added).sum() - np.exp(taken).sum())

    carry, half = (rate - dividend) * expiry, deviation**2 / 2
    asset = spot * np.exp(-dividend * expiry) * chance(carry + half)
    cash = strike * np.exp(-rate * expiry) * chance(carry - half)
    return float(asset - cash if kind == "call" else cash - asset)


class Integrals(NamedTuple):
    """Each gives its integral from 0 to an array of times."""

    rate: Callable[[Floats], Numeric]
    dividend: Callable[[Floats], Numeric]
    variance: Callable[[Floats], Numeric]

    @classmethod
    def flat(cls, rate: float, vol: float, dividend: float) -> "Integrals":
        return cls(lambda t: rate * t, lambda t: dividend * t, lambda t: vol * vol * t)


def integrals(market: Market, vol: float, rates: Floats) -> Integrals:
    """Of a market, with this vol and these zero rates."""
    flat = Integrals.flat(0.0, vol, market.dividend)
    return flat._replace(rate=partial(integral, market.times, rates))


class SpotRisk(NamedTuple):
    value: float
    delta: float
    gamma: float


def by_quadrature(
    spot: float,
    strike: float,
    expiry: float,
    market: Integrals,
    kind: str,
    dates: Floats,
    *,
    lower: float | None = None,
    upper: float | None = None,
    rebate: float = 0.0,
    exercise: bool = False,
    cell: float | None = None,
) -> SpotRisk:
    """With a knock-out barrier, or a right to exercise, on `dates`.

    It steps back from date to date with the exact normal density of the log price, on even cells
    that move with its mean. Their width, `cell`, should stay fixed under a bump.
    """
    times = np.union1d(dates, [0, expiry])
    variances, rates = market.variance(times), market.rate(times)
    means = rates - market.dividend(times) - variances / 2
    spreads, deviation = np.sqrt(np.diff(variances)), np.sqrt(variances[-1])
    cell = cell or min(spreads.min() / 20, deviation / 300)
    middle = int((7 + deviation) * deviation / cell)
    offsets, sign = cell * np.arange(-middle, middle + 1), 1 if kind == "call" else -1

    def above(level: float, logs: Floats) -> Floats:
        z = np.clip((logs - np.log(level)) / cell, -1, 1)
        return np.asarray(0.5 + z * (1 - np.abs(z) / 2))

    def payoff(logs: Floats) -> Floats:
        return np.asarray(np.maximum(sign * (np.exp(logs) - strike), 0))

    # A call is carried in units of the asset, or the transform's rounding would swamp it.
    tilt = 1.0 if kind == "call" and upper is None else 0.0
    values, unit = payoff(np.log(spot) + means[-1] + offsets), np.exp(tilt * offsets)
    for k in range(len(times) - 1, 0, -1):
        logs = np.log(spot) + means[k] + offsets
        if exercise:
            values = np.maximum(values, payoff(logs))
        elif times[k] <= dates[-1]:
            alive = (1 if lower is None else above(lower, logs)) - (
                0 if upper is None else above(upper, logs)
            )
            values = alive * values + (1 - alive) * rebate
        reach = min(int((8 + spreads[k - 1]) * spreads[k - 1] / cell), middle)
        moves = cell * np.arange(reach, -reach - 1, -1)
        density = np.exp(-((moves / spreads[k - 1]) ** 2) / 2)
        weights = density / density.sum() * np.exp(tilt * moves + rates[k - 1] - rates[k])
        values = fftconvolve(values / unit, weights, "same") * unit

    down, value, up = values[middle - 1 : middle + 2]
    slope, bend = (up - down) / (2 * cell), (up - 2 * value + down) / cell**2
    return SpotRisk(value, slope / spot, (bend - slope) / spot**2)
