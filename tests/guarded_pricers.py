"""Pricers in the styles that people write them, with and without jumps.

`# here` marks the lines that a warning may name.
"""

import math

import numpy as np
from scipy.special import ndtr

import aad

JUMPING, CONTINUOUS = {}, {}
MARKET = {"spot": 103.0, "strike": 98.0, "rate": 0.04, "vol": 0.27}
PUT = {"spot": 36.0, "strike": 40.0, "rate": 0.06, "vol": 0.2}
FLOWS, TIMES = np.array([3.0, 3.0, 3.0, 3.0, 103.0]), np.arange(1.0, 6.0)
SEED = [1]


def listed(table, params):
    def add(f):
        table[f.__name__] = f, params
        return f

    return add


def paths(spot, rate, vol, count=2000, steps=12):
    z = np.random.default_rng(SEED[0]).standard_normal((steps, count))
    moves = (rate - vol**2 / 2) / steps + vol * z / np.sqrt(steps)
    return spot * np.exp(np.cumsum(moves, axis=0))


def black_scholes(spot, strike, rate, vol, cdf=ndtr):
    d1 = (np.log(spot / strike) + rate + vol**2 / 2) / vol
    return spot * cdf(d1) - strike * np.exp(-rate) * cdf(d1 - vol)


def tree(rate, vol, steps):
    up = np.exp(vol / np.sqrt(steps))
    return up, (np.exp(rate / steps) - 1 / up) / (up - 1 / up), np.exp(-rate / steps)


def exercised(s, strike, rate, fit, alive=None):
    """Longstaff and Schwartz's put."""
    discount, payoff = np.exp(-rate / len(s)), np.maximum(strike - s, 0)
    payoff = payoff if alive is None else payoff * alive
    cash = payoff[-1]
    for t in range(len(s) - 2, -1, -1):
        cash = cash * discount
        money = np.flatnonzero(payoff[t] > 0)
        if len(money) > 4:
            stop = money[payoff[t, money] > fit(s[t, money] / strike, cash[money])]
            cash[stop] = payoff[t, stop]
    return discount * cash.mean()


def normal_equations(x, y):
    basis = np.stack([np.ones(len(x)), x, x**2], axis=1)
    return basis @ np.linalg.solve(basis.T @ basis, basis.T @ y)


def fit_of_values(x, y):
    x, y = aad.value_of(x), aad.value_of(y)
    return np.polyval(np.polyfit(x, y, 2), x)


def straight_line(x, y):
    x = x - x.mean()
    return y.mean() + x * np.sum(x * y) / np.sum(x * x)


# With jumps


@listed(JUMPING, MARKET)
def digital(spot, strike, rate, vol):
    return np.exp(-rate) * np.mean(paths(spot, rate, vol, steps=1)[0] > strike)  # here


@listed(JUMPING, MARKET)
def asset_or_nothing(spot, strike, rate, vol):
    end = paths(spot, rate, vol, steps=1)[0]
    return np.exp(-rate) * end[end > strike].sum() / len(end)  # here


@listed(JUMPING, MARKET)
def up_and_out_beside_a_kink(spot, strike, rate, vol):
    if vol <= 0 or spot <= 0:
        raise ValueError("bad market")
    s = paths(spot, rate, vol)
    payoff = np.where(s[-1] > strike, s[-1] - strike, 0.0)
    knocked = (s >= 135).any(axis=0)  # here
    return np.exp(-rate) * np.where(knocked, 0.0, payoff).mean()


@listed(JUMPING, MARKET | {"barrier": 88.0})
def down_and_in_by_assignment(spot, strike, rate, vol, barrier):
    s = paths(spot, rate, vol)
    payoff = np.maximum(strike - s[-1], 0)
    payoff[s.min(axis=0) > barrier] = 0  # here
    return np.exp(-rate) * payoff.mean()


@listed(JUMPING, MARKET)
def barrier_that_matters_little(spot, strike, rate, vol):
    s = paths(spot, rate, vol, 10_000, 4)
    alive = s.min(axis=0) > 82  # here
    return np.exp(-rate) * np.mean(np.maximum(s[-1] - strike, 0) * alive)


@listed(JUMPING, MARKET)
def double_barrier(spot, strike, rate, vol):
    s = paths(spot, rate, vol)
    inside = np.all((s > 80) & (s < 130), axis=0)  # here
    return np.exp(-rate) * np.mean(inside * np.maximum(s[-1] - strike, 0))


