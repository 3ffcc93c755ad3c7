"""The commands and the jobs share the readers, and say what those understood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import calibration
import pricers
from aad_cli._jobs.job import read_job

TREASURY = 'Date,"6 Mo","2 Yr","5 Yr"\n06/16/2025,4.15,3.91,3.99\n06/13/2025,5,5,5\n'
CURVE = calibration.fit_curve([0.5, 2, 5], [0.0415, 0.0391, 0.0399], 2)
CDS = "Date,Ticker,1Y,5Y,Recovery\n2025-06-16,A,80,120,0.25\n2025-06-16,B,300,400,0.4\n"
NORMAL = "expiry,1Y,2Y\n1Mo,99,98\n1Yr,92,91\n2Yr,90,89\n"


def puts(heading="x", cell=0):
    rows = [f"contractSymbol,lastTradeDate,lastPrice,impliedVolatility,{heading}"]
    for strike in 95, 100, 110:
        price = pricers.black_scholes(100, strike, 91 / 365, 0.04, 0.25, kind="put")
        rows.append(f"XYZ250901P{strike * 1000:08d},2025-06-02 19:30:00+00:00,{price},0.25,{cell}")
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (puts(), ["--rate", 0.04]),
        (puts(), ["--rate", 0.04, "--days", 91]),
        (puts("timetoMaturity", 91), ["--rate", 0.04]),
        (puts("interestRate", 4.0), []),
        (puts("Zins", "4%"), ["--columns", "rate=Zins"]),
    ],
    ids=range(5),
)
def test_implied_vol_reads_type_expiry_and_units_as_the_fits_do(aad_command, file, text, flags):
    result = aad_command("implied-vol", file(text), "--spot", 100, *flags, "--json")
    assert [(x["kind"], x["implied_vol"]) for x in result["quotes"]] == [
        ("put", pytest.approx(0.25))
    ] * 3
    assert result["date"] == "2025-06-02"
    assert "3 of the options are solved as European." in result["notes"]


@pytest.mark.filterwarnings("default:no implied vol")
def test_implied_vol_gives_a_vol_for_each_side_of_a_chain(capsys, aad_command, examples):
    output = examples / "vols.csv"
    aad_command("implied-vol", examples / "data/made-up-chain.csv", "--output", output, code=1)
    rows = np.genfromtxt(output, delimiter=",", usecols=(4, 5, 8), skip_header=1)
    near = rows[(np.abs(rows[:, 0] - 5000) < 200) & (rows[:, 1] > 0)]
    assert len(near) > 10
    assert_allclose(near[::2, 2], near[1::2, 2], atol=2e-3)  # a call's, and its put's


def test_implied_vol_takes_rows_of_several_days_and_assets(aad_command, file):
    rows = ["date,ticker,expiry,strike,type,price,spot,rate"]
    for day, ticker, spot, vol in (1, "A", 50, 0.2), (2, "A", 58, 0.3), (2, "B", 700, 0.4):
        price = pricers.black_scholes(spot, spot, (31 - day) / 365, 0.03, vol)
        rows.append(f"2025-07-0{day},{ticker},2025-07-31,{spot},C,{price},{spot},0.03")
    quotes = aad_command("implied-vol", file("\n".join(rows)), "--json")["quotes"]
    assert_allclose([quote["implied_vol"] for quote in quotes], [0.2, 0.3, 0.4])


def test_one_option_takes_a_date_and_refuses_a_rate_in_percent(aad_command):
    price = pricers.black_scholes(100, 105, 0.2, 0.04, 0.3)
    flags = "implied-vol", "--price", price, "--spot", 100, "--strike", 105, "--rate"
    dates = "--expiry", "2025-03-15", "--date", "2025-01-01"
    assert aad_command(*flags, 0.04, *dates, "--json")["implied_vol"] == pytest.approx(0.3)
    assert "5% is 0.05" in aad_command(*flags, 4.23, "--days", 73, code=2)


def test_a_hazard_curve_takes_its_day_from_the_spreads(aad_command, file):
    command = "calibrate", "hazard", file(CDS), "--curve", file(TREASURY, "ust.csv"), "--name", "A"
    expected = calibration.fit_hazard([1, 5], [0.008, 0.012], CURVE, 0.25)
    assert_allclose(aad_command(*command, "--json")["model"]["rates"], expected.rates)
    assert "ust.csv: 3 par rates, in percent (4.15% to 3.99%), paid twice" in aad_command(*command)


def test_columns_serves_each_file_and_a_heading_that_none_has_is_an_error(aad_command, file):
    command = "calibrate", "hazard", file("Laufzeit;Aufschlag\n5;120\n", "cds.csv")
    command += "--curve", file("2,3\n9,3\n"), "--columns", "maturity=Laufzeit,spread=Aufschlag"
    command += "--columns", "table.csv:years=1,table.csv:rate=2"
    rates = aad_command(*command, "--json")["model"]["rates"]
    assert_allclose(rates, calibration.fit_hazard([5], [0.012], 0.03).rates)
    assert "'Quote', which no table has" in aad_command(
        *command, "--columns", "recovery=Quote", code=2
    )


def test_a_tree_fits_par_yields_with_one_vol(aad_command, file, tmp_path):
    command = "calibrate", "bdt", file(TREASURY), "--date", "2025-06-16"
    assert "--vol 0.2" in aad_command(*command, code=2)
    aad_command(*command, "--vol", 0.2, "--save", tmp_path / "tree.json")
    tree = calibration.load_model(tmp_path / "tree.json")
    assert tree.price(pricers.Bond(5, 0.0399, 2)) == pytest.approx(100)
    assert_allclose(tree.vols[1:], 0.2)


def test_lmm_fits_normal_vols_on_par_rates(aad_command, file):
    curve = "--curve", file("term,bid,ask\n1YR,3.99,4.01\n5YR,3.99,4.01\n", "swaps.csv")
    report = aad_command("calibrate", "lmm", file(NORMAL), *curve, "--json")
    assert sum(report["set_aside"].values()) == 2
    assert_allclose(report["model_vols"], np.array([92, 91, 90, 89]) / 400, rtol=5e-3)


def test_a_price_history_is_recognised_and_its_returns_offered(aad_command, file):
    prices = np.exp(np.random.default_rng(2).normal(0, 0.02, (9, 2)).cumsum(axis=0))
    rows = [f"2025-06-{k + 10},{a},{b}" for k, (a, b) in enumerate(prices)]
    command = "calibrate", "correlation", file("\n".join(["Date,A,B", *rows[::-1]]))
    assert "price history" in aad_command(*command, code=2)
    matrix = aad_command(*command, "--returns", "--json")["matrix"]
    assert_allclose(matrix, np.corrcoef(np.diff(np.log(prices), axis=0).T), atol=1e-9)


def test_a_job_reads_its_chain_with_the_commands_settings(file):
    file(TREASURY, "ust.csv")
    file("ticker,K,iv\nA,90,25\nA,100,22\nA,110,20\nB,100,70\n", "chain.csv")
    job = file(
        f'[model]\ntype = "calibrated-local-vol"\nquotes = "chain.csv"\nspot = 100\n{UST}\n'
        'underlying = "A"\nexpiry = "2Y"\nmethod = "bootstrap"\n'
        '[product]\ntype = "european-option"\nstrike = 100\nexpiry = 2\n',
        "job.toml",
    )
    params = read_job(job, None, {}).params
    assert_allclose([params["vols"], params["rate"]], [[0.25, 0.22, 0.2], CURVE.rates])


UST = 'curve = { file = "ust.csv", date = 2025-06-16 }'
JOBS = {
    "hazard": (
        f'type = "calibrated-hazard"\nquotes = "cds.csv"\nname = "A"\n{UST}',
        'type = "defaultable-bond"\nmaturity = 4\ncoupon = 0.05',
    ),
    "bdt": (
        f'type = "bdt"\n{UST}\nshort_rate_vols = 0.2\nsteps_per_year = 2',
        'type = "bond"\nmaturity = 4\ncoupon = 0.05',
    ),
    "lmm": (
        f'type = "calibrated-lmm"\n{UST}\nquotes = "normal.csv"\ntenor = 0.5',
        'type = "cap"\nmaturity = 3\nstrike = 0.04\n[simulation]\npaths = 2048',
    ),
    "inline": (
        'type = "black"\nvol = 0.2\nrate_times = [0.5, 2, 5]\npar_rates = [0.04, 0.03, 0.05]',
        'type = "swaption"\nexpiry = 1\nlength = 3\nstrike = 0.04',
    ),
}


@pytest.mark.parametrize("name", JOBS)
def test_a_jobs_greeks_are_to_the_par_rates(aad_command, file, name):
    (
        file(TREASURY, "ust.csv"),
        file(CDS, "cds.csv"),
        file(NORMAL.replace("1Mo,99,98\n", ""), "normal.csv"),
    )
    job = file("[model]\n{}\n[product]\n{}\n".format(*JOBS[name]), "job.toml")
    wrt = "--wrt", "par_rates,normal_vols" if name == "lmm" else "par_rates"
    adjoint, bump = (
        aad_command("greeks", job, *wrt, "--method", x, "--json") for x in ("adjoint", "bump")
    )
    assert adjoint["labels"]["par_rates"] == ["0.5y", "2y", "5y"]
    for key, greeks in adjoint["greeks"].items():
        assert np.abs(greeks).max() > 0.01
        assert_allclose(greeks, bump["greeks"][key], rtol=2e-3, atol=1e-4)


def test_a_columns_number_must_name_its_file_where_there_are_two_kinds(file, aad_command):
    cds, curve = file("maturity,spread\n1,80\n5,120", "cds.csv"), file("t,rate\n6,4\n60,5")
    command = "calibrate", "hazard", cds, "--curve", curve, "--columns"
    assert "'table.csv:months=1'" in aad_command(*command, "months=1", code=2)
    result = aad_command(*command, "table.csv:months=1", "--json")
    assert result["swaps"]["maturity"] == [1, 5]
    assert "0.5 to 5 years" in result["notes"][1]


def test_vols_long_after_the_last_expiry_do_not_fade(file, aad_command):
    quotes, curve = file("expiry,2Y,17Y\n1Y,0.22,0.2"), file("t,rate\n1,4\n20,4", "curve.csv")
    result = aad_command("calibrate", "lmm", quotes, "--curve", curve, "--json")
    assert "--prior 0.21 " in result["notes"][1]
    assert result["vols"][-1][-1] == pytest.approx(0.21)
    assert_allclose(result["model_vols"], [0.22, 0.2])


@pytest.mark.filterwarnings("default::aad.AccuracyWarning")
def test_a_surface_that_is_driven_to_zero_is_not_a_success(file, aad_command):
    quotes = file("expiry,1Y,2Y\n1Y,0.4,0.2105\n2Y,0.2,0.2")
    curve = file("t,rate\n1,4\n20,4", "curve.csv")
    assert "cannot be trusted" in aad_command("calibrate", "lmm", quotes, "--curve", curve, code=1)
