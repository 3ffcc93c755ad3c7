"""A saved model stands for a job's model, or for the numbers of one key."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import aad
import calibration
import pricers
from aad_cli._jobs.job import read_job

STORED = Path(__file__).parents[1] / "stored/1"
PUT = 'strike = 105; expiry = 2; kind = "put"'
CDS = ("credit-default-swap", "maturity = 4; spread = 0.01")


def price_of(model, product):
    if isinstance(model, pricers.HazardCurve):
        model = pricers.DeterministicHazard(model)
    if hasattr(model, "price"):
        return model.price(product)
    return pricers.monte_carlo(getattr(model, "best", model), product, paths=500)


SAVED = {
    "bdt": (("bond", "maturity = 3; coupon = 0.1"), "vols"),
    "hazard": (CDS, "hazard"),
    "black-karasinski": (CDS, "mean"),
    "lmm": (("cap", "maturity = 1; strike = 0.05"), "vols"),
    "local-vol-ensemble": (("european-option", "strike = 100; expiry = 0.5"), "spot"),
}


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.filterwarnings("ignore:.* the Greek to :aad.AccuracyWarning")  # on so few paths
def test_a_saved_model_prices_as_it_does_in_python(write, tmp_path, name):
    product, parameter = SAVED[name]
    shutil.copy(STORED / f"{name}.json", tmp_path / "model.json")
    job = read_job(write(("saved", 'file = "model.json"'), product), None, {})
    job.simulation["paths"] = 500
    risk = aad.greeks(job.price, job.params, wrt=job.wrt)
    expected = price_of(calibration.load_model(tmp_path / "model.json"), job.product)
    assert risk.value == pytest.approx(expected, rel=1e-12)
    assert parameter in risk.greeks


def test_a_saved_spline_kernel_reprices_its_quote_by_the_pde(write, tmp_path, aad_command):
    strikes = np.array([90.0, 100, 110])
    prices = pricers.black_scholes(100, strikes, 1, 0, [0.22, 0.2, 0.19])
    market = {"spot": 100, "rate": 0, "dividend": 0, "kinds": ["call"] * 3}
    quotes = calibration.OptionQuotes(**market, expiries=[1] * 3, strikes=strikes, prices=prices)
    fit = calibration.fit_spline_kernel(quotes, nodes=101, steps=20)
    fit.save(tmp_path / "fit.json")
    model = "saved", 'file = "fit.json"; engine = "pde"'
    job = write(model, ("european-option", "strike = 110; expiry = 1"))
    assert aad_command("greeks", job, "--json")["value"] == pytest.approx(prices[2], rel=0.02)


def test_a_saved_correlation_gives_its_matrix_or_its_loadings(write, aad_command):
    path, option = STORED / "correlation.json", ("best-of-option", PUT)
    model = "lognormal", f'spot = 100; vol = 0.2; correlation = {{ saved = "{path}", field = "F" }}'
    job = read_job(write((model[0], model[1].replace('"F"', '"matrix"')), option), None, {})
    assert (job.params["correlation"].matrix == calibration.load_model(path).matrix).all()
    misspelt = write((model[0], model[1].replace('"F"', '"loading"')), option)
    assert "did you mean 'loadings'" in aad_command("greeks", misspelt, code=2)
    whole = write(("saved", f'file = "{path}"'), option)
    assert "only part of a model" in aad_command("greeks", whole, code=2)
