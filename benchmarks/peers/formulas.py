"""The workloads' arithmetic, for any array library `xp`."""

import numpy as np

from benchmarks import workloads as w

BASKET_INPUTS = (w.BASKET["spot"], w.BASKET["vol"], np.array(w.BASKET["correlation"]))
HESTON_INPUTS = tuple(w.HESTON.values())
LMM_INPUTS, LMM_EXPIRY = tuple(w.LMM.values()), 40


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
