"""Gammas of simulations with many variables, against formulas."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
import pricers
from aad._simulation.running.replay import Replay
from oracles import assert_within_errors
from pricers import EuropeanOption, Lognormal, Payoff, Portfolio, black_scholes, monte_carlo

MARKET = {"spot": np.linspace(90, 115, 8), "vol": np.linspace(0.35, 0.15, 8)}
CORRELATION = 0.3 + 0.7 * np.eye(8)


def geometric(spot, vol, paths=60_000, **keywords):
    call = Payoff([1.0], lambda x: aad.maximum(np.exp(np.log(x).mean()) - 100, 0))
    return monte_carlo(Lognormal(spot, vol, correlation=0.3), call, paths, **keywords)


def geometric_formula(spot, vol):
    variance = vol @ CORRELATION @ vol / 64
    forward = np.exp(np.mean(np.log(spot) - vol**2 / 2) + variance / 2)
    return black_scholes(forward, 100, 1.0, 0.0, np.sqrt(variance))


def matrix(blocks):
    return np.block([[np.atleast_2d(b) for b in row.values()] for row in blocks.values()])


def exact(formula, params):
    return matrix(aad.hessian(lambda p: formula(**p))(params))


def assert_right(f, formula, params, **keywords):
    found = aad.gammas(f, params, **keywords)
    assert_within_errors(matrix(found.gammas), matrix(found.stderr), exact(formula, params))
    return found


@pytest.fixture
def passes(monkeypatch):
    """The sweep of each pass over all the paths."""
    seen, sums = [], Replay.sums
    monkeypatch.setattr(Replay, "sums", lambda self, *a: seen.append(a[0]) or sums(self, *a))
    return seen


def test_a_basket_is_recorded_twice_and_runs_all_its_paths_three_times(passes):
    calls = []
    assert_right(lambda **p: calls.append(p) or geometric(**p), geometric_formula, MARKET)
    assert (len(calls), len(passes)) == (2, 3)


def test_the_errors_from_few_paths_are_honest_and_about_as_small_as_from_all():
    runs = [aad.gammas(lambda s=s, **p: geometric(**p, seed=s), MARKET) for s in range(12)]
    errors = np.array([matrix(run.stderr) for run in runs])
    gaps = np.array([matrix(run.gammas) for run in runs]) - exact(geometric_formula, MARKET)
    assert 0.85 < np.sqrt(np.mean((gaps / errors) ** 2)) < 1.2
    on_all = matrix(aad.gammas(geometric, MARKET, bump=aad.Bump(relative=0.02)).stderr)
    assert np.median(errors / on_all) < 1


def test_a_given_step_gives_the_plain_differences_of_the_greeks():
    def price(spot, vol):
        return geometric(spot, vol, 40_000)

    found = aad.gammas(price, MARKET, bump=aad.Bump(absolute={"spot": 0.5, "vol": 0.01}))
    moved = (MARKET | {"vol": MARKET["vol"] + h * np.eye(8)[3]} for h in (0.01, -0.01))
    up, down = (aad.greeks(price, params).greeks["vol"][3] for params in moved)
    assert found.gammas["vol"]["vol"][3, 3] == pytest.approx((up - down) / 0.02, rel=1e-9)
    assert found.step is None


def test_a_short_option_s_narrow_step_leaves_the_other_variables_theirs():
    expiries, held = np.array([2, 1 / 365, 1, 3, 0.5]), np.array([1, 1e-3, 2, 1, 1])

    def price(spot):
        trades = [EuropeanOption(100, t, asset=k) for k, t in enumerate(expiries)]
        return monte_carlo(Lognormal(spot, 0.2), Portfolio(trades, held), 60_000)

    def formula(spot):
        return held @ black_scholes(spot, 100, expiries, 0.0, 0.2)

    found = assert_right(price, formula, {"spot": np.array([100, 100.3, 95, 110, 101])})
    assert (np.diag(matrix(found.stderr)) < 0.04 * np.diag(matrix(found.gammas))).all()


def test_a_rate_near_zero_gets_a_step_that_paths_can_feel():
    def price(rate):
        return monte_carlo(Lognormal(100, 0.2, rate), EuropeanOption(100, 1.0))

    found = assert_right(price, lambda rate: black_scholes(100, 100, 1, rate, 0.2), {"rate": 1e-6})
    assert found.stderr["rate"]["rate"] < 0.06 * found.gammas["rate"]["rate"]


def test_a_small_spot_keeps_a_step_on_its_own_scale():
    def price(spot):
        return monte_carlo(Lognormal(spot, 0.005), EuropeanOption(0.0091, 1 / 365))

    assert_right(
        price, lambda spot: black_scholes(spot, 0.0091, 1 / 365, 0, 0.005), {"spot": 0.0091}
    )


def test_curvature_away_from_the_kink_is_measured_on_all_the_paths(passes):
    def price(x):
        def path(z):
            return np.exp(x @ z) + 1e-3 * aad.maximum(z[0] + x[0], 0)

        return aad.expectation(path, 5, 40_000)

    def formula(x):
        return np.exp(x @ x / 2) + 1e-3 * (x[0] * aad.norm_cdf(x[0]) + aad.norm_pdf(x[0]))

    assert_right(price, formula, {"x": np.linspace(0.1, 0.3, 5)})
    assert len(passes) > 10


def test_arithmetic_on_two_simulations():
    def of(price):
        return lambda spot, vol: price(spot, vol) ** 2 / price(1.05 * spot, vol)

    assert_right(of(geometric), of(geometric_formula), MARKET)


def test_a_function_that_reads_its_variables_is_recorded_at_each_point():
    def price(spot, vol):  # the same as `geometric`, by a route that a rerun could not follow
        scale = spot[0].value
        return geometric(spot / scale * scale, vol, 20_000)

    assert_right(price, geometric_formula, MARKET)


def test_a_branch_that_a_step_crosses_is_followed():
    def with_fee(price):
        return lambda spot, vol: price(spot, vol) + max(spot[0] - 92, 0) ** 3 / 1e3

    bump = aad.Bump(relative=0.04)
    plain, found = (aad.gammas(f, MARKET, bump=bump) for f in (geometric, with_fee(geometric)))
    added = found.gammas["spot"]["spot"] - plain.gammas["spot"]["spot"]
    assert_allclose(added[0, 0], 3 * 1.6**2 / 1e3 / 7.2, 1e-9)


def test_a_variable_at_the_edge_of_its_range_is_moved_one_way():
    def price(spot, rho):
        model = Lognormal(spot, [0.2, 0.3, 0.1, 0.1], correlation=rho)
        return monte_carlo(model, pricers.BasketOption([1, -1, 0, 0], 0, 1), 40_000)

    def formula(spot, rho):
        return black_scholes(spot[0], spot[1], 1, 0, np.sqrt(0.13 - 0.12 * rho))

    params = {"spot": np.array([100.0, 95, 50, 50]), "rho": 0.98}
    found, expected = aad.gammas(price, params), aad.hessian(lambda p: formula(**p))(params)
    for a, b in ("spot", "spot"), ("spot", "rho"), ("rho", "rho"):
        assert_within_errors(found.gammas[a][b], found.stderr[a][b], expected[a][b])


def test_threads_and_executors_give_the_same_bits():
    def run(**where):
        return matrix(aad.gammas(lambda **p: geometric(**p, **where), MARKET).gammas)

    with ThreadPoolExecutor(2) as executor:
        assert_array_equal(run(threads=1), run(threads=3))
        assert_array_equal(run(threads=1), run(executor=executor))
