"""The spline kernel's fits, against the figures of Coleman, Li and Wang."""

from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad
import calibration
import pricers
from aad_cli._reproduce.coleman_li_wang import index, synthetic
from calibration import OptionQuotes, fit_spline_kernel
from oracles import assert_within_errors

TESTS = Path(__file__).parents[2]
QUOTED, WIDE, TIMES = np.linspace(90, 110, 11), np.linspace(70, 130, 13), np.c_[[0, 0.5, 1]]
POINTS_18 = list(product(range(80, 121, 5), [0.25, 0.75]))
POINTS_52 = list(product(range(70, 131, 5), [0.2, 0.4, 0.6, 0.8]))


@cache
def fitted(name):
    return fit_spline_kernel(synthetic.quotes() if name == "15/S" else index.quotes_of(name)[0])


def noisy(seed):
    quotes, shocks = synthetic.quotes(), np.random.default_rng(seed).uniform(-0.01, 0.01, 22)
    return replace(quotes, prices=quotes.prices * (1 + shocks))


def gap_to_truth(fit, strikes):
    return np.abs(fit.local_vol(strikes, TIMES) - 15 / strikes).max()


@pytest.mark.parametrize(
    ("name", "published"),  # section 4.3, and the sums that tables 3 and 7 imply
    [("15/S", 1.2e-5), ("October 1995", 2.26), ("March 2004", 20.1), ("April 2004", 17.4)],
)
def test_the_defaults_beat_the_paper_s_errors_with_few_support_vectors(name, published):
    fit = fitted(name)
    assert fit.converged
    assert np.sum((fit.model_prices - fit.market_prices) ** 2) < published
    assert len(fit.support_vectors) == np.count_nonzero(fit.coefficients[1:]) <= 9
    assert fit.history[-1] < fit.history[0]


def test_it_recovers_15_over_s():
    assert gap_to_truth(fitted("15/S"), QUOTED) < 0.0005
    assert gap_to_truth(fitted("15/S"), WIDE) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_noise_of_one_per_cent_stiffens_the_surface_and_moves_it_little(seed):
    fit = fit_spline_kernel(noisy(seed))
    assert fit.rho > 30 * fitted("15/S").rho
    assert gap_to_truth(fit, QUOTED) < 0.025
    assert np.abs(fit(QUOTED, TIMES) - 15 / QUOTED).mean() < 0.006


@pytest.mark.parametrize("quotes", [synthetic.quotes(), noisy(0)], ids=["exact", "noisy"])
def test_52_training_points_give_the_surface_that_18_do(quotes):
    few, many = (
        fit_spline_kernel(quotes, training_points=points, weights=1, rho=1)
        for points in (POINTS_18, POINTS_52)
    )
    assert len(many.coefficients) == 53
    assert len(many.support_vectors) <= 8
    assert_allclose(many(WIDE, TIMES), few(WIDE, TIMES), atol=0.005)
    assert gap_to_truth(many, QUOTED) < 0.01


def test_march_and_april_are_no_further_apart_than_their_quotes_make_them():
    """April's implied vols for over a year are a point above March's, and those for half a year
    are a point below, so their local vols must differ by more than that."""
    strikes = np.linspace(1025, 1300, 12)
    gaps = fitted("April 2004")(strikes, TIMES) - fitted("March 2004")(strikes, TIMES)
    assert np.abs(gaps).mean() < 0.02
    assert np.abs(gaps).max() < 0.045
    assert gaps[0].mean() < 0 < gaps[-1].mean()


@pytest.mark.parametrize("scale", [0.01, 100])
def test_the_index_level_does_not_matter(scale):
    fit = fitted("October 1995")
    scaled = {name: scale * getattr(fit.quotes, name) for name in ("spot", "strikes", "prices")}
    other = fit_spline_kernel(replace(fit.quotes, **scaled))
    assert_allclose(other(scale * 5.9 * WIDE, TIMES), fit(5.9 * WIDE, TIMES), atol=1e-7)


def test_the_solution_meets_the_paper_s_optimality_conditions():
    fit = fitted("March 2004")

    def half_squares(coefficients):
        errors = replace(fit, coefficients=coefficients).model_prices - fit.market_prices
        return np.sum(fit.weights * errors**2) / 2

    pull, support = aad.grad(half_squares)(fit.coefficients) / fit.rho, fit.coefficients != 0
    assert_allclose(pull[support], -np.sign(fit.coefficients[support]), atol=1e-4)
    assert np.abs(pull[~support]).max() < 1
    again = fit_spline_kernel(fit.quotes, weights=fit.weights, rho=fit.rho)
    assert_allclose(again.coefficients, fit.coefficients, atol=1e-7)


