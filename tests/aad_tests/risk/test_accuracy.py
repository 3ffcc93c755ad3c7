"""Standard errors that cannot be trusted say so. `make validate` counts the rates."""

import numpy as np
import pytest
from scipy.stats import norm

import aad
import pricers
from oracles import assert_within_errors


def option(strike, expiry=1.0, vol=0.2, spot=100.0, kind="call", **keywords):
    product = pricers.EuropeanOption(strike, expiry, kind)
    return pricers.monte_carlo(pricers.Lognormal(spot, vol, 0.02), product, **keywords)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((300,), "no path reaches"),
        ((140, 1 / 365), "no path reaches"),
        ((215,), "only a few paths"),
        ((100, 30, 0.6), "a heavy tail"),
    ],
)
def test_a_plain_price_warns_too(arguments, cause):
    with pytest.warns(aad.AccuracyWarning, match=cause) as caught:
        option(*arguments)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_result_that_is_certain_does_not_warn():
    assert option(120, vol=0.0) == option(120, expiry=0.0) == 0
    dead = pricers.BarrierOption(100, 1, 90, "up-and-out")
    assert pricers.monte_carlo(pricers.Lognormal(100, 0.2), dead) == 0
    assert aad.expectation(lambda z: 3 + z, (), antithetic=True) == pytest.approx(3)


def test_the_trade_that_no_path_reaches_is_named():
    book = pricers.Portfolio([pricers.EuropeanOption(k, 1) for k in (90, 400, 110)], per_trade=True)
    with pytest.warns(aad.AccuracyWarning, match=r"result\[1\]"):
        pricers.monte_carlo(pricers.Lognormal(100, 0.2), book)


def test_a_greek_of_zero_warns_only_if_rarer_paths_would_feel_it():
    def book(strike, unused):
        trades = [pricers.EuropeanOption(100, 1), pricers.EuropeanOption(strike, 1)]
        return pricers.monte_carlo(pricers.Lognormal(100, 0.2), pricers.Portfolio(trades))

    assert aad.greeks(book, {"strike": 120.0, "unused": 1.0}).warnings == []
    with pytest.warns(aad.AccuracyWarning, match="no path reaches .* the Greek to strike"):
        aad.greeks(book, {"strike": 260.0, "unused": 1.0})


@pytest.mark.parametrize("method", ["adjoint", "tangent"])
def test_a_greek_with_no_variance_warns_though_the_price_is_sound(method):
    def root(shift):
        return aad.expectation(lambda z: aad.where(z > shift, abs(z - shift) ** 0.25, 0), ())

    assert aad.greeks(root, {"shift": 0.1}, wrt=[]).warnings == []
    with pytest.warns(aad.AccuracyWarning, match="heavy tail dominates the Greek to shift"):
        aad.greeks(root, {"shift": 0.1}, method)


@pytest.mark.parametrize(("expiry", "vol"), [(1 / 365, 0.2), (1 / 365, 0.005), (10, 0.3)])
@pytest.mark.parametrize("scheme", ["central", "forward"])
def test_a_bumped_digital_is_unbiased_at_any_expiry(expiry, vol, scheme):
    strike = 100 * np.exp(0.4 * vol * expiry**0.5)

    def price(spot, rate):
        model = pricers.Lognormal(spot, vol, rate)
        return pricers.monte_carlo(model, pricers.DigitalOption(strike, expiry))

    def exact(spot, rate):
        spread = vol * expiry**0.5
        d2 = (np.log(spot / strike) + rate * expiry) / spread - spread / 2
        return np.exp(-rate * expiry) * aad.norm_cdf(d2)

    params = {"spot": 100.0, "rate": 1e-4}
    risk = aad.greeks(price, params, "bump", bump=aad.Bump(scheme))
    discounting = {"spot": 0, "rate": expiry * risk.value}  # which offsets the drift's effect
    for name, greek in aad.greeks(exact, params).greeks.items():
        assert_within_errors(risk.greeks[name], risk.stderr[name], greek)
        assert risk.stderr[name] < 0.25 * (greek + discounting[name])


def test_a_bump_narrows_for_a_kink_on_a_pegged_currency():
    spread = 0.001 / 365**0.5
    strike = 100 * np.exp(0.02 / 365 + spread)
    risk = aad.greeks(lambda spot: option(strike, 1 / 365, 0.001, spot), {"spot": 100.0}, "bump")
    assert_within_errors(risk.greeks["spot"], risk.stderr["spot"], norm.cdf(-1))


def surface(paths):
    """The vegas of a barrier that is watched weekly, to 36 by 30 knots."""
    strikes, weeks = np.linspace(50, 200, 30), np.arange(1, 157) / 52
    times = np.ceil(np.arange(1, 37) * 52 / 12) / 52

    def price(vols):
        model = pricers.LocalVol(100, times, strikes, vols, rate=0.02, steps_per_year=52)
        product = pricers.BarrierOption(120, 3.0, barrier=150, times=weeks, width=1.0)
        return pricers.monte_carlo(model, product, paths)

    return aad.greeks(price, {"vols": np.full((36, 30), 0.2)})


def test_a_few_stray_knots_of_a_surface_give_no_warning():
    assert not surface(131_072).warnings


def test_a_surface_whose_knots_are_mostly_lopsided_still_warns():
    with pytest.warns(aad.AccuracyWarning, match="the Greek to vols"):
        surface(16_384)
