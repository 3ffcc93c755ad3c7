import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import norm

import aad
import pricers
from aad_cli._reproduce.capriotti.counterparty import threshold_greeks
from oracles import assert_methods_agree, assert_same_greeks, assert_within_errors
from pricers import CVA, DVA, CommoditySwap, CounterpartyModel, Exposure, Ratings, monte_carlo

DATES = np.arange(1, 5) / 2
INTENSITIES = np.array([[0.3, 0, 0.2], [0.05, 0.3, 0]])
THRESHOLDS = pricers.rating_thresholds(INTENSITIES, 0.5)
LAST = [CommoditySwap(2, 68, 2, start=1.5)]  # one payment, so its exposure is a Black option


def curve_of(prices=70, vols=0.3, beta=0.5):
    return pricers.FuturesCurve(DATES, prices, vols, beta)


def black(price, vol, beta, strike, kind="call"):
    variance = vol**2 * np.exp(-4 * beta) * np.expm1(2 * beta * DATES) / (2 * beta)
    return pricers.black_scholes(price, strike, 1, 0, np.sqrt(variance), kind=kind)


def test_thresholds_come_from_the_generator_s_exponential():
    generator = [[0, 0, 0], [0.3, -0.5, 0.2], [0.05, 0.3, -0.35]]
    for step in 0.01, 0.5, 20:
        expected = np.cumsum(expm(np.multiply(generator, step))[1:], axis=1)[:, :-1]
        assert_allclose(norm.cdf(pricers.rating_thresholds(INTENSITIES, step)), expected, 1e-11)


@pytest.mark.parametrize(("product", "kind"), [(CVA, "call"), (DVA, "put")])
def test_with_no_correlation_it_is_default_probabilities_times_options(product, kind):
    def price(price, vol, beta, thresholds, collateral, recovery, rate):
        risky = Ratings(thresholds, 2, recovery, 0, collateral)
        safe = Ratings([[-np.inf]], 1)
        them, us = (risky, None) if product is CVA else (safe, risky)
        return monte_carlo(
            CounterpartyModel(curve_of(price, vol, beta), them, rate, us), product(LAST)
        )

    def exact(price, vol, beta, thresholds, collateral, recovery, rate):
        moves = np.diff(aad.norm_cdf(thresholds), prepend=0, append=1)
        states = np.stack([np.linalg.matrix_power(moves[:, 1:], k)[1] for k in range(4)])
        cover = collateral[:, None] * np.exp(rate * (2 - DATES)) / (2 if kind == "call" else -2)
        options = 2 * np.exp(-2 * rate) * black(price, vol, beta, 68 + cover, kind)
        return (1 - recovery) * np.sum(states * moves[:, 0] * options.T)

    params = {"price": 70, "vol": 0.3, "beta": 0.5, "thresholds": THRESHOLDS}
    params |= {"collateral": [6, 1], "recovery": 0.4, "rate": 0.03}
    assert_same_greeks(aad.greeks(price, params), aad.greeks(exact, params))


def test_exposure_profiles_and_their_quantiles():
    model = CounterpartyModel(curve_of(), Ratings(THRESHOLDS, 1))
    for side, kind in ("positive", "call"), ("negative", "put"):
        risk = aad.greeks(lambda side=side: monte_carlo(model, Exposure(LAST, side)), {})
        assert_within_errors(risk.value, risk.value_stderr, 2 * black(70, 0.3, 0.5, 68, kind))
    spread = 0.3 * np.sqrt(1 - np.exp(-2))
    worst = 2 * (70 * np.exp(spread * norm.ppf(0.95) - spread**2 / 2) - 68)
    values = pricers.path_values(model, Exposure(LAST), 200_000)
    assert np.quantile(values[:, -1], 0.95) == pytest.approx(worst, rel=0.01)


def test_paid_flows_leave_the_exposure_and_beta_may_be_zero():
    model = CounterpartyModel(curve_of(beta=0), Ratings(THRESHOLDS, 1), horizons=[0.4, 1, 1.7, 3])
    risk = aad.greeks(lambda: monte_carlo(model, Exposure([CommoditySwap(2, 60)], "net")), {})
    assert_within_errors(risk.value, risk.value_stderr, [40, 30, 10, 0])


def bilateral(prices, thresholds, correlation, estimator="integrated", paths=200):
    them = Ratings(thresholds, 2, 0.4, correlation, [5, 0])
    us = Ratings(THRESHOLDS, 1, 0.3, 0.4)
    model = CounterpartyModel(curve_of(prices), them, 0.02, us, estimator=estimator)
    swaps = [CommoditySwap(2, 70), CommoditySwap(1, 72, -0.5)]
    return monte_carlo(model, pricers.Portfolio([CVA(swaps), DVA(swaps)], per_trade=True), paths)


PARAMS = {
    "prices": [69, 70, 71, 72],
    "thresholds": np.tile(THRESHOLDS, (4, 1, 1)),
    "correlation": -0.5,
}


def test_integrating_the_ratings_out_matches_sampling_them_under_wrong_way_risk():
    smooth, sampled = (
        aad.greeks(bilateral, PARAMS | {"estimator": name, "paths": 1_000_000}, wrt=[])
        for name in ("integrated", "sampled")
    )
    assert_within_errors(smooth.value, smooth.value_stderr, sampled.value, sampled.value_stderr)
    assert smooth.value[0] < bilateral(**PARAMS | {"correlation": -0.8}, paths=100_000)[0]
    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(bilateral, PARAMS | {"estimator": "sampled", "paths": 100_000}, wrt=PARAMS)


def test_every_parameter_s_greek_agrees_between_the_methods():
    assert_methods_agree(lambda **params: bilateral(**params) @ [1, -0.7], PARAMS)


def test_the_variance_advantage_over_bumping_grows_as_one_over_the_step():
    values, errors = threshold_greeks("integrated")
    (_, coarse), (bumped, fine) = (
        threshold_greeks("sampled", "bump", step) for step in (0.1, 0.01)
    )
    assert_within_errors(bumped, fine, values)
    assert np.all(coarse > 5 * errors)
    assert_allclose(np.log10((fine / coarse) ** 2), 1, atol=0.35)  # each variance is known to 18%


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ratings([[1, 0], [0, 1]], 1), r"thresholds\[0, 1\] must be ascending"),
        (lambda: Ratings([[np.nan]], 1), "thresholds"),
        (lambda: Ratings(THRESHOLDS, 3), "rating must be from 1 to 2"),
        (lambda: Ratings(THRESHOLDS, 1, correlation=1), "correlation"),
        (lambda: CounterpartyModel(curve_of(), Ratings([THRESHOLDS], 1)), "for 1 of 4 horizons"),
        (lambda: monte_carlo(CounterpartyModel(curve_of(), Ratings([[0]], 1)), DVA(LAST)), "own="),
        (lambda: curve_of(prices=[1, 2]), "prices has 2 entries for 4 expiries"),
        (lambda: CVA([]), "at least one swap"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_uneven_steps_get_thresholds_of_their_own():
    steps = [0.5, 0.1, 0.5, 2.0]
    each = [pricers.rating_thresholds(INTENSITIES, step) for step in steps]
    assert_allclose(pricers.rating_thresholds(INTENSITIES, steps), each, rtol=1e-14)
