"""The local vol fits, beside QuantLib's Andreasen-Huge interpolation.

That has a free vol for every quote, so it fits more closely, and it does not smooth.
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import aad
import calibration
import pricers
from benchmarks.measure import require_same, timed
from benchmarks.suites.evolution import noisy_quotes

DATA = Path(__file__).parents[2] / "examples" / "data"
MARKETS = {
    "spx-1995-10": (590, 0.06, 0.0262),
    "spx-2004-03-02": (1149.1, 0.01, 0.016),
    "spx-2004-04-05": (1150.57, 0.01, 0.016),
}


def _andreasen_huge(quotes):
    """A function that fits the quotes and returns their prices.

    QuantLib's times are dates, so each expiry moves to a whole day. It keeps its forward, discount
    factor and total variance, and so its prices.
    """
    import QuantLib as ql

    today, count = ql.Date(2, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    days = np.maximum(np.rint(365 * quotes.expiries), 1)
    dates, first = [today + int(day) for day in days], np.unique(days, return_index=True)[1]

    def curve(factors):
        knots = [today, *(dates[k] for k in first)], [1.0, *factors[first]]
        return ql.YieldTermStructureHandle(ql.DiscountCurve(*knots, count))

    curves = curve(quotes.discounts), curve(quotes.discounts * quotes.forwards / quotes.spot)
    sides = [ql.Option.Call if kind == "call" else ql.Option.Put for kind in quotes.kinds]
    vols = quotes.implied_vols * np.sqrt(quotes.expiries * 365 / days)
    spreads = vols * np.sqrt(days / 365)
    black = map(ql.blackFormula, sides, quotes.strikes, quotes.forwards, spreads, quotes.discounts)
    require_same("QuantLib", "the quotes' prices", list(black), quotes.prices, 1e-9 * quotes.spot)
    options = ql.CalibrationSet()
    for side, strike, date, vol in zip(sides, quotes.strikes, dates, vols, strict=True):
        option = ql.VanillaOption(ql.PlainVanillaPayoff(side, strike), ql.EuropeanExercise(date))
        options.push_back((option, ql.SimpleQuote(vol)))
    spot = ql.QuoteHandle(ql.SimpleQuote(quotes.spot))
    method = ql.AndreasenHugeVolatilityInterpl

    def fit():
        surface = method(options, spot, *curves, method.CubicSpline, method.CallPut)
        return np.array(list(map(surface.optionPrice, days / 365, quotes.strikes, sides)))

    return fit


def _line(report, what, quotes, prices, seconds):
    """Returns the median error in vol points. A price with no vol has an infinite error."""
    errors = 100 * np.abs(quotes.vols_of(prices) - quotes.implied_vols)
    errors[np.isnan(errors)] = np.inf
    sizes = f"median {np.median(errors):.2g} and worst {errors.max():.2g} vol points"
    report.line(what, f"{seconds:.2f} s, {sizes}")
    return np.median(errors)


def _peer(report, quotes, repeats):
    fit, prices = _andreasen_huge(quotes), []
    (seconds,) = timed(lambda: prices.append(fit()), repeats=repeats)
    _line(report, "  QuantLib's Andreasen-Huge", quotes, prices[0], seconds)


def local_vol_spline_kernel(report):
    """Coleman, Li and Wang's three sets of 24 calls. Those of 2004 hold arbitrage."""
    slowest = 0.0
    for name, market in MARKETS.items():
        quotes = calibration.read_quotes(DATA / f"{name}.csv", *market)
        fit = partial(calibration.fit_spline_kernel, quotes)
        prices, (seconds,) = fit().model_prices, timed(fit, repeats=5)
        _line(report, name, quotes, prices, seconds)
        _peer(report, quotes, repeats=5)
        slowest = max(slowest, seconds)
    report.ratio("the slowest, seconds", slowest, at_most=1)


