# ruff: noqa
import cmath
import collections
import copy
import functools
import itertools
import logging
import math
import operator
import statistics
import types
import typing
import warnings
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from numbers import Number

import numpy as np
import scipy as sp
import scipy.integrate as integrate
import scipy.sparse.linalg
import scipy.stats as st
from numpy import amax, append, arange, array, diff, divide, dot, empty_like, exp, log, multiply
from numpy import nan_to_num, ones, squeeze
from scipy import optimize, signal, sparse, special
from scipy.interpolate import UnivariateSpline, griddata, interp1d, make_interp_spline

from aad_tests.adapt.styles import case

FINE = dict(step=1e-7, rtol=1e-4)


@case(0.03, 0.1, 0.01, 4.0, **FINE)
def ho_lee_paths_in_a_dict(rate, lambd, eta, T):
    P0T = lambda t: np.exp(-rate * t - 0.001 * t * t)
    f0T = lambda t: -(np.log(P0T(t + 0.1)) - np.log(P0T(t - 0.1))) / 0.2
    np.random.seed(1)
    Z = np.random.normal(0.0, 1.0, [60, 8])
    R, time = np.zeros([60, 9]), np.zeros([9])
    R[:, 0], dt = f0T(0.0), T / float(8)
    for i in range(0, 8):
        Z[:, i] = (Z[:, i] - np.mean(Z[:, i])) / np.std(Z[:, i])
        R[:, i + 1] = (
            R[:, i] + lambd * (f0T(time[i]) - R[:, i]) * dt + eta * np.power(dt, 0.5) * Z[:, i]
        )
        time[i + 1] = time[i] + dt
    paths = {"time": time, "R": R}
    grid = np.linspace(0.0, T, 20)
    A = integrate.trapezoid(np.array(list(map(f0T, grid))), grid)
    return np.mean([np.exp(-np.sum(r[:-1]) * dt) for r in paths["R"]]) + A * paths["time"][-1]


@case(100.0, 0.2, 0.03)
def bare_numpy_names(S, vol, r):
    K = arange(80, 121, 10, dtype=float)
    K *= exp(r)
    d = divide(log(S / K), vol) + multiply(0.5, vol)
    price = empty_like(K)
    price[...] = S * special.ndtr(d) - K * st.norm().cdf(d - vol)
    price = append(price, 0)
    return (
        dot(diff(price, 2), ones(4) / 3)
        + amax(price)
        + squeeze(array([[S]]))
        + nan_to_num(price).sum()
    )


class Params(typing.NamedTuple):
    spot: float
    vol: float


class Slotted:
    __slots__ = ("spot", "vol")

    def __init__(self, **fields):
        for name, value in fields.items():
            if not isinstance(value, Number) or type(value) not in (int, float, np.float64):
                raise TypeError(name)
            setattr(self, name, value)


class Option:
    defaults = {"strike": 100.0}

    def __init__(self, **fields):
        self.__dict__.update(self.defaults, **fields)

    def __getattr__(self, name):
        if name == "stdev":
            return math.sqrt(self.vol**2)
        raise AttributeError(name)

    def __enter__(self):
        self.log_spot = math.log(self.spot)
        return self

    def __exit__(self, *error):
        return False

    def _call(self):
        d = (self.log_spot - math.log(self.strike)) / self.stdev
        return self.spot * st.norm.cdf(d + self.stdev / 2) - self.strike * st.norm.cdf(
            d - self.stdev / 2
        )

    def price(self, kind):
        return getattr(self, "_" + kind.lower())()


@case(104.0, 0.2)
def attributes_by_name(spot, vol):
    checked = Slotted(**Params(spot, vol)._asdict())
    with Option(spot=checked.spot, vol=checked.vol) as option:
        logging.getLogger("pricer").debug("pricing at %f", spot)
        bumped = copy.deepcopy(option)
        bumped.vol += 0.01
        return operator.methodcaller("price", "Call")(option) + bumped.price("call")


