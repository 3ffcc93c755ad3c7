"""What a terminal shows, and what the page of a job holds."""

import base64
import re
import sys
from html import unescape

import numpy as np
import pytest

import aad
import calibration
import pricers
from aad._refinement import varied
from aad._report.subject import fits_in
from aad_cli._jobs.job import read_job
from aad_cli._output import print_table


@pytest.fixture
def terminal(monkeypatch, capsys):
    def resize(columns, lines=24):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setenv("LINES", str(lines))

    return resize


def test_the_demo_fits_one_screen(aad_command, examples, terminal):
    terminal(80)
    job = examples / "jobs/us20-basket.toml"
    for command in ["greeks", job], ["compare", job, "--sample", 6]:
        lines = aad_command(*command, "--paths", 2000).splitlines()
        assert len(lines) <= 24
        assert max(map(len, lines)) <= 80
        assert lines[1].startswith("price 10.")
        for parameter in "spot[", "vol[", "correlation[":
            assert any(line.startswith(parameter) for line in lines)
        assert "--all" in "\n".join(lines)
    assert any(line.startswith("Agreement in part: 6 of 230") for line in lines)


def test_the_screen_has_each_parameter_s_largest_greek(aad_command, examples, terminal):
    command = "greeks", examples / "jobs/us20-basket.toml", "--paths", 2000
    risk = aad_command(*command, "--json")
    terminal(80, 5)
    largest = risk["labels"]["vol"][np.argmax(np.abs(risk["greeks"]["vol"]))]
    assert re.findall(r"^vol\[(\w+)", aad_command(*command), re.M) == [largest]


@pytest.mark.parametrize("columns", [50, 80])
def test_all_shows_every_figure_within_the_width(aad_command, examples, terminal, columns):
    command = "compare", examples / "jobs/exchange-option.toml", "--paths", 2000
    piped = aad_command(*command)
    terminal(columns)
    shown = re.sub(r"\x1b\[\d+m", "", aad_command(*command, "--all"))
    assert max(map(len, shown.splitlines())) <= columns
    figures = {x for line in piped.splitlines() if "[" in line for x in line.split()[2:]}
    assert len(figures) > 20
    assert figures <= set(shown.split())


def test_a_long_name_gives_way_and_no_figure_does(terminal, capsys):
    terminal(40)
    print_table(["name", "value"], [["a" * 50 + "[17]", "1.23456789e-100"]])
    row = capsys.readouterr().out.splitlines()[2]
    assert len(row) <= 40
    assert re.fullmatch(r"a+\.\.a+\[17\] +1.23456789e-100", row)


def test_desk_units_scale_the_tables_and_not_the_json(aad_command, examples):
    command = "greeks", examples / "jobs/callable-bond.toml", "--units", "desk"
    greeks, shown = aad_command(*command, "--json")["greeks"], aad_command(*command)
    (spread,) = re.findall(r"^spread +bp +(\S+)", shown, re.M)
    assert float(spread) == pytest.approx(greeks["spread"] / 1e4, rel=1e-5)
    vols = re.findall(r"^yield_vols\S+ +vol point +(\S+)", shown, re.M)
    assert list(map(float, vols)) == pytest.approx(np.divide(greeks["yield_vols"], 100), rel=1e-5)


def pictures(html):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', html)
    return [unescape(base64.b64decode(x).decode()) for x in found]


def test_a_python_function_that_calibrates_shows_its_fit_and_its_risk_by_strike():
    expiries, strikes = np.repeat([0.5, 1.0], 3), np.tile([90.0, 100.0, 115.0], 2)

    def price(prices):
        quotes = calibration.OptionQuotes(
            spot=100, rate=0.02, expiries=expiries, strikes=strikes, prices=prices
        )
        return pricers.finite_difference(100, 100, 1.0, 0.02, calibration.fit_local_vol(quotes))

    vols = np.array([0.23, 0.2, 0.18, 0.22, 0.21, 0.2])
    params = {"prices": pricers.black_scholes(100, strikes, expiries, 0.02, vols)}
    comparison = aad.compare(price, params, ["adjoint", "bump"], sample=1, refine=False)
    (fit,) = fits_in(comparison._evidence.calls)
    assert fit.market == pytest.approx(100 * vols)
    html = comparison.to_html()
    assert "Local vol, fitted to 6 quotes" in html
    assert html.index("<dt>strike</dt><dd>100</dd>") < html.index('id="verdict"')
    grid, *others = pictures(html)
    cells = re.findall(r">([^<]*)</text>", grid)
    cells = cells[cells.index("expiry, years") + 1 :][:6]
    greeks = comparison.results["adjoint"].greeks["prices"]
    assert cells == [f"{x:.2g}" for x in greeks]
    assert np.argmax(greeks) == 4  # the option is that quote
    assert any("Convergence" in x and "Local vol, %" in x for x in others)


@pytest.mark.parametrize(
    ("job", "wrt", "fits"),
    [("callable-bond", "spread", 1), ("cds-option-market-risk", "recovery", 2)],
)
def test_a_calibrated_job_s_fit_reprices_its_quotes(examples, job, wrt, fits):
    read = read_job(examples / f"jobs/{job}.toml", [wrt], {})
    with varied(None) as survey:
        read.price(**read.params)
    found = fits_in(survey.calls)
    assert len(found) == fits
    for fit in found:
        assert fit.market.min() > 10  # basis points
        assert fit.model == pytest.approx(fit.market, rel=1e-6)


def test_bad_units_are_named():
    comparison = aad.compare(lambda sigma0: sigma0**2, {"sigma0": 0.5})
    assert "0.01 per vol point" in comparison.to_html(units={"sigma0": "vol point"})
    with pytest.raises(ValueError, match="a key of units"):
        comparison.to_html(units={"sigma": "bp"})
    with pytest.raises(ValueError, match="units must be one of"):
        comparison.to_html(units="percent")
