"""The bootstrap's fits, on made-up chains of every shape."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_smiles import HOUR, USUAL, chain, share_inside
from numpy.testing import assert_allclose, assert_array_equal

import aad
import calibration
import pricers
from calibration import OptionQuotes, fit_local_vol

RATE = pricers.DiscountCurve([0.1, 0.7, 3], [0.01, 0.05, 0.03])
DIVIDEND = pricers.DiscountCurve([0.3, 0.31, 0.8, 0.81, 3], [0, 0.06, 0.0233, 0.046, 0.02])


def earnings(years, at):
    return (np.sqrt(0.09 + 0.012 / years) - 0.3) * (years > 0.041)


CHAINS = {
    "one expiry": lambda: chain([0.5]),
    "one quote": lambda: chain([1], [0]),
    "no smile": lambda: chain(at=[0]),
    "two strikes": lambda: chain(at=[-1, 1]),
    "hours to ten years": lambda: chain([2 * HOUR, 26 * HOUR, 0.1, 1, 10], spread=0.002),
    "crypto": lambda: chain([3 * HOUR, 0.1, 1], vol=0.9, rho=0.1, spot=6e4, rate=0.0),
    "curves": lambda: chain(rate=RATE, dividend=DIVIDEND),
    "seconds apart": lambda: chain([0.1, 0.1 + 7 * HOUR, 0.2, 0.2 + 1e-7]),
    "earnings": lambda: chain([0.02, 0.04, 0.043, 0.1], vol=0.3, edit=earnings),
}


@cache
def fitted(name):
    return fit_local_vol(CHAINS[name]())


@pytest.mark.parametrize("name", CHAINS)
def test_clean_quotes_are_met_with_no_tuning(name):
    fit = fitted(name)
    assert fit.converged
    assert fit.check.ok
    assert np.median(np.abs(fit.vol_errors)) < 3e-4
    assert np.abs(fit.vol_errors / fit.quotes.implied_vols).max() < 0.01


@pytest.mark.parametrize(("name", "expiry"), [("curves", 1), ("crypto", 0.1), ("earnings", 0.043)])
def test_the_other_engines_reprice_it_from_10_to_90_delta(name, expiry):
    fit = fitted(name)
    q = fit.quotes
    deviations = np.log(q.strikes / q.forwards) / (q.implied_vols * np.sqrt(expiry))
    own = np.flatnonzero((q.expiries == expiry) & (np.abs(deviations) < 1.3))[::2]
    strikes, signs = q.strikes[own], np.where(q.kinds[own] == "call", 1, -1)
    for k in own:
        terms = q.strikes[k], expiry, q.rate, fit, q.dividend, str(q.kinds[k])
        price = pricers.finite_difference(q.spot, *terms)
        assert price == pytest.approx(fit.model_prices[k], abs=3e-4 * q.vegas[k])
    options = pricers.Payoff([expiry], lambda x: aad.maximum(signs * (x[0, 0] - strikes), 0.0))
    risk = aad.greeks(lambda: pricers.monte_carlo(fit, options, 2**15, 1, 8, sampler="sobol"), {})
    allowed = 1e-3 * q.vegas[own] + 3 * risk.value_stderr
    assert np.all(np.abs(risk.value - fit.model_prices[own]) < allowed)


def test_a_forward_that_outruns_the_vol_is_followed():
    years, at = np.repeat([0.25, 1, 2], 5), np.tile(np.arange(-2, 3), 3)
    strikes = 100 * np.exp(0.4 * years + 0.1 * at * np.sqrt(years))
    fit = fit_local_vol(OptionQuotes.from_vols(100, years, strikes, 0.1, rate=0.4))
    assert_allclose(fit(strikes, years), 0.1, atol=0.003)
    assert np.abs(fit.vol_errors).max() < 5e-4


def test_it_recovers_the_bachelier_model_s_vol_of_15_over_s():
    strikes, years = (x.ravel() for x in np.meshgrid(np.linspace(80, 120, 11), [0.5, 1]))
    deviation = 15 * np.sqrt(years)
    d = (100 - strikes) / deviation
    prices = deviation * (d * aad.norm_cdf(d) + aad.norm_pdf(d))
    fit, inner = fit_local_vol(OptionQuotes(100, years, strikes, prices)), np.linspace(85, 115, 7)
    assert_allclose(fit(inner, np.c_[[0.2, 0.8]]), [15 / inner] * 2, atol=1e-3)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(0.05, 1.5), st.floats(0.5, 2), st.floats(-3, 5), st.floats(0.002, 3))
def test_a_term_structure_gives_its_forward_vols_at_any_level(vol, ratio, digits, first):
    spot, years = 10**digits, np.array([first, 1.5 * first])
    vols = vol * np.sqrt([1, (1 + 0.5 * ratio**2) / 1.5])
    fit = fit_local_vol(OptionQuotes.from_vols(spot, years, spot, vols))
    assert_allclose(fit(spot, [first, 1.01 * first, 99]), vol * np.array([1, ratio, ratio]), 0.02)


def test_calendar_arbitrage_costs_only_its_own_expiry():
    expiries = 0.1, 0.25, 0.26, *np.linspace(0.5, 4, 9)
    quotes = chain(expiries, spread=0.003, edit=lambda years, at: -0.02 * (years == 0.26))
    assert any(each.kind == "calendar" and each.tradable for each in quotes.arbitrage())
    fit = fit_local_vol(quotes)
    assert np.abs(fit.vol_errors[quotes.expiries != 0.26]).max() < 0.0015
    assert 0.015 < fit.check.lowest_vol < 0.03  # the floor, which is a tenth of 25%


def test_a_stale_quote_does_not_drag_its_neighbours():
    def stale(years, at):
        return 0.05 * (years == 0.5) * (at == 0)

    quotes = chain(at=np.linspace(-3, 2, 41), spread=0.003, edit=stale)
    assert any(each.kind == "butterfly" and each.tradable for each in quotes.arbitrage())
    assert share_inside(fit_local_vol(quotes)) > 0.97


def test_strikes_near_the_money_alone_give_sane_wings():
    noise = np.random.default_rng(1).normal(0, 2e-4, 12 * 9)
    quotes = chain(np.arange(1, 13) / 365, np.linspace(-0.2, 0.2, 9), edit=lambda *_: noise)
    vols = fit_local_vol(quotes)(np.linspace(50, 200, 301), np.c_[np.linspace(0, 0.04, 30)])
    assert 0.02 < vols.min() < vols.max() < 0.8  # the skew runs on down to the floor, 2.5%


def test_quotes_with_no_vol_are_left_out():
    quotes = chain([0.25, 0.5, 1])
    bad = (quotes.expiries == 0.5) | (np.arange(len(quotes)) == 3)
    fit = fit_local_vol(replace(quotes, prices=np.where(bad, 0.0, quotes.prices)))
    assert_array_equal(fit.expiries, [0.25, 1])
    assert_array_equal(np.isnan(fit.vol_errors), bad)
    assert np.nanmax(np.abs(fit.vol_errors)) < 1e-3


def test_the_order_of_the_quotes_and_calls_for_puts_do_not_matter():
    fit = fitted("one expiry")
    q = fit.quotes
    terms = q.spot, 0.5, q.strikes[::-1], q.implied_vols[::-1], "call", q.rate, q.dividend
    assert_allclose(fit_local_vol(OptionQuotes.from_vols(*terms)).log_vols, fit.log_vols, atol=1e-6)


def test_it_is_constant_between_expiries_and_flat_beyond_its_knots():
    fit = fitted("curves")
    assert_allclose(fit(*fit.knots.T), np.exp(fit.log_vols))
    assert fit(95, 0.5001) == fit(95, 1) != fit(95, 0.5)
    assert_allclose(fit([0, 1e9], 50), fit(fit.knots[fit.knots[:, 1] == 2, 0][[0, -1]], 2))
    assert_array_equal(fit.expiries, USUAL)


def test_smoothness_and_knots_trade_the_fit_for_a_simpler_surface():
    quotes, fit = CHAINS["one expiry"](), fitted("one expiry")
    stiff = fit_local_vol(quotes, smoothness=20)
    assert np.abs(stiff.vol_errors).max() > 3 * np.abs(fit.vol_errors).max()
    assert np.sum(np.diff(stiff.log_vols, 2) ** 2) < np.sum(np.diff(fit.log_vols, 2) ** 2)
    assert len(fit_local_vol(quotes, knots=6).knots) == 6


def test_a_saved_fit_comes_back_the_same(tmp_path):
    fit = fitted("curves")
    fit.save(tmp_path / "fit.json")
    loaded = calibration.load_model(tmp_path / "fit.json")
    assert_array_equal(loaded.model_prices, fit.model_prices)
    assert (repr(loaded), loaded.check) == (repr(fit), fit.check)


def test_a_fit_that_is_cut_short_says_so_and_again_when_loaded(tmp_path):
    with pytest.warns(RuntimeWarning, match="not converged at 0.5 years"):
        fit = fit_local_vol(chain([0.5]), max_iterations=2)
    fit.save(tmp_path / "fit.json")
    with pytest.warns(RuntimeWarning, match="had not converged"):
        assert "not converged" in repr(calibration.load_model(tmp_path / "fit.json"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothness": 0}, "smoothness must be at least"),
        ({"knots": 1}, "knots must be"),
        ({"max_iterations": 0}, "max_iterations must be at least 1"),
        ({"quotes": OptionQuotes(100, 1, 50, 1.0)}, "no quote has an implied vol"),
        ({"quotes": "quotes.csv"}, "such as read_quotes gives"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_local_vol(**{"quotes": chain([0.5])} | options)
