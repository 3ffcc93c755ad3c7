"""Every local vol method checks its own result, and the spline kernel holds up on real chains."""

from dataclasses import replace

import numpy as np
import pytest
from made_up_smiles import chain, share_inside
from numpy.testing import assert_array_equal

import aad
import calibration
import pricers
from calibration import OptionQuotes
from calibration._local_vol.check import checked

#: The variance falls by a half between these expiries, which no model can do.
IMPOSSIBLE = OptionQuotes.from_vols(100, [0.5, 1], 100, [0.3, 0.15])


def weekdays(weeks, strikes):
    """Daily expiries near the money, with a quarter of the variance at weekends, and a far one."""
    days = np.arange(1, 7 * weeks + 1)
    is_open = days % 7 < 5
    quiet = 0.2 * (np.sqrt(np.cumsum(np.where(is_open, 1.25, 0.3)) / days) - 1)

    def edit(years, at):
        return np.interp(365 * years, days, quiet, right=0)

    at = np.linspace(-0.4, 0.4, strikes)
    return chain([*days[is_open] / 365, 0.25, 1], at, spread=0.0015, edit=edit)


@pytest.mark.parametrize(
    ("method", "advice"),
    [(calibration.fit_spline_kernel, "--method bootstrap"), (calibration.fit_local_vol, "stale")],
)
def test_a_fit_that_misses_its_quotes_says_so_and_again_when_loaded(method, advice, tmp_path):
    with pytest.warns(aad.AccuracyWarning, match=f"prices only .* of the quotes.*{advice}"):
        fit = method(IMPOSSIBLE)
    assert fit.converged
    assert not fit.check.ok
    fit.save(tmp_path / "fit.json")
    with pytest.warns(aad.AccuracyWarning, match="cannot be trusted"):
        calibration.load_model(tmp_path / "fit.json")


def test_an_evolution_that_cannot_fit_a_large_chain_stops_at_once(tmp_path):
    with pytest.warns(aad.AccuracyWarning, match="inside their spreads.*--method bootstrap"):
        fit = calibration.fit_evolutionary(weekdays(4, 10), threads=1)
    assert (len(fit.members), fit.generations, fit.check.ok) == (1, 0, False)
    fit.save(tmp_path / "fit.json")
    with pytest.warns((aad.AccuracyWarning, RuntimeWarning), match="trusted|NOT converged"):
        calibration.load_model(tmp_path / "fit.json")


def test_each_test_of_the_check_can_fail_alone():
    fit = calibration.fit_local_vol(chain([0.5, 1], spread=0.02))
    quotes, prices = fit.quotes, fit.model_prices
    assert (fit.check.inside, fit.check.problems) == (1, ())

    (problem,) = checked(fit, quotes, prices + 0.005 * quotes.vegas).problems
    assert "backward PDE price a quote on it 0.5 vol points apart" in problem

    dear = replace(quotes, bids=quotes.asks, asks=2 * quotes.asks)
    assert checked(fit, dear, prices).problems == (
        "it prices only 0% of the quotes inside their spreads",
    )

    spike = (fit.knots[:, 1] == 0.5) & (fit.knots[:, 0] > 135)
    wild = replace(fit, log_vols=np.where(spike, np.log(19), fit.log_vols))
    assert "1900.0%" in wild.check.problems[0]


def test_the_spline_kernel_follows_weekends_and_stays_sane_where_nothing_is_quoted(tmp_path):
    fit = calibration.fit_spline_kernel(weekdays(2, 5))
    assert share_inside(fit) > 0.8
    vols = fit(np.linspace(70, 130, 121), np.c_[np.linspace(0, 1, 200) ** 2])
    assert 0.03 < vols.min() < vols.max() < 4 * 0.2
    fit.save(tmp_path / "fit.json")
    assert_array_equal(calibration.load_model(tmp_path / "fit.json").model_prices, fit.model_prices)


def test_the_spline_kernel_s_greeks_include_its_restraints():
    quotes = chain([0.1, 0.3, 0.6, 1], np.linspace(-1.5, 1, 5))

    def price(vols):
        market = replace(quotes, prices=quotes._prices_at(vols))
        fit = calibration.fit_spline_kernel(market, nodes=201, steps=100)
        return pricers.finite_difference(100, 80, 0.2, 0.03, fit, 0.01, "put")

    vols, step = quotes.implied_vols, 1e-6 * np.random.default_rng(0).normal(size=len(quotes))
    expected = (price(vols + step) - price(vols - step)) / 2
    assert aad.grad(price)(vols) @ step == pytest.approx(expected, rel=1e-3)
