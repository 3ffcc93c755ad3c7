"""The workloads' arithmetic, for any array library `xp`."""

import numpy as np

import aad
from benchmarks import workloads as w

BASKET_INPUTS = (w.BASKET["spot"], w.BASKET["vol"], np.array(w.BASKET["correlation"]))
HESTON_INPUTS = tuple(w.HESTON.values())
LMM_INPUTS, LMM_EXPIRY = tuple(w.LMM.values()), w.LMM_EXPIRY
LOCALVOL_INPUTS, SKEWED_INPUTS = tuple(w.LOCALVOL.values()), tuple(w.SKEWED.values())
MONTH_OF_WEEK = w.MONTH_ENDS.searchsorted((np.arange(w.WEEKS) + 0.5) / 52)


def basket_value(xp, spot, vol, factor, z):
    x = spot * xp.exp(0.02 - vol * vol / 2 + z @ (vol[:, None] * factor).T)
    return np.exp(-0.02) * xp.clip(x.mean(1) - 100, 0, None).mean()


def heston_step(xp, state, z1, z2, kappa, theta, xi, rho, rate):
    log_s, v, total = state
    dt = 1 / w.STEPS
    p = xp.clip(v, 1e-12, None)
    s = xp.sqrt(p * dt)
    log_s = log_s + (rate - p / 2) * dt + s * z1
    v = v + kappa * (theta - p) * dt + xi * s * (rho * z1 + xp.sqrt(1 - rho * rho) * z2)
    return log_s, v, total + xp.exp(log_s)


def lmm_step(xp, rates, vols, z):
    """One predictor-corrector step of rates[path, forward]. A vol of zero leaves a rate fixed."""

    def drift(rates):
        return 0.25 * vols * xp.cumsum(vols * rates / (4 + rates), 1)

    start = drift(rates)
    predicted = rates * xp.exp(start + (0.5 * z[:, None] - 0.125 * vols) * vols)
    return predicted * xp.exp((drift(predicted) - start) / 2)


def lmm_payoff(xp, account, rates):
    bonds = 1 / xp.cumprod(1 + 0.25 * rates, 1)
    return (xp.clip(1 - bonds[:, -1] - 0.0125 * bonds.sum(1), 0, None) / account).mean()


def localvol_step(xp, whole, state, smile, z):
    """The strikes are evenly spaced, so a peer needs no search. `whole` rounds down to an index."""
    price, clear = state
    last = len(w.STRIKES) - 1
    place = xp.clip((price - 50) * (last / 150), 0, last)
    left = xp.clip(whole(place), 0, last - 1)
    spread = (smile[left] + (place - left) * (smile[1:] - smile[:-1])[left]) * 52**-0.5
    price = price * xp.exp(0.02 / 52 + spread * (z - spread / 2))
    u = xp.clip(150.5 - price, 0, 1)
    return price, clear * u * u * (3 - 2 * u)


def localvol_payoff(xp, price, clear):
    return float(np.exp(-0.06)) * (xp.clip(price - 120, 0, None) * clear).mean()


def our_normals():
    """[week, path]: those of our own run on the skewed surface."""
    return aad.sample(lambda z: z, w.WEEKS, w.CHECKED_PATHS).T.copy()
