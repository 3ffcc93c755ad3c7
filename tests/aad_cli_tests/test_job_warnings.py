"""A job's warnings name its own keys, and reach its JSON."""

import json

import pytest

from aad_cli import main

JOB = """
[model]
type = "lognormal"
spot = 100
vol = {vol}
[product]
type = "portfolio"
[[product.trades]]
type = "european-option"
strike = 100
expiry = 1
[[product.trades]]
type = "digital-option"
strike = 100
expiry = 1
width = {width}
[simulation]
paths = 10000
"""


@pytest.fixture
def job(tmp_path):
    def write(vol=0.2, width=5):
        (tmp_path / "job.toml").write_text(JOB.format(vol=vol, width=width))
        return tmp_path / "job.toml"

    return write


@pytest.fixture
def failed_comparison(capsys):
    def run(path):
        assert main(["compare", str(path), "--json"]) == 3
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.filterwarnings("ignore::aad.DiscontinuityWarning")
def test_a_jump_names_the_trade_s_width(job, aad_command, failed_comparison):
    (text,) = aad_command("greeks", job(width=0), "--json")["warnings"]
    assert "product.trades[1].width" in text
    assert ".py" not in text
    report = failed_comparison(job(width=0))
    assert report["warnings"] == [text]
    assert f"line 16 of {job()}" in report["verdict"]
    assert aad_command("greeks", job(), "--json")["warnings"] == []


@pytest.mark.filterwarnings("ignore::aad.AccuracyWarning")
def test_a_vol_in_percent_names_its_key_and_is_no_agreement(job, failed_comparison):
    report = failed_comparison(job(vol=20))
    assert report["warnings"][0].startswith("model.vol is 20, which means a vol of 2,000%")
    assert "Agreement" not in report["verdict"]
