import csv
import json

import pytest
from numpy.testing import assert_allclose

import calibration
from aad_cli import main

FIGURE_11 = "--spot", 49, "--strike", 50, "--days", 140, "--rate", 0.05, "--american"


def test_one_implied_vol(aad_command):
    assert "0.1854739002" in aad_command(
        "implied-vol", *FIGURE_11, "--price", 2.39, "--kind", "put"
    )
    quote = aad_command("implied-vol", *FIGURE_11, "--price", 2.39, "--steps", 100, "--json")
    assert_allclose(quote["implied_vol"], 0.1994343574, atol=1e-10)
    assert "upper bound" in aad_command("implied-vol", *FIGURE_11, "--price", 60, code=2)
    assert "give --price, or a FILE" in aad_command("implied-vol", *FIGURE_11, code=2)


def test_the_example_quotes_give_their_smile(aad_command, examples):
    file = examples / "data/made-up-american-quotes.csv"
    quotes = aad_command("implied-vol", file, "--american", "--json")["quotes"]
    smile = [0.24 - (quote["strike"] - 100) / 400 for quote in quotes]
    assert_allclose([quote["implied_vol"] for quote in quotes], smile, atol=4e-4)


@pytest.mark.filterwarnings("default:no implied vol")
def test_bad_rows_are_reported_and_the_rest_are_kept(tmp_path, capsys):
    file, output = tmp_path / "quotes.csv", tmp_path / "vols.csv"
    file.write_text("Type;Bid;Ask\nP;2,38;2,40\nP;n/a;1\nP;0,5;0,6\nfuture;1;2\nCall;2,39;2,39\n")
    command = ["implied-vol", str(file), *map(str, FIGURE_11), "--output", str(output)]
    assert main([*command, "--json"]) == 1
    out, err = capsys.readouterr()
    assert "3 of 5" in err
    errors = [quote["error"] for quote in json.loads(out)["quotes"]]
    assert errors[1] == "Bid 'n/a' is not a number"
    assert "below the no-arbitrage lower bound" in errors[2]
    assert errors[3] == "Type 'future' is not call or put"
    vols = [row["implied_vol"][:8] for row in csv.DictReader(output.read_text().splitlines())]
    assert vols == ["0.185473", "", "", "", "0.199495"]
    assert main(command) == 1
    assert "is not call or put" in capsys.readouterr().out.splitlines()[4]


def test_calibrating_and_saving_a_tree(aad_command, examples, tmp_path):
    file, saved = examples / "data/bdt-1990-curve.csv", tmp_path / "tree.json"
    tree = aad_command("calibrate", "bdt", file, "--save", saved, "--json")
    assert_allclose(tree["ratios"][-1], 1.3105165728)
    assert_allclose(calibration.load_model(saved).rates(4)[0], 0.0865343583)
    assert "0.08653436" in aad_command("calibrate", "bdt", file, "--method", "backward")
    options = "--steps-per-year", 4, "--compounding", 1, "--parametric", 3, 1, "--json"
    smooth = aad_command("calibrate", "bdt", file, *options)
    assert_allclose(smooth["yields"][3::4], tree["yields"], atol=1e-3)


def test_a_curve_may_have_tenors_in_any_order_and_no_first_vol(aad_command, tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Tenor,Yield,Short rate vol\n1Y,5.5%,20%\n6M,5%,\n18m,5.8%,19%\n")
    tree = aad_command("calibrate", "bdt", file, "--json")
    assert_allclose(tree["yields"], [0.05, 0.055, 0.058])
    assert_allclose(tree["short_rate_vols"][1:], [0.2, 0.19])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0.05,0.1\n2,0.02,0.1", "period 1"),
        ("1,0.05,0.1\n1,0.06,0.1", "line 3, column 'maturity': '1' is also on line 2"),
        ("1,5,10\n2,6,10", "20% is 0.2"),
        ("1,0.05,0.1\n2,0.06,", "line 3, column 'yield_vol'"),
    ],
)
def test_a_failed_calibration_saves_nothing(aad_command, tmp_path, rows, message):
    file, saved = tmp_path / "curve.csv", tmp_path / "tree.json"
    file.write_text(f"maturity,yield,yield_vol\n{rows}\n")
    assert message in aad_command("calibrate", "bdt", file, "--save", saved, code=2)
    assert not saved.exists()


def test_the_callable_bond_job(aad_command, examples):
    job = examples / "jobs/callable-bond.toml"
    both = aad_command("compare", job, "--wrt", "yields,yield_vols", "--json")
    adjoint, bump = (both["results"][method]["greeks"] for method in ("adjoint", "bump"))
    for name in adjoint:
        assert_allclose(adjoint[name], bump[name], rtol=1e-4)
    bond = aad_command("bond", job, "--price", both["value"], "--json")
    assert_allclose(bond["spread"], 0.005, rtol=1e-9)
    assert_allclose(bond["key_rates"], adjoint["yields"], rtol=1e-9)
    assert f"{bond['duration']:.4f}" in aad_command("bond", job)
    assert "model.type" in aad_command("bond", examples / "jobs/exchange-option.toml", code=2)


@pytest.mark.filterwarnings("default:product.coupon is 6")
def test_the_bond_command_warns_as_the_job_does(aad_command, examples):
    job = examples / "jobs/callable-bond.toml"
    job.write_text(job.read_text().replace("coupon = ", "coupon = 6  # "))
    bond = aad_command("bond", job, "--json")
    assert any(text.startswith("product.coupon is 6") for text in bond["warnings"])


def test_a_bond_option_job(aad_command, tmp_path):
    job = tmp_path / "option.toml"
    job.write_text(
        '[model]\ntype = "bdt"\nyields = [0.1, 0.11, 0.12]\nyield_vols = [0.19, 0.18]\n'
        '[product]\ntype = "bond-option"\nmaturity = 3\ncoupon = 0.1\nstrike = 95\nexpiry = 2\n'
    )
    assert round(aad_command("greeks", job, "--json")["value"], 2) == 1.77
    assert "1.7657" in aad_command("bond", job)
