"""Reading curves, quotes and bucketed correlations from tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._types import Floats, Numeric
from calibration._market.rates.quotes import VOL_RANGE, RateQuotes
from calibration._rates.correlation.low_rank import checked_estimate
from calibration._tables.rows import name_key
from calibration._tables.style import Style
from calibration._tables.table import Source, Table, name_of, read_table, sources_in
from calibration._tables.times import in_years, years_in

_MATURITY = "maturity", "time", "term", "tenor"
_VOL = "black_vol", "vol", "volatility", "implied_vol"


@contextmanager
def _naming(*tables: Table) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{', '.join(str(table.path) for table in tables)}: {error}") from error


def _quote_columns(table: Table, in_price: bool, frequency: float) -> dict[str, Floats]:
    """A table with no expiries is one of caps."""
    ones, expiry = np.ones(len(table.rows)), table.find("expiry", "expiration", "option_maturity")
    if expiry is not None:
        length = table.position("length", "swap_length", "tenor")
    else:
        length = table.position("length", *_MATURITY)
        known = "strike", "price", "price_bp", "name", "frequency", *_VOL
        used = {length, *map(table.find, known)}
        for k in set(range(table.width)) - used:
            if all(in_years(cell, table.decimal) is not None for cell in table.texts(k)):
                raise ValueError(
                    f"{table.path} has no column 'expiry', so it would be read as caps. If "
                    f"{table.header[k]!r} holds expiries, rename it; otherwise remove it"
                )
    columns = {
        "expiries": 0 * ones if expiry is None else years_in(table, expiry),
        "lengths": years_in(table, length),
    }
    if not in_price:
        columns["vols"] = table.vols(table.position(*_VOL), most=VOL_RANGE[1])
    elif (basis_points := table.find("price_bp")) is not None:
        columns["prices"] = table.numbers(basis_points) / 10_000
    else:
        columns["prices"] = table.numbers(table.position("price"))
    for name, default in ("strike", np.nan), ("frequency", frequency):
        column = table.find(name)
        columns[name] = default * ones if column is None else table.numbers(column)
    with _naming(table):
        strikes = columns["strike"]
        checks.require("strike", strikes, ~(np.abs(strikes) >= 1), "a decimal (5% is 0.05)")
    return columns


def read_rate_quotes(
    paths: Source | Sequence[Source],
    curve: Numeric = None,
    frequency: float | None = None,
    tenor: float = 0.25,
    shift: float = 0.0,
    decimal: str | None = None,
    **style: Any,
) -> RateQuotes:
    """The quotes of one file or several, with the columns `expiry`, `length` and `black_vol`.

    A file with no `expiry` holds caps. `strike` and `frequency` columns are optional. If some file
    has no vols, all are read from `price` or `price_bp`. If only some files have strikes, `curve`
    gives the others' at-the-money ones. The other arguments are those of `RateQuotes`, and the
    keywords for tables, as in `read_quotes`.
    """
    settled = Style.of(decimal=decimal, **style)
    tables = [read_table(path, settled, ("length", *_MATURITY)) for path in sources_in(paths)]
    in_price = any(
        table.find(*_VOL) is None and table.find("price", "price_bp") is not None
        for table in tables
    )
    per_year = 1 / checks.numeric("tenor", tenor, above=0) if frequency is None else frequency
    parts = [_quote_columns(table, in_price, per_year) for table in tables]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    strikes = columns.pop("strike")
    with _naming(*tables):
        quotes = RateQuotes(**columns, tenor=tenor, shift=shift)
        if np.isnan(strikes).all():
            return quotes
        if np.isnan(strikes).any():
            if curve is None:
                raise ValueError("only some have strikes, so pass curve= for the others' ones")
            strikes = np.where(np.isnan(strikes), quotes.strikes_on(curve), strikes)
        return RateQuotes(**columns, strikes=strikes, tenor=tenor, shift=shift)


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
        rows, header = None, [table.rows[0].cells[k] for k in columns]
        table = replace(table, header=table.rows[0].cells, rows=table.rows[1:])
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


def read_labelled_correlation(
    path: Source, style: Style
) -> tuple[Floats, list[str] | None, Floats | None]:
    """The matrix, its labels if it has any, and those in years if they are all times."""
    table = read_table(path, style)
    labels, matrix = _labelled_matrix(table)
    with _naming(table):
        matrix = checked_estimate("correlation", matrix)
    years = [in_years(label, table.decimal) for label in labels or [""]]
    return matrix, labels, None if None in years else np.array(years, dtype=np.float64)


def read_forward_correlation(
    path: Source, decimal: str | None = None, **style: Any
) -> tuple[Floats, Floats | None]:
    """(matrix, terms) from a square table labelled by terms. With no labels, `terms` is None."""
    matrix, labels, terms = read_labelled_correlation(path, Style.of(decimal=decimal, **style))
    if terms is None:
        if labels:
            raise ValueError(
                f"{name_of(path)} must be labelled by terms, such as 0.5, 6M or 2Y, "
                f"not {', '.join(labels)}"
            )
        return matrix, None
    order = np.argsort(terms)
    return matrix[order][:, order], terms[order]
