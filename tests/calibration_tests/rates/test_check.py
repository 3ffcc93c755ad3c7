import pytest

import aad
import calibration
from aad_cli import main

STRAINED = {
    "expiries": [1, 1, 2, 2],
    "lengths": [1, 2, 1, 2],
    "vols": [0.4, 0.2105, 0.2, 0.2],
    "frequency": 1,
}


def test_vols_that_the_quotes_drive_to_zero_are_reported():
    with pytest.warns(aad.AccuracyWarning, match="cannot be trusted"):
        calibration.fit_lmm(0.04, calibration.RateQuotes(**STRAINED))


@pytest.mark.filterwarnings("default::aad.AccuracyWarning")
def test_a_job_reports_them_too(tmp_path, capsys):
    quotes = "".join(f"{key} = {value}\n" for key, value in STRAINED.items())
    job = tmp_path / "job.toml"
    job.write_text(
        f'[model]\ntype = "calibrated-lmm"\ntimes = [1, 20]\ndiscounts = [0.96, 0.45]\n{quotes}'
        '[product]\ntype = "swaption"\nexpiry = 1\nlength = 1\nstrike = 0.04\n'
    )
    main(["greeks", str(job), "--paths", "2000"])
    assert "to nearly 0" in " ".join("".join(capsys.readouterr()).split())


def test_vols_that_fade_for_want_of_a_prior_are_reported():
    quotes = calibration.RateQuotes([1, 1], [2, 17], vols=[0.22, 0.2])
    with pytest.warns(aad.AccuracyWarning, match="after 1 years"):
        calibration.fit_lmm(0.04, quotes)
    held = calibration.fit_lmm(0.04, quotes, prior=0.21, prior_weight=1.0)
    assert held.vols[-1, -1] == pytest.approx(0.21)
