"""Books priced trade by trade, and the gammas of many assets."""

import numpy as np
import QuantLib as ql

import aad
import pricers
from aad._values.kernel import Kernel
from validation import market as m
from validation.case import Case, Tolerance

PATHS, TRADES = 30_000, 24
EXACT = Tolerance(1e-6, 1e-3, 0.02)  # the reference's own differences are no better
CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
SPOT, VOL, RATE = np.array([7.8, 100.0, 5600.0]), np.array([0.45, 0.22, 0.12]), 0.03
ASSET, EXPIRY = np.arange(TRADES) % 3, np.array([45, 200, 500, 1300])[np.arange(TRADES) % 4] / 360
KIND = ["put" if k % 5 < 2 else "call" for k in range(TRADES)]
STRIKE = SPOT[ASSET] * np.exp(np.linspace(-0.8, 0.9, TRADES) * VOL[ASSET] * np.sqrt(EXPIRY))
LOOKED_AT = 0, 7, 14, 21


class _Entry(Kernel):
    """One entry of `aad.greeks` of a whole book, for the judge, which takes one number at a time.

    Indexing the book's result would do, but then its Greeks would be found as a lone trade's are.
    """

    name, bins = "entry", 2
    _HALVES = np.array([1, -1]) / np.sqrt(2)  # two bins that make up a standard error

    def __init__(self, book, names, k):
        self._book, self._names, self._k = book, names, k

    def forward(self, *x):
        self._risk = aad.greeks(self._book, dict(zip(self._names, x, strict=True)))
        return np.array(self._risk.value[self._k])

    def _each(self, factors, figures):
        return [np.multiply.outer(factors, figures[name][self._k]) for name in self._names]

    def adjoint(self, at, y_b):
        return self._each(y_b, self._risk.greeks)

    def noise(self, at, x_d, bins):
        return self._HALVES * self._risk.value_stderr[self._k]

    def second(self, at, motion):
        return self._each(self._HALVES, self._risk.stderr)


def _cases(name, book, reference, params):
    """`reference(k, **params)` is the value of entry k."""
    for k in LOOKED_AT:
        yield Case(
            "Monte Carlo: books by trade",
            "QuantLib",
            f"{name}, trade {k}",
            lambda k=k, **p: _Entry(book, list(p), k)(*p.values()),
            lambda k=k, **p: reference(k, **p),
            params,
            EXACT,
            quick=k == 7,
        )


def _book(spot, vol, rate=RATE, strike=STRIKE):
    model = pricers.Lognormal(spot, vol, rate, correlation=CORRELATION)
    terms = zip(strike, EXPIRY, KIND, ASSET.tolist(), strict=True)
    trades = [pricers.EuropeanOption(*each) for each in terms]
    return pricers.monte_carlo(model, pricers.Portfolio(trades, per_trade=True), PATHS)


def _option(k, spot, vol, rate=RATE, strike=STRIKE):
    option = ql.VanillaOption(m.vanilla(KIND[k], strike[k]), m.european(EXPIRY[k]))
    process = m.process(spot[ASSET[k]], vol[ASSET[k]], rate, 0.0)
    return m.value(option, ql.AnalyticEuropeanEngine(process))


def _from_quotes():
    """The vols are implied by one-year calls, and each price is converted and charged for."""

    def book(spot, quotes, fx):
        def gaps(vol, spot, quotes):
            return pricers.black_scholes(spot, SPOT, 1.0, RATE, vol) - quotes

        prices = _book(spot, aad.implicit.solve(gaps, VOL, (spot, quotes)))
        return fx * prices + np.sqrt(prices)

    def reference(k, spot, quotes, fx):
        growth, terms = np.exp(RATE), zip(SPOT, spot, quotes, strict=True)
        vol = [
            ql.blackFormulaImpliedStdDev(
                ql.Option.Call, strike, s * growth, q * growth, 1, 0, 0.2, 1e-13
            )
            for strike, s, q in terms
        ]
        price = _option(k, spot, vol)
        return fx * price + np.sqrt(price)

    quotes = pricers.black_scholes(SPOT, SPOT, 1.0, RATE, VOL)
    return _cases("calibrated", book, reference, {"spot": SPOT, "quotes": quotes, "fx": 1.3})


def _geometric_basket():
    count = 6
    correlation = 0.6 ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    call = pricers.Payoff([1.0], lambda x: aad.maximum(np.exp(np.log(x).mean()) - 95, 0))

    def price(spot, vol):
        return pricers.monte_carlo(pricers.Lognormal(spot, vol, correlation=correlation), call)

    def reference(spot, vol):
        variance = vol @ correlation @ vol / count**2
        forward = np.exp(np.mean(np.log(spot) - vol**2 / 2) + variance / 2)
        return ql.blackFormula(ql.Option.Call, 95.0, forward, np.sqrt(variance))

    params = {"spot": np.geomspace(20, 500, count), "vol": np.linspace(0.5, 0.1, count)}
    family, name = "Monte Carlo: geometric baskets", f"{count} assets"
    return Case(family, "Closed form", name, price, reference, params, EXACT, gammas=list(params))


def cases():
    params = {"spot": SPOT, "vol": VOL, "rate": RATE, "strike": STRIKE}
    yield from _cases("a strike each", _book, _option, params)
    yield from _from_quotes()
    yield _geometric_basket()
