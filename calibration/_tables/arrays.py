"""A table as an array of numbers, with the names of its rows and columns."""

import re
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._tables.rows import heading_key
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table
from calibration._tables.times import column_years

_VOL = re.compile(r".*vol(s|atility|atilities)?")


class NamedArray(NamedTuple):
    values: Floats
    rows: list[str] | None
    columns: list[str] | None = None  # only of a square matrix


def _column(table: Table, position: int) -> Floats:
    """Numbers, or the years of tenors or dates. `vol_unit` applies to any column that has it."""
    if np.isnan(table.numbers(position, gaps=True)).any():
        years = column_years(table, position)
        if not np.isnan(years).any():
            return years
    values = table.vols(position)
    heading = table.header[position] if table.header else ""
    if _VOL.fullmatch(heading_key(heading)) and not table.style.vol_unit and values.min() > 5:
        warn_at_caller(  # and no error, because a normal vol can be that large
            f"{table.path}: every {heading} is above 500%, so they may be in percent; "
            + settle("vol_unit", "percent", "decimal")
        )
    return values


def read_array(
    source: Source, style: Style, column: str | None = None, square: bool = False
) -> NamedArray:
    """One `column`, or else all that hold numbers. Those make a list if there is only one."""
    table = read_table(source, style, [column] if column else [])
    labels = table.label_column()
    if labels is None and square and table.header and table.width == len(table.rows) + 1:
        labels = 0  # numbers, such as tenors, name the rows
    rows = None if labels is None else table.names(table.texts(labels))
    if column is not None:
        return NamedArray(_column(table, table.position(column)), rows)

    # A column of remarks can be passed over where the matrix's shape would show a mistake.
    others = (k for k in range(table.width) if k != labels)
    kept = [k for k in others if (table.has_numbers(k) if square else any(table.texts(k)))]
    if not kept:
        raise ValueError(f"{table.path} holds no numbers")
    matrix = np.column_stack([table.vols(k) for k in kept])
    if not square:
        return NamedArray(matrix[:, 0] if len(kept) == 1 else matrix, rows)
    if len(matrix) != len(kept):
        raise ValueError(f"{table.path} must be square, not {len(matrix)} by {len(kept)}")
    columns = [table.header[k] for k in kept] if table.header else rows
    return NamedArray(matrix, rows or columns, columns)
