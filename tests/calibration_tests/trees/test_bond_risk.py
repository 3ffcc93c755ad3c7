import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
from calibration import bond_risk, fit_bdt, option_adjusted_spread
from oracles import check_derivatives, differences
from pricers import Bond

MATURITIES = [1, 2, 5, 10]
QUOTES = np.array([[0.04, 0.042, 0.045, 0.047], [0.2, 0.19, 0.175, 0.155]])
CALLABLE = Bond(10, 0.055, 2, call_times=[3, 5], call_prices=[102, 100], american=True)


def fitted(quotes=QUOTES, dt=1 / 12, name="yield_vols"):
    return fit_bdt(quotes[0], dt=dt, maturities=MATURITIES, compounding=2, **{name: quotes[1]})


FIT = fitted()


@settings(max_examples=25)
@given(st.floats(-0.03, 3), st.sampled_from([Bond(10), Bond(7.3, 0.05, 2), CALLABLE]))
def test_a_price_gives_its_spread_back(spread, bond):
    assert_allclose(option_adjusted_spread(FIT, bond, FIT.price(bond, spread)), spread, atol=1e-11)


def test_with_no_vol_the_spread_is_the_gap_in_yield():
    flat = fit_bdt([0.08] * 20, 0.0)
    assert_allclose(option_adjusted_spread(flat, Bond(20, 0.1), [100, 100]), 0.02, rtol=1e-12)


def test_lyuu_s_section_4_on_500_periods():
    tree = fit_bdt([0.08] * 500, 0.1, 30 / 500)
    straight, callable_ = Bond(30, 0.08), Bond(30, 0.08, call_times=5, american=True)
    spreads = [option_adjusted_spread(tree, bond, 90) for bond in (straight, callable_)]
    assert spreads[0] > spreads[1]  # some of the plain spread pays for the call
    assert_allclose([tree.price(straight, spreads[0]), tree.price(callable_, spreads[1])], 90)


def test_the_spread_is_differentiable():
    def spread(x):
        bond = Bond(9.8, x[1], 2, call_times=3)
        return option_adjusted_spread(fitted(QUOTES * x[2:, None], 0.5), bond, 100 * x[0])

    check_derivatives(spread, [0.98, 0.05, 1, 1], second=False, step=1e-5)


def test_a_plain_spread_can_be_found_while_a_tape_is_active():
    expected = option_adjusted_spread(FIT, CALLABLE, 99)
    assert aad.grad(lambda x: x * option_adjusted_spread(FIT, CALLABLE, 99))(1.0) == expected


def test_prices_with_no_spread_say_why():
    now = Bond(10, 0.055, 2, call_times=0, american=True)
    with pytest.raises(aad.ConvergenceError, match="no spread .* gives price 101.* comes is 100"):
        option_adjusted_spread(FIT, now, 101)
    with pytest.raises(ValueError, match="does not identify a spread"):
        option_adjusted_spread(FIT, now, 100)
    with pytest.raises(aad.ConvergenceError, match="comes is 95"):
        option_adjusted_spread(FIT, Bond(10, 0.01, put_times=0, put_prices=95), 90)
    with pytest.raises(ValueError, match="price must be above 0"):
        option_adjusted_spread(FIT, now, 0)


@pytest.mark.parametrize("name", ["yield_vols", "short_rate_vols"])
def test_every_risk_matches_bumping_and_calibrating_again(name):
    risk = bond_risk(fitted(name=name), CALLABLE, 0.004)
    bumped = differences(lambda x: fitted(x, name=name).price(CALLABLE, 0.004), QUOTES, 1e-7)
    assert_allclose([risk.key_rates, risk.vol_risk], bumped, rtol=1e-6, atol=1e-5)
    by_spread = differences(lambda s: fitted(name=name).price(CALLABLE, s), 0.004, 1e-7)
    assert_allclose(risk.spread_risk, by_spread, rtol=1e-6)


def test_a_zero_s_duration_and_convexity_are_the_textbook_s():
    risk = bond_risk(FIT, Bond(10), shift=1e-4)
    assert_allclose(risk.duration, 10 / 1.0235, rtol=1e-6)
    assert_allclose(risk.convexity, 10 * 10.5 / 1.0235**2, rtol=1e-6)
    assert_allclose(risk.key_rates, [0, 0, 0, -risk.price * 10 / 1.0235], atol=1e-9)
    assert_allclose(risk.vol_risk, 0, atol=1e-9)


def test_a_call_shortens_a_bond_and_turns_its_convexity():
    risk, straight = bond_risk(FIT, CALLABLE), bond_risk(FIT, Bond(10, 0.055, 2))
    assert risk.duration < straight.duration
    assert risk.convexity < 0 < straight.convexity
    assert_allclose(risk.duration, -risk.key_rates.sum() / risk.price, rtol=2e-2)
    with pytest.raises(aad.ConvergenceError, match="moved by -0.05.*smaller shift"):
        bond_risk(FIT, CALLABLE, shift=0.05)


def test_the_risks_of_a_daily_tree_match_a_bump_in_linear_memory():
    def price(quotes, dt=1 / 365):
        return fitted(quotes, dt).price(CALLABLE)

    move = 1e-8 * np.random.default_rng(3).standard_normal(QUOTES.shape)
    peaks = []
    for dt in 1 / 1460, 1 / 365:
        tracemalloc.start()
        gradient = aad.grad(price)(QUOTES, dt)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[0] < 4.5 * peaks[1]  # whole rows at every checkpoint would make it 8
    change = (price(QUOTES + move) - price(QUOTES - move)) / 2
    assert_allclose(np.sum(gradient * move), change, rtol=1e-5)
