"""Payments on several dates, correlated models, and early exercise."""

import numpy as np
import pytest
import QuantLib as ql

import aad
import pricers
from validation import market as m
from validation.cases.exotics import RATE, by_quantlib

LIBOR = pricers.LiborMarketModel(np.linspace(0.03, 0.045, 8), 0.25, 0.5)
HESTON = pricers.Heston(50, 0.04, 1.5, 0.06, 0.5, -0.7, RATE, 0.01, 24)
SKEWED = pricers.LocalVol(100, [0.6, 2], [60, 100, 140], [[0.35, 0.2, 0.17]] * 2, RATE, 0.02, 24)


def test_each_cash_flow_is_discounted_from_its_own_date():
    flows = pricers.CashFlows([1, 3], lambda x: x[:, 0] * [1, -2])
    price = pricers.monte_carlo(pricers.Lognormal(100, 0.0, 0.05, 0.02), flows, 64)
    assert price == pytest.approx(100 * np.exp(-0.02) - 200 * np.exp(-0.06))


def test_cash_flows_on_rates_make_a_cap():
    def caplets(x):
        return np.append(0.0, 0.5 * np.maximum(np.diagonal(x[:-1, 1:]) - 0.04, 0.0))

    price = pricers.monte_carlo(LIBOR, pricers.CashFlows(np.arange(1, 9) / 2, caplets))
    assert price == pytest.approx(pricers.monte_carlo(LIBOR, pricers.Cap(4, 0.04)), rel=0.02)


@pytest.mark.parametrize("product", [pricers.CashFlows, pricers.Exercisable])
def test_fn_must_give_an_amount_for_each_date(product):
    with pytest.raises(ValueError, match="fn must give one entry for each of the 2 times"):
        pricers.monte_carlo(SKEWED, product([1, 2], lambda x: x[-1, 0]))


def test_correlated_assets_keep_their_own_laws():
    model = pricers.MultiAsset([SKEWED, HESTON], 0.8)
    for k, (alone, engine) in enumerate([(SKEWED, pricers.pde), (HESTON, pricers.closed_form)]):
        terms = 0.9 * alone.spot, 1.0, "put"
        price = pricers.monte_carlo(model, pricers.EuropeanOption(*terms, asset=k), 200_000)
        assert price == pytest.approx(engine(alone, pricers.EuropeanOption(*terms)), rel=0.025)


@pytest.mark.parametrize("scheme", ["moments", "euler"])
def test_the_correlation_is_that_of_the_prices(scheme):
    heston = pricers.Heston(50, 0.04, 1.5, 0.06, 0.3, -0.7, RATE, scheme=scheme)
    matrix = np.array([[1, 0.7, -0.2], [0.7, 1, 0.3], [-0.2, 0.3, 1]])
    model = pricers.MultiAsset([SKEWED, heston, pricers.Lognormal(20, 0.3, RATE)], matrix)
    logs = pricers.path_values(model, pricers.Payoff([0.02], lambda x: np.log(x[0])), 20_000)
    assert np.corrcoef(logs.T) == pytest.approx(matrix, abs=0.025)


def test_what_correlated_assets_cannot_do_is_refused():
    with pytest.raises(ValueError, match=r"assets\[1\].rate"):
        pricers.MultiAsset([SKEWED, pricers.Lognormal(20, 0.3, 0.01)])
    with pytest.raises(TypeError, match=r"assets\[1\]"):
        pricers.MultiAsset([SKEWED, LIBOR])

    def price(correlation):
        model = pricers.MultiAsset([SKEWED, HESTON], correlation)
        return pricers.monte_carlo(model, pricers.BestOfOption(100, 1.0))

    with pytest.raises(ValueError, match="no likelihood ratios"):
        aad.greeks(price, {"correlation": 0.5}, method="likelihood-ratio")


def by_the_term_sheet(worst, memory):
    """One path's payments, with quarterly knock-in dates and half-yearly coupons."""
    flows, missed = np.zeros(4), 0
    for k, level in enumerate(worst[1::2]):
        if level > 0.8:
            flows[k], missed = 0.04 * (1 + memory * missed), 0
        else:
            missed += 1
        if level > 1.05 - 0.05 * k:
            flows[k] += 1
            return flows
    flows[-1] += min(worst[-1], 1) if worst.min() < 0.65 else 1
    return flows


@pytest.mark.parametrize("memory", [True, False])
def test_an_autocallable_pays_what_its_term_sheet_says(memory):
    dates, spots = np.arange(1, 9) / 4, [100, 50, 20]
    model = pricers.Lognormal(spots, [0.2, 0.3, 0.4], RATE, correlation=0.5)
    terms = dates[1::2], spots, 0.04, [1.05, 1.0, 0.95, 0.9], 0.8, 0.65, 100, memory, dates
    values = pricers.path_values(model, pricers.Autocallable(*terms, width=0), 500)
    seen = pricers.path_values(model, pricers.Payoff(dates, lambda x: x), 500) * np.exp(2 * RATE)
    flows = np.array([by_the_term_sheet(worst, memory) for worst in (seen / spots).min(axis=2)])
    assert values == pytest.approx(100 * flows @ np.exp(-RATE * dates[1::2]))