def test_a_weight_pulls_the_fit_to_its_quote():
    quotes, weights = fitted("October 1995").quotes, np.ones(24)
    even = fit_spline_kernel(quotes, weights=weights)
    weights[7] = 45
    assert (
        abs(fit_spline_kernel(quotes, weights=weights).vol_errors[7]) < abs(even.vol_errors[7]) / 3
    )


def test_it_reprices_its_quotes_in_the_other_pricers():
    fit = fitted("October 1995")
    q = fit.quotes
    backward = pricers.finite_difference(q.spot, q.strikes, q.expiries, q.rate, fit, q.dividend)
    assert_allclose(q.vols_of(backward), q.vols_of(fit.model_prices), atol=5e-5)
    calls = pricers.Payoff([1.0], lambda x: aad.maximum(x[0, 0] - q.strikes[8:16], 0.0))
    risk = aad.greeks(lambda: pricers.monte_carlo(fit, calls, 2**15, sampler="sobol"), {})
    bias = 2e-4 * q.vegas[8:16]
    assert_within_errors(risk.value, risk.value_stderr, fit.model_prices[8:16], bias / 4)


def test_a_chain_with_curves_and_spreads_needs_no_options():
    fit = fit_spline_kernel(
        calibration.read_quotes(TESTS.parent / "examples/data/made-up-chain.csv")
    )
    assert np.median(np.abs(fit.vol_errors)) < 5e-4
    assert len(fit.support_vectors) < len(fit.training_points) / 2


def test_one_wide_expiry_gives_a_surface_that_ignores_time():
    moneyness = np.linspace(-1.6, 0.3, 60)
    vols = np.sqrt(0.012 + 0.17 * (np.hypot(moneyness - 0.05, 0.1) - 0.8 * (moneyness - 0.05)))
    kinds = np.where(moneyness > 0, "call", "put")
    fit = fit_spline_kernel(
        OptionQuotes.from_vols(6700, 0.5, 6700 * np.exp(moneyness), vols, kinds)
    )
    assert np.median(np.abs(fit.vol_errors)) < 5e-4
    assert fit(5000, 0) == fit(5000, 3) > 0.3


@pytest.mark.parametrize(
    ("expiries", "strikes"), [(1, 100), ([0.1, 1, 5], 100), (0.02, [97, 100, 103])]
)
def test_a_few_flat_quotes_give_a_flat_surface(expiries, strikes):
    fit = fit_spline_kernel(OptionQuotes.from_vols(100, expiries, strikes, 0.2))
    assert_allclose(fit(WIDE, TIMES), 0.2, atol=2e-3)


@pytest.mark.filterwarnings("ignore:the spline kernel cannot be trusted")
def test_a_quote_with_no_vol_is_not_fatal():
    quotes = fitted("October 1995").quotes
    fit = fit_spline_kernel(replace(quotes, prices=np.append(98, quotes.prices[1:])))
    assert np.isnan(fit.vol_errors[0])
    assert np.median(np.abs(fit.vol_errors[1:])) < 0.005


def test_a_fit_that_is_cut_short_says_so_and_again_when_loaded(tmp_path):
    with pytest.warns(RuntimeWarning, match="not converged after 2 iterations"):
        fit = fit_spline_kernel(noisy(0), max_iterations=2)
    assert "not converged" in repr(fit)
    fit.save(tmp_path / "fit.json")
    with pytest.warns(RuntimeWarning, match="had not converged"):
        assert not calibration.load_model(tmp_path / "fit.json").converged


def test_a_saved_fit_comes_back_the_same(tmp_path):
    curve = pricers.DiscountCurve([0.5, 1], [0.05, 0.051])
    fit = fit_spline_kernel(replace(noisy(0), rate=curve))
    fit.save(tmp_path / "fit.json")
    loaded = calibration.load_model(tmp_path / "fit.json")
    for name in "model_prices", "market_prices", "support_vectors", "history", "weights":
        assert_array_equal(getattr(loaded, name), getattr(fit, name))


def test_the_stored_fit_still_prices_its_quotes():
    fit = calibration.load_model(TESTS / "stored/1/spline-kernel.json")
    assert_allclose(fit.model_prices, synthetic.quotes().prices, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 0}, "rho must be above 0"),
        ({"weights": [1, 2]}, r"weights must have shape \(22,\)"),
        ({"weights": 0}, "must not all be 0"),
        ({"training_points": [90, 100]}, "pairs of .strike, time."),
        ({"training_points": [(90, 1), (90, 1)]}, "twice"),
        ({"training_points": [(0, 1)]}, "a strike above 0"),
        ({"max_iterations": 0}, "max_iterations must be at least 1"),
        ({"quotes": OptionQuotes(100, 1, 50, 1.0)}, "no quote has an implied vol"),
        ({"quotes": "quotes.csv"}, "such as read_quotes gives"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_spline_kernel(**{"quotes": synthetic.quotes()} | options)
