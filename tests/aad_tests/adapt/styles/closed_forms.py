# ruff: noqa
import cmath
import datetime as dt
import math
import statistics
from abc import ABC, abstractmethod
from collections import namedtuple
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property, lru_cache, partial, reduce, wraps
from math import erf, exp, factorial, log, pi, sqrt

import numpy as np
import scipy.stats as si
from numpy.fft import fft
from scipy import integrate, special, stats
from scipy.integrate import quad
from scipy.stats import multivariate_normal, ncx2, norm

from aad_tests.adapt.styles import case

N = norm.cdf


def black_scholes(S, K, T, r, sigma, kind="call"):
    S, K, T = float(S), float(K), float(T)
    if not isinstance(sigma, (int, float)) or sigma <= 0:
        raise ValueError("bad vol")
    d1 = (log(S / K) + (r + 0.5 * sigma**2) * T) / (sigma * sqrt(T))
    d2 = d1 - sigma * sqrt(T)
    if kind == "call":
        return S * si.norm.cdf(d1, 0.0, 1.0) - K * exp(-r * T) * N(d2)
    return K * exp(-r * T) * N(-d2) - S * N(-d1)


@case(103.0, 98.0, 0.7, 0.03, 0.24)
def textbook_call(S, K, T, r, sigma):
    return black_scholes(S, K, T, r, sigma)


@case(103.0, 0.24)
def with_erf_and_normal_dist(S, sigma):
    phi = lambda x: (1.0 + erf(x / sqrt(2.0))) / 2.0
    d = math.log(S / 100, math.e) / sigma + sigma / 2
    law = statistics.NormalDist(sigma, 1 + sigma)
    return S * phi(d) - 100 * statistics.NormalDist().cdf(d - sigma) + law.inv_cdf(0.3) + law.pdf(d)


class Kind(Enum):
    CALL = 1
    PUT = -1


@dataclass(frozen=True)
class Market:
    spot: float
    rate: float
    vol: float
    variance: float = field(init=False)

    def __post_init__(self):
        object.__setattr__(self, "variance", math.pow(self.vol, 2))


class Instrument(ABC):
    def __init__(self, market, expiry):
        self.market, self.expiry = market, expiry

    @property
    def expiry(self):
        return self._expiry

    @expiry.setter
    def expiry(self, value):
        self._expiry = float(value)

    @cached_property
    def discount(self):
        return math.exp(-self.market.rate * self.expiry)

    @abstractmethod
    def price(self): ...

    def __rmul__(self, size):
        return Position(math.fabs(size) * self.price())


class Position:
    def __init__(self, value):
        self.value = value

    def __add__(self, other):
        return Position(math.fsum([self.value, other.value]))

    def __float__(self):
        return float(self.value)


class Vanilla(Instrument):
    def __init__(self, market, expiry, strike, kind=Kind.CALL):
        super().__init__(market, expiry)
        self.strike, self.kind = strike, kind

    @staticmethod
    def cdf(x):
        return 0.5 * math.erfc(-x / math.sqrt(2))

    def price(self):
        w, s = self.kind.value, math.sqrt(self.market.variance * self.expiry)
        d = math.log(self.market.spot / self.discount / self.strike) / s + s / 2
        first = self.market.spot * self.cdf(w * d)
        return w * (first - self.strike * self.discount * self.cdf(w * (d - s)))


@case(103.0, 0.03, 0.24, 1.4)
def portfolio_of_classes(spot, rate, vol, expiry):
    market = Market(spot, rate, vol)
    stressed = replace(market, vol=1.1 * vol)
    return float(2 * Vanilla(market, expiry, 95) + vol * Vanilla(stressed, 0.5, 110, Kind.PUT))


@case(100.0, 0.2, 0.8, -0.1, 0.3)
def merton_series(S, sigma, lam, m, v):
    k, T, p = np.exp(m + v * v / 2) - 1, 1.0, 0
    for n in range(25):
        weight = np.exp(-lam * (1 + k) * T) * (lam * (1 + k) * T) ** n / factorial(n)
        r_n = 0.05 - lam * k + n * np.log(1 + k) / T
        p += weight * black_scholes(S, 95, T, r_n, np.sqrt(sigma**2 + n * v**2 / T))
    return p + stats.poisson.pmf(np.arange(5), lam) @ np.arange(5)