@listed(JUMPING, MARKET)
def barrier_in_a_loop(spot, strike, rate, vol):
    rng, total = np.random.default_rng(SEED[0]), 0.0
    for _ in range(150):
        s = spot
        for _ in range(6):
            s = s * np.exp((rate - vol**2 / 2) / 6 + vol * rng.normal() / math.sqrt(6))
            if s <= 93:  # here
                break
        else:
            total += max(s - strike, 0)
    return np.exp(-rate) * total / 150


@listed(JUMPING, MARKET)
def autocall(spot, strike, rate, vol):
    s = paths(spot, rate, vol, steps=4)
    alive, value = np.ones(s.shape[1], bool), 0.0
    for k in range(4):
        called = alive & (s[k] >= 105)  # here
        value = value + np.exp(-rate * (k + 1) / 4) * (1 + 0.02 * (k + 1)) * called.mean()
        alive &= ~called
    return value + np.exp(-rate) * np.mean(alive * np.minimum(s[-1] / strike, 1))


@listed(JUMPING, MARKET)
def range_accrual(spot, strike, rate, vol):
    s = paths(spot, rate, vol)
    days = np.count_nonzero(abs(s - strike) < 10)  # here
    return np.exp(-rate) * days / s.size


@listed(JUMPING, MARKET)
def gap_option_by_heaviside(spot, strike, rate, vol):
    end = paths(spot, rate, vol, steps=1)[0]
    return np.mean((end - strike) * np.heaviside(end - 110, 0.5))  # here


@listed(JUMPING, MARKET)
def winner_pays_a_coupon(spot, strike, rate, vol):
    first, second = paths(spot, rate, vol, steps=2)
    winner = np.argmax(np.stack([first, second * strike / 100]), axis=0)  # here
    return first.mean() / 100 + np.array([1.0, 3.0])[winner].mean()


@listed(JUMPING, {"hazard": 0.03, "rate": 0.04})
def default_times(hazard, rate):
    default = -np.log(np.random.default_rng(SEED[0]).random(4000)) / hazard
    return 0.6 * np.mean(np.exp(-rate * default) * (default < 5))  # here


@listed(JUMPING, {"rho": 0.3, "threshold": -1.7})
def copula_tranche(rho, threshold):
    z = np.random.default_rng(SEED[0]).standard_normal((500, 21))
    assets = np.sqrt(rho) * z[:, :1] + np.sqrt(1 - rho) * z[:, 1:]
    loss = (assets < threshold).mean(axis=1)  # here
    return np.clip(loss - 0.03, 0, 0.07).mean()


@listed(JUMPING, MARKET)
def buckets_by_searchsorted(spot, strike, rate, vol):
    end = paths(spot, rate, vol, steps=1)[0]
    bucket = np.searchsorted([90.0, 100.0, 115.0], end)  # here
    return np.mean(np.array([0.0, 0.2, 0.5, 1.0])[bucket] * end / strike)


@listed(JUMPING, MARKET)
def digital_on_a_tree(spot, strike, rate, vol):
    up, p, discount = tree(rate, vol, 40)
    value = 1.0 * (spot * up ** np.arange(-40, 41, 2) > strike)  # here
    for _ in range(40):
        value = discount * (p * value[1:] + (1 - p) * value[:-1])
    return value[0]


@listed(JUMPING, MARKET)
def barrier_on_a_tree(spot, strike, rate, vol):
    up, p, discount = tree(rate, vol, 50)
    value = np.maximum(spot * up ** np.arange(-50, 51, 2) - strike, 0)
    for n in range(49, -1, -1):
        value = discount * (p * value[1:] + (1 - p) * value[:-1])
        value[spot * up ** np.arange(-n, n + 1, 2) >= 140] = 0  # here
    return value[0]


@listed(JUMPING, PUT)
def exercise_rule_and_barrier(spot, strike, rate, vol):
    s = paths(spot, rate, vol, 4000, 8)
    alive = np.maximum.accumulate(s, axis=0) < 37  # here
    return exercised(s, strike, rate, normal_equations, alive)


@listed(JUMPING, {"price": 14.0, "spot": 103.0})
def implied_vol_by_bisection(price, spot):
    low, high = 0.01, 2.0
    while high - low > 1e-8:
        vol = (low + high) / 2
        if black_scholes(spot, 98, 0.04, vol) > price:  # here
            high = vol
        else:
            low = vol
    return vol


@listed(JUMPING, {"rate": 0.04})
def duration_at_a_bisected_yield(rate):
    price, low, high = np.sum(FLOWS * np.exp(-rate * TIMES)), 0.0, 1.0
    for _ in range(50):
        y = (low + high) / 2
        too_low = np.sum(FLOWS / (1 + y) ** TIMES) > price  # here
        low, high = (y, high) if too_low else (low, y)
    return np.sum(TIMES * FLOWS / (1 + y) ** TIMES) / price


