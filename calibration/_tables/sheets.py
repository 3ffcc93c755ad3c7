"""Workbooks and DataFrames, as rows of text."""

import datetime
import numbers
from decimal import Decimal
from pathlib import Path
from typing import Any

from calibration._tables.numbers import Typed, Uncomputed
from calibration._tables.rows import Row, name_key
from calibration._tables.style import settle
from calibration._tables.workbooks import Cell, Formula, Sheet, Workbook

ZIP_MARK = b"PK\x03\x04"


def _text(value: Any, percent: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return str(value).strip()
    digits = str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    return Typed(f"{Decimal(digits).scaleb(2):f}%" if percent else digits)


def _cell_text(cell: Cell) -> str:
    if isinstance(cell.value, Formula):
        return Uncomputed(f"={cell.value.text}")
    if cell.is_followed_by_percent and not cell.is_shown_times_100:
        return Typed(f"{_text(cell.value)}%")
    return _text(cell.value, cell.is_shown_times_100)


def _sheets(data: bytes, name: str | None) -> dict[str, list[Row] | None]:
    """The rows of each sheet that may be the one that is meant."""
    book = Workbook(data)

    def rows_of(sheet: Sheet) -> list[Row] | None:
        if not (name_key(sheet.title) == name_key(name) if name else sheet.visible):
            return None
        rows = (Row(line, list(map(_cell_text, cells))) for line, cells in book.rows(sheet))
        return [row for row in rows if any(row.cells)]

    return {sheet.title: rows_of(sheet) for sheet in book.sheets}


def workbook_rows(path: Path, data: bytes, name: str | None) -> list[Row]:
    """Of the sheet of this name, or else of the only one that is visible and not empty."""
    try:
        sheets = _sheets(data, name)
    except ImportError:
        raise ValueError(
            f"{path} is a workbook, which needs openpyxl: pip install openpyxl"
        ) from None
    except Exception as error:  # the XML and zip libraries have many errors of their own
        raise ValueError(
            f"{path} is not a text file, and cannot be read as an xlsx workbook: {error}"
        ) from error
    found = {title: rows for title, rows in sheets.items() if rows}
    if name and all(rows is None for rows in sheets.values()):
        raise ValueError(f"{path} has no sheet {name!r}; {settle('sheet', *sheets)}")
    if len(found) > 1:
        raise ValueError(f"{path} has {len(found)} sheets; {settle('sheet', *found)}")
    rows = next(iter(found.values()), [])
    margin = min((next(k for k, c in enumerate(row.cells) if c) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def frame_rows(frame: Any) -> list[Row]:
    """The headings, then the rows. The index comes first, unless it only counts the rows."""
    index, first = frame.index, next(iter(frame.columns), "")
    counts = index.name is None and index.dtype.kind in "iu"
    if counts and not (isinstance(first, str) and not first[:1].isdigit()):
        counts = list(index) == list(range(len(index)))  # else they are a grid's strikes
    names = [] if counts else [name or "" for name in index.names]
    rows = [Row(0, [_text(name) for name in (*names, *frame.columns)])]
    values = frame.astype(object).where(frame.notna(), None).itertuples(name=None)
    for line, (label, *cells) in enumerate(values, 1):
        labels = () if counts else label if index.nlevels > 1 else (label,)
        rows.append(Row(line, [_text(value) for value in (*labels, *cells)]))
    return rows
