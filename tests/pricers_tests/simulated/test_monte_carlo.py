import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from oracles import assert_same_greeks, assert_within_errors, margrabe
from pricers import BasketOption, Lognormal, Payoff, black_scholes, monte_carlo

EUROPEAN = {
    "spot": 100.0,
    "strike": 105.0,
    "expiry": 1.5,
    "rate": 0.03,
    "vol": 0.25,
    "dividend": 0.01,
}


@pytest.mark.parametrize("kind", ["call", "put"])
def test_one_asset_matches_black_scholes_in_every_greek(kind, isa):
    def price(spot, strike, expiry, rate, vol, dividend, kind):
        option = BasketOption([1], strike, expiry, kind)
        return monte_carlo(Lognormal(spot, vol, rate, dividend), option, paths=400_000)

    params = EUROPEAN | {"kind": kind}
    assert_same_greeks(aad.greeks(price, params), aad.greeks(black_scholes, params))


def test_a_geometric_basket_asian_on_an_uneven_grid_matches_its_closed_form():
    def simulated(spot, vol, correlation, rate, dividend, times):
        payoff = Payoff(times, lambda x: aad.maximum(np.exp(np.log(x).mean()) - 95, 0))
        return monte_carlo(Lognormal(spot, vol, rate, dividend, correlation), payoff, 400_000)

    def exact(spot, vol, correlation, rate, dividend, times):
        mean = np.log(spot).mean() + (rate - dividend - vol**2 / 2).mean() * times.mean()
        variance = (correlation * np.outer(vol, vol)).mean() * np.minimum.outer(times, times).mean()
        undiscounted = black_scholes(np.exp(mean + variance / 2), 95, 1, 0, np.sqrt(variance))
        return np.exp(-rate * times[-1]) * undiscounted

    params = {
        "spot": [100, 90, 110],
        "vol": [0.2, 0.3, 0.4],
        "correlation": aad.Correlation([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]]),
        "rate": 0.03,
        "dividend": [0, 0.02, 0.01],
        "times": [0.1, 0.15, 0.9, 2.0],
    }
    assert_same_greeks(aad.greeks(simulated, params), aad.greeks(exact, params))


def exchange(spot, correlation, paths=200_000):
    model = Lognormal(spot, [0.2, 0.3], 0.02, correlation=correlation)
    return monte_carlo(model, BasketOption([1, -1], 0, 1), paths)


def test_one_number_is_the_correlation_of_every_pair():
    risk = aad.greeks(exchange, {"spot": [100, 95], "correlation": 0.5})
    _, _, cega = margrabe(np.array([100, 95]), [0.2, 0.3], 0.5)
    assert_within_errors(risk.greeks["correlation"], risk.stderr["correlation"], cega)


@pytest.mark.parametrize("rho", [1.0, -1.0])
def test_a_singular_correlation_has_a_price_and_deltas_but_no_greek_of_its_own(rho):
    params = {"spot": [100, 95], "correlation": aad.Correlation([[1, rho], [rho, 1]])}
    risk = aad.greeks(exchange, params, wrt=["spot"])
    price, deltas, _ = margrabe(np.array([100, 95]), [0.2, 0.3], rho)
    assert_within_errors(risk.value, risk.value_stderr, price)
    assert_within_errors(risk.greeks["spot"], risk.stderr["spot"], deltas)
    with pytest.raises(aad.SingularError, match="correlation is singular.*wrt="):
        aad.greeks(exchange, params)


def test_time_zero_and_zero_vol():
    def price(spot, vol):
        return monte_carlo(Lognormal(spot, vol, 0.05), Payoff([0, 1], lambda x: x[:, 0]), 100)

    risk = aad.greeks(price, {"spot": 100.0, "vol": 0.0})
    assert_allclose(risk.value, [100 * np.exp(-0.05), 100])
    assert_allclose(risk.greeks["spot"], risk.value / 100)
    assert monte_carlo(Lognormal(100, 0.2), BasketOption(1, 90, 0)) == 10


def test_the_same_pricer_runs_on_duals_and_on_a_model_as_the_argument():
    gradient = aad.grad(exchange, (0, 1))([100, 95], 0.5, 1000)
    dual = exchange(aad.Dual([100, 95], np.eye(2, 3)), aad.Dual(0.5, [0, 0, 1]), 1000)
    assert_allclose(dual.tangent, [*gradient[0], gradient[1]], rtol=1e-12)
    model = Lognormal([100, 95], [0.2, 0.3], 0.02, correlation=[[1, 0.5], [0.5, 1]])
    model_b = aad.grad(monte_carlo)(model, BasketOption([1, -1], 0, 1), 1000)
    assert_allclose([*model_b.spot, model_b.correlation[0, 1]], dual.tangent, rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lognormal([100, -1], 0.2), r"spot\[1\] must be above 0, not -1.0"),
        (lambda: Lognormal(100, -0.2), "vol must be at least 0, not -0.2"),
        (lambda: Lognormal(100, 0.2, np.nan), "rate must be finite, not nan"),
        (lambda: Lognormal(100, 0.2, [0.1, 0.2]), "rate must be one number"),
        (lambda: Lognormal("a", 0.2), "spot must be a number"),
        (lambda: Lognormal([], 0.2), "spot"),
        (lambda: Lognormal([1, 2], [0.2] * 3), "vol is for 3 assets, but spot is for 2"),
        (lambda: Lognormal([1, 2], 0.2, correlation=np.eye(3)), "correlation is for 3 assets"),
        (lambda: Lognormal([1, 2, 3], 0.2, correlation=-0.6), "correlation must be at least -0.5"),
        (lambda: Lognormal(1, 0.2, correlation=1.9 * np.eye(3) - 0.9), "not a correlation matrix"),
        (lambda: BasketOption([1], 1, -1), "expiry must be at least 0"),
        (lambda: BasketOption([1], 1, 1, "Call"), "kind must be one of 'call', 'put'"),
        (lambda: Payoff([1, 1], abs), r"times\[1\] must be above the one before"),
        (lambda: Payoff([], abs), "times must hold at least one"),
        (lambda: Payoff([1], 3), "fn must be a function"),
        (lambda: monte_carlo(Lognormal(1, 1), Payoff(1, lambda x: None)), "the result of fn"),
        (lambda: monte_carlo(Lognormal(1, 1), BasketOption([1, 1], 1, 1)), "weights is for 2"),
        (lambda: monte_carlo(BasketOption(1, 1, 1), Lognormal(1, 1)), "model must be"),
        (lambda: monte_carlo(Lognormal(1, 1), abs), "product must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
