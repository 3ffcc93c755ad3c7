"""Workbooks and DataFrames, as rows of text."""

import datetime
import io
import numbers
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from calibration._tables.numbers import Typed
from calibration._tables.rows import Row, name_key
from calibration._tables.style import settle
from calibration._tables.text import MOST_BYTES

ZIP_MARK = b"PK\x03\x04"
_MOST_CELLS = 20_000_000


def _text(value: Any, percent: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return str(value).strip()
    digits = str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    return Typed(f"{Decimal(digits).scaleb(2):f}%" if percent else digits)


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, count = [], 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if (count := count + len(cells) + 1) > _MOST_CELLS:
            raise ValueError(f"a sheet has more than the limit of {_MOST_CELLS:,} cells")
        rows.append(Row(line, [_text(c.value, "%" in (c.number_format or "")) for c in cells]))
    return [row for row in rows if any(row.cells)]


def _sheets(data: bytes, name: str | None) -> dict[str, list[Row] | None]:
    """The rows of each sheet that may be the one that is meant."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MiB")

    def wanted(sheet: Any) -> bool:
        return name_key(sheet.title) == name_key(name) if name else sheet.sheet_state == "visible"

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return {s.title: _sheet_rows(s) if wanted(s) else None for s in book.worksheets}


def workbook_rows(path: Path, data: bytes, name: str | None) -> list[Row]:
    """Of the sheet of this name, or else of the only one that is visible and not empty."""
    try:
        sheets = _sheets(data, name)
    except ImportError:
        raise ValueError(
            f"{path} is a workbook, which needs openpyxl: pip install openpyxl"
        ) from None
    except Exception as error:  # openpyxl lets its XML and zip libraries' own errors through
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
