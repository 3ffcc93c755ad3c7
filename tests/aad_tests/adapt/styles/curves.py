# ruff: noqa
import bisect
import math

import numpy as np
import scipy.optimize as optimize
from scipy import interpolate
from scipy.interpolate import CubicSpline, PchipInterpolator, interp1d
from scipy.optimize import brentq, curve_fit, fsolve, least_squares, minimize, minimize_scalar
from scipy.stats import norm

from aad_tests.adapt.styles import case
from aad_tests.adapt.styles.closed_forms import black_scholes

TENORS = [0.5, 1, 2, 3, 5, 7, 10]
YIELDS = np.array([0.021, 0.024, 0.029, 0.031, 0.036, 0.037, 0.0405])
#: An optimiser's own error would swamp a finer difference.
COARSE = dict(step=2e-3, rtol=3e-3)


@case(95.0, 5.75)
def yield_by_secant(price, coupon):
    times = [(k + 1) / 2 for k in range(6)]
    gap = lambda y: (
        sum([coupon / 2 / (1 + y / 2) ** (2 * t) for t in times]) + 100 / (1 + y / 2) ** 6 - price
    )
    return optimize.newton(gap, 0.05)


@case(9.0, 100.0, 0.03)
def implied_vol_four_ways(price, S, r):
    def gap(vol, quote):
        return black_scholes(S, 102, 0.8, r, vol) - quote

    try:
        by_brent = brentq(gap, 1e-6, 5, args=(price,))
    except ValueError:
        return np.nan
    by_root = optimize.root_scalar(gap, args=(price + 1,), bracket=[0.01, 1]).root
    by_bisect = optimize.bisect(gap, 0.01, 1, args=price - 1, xtol=1e-14)
    return (
        by_brent
        + 2 * by_root
        + 3 * by_bisect
        + fsolve(lambda v: gap(v[0], price + 2), 0.3, xtol=1e-10)[0]
    )


@case(9.0, 100.0)
def implied_vol_by_hand(price, S):
    vol = 0.5
    for _ in range(100):
        gap = black_scholes(S, 102, 1, 0, vol) - price
        if abs(gap) < 1e-12:
            break
        vol -= gap / (S * norm._pdf(math.log(S / 102) / vol + vol / 2))
    return vol


@case(9.0, 100.0, **COARSE)
def implied_vol_by_least_error(price, S):
    error = lambda vol: abs(black_scholes(S, 102, 1, 0.01, vol) - price)
    return minimize_scalar(error, bounds=(0.01, 2), method="bounded", options={"xatol": 1e-10}).x


class Curve:
    def __init__(self):
        self.times, self.zeros = [0.0], np.zeros(1)

    def __getitem__(self, t):
        return math.exp(-t * float(np.interp(t, self.times, self.zeros)))

    def add(self, maturity, rate):
        self.times.append(maturity)
        self.zeros = np.append(self.zeros, 0.0)

        def par_gap(zero):
            self.zeros[-1] = zero
            return rate * sum(self[t] for t in range(1, maturity + 1)) + self[maturity] - 1

        brentq(par_gap, -0.1, 0.5, xtol=1e-15)


@case([0.02, 0.025, 0.031, 0.034])
def bootstrap_that_writes_to_its_curve(rates):
    curve = Curve()
    for maturity, rate in zip([1, 2, 4, 7], rates):
        curve.add(maturity, rate)
    return 100 * curve[5.5] + curve[1.5]


@case(np.array([0.006, 0.009, 0.012]), 0.4, 0.03)
def hazard_bootstrap(spreads, recovery, r):
    tenors, hazards = [1, 3, 5], np.zeros(3)

    def survival(t):
        widths = np.clip(t - np.r_[0, tenors[:-1]], 0, np.diff([0] + tenors))
        return np.exp(-hazards.dot(widths))

    def value(h, k):
        hazards[k] = h
        dates = np.arange(0.5, tenors[k] + 0.1, 0.5)
        legs = [
            (1 - recovery) * (survival(t - 0.5) - survival(t)) - 0.5 * spreads[k] * survival(t)
            for t in dates
        ]
        return np.dot(legs, np.exp(-r * dates))

    for k in range(3):
        hazards[k] = optimize.newton(value, spreads[k] / (1 - recovery), args=(k,), tol=1e-14)
    return survival(4.2)


@case(np.array([0.02, 0.025, 0.031, 0.034]))
def global_spline_bootstrap(rates):
    knots = np.array([1.0, 2, 4, 7])

    def gaps(zeros):
        spline = CubicSpline(knots, zeros, bc_type="natural")
        discount = lambda t: np.exp(-spline(t) * t)
        return [
            r * discount(np.arange(1, T + 1)).sum() + discount(T) - 1 for r, T in zip(rates, knots)
        ]

    solution = optimize.root(gaps, np.full(4, 0.02), tol=1e-14)
    return CubicSpline(knots, solution.x).derivative()(3.0) + solution["x"][2]


@case(YIELDS, 4.2)
def every_interpolator(yields, t):
    tck = interpolate.splrep(TENORS, yields)
    flat = interp1d(TENORS, yields, bounds_error=False, fill_value=(yields[0], yields[-1]))
    parts = [
        interpolate.splev(t, tck) + t * interpolate.splev(t, tck, der=1),
        PchipInterpolator(TENORS, yields)(t),
        flat([0.1, t, 12]).sum(),
        interp1d(TENORS, np.log(yields), kind="quadratic", fill_value="extrapolate")(3 * t) / 100,
        interpolate.InterpolatedUnivariateSpline(TENORS, yields).integral(1, t),
        interpolate.Akima1DInterpolator(TENORS, yields)(t),
        np.interp(t, TENORS, list(yields)),
    ]
    return sum(k * part for k, part in enumerate(parts, 1))


