import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import calibration
import pricers

CDS = "maturity,spread\n0.5,0.008\n2,0.011\n4,0.014\n"
QUOTES = [0.5, 2, 4], [0.008, 0.011, 0.014]


@pytest.mark.parametrize(
    "text",
    [
        CDS,
        "Tenor;Spread (bp)\n4Y;140\n6M;80,0\n2 years;110\n",
        "Acme Corp\n\nterm\tSPREAD\n6m\t0.8%\n24M\t1.1%\n4\t1.4%\n",
    ],
)
def test_a_hazard_curve_is_fitted_and_saved(aad_command, file, tmp_path, text):
    saved = tmp_path / "curve.json"
    fit = aad_command("calibrate", "hazard", file(text), "--rate", 0.03, "--save", saved, "--json")
    expected = calibration.fit_hazard(*QUOTES, 0.03).rates
    assert_allclose(fit["model"]["rates"], expected, rtol=1e-12)
    assert_allclose(fit["swaps"]["model_spread"], QUOTES[1], rtol=1e-12)
    assert_allclose(calibration.load_model(saved).rates, expected, rtol=1e-12)


def test_black_karasinski_is_fitted_and_saved(aad_command, file, tmp_path):
    options = file("expiry,length,strike_bp,price_bp,kind\n1Y,3Y,150,90,Receiver\n", "options.csv")
    curve, saved = file("maturity,rate\n1,2%\n5,3%\n", "curve.csv"), tmp_path / "model.json"
    arguments = file(CDS), "--options", options, "--curve", curve, "--save", saved, "--nodes", 101
    assert "90.000      90.000" in aad_command("calibrate", "black-karasinski", *arguments)
    model = calibration.load_model(saved)
    assert_allclose(model.rate.rates, [0.02, 0.03])
    assert_allclose(model.par_spread(QUOTES[0]), QUOTES[1], rtol=1e-9)
    option = pricers.CreditDefaultSwapOption(1, 4, 0.015, "receiver")
    assert model.price(option) == pytest.approx(0.009, rel=1e-9)


@pytest.mark.parametrize("command", [["hazard"], ["black-karasinski", "--vol", 0.5]])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CDS + "5,0.002\n", "the 5-year CDS at 20 bp"),
        (CDS + "2Y,0.012\n", "line 5, column 'maturity': '2Y' is also on line 3"),
        (CDS + "soon,0.012\n", "'soon' is not a time"),
        ("maturity,spread\n1,8\n", "--spread-unit"),
        ("maturity,spred\n1,0.01\n", "did you mean 'spred'"),
    ],
)
def test_a_failure_exits_with_its_cause_and_saves_nothing(
    aad_command, file, tmp_path, command, text, message
):
    saved = tmp_path / "model.json"
    assert message in aad_command("calibrate", *command, file(text), "--save", saved, code=2)
    assert not saved.exists()


def job(model, product):
    return "[model]\n" + model.replace("; ", "\n") + "\n[product]\n" + product.replace("; ", "\n")


CURVE = pricers.HazardCurve([1, 3], [0.01, 0.02])
ZEROS = pricers.DiscountCurve([1, 2], [0.01, 0.02])


@pytest.mark.parametrize(
    ("model", "product", "price"),
    [
        (
            'type = "deterministic-hazard"; hazard = [0.01, 0.02]; hazard_times = [1, 3]; '
            "rate = [0.01, 0.02]; rate_times = [1, 2]",
            'type = "defaultable-bond"; maturity = 3; coupon = 0.04',
            lambda: pricers.DeterministicHazard(CURVE, ZEROS).price(
                pricers.DefaultableBond(3, 0.04)
            ),
        ),
        (
            'type = "black-karasinski"; hazard = 0.02; mean = -4; vol = 0.5; reversion = 0.1',
            'type = "defaultable-bond-option"; expiry = 1; maturity = 3; strike = 1; kind = "put"',
            lambda: pricers.BlackKarasinski(0.02, -4, 0.5, 0.1).price(
                pricers.DefaultableBondOption(1, 3, 1, kind="put")
            ),
        ),
        (
            'type = "calibrated-hazard"; maturities = [1, 3]; spreads = [0.01, 0.02]',
            'type = "credit-default-swap"; maturity = 3; spread = 0.02',
            lambda: 0.0,
        ),
        (
            'type = "finite-difference"; spot = 100; vol = [0.2, 0.2]; vol_spots = [90, 110]',
            'type = "pde-option"; strike = 100; expiry = 1; upper = 130; times = [0.5, 1]',
            lambda: pricers.finite_difference(
                100, 100, 1, 0, 0.2, barrier=pricers.PdeBarrier(upper=130, times=[0.5, 1])
            ),
        ),
    ],
)
def test_a_job_prices_as_the_library_does(aad_command, file, model, product, price):
    result = aad_command("greeks", file(job(model, product), "job.toml"), "--json")
    assert result["value"] == pytest.approx(price(), abs=1e-12)


def test_a_product_of_another_subject_is_refused(aad_command, file):
    text = job(
        'type = "finite-difference"; spot = 1; vol = 1', 'type = "defaultable-bond"; maturity = 1'
    )
    assert "prices only a call or a put" in aad_command("greeks", file(text, "job.toml"), code=2)


def test_the_american_put_job_has_the_greeks_of_bumping(aad_command, examples):
    result = aad_command("compare", examples / "jobs/american-put-pde.toml", "--json")
    adjoint, bump = (result["results"][method]["greeks"] for method in ("adjoint", "bump"))
    assert np.shape(adjoint["vol"]) == (2, 4)
    for name in adjoint:
        assert_allclose(adjoint[name], bump[name], rtol=2e-4)


def test_the_market_risk_job_is_the_benchmarks_workload(aad_command, examples):
    from benchmarks.pde_workloads import MARKET, calibrated_option

    result = aad_command("greeks", examples / "jobs/cds-option-market-risk.toml", "--json")
    for name, risk in aad.greeks(calibrated_option, MARKET).greeks.items():
        assert_allclose(result["greeks"][name], risk, rtol=1e-5, atol=1e-9)
