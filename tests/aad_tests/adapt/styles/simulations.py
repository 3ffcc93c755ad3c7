# ruff: noqa
import math
import random

import numpy as np
import numpy.random as npr
import scipy.linalg
import scipy.stats as ss
from numpy.polynomial import Polynomial, laguerre
from scipy.stats import qmc

from aad_tests.adapt.styles import case

#: Steps so small that no path crosses a kink or changes its exercise date.
FINE = dict(step=1e-7, rtol=1e-4)


def paths(S0, r, sigma, steps=8, count=300, seed=3):
    np.random.seed(seed)
    S = np.zeros((steps + 1, count))
    S[0] = S0
    for t in range(1, steps + 1):
        z = npr.standard_normal(count)
        S[t] = S[t - 1] * np.exp((r - 0.5 * sigma**2) / steps + sigma * math.sqrt(1 / steps) * z)
    return S


@case(100.0, 0.04, 0.3, **FINE)
def asian_with_a_control(S0, r, sigma):
    S = paths(S0, r, sigma)
    arithmetic = np.maximum(np.average(S[1:], axis=0) - 100, 0)
    geometric = np.maximum(ss.gmean(S[1:], axis=0) - 100, 0)
    beta = np.cov(arithmetic, geometric)[0][1] / np.var(geometric)
    return math.exp(-r) * np.mean(arithmetic - beta * (geometric - 7)) + ss.sem(arithmetic)


@case(100.0, 0.04, 0.3, **FINE)
def one_path_at_a_time(S0, r, sigma):
    random.seed(4)
    payoffs = []
    for _ in range(40):
        path = [S0]
        for _ in range(5):
            path.append(path[-1] * math.exp(random.gauss(r / 5, sigma / math.sqrt(5))))
        payoffs.append(max(path) - path[-1])
    return np.mean(payoffs) + np.std(payoffs) / len(payoffs)


@case(100.0, 0.04, 1.5, 0.05, 0.4, -0.6, **FINE)
def heston_by_euler(S0, v0, kappa, theta, xi, rho):
    rng = np.random.RandomState(1)
    Z = rng.multivariate_normal(np.array([0, 0]), np.array([[1, rho], [rho, 1]]), (10, 200))
    S, v = np.full(shape=(11, 200), fill_value=S0), np.full((11, 200), v0)
    for i in range(1, 11):
        S[i] = S[i - 1] * np.exp(-0.05 * v[i - 1] + np.sqrt(v[i - 1] * 0.1) * Z[i - 1, :, 0])
        v[i] = np.maximum(
            v[i - 1]
            + kappa * (theta - v[i - 1]) * 0.1
            + xi * np.sqrt(v[i - 1] * 0.1) * Z[i - 1, :, 1],
            0,
        )
    return np.maximum(S[-1] - 100, 0).mean()


@case([100.0, 90.0, 80.0], [0.2, 0.3, 0.25], 0.35, **FINE)
def basket(spots, vols, rho):
    corr = np.ones((3, 3))
    corr *= rho
    np.fill_diagonal(corr, 1.0)
    L = scipy.linalg.cholesky(corr, lower=True)
    z = ss.norm.rvs(size=(3, 200), random_state=5)
    z = np.concatenate((z, -z), axis=1)
    z -= z.mean()
    vols = np.asarray(vols, dtype=float)[:, np.newaxis]
    final = np.diag(spots + [1.0])[:3, :3] @ np.exp(vols * L.dot(z) - vols**2 / 2)
    payoff = final.mean(axis=0) - 88
    payoff[payoff < 0] = 0
    return payoff.mean()


@case(np.array([0.2, 0.3, 0.25]), **FINE)
def draws_from_a_covariance(vols):
    cov = np.outer(vols, vols) * np.array([[1, 0.5, 0.2], [0.5, 1, -0.1], [0.2, -0.1, 1]])
    returns = np.random.default_rng(8).multivariate_normal(-np.diag(cov) / 2, cov, size=300)
    return np.percentile(np.exp(returns).sum(axis=1), 5)


@case(100.0, 0.2, -0.1, 0.15, **FINE)
def jump_diffusion(S0, sigma, mu, delta):
    rng = np.random.default_rng(2)
    logs = np.zeros(150)
    for _ in range(4):
        counts = rng.poisson(0.3, 150)
        logs += rng.normal(loc=-(sigma**2) / 8, scale=sigma / 2, size=150)
        for k in np.nonzero(counts)[0]:
            logs[k] += np.log(rng.lognormal(mu, delta, counts[k])).sum()
    noise = (
        rng.uniform(-sigma, sigma, 150) + rng.exponential(delta, 150) + rng.gamma(2.0, delta, 150)
    )
    return np.where(S0 * np.exp(logs) > 100, S0 * np.exp(logs) - 100, 0).mean() + noise.mean()