def test_an_autocallable_s_default_smoothing_agrees_with_likelihood_ratios():
    def price(spot, vol, **width):
        note = pricers.Autocallable([0.5, 1, 1.5, 2], [100, 50, 20], 0.04, **width)
        return pricers.monte_carlo(pricers.Lognormal(spot, vol, RATE, 0.02, 0.5), note, 400_000)

    params = {"spot": np.array([100, 48, 21.0]), "vol": np.array([0.2, 0.3, 0.4])}
    smooth = aad.greeks(price, params)
    exact = aad.greeks(lambda **p: price(**p, width=0), params, method="likelihood-ratio")
    assert smooth.value == pytest.approx(exact.value, abs=2e-4)
    for name in params:
        errors = np.hypot(smooth.stderr[name], exact.stderr[name])
        assert (np.abs(smooth.greeks[name] - exact.greeks[name]) < 4 * errors).all()


def test_an_american_put_matches_quantlib_with_no_warning():
    def price(spot, vol):
        put = pricers.AmericanOption(40, 1.0, "put")
        return pricers.monte_carlo(pricers.Lognormal(spot, vol, RATE), put)

    def other(spot, vol):
        return by_quantlib(spot, vol, 40, 1.0, "put")

    risk = aad.greeks(price, {"spot": 36.0, "vol": 0.2})
    assert risk.value == pytest.approx(other(36, 0.2), rel=0.008)
    assert risk.greeks["spot"] == pytest.approx((other(36.2, 0.2) - other(35.8, 0.2)) / 0.4, 0.012)
    assert risk.greeks["vol"] == pytest.approx((other(36, 0.21) - other(36, 0.19)) / 0.02, 0.012)


def test_the_errors_include_the_noise_of_a_rule_from_few_paths():
    put = pricers.AmericanOption(40, 1.0, "put", np.arange(1, 7) / 6, regression_paths=500)

    def risk(seed):
        def price(spot):
            return pricers.monte_carlo(pricers.Lognormal(spot, 0.2, 0.06), put, 50_000, seed)

        found = aad.greeks(price, {"spot": 38.0})
        return found.greeks["spot"], found.stderr["spot"]

    deltas, errors = np.transpose([risk(seed) for seed in range(24)])
    assert 0.6 < deltas.std(ddof=1) / errors.mean() < 1.5


def test_an_amount_that_looks_ahead_is_refused():
    option = pricers.Exercisable([1, 2, 3], lambda x: x[:, 0].max() - x[:, 0], regression_paths=100)
    with pytest.raises(ValueError, match="fn looks ahead"):
        pricers.monte_carlo(pricers.Lognormal(100, 0.2), option)


def test_a_put_deep_in_the_money_is_exercised_today():
    put = pricers.AmericanOption(40, 0.25, "put", regression_paths=2000)
    assert pricers.monte_carlo(pricers.Lognormal(25, 0.2, 0.06), put, 1000) == pytest.approx(15)


@pytest.mark.parametrize(
    ("spot", "low", "high"), [(90, 8.053, 8.082), (100, 13.892, 13.934), (110, 21.316, 21.359)]
)
def test_a_bermudan_max_call_is_within_the_published_bounds(spot, low, high):
    """Andersen and Broadie, "Primal-Dual Simulation Algorithm for Pricing Multidimensional
    American Options", table 2: the 95% intervals for two assets."""
    model = pricers.Lognormal([spot, spot], 0.2, 0.05, 0.1)
    option = pricers.Exercisable(np.arange(1, 10) / 3, lambda x: x.max(axis=1) - 100)
    error = 0.025  # of 400,000 paths
    assert low - 2 * error < pricers.monte_carlo(model, option, 400_000) < high + 2 * error


def test_a_bermudan_put_under_heston_matches_quantlib():
    times, terms = np.arange(1, 13) / 12, (0.04, 1.5, 0.06, 0.6, -0.3)
    process = ql.HestonProcess(m.curve(0.08), m.curve(0.0), m.quote(100), *terms)
    option = ql.VanillaOption(m.vanilla("put", 105), ql.BermudanExercise([*map(m.date, times)]))
    expected = m.value(option, ql.FdHestonVanillaEngine(ql.HestonModel(process), 60, 120, 40))
    put = pricers.AmericanOption(105, 1.0, "put", times)
    price = pricers.monte_carlo(pricers.Heston(100, *terms, 0.08), put, 300_000)
    assert price == pytest.approx(expected, rel=0.007)


def test_an_exercisable_swap_is_a_bermudan_swaption():
    def swaps(x):
        bonds = [np.cumprod(1 / (1 + 0.5 * row[k:])) for k, row in enumerate(x, 2)]
        return np.stack([1 - own[-1] - 0.02 * own.sum() for own in bonds])

    price = pricers.monte_carlo(LIBOR, pricers.Exercisable(np.arange(2, 8) / 2, swaps))
    expected = pricers.monte_carlo(LIBOR, pricers.BermudanSwaption(1, 3, 0.04))
    assert price == pytest.approx(expected, rel=0.015)