@listed(JUMPING, {"price": 14.0})
def implied_vol_on_a_grid(price):
    vols = np.linspace(0.05, 1, 400)
    return vols[np.argmin(abs(black_scholes(103, 98, 0.04, vols) - price))]  # here


@listed(JUMPING, MARKET)
def price_in_cents(spot, strike, rate, vol):
    return round(black_scholes(spot, strike, rate, vol), 2)  # here


@listed(JUMPING, MARKET)
def rounded_on_the_way(spot, strike, rate, vol):
    forward = np.round(spot * np.exp(rate), 4)  # here
    return black_scholes(forward, strike, 0.0, vol) * np.exp(-rate) + 0.01 * spot


@listed(JUMPING, {"expiry": 0.7, "rate": 0.04})
def whole_days(expiry, rate):
    return (1 + rate / 365) ** -int(expiry * 365)  # here


@listed(JUMPING, {"rate": 0.0, "coupon": 3.0})
def annuity_at_zero(rate, coupon):
    annuity = 10 if abs(rate) < 1e-10 else (1 - np.exp(-10 * rate)) / rate  # here
    return coupon * annuity + 100 * np.exp(-10 * rate)


@listed(JUMPING, {"beta": 1, "spot": 1.7})
def box_cox_at_one(beta, spot):
    return np.log(spot) if beta == 1 else (spot ** (1 - beta) - 1) / (1 - beta)  # here


@listed(JUMPING, {"price": float(black_scholes(103, 98, 0.04, 0.2))})
def newton_from_the_answer(price):
    vol = 0.2
    while abs(error := black_scholes(103, 98, 0.04, vol) - price) > 1e-6:  # here
        vol = vol - error / 37
    return vol


@listed(JUMPING, {"spot": 103.0, "weights": np.array([0.3, 0.7])})
def digital_with_checked_weights(spot, weights):
    if abs(weights.sum() - 1) > 1e-9:
        raise ValueError("the weights must add up to 1")
    return np.mean(weights @ paths(spot, 0.04, 0.27, steps=2) > 100)  # here


@listed(JUMPING, {"spot": 103.0})
def picked_by_rank(spot):
    first, second = paths(spot, 0.04, 0.27, 1000, 2)
    order = np.argsort(first * spot / 100 - second)  # here
    return second[order[:100]].mean() / spot + spot / 1000


@listed(JUMPING, {"spot": 103.0})
def barrier_with_matched_means(spot):
    s = paths(spot, 0.04, 0.27, 4000, 4)
    s = spot * s / s.mean(axis=1, keepdims=True)
    return np.mean(np.maximum(s[-1] - 98, 0) * (s.min(axis=0) > 90))  # here


@aad.checkpoint
def knock_out(s):
    return np.maximum(s[-1] - 98, 0) * (s.max(axis=0) < 130)  # here


@listed(JUMPING, {"spot": 103.0})
def barrier_in_a_checkpoint(spot):
    return knock_out(paths(spot, 0.04, 0.27, steps=4)).mean()


# Without


@listed(CONTINUOUS, MARKET)
def call_by_where(spot, strike, rate, vol):
    end = paths(spot, rate, vol, steps=1)[0]
    return np.exp(-rate) * np.where(end > strike, end - strike, 0).mean()


@listed(CONTINUOUS, MARKET)
def asian_by_mask(spot, strike, rate, vol):
    payoff = paths(spot, rate, vol, 300).mean(axis=0) - strike
    payoff[payoff < 0] = 0
    return np.exp(-rate) * payoff.mean()


@listed(CONTINUOUS, MARKET)
def call_in_a_loop(spot, strike, rate, vol):
    return sum(max(s - strike, 0) for s in paths(spot, rate, vol, 100, 1)[0]) / 100


@listed(CONTINUOUS, MARKET)
def narrow_call_spread(spot, strike, rate, vol):
    over = paths(spot, rate, vol, steps=1)[0] - strike
    return np.mean(np.where(over > 0.2, 1.0, np.where(over > -0.2, (over + 0.2) / 0.4, 0.0)))


@listed(CONTINUOUS, MARKET)
def lookback_by_argmax(spot, strike, rate, vol):
    s = paths(spot, rate, vol, 500)
    return np.mean(s[s.argmax(axis=0), np.arange(500)] - strike)