MARKET_CURVE = CubicSpline(TENORS, YIELDS)


@case(2.3, 0.1, 0.01)
def jamshidian(expiry, a, sigma):
    P = lambda t: math.exp(-MARKET_CURVE(t) * t)
    B = lambda t, T: (1 - math.exp(-a * (T - t))) / a
    forward = MARKET_CURVE(expiry) + expiry * MARKET_CURVE(expiry, 1)
    spread = sigma * math.sqrt((1 - math.exp(-2 * a * expiry)) / (2 * a))

    def bond(T, r):
        b = B(expiry, T)
        return P(T) / P(expiry) * math.exp(b * (forward - r) - (spread * b) ** 2 / 2)

    dates, flows = expiry + np.arange(1, 4), [0.04, 0.04, 1.04]
    star = brentq(
        lambda r: sum(c * bond(T, r) for c, T in zip(flows, dates)) - 1, -1, 1, xtol=1e-15
    )
    puts = (
        black_scholes(P(T), bond(T, star) * P(expiry), 1, 0, spread * B(expiry, T), "put")
        for T in dates
    )
    return np.dot(flows, np.fromiter(puts, float))


def nelson_siegel(t, level, slope, hump, tau):
    x = t / tau
    return level + (slope + hump) * (1 - np.exp(-x)) / x - hump * np.exp(-x)


@case(np.array([0.021, 0.029, 0.037, 0.0405, 0.041, 0.039, 0.037]), **COARSE)
def nelson_siegel_fit(yields):
    best, _ = curve_fit(
        nelson_siegel, TENORS, yields, p0=[0.04, -0.02, 0.05, 2], ftol=1e-15, xtol=1e-15
    )
    return nelson_siegel(4.0, *best)


@case(np.array([0.26, 0.225, 0.2, 0.195, 0.21]), 100.0, **COARSE)
def smile_fit_with_bounds(vols, F):
    k = np.log(np.array([70, 85, 100, 115, 135]) / F)
    smile = lambda p, k: np.sqrt(p[0] + p[1] * (p[2] * k + np.sqrt(k * k + 0.04)))
    tight = dict(xtol=1e-15, ftol=1e-15, gtol=1e-15)
    fit = least_squares(
        lambda p: smile(p, k) - vols, [0.02, 0.1, -0.1], bounds=([0, 0, -0.2], [1, 1, 1]), **tight
    )
    return smile(fit.x, -0.1) + fit.cost


@case(np.array([13.0, 8.1, 4.4]), 100.0, **COARSE)
def calibration_by_simplex(prices, S):
    def error(p):
        model = [black_scholes(S, K, 1, p[1], p[0]) for K in (92, 101, 111)]
        return np.sqrt(np.mean((np.array(model) - prices) ** 2))

    fit = minimize(
        error, x0=(0.2, 0.01), method="Nelder-Mead", options=dict(xatol=1e-9, fatol=1e-13)
    )
    return black_scholes(S, 105, 2, fit.x[1], fit.x[0]) + fit.fun


@case(np.array([0.05, 0.08, 0.11, 0.02]), np.array([0.12, 0.2, 0.3, 0.4]), 0.085, **COARSE)
def efficient_portfolio(mu, vols, target):
    cov = np.outer(vols, vols) * (0.3 + 0.7 * np.eye(4))
    constraints = (
        {"type": "eq", "fun": lambda w: np.sum(w) - 1},
        {"type": "ineq", "fun": lambda w: w @ mu - target},
        {"type": "ineq", "fun": lambda w: 0.9 - w[0]},
    )
    risk = lambda w: math.sqrt(np.dot(w.T, np.dot(cov, w)))
    fit = minimize(
        risk, 4 * [0.25], method="SLSQP", bounds=[(0, 1)] * 4, constraints=constraints, tol=1e-15
    )
    return fit["fun"] + fit.x[1]


@case(40.0, 0.5, 70.0)
def merton_firm_value(equity, vol, debt):
    def equations(unknowns):
        V, s = unknowns
        d1 = (np.log(V / debt) + 0.03) / s + s / 2
        return (black_scholes(V, debt, 1, 0.03, s) - equity, norm.cdf(d1) * s * V - vol * equity)

    V, s = fsolve(equations, (equity + debt, 0.2), xtol=1e-13)
    return norm.sf((np.log(V / debt) + 0.03) / s - s / 2)


@case([0.02, 0.025, 0.031], 1.7)
def curve_in_lists(zeros, t):
    times, rates = [0.0, 1.0, 2.0, 5.0], zeros[:1] + zeros
    rates.append(rates[-1])
    k = bisect.bisect_left(times, t)
    table = dict(zip(times, rates))
    slope = (table[times[k]] - table[times[k - 1]]) / (times[k] - times[k - 1])
    return math.exp(-(rates[k - 1] + slope * (t - times[k - 1])) * t) + np.gradient(rates)[2]


@case(0.02, 0.1, 0.05)
def rating_migration(to_default, down, up):
    generator = np.array([[-down, down, 0], [up, -up - to_default, to_default], [0, 0, 0]])
    import scipy.linalg

    year = scipy.linalg.expm(generator)
    return np.linalg.matrix_power(year, 5)[0, -1] + scipy.linalg.sqrtm(year)[1, 2]


@case(-250.0, 90.0)
def rate_of_return_by_roots(outlay, income):
    roots = np.roots([income + 20, income, income, outlay])
    factor = roots[(roots.imag == 0) & (roots.real > 0)].real
    return 1 / factor.item(0) - 1
