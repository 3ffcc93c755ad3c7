"""Every command, and a job file, reads tables through the one reader."""

from pathlib import Path

import pandas as pd
import pytest

from aad_cli import main

DATA = Path(__file__).parents[2] / "examples/data"


@pytest.mark.parametrize(
    "command",
    [
        "implied-vol",
        *(f"calibrate {model}" for model in ("bdt", "hazard", "black-karasinski")),
        *(f"calibrate {model}" for model in ("correlation", "lmm", "local-vol")),
    ],
)
def test_each_command_has_the_flags_that_messages_name(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    flags = "--decimal", "--encoding", "--sheet", "--date", "--date-order", "--vol-unit"
    assert set(flags) <= set(capsys.readouterr().out.split())


def test_a_workbook_of_dates_and_percent_gives_the_same_tree(aad_command, tmp_path):
    curve = pd.read_csv(DATA / "bdt-1990-curve.csv", comment="#")
    clean = aad_command("calibrate", "bdt", DATA / "bdt-1990-curve.csv", "--json")["quotes"]
    curve["maturity"] = pd.Timestamp("2025-10-01") + pd.to_timedelta(365 * curve.maturity, "D")
    curve["yield_vol"] = [100 * vol for vol in clean["yield_vols"]]
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name in "Copy", "Curve":
            curve.to_excel(book, sheet_name=name, index=False)
    flags = []
    for flag, value in ("--sheet", "Curve"), ("--date", "2025-10-01"), ("--vol-unit", "percent"):
        assert flag in aad_command("calibrate", "bdt", path, *flags, code=2)
        flags += [flag, value]
    quotes = aad_command("calibrate", "bdt", path, *flags, "--json")["quotes"]
    assert quotes == {name: pytest.approx(values) for name, values in clean.items()}


def test_a_job_file_settles_its_tables_with_keys(aad_command, tmp_path):
    def value(times, vol):
        (job := tmp_path / "job.toml").write_text(
            f'[model]\ntype = "lognormal"\nspot = 100\nvol = {vol}\nrate = [0.01, 0.05]\n'
            f'rate_times = {times}\n[product]\ntype = "european-option"\nstrike = 100\n'
            "expiry = 1\n[simulation]\npaths = 1000\n"
        )
        return aad_command("greeks", job, "--json")["value"]

    (tmp_path / "curve.csv").write_text("end,x\n02/01/2026,1\n01/10/2026,2\n")
    (tmp_path / "vol.csv").write_bytes("name,vol\nЛукойл,20\n".encode("cp1251"))  # noqa: RUF001
    times = '{ file = "curve.csv", column = "end", date = 2025-10-01, date_order = "dmy" }'
    vol = '{ file = "vol.csv", column = "vol", vol_unit = "percent", encoding = "cp1251" }'
    assert value(times, vol) == value([93 / 365, 1], [0.2])