@listed(CONTINUOUS, MARKET)
def expected_shortfall(spot, strike, rate, vol):
    loss = abs(paths(spot, rate, vol, steps=1)[0] - strike)
    return loss[np.argsort(loss)[-100:]].mean() + np.sort(loss)[-100] + np.quantile(loss, 0.9)


@listed(CONTINUOUS, {"variance": 0.03, "xi": 0.8, "strike": 98.0})
def heston_with_truncation(variance, xi, strike):
    z, v, x = np.random.default_rng(SEED[0]).standard_normal((8, 2, 1000)), variance, 0.0
    for first, second in z:
        used = np.where(v > 1e-3, v, 1e-3)
        x = x - used / 16 + np.sqrt(used / 8) * (0.8 * second - 0.6 * first)
        v = v + 1.5 * (0.04 - used) / 8 + xi * np.sqrt(used / 8) * first
    return np.maximum(100 * np.exp(x) - strike, 0).mean()


@listed(CONTINUOUS, {"xi": 0.54})
def root_of_a_floored_variance(xi):
    v, x = np.full(2000, 0.03), 0.0
    for first, second in np.random.default_rng(SEED[0]).standard_normal((12, 2, 2000)):
        v = np.where(v < 0, 0, v)
        x, v = x + np.sqrt(v / 12) * second, v + (0.04 - v) / 12 + xi * np.sqrt(v / 12) * first
    return np.maximum(103 * np.exp(x) - 100, 0).mean()


@listed(CONTINUOUS, {"spot": 103.0})
def switch_between_equal_laws(spot):
    """Each path jumps, and the mean does not."""
    end = paths(spot, 0.04, 0.27, 4000, 1)[0]
    noise = 10 * np.random.default_rng(SEED[0] + 100).standard_normal(4000)
    return np.mean(end + np.where(end > 100, noise, -noise))


@listed(CONTINUOUS, PUT)
def american_tree(spot, strike, rate, vol):
    up, p, discount = tree(rate, vol, 30)
    value = [max(strike - spot * up ** (2 * j - 30), 0) for j in range(31)]
    for n in range(29, -1, -1):
        for j in range(n + 1):
            held = discount * (p * value[j + 1] + (1 - p) * value[j])
            value[j] = max(held, strike - spot * up ** (2 * j - n))
    return value[0]


@listed(CONTINUOUS, {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.2, "steps": 20})
def tree_at_the_money(spot, strike, rate, vol, steps):
    steps = int(steps)
    up, p, discount = tree(rate, vol, steps)
    value = np.array([max(0, s - strike) for s in spot * up ** np.arange(-steps, steps + 1, 2)])
    for _ in range(steps):
        value = discount * (p * value[1:] + (1 - p) * value[:-1])
    return value[0]


@listed(CONTINUOUS, PUT)
def projected_relaxation(spot, strike, rate, vol):
    j = np.arange(1, 16)
    below, above = (vol**2 * j**2 - rate * j) / 8, (vol**2 * j**2 + rate * j) / 8
    payoff = np.maximum(strike - np.linspace(0, 84, 17), 0)
    value = payoff.copy()
    for _ in range(4):
        old, change = value[1:-1].copy(), 1.0
        while change > 1e-5:
            new = (old + below * value[:-2] + above * value[2:]) / (1 + below + above + rate / 4)
            new = np.where(new > payoff[1:-1], new, payoff[1:-1])
            change, value[1:-1] = abs(new - value[1:-1]).max(), new
    return np.interp(spot, np.linspace(0, 84, 17), value)


@listed(CONTINUOUS, PUT)
def longstaff_schwartz(spot, strike, rate, vol):
    return exercised(paths(spot, rate, vol, 4000, 10), strike, rate, normal_equations)


@listed(CONTINUOUS, PUT | {"spot": 44.0})
def longstaff_schwartz_on_few_paths(spot, strike, rate, vol):
    return exercised(paths(spot, rate, vol, 200, 6), strike, rate, normal_equations)


@listed(CONTINUOUS, PUT)
def longstaff_schwartz_on_values(spot, strike, rate, vol):
    return exercised(paths(spot, rate, vol, 1000, 10), strike, rate, fit_of_values)


@listed(CONTINUOUS, {"vol": 0.2})
def longstaff_schwartz_deep_in_the_money(vol):
    def fit(x, y):
        return np.polyval(np.polyfit(x, y, 2), x)

    return exercised(paths(33.0, 0.06, vol, 1000, 25), 40.0, 0.06, fit)


@listed(CONTINUOUS, {"vol": 0.2})
def longstaff_schwartz_by_moments(vol):
    return exercised(paths(40.0, 0.06, vol, 2000, 10), 40.0, 0.06, straight_line)


