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
