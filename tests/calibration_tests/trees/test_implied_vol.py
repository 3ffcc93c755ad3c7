from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from calibration import ImpliedVolWarning, implied_vol
from oracles import check_derivatives
from pricers import binomial, black_scholes
from pricers._binding.options import black_spreads
from pricers._implied_vol.american import american_vol_twin
from pricers._implied_vol.european import black_spread_twin

FIGURE_11 = 49, 50, 140 / 365, 0.05


def exact_call(strike, vol):
    """On a forward of 1, at 60 digits."""
    with mpmath.workdps(60):
        d1 = -mpmath.log(strike) / vol + mpmath.mpf(vol) / 2
        return mpmath.ncdf(d1) - strike * mpmath.ncdf(d1 - vol), mpmath.npdf(d1)


def test_european_vols_are_exact_far_into_the_wings():
    checked = 0
    for vol in 1e-7, 1e-4, 0.01, 0.2, 0.9, 1.1, 3.0, 9.0:
        for deviations in 0, 1e-3, 0.3, 1, 1.6, 3, 8, 20, 31, 36:
            strike = float(np.exp(deviations * vol))
            price, vega = exact_call(strike, vol)
            expected = float(vol + (float(price) - price) / vega)  # for the price as rounded
            rounding = float(np.spacing(1.0) / vega) if price > 0.5 else 0  # of the upper bound
            assert (
                abs(implied_vol(float(price), 1, strike, 1, 0) - expected) <= 2e-15 * vol + rounding
            )
            checked += price < 1e-200
    assert checked > 10


@pytest.mark.parametrize(("moneyness", "value"), [(0, 0.08), (0.4, 0.01), (-3, 1e-80), (1, 0.5)])
def test_the_european_solver_is_its_twin(moneyness, value):
    quote = np.array([[moneyness], [value], [np.exp(-abs(moneyness) / 2) - value], [1]])
    assert_allclose(black_spreads(quote, 1), black_spread_twin(moneyness, value), 1e-12)


@pytest.mark.parametrize("american", [False, True])
@given(
    strike=st.floats(20, 500),
    expiry=st.floats(0.003, 10),
    rate=st.floats(-0.03, 0.1),
    vol=st.floats(0.06, 2.5),
    dividend=st.floats(-0.01, 0.1),
    kind=st.sampled_from(["call", "put"]),
)
def test_a_price_gives_its_vol_back(american, strike, expiry, rate, vol, dividend, kind):
    pricer = partial(binomial, american=True, steps=60) if american else black_scholes
    price, lower = pricer(100, strike, expiry, rate, np.array([vol, 0]), dividend, kind)
    assume(price - lower > (1e-3 if lower else 1e-100))
    found = implied_vol(price, 100, strike, expiry, rate, dividend, kind, american, 60)
    assert_allclose(found, vol, rtol=1e-7)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [(100, [0.1994343574, 0.1854665294]), (500, [0.1994959217, 0.1854739002])],
)
def test_figure_11_to_ten_digits(isa, steps, expected):
    vols = implied_vol(2.39, *FIGURE_11, kind=["call", "put"], american=True, steps=steps)
    assert_allclose(vols, expected, atol=1e-10, rtol=0)


def test_the_american_solver_is_its_twin():
    expected = american_vol_twin(2.39, np.array([*FIGURE_11, 0, 0.01]), 30, start=0.2)
    assert_allclose(implied_vol(2.39, *FIGURE_11, 0.01, "put", True, 30), expected, rtol=1e-12)


@pytest.mark.parametrize("price", [20 + 1e-6, 20.001, 96, 99.5])
@pytest.mark.filterwarnings("ignore:.*in percent:aad.AccuracyWarning")
def test_american_prices_next_to_their_bounds(price):
    vol = implied_vol(price, 80, 100, 1, 0.05, kind="put", american=True, steps=200)
    assert_allclose(binomial(80, 100, 1, 0.05, vol, 0, "put", True, 200), price, rtol=1e-11)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_european_derivatives_to_every_input(kind):
    check_derivatives(lambda x: implied_vol(*x, kind), [0.12, 1, 1.05, 0.8, 0.04, 0.02])


