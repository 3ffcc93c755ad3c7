"""The PDE and credit workloads, written as a user would. The tests check their numbers."""

from functools import cache

import numpy as np

import calibration
import pricers

SPOT, STRIKE, RATE, NODES, STEPS = 100.0, 100.0, 0.02, 401, 200
BUCKETS, KNOTS = 10, 20
BREAKS = np.arange(1, BUCKETS) / BUCKETS
LOCAL_VOL = {"vol": np.full((BUCKETS, KNOTS), 0.2)}


@cache
def log_grid(nodes):
    return np.log(SPOT) + np.linspace(-1.5, 1.5, nodes)


@cache
def hats(nodes):
    """[knot, node]: the weights of linear interpolation between evenly spaced knots."""
    x = log_grid(nodes)
    knots, gap = np.linspace(x[0], x[-1], KNOTS, retstep=True)
    return np.maximum(1 - np.abs(x - knots[:, None]) / gap, 0)


def buckets(t):
    return BREAKS.searchsorted(t)[:, None] == np.arange(BUCKETS)


def local_vol_put(vol, nodes=NODES, steps=STEPS):
    """Plain Crank-Nicolson, with no smoothing and no damping, as its peer is."""
    x = log_grid(nodes)
    surface = pricers.BasisSurface(vol, lambda x: hats(len(x)).T, buckets)
    model = pricers.OneFactor(np.log(SPOT), RATE, surface, RATE, BREAKS, log_price=True)

    def payoff(x):
        return np.maximum(STRIKE - np.exp(x), 0)

    return pricers.backward_pde(model, payoff, 1.0, x, steps=steps, rannacher=0)


def intensity(means=12, vols=8):
    """Made-up parameters, in pieces of equal length over five years."""
    return {"mean": np.linspace(4.0, -6.0, means), "vol": np.linspace(0.6, 0.45, vols)}


def black_karasinski(mean, vol, product, method="backward", **grid):
    times = [5 * np.arange(1, len(x) + 1) / len(x) for x in (mean, vol)]
    model = pricers.BlackKarasinski(0.02, mean, vol, 0.01, *times, rate=0.03, **grid)
    return model.price(product, method)


CDS_MATURITIES = [0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10]
OPTION_EXPIRIES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 5])
MARKET = {  # made up
    "spreads": np.array([62, 68, 75, 82, 96, 109, 120, 129, 136, 141, 145, 148]) / 1e4,
    "option_vols": np.array([0.62, 0.60, 0.57, 0.55, 0.53, 0.50, 0.48, 0.46]),
}


def calibrated_option(spreads, option_vols):
    model = calibration.fit_black_karasinski(
        CDS_MATURITIES,
        spreads,
        rate=0.03,
        option_expiries=OPTION_EXPIRIES,
        option_maturities=OPTION_EXPIRIES + 5,
        option_vols=option_vols,
    )
    return model.price(pricers.CreditDefaultSwapOption(expiry=2.5, maturity=7, strike=0.018))
