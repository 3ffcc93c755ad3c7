"""Fitted local vol surfaces in job files."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import calibration
import pricers
from oracles import assert_within_errors

STORED = Path(__file__).parents[1] / "stored" / "1"
QUOTES = "maturity,strike,type,price\n1,90,call,14\n1,100,call,8\n1,110,call,3.9\n"
CALL = '[product]\ntype = "european-option"\nstrike = 100\nexpiry = 1\n'
FITTED = 'type = "calibrated-local-vol"\nquotes = "q.csv"\nspot = 100\nrate = 0\ndividend = 0\n'
PDE = 'engine = "pde"\n'


def saved(name):
    return f'type = "saved-local-vol"\nfile = "{(STORED / name).as_posix()}.json"\n'


@pytest.fixture
def run(aad_command, tmp_path):
    def run(model, *flags, product=CALL, code=0):
        (tmp_path / "q.csv").write_text(QUOTES)
        (tmp_path / "job.toml").write_text(f"[model]\n{model}\n{product}")
        return aad_command("greeks", tmp_path / "job.toml", *flags, code=code)

    return run


def test_a_quoted_call_is_hedged_by_its_own_quote(run):
    report = run(FITTED + PDE + 'risk = "prices"', "--json")
    assert_allclose(report["greeks"]["prices"], [0, 1, 0], atol=5e-3)
    assert report["greeks"]["spot"] == pytest.approx(0, abs=5e-3)


def test_risk_to_vols_is_labelled_and_is_the_call_s_vega(run):
    assert "vols[1y 110 call]" in run(FITTED + PDE)
    report = run(FITTED + "nodes = 31", "--json", "--paths", 4096)
    vega = calibration.OptionQuotes(100, 1, 100, 8.0).vegas[0]
    assert_within_errors(report["greeks"]["vols"], report["stderr"]["vols"], [0, vega, 0], 0.1)


def test_a_saved_surface_prices_its_quote_in_both_engines(run):
    fit = calibration.load_model(STORED / "spline-kernel.json")
    quoted = fit.market_prices[(fit.quotes.strikes == 100) & (fit.quotes.expiries == 1)]
    exact = run(saved("spline-kernel") + PDE, "--json")
    assert_allclose(exact["value"], quoted, atol=1e-3)
    simulated = run(saved("spline-kernel"), "--json", "--paths", 4096)
    for name in "spot", "rate", "dividend":
        greek, error = simulated["greeks"][name], simulated["stderr"][name]
        assert_within_errors(greek, error, exact["greeks"][name])


@pytest.mark.parametrize(("key", "member"), [("", 0), ("member = 1", 1)])
def test_an_ensemble_gives_its_best_member_or_a_chosen_one(run, key, member):
    x = calibration.load_model(STORED / "local-vol-ensemble.json").members[member]
    expected = pricers.finite_difference(x.spot, 100, 1, x.rate, x, x.dividend)
    report = run(saved("local-vol-ensemble") + PDE + key, "--json")
    assert report["value"] == pytest.approx(expected, rel=1e-12)


def test_a_curve_has_labelled_bucketed_risk(run):
    model = FITTED.replace("rate = 0", "rate = [0.01, 0.02]\nrate_times = [0.5, 1]") + PDE
    assert "rate[0.5y]" in run(model)
    assert np.shape(run(model, "--json")["greeks"]["rate"]) == (2,)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (saved("bdt"), "not a local vol model"),
        (saved("spline-kernel") + "member = 0", "is for an ensemble"),
        (saved("local-vol-ensemble") + "member = 999", "model.member must be from 0"),
        (saved("spline-kernel") + "steps = 5", "the key is steps_per_year"),
        (saved("spline-kernel") + 'engine = "tree"', "model.engine"),
    ],
    ids=["kind", "member", "range", "steps", "engine"],
)
def test_faults_are_named(run, model, message):
    assert message in run(model, code=2)


def test_a_pde_product_asks_for_its_engine(run):
    product = CALL.replace("european", "pde")
    assert 'needs engine = "pde"' in run(saved("spline-kernel"), product=product, code=2)


@pytest.mark.filterwarnings("ignore:the spline kernel fit has not converged")
def test_nothing_is_priced_on_a_fit_that_has_not_converged(run):
    assert "not converged" in run(FITTED + "max_iterations = 1", code=2)


def test_a_job_can_bootstrap_its_surface_or_load_one(run):
    bootstrap = FITTED + PDE + 'method = "bootstrap"\nrisk = "prices"\n'
    report = run(bootstrap + "smoothness = 0.0001", "--json")
    # The knots' spacing leaves 0.006 of the hedge on the neighbours, as test_bootstrap_risk shows.
    assert_allclose(report["greeks"]["prices"], [0, 1, 0], atol=7e-3)
    assert 'rho is a key of method = "spline-kernel"' in run(bootstrap + "rho = 1", code=2)
    quoted = pricers.black_scholes(100, 100, 1, 0.035, 0.21, 0.01)
    assert run(saved("local-vol-bootstrap") + PDE, "--json")["value"] == pytest.approx(quoted, 2e-4)


@pytest.mark.filterwarnings("default")
def test_nothing_is_priced_on_a_fit_that_fails_its_check(run):
    assert 'Try method = "bootstrap"' in run(FITTED + "rho = 0.1", code=2)
