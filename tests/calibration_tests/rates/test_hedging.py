from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from calibration import RateQuotes, SplineCurve, fit_lmm, hedge_ratios
from oracles import assert_within_errors

TIMES, RATES = np.array([1.0, 3.0]), np.array([0.05, 0.06])
QUOTES = RateQuotes(
    [0, 0, 0.5, 1], [1.5, 3, 2, 2], [0.2, 0.21, 0.19, 0.185], strikes=0.062, tenor=0.5
)
OPTIONS = {"correlation": [[1, 0.7], [0.7, 1]], "terms": [0, 1.5]}
BERMUDAN = pricers.BermudanSwaption(1, 2, 0.065)


def curve_of(rates):
    return SplineCurve(TIMES, np.exp(-rates * TIMES))


def test_simulation_reprices_the_sterling_quotes(gbp):
    model = fit_lmm(gbp.curve, gbp.quotes, **gbp.options)
    vols, errors = model.simulated_vols(paths=100_000)
    assert errors.max() < 0.0012
    assert_within_errors(vols[:9], errors[:9], gbp.quotes.vols[:9])
    frozen_weight_error = 0.0002
    assert np.all(np.abs(vols - gbp.quotes.vols)[9:] < 3 * errors[9:] + frozen_weight_error)


def test_hedge_ratios_match_bump_and_recalibrate_path_by_path():
    """With one exercise rule, and bumps too small to change a decision."""
    product = BERMUDAN.with_rule(fit_lmm(curve_of(RATES), QUOTES, **OPTIONS))
    risk = hedge_ratios(product, curve_of(RATES), QUOTES, paths=20_000, **OPTIONS)

    def price(rates, **quoted):
        quotes = replace(QUOTES, **{"vols": None} | quoted)
        return pricers.monte_carlo(fit_lmm(curve_of(rates), quotes, **OPTIONS), product, 20_000)

    in_vol = {"vols": QUOTES.vols}, {"vols": "vol", "rates": "curve"}
    prices = QUOTES.black_prices(curve_of(RATES))
    in_price = {"prices": prices}, {"prices": "price", "rates": "hedged_curve"}
    for quoted, keys in in_vol, in_price:
        bumped = aad.greeks(price, {"rates": RATES} | quoted, "bump", bump=aad.Bump(relative=1e-8))
        assert bumped.value == pytest.approx(risk.value, rel=1e-10)
        for name, key in keys.items():
            scale = np.abs(risk.greeks[key]).max()
            assert_allclose(risk.greeks[key], bumped.greeks[name], atol=1e-4 * scale)
            assert_allclose(risk.stderr[key], bumped.stderr[name], rtol=0.01)


def test_hedge_ratios_match_large_bumps_that_fit_the_exercise_rule_again():
    def price(quotes):
        model = fit_lmm(curve_of(RATES), quotes, **OPTIONS)
        return pricers.monte_carlo(model, BERMUDAN, 200_000)

    risk = hedge_ratios(BERMUDAN, curve_of(RATES), QUOTES, paths=200_000, **OPTIONS)
    bumped = aad.greeks(
        lambda vols: price(replace(QUOTES, vols=vols)),
        {"vols": QUOTES.vols},
        "bump",
        bump=aad.Bump(absolute=0.002),
    )
    assert bumped.stderr["vols"].max() < 0.03 * np.abs(risk.greeks["vol"]).max()
    assert_within_errors(
        risk.greeks["vol"], risk.stderr["vol"], bumped.greeks["vols"], bumped.stderr["vols"]
    )


def test_quotes_and_a_fitted_model_can_be_parameters():
    def price(model):
        return pricers.monte_carlo(model, pricers.Cap(3, 0.062), 2000)

    def calibrated(quotes):
        return price(fit_lmm(0.05, quotes))

    whole = aad.greeks(calibrated, {"quotes": QUOTES})
    ratios = hedge_ratios(pricers.Cap(3, 0.062), 0.05, QUOTES, paths=2000)
    assert_allclose(whole.greeks["quotes"].vols, ratios.greeks["vol"], atol=1e-12)
    assert aad.greeks(price, {"model": fit_lmm(0.05, QUOTES)}).value == pytest.approx(whole.value)


@pytest.mark.parametrize("k", [4, 11])
def test_a_sterling_instrument_hedges_with_one_unit_of_itself(gbp, k):
    quotes = gbp.quotes
    terms = quotes.expiries[k], quotes.lengths[k], quotes.strikes_on(gbp.curve)[k]
    product = pricers.Swaption(*terms, frequency=quotes.frequency[k])
    risk = hedge_ratios(product, gbp.curve, quotes, paths=50_000, **gbp.options)
    assert risk.greeks["price"][k] == pytest.approx(1, abs=0.03)
    assert np.abs(np.delete(risk.greeks["vol"], k)).max() < 0.01 * risk.greeks["vol"][k]
    assert np.abs(risk.greeks["hedged_curve"]).max() < 0.02 * np.abs(risk.greeks["curve"]).max()


def test_a_cap_hedges_with_one_unit_of_itself():
    risk = hedge_ratios(pricers.Cap(3, 0.062), curve_of(RATES), QUOTES, paths=50_000, **OPTIONS)
    assert risk.stderr["price"].max() < 0.02
    assert_within_errors(risk.greeks["price"], risk.stderr["price"], [0, 1, 0, 0])


def test_hedge_ratios_do_not_nest():
    with pytest.raises(aad.SecondOrderError, match="already being differentiated"):
        aad.grad(lambda rate: hedge_ratios(BERMUDAN, rate, QUOTES).value)(0.05)
