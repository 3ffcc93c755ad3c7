"""Greeks through the bootstrap, against bumping and refitting, and where they land."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_smiles import chain
from numpy.testing import assert_allclose

import aad
import pricers
from calibration import OptionQuotes, fit_local_vol
from oracles import assert_within_errors

AT = np.linspace(-2, 1.5, 8)
CLEAN = chain([0.1, 0.4, 1, 1.5], AT)


def refit(quotes, vols, **market):
    moved = replace(quotes, **market)
    return fit_local_vol(replace(moved, prices=moved._prices_at(vols)))


def barrier_on(fit):
    terms = fit.spot, 103, 0.8, fit.rate, fit, fit.dividend
    return pricers.finite_difference(*terms, barrier=pricers.PdeBarrier(lower=85))


def slope(price, params, name, direction, step=1e-6):
    up, down = (price(**params | {name: params[name] + h * direction}) for h in (step, -step))
    return (up - down) / (2 * step)


def test_every_input_s_greek_matches_refitting_through_arbitrage():
    """The residuals are far from zero, and one slice lies on its floor."""
    noise = np.random.default_rng(2).normal(0, 0.002, 4 * len(AT))
    quotes = chain(
        [0.2, 0.5, 0.51, 1], AT, spread=0.012, edit=lambda t, _: noise - 0.005 * (t == 0.51)
    )

    def price(vols, spot, rates, dividend):
        rate = pricers.DiscountCurve([0.3, 0.7, 2], rates)
        return barrier_on(refit(quotes, vols, spot=spot, rate=rate, dividend=dividend))

    params = {"vols": quotes.implied_vols, "spot": 100.0, "dividend": 0.01}
    params["rates"] = np.array([0.029, 0.031, 0.03])
    risk, rng = aad.greeks(price, params), np.random.default_rng(3)
    for name, x in params.items():
        direction = rng.normal(size=np.shape(x))
        expected = slope(price, params, name, direction)
        assert np.sum(risk.greeks[name] * direction) == pytest.approx(expected, rel=1e-4), name


def test_tangents_agree_with_adjoints():
    def vols_at(vols, spot, rate):
        return refit(CLEAN, vols, spot=spot, rate=rate)(97, 1.2)

    params = {"vols": CLEAN.implied_vols, "spot": 100.0, "rate": 0.03}
    adjoint, tangent = (aad.greeks(vols_at, params, how).greeks for how in ("adjoint", "tangent"))
    for name in params:
        assert_allclose(tangent[name], adjoint[name], rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize(("strike", "expiry"), [(100, 0.1), (92, 0.4), (110, 1)])
def test_a_vanilla_s_vega_stays_on_its_own_expiry(strike, expiry):
    def price(vols):
        return pricers.finite_difference(100, strike, expiry, 0.03, refit(CLEAN, vols), 0.01)

    vegas = aad.grad(price)(CLEAN.implied_vols)
    assert not vegas[CLEAN.expiries > expiry].any()
    assert np.abs(vegas[CLEAN.expiries == expiry]).sum() > 0.95 * np.abs(vegas).sum()
    assert np.abs(vegas).sum() < 1.6 * vegas.sum()


@pytest.mark.parametrize("position", [0, 7, 17])
def test_it_stays_there_on_daily_expiries_with_only_a_few_close_strikes(position):
    quotes = chain(np.arange(20, 26) / 365, np.linspace(-0.15, 0.12, 18), spread=0.0014)
    own = quotes.expiries == quotes.expiries.max()

    def price(vols):
        return refit(quotes, vols).model_prices[np.flatnonzero(own)[position]]

    vegas = aad.grad(price)(quotes.implied_vols)
    assert np.abs(vegas[own]).sum() > 0.95 * np.abs(vegas).sum()
    assert np.abs(vegas).sum() < 1.6 * vegas.sum()


def test_simulated_greeks_have_errors_and_match_refitting_and_the_pde():
    def simulated(vols):
        return pricers.monte_carlo(refit(CLEAN, vols), pricers.EuropeanOption(101, 0.7), 4096)

    def solved(vols):
        return pricers.finite_difference(100, 101, 0.7, 0.03, refit(CLEAN, vols), 0.01)

    params = {"vols": CLEAN.implied_vols}
    risk = aad.greeks(simulated, params)
    vegas, errors = risk.greeks["vols"], risk.stderr["vols"]
    assert np.all((errors > 0) == (CLEAN.expiries <= 1))
    assert_within_errors(vegas, errors, aad.grad(solved)(params["vols"]))
    assert errors.max() < 0.2 * vegas.max()
    direction = np.random.default_rng(4).normal(size=len(CLEAN))
    expected = slope(simulated, params, "vols", direction, 1e-7)
    assert vegas @ direction == pytest.approx(expected, abs=2e-3 * vegas.sum())


def test_with_the_surface_held_a_spot_greek_needs_no_refit():
    fit = fit_local_vol(CLEAN)

    def price(spot):
        return replace(fit, spot=spot).model_prices[12]

    assert aad.grad(price)(100.0) == pytest.approx(
        slope(price, {"spot": 100.0}, "spot", 1, 1e-4), 1e-5
    )


def test_what_has_no_derivative_is_refused():
    quotes = chain([0.5], AT)

    def vol(prices, **options):
        return fit_local_vol(replace(quotes, prices=prices), **options)(100, 0.2)

    with pytest.raises(aad.SecondOrderError, match="bootstrap has no second"):
        aad.hessian(vol)(quotes.prices)
    with pytest.raises(aad.ConvergenceError, match="until it does, it has no Greeks"):
        aad.grad(lambda prices: vol(prices, max_iterations=1))(quotes.prices)


@pytest.mark.parametrize(("spacing", "leak"), [(0.2, 7e-3), (0.1, 1e-3)])
def test_a_quote_is_its_own_hedge_but_for_the_spacing_of_the_knots(monkeypatch, spacing, leak):
    """A slice follows the whole smooth smile by least squares, so it meets no one quote exactly."""
    monkeypatch.setattr("calibration._local_vol.bootstrap.layout._CLOSEST", spacing)

    def price(prices):
        quotes = OptionQuotes(100, 1, [90, 100, 110], prices)
        fit = fit_local_vol(quotes, smoothness=1e-4, knots=40)
        return pricers.finite_difference(100, 100, 1, 0, fit)

    assert_allclose(aad.grad(price)([14, 8, 3.9]), [0, 1, 0], atol=leak)
