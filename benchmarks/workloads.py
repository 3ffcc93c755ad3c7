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


def array_expression(x, np=np):
    """Element-wise arithmetic on a long array. `np` may be another library's NumPy."""
    return np.sum(np.exp(-0.5 * x * x) * np.sqrt(1 + x * x) + np.log(2 + x) / (3 + x))


LMM_PATHS, LMM = 8192, {"forwards": np.full(80, 0.05), "vols": np.full(80, 0.2)}


def lmm(forwards, vols, paths=LMM_PATHS, **options):
    """A payer swaption, ten years into ten, with one factor and predictor-corrector steps."""
    model = pricers.LiborMarketModel(forwards, vols, tenor=0.25)
    return pricers.monte_carlo(model, pricers.Swaption(10, 10, 0.05), paths=paths, **options)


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
