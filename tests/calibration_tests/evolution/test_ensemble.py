import json
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial, reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
import pricers
from aad._progress import watched_by
from benchmarks.suites.evolution import noisy_quotes, true_vol
from calibration import OptionQuotes, fit_evolutionary, load_model, read_quotes

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests/stored/1/local-vol-ensemble.json"
SMALL = OptionQuotes.from_vols(
    100, np.repeat([0.5, 1], 3), [90, 100, 110] * 2, [0.23, 0.2, 0.18, 0.225, 0.205, 0.19]
)
quick = partial(fit_evolutionary, population=6, generations=8)


@pytest.fixture(scope="module")
def fit():
    return fit_evolutionary(noisy_quotes(), generations=100)


@pytest.fixture(scope="module")
def small():
    return quick(
        replace(SMALL, rate=pricers.DiscountCurve([0.5, 1], [0.0, 0.01]), date=date(2025, 10, 1))
    )


def test_seventy_noisy_quotes_come_back_to_a_few_basis_points(fit):
    errors = abs(fit.quotes.vols_of(fit.member_prices) - fit.quotes.implied_vols)
    assert fit.converged
    assert len(fit.members) == 50
    assert errors.mean(axis=1).max() < 6e-4
    assert errors[0].mean() < 1.5e-4
    assert errors[0].max() < 8e-4
    assert_allclose(fit.losses, errors.mean(axis=1), rtol=0.02)
    assert fit.history.best[-1] == pytest.approx(fit.losses[0])


def test_the_bands_hold_the_true_vol_and_widen_where_no_quote_looks(fit):
    strikes, times = np.array([85, 100, 115]), np.array([[0.3], [0.7], [1.2]])
    lower, upper = fit.bands(strikes, times)
    assert ((lower < true_vol(strikes, times)) & (true_vol(strikes, times) < upper)).all()
    assert_allclose(fit.local_vol(strikes, times), true_vol(strikes, times), atol=0.01)
    assert np.ptp(fit.bands(65, 0.01)) > 3 * np.ptp(fit.bands(100, 0.7))
    inner = fit.bands(strikes, times, coverage=0.5)
    assert ((lower < inner[0]) & (inner[0] < inner[1]) & (inner[1] < upper)).all()


def test_evolution_alone_reaches_delta_and_the_polish_keeps_its_diversity():
    run = partial(fit_evolutionary, SMALL, population=32, generations=200, delta=0.002)
    rough, polished = run(polish=False), run()
    assert rough.converged
    assert len(rough.history.best) == 201
    assert rough.history.mean[-1] < rough.history.mean[0] / 20
    assert polished.losses[0] < rough.losses[0] / 2
    assert polished.losses[-1] <= 0.001
    assert (_spread(polished) > 0.8 * _spread(rough)).all()  # one outlier gives way to the mean


def _spread(fit):
    """The ten main axes of the members' log coefficients."""
    logs = np.log([member.coefficients.ravel() for member in fit.members])
    return np.linalg.svd(logs - logs.mean(axis=0), compute_uv=False)[:10] / np.sqrt(len(logs))


def test_evolution_leaves_members_about_as_diverse_as_independent_draws_that_are_polished(fit):
    independent = fit_evolutionary(fit.quotes, population=24, generations=0)
    assert (_spread(fit) > 0.4 * _spread(independent)).all()


@pytest.mark.parametrize(
    ("name", "market"),
    [
        ("1995-10", (590, 0.06, 0.0262)),
        ("2004-03-02", (1149.1, 0.01, 0.016)),
        ("2004-04-05", (1150.57, 0.01, 0.016)),
    ],
)
def test_the_sp500_sets_are_fitted(name, market):
    quotes = read_quotes(ROOT / f"examples/data/spx-{name}.csv", *market)
    fit = quick(quotes)
    assert fit.converged
    assert np.median(abs(quotes.vols_of(fit.model_prices) - quotes.implied_vols)) < 5e-4


def test_the_index_level_does_not_matter():
    scaled = replace(SMALL, spot=1e5, strikes=1e3 * SMALL.strikes, prices=1e3 * SMALL.prices)
    assert_allclose(quick(scaled).local_vol(95e3, 0.7), quick(SMALL).local_vol(95, 0.7), rtol=1e-5)


def test_members_reprice_their_quotes_by_the_backward_pde_and_by_simulation(small):
    q = small.quotes
    calls = pricers.Payoff([1.0], lambda x: np.maximum(x[0, 0] - q.strikes[3:], 0))
    for member, prices in zip(small.members[::5], small.member_prices[::5], strict=True):
        by_pde = pricers.finite_difference(100, q.strikes, q.expiries, q.rate, member)
        assert_allclose(by_pde, prices, atol=2e-3)
        risk = aad.greeks(partial(pricers.monte_carlo, member, calls, 100_000), {})
        assert (abs(risk.value - prices[3:]) < 3.5 * risk.value_stderr).all()


def test_a_barrier_has_more_model_risk_than_a_quoted_call(small):
    def call(member, **terms):
        return pricers.finite_difference(100, 100, 1, member.rate, member, **terms)

    barrier = partial(call, barrier=pricers.PdeBarrier(upper=130))
    quoted, exotic = small.price_range(call), small.price_range(barrier)
    assert quoted.gap == pytest.approx(np.ptp(small.member_prices[:, 4]), abs=1e-3)
    assert exotic.gap > 3 * quoted.gap
    assert (exotic.lower, exotic.upper) == (
        barrier(exotic.lower_model),
        barrier(exotic.upper_model),
    )
    assert exotic.gap_stderr == 0