def _index_chain(expiries=50, strikes=100):
    """Made up: noisy SSVI smiles from two days to three years, with spreads of 0.2 vol points."""
    years = np.repeat(np.geomspace(2 / 365, 3, expiries), strikes)
    variance = 0.04 * years
    moneyness = np.tile(np.linspace(-6, 2.5, strikes), expiries) * np.sqrt(variance)
    x = 1.1 * moneyness / np.sqrt(variance * (1 + variance))
    vols = 0.2 * np.sqrt((1 - 0.7 * x + np.sqrt((x - 0.7) ** 2 + 0.51)) / 2)
    vols += np.random.default_rng(0).normal(0, 3e-4, len(vols))
    terms = years, 5000 * np.exp(moneyness + 0.03 * years), vols
    kinds = np.where(moneyness < 0, "put", "call")
    quotes = calibration.OptionQuotes.from_vols(5000, *terms, kinds, 0.04, 0.01)
    half = 0.001 * quotes.vegas
    return replace(quotes, bids=np.maximum(quotes.prices - half, 0), asks=quotes.prices + half)


def local_vol_bootstrap(report):
    """A made-up chain of 5,000 quotes, or the file in AAD_BENCH_CHAIN, with Greeks to each."""
    path = os.environ.get("AAD_BENCH_CHAIN")
    quotes = calibration.read_quotes(path) if path else _index_chain()
    fit, last = calibration.fit_local_vol(quotes), quotes.expiries.max()

    def by_pde(vols):
        surface = calibration.fit_local_vol(replace(quotes, prices=quotes._prices_at(vols)))
        market = quotes.rate, surface, quotes.dividend
        return pricers.finite_difference(quotes.spot, quotes.spot, last, *market)

    def simulated(vols):
        surface = calibration.fit_local_vol(replace(quotes, prices=quotes._prices_at(vols)))
        asian = pricers.AsianOption(quotes.spot, [0.25, 0.5, 0.75, 1.0])
        return pricers.monte_carlo(surface, asian, paths=10_000)

    runs, vols = [partial(calibration.fit_local_vol, quotes)], quotes.implied_vols
    for f in by_pde, simulated:
        runs += [partial(f, vols), partial(aad.greeks, f, {"vols": vols})]
    seconds, *others = timed(*runs, repeats=3)
    what = f"{len(quotes):,} quotes, {len(fit.expiries)} expiries"
    _line(report, what, quotes, fit.model_prices, seconds)
    report.ratio("seconds", seconds, at_most=3)
    report.ratio("share inside the spreads", fit.check.inside, at_least=0.9)
    trades = "a call by PDE", "an Asian, with errors"
    for trade, price, greeks in zip(trades, others[::2], others[1::2], strict=True):
        report.ratio(f"added by the Greeks of {trade} / fit", (greeks - price) / seconds, at_most=2)


def local_vol_evolutionary(report):
    """50 individuals on 70 quotes of a skewed smile, with noise of 0.1% in the prices."""
    quotes = noisy_quotes()
    fits = []
    (seconds,) = timed(lambda: fits.append(calibration.fit_evolutionary(quotes)), repeats=2)
    _line(report, "the best member", quotes, fits[0].model_prices, seconds)
    _peer(report, quotes, repeats=2)
    report.ratio("members that reach delta", np.sum(fits[0].losses <= fits[0].delta), at_least=50)
    report.ratio("seconds", seconds, at_most=10)


def local_vol_chain(report):
    """The whole command with no flags, on a made-up chain or the file in AAD_BENCH_CHAIN."""
    path = Path(os.environ.get("AAD_BENCH_CHAIN") or DATA / "made-up-chain.csv")
    quotes = calibration.read_quotes(path)
    command = [sys.executable, "-m", "aad_cli", "calibrate", "local-vol", str(path), "--json"]
    start = time.perf_counter()
    fit = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    seconds = time.perf_counter() - start
    what = f"{path.name}, {len(quotes)} quotes"
    median = _line(report, what, quotes, fit["model_prices"], fit["seconds"])
    _peer(report, quotes, repeats=1)
    report.ratio("the whole command, seconds", seconds, at_most=30)
    report.ratio("median error, vol points", median, at_most=0.25)


WORKLOADS = {
    "local-vol-bootstrap": local_vol_bootstrap,
    "local-vol-spline-kernel": local_vol_spline_kernel,
    "local-vol-evolutionary": local_vol_evolutionary,
    "local-vol-chain": local_vol_chain,
}
