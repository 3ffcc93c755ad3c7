import numpy as np
import pytest
from numpy.testing import assert_allclose

import calibration
import pricers


@pytest.fixture
def data(examples):
    return lambda name: examples / "data" / f"gbp-1995-{name}.csv"


@pytest.fixture
def lmm(data, aad_command):
    def run(*args, **options):
        return aad_command("calibrate", "lmm", "--curve", data("discount"), *args, **options)

    return run


def test_correlation_reports_every_rank_saves_and_plots(data, aad_command, tmp_path):
    saved, picture = tmp_path / "fit.json", tmp_path / "fit.png"
    command = "calibrate", "correlation", data("correlation")
    report = aad_command(*command, "--rank", 4, "--save", saved, "--plot", picture, "--json")
    assert report["distance"] == pytest.approx(0.9922257, abs=1e-7)
    assert [row["rank"] for row in report["ranks"] if not row["optimal"]] == [3, 5]
    assert calibration.load_model(saved).loadings.tolist() == report["loadings"]
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "rank must be from 1 to 11, not 12" in aad_command(*command, "--rank", 12, code=2)
    assert "named twice" in aad_command(*command, "--save", data("correlation"), code=2)


def test_correlation_takes_weights_and_names(aad_command, tmp_path):
    (tmp_path / "c.csv").write_text(",gilt,bund\ngilt,1,0.5\nbund,0.5,1\n")
    out = aad_command(
        "calibrate", "correlation", tmp_path / "c.csv", "--rank", 1, "--weights", "2,4"
    )
    assert "distance of 2.0000000" in out
    assert "bund" in out


def test_lmm_fits_saves_and_plots(data, lmm, tmp_path):
    saved, picture = tmp_path / "model.json", tmp_path / "model.svg"
    market = data("vols"), "--correlation", data("correlation"), "--factors", 2, "--frequency", 2
    report = lmm(*market, "--save", saved, "--plot", picture, "--json")
    assert_allclose(report["model_vols"], report["market_vols"], rtol=1e-10)
    model = calibration.load_model(saved)
    assert isinstance(model, pricers.LiborMarketModel)
    assert calibration.swaption_vol(model, 2, 8, 2) == pytest.approx(0.1275, rel=1e-10)
    for title in "Vol surface", "Given correlation", "Error against rank":
        assert title in picture.read_text()
    again = lmm(*market, "--prior", saved, "--prior-weight", 1e4, "--json")
    assert_allclose(again["vols"], report["vols"], atol=1e-4)


def test_lmm_reprices_and_hedges(lmm, tmp_path):
    (tmp_path / "q.csv").write_text("expiry,length,vol\n0,2,0.2\n1,1,0.21\n")
    command = tmp_path / "q.csv", "--reprice", "--hedge", 1, 1, 0.09, "--paths", 8192
    report, out = lmm(*command, "--json"), lmm(*command)
    gaps = np.subtract(report["simulated_vols"], [0.2, 0.21])
    assert np.all(np.abs(gaps) < 4 * np.array(report["simulated_stderr"]))
    assert f"{report['hedge']['greeks']['price'][1]:.4f}" in out
    assert "Exact fit of 28 vols to 2 quotes with 1 factor," in out


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_inconsistent_quotes_fail_with_or_without_the_closest_fit(lmm, tmp_path):
    (tmp_path / "q.csv").write_text("expiry,length,vol\n1,0.25,0.1\n1,0.25,0.2\n")
    command = tmp_path / "q.csv", "--save", tmp_path / "model.json"
    assert "caplet 1Y" in lmm(*command, code=2)
    assert not (tmp_path / "model.json").exists()
    assert "warning: these quotes are inconsistent" in lmm(*command, "--closest", code=1)
    assert not calibration.load_model(tmp_path / "model.json").exact


def test_the_job_gives_the_hedge_ratios(data, examples, aad_command):
    report = aad_command(
        "greeks", examples / "jobs" / "gbp-bermudan.toml", "--paths", 2048, "--json"
    )
    matrix, terms = calibration.read_forward_correlation(data("correlation"))
    curve = calibration.read_discount_curve(data("discount"))
    quotes = calibration.read_rate_quotes(data("vols"), frequency=2)
    product = pricers.BermudanSwaption(1, 9, 0.0912, frequency=2)
    options = {"correlation": matrix, "terms": terms, "factors": 3, "paths": 2048}
    risk = calibration.hedge_ratios(product, curve, quotes, **options)
    assert report["labels"]["vols"] == quotes.names
    assert_allclose(report["greeks"]["vols"], risk.greeks["vol"], atol=1e-9)
    to_rates = -curve.times * curve.discounts * report["greeks"]["discounts"]
    assert_allclose(to_rates, risk.greeks["curve"], atol=1e-9)