@functools.total_ordering
class Cash:
    def __init__(self, amount):
        self.amount = amount

    def __lt__(self, other):
        return float(self.amount) < float(other.amount)

    def __eq__(self, other):
        return self.amount == other.amount


class Leg:
    def __init__(self, rate):
        self.rate = rate

    def __iter__(self):
        self.k = 0
        return self

    def __next__(self):
        self.k += 1
        if self.k > 4:
            raise StopIteration
        return Cash(math.exp(-self.rate * self.k))


@case(0.03)
def iterators_and_ordering(rate):
    flows = [cash for cash in Leg(rate)]
    return max(flows).amount + sorted(flows)[1].amount + next(iter(Leg(2 * rate))).amount


@functools.singledispatch
def discount(rate, t):
    return np.exp(-np.interp(t, [1, 2, 3], rate) * t)


@discount.register(float)
def _(rate, t):
    return math.exp(-rate * t) * 0.99


@case(0.03, [0.02, 0.03, 0.035])
def dispatch_on_type(flat, curve):
    return discount(flat, 2.0) + discount(curve, 2.5)


@case([0.5, 1.0, 1.5], [98.0, 95.5, 92.9])
def zero_rates_keyed_by_maturity(maturities, prices):
    zeros = {}
    for T, price in zip(maturities, prices):
        zeros[T] = math.log(100 / price) / T
    return sum(zeros[T] * k for k, T in enumerate(sorted(zeros.keys())))


@case(0.04, 2.3)
def schedule_back_from_maturity(y, T):
    times = np.arange(T, 0, -0.5)[::-1]
    flows = np.repeat(2.5, len(times))
    flows[-1] += 100
    accrued = 2.5 * (0.5 - T % 0.5) / 0.5
    start = datetime(2024, 1, 1)
    years = (start + timedelta(days=400) - start).days / 365
    return (flows / (1 + y / 2) ** (2 * times)).sum() - accrued + math.ceil(2 * T) * years * y


@case(100.0, 0.25, 0.05)
def lattice_by_convolution(S, vol, r):
    n = 40
    u = np.exp(vol / np.sqrt(n))
    p = (np.exp(r / n) - 1 / u) / (u - 1 / u)
    values = np.maximum(S * u ** np.arange(-n, n + 1, 2) - 103, 0)
    by_fft = np.fft.ifft(np.fft.fft(values) * np.fft.fft(np.r_[1 - p, np.zeros(n - 1), p]) ** n)[
        0
    ].real
    weights = st.binom(n, p).pmf(range(n + 1))
    rolled = signal.fftconvolve(values, [p, 1 - p], mode="valid")
    return by_fft + weights @ values + rolled[20]


@case(100.0, 0.25, 0.05)
def lattice_from_a_mesh(S, vol, r):
    m = 12
    up = np.resize(np.arange(m + 1), (m + 1, m + 1))
    u = math.exp(vol / math.sqrt(m))
    stock = S * u ** (up - up.T) * (1 / u) ** up.T
    h = np.triu(np.where(104 - stock > 0, 104 - stock, 0))
    V, C, z = h.copy(), np.zeros((m + 1, m + 1), dtype=float), 0
    for t in range(m - 1, -1, -1):
        C[0 : m - z, t] = (V[0 : m - z, t + 1] + V[1 : m - z + 1, t + 1]) / 2 * math.exp(-r / m)
        V[0 : m - z, t] = np.where(
            h[0 : m - z, t] > C[0 : m - z, t], h[0 : m - z, t], C[0 : m - z, t]
        )
        z += 1
    return V[0, 0]


