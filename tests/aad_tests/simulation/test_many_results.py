"""The Greeks of an array, against those of each of its entries taken alone by the adjoint."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import aad
import pricers
from aad._risk import many
from aad._simulation.node import Simulation
from aad._simulation.running.replay import Replay
from aad._simulation.sparsity import ROW_COST, Pattern, cheapest_plan
from aad._simulation.tails import unchecked
from pricers import EuropeanOption, Lognormal, Portfolio, monte_carlo
from pricers._kernels.correlate import correlate
from pricers._kernels.lognormal_prop import lognormal_prop
from pricers._kernels.lognormal_step import lognormal_step

SPOT, VOL = np.array([100.0, 93, 108]), np.array([0.2, 0.35, 0.15])
STRIKE = np.linspace(85, 110, 18)
MARKET = {"spot": SPOT, "vol": VOL}


def book(spot, vol, strike=STRIKE, rho=0.3, rate=0.02, extra=(), paths=3000, **keywords):
    trades = [
        EuropeanOption(strike[k], 0.5 + k % 4 / 2, ("call", "put")[k % 2], k % 3)
        for k in range(len(strike))
    ]
    portfolio = Portfolio([*trades, *extra], per_trade=True)
    model = Lognormal(spot, vol, rate, correlation=rho)
    return monte_carlo(model, portfolio, paths, **{"bins": 16} | keywords)


def with_baskets(spot, vol, strike):
    extra = [pricers.BasketOption([0.2, 0.5, 0.3], strike.mean(), 1.0)]
    return book(spot, vol, strike, extra=extra)


def arithmetic_after(spot, vol, strike, fx):
    prices = book(spot, vol, strike)
    shares = np.sqrt(prices) * fx / prices[0] + vol[1] * np.log(prices)
    return np.append(shares, [prices @ prices, prices.sum(), fx**2, 7.0])


def calibrated(spot, quotes):
    def gaps(vol, spot, quotes):
        return pricers.black_scholes(spot, 100, 1.0, 0.02, vol) - quotes

    return book(spot, aad.implicit.solve(gaps, VOL, (spot, quotes)))


def solver_after(spot, vol):
    def gaps(x, prices, level):
        return x**3 + level * x - prices

    return aad.implicit.solve(gaps, np.ones(18), (book(spot, vol), vol[0]))


def profile(level, vol):
    def path(z):
        return aad.maximum(level + np.cumsum(vol * z), 0).reshape(3, 4)

    return aad.expectation(path, 12, 3000, bins=16, antithetic=True)


def mean_square(x):
    return aad.expectation(lambda z: (x * z) ** 2, (), 2000, 5, 16)


def after_another_simulation(spot, vol):
    return book(spot, vol * np.sqrt(mean_square(spot[0] / 100)))


def after_a_simulated_calibration(spot, target):
    vol = aad.implicit.root(lambda x, target: mean_square(x) - target, (0.01, 1), (target,))
    return book(spot, vol)


def few_results_spread_out(scale, weights):
    means = aad.expectation(lambda z: np.exp(scale[:6] * z).reshape(2, 3).sum(1), 6, 999, bins=16)
    return np.outer(means**2, weights).ravel() + mean_square(scale[6])


def swaptions(level, vol):
    model = pricers.LiborMarketModel(level * np.linspace(1, 1.3, 8), np.full(7, 1.0) * vol, 0.5)
    trades = [pricers.Swaption(t, 1.0, 0.045) for t in (0.5, 1, 1.5, 2, 2.5)]
    trades.append(pricers.BermudanSwaption(1, 2, 0.045, regression_paths=2000))
    return monte_carlo(model, Portfolio(trades, per_trade=True), 3000, bins=16)


CORRELATION = aad.Correlation([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
#: The function, its parameters, and how closely the errors agree. Noise goes through a solver
#: by differences, and from one simulation into another with the product of two noises.
CASES = {
    "book": (book, MARKET, 1e-8),
    "strikes": (book, MARKET | {"strike": STRIKE, "rate": 0.03, "rho": CORRELATION}, 1e-8),
    "baskets": (with_baskets, MARKET | {"strike": STRIKE}, 1e-8),
    "arithmetic": (arithmetic_after, MARKET | {"strike": STRIKE, "fx": 1.3}, 1e-8),
    "calibrated": (calibrated, {"spot": SPOT, "quotes": np.array([9.0, 11, 13])}, 1e-8),
    "solver": (solver_after, MARKET, 2e-3),
    "profile": (profile, {"level": 0.3, "vol": np.linspace(1, 2, 12)}, 1e-8),
    "nested": (after_another_simulation, MARKET, 0.05),
    "inside a solver": (after_a_simulated_calibration, {"spot": SPOT, "target": 0.05}, 0.05),
    "spread": (
        few_results_spread_out,
        {"scale": np.linspace(0.1, 0.4, 7), "weights": np.linspace(1, 2, 9)},
        1e-8,
    ),
    "bermudan": (swaptions, {"level": 0.04, "vol": 0.2}, 1e-8),
}


@pytest.fixture
def passes(monkeypatch):
    """The sweep of each pass over the paths."""
    seen, sums = [], Replay.sums
    monkeypatch.setattr(
        Replay, "sums", lambda self, *args: seen.append(args[0]) or sums(self, *args)
    )
    return seen


@pytest.fixture
def linearised(monkeypatch):
    """The adjoint takes a noisy seed through each bin's own paths, which saves passes but adds the
    product of two noises. Here it goes through their mean, so that the errors can be compared."""
    second = Simulation.second

    def through_the_mean(self, at, motion):
        own = second(self, at, motion._replace(y_bd=0 * motion.y_bd))
        return [own[0] + self.adjoint(at, motion.y_bd)[0]]

    monkeypatch.setattr(Simulation, "second", through_the_mean)


def assert_same_as_alone(f, params, results=None, close=1e-8, method="adjoint"):
    with unchecked():
        risk = aad.greeks(f, params, method)
        for k in results or np.ndindex(risk.value.shape):
            alone = aad.greeks(
                lambda k=k, **p: f(**p)[k], params, method.replace("tangent", "adjoint")
            )
            assert risk.value_stderr[k] == pytest.approx(alone.value_stderr, rel=1e-9)
            for name in params:
                assert_allclose(risk.greeks[name][k], alone.greeks[name], 1e-9, 1e-11)
                assert_allclose(risk.stderr[name][k], alone.stderr[name], close, 1e-11)


@pytest.mark.parametrize("name", CASES)
def test_each_result_has_the_greeks_and_the_errors_that_it_has_alone(name, monkeypatch, linearised):
    found, by_tangents = [], many.by_tangents
    monkeypatch.setattr(many, "by_tangents", lambda *a: found.append(by_tangents(*a)) or found[-1])
    f, params, close = CASES[name]
    assert_same_as_alone(f, params, close=close)
    assert found[0] is not None


@pytest.mark.parametrize("method", ["tangent", "likelihood-ratio"])
def test_the_other_methods_too(method):
    assert_same_as_alone(with_baskets, MARKET | {"strike": STRIKE}, [0, 7, 18], method=method)


def test_arithmetic_on_a_very_long_result_keeps_its_errors(linearised):
    def spread(spot, vol):
        prices = book(spot, vol)[np.arange(70_000) % 18]
        return np.exp(prices * np.linspace(0.1, 0.2, 70_000)) * vol[0]

    assert_same_as_alone(spread, MARKET, [5, 69_999], 1e-3)


@pytest.mark.parametrize("trades", [60, 600])
def test_a_book_with_a_strike_for_each_trade_takes_one_more_pass_than_its_price(trades, passes):
    params = MARKET | {"strike": np.linspace(85, 110, trades)}
    tracemalloc.start()
    try:
        aad.greeks(lambda **p: book(**p, bins=64), params)
        assert tracemalloc.get_traced_memory()[1] < 40e6  # all the bins of all the Greeks: 186e6
    finally:
        tracemalloc.stop()
    assert passes[:2] == ["value", "tangent"]
    assert len(passes) <= 4  # two lopsided Greeks may be looked into
    assert_same_as_alone(book, params, [1, trades - 1])


def test_a_result_that_depends_on_everything_gets_an_adjoint_pass_of_its_own(passes):
    aad.greeks(with_baskets, MARKET | {"strike": STRIKE})
    assert passes == ["value", "tangent", "adjoint"]


def test_few_results_of_many_variables_take_adjoints(passes):
    aad.greeks(
        lambda vol: aad.expectation(lambda z: (vol @ z + np.arange(5)) ** 2, 40, 2000),
        {"vol": np.ones(40)},
    )
    assert passes == ["value", *["adjoint"] * 5]


@pytest.mark.parametrize("mode", ["adjoint", "tangent"])
def test_jacobian_takes_few_passes_in_either_mode(mode, passes):
    params = MARKET | {"strike": np.linspace(85, 110, 70)}
    matrix = aad.jacobian(lambda p: with_baskets(**p), mode=mode)(params)
    assert len(passes) <= 7
    for k in 3, 70:
        for name, row in aad.grad(lambda p, k=k: with_baskets(**p)[k])(params).items():
            assert_allclose(matrix[name][k], row, 1e-9, 1e-12)


@pytest.mark.parametrize(
    ("kernel", "shapes", "normals"),
    [
        (correlate, [(4, 4)], (2, 4)),
        (lognormal_prop, [(3,), (2, 3), (2, 3)], (2, 3)),
        (lognormal_step, [(4,), (4,), (4,), (4, 4)], (4,)),
    ],
)
def test_kernels_that_keep_their_assets_apart_lose_no_derivative(kernel, shapes, normals):
    random = np.random.default_rng(0)
    args = [random.uniform(0.1, 0.5, shape) for shape in [normals, *shapes]]

    def jacobian(f):
        def means(shift, *parameters):
            return aad.expectation(lambda z: f(*parameters, z + shift), normals, 200, bins=2)

        return aad.jacobian(means, tuple(range(len(args))), "tangent")(*args)

    with unchecked():
        for own, twin in zip(jacobian(kernel), jacobian(kernel.twin), strict=True):
            assert_allclose(own, twin, 1e-11, 1e-13)


def test_threads_and_executors_give_the_same_bits():
    def run(**where):
        params = MARKET | {"strike": STRIKE}
        return aad.greeks(lambda **p: book(**p, paths=30_000, **where), params).to_csv()

    with ThreadPoolExecutor(2) as executor:
        assert run(threads=1) == run(threads=3) == run(executor=executor)


def test_a_book_can_be_compared_and_pickled():
    params = MARKET | {"strike": STRIKE[:9]}
    assert aad.compare(lambda **p: book(**p, paths=20_000), params).ok
    risk = aad.greeks(book, params)
    assert_array_equal(pickle.loads(pickle.dumps(risk))._flat.noise, risk._flat.noise)
    assert_allclose(np.linalg.norm(risk._flat.noise, axis=0), risk._flat.stderr)


def test_a_greek_that_no_path_reaches_is_warned_of():
    def capped(level, cap):
        return aad.expectation(lambda z: aad.minimum(level + z, cap), 30, 2000)[:12]

    def with_one_far_cap(level, cap, far):
        return capped(level, np.where(np.arange(30) == 9, far, cap))

    with pytest.warns(aad.AccuracyWarning, match=r"no path reaches.*value\[9\]: far"):
        aad.greeks(with_one_far_cap, {"level": 0.1, "cap": 1.0, "far": 5.0})


def test_a_greek_with_a_heavy_tail_is_warned_of():
    def roots(level):
        def path(z):
            return np.append(np.sin(level[:9] + z), aad.maximum(level[9] + z, 0) ** 0.2)

        return aad.expectation(path, (), 50_000)

    with pytest.warns(aad.AccuracyWarning, match=r"heavy tail.*value\[9\]: level\[9\]"):
        aad.greeks(roots, {"level": np.linspace(0.1, 0.5, 10)})


def test_an_infinite_slope_spoils_only_its_own_greeks():
    with pytest.warns(RuntimeWarning, match="Greek to variance is not finite"), unchecked():
        risk = aad.greeks(
            lambda level, variance: profile(level, np.sqrt(variance)),
            {"level": 0.3, "variance": np.append(np.ones(11), 0)},
        )
    assert np.isfinite(risk.greeks["level"]).all()
    assert np.isfinite(risk.greeks["variance"][:2]).all()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(arrays(bool, st.tuples(st.integers(1, 12), st.integers(1, 12))))
def test_a_plan_finds_every_entry_and_costs_no_more_than_adjoints(entries):
    plan = cheapest_plan(Pattern(*np.nonzero(entries), entries.shape))
    matrix = entries * np.arange(1.0, entries.size + 1).reshape(entries.shape)
    tangents = matrix @ np.equal.outer(plan.colours, np.arange(plan.tangents))
    found, (rows, columns, _) = np.zeros(entries.shape), plan.entries
    found[plan.by_adjoint] = matrix[plan.by_adjoint]
    found[rows, columns] = tangents[rows, plan.colours[columns]]
    assert_array_equal(found, matrix)
    assert plan.tangents + ROW_COST * len(plan.by_adjoint) <= ROW_COST * len(entries)
