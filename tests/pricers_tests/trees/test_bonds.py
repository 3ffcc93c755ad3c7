import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
from calibration import fit_bdt
from oracles import check_derivatives
from pricers import BDTTree, Bond, BondOption

PAPER = fit_bdt([0.10, 0.11, 0.12, 0.125, 0.13], [0.20, 0.19, 0.18, 0.17, 0.16])


def flat(steps_per_year, vol=0.2):
    """5% continuous for 10 years."""
    dt = 1 / steps_per_year
    return fit_bdt(0.05, short_rate_vols=vol, dt=dt, maturities=10, compounding="continuous")


MONTHLY = flat(12)


def test_black_derman_and_toy_s_bond_options():
    bond = Bond(3, 0.10)
    assert_allclose(PAPER.price(bond), 10 / 1.1 + 10 / 1.11**2 + 110 / 1.12**3, rtol=1e-13)
    call, put = (PAPER.price(BondOption(bond, 95, 2, kind)) for kind in ("call", "put"))
    assert (round(call, 2), round(put, 2)) == (1.77, 0.57)  # as printed there
    assert_allclose(call - put, 110 / 1.12**3 - 95 / 1.11**2, rtol=1e-12)


def test_a_spread_discounts_every_path():
    paths = itertools.product([0, 1], repeat=4)
    rates = [[PAPER.rates(j)[sum(path[:j])] for j in range(5)] for path in paths]
    expected = np.cumprod(1 / (1.02 + np.array(rates)), axis=1).mean(0) @ [8, 8, 8, 8, 108]
    assert_allclose(PAPER.price(Bond(5, 0.08), [[0, 0.02]])[0, 1], expected, rtol=1e-13)


@settings(max_examples=40)
@given(st.floats(0.01, 10), st.sampled_from([1, 2, 4, 12, 52]), st.floats(0, 0.2))
def test_a_straight_bond_is_its_discounted_cash_on_any_grid(maturity, frequency, coupon):
    times = np.arange(maturity, 1e-6, -1 / frequency)
    expected = 100 * (coupon / frequency * np.exp(-0.05 * times).sum() + np.exp(-0.05 * maturity))
    assert_allclose(MONTHLY.price(Bond(maturity, coupon, frequency)), expected, rtol=1e-11)


def test_accrued_interest():
    assert_allclose(Bond(4.6, 0.06, 2).accrued, 3 * 0.8)
    assert Bond(4.5, 0.06, 2).accrued == 0


@pytest.mark.parametrize("time", [3.0, 3.2, 3.49, 3.51])
def test_a_right_on_one_date_is_a_european_option(time):
    straight = Bond(8, 0.05, 2)
    call, put = (MONTHLY.price(BondOption(straight, 101, time, kind)) for kind in ("call", "put"))
    callable_ = Bond(8, 0.05, 2, call_times=time, call_prices=101)
    puttable = Bond(8, 0.05, 2, put_times=[time], put_prices=[101])
    assert_allclose(MONTHLY.price(callable_), MONTHLY.price(straight) - call, rtol=1e-12)
    assert_allclose(MONTHLY.price(puttable), MONTHLY.price(straight) + put, rtol=1e-12)


@pytest.mark.parametrize("time", [3.0, 3.2, 3.49, 3.51])
def test_a_certain_call_pays_the_price_and_accrued_interest(time):
    coupons = 10 * np.exp(-0.05 * np.arange(0.5, time + 1e-9, 0.5)).sum()
    expected = coupons + (50 + 20 * (time % 0.5)) * np.exp(-0.05 * time)
    price = flat(12, vol=0.01).price(Bond(8, 0.2, 2, call_times=time, call_prices=50))
    assert_allclose(price, expected, rtol=1e-12)


def test_an_american_call_from_today_is_an_american_option():
    straight = Bond(6, 0.06, 2)
    option = MONTHLY.price(BondOption(straight, 104, 6 - 1 / 12, american=True))
    bond = Bond(6, 0.06, 2, call_times=0, call_prices=104, american=True)
    assert_allclose(MONTHLY.price(bond), MONTHLY.price(straight) - option, rtol=1e-12)