@case(100.0, 0.04, 0.3, -0.5)
def lewis_with_quad_vec(S, v0, xi, rho):
    def phi(u):
        beta = 2 - 1j * u * xi * rho
        d = (beta**2 + xi**2 * u * (u + 1j)) ** 0.5
        g, h = (beta - d) / (beta + d), np.exp(-d)
        return np.exp(
            (
                0.08 * (beta - d - 2 * np.log((g * h - 1) / (g - 1)))
                + v0 * (beta - d) * (1 - h) / (1 - g * h)
            )
            / xi**2
        )

    K = np.array([90.0, 110.0])
    value, _ = integrate.quad_vec(
        lambda u: np.real(np.exp((1j * u + 0.5) * np.log(S / K)) * phi(u - 0.5j)) / (u * u + 0.25),
        0,
        60,
    )
    nodes, weights = np.polynomial.laguerre.laggauss(16)
    terms = np.array([phi(x) for x in nodes])
    return (
        np.sum(S - K / np.pi * value)
        + weights @ terms.imag
        + integrate.fixed_quad(lambda u: phi(u).real, 0, S / 10, n=12)[0]
    )


@case(1.0, 5.0, 6.0, 0.6)
def cgmy_cumulants(C, G, M, Y):
    u = np.linspace(0.01, 20, 50)
    exponent = C * special.gamma(-Y) * ((M - 1j * u) ** Y - M**Y + (G + 1j * u) ** Y - G**Y)
    density = np.zeros(50, complex)
    density.real = np.exp(exponent).real
    density += np.conj(np.exp(exponent)) * 0.5
    return integrate.simpson(density.real + abs(density), x=u)


@case(100.0, 0.3, 0.5)
def spread_by_double_integral(S, vol, rho):
    def payoff(y, x):
        density = math.exp(-(x * x - 2 * rho * x * y + y * y) / (2 * (1 - rho**2))) / (
            2 * math.pi * math.sqrt(1 - rho**2)
        )
        return (S * math.exp(vol * x) - 90 * math.exp(0.2 * y)) * density

    return integrate.dblquad(payoff, -1, 1, lambda x: -1, lambda x: vol * x, epsabs=1e-5)[0]


@case(100.0, 0.3, rtol=1e-3, step=1e-3)
def kinked_integrand(S, vol):
    return integrate.quad(
        lambda z: max(S * math.exp(vol * z - vol**2 / 2) - 88, 0) * st.norm.pdf(z), -10, 10
    )[0]


@case(100.0, 0.08, 0.25)
def quadratic_approximation(S, r, vol):
    def european(s):
        d = (np.log(s / 100) + r - 0.1) / vol + vol / 2
        return s * np.exp(-0.1) * st.norm.cdf(d) - 100 * np.exp(-r) * st.norm.cdf(
            d - vol
        ), st.norm.cdf(d)

    n = 2 * (r - 0.1) / vol**2
    q = (1 - n + np.sqrt((n - 1) ** 2 + 8 * r / vol**2 / (1 - np.exp(-r)))) / 2
    premium = lambda s: (1 - np.exp(-0.1) * european(s)[1]) * s / q
    critical = optimize.fsolve(
        lambda s: s - 100 - european(s)[0] - premium(s), x0=S * 1.2, xtol=1e-12
    )
    return (european(S)[0] + premium(critical) * (S / critical) ** q)[0]


@case(np.array([12.0, 7.0, 3.5]), 100.0)
def vector_newton(prices, S):
    K = np.array([92.0, 101.0, 111.0])
    d = lambda v: np.log(S / K) / v + v / 2
    gap = lambda v: S * st.norm.cdf(d(v)) - K * st.norm.cdf(d(v) - v) - prices
    vols = optimize.newton(gap, np.full(3, 0.2), fprime=lambda v: S * st.norm.pdf(d(v)), tol=1e-13)
    smile = np.poly1d(np.polyfit(K, vols, 2))
    return (smile * 2 + smile.deriv())(105) + smile.deriv().roots[0] / 1000


