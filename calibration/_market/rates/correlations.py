"""Checking and reading a correlation matrix, or estimating one from a history of prices."""

from pathlib import Path
from typing import Any

import numpy as np

from aad._internal import checked_correlation
from aad.extend import Floats, Numeric
from calibration._market.reading import naming
from calibration._tables.rows import name_key
from calibration._tables.style import Style
from calibration._tables.table import Source, Table, name_of, read_table
from calibration._tables.times import dates_in, in_years

MOST_ROWS = 400


def checked_estimate(name: str, matrix: Numeric) -> Numeric:
    """A symmetric matrix with a unit diagonal, which may be indefinite.

    As with a model's correlation, the numbers and so the Greeks are those of the lower triangle.
    """
    matrix = checked_correlation(name, matrix, indefinite=True)
    if len(matrix) > MOST_ROWS:
        raise ValueError(f"{name} may have up to {MOST_ROWS} rows, not {len(matrix):,}")
    lower = np.tril(matrix, -1)
    return lower + lower.T + np.eye(len(matrix))


def _history(table: Table) -> list[int]:
    """The columns of prices, if the table looks like a history and not a matrix."""
    may_be_dates = not table.has_numbers(0) or table.match("date") == 0
    dated = may_be_dates and all(dates_in(table, 0))
    columns = [k for k in range(dated, table.width) if table.has_numbers(k)]
    return columns if dated or len(table.rows) > 2 * table.width else []


def _of_returns(path: Source, style: Style) -> tuple[Floats, list[str] | None, str]:
    """That of the log returns of a column of prices for each asset; the labels; and a note."""
    table = read_table(path, style, ["date"])
    columns = _history(table)
    if len(columns) < 2:
        raise ValueError(f"{table.path} must have a row for each day, and a column for each asset")
    prices = np.column_stack([table.numbers_or_gaps(k) for k in columns])
    for k, column in zip(columns, prices.T, strict=True):
        table.refuse(column <= 0, k, "is not a price above 0")
    if columns[0] and all(days := dates_in(table, 0)):
        prices = prices[np.argsort([day.toordinal() for day in days if day], kind="stable")]
    whole = prices[np.isfinite(prices).all(axis=1)]
    returns = np.diff(np.log(whole), axis=0)
    if len(returns) < 3 or not returns.std(axis=0).all():
        raise ValueError(f"{table.path} needs four rows with every price, and prices that move")
    labels = table.names([table.header[k] for k in columns]) if table.header else None
    note = (
        f"The correlations are those of {len(returns):,} log returns. "
        f"{len(prices) - len(whole):,} rows with gaps are set aside."
    )
    return np.corrcoef(returns, rowvar=False), labels, note


def _labelled_matrix(table: Table) -> tuple[list[str] | None, Floats]:
    """The labels may run down the first column, along the top, or both, and may be numbers."""
    # The first column may hold labels. Any other without a number holds remarks, or nothing.
    columns = [
        k for k in range(table.width) if table.has_numbers(k) or (not k and any(table.texts(k)))
    ]
    header = [table.header[k] for k in columns] if table.header else None
    if len(columns) == len(table.rows) + 1:
        rows, header = table.texts(columns.pop(0)), header and header[1:]
    elif len(columns) == len(table.rows):
        rows = None
    elif not header and len(columns) + 1 == len(table.rows):
        table = table.under_its_first_row()
        rows, header = None, [table.header[k] for k in columns]
    else:
        raise ValueError(
            f"{table.path} must be a square matrix, with or without labels, not "
            f"{len(table.rows)} rows by {len(columns)} columns"
        )
    if rows and header:

        def keys(labels: list[str]) -> list[float | str]:
            years = [in_years(label, table.decimal) for label in labels]
            return [name_key(x) if y is None else y for x, y in zip(labels, years, strict=True)]

        down, across = keys(rows), keys(header)
        if set(down) != set(across) or len(set(down)) < len(down):
            raise ValueError(
                f"{table.path} must have the same labels, once each, on its rows "
                f"({', '.join(rows)}) and on its columns ({', '.join(header)})"
            )
        columns = [columns[across.index(key)] for key in down]
    names = rows or header
    return names and table.names(names), np.column_stack([table.numbers(k) for k in columns])


def _read_matrix(path: Source, style: Style) -> tuple[Floats, list[str] | None, Floats | None]:
    """The matrix, its labels if it has any, and those in years if they are all times."""
    table = read_table(path, style)
    if len(_history(table)) > 1:
        raise ValueError(
            f"{table.path} looks like a price history, not a correlation matrix. To use the "
            "correlations of its returns, run aad calibrate correlation with --returns"
        )
    labels, matrix = _labelled_matrix(table)
    with naming(table):
        matrix = checked_estimate("correlation", matrix)
    years = [in_years(label, table.decimal) for label in labels or [""]]
    return matrix, labels, None if None in years else np.array(years, dtype=np.float64)


def read_forward_correlation(
    path: Source, decimal: str | None = None, **style: Any
) -> tuple[Floats, Floats | None]:
    """(matrix, terms) from a square table labelled by terms. With no labels, `terms` is None.

    Args:
        path: A text file, a workbook or a DataFrame.
        decimal: The decimal mark, "." or ",", if the numbers do not show it.
        **style: The keywords for what a table leaves unclear, as in `read_quotes`.
    """
    matrix, labels, terms = _read_matrix(path, Style.of(decimal=decimal, **style))
    if terms is None:
        if labels:
            raise ValueError(
                f"{name_of(path)} must be labelled by terms, such as 0.5, 6M or 2Y, "
                f"not {', '.join(labels)}"
            )
        return matrix, None
    order = np.argsort(terms)
    return matrix[order][:, order], terms[order]


def read_correlation(
    path: Source, style: Style, of_returns: bool = False
) -> tuple[Floats, list[str] | None, str]:
    """The matrix, its labels if it has any, and a note. It may be `of_returns` of a history."""
    if of_returns:
        return _of_returns(path, style)
    matrix, labels, _ = _read_matrix(path, style)
    name = Path(name_of(path)).name
    return matrix, labels, f"{name}: a correlation matrix of {len(matrix)} rows."