def test_an_american_schedule_holds_each_price_until_the_next():
    times = np.arange(24, 72) / 12
    listed = Bond(6, 0.06, 2, call_times=times, call_prices=np.where(times < 4, 102, 100))
    held = Bond(6, 0.06, 2, call_times=[2, 4], call_prices=[102, 100], american=True)
    assert_allclose(MONTHLY.price(held), MONTHLY.price(listed), rtol=1e-13)


def test_prices_converge_whether_or_not_dates_are_on_the_grid():
    bond = Bond(10, 0.055, 2, call_times=np.arange(3, 10, 0.5), put_times=5, put_prices=96)
    assert_allclose(flat(365).price(bond), flat(200).price(bond), atol=3e-3)


def priced(x, **rights):
    tree = BDTTree(np.log(x[:5]), x[5] * np.linspace(1, 0.8, 5))
    return tree.price(Bond(4.8, x[6], 2, 100 * x[7], **rights), x[8])


POINT = [0.1, 0.11, 0.12, 0.125, 0.13, 0.2, 0.12, 1.0, 0.01]


def test_a_straight_bond_has_second_derivatives():
    check_derivatives(priced, POINT)


def test_rights_have_first_derivatives_in_every_mode():
    def price(x):
        calls = {"call_times": [1.3, 3], "call_prices": 100 * x[9:11]}
        return priced(x, **calls, put_times=2, put_prices=100 * x[11], american=True)

    check_derivatives(price, [*POINT, 1.01, 1.0, 0.95], second=False, step=1e-5)

    def option(x):
        return PAPER.price(BondOption(Bond(5, x[0]), x[1], 3, "put", True))

    check_derivatives(option, [0.14, 103.0], second=False)


def test_the_hessian_of_a_callable_bond_is_refused():
    with pytest.raises(aad.SecondOrderError, match="bond_risk"):
        aad.hessian(lambda x: priced(x, call_times=[2]))(POINT)


def test_a_date_has_no_derivative():
    with pytest.raises(TypeError, match="maturity sets a schedule"):
        aad.grad(lambda maturity: PAPER.price(Bond(maturity)))(3.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Bond(0), "maturity must be above 0"),
        (lambda: Bond(5, -0.1), "coupon must be at least 0"),
        (lambda: Bond(5, call_times=[3, 2]), r"call_times\[1\] must be above the one before"),
        (lambda: Bond(5, put_times=[6]), r"put_times\[0\] must be at most the maturity"),
        (lambda: Bond(5, call_times=[1, 2], call_prices=[1, 2, 3]), "call_prices has 3"),
        (lambda: Bond(5, call_prices=100), "call_times has 0"),
        (lambda: BondOption(Bond(5), 90, 5), "expiry must be before the maturity"),
        (lambda: BondOption(Bond(5, call_times=1), 90, 2), "no calls or puts"),
        (lambda: PAPER.price(Bond(6)), "maturity must be at most 5"),
        (lambda: PAPER.price("bond"), "product must be"),
        (lambda: PAPER.price(Bond(5), -2), "spread must be at least"),
        (lambda: PAPER.rates(5), "j must be from 0 to 4"),
        (lambda: BDTTree([-3, -3, 60], 0.1).yields(), "rates of period 2 discount everything"),
        (lambda: BDTTree([], 0.1), "length of log_medians"),
        (lambda: BDTTree([-3, -3], [0.1] * 3), "vols has 3"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_right_that_is_moved_far_to_a_date_of_the_tree_is_warned_of():
    option = BondOption(Bond(5, 0.05), 99, 0.4)
    with pytest.warns(aad.AccuracyWarning, match="at 0.4 years lies between two dates"):
        coarse = flat(1).price(option)
    assert coarse < flat(100).price(option) / 2
    assert flat(97).price(option) == pytest.approx(flat(100).price(option), rel=0.02)
    with pytest.warns(aad.AccuracyWarning, match="smaller one"):
        flat(1).price(Bond(10, 0.05, call_times=[1.4]))


def test_a_quote_between_two_dates_of_the_tree_is_repriced_and_has_its_greek():
    def bill(yields):
        terms = {"maturities": [0.25, 1, 3], "compounding": "continuous"}
        return fit_bdt(yields, short_rate_vols=0.2, **terms).price(Bond(0.25))

    value, slopes = aad.value_and_grad(bill)(np.array([0.055, 0.04, 0.035]))
    assert value == pytest.approx(100 * np.exp(-0.055 / 4))
    assert_allclose(slopes, [-value / 4, 0, 0], atol=1e-9)
