import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import aad
import pricers
from calibration import evolve

SQUARE = [stats.uniform(-2, 4)] * 2
NORMAL = stats.multivariate_normal(np.zeros(3))


def ring(x):
    return abs(np.hypot(*x.T) - 1)


def test_a_ring_of_minima_is_sampled_all_the_way_round():
    found = evolve(ring, SQUARE, 0.02, population=100, generations=100)
    assert found.converged
    assert_array_equal(found.losses, np.sort(ring(found.individuals)))
    assert found.losses[-1] <= 0.02
    assert np.histogram(np.arctan2(*found.individuals.T), 4, (-np.pi, np.pi))[0].min() >= 5
    assert len(found.history.mean) == 101
    assert found.history.mean[-1] < found.history.mean[0] / 30


def test_selection_takes_the_population_out_of_local_minima():
    def rastrigin(x):
        return (x * x + 3 * (1 - np.cos(2 * np.pi * x))).sum(axis=1)

    found = evolve(rastrigin, [stats.uniform(-5, 10)] * 2, 0.01, generations=150)
    assert len(found.losses) >= 45
    assert abs(found.individuals).max() < 0.02


def test_what_the_errors_do_not_see_keeps_the_priors_distribution():
    found = evolve(
        lambda x: x[:, :1] + x[:, 1:2] - 1, NORMAL, 1e-3, population=400, generations=150
    )
    x, y, z = found.individuals.T
    assert len(x) == 400
    for free in (x - y) / np.sqrt(2), z:
        assert stats.kstest(free, "norm").pvalue > 0.01


def test_the_loss_never_sees_a_point_outside_the_prior_and_nan_rules_one_out():
    def loss(x):
        assert abs(x).max() <= 2
        return np.where(x[:, 1] < 0, np.nan, 2 - x[:, 0])

    found = evolve(loss, SQUARE, 0.01, generations=80)
    assert (found.individuals >= [1.99, 0]).all()


def test_the_last_of_several_losses_decides():
    losses = [lambda x: x - 0.52, lambda x: x - 0.5]
    assert evolve(losses, stats.norm(), 0.002, generations=80).best == pytest.approx(0.5, abs=0.001)


def test_a_seed_gives_the_same_bits_wherever_the_work_is_done():
    def run(**options):
        return evolve(ring, SQUARE, 0.5, population=70, generations=10, **options).individuals

    with ThreadPoolExecutor(2) as pool:
        for options in {"threads": 3}, {"executor": pool}:
            assert_array_equal(run(**options), run())
    assert run(seed=1)[0, 0] != run()[0, 0]


def test_a_level_out_of_reach_is_marked_and_warned_of():
    with pytest.warns(RuntimeWarning, match="only 0 of 50 individuals"):
        found = evolve(lambda x: 1 + ring(x), SQUARE, 0.5, generations=5)
    assert not found.converged
    assert len(found.losses) == 25
    assert "NOT converged" in repr(found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loss": 3}, "loss must be a function"),
        ({"loss": []}, "loss must be a function"),
        ({"loss": lambda x: 1.0}, "for each of the 32 individuals"),
        ({"loss": lambda x: -ring(x)}, "at least 0"),
        ({"loss": lambda x: np.nan * ring(x)}, "not finite for any"),
        ({"prior": [(0, 1)]}, "rvs and logpdf"),
        ({"level": 0}, "level must be above 0"),
        ({"population": 2}, "population must be from 4"),
        ({"seed": -1}, "seed"),
        ({"executor": "dask"}, "executor must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        evolve(**{"loss": ring, "prior": SQUARE, "level": 0.1} | change)


def test_a_recorded_loss_is_refused():
    with pytest.raises(TypeError, match="has no derivative"):
        aad.grad(lambda r: evolve(lambda x: x - r, SQUARE, 0.1).best[0])(1.0)


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(Path(__file__).parents[3] / "examples/scripts/evolve_heston.py"))


def test_the_examples_heston_prices_match_simulation_and_the_lognormal_limit(example):
    strikes, calls, truth = example["STRIKES"], example["heston_calls"], example["TRUTH"]
    model = pricers.Heston(100, *truth, rate=0.02)
    product = pricers.Payoff([1.0], lambda x: np.maximum(x[0, 0] - strikes, 0))
    risk = aad.greeks(lambda: pricers.monte_carlo(model, product, 200_000), {})
    assert (abs(calls(truth[None])[0, 1] - risk.value) < 3.5 * risk.value_stderr).all()
    black = pricers.black_scholes(100, strikes, example["EXPIRIES"][:, None], 0.02, 0.2)
    assert_allclose(calls(np.array([[0.04, 1, 0.04, 1e-3, 0]]))[0], black, atol=1e-4)


def test_the_example_brackets_the_true_heston_parameters(example):
    found, truth = example["fit"]().individuals, example["TRUTH"]
    assert ((found.min(axis=0) < truth) & (truth < found.max(axis=0))).all()
    spread = np.ptp(found, axis=0) / abs(truth)
    assert spread[1] > 2 * spread[0]
