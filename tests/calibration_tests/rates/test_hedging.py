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


@pytest.mark.parametrize(
    "product", [pricers.Swaption(1.5, 1.5, 0.065), BERMUDAN], ids=["european", "bermudan"]
)
def test_hedge_ratios_match_bump_and_recalibrate(product):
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
