import re
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from calibration import read_quotes


def workbook(path, vol=0.2, number_format="General", dividend=0.01, edit=lambda name, xml: xml):
    book = openpyxl.Workbook()
    book.active.append(["expiry", "strike", "implied_vol", "dividend", "remark"])
    book.active.append([1, 100, vol, dividend, "=1+1"])
    book.active["C2"].number_format = number_format
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, edit(name, xml))
    return path


@pytest.mark.parametrize(
    ("vol", "number_format"), [(0.03, "0.0%"), (3, '0.0"%"'), (3, r"0\%"), (3, '0" %"')]
)
def test_a_percent_sign_means_what_the_sheet_shows(tmp_path, vol, number_format):
    quotes = read_quotes(workbook(tmp_path / "a.xlsx", vol, number_format), 100, 0)
    assert quotes.implied_vols == pytest.approx([0.03])


def test_a_formula_gives_its_stored_value_or_says_that_it_has_none(tmp_path):
    with pytest.raises(ValueError, match="column 'dividend': '=0.02.*no stored value"):
        read_quotes(workbook(tmp_path / "a.xlsx", dividend="=0.02+0.02"), 100, 0)

    def computed(name, xml):
        return re.sub(r"0.02</f><v ?(/>|></v>)", "0.02</f><v>0.04</v>", xml)

    path = workbook(tmp_path / "b.xlsx", dividend="=0.02+0.02", edit=computed)
    assert read_quotes(path, 100, 0).dividend == 0.04


def test_reading_in_threads_gives_no_warning_and_never_touches_the_filters(tmp_path):
    def as_other_programs_write(name, xml):
        extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'
        xml = xml.replace("</worksheet>", f"{extension}</worksheet>")
        return re.sub("<cellStyles.*</cellStyles>", "", xml)

    path = workbook(tmp_path / "a.xlsx", edit=as_other_programs_write)
    with pytest.warns(UserWarning, match="default style|extension"):
        openpyxl.load_workbook(path)
    filters, before = warnings.filters, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        reads = [pool.submit(read_quotes, path, 100, 0) for _ in range(24)]
        while not all(read.done() for read in reads):
            assert warnings.filters is filters
    assert [read.result().dividend for read in reads] == [0.01] * 24
    assert warnings.filters == before
