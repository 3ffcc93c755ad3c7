import base64
import csv
import io
import json
import re
from html import unescape

import pytest

import aad
from aad_cli import main
from aad_cli._jobs.schema import METHODS


@pytest.fixture
def job(examples):
    return examples / "jobs/exchange-option.toml"


def test_a_report_holds_what_reruns_it(aad_command, examples, tmp_path):
    job, flags = examples / "jobs/callable-bond.toml", ["--wrt", "spread"]
    first = aad_command("compare", job, *flags, "--html", tmp_path / "out/report.html", "--json")
    html = (tmp_path / "out/report.html").read_text("utf-8")
    assert first["command"] == f"aad compare {job} --wrt spread"
    assert first["command"] in html
    assert "call_prices = [102, 101, 100]" in html
    (held,) = re.findall(r'href="data:application/octet-stream;base64,([^"]*)"', html)
    assert base64.b64decode(held) == (examples / "data/made-up-zero-curve.csv").read_bytes()


@pytest.mark.filterwarnings("default::aad.DiscontinuityWarning")
def test_disagreement_has_an_exit_code_of_its_own(examples, tmp_path, capsys):
    job = examples / "jobs/digital-likelihood-ratio.toml"
    flags = ["--methods", "adjoint", "--paths", "4096", "--csv", str(tmp_path / "greeks.csv")]
    assert main(["compare", str(job), *flags, "--json"]) == 3
    report = json.loads(capsys.readouterr().out)
    assert not report["ok"]
    assert "spot" in report["wrong"]
    assert "False" in (tmp_path / "greeks.csv").read_text()


@pytest.mark.parametrize(("command", "column"), [("greeks", "value"), ("compare", "adjoint")])
def test_csv_is_printed_in_place_of_tables(aad_command, job, command, column):
    flags = ["--paths", 1000, "--wrt", "spot"]
    rows = list(csv.DictReader(io.StringIO(aad_command(command, job, *flags, "--csv"))))
    assert [row["greek"] for row in rows] == ["spot[A]", "spot[B]"]
    expected = aad_command("greeks", job, *flags, "--json")["greeks"]["spot"]
    assert [float(row[column]) for row in rows] == expected


def test_outputs_are_checked_before_the_work(aad_command, job):
    assert "would overwrite" in aad_command("compare", job, "--html", job, code=2)
    assert "can be written" in aad_command("compare", job, "--csv", job.parent, code=2)
    assert "can be written" in aad_command("compare", job, "--html", job / "a.html", code=2)
    assert "both be printed" in aad_command("greeks", job, "--json", "--csv", code=2)


def test_a_scheduler_changes_no_figure(aad_command, job, dask_client):
    flags = ["--paths", 1000, "--wrt", "strike", "--json"]
    cluster = ["--scheduler", dask_client.scheduler.address]
    here = aad_command("greeks", job, *flags)["greeks"]
    assert aad_command("greeks", job, *flags, *cluster)["greeks"] == here
    report = aad_command("compare", job, *flags, *cluster, "--methods", "adjoint,closed-form")
    assert report["results"]["adjoint"]["greeks"] == here
    bond = job.with_name("callable-bond.toml")
    assert "no work for --scheduler" in aad_command("greeks", bond, *cluster, code=2)


def test_a_job_says_what_it_understood_of_its_market_files(aad_command, tmp_path):
    (tmp_path / "cds.csv").write_text("maturity,spread (bp)\n1,80\n5,130\n")
    job = tmp_path / "job.toml"
    job.write_text(
        'format_version = 1\n[model]\ntype = "calibrated-hazard"\nquotes = "cds.csv"\nrate = 0.03\n'
        '[product]\ntype = "credit-default-swap"\nmaturity = 3.1\nspread = 0.01\n'
    )
    notes = aad_command("greeks", job, "--json")["notes"]
    assert "130" in " ".join(notes)
    assert aad_command("compare", job, "--json", "--html", tmp_path / "a.html")["notes"] == notes
    page = unescape((tmp_path / "a.html").read_text("utf-8"))
    for shown in aad_command("greeks", job), aad_command("compare", job), page:
        assert all(note in shown for note in notes)


def test_the_command_offers_every_method_of_the_library():
    with pytest.raises(ValueError, match="methods") as refusal:
        aad.compare(lambda x: x, {"x": 1.0}, methods=[])
    assert str(refusal.value).endswith(", ".join(METHODS))
