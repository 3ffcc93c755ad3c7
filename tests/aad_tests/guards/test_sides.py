"""On a kink that a decision makes, `greeks` gives the mean of the two sides."""

import numpy as np
import pytest

import aad


def by_hand(spot, scale):
    nodes = np.arange(0, 60, 5.0)
    values = scale * nodes**2
    k = int(spot // 5)
    return values[k] + (values[k + 1] - values[k]) * (spot - nodes[k]) / 5


@pytest.mark.parametrize("method", ["adjoint", "tangent"])
def test_interpolation_by_hand_has_the_central_slope_at_a_node(method):
    risk = aad.greeks(by_hand, {"spot": 20, "scale": 0.3}, method)
    assert risk.greeks == pytest.approx({"spot": 12.0, "scale": 400.0})


def test_a_tie_that_rounding_has_broken_counts_for_each_result():
    def f(spot, strike):
        node = spot * 1.1 * (1 / 1.1) * 3 / 3
        return np.array([1, 2]) * (spot + (node - strike if node > strike else 0))

    risk = aad.greeks(f, {"spot": 0.7, "strike": 0.7})
    np.testing.assert_allclose([*risk.greeks.values()], [[1.5, 3], [-0.5, -1]])


def test_a_whole_number_that_a_loop_compares_is_a_count_only_if_the_result_jumps():
    def f(spot, steps):
        total, done = 0.0, 0
        while done < steps:
            total, done = total + (spot - done if spot > done else 0), done + 1
        return total

    assert aad.greeks(f, {"spot": 3, "steps": 2}).greeks["spot"] == pytest.approx(2)
    assert aad.greeks(f, {"spot": 3, "steps": 5}, wrt="spot").greeks["spot"] == pytest.approx(3.5)


def test_the_edge_of_the_domain_keeps_its_one_side():
    def f(rate):
        if rate < 0:
            raise ValueError("rate must not be negative")
        return np.exp(-3 * rate)

    assert aad.greeks(f, {"rate": 0.0}).greeks["rate"] == pytest.approx(-3)


def test_all_methods_agree_on_a_kink():
    assert "Agreement" in str(aad.compare(by_hand, {"spot": 20.0, "scale": 0.3}))


@pytest.mark.parametrize("steps", [6, 12, 30])
def test_early_exercise_at_the_money_does_not_halve_a_tie_twice(steps):
    def put(spot):
        up, values = np.exp(0.3 / np.sqrt(steps)), np.zeros(steps + 2)
        for step in range(steps, -1, -1):
            payoffs = np.maximum(50 - spot * up ** np.arange(-step, step + 1, 2), 0)
            values = np.maximum(payoffs, 0.999 * (values[1:] + values[:-1]) / 2)
        return values[0]

    central = (put(50 + 1e-6) - put(50 - 1e-6)) / 2e-6
    assert aad.greeks(put, {"spot": 50}).greeks["spot"] == pytest.approx(central)


def central(f, params, name):
    step = 1e-7 * params[name]
    up, down = (f(**params | {name: params[name] + move}) for move in (step, -step))
    return (up - down) / (2 * step)


def assert_central(f, params, names=("spot", "strike")):
    risk = aad.greeks(aad.adapt(f), params)
    for name in names:
        assert risk.greeks[name] == pytest.approx(central(f, params, name), rel=1e-4, abs=1e-7)


def log_paths(spot, vol, dates, paths):
    draws = np.random.default_rng(4).standard_normal((paths, dates))
    steps = vol * draws / np.sqrt(dates) - vol**2 / (2 * dates)
    return np.log(spot) + np.hstack([np.zeros((paths, 1)), np.cumsum(steps, axis=1)])


def lookback_from_a_table(spot, strike, vol, dates):
    highest = np.exp(log_paths(spot, vol, dates, 9000)).max(axis=1)
    return np.maximum(highest - strike, 0).mean()


def lookback_in_a_loop(spot, strike, vol, dates):
    rng, x = np.random.default_rng(4), np.full(9000, np.log(spot))
    lowest = np.exp(x)
    for _ in range(dates):
        x = x + vol / np.sqrt(dates) * rng.standard_normal(9000)
        lowest = np.minimum(lowest, np.exp(x))
    return np.mean(strike - np.minimum(lowest, strike))


def straddles_on_all_dates(spot, strike, vol, dates):
    return np.abs(np.exp(log_paths(spot, vol, dates, 3000)) - strike).mean()


@pytest.mark.parametrize("spot", [100, 0.35, 4137.5])
@pytest.mark.parametrize("f", [lookback_from_a_table, lookback_in_a_loop, straddles_on_all_dates])
def test_paths_that_start_a_few_bits_from_the_strike(f, spot):
    assert np.exp(np.log(spot)) != spot
    assert_central(f, {"spot": spot, "strike": spot, "vol": 0.3, "dates": 9})


@pytest.mark.parametrize("size", [abs, np.abs, aad.abs, lambda x: np.abs(x * np.ones(3)).sum()])
@pytest.mark.parametrize("gap", [lambda a, b: a - b, lambda a, b: np.log(a / b)])
def test_abs_of_what_is_zero_but_for_rounding(size, gap):
    def f(spot, strike):
        return 0.1 * spot + size(gap(np.exp(np.log(spot)), strike))

    assert_central(f, {"spot": 100.0, "strike": 100.0})


def test_the_mean_of_the_sides_does_not_depend_on_the_last_bits():
    def f(spot, strike):
        first = np.maximum(spot - strike, 0)
        return spot + np.maximum(first, 0.5 * (strike - spot))

    for spot in np.random.default_rng(1).uniform(0.5, 200, 60):
        assert_central(f, {"spot": spot, "strike": spot})


@pytest.mark.parametrize("strike", [97.0, 100.0])
def test_kinks_that_are_not_tied_cost_no_second_recording(strike):
    calls = []

    def asian(spot, strike):
        calls.append(1)
        mean = np.exp(log_paths(spot, 0.3, 4, 9000)).mean(axis=1)
        return np.maximum(mean - strike, 0).mean() + abs(spot - 80)

    aad.greeks(asian, {"spot": 100.0, "strike": strike})
    assert len(calls) == 1


@pytest.mark.parametrize("level", [0.0, 1e-9, 5.0])
@pytest.mark.parametrize(
    "f", [lambda x: x - 3 if x > 3 else 0.0, lambda x: x - 3 if x >= 3 else 0.0]
)
def test_a_kink_at_which_the_result_is_zero(f, level):
    assert aad.greeks(lambda x: f(x) + level, {"x": 3.0}).greeks["x"] == pytest.approx(0.5)
