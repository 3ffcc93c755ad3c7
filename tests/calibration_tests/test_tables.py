"""One table, as different people and programs would save it."""

import codecs
import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration._tables.numbers import parse_number
from calibration._tables.style import Style
from calibration._tables.table import read_table
from calibration._tables.times import years_in

CLEAN = "name,spot,vol\nNestlé,1250.5,0.2\nB,62,0.615\n"
SPELLINGS = {
    "clean": CLEAN.encode(),
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "european": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250").encode(),
    "declared separator": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "title": ("Closing prices, 2022\n\n" + CLEAN).encode(),
    "padded title": ("Closing prices,,\n,,\n" + CLEAN + ",,\n\n").encode(),
    "comment": ("# from the desk, today, by hand\n" + CLEAN).encode(),
    "markdown": ("```\n" + CLEAN.replace("vol\n", "vol\n---,-,decimal\n") + "```").encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "units": CLEAN.replace("vol\n", "vol\n,$,-\n").encode(),
    "total": (CLEAN + "Total,1312.5,0.815\n").encode(),
    "groups of columns": ("Asset,,Risk\n" + CLEAN).encode(),
    "joined files": CLEAN.replace("B,", "name,spot,vol\nB,").encode(),
    "unit in the heading": "name,spot,Vol (%)\nNestlé,1250.5,20\nB,62,61.5%\n".encode(),
    "accent apart": CLEAN.replace("é", "e\u0301").encode(),
    "padded with nuls": CLEAN.replace("é", "é\0\0").encode(),
    "typed": ' Name , SPOT, Vol \n"Nestlé", "$1,250.50", 20%\n\nB, 6.2e1, 61.5 %'.encode(),
}


def table_of(tmp_path, data, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(data)
    return read_table(path, Style(**options))


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_table(name, tmp_path):
    table = table_of(tmp_path, SPELLINGS[name])
    assert table.texts(table.label_column()) == ["Nestlé", "B"]
    assert list(table.numbers(table.position("spot"))) == [1250.5, 62]
    assert list(table.numbers(table.position("vol"))) == [0.2, 0.615]


def test_no_header_and_one_column(tmp_path):
    bare = table_of(tmp_path, b"1,0.5\n0.5,1\n")
    assert (bare.header, list(bare.numbers(1))) == ([], [0.5, 1])
    assert list(table_of(tmp_path, b"vol\n0,25\n0,3\n").numbers(0)) == [0.25, 0.3]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_round_trip(x):
    assert parse_number(repr(x), ".") == parse_number(repr(x).replace(".", ","), ",") == x


@pytest.mark.parametrize("cell", ["", "nan", "inf", "1 2", "1,23.4", "1_000", "--1", "1e", "0x10"])
def test_these_are_not_numbers(cell):
    assert parse_number(cell, ".") is None


def test_an_unclear_decimal_mark_must_be_given(tmp_path):
    with pytest.raises(ValueError, match="'1,250' could have.*settle it with decimal"):
        table_of(tmp_path, b"name;spot\nA;1,250\n")
    assert table_of(tmp_path, b"name;spot\nA;1,250\n", decimal=",").numbers(1) == 1.25


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"name,spot\n", "no rows"),
        (b"name,spot\nA,1\nB,n/a\n", "line 3, column 'spot': 'n/a' is not a number"),
        (b"name,spot\nA,1\nB,2\nC\n", "line 4, column 'spot'"),
        (b"name,spot\nA,1\nB,2\nC,1,250\n", "line 4: 3 cells under 2 headings"),
        (b"name,spot\nA,1,5\nB,2,5\nC,1,25\n", "cells under 2 headings"),
        (b"spot,vol\n1,2\n#N/A,3\n", "line 3, column 'spot': '#N/A'"),
        (b"spot,vol\nUSD,%\n1,2\n", "line 2, column 'spot'"),
        (b"name,spots\nA,1\n", "did you mean 'spots'"),
        (b"spot,Spot\n1,2\n", "2 columns named"),
        (b"name;spot\nA;1.5\nB;2,5\n", "different decimal marks"),
        (b"PK\x03\x04\x14\0\0\0\x08\0abc", "not a text file"),
    ],
)
def test_faults_are_named(data, message, tmp_path):
    def read():
        table = table_of(tmp_path, data)
        return table.numbers(table.position("spot"))

    with pytest.raises(ValueError, match=message):
        read()


