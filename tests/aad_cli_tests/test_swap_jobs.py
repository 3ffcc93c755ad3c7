"""Swaps and their CVA in job files."""

import pytest

import calibration
import pricers

LMM = 'type = "lmm-counterparty"\nforwards = [0.03, 0.04, 0.05]\nvols = 0.3\ntenor = 1\n'
CVA = 'type = "swap-cva"\nswaps = [{ length = 3, rate = 0.04 }]\n[simulation]\npaths = 4096'
SWAP = 'type = "swap"\nlength = 4\nrate = 0.04\nfloating = 4'


@pytest.fixture
def job(tmp_path):
    def write(model, product):
        (path := tmp_path / "job.toml").write_text(f"[model]\n{model}\n[product]\n{product}\n")
        return path

    return write


def test_a_dated_ladder_is_named_by_tenor(aad_command, examples):
    risk = aad_command("greeks", examples / "jobs/swap-ladder.toml", "--json")
    assert risk["labels"]["par_rates"] == ["6M", "1Y", "2Y", "3Y", "5Y", "10Y"]
    assert sum(risk["greeks"]["par_rates"]) == pytest.approx(6e7, rel=0.03)  # its annuity


def test_a_projection_curve_has_its_own_risk(aad_command, job):
    model = 'type = "discount-curve"\nrate_times = [2, 5]\npar_rates = [0.03, 0.04]\n'
    risk = aad_command("greeks", job(model + "projection = { rate = 0.05 }", SWAP), "--json")
    curve = calibration.fit_curve([2, 5], [0.03, 0.04])
    assert risk["value"] == pytest.approx(pricers.Swap(4, 0.04, floating=4).value(curve, 0.05))
    assert risk["greeks"]["projection.rate"] > 3


def test_a_party_is_fitted_to_a_file_of_spreads(aad_command, job, examples):
    file = examples / "data/made-up-cds.csv"
    risk = aad_command("greeks", job(f"{LMM}counterparty.quotes = '{file}'", CVA), "--json")
    quotes, curve = calibration.read_spreads(file), calibration.fit_curve(1, 0.04)
    party = pricers.DeterministicHazard(
        calibration.fit_hazard(quotes.maturities, quotes.spreads, curve)
    )
    model = pricers.CounterpartyModel(pricers.LiborMarketModel([0.03, 0.04, 0.05], 0.3, 1), party)
    expected = pricers.monte_carlo(model, pricers.CVA([pricers.Swap(3, 0.04)]), 4096)
    assert risk["value"] == pytest.approx(expected, rel=1e-3)
    assert risk["labels"]["counterparty.spreads"][:2] == ["0.5y", "1y"]


@pytest.mark.parametrize(
    ("model", "product", "message"),
    [
        (LMM + "counterparty = { hazard = 0.02, rating = 1 }", CVA, "a party needs one of"),
        (LMM + "counterparty = { spreads = [0.01] }", CVA, "maturities"),
        ('type = "discount-curve"', SWAP, "a curve needs rate"),
        ('type = "discount-curve"\ntenors = ["1Y"]\npar_rates = [0.03]', SWAP, "go together"),
        ('type = "discount-curve"\nrate = 0.03', 'type = "swap"\nrate = 0.04', "needs a length"),
        ('type = "discount-curve"\nrate = 0.03', 'type = "zero-bond"\nmaturity = 1', "only a swap"),
    ],
)
def test_a_fault_is_named(aad_command, job, model, product, message):
    assert message in aad_command("greeks", job(model, product), code=2)
