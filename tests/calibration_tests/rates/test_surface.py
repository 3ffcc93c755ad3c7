from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import aad
import pricers
from aad._correlation import from_pairs
from calibration import (
    InconsistentQuotesError,
    RateQuotes,
    SplineCurve,
    fit_lmm,
    load_model,
    read_rate_quotes,
    swap_rate,
    swaption_vol,
)
from calibration._rates.surface import node, primal
from oracles import check_derivatives, differences

#: A market of five annual forwards: two caplets and two swaptions, on ten unknown vols.
EXPIRIES, LENGTHS = [1, 2, 1, 2], [1, 1, 2, 3]
PAIRS = [0.8, 0.5, 0.7]
USUAL = [0.2, 0.22, 0.18, 0.17]
AT_ZERO = [0.3, 0.22, 0.17, 0.08]  # the last swaption is so calm that two vols are zero


def small(vols=USUAL, pairs=PAIRS, discounts=(0.9, 0.75), shift=0.0, **options):
    quotes = RateQuotes(EXPIRIES, LENGTHS, vols, tenor=1, shift=shift)
    matrix = from_pairs(aad.array(pairs), 3, 1.0)
    return fit_lmm(SplineCurve([2, 5], discounts), quotes, matrix, [1, 2, 3], 2, **options)


def live(model):
    return model.vols[np.triu_indices(len(model.forwards) - 1, 1, len(model.forwards))]


@pytest.mark.parametrize("factors", [1, 2, 3, 6, 10])
@pytest.mark.parametrize("prior", [None, 0.15])
def test_all_17_sterling_quotes_fit(gbp, factors, prior):
    model = fit_lmm(gbp.curve, gbp.quotes, gbp.matrix, gbp.terms, factors, prior=prior)
    assert isinstance(model, pricers.LiborMarketModel)
    assert (len(live(model)), len(model.quotes), model.loadings.shape[-1]) == (820, 17, factors)
    assert_allclose(model.model_vols**2, gbp.quotes.vols**2, rtol=1e-10)
    assert model.exact
    assert model.optimal
    assert 0.09 < live(model).min() < live(model).max() < 0.225


@pytest.mark.parametrize(("frequency", "shift"), [(4, 0), (1, 0.02), (12, 0)])
def test_the_frozen_weights_are_the_swap_rates_elasticities(frequency, shift):
    generator = np.random.default_rng(0)
    forwards, vols = generator.uniform(0.03, 0.07, 12), generator.uniform(0.1, 0.3, 12)
    loadings = generator.uniform(-0.2, 1, (12, 2))

    def log_rate(log_forwards):
        times = np.arange(1, 13) / 4
        rates = np.cumsum(np.log1p((np.exp(log_forwards) - shift) / 4)) / times
        return np.log(swap_rate(pricers.DiscountCurve(times, rates), 0.75, 2, frequency) + shift)

    weights = differences(log_rate, np.log(forwards + shift))
    by_factor = vols[:, None] * loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
    variance = np.mean([np.sum((weights[3:11] @ by_factor[2 - i : 10 - i]) ** 2) for i in range(3)])
    model = pricers.LiborMarketModel(forwards, vols, loadings=loadings, shift=shift)
    assert swaption_vol(model, 0.75, 2, frequency) == pytest.approx(variance**0.5, rel=1e-9)


@pytest.mark.parametrize(("vols", "prior"), [(USUAL, None), (USUAL, 0.3), (AT_ZERO, None)])
@pytest.mark.filterwarnings("ignore:.*to nearly 0:aad.AccuracyWarning")
def test_a_general_optimiser_finds_the_same_surface(vols, prior):
    model, where = small(vols, prior=prior, prior_weight=0.1), np.triu_indices(4, 1, 5)

    def surface(x, fill):
        grid = np.full(model.vols.shape, fill)
        grid[where] = x
        return grid

    def roughness(x):
        steps = sum(np.nansum(np.diff(surface(x, np.nan), axis=axis) ** 2) for axis in (0, 1))
        return steps + 0.1 * np.sum((x - (prior or 0)) ** 2)

    def misfit(x):
        rival = pricers.LiborMarketModel(model.forwards, surface(x, 0.0), 1, model.loadings)
        return swaption_vol(rival, EXPIRIES, LENGTHS) - vols

    constraint = {"type": "eq", "fun": misfit}
    best = minimize(
        roughness, np.full(10, 0.2), bounds=[(0, 1)] * 10, constraints=constraint, tol=1e-13
    )
    assert_allclose(live(model), best.x, atol=2e-6)