def test_negative_numbers_as_accountants_write_them():
    assert [parse_number(cell, ".") for cell in ("(0.2)", "0.2-", "\u22120.2")] == [-0.2] * 3


def test_a_company_named_total_stays(tmp_path):
    assert len(table_of(tmp_path, (CLEAN + "TOTAL,55,0.3\n").encode()).rows) == 3


def test_a_guessed_code_page_warns_only_when_names_are_used(tmp_path):
    data = "spot,name\n5,Лукойл\n".encode("cp1251")
    guessed, given = table_of(tmp_path, data), table_of(tmp_path, data, encoding="cp1251")
    assert guessed.numbers(0) == 5
    with pytest.warns(UserWarning, match="guessed.*--encoding"):
        guessed.names(guessed.texts(1))
    assert given.names(given.texts(1)) == ["Лукойл"]
    with pytest.raises(ValueError, match="not in the encoding 'utf-8'"):
        table_of(tmp_path, data, encoding="utf-8")


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-04-17", "2026/4/17", "20260417", "17/04/2026", "4/17/26", "17.04.2026", "46129"),
        *("Fri Apr 17 2026", "17-APR-26", "April 17, 2026", "2026-04-17T16:00:00-04:00", "198d"),
        "1776384000",
    ],
)
def test_every_spelling_of_a_date_gives_the_same_time(tmp_path, cell):
    table = table_of(tmp_path, f'As of: Oct 1, 2025\nexpiry;x;y\n"{cell}";1;2\n'.encode())
    assert years_in(table, 0) == pytest.approx([198 / 365])


def test_one_date_shows_the_order_of_the_others(tmp_path):
    text = b"date,expiry\n01/10/2025,02/01/2026\n"
    with pytest.raises(ValueError, match="day or the month first.*--date-order"):
        years_in(table_of(tmp_path, text), 1)
    assert years_in(table_of(tmp_path, text, date_order="mdy"), 1) * 365 == pytest.approx([387])
    shown = table_of(tmp_path, text + b"02/10/2025,13/10/2025\n")
    assert years_in(shown, 1) * 365 == pytest.approx([93, 11])


@pytest.mark.parametrize("cell", ["Apr 2026", "31/02/2026", "soon"])
def test_part_of_a_date_is_not_completed(tmp_path, cell):
    with pytest.raises(ValueError, match="is not a time"):
        years_in(table_of(tmp_path, f"expiry,x\n{cell},1\n".encode(), date="2025-10-01"), 0)


def test_a_workbooks_numbers_keep_their_values_beside_typed_ones(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["expiry", "spot", "vol (%)"])
    book.active.append([datetime.datetime(2026, 10, 1), 1.125, 0.2])
    book.active.append(["6M", "62,5", 30])
    book.active["C2"].number_format = "0%"
    book.create_sheet("Empty")
    book.save(path := tmp_path / "book.xlsx")
    table = read_table(path, Style(date="2025-10-01"))
    assert years_in(table, 0).tolist() == [1, 0.5]
    assert [table.numbers(k).tolist() for k in (1, 2)] == [[1.125, 62.5], [0.2, 0.3]]

    book.create_sheet("Notes").append(["for the desk"])
    book.save(path)
    with pytest.raises(ValueError, match='2 sheets; .*sheet="Sheet" or "Notes"'):
        read_table(path)
    with pytest.raises(ValueError, match="no sheet 'Quotes'"):
        read_table(path, Style(sheet="Quotes"))


def test_a_dataframes_index_is_a_column_unless_it_counts_the_rows():
    frame = pd.DataFrame({"spot": [1.125, None]})
    assert read_table(frame).header == ["spot"]
    table = read_table(frame.set_axis(["A", "B"]))
    assert [row.cells for row in table.rows] == [["A", "1.125"], ["B", ""]]


def test_a_wrong_keyword_is_named():
    with pytest.raises(TypeError, match="'sheets' is not a keyword"):
        Style.of(sheets="A")
    with pytest.raises(ValueError, match="encoding must be a name"):
        Style(encoding="base64")