@listed(CONTINUOUS, {"price": 14.0, "spot": 103.0, "guess": 0.5, "tolerance": 1e-5})
def implied_vol_by_newton(price, spot, guess, tolerance):
    vol = guess
    while abs(error := black_scholes(spot, 98, 0.04, vol) - price) > tolerance:
        d1 = (np.log(spot / 98) + 0.04 + vol**2 / 2) / vol
        vol = vol - error / (spot * np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi))
    return vol


@listed(CONTINUOUS, {"price": 97.0})
def yield_by_secants(price):
    def error(y):
        return np.sum(FLOWS / (1 + y) ** TIMES) - price

    old, new = 0.01, 0.1
    while abs(new - old) > 1e-7:
        old, new = new, new - error(new) * (new - old) / (error(new) - error(old))
    return new


@listed(CONTINUOUS, MARKET | {"intensity": 1.3})
def merton_series(spot, strike, rate, vol, intensity):
    total, weight, n = 0.0, np.exp(-intensity), 0
    while weight > 1e-7:
        total = total + weight * black_scholes(spot, strike, rate, np.sqrt(vol**2 + 0.01 * n))
        n += 1
        weight = weight * intensity / n
    return total


@listed(CONTINUOUS, {"spot": 100.0, "strike": 100.0, "rate": 0.02, "vol": 0.2})
def polynomial_normal_distribution(spot, strike, rate, vol):
    def cdf(x):
        k = 1 / (1 + 0.33267 * abs(x))
        tail = np.exp(-x * x / 2) / np.sqrt(2 * np.pi) * k
        tail = tail * (0.4361836 + k * (-0.1201676 + k * 0.937298))
        return tail if x < 0 else 1 - tail

    return black_scholes(spot, strike, rate + 1e-4, vol, cdf)


@listed(CONTINUOUS, MARKET | {"rate": 0.0, "kind": 1, "put": 0})
def checks_and_flags(spot, strike, rate, vol, kind, put):
    if min(spot, strike, vol) <= 0 or rate < 0 or kind not in (1, -1):
        raise ValueError("bad market")
    call = black_scholes(spot, strike, rate, vol)
    return call - spot + strike * np.exp(-rate) if put else call


@listed(CONTINUOUS, {"spot": 95.0, "strike": 98.0})
def intrinsic_out_of_the_money(spot, strike):
    return max(spot - strike, 0)


@listed(CONTINUOUS, {"spot": 98.0, "strike": 98.0})
def intrinsic_at_the_money(spot, strike):
    return spot - strike if spot > strike else 0.0


@listed(CONTINUOUS, {"spot": 95.0})
def butterfly_by_ifs(spot):
    return max(spot - 99, 0) - 2 * max(spot - 100, 0) + max(spot - 101, 0)


@listed(CONTINUOUS, {"income": 53_000.0})
def fee_far_from_its_tier(income):
    return income * (0.01 if income > 50_000 else 0.02)


@listed(CONTINUOUS, {"expiry": 2.0, "zeros": np.array([0.02, 0.03, 0.032, 0.04])})
def interpolation_by_hand(expiry, zeros):
    pillars = np.array([1.0, 2.0, 3.0, 5.0])
    k = np.searchsorted(pillars, expiry)
    weight = (expiry - pillars[k - 1]) / (pillars[k] - pillars[k - 1])
    return np.exp(-expiry * ((1 - weight) * zeros[k - 1] + weight * zeros[k]))


@listed(CONTINUOUS, {"spot": 103.0})
def table_by_whole_part(spot):
    table, k = np.sqrt(np.arange(400.0)), int(spot / 0.7)
    return table[k] + (spot / 0.7 - k) * (table[k + 1] - table[k])


@listed(CONTINUOUS, {"rate": 0.0})
def annuity_with_its_series(rate):
    return 10 - 50 * rate if abs(rate) < 1e-8 else -np.expm1(-10 * rate) / rate


@listed(CONTINUOUS, {"x": 0.0})
def flat_at_a_checked_boundary(x):
    if x < 0:
        raise ValueError("x must not be negative")
    return x**2


@listed(CONTINUOUS, {"spot": 90.5, "vol": 0.27})
def analytic_barrier_near_its_level(spot, vol):
    if spot <= 90:
        return 0.0
    mirrored = black_scholes(90**2 / spot, 98, 0.04, vol) * (90 / spot) ** (0.08 / vol**2 - 1)
    return black_scholes(spot, 98, 0.04, vol) - mirrored