def test_simulated_prices_share_their_paths(small):
    def payoff(x):
        return np.maximum(x[0, 0] - 70, 0)

    product = pricers.Payoff([1.0], payoff)
    found = small.price_range(product, paths=8192, seed=3)
    assert found.upper == pytest.approx(pricers.monte_carlo(found.upper_model, product, 8192, 3))
    ends = [
        pricers.path_values(m, product, 8192, 3) for m in (found.upper_model, found.lower_model)
    ]
    assert found.gap_stderr == pytest.approx(np.std(ends[0] - ends[1]) / np.sqrt(8192), rel=0.3)
    assert found.gap_stderr < found.stderr.min() / 2


def test_a_seed_gives_the_same_bits_in_threads_and_on_a_cluster(dask_client):
    run = partial(fit_evolutionary, SMALL, population=34, generations=4, delta=0.02)
    expected = run(threads=1)
    for fit in run(threads=3), run(executor=dask_client):
        assert_array_equal(fit.member_prices, expected.member_prices)
        assert_array_equal(fit.history, expected.history)
    assert quick(SMALL, 1).model_prices[0] != quick(SMALL).model_prices[0]


def test_arbitrage_gives_a_marked_result_and_a_warning_even_after_saving(tmp_path):
    quotes = OptionQuotes.from_vols(100, [0.5, 1], 100, [0.3, 0.15])
    with pytest.warns(RuntimeWarning, match="only 0 of 6 surfaces reached delta"):
        fit = quick(quotes)
    assert not fit.converged
    fit.save(tmp_path / "bad.json")
    with pytest.warns(RuntimeWarning, match="NOT converged"):
        assert not load_model(tmp_path / "bad.json").converged


def test_progress_is_reported():
    seen = []

    @contextmanager
    def watcher(label, total):
        yield lambda note: seen.append((label, total))

    with watched_by(watcher):
        rounds = len(quick(SMALL).history.best) - 9
    assert seen == [("Evolving", 8)] * 8 + [("Polishing", None)] * rounds


@pytest.mark.parametrize("name", ["spot", "prices", "rate", "dividend"])
def test_recorded_quotes_are_sent_to_the_bootstrap(name):
    with pytest.raises(TypeError, match="fit_local_vol"):
        aad.grad(lambda x: quick(replace(SMALL, **{name: x})).delta)(getattr(SMALL, name))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quotes": "spx.csv"}, "quotes must be OptionQuotes"),
        ({"quotes": replace(SMALL, prices=200)}, "no quote has an implied vol"),
        ({"delta": 0}, "delta must be at least"),
        ({"roughness": np.nan}, "roughness must be finite"),
        ({"knots": 1}, "knots must be from 2"),
        ({"times": [1, 0.5]}, r"times\[1\] must be above"),
        ({"polish": "no"}, "polish must be True or False"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fit_evolutionary(**{"quotes": SMALL} | change)


def test_a_price_range_refuses_what_it_cannot_rank(small):
    for product, options, message in [
        ("call", {}, "product must be a product"),
        (lambda m: 1.0, {"paths": 9}, "no Monte Carlo keywords"),
        (lambda m: np.ones(2), {}, "one price"),
        (lambda m: np.nan, {}, "finite price"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            small.price_range(product, **options)
    with pytest.raises(TypeError, match="upper_model"):
        aad.grad(lambda k: small.price_range(lambda m: m(k, 1.0)).upper)(90.0)


def test_a_saved_ensemble_comes_back_the_same(small, tmp_path):
    small.save(tmp_path / "fit.json")
    loaded = load_model(tmp_path / "fit.json")
    assert_allclose(loaded.member_prices, small.member_prices, rtol=1e-13)
    assert_array_equal(loaded.bands(80, 0.3), small.bands(80, 0.3))
    assert_array_equal(loaded.history, small.history)
    assert (repr(loaded), loaded.quotes.date) == (repr(small), date(2025, 10, 1))


def test_the_stored_ensemble_still_fits_its_quotes():
    stored = load_model(STORED)
    assert len(stored.members) == 4
    assert_allclose(stored.quotes.vols_of(stored.model_prices), SMALL.implied_vols, atol=5e-4)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["coefficients", 0, 0, 0], -0.2, "coefficients.* must be at least"),
        (["coefficients", 0, 0, 0], 1e9, "coefficients.* must be at most"),
        (["coefficients", 0, 0, 0], float("nan"), "finite"),
        (["coefficients", 0, 0], [0.2], "rectangular"),
        (["coefficients"], [], "a table of shape"),
        (["basis", "knots"], 9, "a table of shape"),
        (["basis", "knots"], 10**9, "knots must be from"),
        (["basis", "high"], 1, "high must be above low"),
        (["basis", "width"], 0, "width must be"),
        (["basis", "times"], [1, 0.5, 0], "above the one before"),
        (["basis"], [], "basis must be a JSON object"),
        (["quotes", "spot"], "100", "spot must be a number"),
        (["quotes", "rate"], {"times": [1]}, "rates"),
        (["quotes", "rate"], ..., "quotes has no rate"),
        (["quotes", "set_aside"], {"stale": "many"}, "must be an integer"),
        (["delta"], -1, "delta must be above 0"),
        (["delta"], ..., "delta"),
        (["history", "mean"], [1], "lists of one length"),
        (["generations"], 999, "generations must be from"),
        (["extra"], 1, "extra"),
    ],
)
def test_an_edited_file_is_refused_with_the_cause(place, value, message, tmp_path):
    document = json.loads(STORED.read_text())
    del document["checksum"]
    table = reduce(getitem, place[:-1], document)
    table[place[-1]] = value
    if value is ...:
        del table[place[-1]]
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"not a model that can be loaded.*{message}"):
        load_model(tmp_path / "edited.json")