@pytest.mark.parametrize("kind", ["call", "put"])
def test_american_derivatives(kind):
    def vol(x):
        return implied_vol(x[0], 1, 1.05, *x[1:], kind, True, 50)

    check_derivatives(vol, [0.12, 0.8, 0.04, 0.05], second=False, step=1e-6)


def test_american_derivatives_undo_the_tree_s():
    def there_and_back(x):
        return implied_vol(binomial(*x, "put", True), *x[:4], x[5], "put", True)

    x = [1, 1.05, 0.8, 0.04, 0.3, 0.01]
    assert_allclose(aad.grad(there_and_back)(x), [0, 0, 0, 0, 1, 0], atol=1e-9)
    assert_allclose(aad.hessian(there_and_back)(x), 0, atol=1e-7)


def test_with_no_early_exercise_spot_derivatives_are_the_european_ones():
    def vol(x, american):
        return implied_vol(10, *x, 1, 0.03, american=american)

    for derivative in aad.grad, aad.hessian:
        tree, exact = (derivative(vol)([100, 104], american) for american in (True, False))
        assert_allclose(tree, exact, rtol=2e-2)


@pytest.mark.parametrize(
    ("price", "american", "message"),
    [
        (10, False, r"below the no-arbitrage lower bound, 15.12\d+ \(the value at zero vol"),
        (19, True, r"below the no-arbitrage lower bound, 20 \(the value of immediate exercise"),
        (20, True, "does not identify a vol: it is the value of immediate exercise"),
        (100 * np.exp(-0.05) - 80, False, "does not identify a vol: it is the value at zero vol"),
        (96, False, "above the no-arbitrage upper bound, 95.12"),
        (100, True, "above the no-arbitrage upper bound, 100"),
        (99.999, True, "beyond any that a tree of 500 steps gives"),
        (np.nan, True, "price must be finite"),
    ],
)
def test_a_price_with_no_vol_says_why(price, american, message):
    with pytest.raises(ValueError, match=message):
        implied_vol(price, 80, 100, 1, 0.05, kind="put", american=american)


@pytest.mark.parametrize("american", [False, True])
def test_bad_quotes_do_not_lose_the_others(american):
    prices, strikes = [[8, np.nan, 200], [8, 0, 9]], [[100] * 3, [-5, 150, 100]]
    with pytest.warns(ImpliedVolWarning, match="4 of 6 quotes") as caught:
        vols = implied_vol(prices, 100, strikes, 1, 0.02, american=american)
    assert caught[0].filename == __file__
    reasons = caught[0].message.reasons
    assert list(reasons) == [tuple(index) for index in np.argwhere(np.isnan(vols))]
    assert "strike must be above 0, not -5" in reasons[1, 0]
    assert "does not identify" in reasons[1, 1]
    assert vols[1, 2] == implied_vol(9, 100, 100, 1, 0.02, american=american)


def test_a_bad_quote_spoils_only_its_own_derivatives():
    with pytest.warns((ImpliedVolWarning, RuntimeWarning)):
        slopes = aad.jacobian(lambda spot: implied_vol([8, 200], spot, 100, 1, 0))(100.0)
    assert slopes[0] == aad.grad(implied_vol, 1)(8, 100.0, 100, 1, 0)
    assert np.isnan(slopes[1])


def test_a_subnormal_price_has_a_vol_but_no_derivatives():
    vol, delta = aad.value_and_grad(implied_vol, 1)(1e-320, 1.0, 700, 0.1, 0)
    assert_allclose(float(exact_call(700, vol * np.sqrt(0.1))[0]), 1e-320, rtol=1e-3)
    assert np.isnan(delta)


def test_a_bad_number_that_every_quote_shares_is_an_error():
    with pytest.raises(ValueError, match="expiry must be above 0, not 0"):
        implied_vol([8, 9], 100, 100, 0, 0.02)
    with pytest.raises(TypeError, match="price must be a number"):
        implied_vol("8", 100, 100, 1, 0.02)


@pytest.mark.parametrize(("american", "count"), [(False, 10_000), (True, 30), (True, 0)])
def test_threads_give_the_same_bits(american, count):
    prices = np.linspace(5, 30, count)
    one, two = (
        implied_vol(prices, 100, 100, 1, 0.05, 0, "put", american, threads=n) for n in (1, 2)
    )
    assert_array_equal(one, two)
    assert np.all(np.diff(one) > 0)