@case(np.array([0.22, 0.2, 0.21, 0.24, 0.21, 0.215]), 0.8)
def scattered_surface(vols, T):
    points = np.array([[90, 0.5], [100, 0.5], [110, 0.5], [90, 1.5], [100, 1.5], [110, 1.5]])
    flat = griddata(points, vols, (97.0, 0.9), method="linear")
    rows = interp1d([0.5, 1.5], vols.reshape(2, 3) ** 2, axis=0)(T)
    steps = interp1d([0, 1, 2], vols[:3], kind="previous")(T)
    smooth = UnivariateSpline(np.arange(6.0), vols, k=2)(T)
    return flat + make_interp_spline([90, 100, 110], rows, k=2)(104) + steps + smooth


@case(0.04, 0.3, 0.05, 0.1, **FINE)
def cir_paths_with_truncation(x0, kappa, theta, sigma):
    rng = np.random.Generator(np.random.PCG64(3))
    xh = np.zeros((9, 100))
    x = np.zeros_like(xh)
    xh[0] = x[0] = x0
    for t in range(1, 9):
        xh[t] = xh[t - 1] + kappa * (theta - np.maximum(xh[t - 1], 0)) / 8
        xh[t] += sigma * np.sqrt(np.maximum(xh[t - 1], 0) / 8) * rng.standard_normal(100)
    x = xh.clip(0)
    return (
        np.exp(-np.trapezoid(x, dx=1 / 8, axis=0)).mean() if hasattr(np, "trapezoid") else x.mean()
    )


@case(100.0, 0.2, **FINE)
def lookback_by_rows(S0, vol):
    state = np.random.RandomState(0)
    steps = np.c_[np.zeros(80), state.randn(80, 6) * vol]
    paths = S0 * np.exp(steps).cumprod(axis=1)
    running = np.maximum.accumulate(paths, axis=1)
    drawdown = np.apply_along_axis(lambda p: float(p.max() - p[-1]), 1, paths)
    sample = st.lognorm.rvs(vol, scale=S0, size=80, random_state=state)
    return (
        statistics.mean(drawdown) + np.median(running[:, -1]) + st.skew(sample) + sorted(sample)[4]
    )


@case(np.array([[0.04, 0.01, 0.002], [0.01, 0.09, 0.02], [0.002, 0.02, 0.06]]))
def principal_components(cov):
    cov = (cov + cov.T) / 2
    values, vectors = np.linalg.eig(cov)
    top = np.argsort(values)[::-1][:2]
    loadings = vectors[:, top] * np.sqrt(values[top])
    weights = sp.linalg.cho_solve(sp.linalg.cho_factor(cov), np.ones(3))
    return (
        (loadings @ loadings.T).sum() + weights[0] / weights.sum() + np.linalg.pinv(cov)[0, 1] / 100
    )


@case(0.3, 0.05)
def sparse_with_boundary_rows(vol, r):
    n = 12
    j = np.arange(n, dtype=np.float64)
    data = np.array([-(vol**2) * j, 1 + 2 * vol**2 * j + r, -(vol**2) * j])
    A = sparse.dia_matrix((data, [-1, 0, 1]), shape=(n, n)).tolil()
    A[0, :] = 0
    A[0, 0] = 1
    A[-1, -3:] = [1, -2, 1 + r]
    B = sparse.eye(n).tocsr()
    B *= 1 - r
    values = np.maximum(j - 5, 0)
    solve = sparse.linalg.factorized(A.tocsc())
    for _ in range(3):
        values = solve(B.dot(values))
    return values[6] + np.linalg.solve(A.toarray(), j)[4] + A.sum() + (A @ A)[2, 3]


