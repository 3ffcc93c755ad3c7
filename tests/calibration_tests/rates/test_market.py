from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.stats import norm

import aad
import calibration
from calibration import RateQuotes, SplineCurve, black_cap, black_swaption, strip_caplets, swap_rate
from oracles import check_derivatives


def test_the_curve_is_the_natural_spline_with_a_flat_forward_after_it(gbp):
    logs = np.log(np.append(1, gbp.curve.discounts))
    spline = CubicSpline(np.append(0, gbp.curve.times), logs, bc_type="natural")
    t = np.linspace(0, 11, 89)
    assert_allclose(np.log(gbp.curve.discount(t)), spline(t), atol=1e-14)
    assert np.log(gbp.curve.discount(14)) == pytest.approx(spline(11) + 3 * spline(11, 1))
    assert SplineCurve([0, 2], [1, 0.81]).discount(1) == pytest.approx(0.9)


@pytest.mark.parametrize("knots", [1, 2, 4])
def test_the_curve_has_derivatives_to_everything(knots):
    def discounts(x):
        return SplineCurve(x[:knots], x[4 : 4 + knots]).discount(x[8:])

    check_derivatives(discounts, [1, 2, 4, 5, 0.95, 0.91, 0.8, 0.77, 0.3, 3, 7])


def test_cap_quotes_are_priced_by_black_s_formula(gbp):
    prices = black_cap(gbp.curve, gbp.caps.lengths, gbp.caps.strikes, gbp.caps.vols)
    assert_allclose(gbp.caps.black_prices(gbp.curve), prices, rtol=1e-13)


@pytest.mark.parametrize("frequency", [0.5, 1, 3, 12])
def test_a_swaption_is_its_annuity_times_an_integral(frequency):
    rate, shift = frequency * np.expm1(0.05 / frequency), 0.01
    annuity = (np.exp(-0.05 * 1.3) - np.exp(-0.05 * 5.3)) / rate
    spread = 0.2 * 1.3**0.5

    def payoff(z):
        return ((rate + shift) * np.exp(spread * z - spread**2 / 2) - shift - 0.06) * norm.pdf(z)

    exercise = np.log((0.06 + shift) / (rate + shift)) / spread + spread / 2
    price = black_swaption(0.05, 1.3, 4, 0.06, 0.2, frequency=frequency, shift=shift)
    assert price == pytest.approx(annuity * quad(payoff, exercise, 12)[0], rel=1e-9)


@settings(max_examples=20)
@given(st.floats(0.01, 0.15), st.floats(0, 1), st.integers(2, 40))
def test_a_cap_less_a_floor_is_a_swap(gbp, strike, vol, periods):
    maturity, length = periods / 4, (periods - 1) / 4
    cap, floor = (black_cap(gbp.curve, maturity, strike, vol, kind) for kind in ("cap", "floor"))
    payer, receiver = (
        black_swaption(gbp.curve, 0.25, length, strike, vol, kind) for kind in ("payer", "receiver")
    )
    discounts = gbp.curve.discount(np.arange(1, periods + 1) / 4)
    swap = discounts[0] - discounts[-1] - strike * discounts[1:].sum() / 4
    assert_allclose([cap - floor, payer - receiver], swap, atol=1e-14)


def test_black_prices_have_derivatives():
    def prices(x):
        curve = SplineCurve([1, 3], x[:2])
        cap = black_cap(curve, [1, 2], x[2], x[3], shift=x[4])
        return np.append(cap, black_swaption(curve, x[5], 2, None, x[3], frequency=2, shift=x[4]))

    check_derivatives(prices, [0.95, 0.85, 0.05, 0.2, 0.01, 0.8], step=2e-5)


def test_prices_and_vols_convert_both_ways(gbp):
    for quotes in gbp.caps, gbp.quotes:
        priced = replace(quotes, vols=None, prices=quotes.black_prices(gbp.curve))
        assert_allclose(priced.black_vols(gbp.curve), quotes.vols, rtol=1e-12)

    def vols(x):
        return RateQuotes([0, 1], [2, 3], prices=x[:2], strikes=x[2]).black_vols(x[3])

    assert_allclose(aad.jacobian(vols)(np.array([0.007, 0.01, 0.05, 0.05]))[0, 1], 0)
    check_derivatives(vols, [0.007, 0.01, 0.05, 0.05], second=False, step=1e-5)


def test_stripped_caplets_reprice_every_cap(gbp):
    caplets = strip_caplets(gbp.curve, gbp.caps)
    assert len(caplets) == 39
    assert len(set(caplets.vols)) == 7
    for k, price in enumerate(gbp.caps.black_prices(gbp.curve)):
        each = black_swaption(gbp.curve, caplets.expiries, 0.25, gbp.caps.strikes[k], caplets.vols)
        assert each[caplets.expiries < gbp.caps.lengths[k]].sum() == pytest.approx(price, rel=1e-12)


