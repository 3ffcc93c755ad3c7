"""Products, extremes, sorts and look-ups of large arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._numpy.ordering import _stable_order
from aad._tape.recorder import Recorder
from aad._tape.threshold import sizes
from aad._transforms.trace import Trace
from aad._variables import Variables
from aad._warnings import collected

RANDOM = np.random.default_rng(3)


def traced(f, x):
    return Trace(f, Variables(x), Recorder())


@pytest.mark.parametrize("ufunc", [np.multiply, np.maximum, np.minimum])
@pytest.mark.parametrize("method", ["reduce", "accumulate"])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_scan_agrees_with_its_nodes_at_ties_zeros_and_nan(ufunc, method, axis, monkeypatch):
    random = np.random.default_rng(axis + 1)
    x = random.choice([0.0, 1.0, 1.0, -1.5, 0.7, 2.0, 2.0], (3, 4, 301))
    odd = np.zeros(x.shape)
    odd[0, 1, 7], odd[2, 0, 290] = np.nan, np.inf
    direction = random.standard_normal(x.size) * (random.random(x.size) < 0.8)

    def sweeps():
        def f(x):
            return getattr(ufunc, method)(x.transpose(1, 0, 2)[::-1], axis)

        trace = traced(lambda x: f(x + odd), x)
        weights = np.where(np.arange(trace.outputs.size) % 3, 1.5, 0.0)
        smooth = traced(lambda x: np.sin(f(x / 2)).sum(), x)
        return trace.value(), trace.pull(weights), trace.push(direction), smooth.hvp(direction)

    with collected(hold=True):  # that a value is NaN
        expected = sweeps()
        monkeypatch.setattr(sizes, "large_from", x.size)
        for found, wanted in zip(sweeps(), expected, strict=True):
            assert_allclose(found, wanted, 1e-12, 1e-12)


@pytest.mark.parametrize("shape", [(700, 400), (1, 300_000), (50_000, 5)])
def test_a_lookback_has_its_pathwise_greeks_and_few_nodes(shape):
    z, dt = RANDOM.standard_normal(shape), 1 / shape[1]

    def lookback(x):
        s = x[0] * np.cumprod(1 + x[1] * dt**0.5 * z, axis=1)
        return (s.max(axis=1) - s[:, -1]).mean()

    spot, vol = market = np.array([90.0, 0.25])
    s = spot * np.cumprod(1 + vol * dt**0.5 * z, axis=1)
    vegas = s * np.cumsum(dt**0.5 * z / (1 + vol * dt**0.5 * z), axis=1)
    vega = (vegas[np.arange(len(s)), s.argmax(axis=1)] - vegas[:, -1]).mean()
    assert_allclose(aad.grad(lookback)(market), [lookback(market) / spot, vega], 1e-9)
    assert traced(lookback, market).tape.core.size < 3000


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=9), st.integers(0, 99))
def test_a_long_order_is_numpys_stable_one(numbers, seed):
    random = np.random.default_rng(seed)
    nearly_one = 1 - random.integers(3, size=3000) / 1e15
    values = random.choice([*numbers, 0.0, -0.0], 3000) * nearly_one
    assert_array_equal(_stable_order(values, 0), np.argsort(values, kind="stable"))


def test_a_broken_line_at_many_points_has_each_segments_slope_and_each_knots_weight():
    knots, heights = np.array([-1.0, 0.2, 0.2, 0.5, 2.0]), np.array([3.0, 1.0, 1.5, 2.0, -1.0])
    x = np.append(RANDOM.standard_normal(20_000), [0.5, np.inf, -np.inf])

    def total(x, heights):
        return np.interp(x, knots, heights).sum()

    value, (slopes, weights) = aad.value_and_grad(total, (0, 1))(x, heights)
    assert_allclose(value, total(x, heights), 1e-12)
    assert_allclose(weights, [total(x, unit) for unit in np.eye(5)], 1e-12)
    bumped = np.interp(x + 1e-7, knots, heights) - np.interp(x - 1e-7, knots, heights)
    assert_allclose(slopes, bumped / 2e-7, atol=1e-7)


def test_look_ups_in_a_small_table_and_a_long_list_stay_large():
    picks = RANDOM.integers(-3, 3, 20_000)

    def total(vols):
        s = np.array([vols[0]] * len(picks))
        for _ in range(3):
            s *= vols[picks]
        return s.sum()

    vols, counts = np.array([0.5, 2.0, 3.0]), np.bincount(picks % 3)
    trace = traced(aad.adapt(total), vols)
    expected = 3 * vols[0] * counts * vols**2 + [counts @ vols**3, 0, 0]
    assert_allclose(trace.pull(np.ones(1)), expected, 1e-12)
    assert trace.tape.core.size < 100


@pytest.mark.parametrize("rows", [3, 5000])
@pytest.mark.parametrize("order", "CF")
def test_the_result_of_einsum_may_be_written_to_at_any_size(rows, order):
    def total(x):
        turned = np.einsum("ij->ji", x * np.ones((rows, 2), order=order))
        turned[0] *= 3
        return turned.sum()

    assert aad.value_and_grad(total)(2.0) == (total(2.0), 4 * rows)
