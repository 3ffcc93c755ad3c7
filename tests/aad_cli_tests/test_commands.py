import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from aad_cli._jobs.job import read_job
from oracles import assert_within_errors, margrabe


def test_greeks_as_json(aad_command, examples):
    risk = aad_command("greeks", examples / "jobs/us20-basket.toml", "--json")
    assert_within_errors(risk["value"], risk["value_stderr"], 10.3535, 0.0038)
    for part in "greeks", "stderr":
        shapes = {name: np.shape(values) for name, values in risk[part].items()}
        assert shapes == {"spot": (20,), "vol": (20,), "correlation": (20, 20)}
    assert risk["labels"]["correlation"][:2] == ["AAPL", "AMD"]


def test_compare_prints_every_greek_and_the_verdict(aad_command, examples):
    lines = aad_command("compare", examples / "jobs/us20-basket.toml", "--paths", 500).splitlines()
    rows = [line for line in lines if line.startswith(("spot[", "vol[", "correlation["))]
    assert len(rows) == 20 + 20 + 190
    adjoint, _, tangent, bump, gap = map(float, rows[-1].split("]")[1].split()[:5])
    assert tangent == adjoint
    assert adjoint == pytest.approx(bump, rel=1e-3)
    assert abs(gap) < 1e-4
    assert any(line.startswith("Agreement: all 230 Greeks by adjoint") for line in lines[-2:])


def test_compare_as_json_matches_the_closed_form(aad_command, examples):
    job = examples / "jobs/exchange-option.toml"
    both = aad_command("compare", job, "--json", "--wrt", "spot", "--methods", "tangent,bump")
    _, deltas, _ = margrabe(np.array([100, 95]), [0.2, 0.3], 0.5)
    for risk in both["results"].values():
        assert_within_errors(risk["greeks"]["spot"], risk["stderr"]["spot"], deltas)
    assert list(both["seconds"]) == ["price", "tangent", "bump"]
    assert np.abs(both["gaps"]["bump"]["spot"]).max() < 1e-4


def test_flags_replace_the_job_s_settings(aad_command, examples):
    job = examples / "jobs/exchange-option.toml"
    assert "1,000 paths, seed 7" in aad_command("greeks", job, "--paths", 1000, "--seed", 7)
    one_path = aad_command("greeks", job, "--paths", 1, "--wrt", "", "--json")
    assert (one_path["value_stderr"], one_path["greeks"]) == (None, {})
    assert "did you mean 'spot'" in aad_command("greeks", job, "--wrt", "spots", code=2)


def test_examples_does_not_overwrite_changes(aad_command, examples):
    job = examples / "jobs/us20-basket.toml"
    aad_command("examples", examples)
    job.write_text("mine")
    assert "--force" in aad_command("examples", examples, code=2)
    assert job.read_text() == "mine"
    aad_command("examples", examples, "--force")
    assert "lognormal" in job.read_text()
    assert "us20-basket.toml" in aad_command("examples", job, code=2)


def test_importing_the_library_loads_nothing_heavy():
    heavy = {"matplotlib", "scipy", "pandas", "jinja2"}
    code = f"import sys, aad, pricers; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


JOBS = sorted((Path(__file__).parents[2] / "examples" / "jobs").glob("*.toml"))
#: These are slow, so only some of their Greeks are checked.
FEWER = {
    "autocallable": "coupon",
    "bermudan-max-call": "vol",
    "cds-option-market-risk": "rate,recovery",
    "gbp-bermudan": "strike",
    "spx-barrier-pde": "strike",
    "spx-quote-risk": "spot",
    "us20-basket": "spot",
}


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.stem)
@pytest.mark.filterwarnings("ignore:.* the Greek to :aad.AccuracyWarning")  # on so few paths
def test_each_example_passes_its_comparison(job, aad_command):
    flags = ["--paths", 2048] if read_job(job, None, {}).simulation else []
    flags += ["--wrt", FEWER[job.stem]] if job.stem in FEWER else []
    report = aad_command("compare", job, *flags, "--json")
    assert report["ok"]
    assert "bump" in report["results"]


def test_gammas_and_trades_are_printed(aad_command, examples):
    job = examples / "jobs/basket-gammas.toml"
    cross = aad_command("greeks", job, "--json")["gammas"]["spot"]["spot"][0][1]
    assert ["spot[A]", "spot[B]", f"{cross:.6g}"] in [
        line.split()[:3] for line in aad_command("greeks", job).splitlines()
    ]
    assert "value[2]: trades[0].strike" in aad_command("greeks", examples / "jobs/portfolio.toml")


def test_a_fault_in_an_inner_table_is_located(aad_command, examples):
    job = examples / "jobs/cva.toml"
    job.write_text(job.read_text().replace("strike = 72", "strik = 72"))
    assert "line 26: product.swaps[2].strik is not" in aad_command("greeks", job, code=2)
