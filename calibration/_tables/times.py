"""Times in years, from numbers, tenors such as 6M, or dates at 365 days to a year."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from aad._types import Floats
from calibration._tables.dates import clear_date
from calibration._tables.numbers import parse_label
from calibration._tables.style import settle
from calibration._tables.table import Table

DAYS = 365
A_TIME = "a time in years, a tenor such as 6M, or a date"

_PER_YEAR = {"d": DAYS, "w": DAYS / 7, "m": 12, "y": 1}
_TENOR = re.compile(r"(.*\d)\s*(d(?:ays?)?|w(?:eeks?|ks?)?|m(?:onths?|os?)?|y(?:ears?|rs?)?)\.?")
_TODAY = "valuation date", "quote date", "as of date", "as of", "trade date", "data date", "date"


def in_years(cell: str, decimal: str) -> float | None:
    """From 0.5, 6M or 0.5Y."""
    tenor = _TENOR.fullmatch(unicodedata.normalize("NFKC", cell).casefold())
    number = parse_label(tenor[1] if tenor else cell, decimal)
    return number / _PER_YEAR[tenor[2][0]] if tenor and number is not None else number


def date_of(table: Table, cell: str) -> datetime.date | None:
    try:
        return clear_date(cell, None if cell[:4].isdigit() else table.date_order)
    except ValueError as error:
        raise ValueError(f"{table.path}: {error}") from None


def _date_in(table: Table, cell: str) -> datetime.date | None:
    """Where a time is expected, only a large number is a date."""
    number = in_years(cell, table.decimal)
    return date_of(table, cell) if number is None or number > 10_000 else None


def quote_dates(table: Table) -> list[datetime.date | None]:
    """Each row's, if a column gives the day on which the rows were quoted."""
    position = table.find(*_TODAY)
    return [] if position is None else [date_of(table, cell) for cell in table.texts(position)]


def valuation_date(table: Table) -> datetime.date | None:
    """The one given, or else the one of a column, or else one stated above the table."""
    given = table.style.date
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    if given is not None:
        if (day := clear_date(given, table.style.date_order)) is None:
            raise ValueError(f"date must be a date such as 2025-10-01, not {given!r}")
        return day
    quoted = sorted(set(filter(None, quote_dates(table))))
    if len(quoted) > 1:
        raise ValueError(
            f"{table.path} has rows of {len(quoted)} days, from {quoted[0]} to {quoted[-1]}; "
            + settle("date", str(quoted[-1]))
        )
    if quoted:
        return quoted[0]
    parts = (table.stated(*_TODAY) or "").split(", ")  # a comma may be in the date, or end it
    return next(filter(None, (date_of(table, ", ".join(parts[:n])) for n in (1, 2, 3))), None)


def years_of(table: Table, cells: Sequence[str], today: datetime.date | None = None) -> Floats:
    """NaN for a cell that is not a time. Dates count from `today`, or the valuation date."""
    years: dict[str, float | None] = {}
    for cell in dict.fromkeys(cells):
        day = _date_in(table, cell)
        if day and not (today := today or valuation_date(table)):
            raise ValueError(
                f"{table.path} has dates, such as {cell!r}, but not the day from which they "
                f"count; {settle('date', 'YYYY-MM-DD')}"
            )
        years[cell] = (day - today).days / DAYS if day and today else in_years(cell, table.decimal)
    return np.array([years[cell] for cell in cells], dtype=np.float64)


def column_years(table: Table, position: int) -> Floats:
    """As `years_of`. With no valuation date given, a row's dates count from its own quote date."""
    cells = table.texts(position)
    dated = table.style.date is None and any(_date_in(table, cell) for cell in set(cells))
    if not dated or len(set(days := quote_dates(table))) < 2:
        return years_of(table, cells)
    return np.concatenate([years_of(table, [x], day) for x, day in zip(cells, days, strict=True)])


def years_in(table: Table, position: int) -> Floats:
    """A column in which every cell is a time."""
    years = column_years(table, position)
    table.refuse(np.isnan(years), position, f"is not {A_TIME}")
    return years
