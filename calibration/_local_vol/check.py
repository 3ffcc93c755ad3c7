"""Whether a fitted surface can be used, whatever its optimiser reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

import pricers
from aad import AccuracyWarning, ConvergenceError
from aad._internal import as_usual, collected
from aad.extend import Floats, warn_at_caller
from calibration._local_vol.surface import LocalVolSurface
from calibration._local_vol.vols import known_vols, plain_quotes
from calibration._market.chains.quotes import OptionQuotes

#: Local vols may be this far above the highest implied vol, and this far below the lowest.
_ABOVE, _BELOW = 5.0, 25.0
_LEAST_INSIDE = 0.75
_MOST_WIDE_MISSES = 0.1
#: As parts of a quote's implied vol: what stands in for half of a spread that it lacks, a wide
#: miss, and the most by which two engines may differ.
_NEAR, _WIDE, _REPRICED = 0.025, 0.1, 0.005
_LEAST_VEGA = 0.02  # of spot * sqrt(expiry): nearer to 0, an error in vol says little
_REPRICED_EXPIRIES = 3
_GRIDS = (401, 200), (2001, 800)  # the second is for a gap that may be the first one's own error
_SAMPLES = 33  # strikes at each time

TRY_THE_BOOTSTRAP = "Try the bootstrap: calibration.fit_local_vol, or --method bootstrap"


@dataclass(frozen=True)
class SurfaceCheck:
    """What a local vol fit finds when it checks itself. Vols are decimals.

    `lowest_vol` and `highest_vol` are the range of the local vol over the quoted strikes and times.
    `inside` is the share of the quotes that it prices between their bid and ask, or, without those,
    within 2.5% of their vol. `repricing_error` is the largest gap, in vol, between the backward PDE
    and `model_prices` on a sample of the quotes. `problems` has a phrase for each test that fails.
    """

    lowest_vol: float
    highest_vol: float
    inside: float
    repricing_error: float
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


class _Market(NamedTuple):
    """Plain quotes, with their implied vols, or 0, and the vegas that turn prices into vols."""

    quotes: OptionQuotes
    vols: Floats
    vegas: Floats


def _vol_range(surface: LocalVolSurface, market: _Market) -> tuple[float, float]:
    """At and between the expiries: across all the strikes, and more finely near the money."""
    quotes = market.quotes
    expiries, first = np.unique(quotes.expiries, return_index=True)
    across = np.geomspace(quotes.strikes.min(), quotes.strikes.max(), _SAMPLES)
    deviations = np.median(market.vols[market.vols > 0]) * np.sqrt(expiries)
    middles = expiries - np.diff(expiries, prepend=0.0) / 2
    vols = []
    forwards = quotes.forwards[first]
    for forward, deviation, *times in zip(forwards, deviations, middles, expiries, strict=True):
        near = forward * np.exp(deviation * np.linspace(-1, 1, _SAMPLES))
        vols.append(surface.local_vol(np.append(across, near), np.array(times)[:, None]))
    return float(np.min(vols)), float(np.max(vols))


def _shares(market: _Market, prices: Floats) -> tuple[float, float]:
    """Of the quotes that have a vol: those inside their spreads, and those far outside."""
    quotes, whole = market.quotes, market.vols * market.vegas
    low, high = quotes.prices - _NEAR * whole, quotes.prices + _NEAR * whole
    if quotes.bids is not None:
        has_spread = quotes.asks > quotes.bids
        low, high = np.where(has_spread, quotes.bids, low), np.where(has_spread, quotes.asks, high)
    outside, known = np.maximum(low - prices, prices - high), market.vols > 0
    return float(np.mean(outside[known] <= 0)), float(np.mean((outside > _WIDE * whole)[known]))


def _sample(market: _Market) -> Iterator[int]:
    """At a few expiries, the quotes nearest to the forward and to a deviation either side of it."""
    quotes, known = market.quotes, np.flatnonzero(market.vols)
    expiries = quotes.expiries[known]
    deviations = market.vols[known] * np.sqrt(expiries)
    moneyness = np.log(quotes.strikes / quotes.forwards)[known] / deviations
    dates = np.unique(expiries)
    spread_out = np.quantile(dates, np.linspace(0, 1, _REPRICED_EXPIRIES), method="lower")
    for date in np.unique(spread_out):
        own = expiries == date
        yield from {known[own][np.argmin(np.abs(moneyness[own] - z))] for z in (-1, 0, 1)}


def _repricing_errors(surface: LocalVolSurface, market: _Market, prices: Floats) -> Floats:
    """[quote], in vol. It is 0 for those that are not in the sample."""
    quotes, errors = market.quotes, np.zeros(len(prices))
    for k in _sample(market):
        terms = quotes.strikes[k], quotes.expiries[k], quotes.rate, surface, quotes.dividend
        option = partial(pricers.finite_difference, quotes.spot, *terms, str(quotes.kinds[k]))
        for nodes, steps in _GRIDS:
            with collected(hold=True):  # the gap itself says how far the engine can be trusted
                errors[k] = abs(option(nodes=nodes, steps=steps) - prices[k]) / market.vegas[k]
            if errors[k] <= _REPRICED * market.vols[k]:
                break
    return errors


@as_usual()
def checked(surface: LocalVolSurface, quotes: OptionQuotes, prices: Floats) -> SurfaceCheck:
    """Of a plain surface, and the `prices` that its own engine gives for the quotes."""
    quotes = plain_quotes(quotes)
    vols = known_vols(quotes)
    least_vegas = _LEAST_VEGA * quotes.spot * np.sqrt(quotes.expiries)
    market = _Market(quotes, vols, np.maximum(quotes._vegas_at(vols), least_vegas))
    lowest, highest = _vol_range(surface, market)
    inside, wide = _shares(market, prices)
    errors = _repricing_errors(surface, market, prices)

    problems, implied = [], vols[vols > 0]
    if not implied.min() / _BELOW <= lowest <= highest <= _ABOVE * implied.max():
        problems.append(
            f"its local vol runs from {lowest:.1%} to {highest:.1%}, where the implied vols "
            f"run from {implied.min():.1%} to {implied.max():.1%}"
        )
    if inside < _LEAST_INSIDE:
        where = "inside their spreads" if quotes.bids is not None else "within 2.5% of their vols"
        problems.append(f"it prices only {inside:.0%} of the quotes {where}")
    elif wide > _MOST_WIDE_MISSES:
        problems.append(f"it misses {wide:.0%} of the quotes by over a tenth of their vols")
    if not (errors <= _REPRICED * vols).all():
        problems.append(
            f"the forward and the backward PDE price a quote on it {100 * errors.max():.2g} vol "
            "points apart"
        )
    return SurfaceCheck(lowest, highest, inside, float(errors.max()), tuple(problems))


def warn_of(check: SurfaceCheck, method: str, advice: str = TRY_THE_BOOTSTRAP) -> None:
    if not check.ok:
        problems = "; ".join(check.problems)
        warn_at_caller(f"the {method} cannot be trusted: {problems}. {advice}", AccuracyWarning)


def report_unsettled(problem: str, has_greeks: bool, advice: str = "") -> None:
    """The implicit function theorem holds only at a solution, so Greeks make it an error."""
    advice = advice and f". {advice}"
    if has_greeks:
        raise ConvergenceError(f"{problem}; until it does, it has no Greeks{advice}")
    warn_at_caller(problem + advice, RuntimeWarning)
