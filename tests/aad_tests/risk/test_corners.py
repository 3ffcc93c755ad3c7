"""Gammas of functions that do not simulate, and that may be polygons close up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import aad
import calibration
import pricers
from pricers import black_scholes

POINT = {"spot": 100.0, "vol": 0.2, "rate": 0.05}


def matrix(found):
    return np.array([[found.gammas[a][b] for b in POINT] for a in POINT])


def exact(f):
    return aad.hessian(lambda x: f(*x))(np.array(list(POINT.values())))


def year(spot, vol, rate):
    return black_scholes(spot, 100, 1, rate, vol)


def pegged_for_a_day(spot, vol, rate):
    return black_scholes(spot, 100, 1 / 365, rate, vol / 40)


def narrow_butterfly_in_a_book(spot, vol, rate):
    wings = black_scholes(spot, np.array([99, 100, 101]), 1 / 365, rate, vol)
    return 50 * black_scholes(spot, 100, 5, rate, vol) + wings @ [1, -2, 1]


def beside_a_lone_kink(spot, vol, rate):
    return year(spot, vol, rate) + np.maximum(spot - 102, 0)


@pytest.mark.parametrize(
    "f", [year, pegged_for_a_day, narrow_butterfly_in_a_book, beside_a_lone_kink]
)
def test_a_function_that_is_smooth_here_keeps_its_exact_gammas(f):
    assert_allclose(matrix(aad.gammas(f, POINT)), exact(f), rtol=1e-4)


def test_a_mean_of_kinked_payoffs_in_plain_numpy_has_the_true_gammas():
    z = norm.ppf((np.arange(4000) + 0.5) / 4000)

    def mean(spot, vol, rate):
        prices = spot * np.exp(rate - vol**2 / 2 + vol * z)
        return np.exp(-rate) * np.maximum(prices - 100, 0).mean()

    assert_allclose(matrix(aad.gammas(mean, POINT)), exact(year), rtol=0.02)


@pytest.mark.parametrize(
    ("spot", "gamma"), [(75, 0), (85, 0.035019), (95, 0.027266), (120, 0.008226)]
)
def test_an_american_put_has_its_gamma(spot, gamma):
    """The figures are second differences of QuantLib's QdFpAmericanEngine."""

    def put(spot):
        return pricers.finite_difference(spot, 100, 1, 0.05, 0.2, kind="put", exercise="american")

    found = aad.gammas(put, {"spot": float(spot)}).gammas["spot"]["spot"]
    assert found == pytest.approx(gamma, rel=0.02, abs=1e-6)


def test_steps_that_dwarf_the_distribution_do_not_erase_a_trees_cross_gamma():
    """The five widest steps of the spot all see no change in the vega, and so agree."""

    def put(spot, vol, price=pricers.binomial):
        return price(spot, 101.1703208, 100 / 360, 0.06, vol, 0.00672888, "put")

    found = aad.gammas(put, {"spot": 100.0, "vol": 0.01}).gammas["spot"]["vol"]
    vanna = aad.hessian(lambda x: put(*x, black_scholes))(np.array([100.0, 0.01]))[0, 1]
    assert found == pytest.approx(vanna, rel=0.1)


def callable_bond(rate, dt):
    terms = {"dt": dt, "maturities": [1, 10], "compounding": "continuous"}
    tree = calibration.fit_bdt(rate * np.ones(2), short_rate_vols=0.15, **terms)
    return tree.price(pricers.Bond(10, 0.05, 2, call_times=range(2, 10)))


def test_a_callable_bond_has_negative_convexity():
    """QuantLib's Black-Karasinski tree with no reversion gives -12,085, by shifts of 25 bp."""
    found = aad.gammas(lambda rate: callable_bond(rate, 1 / 48), {"rate": 0.05})
    assert found.gammas["rate"]["rate"] == pytest.approx(-12_085, rel=0.05)


@pytest.mark.parametrize("rate", [0.04, 0.05, 0.06])
def test_a_tree_too_coarse_for_any_step_says_so(rate):
    with pytest.warns(aad.AccuracyWarning, match="no step gives a stable gamma to rate"):
        aad.gammas(lambda rate: callable_bond(rate, 0.5), {"rate": rate})


def test_a_gamma_that_is_zero_but_for_rounding_gives_no_warning():
    def par_rate(notional, rate):
        discounts = np.exp(-rate * np.arange(1, 8))
        return notional * (1 - discounts[-1]) / (notional * discounts.sum())

    found = aad.gammas(par_rate, {"notional": 3e6, "rate": 0.031}).gammas
    assert found["rate"]["rate"] == pytest.approx(np.exp(0.031))
    assert found["notional"]["rate"] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("written", [np.maximum, lambda a, b: np.where(a > b, a, b)])
def test_a_smooth_grid_does_not_hide_the_kinks_that_the_user_adds(written):
    z = norm.ppf((np.arange(4000) + 0.5) / 4000)

    def both(spot):
        mean = np.exp(-0.05) * written(spot * np.exp(0.03 + 0.2 * z) - 100, 0).mean()
        return mean + pricers.finite_difference(spot, 100, 1, 0.05, 0.2)

    found = aad.gammas(both, {"spot": 100.0}).gammas["spot"]["spot"]
    assert found == pytest.approx(2 * exact(year)[0, 0], rel=0.01)


@pytest.mark.parametrize("spot", [91.0, 100.0, 109.5])
def test_a_floor_that_does_not_bind_leaves_the_gamma_between_two_barriers_alone(spot):
    def price(spot):
        return pricers.finite_difference(
            spot, 100, 0.25, 0.05, 0.2, barrier=pricers.PdeBarrier(90, 110)
        )

    floored = aad.gammas(lambda spot: np.maximum(price(spot), -1.0), {"spot": spot})
    bare = aad.gammas(price, {"spot": spot})
    assert floored.gammas["spot"]["spot"] == pytest.approx(bare.gammas["spot"]["spot"], rel=0.01)