@case(36.0, 0.06, 0.2, **FINE)
def least_squares_by_polyfit(S0, r, sigma):
    S = paths(S0, r, sigma)
    h = np.maximum(40 - S, 0)
    V = np.copy(h)
    for t in range(7, 0, -1):
        C = np.poly1d(np.polyfit(S[t], V[t + 1] * math.exp(-r / 8), 3))(S[t])
        V[t] = np.where(C > h[t], V[t + 1] * math.exp(-r / 8), h[t])
    return np.sum(V[1]) / 300


@case(36.0, 0.06, 0.2, **FINE)
def least_squares_by_polynomial_class(S0, r, sigma):
    S = paths(S0, r, sigma)
    cash = np.maximum(40 - S[-1], 0.0)
    for x in S[-2:0:-1]:
        cash = cash * np.exp(-r / 8)
        now = np.maximum(40 - x, 0.0)
        itm = now > 0
        fitted = Polynomial.fit(x[itm], cash[itm], 2)
        stop = itm & (now > fitted(x))
        cash[stop] = now[stop]
    return cash.mean() + fitted.deriv()(S0) + fitted.convert().coef[1]


@case(36.0, 0.06, 0.2, **FINE)
def least_squares_by_laguerre(S0, r, sigma):
    S = paths(S0, r, sigma).T
    flows = np.zeros_like(S)
    flows[:, -1] = np.fmax(40 - S[:, -1], 0)
    for t in range(7, 0, -1):
        (itm,) = np.where(S[:, t] < 40)
        later = flows[itm, t + 1 :] @ np.exp(-r / 8 * np.arange(1, 9 - t))
        x = S[itm, t] / 40
        if t % 3 == 0:
            held = laguerre.lagval(x, laguerre.lagfit(x, later, 2))
        else:
            A = np.vander(x, 3) if t % 3 == 1 else np.c_[np.ones(len(x)), x, x**2]
            held = A @ np.linalg.lstsq(A, later, rcond=None)[0]
        stop = itm[40 - S[itm, t] > held]
        flows[stop, t], flows[stop, t + 1 :] = 40 - S[stop, t], 0
    return np.mean(flows @ np.exp(-r / 8 * np.arange(9))) + held.mean()


@case(0.03, 0.4, 0.05, 0.02, **FINE)
def short_rate_with_sobol(r0, a, b, sigma):
    z = ss.norm.ppf(qmc.Sobol(8, seed=1).random(64), scale=sigma)
    rates = np.empty((64, 9))
    rates[:, 0].fill(r0)
    for now, later, shock in zip(rates.T, rates.T[1:], z.T):
        later[:] = now + a * (b - now) / 8 + shock / 8**0.5
    return np.exp(-np.cumsum(rates, axis=1)[:, -1] / 8).mean()


class Simulator:
    """One instance for the module, with its own generator and buffer."""

    def __init__(self):
        self.buffer = np.zeros((4, 50))

    def __call__(self, spot, vol):
        self.rng = np.random.default_rng(6)
        self.vol = vol
        self.rng.standard_normal(out=self.buffer)
        self.buffer *= vol
        for row in self.rows():
            row -= self.vol**2 / 2
        return spot * np.exp(self.buffer.sum(axis=0))

    def rows(self):
        yield from self.buffer


SIMULATOR = Simulator()


@case(100.0, 0.1, **FINE)
def module_level_instance(spot, vol):
    from math import sqrt as root

    final = SIMULATOR(spot, vol)
    return np.maximum(final - 100, 0).mean() / root(spot)


@case(np.array([0.03, 0.032, 0.035, 0.036]), 0.2, **FINE)
def libor_market_model(forwards, vol):
    rng, total = np.random.default_rng(9), 0.0
    for _ in range(10):
        L = np.zeros((4, 4))
        L[:, 0] = forwards
        for n in range(3):
            dW = rng.normal(0, math.sqrt(0.5))
            for i in range(n + 1, 4):
                drift = sum(0.5 * vol * L[k, n] / (1 + 0.5 * L[k, n]) for k in range(i + 1, 4))
                L[i][n + 1] = L[i][n] * np.exp((-drift * vol - vol * vol / 2) * 0.5 + vol * dW)
        total += max(L[3, 3] - 0.03, 0) / np.prod(1 + 0.5 * np.diagonal(L))
    return total / 10
