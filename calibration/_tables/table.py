"""From a text file, a workbook or a DataFrame to a table."""

import csv
from collections.abc import Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from calibration._tables.contents import NO_VALUE, Table
from calibration._tables.delimited import delimited_rows
from calibration._tables.numbers import Uncomputed, decimal_mark
from calibration._tables.rows import (
    Row,
    commented_header,
    split_footer,
    split_header,
    without_total,
)
from calibration._tables.sheets import ZIP_MARK, frame_rows, workbook_rows
from calibration._tables.style import Style, settle
from calibration._tables.text import decoded, read_bytes

__all__ = ["Source", "Table", "name_of", "read_table", "sources_in"]

#: A path or a pandas DataFrame.
Source = Any


def name_of(source: Source) -> Path | str:
    return Path(source) if isinstance(source, str | PathLike) else "the DataFrame"


def sources_in(given: Source | Sequence[Source]) -> list[Source]:
    """From one, or a list of them."""
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise ValueError("the list of tables must name at least one file")
    return list(given)


def _file_rows(path: Path, style: Style) -> tuple[list[Row], str, str | None]:
    """The rows, their separator, and the code page if it was guessed."""
    book, _, sheet = path.name.rpartition("#")
    if book and not path.exists() and path.with_name(book).is_file():
        path, style = path.with_name(book), replace(style, sheet=sheet)
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return workbook_rows(path, data, style.sheet), "", None
    text, guess = decoded(path, data, style.encoding)
    try:
        return *delimited_rows(text), guess
    except csv.Error as error:
        raise ValueError(f"{path} is not a table: {error}") from error


def read_table(source: Source, style: Style | None = None, headings: Collection[str] = ()) -> Table:
    """`headings` that the table may have tell its header from the lines above it."""
    path, style = name_of(source), style or Style()
    header: Row | None
    if style.columns:
        headings = (*headings, *style.columns.headings)
    if isinstance(path, Path):
        lines, separator, guess = _file_rows(path, style)
        if not (content := [row for row in lines if row.is_content]):
            raise ValueError(f"{path} is empty")
        header, rows = split_header(content, headings)
        header = header or commented_header(lines, rows[0], headings)
    elif hasattr(source, "itertuples"):
        lines, separator, guess = [], "", None
        header, *rows = (row for row in frame_rows(source) if any(row.cells) or not row.line)
    else:
        raise TypeError(f"a table must be a path or a DataFrame, not {source!r}")
    rows, footer = split_footer(rows)
    if not rows:
        raise ValueError(f"{path} has a header but no rows")
    width = header.used_width if header else max(row.used_width for row in rows)
    if header and all(width < row.used_width <= len(header.cells) for row in rows):
        width = len(header.cells)  # the last columns have empty headings
    for row in rows:
        if row.used_width > width:
            hint = f". If a number or a name holds a {separator!r}, put it in quotes"
            raise ValueError(
                f"{path}, line {row.line}: {row.used_width} cells under {width} headings"
                + hint * bool(separator)
            )
    preamble = [row for row in lines if row.line < (header or rows[0]).line and any(row.cells)]
    own = header.cells[:width] if header else []
    names, named = own, []
    for line, above in *preamble, header or Row(0, []):
        if formulas := [cell for cell in above if isinstance(cell, Uncomputed)]:
            raise ValueError(f"{path}, line {line}: {formulas[0]!r} {NO_VALUE}")
    if style.columns:
        renamed, positions = style.columns.applied(path, names or [""] * width)
        names, named = renamed if positions else names, [renamed[k] for k in positions]
    rows = [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]
    cells = [cell for row in rows for cell in row.cells]
    try:
        decimal = style.decimal or decimal_mark(cells, separator)
    except ValueError as error:
        raise ValueError(f"{path}: {error}; {settle('decimal')}") from None
    rows = without_total(rows, decimal)
    return Table(path, names, rows, decimal, style, preamble, guess, footer, named, own)
