"""One table, as different people and programs would save it."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration._tables.numbers import parse_number
from calibration._tables.style import Style
from calibration._tables.table import read_table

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