@pytest.mark.parametrize("prior", [None, 0.15])
def test_the_dual_and_the_primal_agree(gbp, monkeypatch, prior):
    with monkeypatch.context() as patch:
        patch.delattr(node, "minimise_primal")
        by_dual = fit_lmm(gbp.curve, gbp.quotes, **gbp.options, prior=prior)
    monkeypatch.setattr(node, "minimise_dual", lambda problem: None)
    by_primal = fit_lmm(gbp.curve, gbp.quotes, **gbp.options, prior=prior)
    assert by_primal.optimal
    assert_allclose(by_primal.vols, by_dual.vols, atol=1e-10)


def test_a_heavy_prior_that_fits_is_kept():
    yesterday = small(prior=[0.3, 0.1, 0.25, 0.1], prior_weight=1.0)
    assert np.abs(small().vols - yesterday.vols).max() > 0.02
    assert_allclose(small(prior=yesterday, prior_weight=1e6).vols, yesterday.vols, atol=1e-5)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 9), st.booleans())
def test_the_quotes_of_any_model_can_be_fitted(seed, count, with_prior):
    generator = np.random.default_rng(seed)
    matrix = np.exp(-0.2 * np.abs(np.subtract.outer(range(count), range(count))))
    vols = generator.uniform(0.1, 0.3, (count, count))
    truth = pricers.LiborMarketModel(np.full(count, 0.05), vols, 1, np.linalg.cholesky(matrix))
    swaps = [(m, n) for m in range(1, count) for n in range(1, count - m + 1)]
    expiries, lengths = generator.permutation(swaps)[:count].T
    quotes = RateQuotes(expiries, lengths, swaption_vol(truth, expiries, lengths), tenor=1)
    model = fit_lmm(np.log(1.05), quotes, matrix, prior=0.2 if with_prior else None)
    assert_allclose(model.model_vols, quotes.vols, rtol=1e-10)


def test_caps_fit_beside_caplets_and_swaptions(gbp):
    paths = [gbp.folder / f"gbp-1995-{name}.csv" for name in ("caps", "vols")]
    quotes = read_rate_quotes(paths, gbp.curve, frequency=2)
    model = fit_lmm(gbp.curve, quotes, **gbp.options)
    assert_allclose(model.model_vols, quotes.vols, rtol=1e-10)


def test_negative_rates_need_a_shift():
    quotes = RateQuotes([0, 1], [2, 1], [0.2, 0.21], shift=0.03)
    assert_allclose(fit_lmm(-0.005, quotes, horizon=3).model_vols, quotes.vols, rtol=1e-10)
    with pytest.raises(ValueError, match="need a shift"):
        fit_lmm(-0.005, replace(quotes, shift=0))


def test_inconsistent_quotes_are_named(gbp):
    vols = gbp.quotes.vols.copy()
    vols[13] = 0.09  # the 3M x 7Y swap holds the 3M x 5Y one, so it cannot be this much calmer
    with pytest.raises(InconsistentQuotesError, match="3Mx7Y.*3Mx5Y.*closest=True") as caught:
        fit_lmm(gbp.curve, replace(gbp.quotes, vols=vols), **gbp.options)
    assert caught.value.quotes == (12, 13)


def test_the_closest_fit_splits_a_contradiction_in_variance():
    quotes = RateQuotes([1, 1, 2], [2, 2, 1], [0.2, 0.3, 0.25], tenor=1)
    with pytest.warns(RuntimeWarning, match="swaption 1Yx2Y.*closest fit"):
        model = fit_lmm(0.05, quotes, closest=True)
    assert not model.exact
    assert_allclose(model.model_vols**2, [0.065, 0.065, 0.0625], rtol=1e-5)
    assert small(closest=True).exact


@pytest.mark.filterwarnings("ignore:.*to nearly 0:aad.AccuracyWarning")
def test_the_closest_fit_allows_caps_that_cannot_be_stripped():
    quotes = RateQuotes(0, [4, 5], [0.4, 0.1], tenor=1)
    with pytest.warns(RuntimeWarning, match="closest fit"):
        model = fit_lmm(0.05, quotes, closest=True)
    assert not model.exact
    assert model.model_vols[0] == pytest.approx(0.4, rel=1e-4)
    assert swaption_vol(model, 4, 1) < 1e-3


