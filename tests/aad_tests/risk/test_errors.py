"""The standard errors are honest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from aad._tape import sweeps
from oracles import margrabe, normals_of

SPOT, VOL, RHO = np.array([100.0, 95.0]), np.array([0.2, 0.3]), 0.5


def test_95_percent_of_the_intervals_hold_the_closed_form():
    def exchange(spot, correlation, seed):
        model = pricers.Lognormal(spot, VOL, 0.02, correlation=correlation)
        return pricers.monte_carlo(model, pricers.BasketOption([1, -1], 0, 1), 4000, seed)

    price, deltas, cega = margrabe(SPOT, VOL, RHO)
    params = {"spot": SPOT, "correlation": aad.Correlation([[1, RHO], [RHO, 1]])}
    scores = []
    for seed in range(600):
        r = aad.greeks(exchange, params | {"seed": seed}, wrt=params)
        gaps = (
            r.value - price,
            r.greeks["spot"][0] - deltas[0],
            r.greeks["correlation"][0, 1] - cega,
        )
        scores.append(
            np.divide(gaps, [r.value_stderr, r.stderr["spot"][0], r.stderr["correlation"][0, 1]])
        )
    coverage = np.mean(np.abs(scores) < 1.96, axis=0)
    assert_allclose(coverage, 0.95, atol=0.027)  # three standard errors of a proportion of 600


def test_the_error_is_the_usual_one_of_equal_bins():
    z = normals_of((), 640)
    risk = aad.greeks(lambda x: aad.expectation(lambda z: np.exp(x * z), (), 640), {"x": 0.5})
    for error, values in (risk.value_stderr, np.exp(z / 2)), (risk.stderr["x"], z * np.exp(z / 2)):
        assert error == pytest.approx(values.reshape(10, 64).mean(0).std(ddof=1) / 8)


def test_with_fewer_paths_than_bins_each_path_is_a_bin():
    def stderr(paths):
        return aad.greeks(lambda: aad.expectation(np.exp, (), paths), {}).value_stderr

    assert stderr(10) == pytest.approx(np.exp(normals_of((), 10)).std(ddof=1) / np.sqrt(10))
    assert np.isnan(stderr(1))


def call(spot, strike, seed, paths=4000):
    return aad.expectation(lambda z: np.maximum(spot * np.exp(z / 4) - strike, 0), (), paths, seed)


def ratio_of_results(x, seed):
    both = aad.expectation(lambda z: [np.exp(x * z / 2), 1 + x * z * z], (), 4000, seed)
    return both[0] / both[1]


COMPOSITES = {
    "discounted afterwards": lambda x, seed: np.exp(-x) * call(1.0, 1.0, seed),
    "logarithm": lambda x, seed: np.log(call(x, 1.3, seed)),
    "spread on one seed": lambda x, seed: call(x, 1.0, seed) - call(x, 1.02, seed),
    "spread with two path counts": lambda x, seed: call(x, 1, seed) - call(x, 1, seed, 4500),
    "product of two seeds": lambda x, seed: call(x, 1.0, seed) * call(x, 1.0, seed + 10**6),
    "ratio of two results": ratio_of_results,
    "one feeds another": lambda x, seed: call(1.0, 8 * call(x, 1.0, seed), seed + 10**6),
}


@pytest.mark.parametrize("name", COMPOSITES)
def test_errors_match_the_scatter_over_seeds_whatever_follows_the_simulation(name):
    f = COMPOSITES[name]
    runs = [aad.greeks(f, {"x": 1.0, "seed": seed}, wrt=["x"]) for seed in range(200)]
    estimates = [(risk.value, risk.greeks["x"]) for risk in runs]
    errors = [(risk.value_stderr, risk.stderr["x"]) for risk in runs]
    # The scatter of 200 runs is itself known to 5%.
    assert_allclose(np.sqrt(np.mean(np.square(errors), 0)), np.std(estimates, 0), rtol=0.15)


@pytest.mark.parametrize("name", COMPOSITES)
def test_errors_are_the_same_when_a_long_tape_takes_few_bins_to_a_sweep(name, monkeypatch):
    expected = aad.greeks(COMPOSITES[name], {"x": 1.0, "seed": 1}, wrt=["x"])
    monkeypatch.setattr(sweeps, "_SWEEP_BYTES", 2000)
    risk = aad.greeks(COMPOSITES[name], {"x": 1.0, "seed": 1}, wrt=["x"])
    assert risk.value_stderr == pytest.approx(expected.value_stderr)
    assert risk.stderr == pytest.approx(expected.stderr)


def test_each_result_of_an_array_has_its_own_errors():
    def price(spot, strike):
        return call(spot, strike, seed=1)

    strikes = np.array([0.9, 1.2])
    for method in "adjoint", "tangent", "bump":
        both = aad.greeks(price, {"spot": 1.0, "strike": strikes}, method)
        assert both.greeks["strike"].shape == (2, 2)
        for k, strike in enumerate(strikes):
            one = aad.greeks(price, {"spot": 1.0, "strike": strike}, method)
            assert both.value_stderr[k] == pytest.approx(one.value_stderr)
            assert both.greeks["spot"][k] == pytest.approx(one.greeks["spot"])
            assert both.stderr["strike"][k, k] == pytest.approx(one.stderr["strike"])


def test_simulations_must_agree_on_their_bins():
    def f():
        return sum(aad.expectation(np.exp, (), 100, bins=bins) for bins in (8, 16))

    with pytest.raises(ValueError, match="bins must be the same"):
        aad.greeks(f, {})
