"""python -m benchmarks.verdicts: how often `aad.compare` fails correct models, and wrong ones."""

from functools import partial

import numpy as np

import aad
import pricers

CALL = {"spot": 100.0, "vol": 0.2, "rate": 0.03, "expiry": 1.0}


def call(spot, vol, rate, expiry, strike=100, **simulation):
    option = pricers.EuropeanOption(strike, expiry)
    return pricers.monte_carlo(pricers.Lognormal(spot, vol, rate), option, **simulation)


def digital(spot, vol, rate, expiry, **simulation):
    option = pricers.DigitalOption(105, expiry)
    return pricers.monte_carlo(pricers.Lognormal(spot, vol, rate), option, **simulation)


def bermudan(forwards, vol, **simulation):
    model = pricers.LiborMarketModel(forwards, vol, tenor=1)
    swaption = pricers.BermudanSwaption(1, 3, 0.04, regression_paths=2000)
    return pricers.monte_carlo(model, swaption, **simulation)


def basket(correlation, **simulation):
    model = pricers.Lognormal(100, np.linspace(0.15, 0.4, 50), correlation=correlation)
    option = pricers.BasketOption(np.full(50, 0.02), 100, 1.0)
    return pricers.monte_carlo(model, option, **simulation)


def wrong_call(spot, vol, **others):
    same = aad.custom_adjoint(lambda x: x, lambda x, y, y_b: 1.01 * y_b)
    return call(spot, same(vol), **others)


def _exact(strike):
    return {"closed_form": partial(pricers.black_scholes, strike=strike)}


PAIRS = {"correlation": aad.Correlation(0.4 + 0.6 * np.eye(50))}
RATES = {"forwards": [0.04] * 4, "vol": 0.2}
BY_DENSITY = {"methods": "likelihood-ratio"}
#: The function, its parameters, the keywords of compare, and the number of seeds.
CORRECT = {
    "call, 10,000 paths": (partial(call, paths=10_000), CALL, _exact(100), 500),
    "call, 500 paths": (partial(call, paths=500), CALL, _exact(100), 500),
    "call, 4 bins": (partial(call, paths=10_000, bins=4), CALL, _exact(100), 200),
    "call, Sobol": (partial(call, paths=8192, bins=16, sampler="sobol"), CALL, _exact(100), 200),
    "call that 1% of paths pay": (partial(call, strike=160, paths=10_000), CALL, _exact(160), 500),
    "digital, 1,000 paths": (partial(digital, paths=1000), CALL, BY_DENSITY, 500),
    "digital, 50,000 paths": (partial(digital, paths=50_000), CALL, BY_DENSITY, 200),
    "Bermudan swaption": (partial(bermudan, paths=4096), RATES, {}, 100),
    "1,225 correlations, every method": (partial(basket, paths=2048), PAIRS, {}, 20),
    "1,225 correlations, likelihood ratio": (
        partial(basket, paths=8192),
        PAIRS,
        {"methods": ["adjoint", "likelihood-ratio"]},
        500,
    ),
}
WRONG = {
    "vega 1% out, 10,000 paths": (partial(wrong_call, paths=10_000), CALL, {}, 100),
    "vega 1% out, 100 paths in 2 bins": (partial(wrong_call, paths=100, bins=2), CALL, {}, 100),
}


def failures(f, params, options, seeds):
    return sum(not aad.compare(partial(f, seed=seed), params, **options) for seed in range(seeds))


if __name__ == "__main__":
    for name, case in (CORRECT | WRONG).items():
        print(f"{name:<40}{failures(*case)} of {case[-1]} seeds fail", flush=True)
