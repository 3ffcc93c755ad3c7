"""Job files with cash dividends, several models and several dates price as Python does."""

import numpy as np
import pytest

import calibration
import pricers

CASH = pricers.Dividends([0.4, 0.9], [1, 1.5])


def test_a_strip_on_two_models_takes_the_shared_rate(aad_command, examples):
    heston = pricers.Heston(100, 0.04, 1.5, 0.05, 0.3, -0.7, 0.03)
    model = pricers.MultiAsset([heston, pricers.Lognormal(95, 0.3, 0.03, CASH)], 0.5)
    strip = pricers.CashFlows([0.5, 1], lambda x: np.clip(x.mean(axis=1) - 100, 0, 20))
    report = aad_command("greeks", examples / "jobs/call-strip.toml", "--paths", 2048, "--json")
    assert report["value"] == pytest.approx(pricers.monte_carlo(model, strip, 2048))


def test_a_saved_surface_has_a_greek_to_each_dividend(aad_command, examples):
    quotes = calibration.read_quotes(examples / "data/made-up-stock-a.csv", 100, 0.03, CASH)
    fit = calibration.fit_local_vol(quotes)
    fit.save(examples / "fit.json")
    (job := examples / "job.toml").write_text(
        '[model]\ntype = "saved-local-vol"\nfile = "fit.json"\nengine = "pde"\n'
        '[product]\ntype = "american-option"\nstrike = 95\nexpiry = 0.5\n'
    )
    report = aad_command("greeks", job, "--json")
    assert report["value"] == pytest.approx(pricers.pde(fit, pricers.AmericanOption(95, 0.5)))
    before_expiry, after = report["greeks"]["dividend_amounts"]
    assert before_expiry < -0.1
    assert after == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ex_dates = [0.4, 0.9]", "dividend = 0.01", "ex_dates and dividend_amounts go together"),
        ("[1, 1.5]", "[1, 1.5, 2]", "amounts has 3 entries"),
        ('"heston"', '"lmm"', "model.assets[0].type"),
    ],
)
def test_a_fault_names_its_key(aad_command, examples, old, new, message):
    job = examples / "jobs/call-strip.toml"
    job.write_text(job.read_text().replace(old, new))
    assert message in aad_command("greeks", job, code=2)
