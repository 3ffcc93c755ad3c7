"""The deltas and vegas of a basket call by four methods, and what each costs."""

import time
from typing import NamedTuple

import numpy as np

EXERCISE = "08_basket"


class Terms(NamedTuple):
    """All that is held fixed. w[path, asset] is the correlated Brownian motion at expiry."""

    weights: np.ndarray
    strike: float
    rate: float
    expiry: float
    w: np.ndarray


def price(spot, vol, terms):
    weights, strike, rate, expiry, w = terms
    growth = np.exp((rate - vol**2 / 2) * expiry + vol * w)
    x = spot * growth
    excess = x @ weights - strike
    return np.exp(-rate * expiry) * np.maximum(excess, 0.0).mean()


def price_d(spot, vol, terms, spot_d, vol_d):
    """The tangent p_d, a float, in the direction spot_d[asset], vol_d[asset]."""
    # Solution
    weights, strike, rate, expiry, w = terms
    growth = np.exp((rate - vol**2 / 2) * expiry + vol * w)
    growth_d = growth * (w - vol * expiry) * vol_d
    x = spot * growth
    x_d = spot_d * growth + spot * growth_d
    excess = x @ weights - strike
    excess_d = x_d @ weights
    return np.exp(-rate * expiry) * np.where(excess > 0, excess_d, 0.0).mean()


def price_b(spot, vol, terms, p_b):
    """The adjoints (spot_b[asset], vol_b[asset])."""
    # Solution
    weights, strike, rate, expiry, w = terms
    growth = np.exp((rate - vol**2 / 2) * expiry + vol * w)
    x = spot * growth
    excess = x @ weights - strike

    # p = exp(-rate * expiry) * mean(max(excess, 0))
    excess_b = np.exp(-rate * expiry) * (excess > 0) * p_b / len(w)
    # excess = x @ weights - strike
    x_b = np.outer(excess_b, weights)
    # x = spot * growth, where every path reads the same spot
    spot_b = (growth * x_b).sum(axis=0)
    growth_b = spot * x_b
    # growth = exp((rate - vol**2 / 2) * expiry + vol * w)
    vol_b = (growth * (w - vol * expiry) * growth_b).sum(axis=0)
    return spot_b, vol_b


def by_bumping(spot, vol, terms, h=1e-6):
    """(delta[asset], vega[asset]) by one-sided differences, adding h to one input at a time."""
    # Solution
    base, bumps = price(spot, vol, terms), h * np.eye(len(spot))
    delta = [(price(spot + bump, vol, terms) - base) / h for bump in bumps]
    vega = [(price(spot, vol + bump, terms) - base) / h for bump in bumps]
    return np.array(delta), np.array(vega)


def by_pathwise(spot, vol, terms):
    """(delta[asset], vega[asset]) from the pathwise estimators, worked out on paper."""
    # Solution
    weights, strike, rate, expiry, w = terms
    x = spot * np.exp((rate - vol**2 / 2) * expiry + vol * w)
    paid = np.exp(-rate * expiry) * (x @ weights > strike) / len(w)
    return weights * (paid @ x) / spot, weights * (paid @ (x * (w - vol * expiry)))


def by_tangent(spot, vol, terms):
    """(delta[asset], vega[asset]) from price_d."""
    # Solution
    units, still = np.eye(len(spot)), np.zeros(len(spot))
    delta = [price_d(spot, vol, terms, unit, still) for unit in units]
    vega = [price_d(spot, vol, terms, still, unit) for unit in units]
    return np.array(delta), np.array(vega)


def by_adjoint(spot, vol, terms):
    """(delta[asset], vega[asset]) from price_b."""
    # Solution
    return price_b(spot, vol, terms, 1.0)


METHODS = {
    "bumping": by_bumping,
    "pathwise": by_pathwise,
    "tangent": by_tangent,
    "adjoint": by_adjoint,
}


def example(assets, paths=400):
    """(spot, vol, terms) of a one-year call at the money, with every correlation 0.5."""
    z = np.random.default_rng(1).standard_normal((paths, assets + 1))
    w = np.sqrt(0.5) * (z[:, :1] + z[:, 1:])
    terms = Terms(np.full(assets, 1 / assets), 100.0, 0.03, 1.0, w)
    return np.full(assets, 100.0), np.linspace(0.15, 0.35, assets), terms


def seconds(f, inputs):
    """The processor time of a call, from enough calls for the clock to measure."""
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.003:
        f(*inputs)
        calls += 1
    return spent / calls


def cost(method, inputs):
    """In prices. The two are timed in turns, as a machine's speed drifts."""
    return np.median([seconds(method, inputs) / seconds(price, inputs) for _ in range(5)])


def plot_costs(sizes=(2, 4, 8, 16, 32), file="basket-timing.png"):
    import matplotlib.pyplot as plt

    baskets = [example(size) for size in sizes]
    figure, axes = plt.subplots(layout="constrained")
    for (name, method), marker in zip(METHODS.items(), "^sdo", strict=True):
        costs = [cost(method, basket) for basket in baskets]
        axes.loglog(sizes, costs, marker=marker, label=name)
    axes.set(xlabel="assets in the basket", ylabel="time for the Greeks / time for the price")
    axes.set_title("Every delta and vega of a basket call")
    axes.set_xticks(sizes, map(str, sizes))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(file, dpi=120)
    print("Wrote", file)


if __name__ == "__main__":
    for name, method in METHODS.items():
        delta, vega = method(*example(3))
        print(f"{name:9} delta {delta}  vega {vega}")
    plot_costs()
