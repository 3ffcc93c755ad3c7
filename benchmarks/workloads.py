"""The benchmark workloads, written as a user would. The tests check their numbers."""

import numpy as np

import aad
import pricers

ASSETS, BASKET_PATHS = 50, 262_144
BASKET = {
    "spot": np.full(ASSETS, 100.0),
    "vol": np.linspace(0.15, 0.35, ASSETS),
    "correlation": aad.Correlation(0.3 + 0.7 * np.eye(ASSETS)),
}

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


def heston(spot, v0, kappa, theta, xi, rho, rate, strike, paths=HESTON_PATHS, **options):
    """An Asian call under Heston, by Euler steps in plain Python, with no kernel."""
    dt = 1 / STEPS

    def path(z):
        log_s, v, total = aad.log(spot), v0, 0.0
        rho_bar = aad.sqrt(1 - rho * rho)
        for z1, z2 in z:
            p = aad.maximum(v, 1e-12)
            s = aad.sqrt(p * dt)
            log_s = log_s + (rate - p / 2) * dt + s * z1
            v = v + kappa * (theta - p) * dt + xi * s * (rho * z1 + rho_bar * z2)
            total = total + aad.exp(log_s)
        return aad.exp(-rate) * aad.maximum(total / STEPS - strike, 0.0)

    return aad.expectation(path, normals=(STEPS, 2), paths=paths, **options)


def scalar(x, a, b, steps=SCALAR_STEPS):
    for _ in range(steps):
        x = x * a + b
    return x


def array_expression(x, np=np):
    """Element-wise arithmetic on a long array. `np` may be another library's NumPy."""
    return np.sum(np.exp(-0.5 * x * x) * np.sqrt(1 + x * x) + np.log(2 + x) / (3 + x))