def test_stripping_keeps_quoted_caplets_and_has_derivatives():
    def stripped(x):
        return strip_caplets(x[3], RateQuotes([0, 0.5, 0], [2, 0.25, 1], x[:3])).vols

    x = np.array([0.2, 0.3, 0.22, 0.05])
    assert stripped(x)[1] == 0.3
    check_derivatives(stripped, x, second=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SplineCurve([0, 1], [0.9, 0.8]), "must be 1, at time 0"),
        (lambda: SplineCurve([1, 2], [0.9]), "discounts has 1 entries"),
        (lambda: black_cap(0.05, 1.1, 0.05, 0.2), "maturity must be a whole number of tenors"),
        (lambda: black_cap(0.05, 0.25, 0.05, 0.2), "after the first fixing"),
        (lambda: black_cap(0.05, 1e9, 0.05, 0.2), "at most 2,400"),
        (lambda: black_cap(-0.01, 2, 0.05, 0.2), "forward rate plus shift"),
        (lambda: black_swaption(0.05, 1, 2.5, 0.05, 0.2, frequency=1), "fixed-leg periods"),
        (lambda: black_swaption("flat", 1, 2, 0.05, 0.2), "curve must be"),
        (lambda: aad.grad(lambda x: swap_rate(0.05, 1, x))(2.0), "length sets a schedule"),
        (lambda: RateQuotes(1, 2), "either vols or prices"),
        (lambda: RateQuotes([1, 2], 2, [0.2, 20]), r"vols\[1\] must be from .*20% is 0.2"),
        (lambda: RateQuotes([1, 2], [1, 2, 3], 0.2), "do not broadcast"),
        (lambda: RateQuotes([], [], []), "1 to 1,000 quotes"),
        (lambda: RateQuotes(1, 2, prices=0.5).black_vols(0.05), "price of swaption 1Yx2Y"),
        (lambda: strip_caplets(0.05, RateQuotes(1, 2, 0.2)), "must hold a cap"),
        (lambda: strip_caplets(0.05, RateQuotes(0, [2, 2], 0.2)), "cap 2Y is repeated"),
        (lambda: strip_caplets(0.05, RateQuotes(0, [4, 5], [0.4, 0.1])), "cap 5Y.*beside cap 4Y"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    "text",
    [
        "tenor,0.5,1,2\n0.5,1,0.8,0.6\n1,0.8,1,0.7\n2,0.6,0.7,1\n",
        ";6M;2Y;1Y\n2Y;0,6;1;0,7\n6M;1;0,6;0,8\n12M;0,8;0,7;1\n",
        "0.5,1,2\n1,0.8,0.6\n0.8,1,0.7\n0.6,0.7,1\n",
        "0.5,1,0.8,0.6\n1,0.8,1,0.7\n2,0.6,0.7,1\n",
    ],
)
def test_correlation_files_may_be_labelled_in_several_ways(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    matrix, terms = calibration.read_forward_correlation(tmp_path / "c.csv")
    assert terms.tolist() == [0.5, 1, 2]
    assert matrix.tolist() == [[1, 0.8, 0.6], [0.8, 1, 0.7], [0.6, 0.7, 1]]


def test_files_of_prices_zero_rates_and_mixed_strikes(tmp_path):
    (tmp_path / "curve.csv").write_text("maturity,zero rate\n5Y,5%\n6M,5%\n")
    (tmp_path / "caps.csv").write_text("maturity,strike,price_bp\n2,6%,40\n")
    (tmp_path / "swaptions.csv").write_text("expiry,length,price,frequency\n6M,2Y,0.005,1\n")
    curve = calibration.read_discount_curve(tmp_path / "curve.csv")
    paths = [tmp_path / "caps.csv", tmp_path / "swaptions.csv"]
    quotes = calibration.read_rate_quotes(paths, curve)
    assert quotes.names == ["cap 2Y", "swaption 6Mx2Y"]
    assert_allclose([quotes.prices, quotes.strikes], [[0.004, 0.005], [0.06, np.expm1(0.05)]])
    with pytest.raises(ValueError, match="only some have strikes"):
        calibration.read_rate_quotes(paths)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        ("rate_quotes", "start,length,vol\n1,2,0.2\n", "read as caps. If 'start' holds expiries"),
        ("rate_quotes", "expiry,length,vol\n1,2,15.5\n", "f.csv.*20% is 0.2"),
        ("rate_quotes", "length,strike,vol\n2,7.88,0.2\n", "5% is 0.05"),
        ("rate_quotes", "expiry,length,vol\nsoon,2,0.2\n", "line 2.*'soon' is not a time"),
        ("discount_curve", "maturity,df\n1,95\n", "below 2"),
        ("forward_correlation", ",1,2\n1,1,0.5\n3,0.5,1\n", "the same labels"),
        ("forward_correlation", ",a,b\na,1,0.5\nb,0.5,1\n", "labelled by terms"),
        ("forward_correlation", "a,b,c,d\n1,0,0,0\n", "must be a square matrix"),
    ],
)
def test_a_misleading_file_is_refused(tmp_path, read, text, message):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        getattr(calibration, f"read_{read}")(tmp_path / "f.csv")
