"""A simulation's steps land on its inputs' pillars, and Heston's keep their Greeks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from oracles import assert_within_errors

BARRIER = pricers.BarrierOption(100, 2, 90, "down-and-out")


def knock_out(rates, times=(1, 2), paths=200_000):
    model = pricers.Lognormal(100, 0.2, pricers.DiscountCurve(times, rates))
    return pricers.monte_carlo(model, BARRIER, paths)


def test_a_barrier_feels_the_slope_of_the_curve():
    """The figures are QuantLib's, from FdBlackScholesBarrierEngine."""
    risk = aad.greeks(knock_out, {"rates": np.array([0.02, 0.03])})
    assert_within_errors(risk.value, risk.value_stderr, 9.4943)
    assert_within_errors(risk.greeks["rates"], risk.stderr["rates"], [20.271, 56.500])


def test_a_pillar_s_own_time_has_its_greek():
    def price(time):
        return knock_out([-0.03, 0.06], [time, 3], paths=5000)

    slope = (price(0.7 + 1e-6) - price(0.7 - 1e-6)) / 2e-6
    assert aad.grad(price)(0.7) == pytest.approx(slope, rel=1e-4)


def test_bumping_a_date_that_is_on_a_pillar_keeps_the_normals():
    def price(first):
        model = pricers.LocalVol(100, [0.25, 1], [80, 120], [[0.3, 0.2], [0.3, 0.2]])
        return pricers.monte_carlo(model, pricers.AsianOption(100, [first, 1.0]), 5000)

    bumped = aad.greeks(price, {"first": 0.25}, "bump", bump=aad.Bump(relative=1e-4))
    assert bumped.greeks["first"] == pytest.approx(aad.grad(price)(0.25), rel=0.01)


def heston(paths=40_000, **changes):
    terms = {"spot": 100, "v0": 0.04, "kappa": 1.5, "theta": 0.04, "xi": 1.0, "rho": -0.7} | changes
    product = terms.pop("product", pricers.EuropeanOption(100, 1))
    return pricers.monte_carlo(pricers.Heston(rate=0.02, **terms), product, paths)


def test_heston_s_greeks_hold_where_feller_s_condition_fails():
    """The figures are differences of QuantLib's AnalyticHestonEngine."""
    exact = {"v0": 42.391, "kappa": 0.648, "theta": 49.849, "xi": -1.994, "rho": 0.908}
    params = {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "xi": 1.0, "rho": -0.7}
    risk = aad.greeks(heston, params)
    for name, greek in exact.items():
        assert_within_errors(risk.greeks[name], risk.stderr[name], greek)
        assert risk.stderr[name] < 0.12 * abs(greek)
    with pytest.warns(aad.AccuracyWarning, match="heavy tail"):
        aad.greeks(lambda v0: heston(10_000, v0=v0, scheme="euler"), {"v0": 0.04})


@pytest.mark.parametrize(
    ("v0", "kappa", "xi"), [(0.04, 1.5, 1.0), (0.0, 4.0, 2.0), (0.3, 0.0, 0.0)]
)
def test_heston_s_forward_is_right_from_any_start(v0, kappa, xi):
    prices = pricers.Payoff([0.0, 0.01, 2.0], lambda x: x[:, 0])
    risk = aad.greeks(lambda: heston(v0=v0, kappa=kappa, xi=xi, product=prices), {})
    expected = 100 * np.exp(0.02 * (prices.times - 2))
    assert_allclose(risk.value[0], expected[0])
    assert_within_errors(risk.value[1:], risk.value_stderr[1:], expected[1:])


def test_a_bermudan_s_errors_include_the_noise_of_its_rule():
    def model(forward):
        return pricers.LiborMarketModel(forward * np.ones(8), 0.25, 0.5)

    swaption = pricers.BermudanSwaption(1, 3, 0.045, regression_paths=1000)

    def delta(product, seed):
        def price(forward):
            return pricers.monte_carlo(model(forward), product, 60_000, seed)

        risk = aad.greeks(price, {"forward": 0.04})
        return risk.greeks["forward"], risk.stderr["forward"]

    deltas, errors = np.array([delta(swaption, seed) for seed in range(24)]).T
    assert 0.6 < deltas.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.4
    assert errors.mean() > 1.5 * delta(swaption.with_rule(model(0.04)), 1)[1]