@case(0.02, 0.3)
def loss_distribution_by_recursion(p, rho):
    nodes, weights = special.roots_hermitenorm(8)
    total = collections.defaultdict(float)
    for m, w in zip(nodes, weights / weights.sum()):
        q = special.ndtr((special.ndtri(p) - rho**0.5 * m) / (1 - rho) ** 0.5)
        density = np.zeros(7)
        density[0] = 1
        for _ in range(6):
            density[1:] = density[1:] * (1 - q) + density[:-1] * q
            density[0] *= 1 - q
        for k, mass in enumerate(density.tolist()):
            total[k] += w * mass
    return (
        math.fsum(itertools.starmap(operator.mul, total.items())) + total[2] + math.prod([p, rho])
    )


RATE = 0.0


def _set_rate(rate):
    global RATE
    RATE = rate


@case(0.03, 100.0)
def through_a_global(rate, face):
    _set_rate(rate)
    terms = types.SimpleNamespace(face=face, times=np.arange(1, 4))
    with np.errstate(all="ignore"), warnings.catch_warnings():
        flows = np.where(terms.times == 3, terms.face, 0.0) + np.float64(RATE) * terms.face
        return np.asarray(flows * np.exp(-RATE * terms.times)).astype(np.float64).sum().item()


@dataclass
class Result:
    price: float
    grid: np.ndarray


@case(100.0, 0.2)
def scalars_or_arrays(S, vol):
    def call(S, K):
        is_scalar = np.isscalar(S) and not hasattr(K, "__len__")
        S, K = np.broadcast_arrays(np.atleast_1d(S).astype(float), np.asarray(K))
        out = np.zeros(S.shape, dtype=S.dtype)
        live = K > 0
        out[live] = S[live] * st.norm.cdf(np.log(S[live] / K[live]) / vol)
        out[~live] = S[~live]
        return out[0] if is_scalar else out

    result = asdict(Result(call(S, 95), call(S, [0, 90, 110])))
    assert np.all(np.isfinite(result["grid"])) and not math.isnan(result["price"])
    piecewise = np.piecewise(result["grid"], [result["grid"] < 50], [lambda x: x**2, np.sqrt])
    return result["price"] + piecewise.sum() + np.select([S > 90], [np.log1p(vol)], 0.0)


@case(np.array([0.011, -0.02, 0.004, 0.03, -0.012, 0.007, -0.025, 0.015]), step=2e-3, rtol=3e-3)
def likelihood_fit(returns):
    cost = lambda p: -np.sum(st.norm.logpdf(returns, p[0], p[1]))
    fit = optimize.minimize(
        cost,
        [0.0, 0.02],
        method="L-BFGS-B",
        bounds=[(None, None), (1e-3, 1)],
        jac="3-point",
        tol=1e-15,
    )
    mean, vol = st.norm.fit(returns)
    slope = st.linregress(returns[:-1], returns[1:]).slope
    return fit.x[1] + vol + mean + slope / 100


@case(100.0, 0.2, 0.7)
def bessel_density(S, vol, T):
    x = S / 100
    density = special.iv(0.5, x / (vol * T)) * np.exp(-x / (vol * T)) + special.kv(1, x + vol)
    return density + special.gammainc(1.5, x * T) + st.chi2.sf(x, 3) + st.beta.cdf(vol, 2, 1 + T)


@case(100.0, 0.3, **FINE)
def buffers_of_every_kind(S0, vol):
    paths = np.ndarray((4, 30))
    paths[0, :] = np.repeat(S0, 30)
    stack = np.empty((0, 30))
    for t, z in enumerate(np.random.default_rng(0).normal(size=(3, 30))):
        np.multiply(paths[t], np.exp(vol * z), paths[t + 1])
        stack = np.vstack([stack, paths[t + 1]])
    exposure = np.zeros(3)
    np.add.at(exposure, np.arange(90) % 3, stack.ravel())
    counts = np.bincount(np.arange(30) % 3, weights=stack[0])
    return (
        exposure[1]
        + np.insert(stack, 0, S0, axis=0).mean()
        + counts[2]
        + np.einsum("ij,ij", stack, stack) / 1e4
    )
