from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from threadpoolctl import threadpool_limits

import aad
import pricers
from aad._internal import Workers
from aad._parallel.blas import _libraries, one_blas_thread
from calibration import OptionQuotes
from calibration._local_vol.evolution import smoothness
from calibration._local_vol.evolution.objective import MEDIUM, bid_ask_level, vega_weights
from calibration._local_vol.evolution.search import Search
from calibration._local_vol.evolution.smoothness import SmoothnessPrior, forward_vols, precision
from calibration._local_vol.evolution.splines import Basis, BSplineSurface
from calibration._local_vol.splines import b_splines

BASIS = Basis(60, 150, 100, 0.15, 6, [0.2, 0.5, 2.0])
TABLE = np.random.default_rng(0).uniform(0.15, 0.3, BASIS.shape)
SURFACE = BSplineSurface(100, 0.02, 0.0, TABLE, BASIS)


def test_the_splines_are_scipys():
    x = np.linspace(0, 5, 41)
    assert_allclose(b_splines(x, 6), BSpline(np.arange(-3, 9), np.eye(8), 3)(x), atol=1e-14)


@settings(max_examples=30)
@given(st.floats(0, 1e9), st.floats(0, 100))
def test_the_vol_stays_within_its_coefficients_everywhere(strike, time):
    assert TABLE.min() <= SURFACE(strike, time) <= TABLE.max()


def test_the_precision_is_the_quadratic_form_of_the_seminorm():
    du, ds = 5 * BASIS.spacing / 1000, 1 / 400
    spline = BSpline(np.arange(-3, 9) * BASIS.spacing, TABLE.T, 3)
    u, s = (np.arange(1000) + 0.5) * du, (np.arange(400) + 0.5) * ds

    def at(s, order=0):
        return np.array([np.interp(2 * s, BASIS.times, row) for row in spline(u, order)])

    drift = (at(s + ds / 2) - at(s - ds / 2)) / ds
    terms = at(s, 2) / smoothness._BEND, drift / smoothness._DRIFT, at(s) / smoothness._LEVEL
    expected = np.sum(np.square(terms)) * du * ds
    assert_allclose(TABLE.ravel() @ precision(BASIS) @ TABLE.ravel(), expected, rtol=1e-4)


def test_the_priors_covariance_is_the_inverse_of_the_precision():
    root = SmoothnessPrior.around(np.full(3, 0.2), BASIS, 2.0).root
    assert_allclose(root @ root.T @ precision(BASIS), 4 * np.eye(24), atol=1e-9)


def test_the_priors_level_is_the_forward_vol():
    levels = forward_vols(np.array([1.0, 2.0]), np.sqrt([0.04, 0.065]), np.array([0.0, 2.0]))
    assert_allclose(levels, [0.2, 0.3])


def test_weights_are_one_over_vega_up_to_a_cap_and_delta_is_the_weighted_spread():
    quotes = OptionQuotes.from_vols(500, 1, [500, 1500], 0.2)
    vega = aad.grad(lambda vol: pricers.black_scholes(500, 500, 1, 0, vol))(0.2)
    assert_allclose(vega_weights(quotes), [1 / vega, 100 / 500])
    quotes = replace(quotes, bids=quotes.prices, asks=quotes.prices + np.array([0.4, 0.05]))
    assert_allclose(bid_ask_level(quotes), (0.4 / vega + 0.01) / 2)


def test_without_bids_delta_is_twice_the_noise_within_bounds():
    strikes, noise = np.linspace(80, 120, 400), np.random.default_rng(0).standard_normal(400)
    levels = [
        bid_ask_level(OptionQuotes.from_vols(100, 1, strikes, 0.4 - strikes / 500 + size * noise))
        for size in (0, 0.002, 0.02)
    ]
    assert_allclose(levels, [0.001, 0.004 * abs(noise).mean(), 0.005], rtol=0.1)


def test_the_polishs_jacobian_matches_central_differences():
    quotes = OptionQuotes.from_vols(100, [0.5, 1, 2], [90, 100, 120], 0.2, ["put", "call", "call"])
    search = Search(quotes, BASIS, SmoothnessPrior.around(np.full(3, 0.2), BASIS, 1.0), Workers())
    genes, bumps = np.random.default_rng(1).standard_normal((1, 24)), 1e-5 * np.eye(24)
    differences = search.errors(genes + bumps, MEDIUM) - search.errors(genes - bumps, MEDIUM)
    assert_allclose(search.jacobians(genes, MEDIUM)[0], differences.T / 2e-5, atol=1e-8)


def test_a_vol_has_derivatives_to_its_strike_and_time():
    found = aad.grad(lambda x: SURFACE(x[0], x[1]))([90.0, 0.7])
    points = np.array([90.0, 0.7]) + 1e-5 * np.array([np.eye(2), -np.eye(2)])
    up, down = SURFACE(points[..., 0], points[..., 1])
    assert_allclose(found, (up - down) / 2e-5, rtol=1e-6)


def test_a_members_greeks_match_bumps():
    def put(spot, coefficients):
        vol = replace(SURFACE, coefficients=coefficients)
        return pricers.finite_difference(spot, 95, 1, 0.02, vol, kind="put", nodes=61, steps=10)

    params = {"spot": 100.0, "coefficients": TABLE}
    adjoint, bumped = (aad.greeks(put, params, method).greeks for method in ("adjoint", "bump"))
    for name in params:
        assert_allclose(adjoint[name], bumped[name], atol=1e-4)


def test_blas_has_one_thread_until_the_last_holder_leaves():
    def counts():
        return [pool["num_threads"] for pool in _libraries().select(user_api="blas").info()]

    with threadpool_limits(2):
        before, first, second = counts(), one_blas_thread(), one_blas_thread()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert counts() == [1] * len(before)
        assert counts() == before
