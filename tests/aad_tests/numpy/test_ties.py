"""A kink that rounding misses by a few bits gets the mean of the slopes on its two sides."""

import math

import numpy as np
import pytest
from scipy import interpolate

import aad


def delta(f, x):
    return aad.greeks(aad.adapt(lambda x: f(x)), {"x": x}).greeks["x"]


def tree(spot, larger, steps):
    up = math.exp(0.3 * math.sqrt(1 / steps))
    chance = (1 - 1 / up) / (up - 1 / up)
    ends = [spot]
    for _ in range(steps):
        ends = [x * up for x in ends] + [ends[-1] / up]
    weights = [
        math.comb(steps, k) * chance ** (steps - k) * (1 - chance) ** k for k in range(steps + 1)
    ]
    return np.dot(weights, larger(ends))


PUTS = {
    "max": lambda ends: [max(0, 50 - x) for x in ends],
    "on numbers": lambda ends: [np.maximum(0, 50 - x) for x in ends],
    "of a list": lambda ends: [np.max([0, 50 - x]) for x in ends],
    "on an array": lambda ends: np.maximum(50 - np.array(ends), 0),
    "of two large numbers": lambda ends: 50 - np.minimum(np.array(ends), 50),
}


@pytest.mark.parametrize("steps", [10, 20, 36, 50])
@pytest.mark.parametrize("name", PUTS)
def test_a_tree_at_the_money_has_the_central_delta(name, steps):
    def f(spot):
        return tree(spot, PUTS[name], steps)

    assert delta(f, 50.0) == pytest.approx((f(50.001) - f(49.999)) / 0.002)


def test_grad_gives_the_side_that_the_code_took():
    assert aad.grad(lambda x: np.maximum(x, 0.3))(0.1 + 0.2) == 1
    assert delta(lambda x: np.maximum(x, 0.3), 0.1 + 0.2) == pytest.approx(0.5)


@pytest.mark.parametrize("x", [0.1 + 0.2, 0.7 - 0.4])
@pytest.mark.parametrize(
    "line",
    [
        lambda x: np.maximum(x - 0.3, 0) + np.where(x < 0.3, x - 0.3, 0),
        lambda x: 2 * np.maximum(x - 0.3, 0) - abs(x - 0.3),
        lambda x: np.interp(x, [0, 0.3, 1], [0, 0.3, 0.3]) + (x - 0.3) * (x > 0.3),
    ],
)
def test_a_straight_line_made_of_two_kinks_keeps_its_slope(line, x):
    assert aad.grad(line)(x) == pytest.approx(1)
    assert delta(line, x) == pytest.approx(1)


@pytest.mark.parametrize("x", [0.3, 0.1 + 0.2])
@pytest.mark.parametrize("line", [np.interp, lambda x, xp, fp: interpolate.interp1d(xp, fp)(x)])
def test_a_broken_line_has_the_mean_slope_at_a_knot(line, x):
    slope = delta(lambda x: line(x, [0.1, 0.3, 0.4], [0.0, 0.2, 0.7]), x)
    assert slope == pytest.approx((1 + 5) / 2)


def test_a_table_large_enough_to_be_one_node_has_its_ties_too():
    def f(spot):
        up = math.exp(0.02)
        step, downs = np.meshgrid(np.arange(101), np.arange(101))
        return np.maximum(50 - spot * up ** (step - downs) * (1 / up) ** downs, 0)[:, -1].sum()

    assert delta(f, 50.0) == pytest.approx((f(50.001) - f(49.999)) / 0.002)