@case(0.03, 0.035, 0.04, 0.6, -0.3, 0.45)
def sabr(F, K, alpha, beta, rho, nu):
    if abs(F - K) < 1e-12:
        return alpha / F ** (1 - beta)
    mid = (F * K) ** ((1 - beta) / 2)
    z = nu / alpha * mid * math.log(F / K)
    x = math.log((math.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    return alpha / (mid * (1 + (1 - beta) ** 2 / 24 * math.log(F / K) ** 2)) * z / x


@case(100.0, 2.0, 0.5)
def cev_by_noncentral_chi_square(S, sigma, beta):
    K, T = 105.0, 1.0
    v = sigma**2 * T * (1 - beta) ** 2
    a, b, c = K ** (2 * (1 - beta)) / v, 1 / (1 - beta), S ** (2 * (1 - beta)) / v
    return S * (1 - ncx2.cdf(a, b + 2, c)) - K * ncx2.cdf(c, df=b, nc=a)


@case(100.0, 95.0, 0.3, 0.2, 0.4)
def best_of_two(S1, S2, v1, v2, rho):
    v = sqrt(v1 * v1 + v2 * v2 - 2 * rho * v1 * v2)
    d = log(S1 / S2) / v + v / 2
    y1, y2 = log(S1 / 98) / v1 + v1 / 2, log(S2 / 98) / v2 + v2 / 2
    M = lambda a, b, c: multivariate_normal(mean=[0, 0], cov=[[1, c], [c, 1]]).cdf([a, b])
    both = multivariate_normal.cdf(np.array([v1 - y1, v2 - y2]), cov=np.array([[1, rho], [rho, 1]]))
    first, second = M(y1, d, (v1 - rho * v2) / v), M(y2, v - d, (v2 - rho * v1) / v)
    return S1 * first + S2 * second - 98 * (1 - both)


@case(100.0, 0.25, 98.0)
def payoff_against_a_density(S, vol, K):
    law = stats.lognorm(s=vol, scale=S * np.exp(-vol * vol / 2))
    return quad(lambda x: (x - K) * law.pdf(x), K, 400)[0] + law.mean() + law.ppf(0.05)


@case(0.001, 0.02, 5.5)
def student_shortfall(mu, sigma, nu):
    x = stats.t.ppf(0.01, nu)
    shortfall = (nu + x * x) / (nu - 1) * stats.t.pdf(x, nu) / 0.01 * sigma - mu
    return shortfall + norm.ppf(0.05, loc=mu, scale=sigma) + stats.gamma.cdf(0.1, nu, scale=sigma)


def heston_cf(u, S, v0, kappa, theta, xi, rho, T=1.0, r=0.02):
    beta = kappa - rho * xi * u * 1j
    d = np.sqrt(beta**2 + xi**2 * (u**2 + 1j * u))
    g = (beta - d) / (beta + d)
    C = kappa * theta / xi**2 * ((beta - d) * T - 2 * np.log((1 - g * np.exp(-d * T)) / (1 - g)))
    D = (beta - d) / xi**2 * (1 - np.exp(-d * T)) / (1 - g * np.exp(-d * T))
    return np.exp(1j * u * (np.log(S) + r * T) + C + D * v0)


HESTON = 100.0, 0.04, 1.5, 0.05, 0.4, -0.6


@case(*HESTON)
def heston_by_quad(S, v0, kappa, theta, xi, rho):
    cf = partial(heston_cf, S=S, v0=v0, kappa=kappa, theta=theta, xi=xi, rho=rho)
    integrand = lambda u: np.real(105 ** (-1j * u) * cf(u - 0.5j)) / (u**2 + 0.25)
    return S - np.sqrt(105) * np.exp(-0.02) / np.pi * quad(integrand, 0, np.inf, limit=200)[0]


@case(*HESTON)
def carr_madan(*model):
    n, eta, alpha = 512, 0.25, 1.5
    v = np.arange(n) * eta
    step = 2 * np.pi / (n * eta)
    k = -n * step / 2 + step * np.arange(n)
    psi = heston_cf(v - (alpha + 1) * 1j, *model) / (
        alpha**2 + alpha - v**2 + 1j * (2 * alpha + 1) * v
    )
    x = np.zeros(n, dtype=complex)
    x[:] = np.exp(-1j * k[0] * v) * psi * eta
    x[0] *= 0.5
    return np.interp(np.log(105), k, np.exp(-alpha * k) / np.pi * fft(x).real)


@case(100.0, 0.15, -0.14, 0.2)
def variance_gamma_by_cosines(S0, sigma, theta, nu):
    i = complex(0.0, 1.0)
    omega = np.log(1 - theta * nu - 0.5 * sigma**2 * nu) / nu
    cf = lambda u: (
        np.exp(i * u * omega)
        * np.power(1 - i * u * theta * nu + 0.5 * nu * (sigma * u) ** 2, -1 / nu)
    )
    K = np.array([90.0, 105.0]).reshape([2, 1])
    a, b = -8 * np.sqrt(sigma), 8 * np.sqrt(sigma)
    k = np.linspace(0, 127, 128).reshape([128, 1])
    u = k * np.pi / (b - a)
    psi = np.sin(-u * a)
    psi[1:] = psi[1:] / u[1:]
    psi[0] = -a
    chi = (np.cos(-u * a) - np.exp(a) + u * np.sin(-u * a)) / (1.0 + np.power(u, 2.0))
    terms = cf(u) * 2.0 / (b - a) * (psi - chi)
    terms[0] = 0.5 * terms[0]
    return np.sum(K * np.real(np.exp(i * np.outer(np.log(S0 / K) - a, u)).dot(terms)))


@case(100.0, 0.25, 0.5)
def scalar_complex_loop(S, vol, lam):
    total = 0
    for j in range(60):
        u = complex(0.25 * (j + 0.5), 0)
        exponent = complex(-0.5 * vol**2 * u.real**2, u.real * log(S / 100))
        value = cmath.exp(exponent + lam * (cmath.exp(-0.1j * u) - 1)) * cmath.sqrt(1 + vol * 1j)
        total += (value / (1j * u)).real * 0.25 + 1e-3 * cmath.phase(value) + abs(value)
    return 0.5 + total / pi


@case(0.02, 0.3)
def one_factor_copula(p, rho):
    def loss(m, names):
        q = norm.cdf((norm.ppf(p) - math.sqrt(rho) * m) / math.sqrt(1 - rho))
        counts = np.arange(names + 1)
        return norm.pdf(m) * np.dot(stats.binom.pmf(counts, names, q), np.clip(counts - 1, 0, 3))

    return integrate.quad(loss, -6, 6, args=(20,), epsabs=1e-6)[0]


@case(0.03, 0.5, 0.04, 0.1)
def affine_bond_by_riccati(r0, kappa, theta, sigma):
    def riccati(t, y):
        return [-kappa * theta * y[1], 1 - kappa * y[1] - 0.5 * sigma**2 * y[1] ** 2]

    tight = dict(rtol=1e-11, atol=1e-13)
    A, B = integrate.solve_ivp(riccati, (0, 2), [0, 0], t_eval=[2], **tight).y[:, -1]
    again = integrate.odeint(lambda y, t: riccati(t, y), [0, 0], [0, 1, 2], **tight)
    return math.exp(A - B * r0) + again[1, 0]


def timed(function):
    @wraps(function)
    def wrapper(*args, **kwargs):
        result = function(*args, **kwargs)
        wrapper.last = f"{function.__name__}: {result:.4f}, or %.2f" % result
        return result

    return wrapper


Flow = namedtuple("Flow", "date amount")


@case(0.045, 0.05)
@timed
def bond_with_dates(ytm, coupon):
    today = dt.date(2024, 3, 15)
    flows = [Flow(dt.date(year, 6, 1), 100 * coupon) for year in range(2024, 2030)]
    flows[-1] = flows[-1]._replace(amount=flows[-1].amount + 100)
    years = map(lambda flow: (flow.date - today).days / 365.0, flows)
    factors = list(map(math.exp, (-ytm * t for t in years)))
    return reduce(
        lambda total, pair: total + float(pair[0].amount) * pair[1], zip(flows, factors), 0
    )


@case(100.0, 0.3)
def memoised_recursion(S, vol):
    u = math.exp(vol * math.sqrt(1 / 15))

    @lru_cache(maxsize=None)
    def value(step, ups):
        now = max(104 - S * u ** (2 * ups - step), 0)
        if step == 15:
            return now
        return max(now, 0.997 * (value(step + 1, ups + 1) + u * value(step + 1, ups)) / (1 + u))

    return value(0, 0)


@case(100.0, 0.3)
def vectorised_scalar_function(S, vol):
    strikes = np.array([80, 100, 120])
    prices = np.vectorize(black_scholes)(S, strikes, 1.0, 0.02, vol, kind="put")
    weights = np.vectorize(lambda k: math.exp(-vol * k / 100), otypes=[float])(strikes)
    return prices @ weights


@case(100.0, 0.2, -0.1)
def variance_swap(S, vol, skew):
    strikes = np.arange(50.0, 181.0, 10.0)
    quotes = [
        black_scholes(S, k, 1, 0, vol + skew * log(k / 100), "put" if k < 100 else "call")
        for k in strikes
    ]
    by_simpson = integrate.simpson(np.array(quotes) / strikes**2, x=strikes)
    running = integrate.cumulative_trapezoid(quotes, strikes / S, initial=0)
    return by_simpson + integrate.trapezoid(quotes, dx=vol) * 1e-3 + running[4]


@case(0.1, 0.3, 1.7)
def rough_kernel(hurst, nu, T):
    value, _ = quad(lambda s: s ** (hurst - 0.5) * exp(-nu * s), 0, T)
    return value / special.gamma(hurst + 0.5) + math.lgamma(T) + special.exprel(-nu)
