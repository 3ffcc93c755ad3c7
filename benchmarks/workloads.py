"""The benchmark workloads, written as a user would. The tests check their numbers."""

import numpy as np

import aad
import pricers


def basket_parameters(assets, correlated=True):
    return {
        "spot": np.full(assets, 100.0),
        "vol": np.linspace(0.15, 0.35, assets),
        "correlation": aad.Correlation(0.3 + 0.7 * np.eye(assets)) if correlated else None,
    }


ASSETS, BASKET_PATHS = 50, 262_144
BASKET = basket_parameters(ASSETS)

STEPS, HESTON_PATHS = 252, 32_768
HESTON = {
    "spot": 100.0,
    "v0": 0.04,
    "kappa": 1.5,
    "theta": 0.04,
    "xi": 0.3,
    "rho": -0.7,
    "rate": 0.02,
    "strike": 100.0,
}

SCALAR_STEPS, SCALAR = 200_000, (1.0, 0.99999, 1e-5)


def basket(spot, vol, correlation, paths=BASKET_PATHS, **options):
    """A call on the mean of the assets."""
    model = pricers.Lognormal(spot=spot, vol=vol, rate=0.02, correlation=correlation)
    option = pricers.BasketOption(np.full(len(spot), 1 / len(spot)), strike=100, expiry=1.0)
    return pricers.monte_carlo(model, option, paths=paths, **options)


def heston(
    spot, v0, kappa, theta, xi, rho, rate, strike, paths=HESTON_PATHS, steps=STEPS, **options
):
    """An Asian call under Heston, by Euler steps in plain Python, with no kernel."""
    dt = 1 / steps

    def path(z):
        log_s, v, total = aad.log(spot), v0, 0.0
        rho_bar = aad.sqrt(1 - rho * rho)
        for z1, z2 in z:
            p = aad.maximum(v, 1e-12)
            s = aad.sqrt(p * dt)
            log_s = log_s + (rate - p / 2) * dt + s * z1
            v = v + kappa * (theta - p) * dt + xi * s * (rho * z1 + rho_bar * z2)
            total = total + aad.exp(log_s)
        return aad.exp(-rate) * aad.maximum(total / steps - strike, 0.0)

    return aad.expectation(path, normals=(steps, 2), paths=paths, **options)


def scalar(x, a, b, steps=SCALAR_STEPS):
    for _ in range(steps):
        x = x * a + b
    return x


LMM_EXPIRY = 40  # periods
LMM_PATHS, LMM = 8192, {"forwards": np.full(80, 0.05), "vols": np.full(80, 0.2)}


def lmm(forwards, vols, paths=LMM_PATHS, **options):
    """A payer swaption, ten years into ten, with one factor and predictor-corrector steps."""
    model = pricers.LiborMarketModel(forwards, vols, tenor=0.25)
    return pricers.monte_carlo(model, pricers.Swaption(10, 10, 0.05), paths=paths, **options)


WEEKS, LOCALVOL_PATHS = 156, 131_072
#: The surface's 36 months end on the ends of weeks, so that a path has one step a week.
MONTH_ENDS, STRIKES = np.ceil(np.arange(1, 37) * 52 / 12) / 52, np.linspace(50, 200, 30)
LOCALVOL = {"spot": 100.0, "vols": np.full((36, 30), 0.2)}
#: A flat surface would hide a wrong look-up, so the peers are also checked on this one.
SKEWED = {"spot": 103.0, "vols": 0.2 * np.outer(1 + np.sin(5 * MONTH_ENDS) / 4, 100 / STRIKES)}
CHECKED_PATHS = 512


def localvol(spot, vols, paths=LOCALVOL_PATHS, **options):
    """An up-and-out call over three years, watched weekly."""
    model = pricers.LocalVol(spot, MONTH_ENDS, STRIKES, vols, rate=0.02, steps_per_year=52)
    weeks = np.arange(1, WEEKS + 1) / 52
    option = pricers.BarrierOption(120, 3.0, barrier=150, times=weeks, width=1.0)
    return pricers.monte_carlo(model, option, paths=paths, **options)


TRADES = 1000
BOOK = {"spot": np.full(10, 100.0), "vol": np.linspace(0.15, 0.35, 10)}
GAMMAS = {"spot": np.full(20, 100.0), "vol": np.linspace(0.15, 0.35, 20)}


def calls(trades=TRADES):
    """On 10 assets, with strikes from 80 to 120 and quarterly expiries to three years."""
    random = np.random.default_rng(1)
    assets, quarters = random.integers(10, size=trades), random.integers(1, 13, trades)
    terms = zip(np.linspace(80, 120, trades), quarters / 4, assets, strict=True)
    return [pricers.EuropeanOption(strike, expiry, asset=k) for strike, expiry, k in terms]


def book(spot, vol, trades, per_trade=True, paths=65_536, **options):
    model = pricers.Lognormal(spot=spot, vol=vol, rate=0.02, correlation=0.3)
    portfolio = pricers.Portfolio(trades, per_trade=per_trade)
    return pricers.monte_carlo(model, portfolio, paths=paths, **options)


def small_basket(spot, vol):
    return basket(spot, vol, correlation=0.3, paths=100_000)


def credit_parameters(names):
    return {"correlation": aad.Correlation(0.3 + 0.7 * np.eye(names))}


def credit_basket(correlation, paths=262_144, **options):
    """A five-year second-to-default swap on names with unequal hazard rates and recoveries."""
    hazard, recovery = np.linspace([0.005, 0.3], [0.03, 0.5], len(correlation)).T
    model = pricers.GaussianCopula(hazard, correlation, 0.03, recovery)
    return pricers.monte_carlo(model, pricers.NthToDefault(2, 5, 0.05), paths=paths, **options)


MONTHS = np.arange(1, 61) / 12
INTENSITIES = [[0.15, 0, 0.2, 0.02], [0.03, 0.15, 0, 0.1], [0.005, 0.02, 0.12, 0]]
CVA = {
    "prices": 70 + 2 * MONTHS,
    "vols": np.full(60, 0.35),
    "beta": 0.4,
    "thresholds": np.tile(pricers.rating_thresholds(INTENSITIES, 1 / 12), (60, 1, 1)),
    "correlation": -0.3,
    "collateral": [100.0, 20.0, 0.0],
}


def cva(prices, vols, beta, thresholds, correlation, collateral, estimator="integrated", **options):
    """Five swaps over five years, watched monthly, against a counterparty with three ratings."""
    terms = zip([1, 2, 3, 4, 5], [70, 73, 72, 75, 74], [1, -0.5, 1, -1, 1.5], strict=True)
    swaps = [pricers.CommoditySwap(*term) for term in terms]
    ratings = pricers.Ratings(thresholds, 2, 0.4, correlation, collateral)
    curve = pricers.FuturesCurve(MONTHS, prices, vols, beta)
    model = pricers.CounterpartyModel(curve, ratings, 0.03, estimator=estimator)
    return pricers.monte_carlo(model, pricers.CVA(swaps), **{"paths": 32_768} | options)
