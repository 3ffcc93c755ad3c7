"""Library functions with no rule of ours, whose derivatives come from differences of one call."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, interpolate, linalg, ndimage, optimize, special, stats

import aad

GRID = np.array([0.5, 1.0, 2.0, 3.0, 5.0])
RATES = np.array([0.21, 0.34, 0.29, 0.47, 0.58])


def slope(f, x):
    return aad.grad(aad.adapt(f))(x)


@pytest.mark.parametrize(
    ("f", "first", "second"),
    [
        (
            lambda x: special.sici(x)[0],
            math.sin(0.7) / 0.7,
            math.cos(0.7) / 0.7 - math.sin(0.7) / 0.49,
        ),
        (lambda x: special.entr(x * np.ones(3000)).mean(), -1 - math.log(0.7), -1 / 0.7),
        (lambda x: np.trace(linalg.logm([[x, 0.1], [0, 2 * x]])), 2 / 0.7, -2 / 0.49),
        (lambda x: integrate.romb(np.linspace(0, x, 5) ** 2, x / 4), 0.49, 1.4),
        (lambda x: optimize.linprog([x], [[-1]], [-x]).fun, 1.4, 2.0),
        (lambda x: math.dist([x, 0], [-x * x, 0]), 2.4, 2.0),
    ],
)
def test_two_orders_of_derivatives_match_the_formulas(f, first, second):
    assert slope(f, 0.7) == pytest.approx(first, rel=1e-9)
    assert aad.hessian(aad.adapt(f))(0.7) == pytest.approx(second, rel=1e-5)


def book(rates):
    return pd.DataFrame({"desk": list("aabba"), "time": GRID, "rate": rates})


CALLS = {
    "smoothing spline": lambda r: interpolate.UnivariateSpline(GRID, r, k=2, s=1e-3)(3 * r[1]),
    "a derived object": lambda r: interpolate.UnivariateSpline(GRID, r).derivative()(1.7),
    "scattered points": lambda r: interpolate.griddata(GRID, r, 4 * r[2]),
    "a method that a stand-in lacks": lambda r: interpolate.CubicSpline(GRID, r).solve(0.4)[0],
    "an option that a stand-in lacks": lambda r: stats.skew(r, nan_policy="omit"),
    "a frozen distribution": lambda r: stats.norm(r[0], r[1]).interval(0.9)[1],
    "a complex argument": lambda r: special.iv(r[0], r + 1j).imag.sum(),
    "a pair is no array": lambda r: linalg.matmul_toeplitz((r, GRID * r), GRID)[1],
    "a window": lambda r: pd.Series(r).ewm(span=3).std().iloc[-1],
    "groups": lambda r: book(r).groupby("desk").rate.cumprod().iloc[-1],
    "a table of results": lambda r: book(r).describe().loc["std", "rate"],
}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_has_the_plain_value_and_its_differences(name):
    f = CALLS[name]
    value, gradient = aad.value_and_grad(aad.adapt(f))(RATES)
    expected = [(f(RATES + move) - f(RATES - move)) / 2e-6 for move in 1e-6 * np.eye(5)]
    assert value == pytest.approx(f(RATES), rel=1e-12)
    np.testing.assert_allclose(gradient, expected, atol=1e-6 * np.abs(expected).max())


def test_a_later_write_to_an_argument_changes_nothing():
    def f(rates):
        weights, values = np.array([1.0, 2.0, 3.0]), rates.copy()
        smoothed = ndimage.correlate1d(values, weights)
        weights[:], values[:] = 0, 0
        return smoothed[2]

    np.testing.assert_allclose(slope(f, RATES), [0, 1, 2, 3, 0], atol=1e-10)


def test_a_result_that_is_not_used_costs_nothing_however_large():
    def f(x):
        paths = x * np.linspace(1, 2, 5000)
        stats.moment(paths, 4)
        return paths.mean()

    assert slope(f, 2.0) == pytest.approx(1.5)


def test_an_object_that_draws_numbers_is_not_replayed():
    def f(x):
        sampler = stats.multivariate_t(shape=[[x, 0], [0, 1]], seed=1)
        return sampler.rvs()[0] + sampler.rvs()[0]

    with pytest.raises(aad.UnsupportedError, match="changes from one call to the next"):
        slope(f, 2.0)


def test_a_hidden_jump_is_reported():
    def f(x):
        return ndimage.shift([1.0, 2.0, 4.0], x, order=0)[2]

    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(aad.adapt(f), {"x": 0.497})


def test_an_object_cannot_be_changed_behind_the_recipe():
    def f(rates):
        density = stats.gaussian_kde(rates)
        density.dataset[0, 0] = 1.0

    with pytest.raises(ValueError, match="read-only"):
        slope(f, RATES)


@pytest.mark.parametrize("curve", [interpolate.CubicSpline, interpolate.UnivariateSpline])
def test_a_solver_may_be_given_a_recorded_curve_itself(curve):
    assert slope(lambda x: optimize.brentq(curve(GRID, GRID - 2 * x), 1, 3), 0.8) == pytest.approx(
        2
    )


def test_a_global_search_may_get_recorded_arguments_for_its_local_one():
    def f(x):
        local = {"args": (x,)}
        return optimize.basinhopping(lambda p, x: (p[0] - 2 * x) ** 2, [1], 1, 1, 0.5, local).x[0]

    assert slope(f, 0.8) == pytest.approx(2)
