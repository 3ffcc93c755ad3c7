"""What a command is asked to write is checked before its work starts."""

import hashlib

import openpyxl
import pytest

import calibration

JOB = """[model]
type = "deterministic-hazard"
hazard = { file = "book.xlsx#cds", column = "spread" }
hazard_times = [1, 5]
[product]
type = "defaultable-bond"
maturity = 3
"""


@pytest.fixture
def book(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.title = "cds"
    for row in ["maturity", "spread"], [1, 0.01], [5, 0.02]:
        workbook.active.append(row)
    workbook.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_workbook_that_is_read_by_its_sheet_is_not_overwritten(aad_command, book, file):
    before = book.read_bytes()
    fit = "calibrate", "hazard", f"{book}#cds", "--save", book
    for command in fit, ("greeks", file(JOB, "job.toml"), "--csv", book):
        assert "would overwrite" in aad_command(*command, code=2)
    assert book.read_bytes() == before


def test_a_page_carries_a_workbook_that_is_read_by_its_sheet(aad_command, book, file):
    page = book.with_name("page.html")
    aad_command("compare", file(JOB, "job.toml"), "--html", page)
    assert hashlib.sha256(book.read_bytes()).hexdigest() in page.read_text("utf-8")


def test_a_file_that_cannot_be_written_is_refused_before_the_fit(aad_command, book, monkeypatch):
    monkeypatch.delattr(calibration, "fit_hazard")
    error = aad_command("calibrate", "hazard", book, "--save", book.parent, code=2)
    assert "--save must name a file that can be written" in error