def test_a_repeated_quote_fits_but_has_no_derivative():
    def total(vols):
        return fit_lmm(0.05, RateQuotes([1, 1, 2], [2, 2, 1], vols, tenor=1)).model_vols.sum()

    assert total([0.2, 0.2, 0.25]) == pytest.approx(0.65, rel=1e-10)
    with pytest.raises(aad.SingularError, match="redundant"):
        aad.grad(total)(np.array([0.2, 0.2, 0.25]))


def test_a_solver_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr(node, "minimise_dual", lambda problem: None)
    monkeypatch.setattr(primal, "_NEWTON_STEPS", 1)
    with pytest.raises(aad.ConvergenceError, match="did not converge"):
        small(closest=True)


@pytest.mark.parametrize("with_prior", [False, True])
def test_derivatives_to_every_input(with_prior):
    def surface(x):
        prior = x[11] if with_prior else None
        return live(small(x[:4], x[4:7], x[7:9], x[9], prior_weight=x[10], prior=prior))

    x = [*USUAL, *PAIRS, 0.9, 0.75, 0.01, 0.1, 0.25]
    check_derivatives(surface, x[: 11 + with_prior], second=False)


@pytest.mark.filterwarnings("ignore:these quotes are inconsistent")
@pytest.mark.parametrize(("vols", "exact"), [(AT_ZERO, True), ([0.3, 0.22, 0.1, 0.17], False)])
@pytest.mark.filterwarnings("ignore:.*to nearly 0:aad.AccuracyWarning")
def test_derivatives_with_a_vol_at_zero_and_of_the_closest_fit(vols, exact):
    model = small(vols, closest=True)
    assert (model.exact, live(model).min() < 1e-9) == (exact, True)
    x, direction = np.array([*vols, *PAIRS, 0.9, 0.75]), np.cos(np.arange(9))

    def surface(t):
        moved = x + t * direction
        return live(small(moved[:4], moved[4:7], moved[7:], closest=True))

    check_derivatives(surface, 0.0, tolerance=1e-6, second=False, step=2e-5)


def test_second_derivatives_are_refused_and_a_recording_calibrates_again():
    def total(vols):
        return small(vols).vols.sum()

    with pytest.raises(aad.SecondOrderError, match="fit_lmm"):
        aad.hessian(total)(np.array(USUAL))
    moved = np.array(USUAL) + np.array([0.01, 0, -0.005, 0])
    value, gradient = aad.record(total, np.array(USUAL)).value_and_grad(moved)
    assert value == pytest.approx(total(moved))
    assert_allclose(gradient, aad.grad(total)(moved), rtol=1e-9)


def test_a_saved_model_loads(tmp_path):
    model, path = small(), tmp_path / "model.json"
    model.save(path)
    loaded = load_model(path)
    assert repr(loaded) == repr(model)
    assert np.array_equal(loaded.vols, model.vols)
    assert_allclose(loaded.model_vols, USUAL, rtol=1e-10)
    unsigned = path.read_text().partition(', "checksum"')[0] + "}"
    path.write_text(unsigned.replace('"strikes"', '"other"'))
    with pytest.raises(ValueError, match="quotes must hold"):
        load_model(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quotes": [0.2]}, "quotes must be a calibration.RateQuotes"),
        ({"factors": 2}, "need a correlation"),
        ({"correlation": np.eye(2)}, "2 rows for 11 live forwards; give terms"),
        ({"correlation": np.eye(2), "terms": [0, 1], "factors": 3}, "factors must be from 1 to 2"),
        ({"horizon": 2}, "horizon must reach the quotes' last date, 3"),
        ({"horizon": 100}, "up to 241 forwards"),
        ({"prior": [0.2, 0.2]}, r"prior has shape \(2,\)"),
        ({"prior": -0.2}, "prior must be at least 0"),
        ({"prior_weight": 0}, "prior_weight must be at least"),
        ({"closest": "no"}, "closest must be True or False"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_lmm(**{"curve": 0.05, "quotes": RateQuotes(1, 2, 0.2)} | options)
