import json
from pathlib import Path

import numpy as np
import pytest

import calibration
import pricers
from aad_cli import main

DATA = Path(__file__).parents[2] / "examples/data"
COMMAND = "calibrate", "local-vol"
MARCH = DATA / "spx-2004-03-02.csv", "--spot", 1149.1, "--rate", 0.01, "--dividend", 0.016
SMALL = "--method", "evolutionary", "--population", 8, "--generations", 20


def test_a_chain_fits_with_no_flags_and_the_saved_model_reprices_it(aad_command, tmp_path):
    saved = tmp_path / "model.json"
    fit = aad_command(*COMMAND, DATA / "made-up-chain.csv", "--save", saved, "--json")
    assert (fit["converged"], fit["date"], fit["set_aside"]["expired"]) == (True, "2025-10-01", 4)
    errors = np.abs(np.subtract(fit["model_vols"], fit["market_vols"]))
    assert fit["vol_errors"]["median"] == np.median(errors) < 0.0025
    model, k = calibration.load_model(saved), len(errors) // 2
    terms = fit["strikes"][k], fit["expiries"][k], model.rate, model, model.dividend
    price = pricers.finite_difference(model.spot, *terms, fit["kinds"][k])
    assert price == pytest.approx(fit["model_prices"][k], abs=0.05)


def test_the_tables_and_the_picture_of_a_spline_kernel(aad_command, tmp_path):
    text = aad_command(*COMMAND, *MARCH, "--plot", tmp_path / "fit.svg")
    assert "The butterfly spread on 1050, 1100, 1125 at 0.84 years pays 0.633" in text
    assert text.count("\ncall ") == 24
    assert "in vol points" in text
    for title in "Local vol", "Smiles", "Residuals", "Convergence", "support vectors":
        assert title in (tmp_path / "fit.svg").read_text()


def test_a_seed_reproduces_an_ensemble_on_a_cluster(aad_command, dask_client):
    here = aad_command(*COMMAND, *MARCH, *SMALL, "--seed", 3, "--threads", 1, "--json")
    cluster = "--scheduler", dask_client.scheduler.address
    there = aad_command(*COMMAND, *MARCH, *SMALL, "--seed", 3, *cluster, "--json")
    assert here["losses"] == there["losses"]
    assert max(here["losses"]) <= here["delta"]


@pytest.mark.filterwarnings("default")
def test_an_ensemble_that_misses_delta_is_drawn_and_exits_with_1(aad_command, tmp_path):
    flags = *SMALL, "--delta", 1e-5, "--plot", tmp_path / "fit.svg"
    assert "reached delta" in aad_command(*COMMAND, *MARCH, *flags, code=1)
    assert "Width of the bands" in (tmp_path / "fit.svg").read_text()


@pytest.mark.filterwarnings("default")
def test_a_spline_kernel_that_is_cut_short_says_so(capsys, tmp_path):
    (curve := tmp_path / "curve.csv").write_text("maturity;rate\n6M;1,5%\n2Y;1,5%\n")
    flags = *MARCH[:3], "--curve", curve, "--max-iterations", 2, "--seed", 1, "--json"
    assert main([*COMMAND, *map(str, flags)]) == 1
    out, err = capsys.readouterr()
    fit = json.loads(out)
    assert not fit["converged"]
    assert fit["discounts"] == pytest.approx(np.exp(-0.015 * np.array(fit["expiries"])))
    assert "does not use --seed" in err


def test_bad_input_saves_nothing(aad_command, tmp_path):
    saved = tmp_path / "model.json"
    assert "--spot" in aad_command(*COMMAND, MARCH[0], "--save", saved, code=2)
    assert not saved.exists()
    assert "overwritten" in aad_command(*COMMAND, saved, "--save", saved, code=2)


def test_the_bootstrap_is_printed_drawn_and_saved(aad_command, tmp_path):
    flags = DATA / "made-up-chain.csv", "--method", "bootstrap", "--knots", 20
    text = aad_command(*COMMAND, *flags, "--plot", tmp_path / "fit.svg")
    assert "Converged after" in text
    assert "The backward PDE reprices a sample" in text
    assert "expiry, in order" in (tmp_path / "fit.svg").read_text()
    fit = aad_command(*COMMAND, *flags, "--save", tmp_path / "fit.json", "--json")
    assert fit["check"]["ok"]
    assert fit["check"]["inside"] > 0.95
    model = calibration.load_model(tmp_path / "fit.json")
    assert model(*np.transpose(fit["knots"])) == pytest.approx(fit["knot_vols"])
    assert np.unique(model.knots[:, 1], return_counts=True)[1].max() == 20


@pytest.mark.filterwarnings("default")
def test_a_surface_that_fails_its_check_names_the_bootstrap_and_exits_with_1(capsys):
    assert main([*COMMAND, *map(str, MARCH), "--rho", "1"]) == 1
    out, err = capsys.readouterr()
    assert "FAILS its check" in out
    assert "Converged" not in out
    assert "--method bootstrap" in out
    assert "cannot be trusted" in err
