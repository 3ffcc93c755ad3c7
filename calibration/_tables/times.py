"""Times in years, from numbers, tenors such as 6M, or dates at 365 days to a year."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._tables.dates import clear_date
from calibration._tables.numbers import parse_label
from calibration._tables.style import Style, settle
from calibration._tables.table import Table

DAYS = 365
A_TIME = "a time in years, a tenor such as 6M, or a date"

_PER_YEAR = {"d": DAYS, "w": DAYS / 7, "m": 12, "y": 1}
_UNIT = r"d(?:ays?|y)?|w(?:eeks?|ks?)?|m(?:onths?|ths?|os?)?|y(?:ears?|rs?)?"
_TENOR = re.compile(rf"(.*\d)[\s_-]*({_UNIT})\.?")
_YEARS_AND_MONTHS = re.compile(r"(\d+) ?y ?(\d+) ?m")
_OVERNIGHT = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3}  # days
_TODAY = (
    *("valuation date", "quote date", "as of date", "as of", "trade date", "data date", "date"),
    *("pricing date", "observation date", "snapshot date", "download date", "quote datetime"),
    *("quote time", "trad dt", "asof dt", "time period", "base date", "curve date"),
)
#: These date the quotes only if all the rows agree, since they may be each one's last trade.
_STAMPS = (
    *("timestamp", "datetime", "snapshot", "snapshot time", "fetch date", "fetched at"),
    *("effective date", "reference date", "business date"),
)
_AS_OF = re.compile(r"\bas o[fn]:? (.+)|^(.+ @ ?\d.*)", re.IGNORECASE)


def in_years(cell: str, decimal: str) -> float | None:
    """From 0.5, 6M, 0.5Y or 1Y6M."""
    text = unicodedata.normalize("NFKC", cell).casefold()
    if text in _OVERNIGHT:
        return _OVERNIGHT[text] / DAYS
    if both := _YEARS_AND_MONTHS.fullmatch(text):
        return int(both[1]) + int(both[2]) / 12
    tenor = _TENOR.fullmatch(text)
    number = parse_label(tenor[1] if tenor else cell, decimal)
    return number / _PER_YEAR[tenor[2][0]] if tenor and number is not None else number


def per_year(unit: str | None) -> float:
    """How many of a heading's unit make a year."""
    return _PER_YEAR[unit[0]] if unit in ("days", "weeks", "months") else 1


def date_of(table: Table, cell: str) -> datetime.date | None:
    try:
        return clear_date(cell, None if cell[:4].isdigit() else table.date_order)
    except ValueError as error:
        raise ValueError(f"{table.path}: {error}") from None


def date_in(table: Table, cell: str) -> datetime.date | None:
    """Where a time is expected, only a large number is a date."""
    number = in_years(cell, table.decimal)
    return date_of(table, cell) if number is None or number > 10_000 else None


def dates_in(table: Table, position: int) -> list[datetime.date | None]:
    cells = table.texts(position)
    days = {cell: date_in(table, cell) for cell in dict.fromkeys(cells)}
    return [days[cell] for cell in cells]


def date_column(table: Table) -> int | None:
    """The one that gives the day on which each row was quoted."""
    if (position := table.match(*_TODAY)) is not None:
        return position
    return next((k for k in table.matches(*_STAMPS) if len(set(dates_in(table, k))) == 1), None)


def quote_dates(table: Table) -> list[datetime.date | None]:
    position = date_column(table)
    return [] if position is None else dates_in(table, position)


def given_date(style: Style) -> datetime.date | None:
    given = style.date
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    if given is None:
        return None
    if (day := clear_date(given, style.date_order)) is None:
        raise ValueError(f"date must be a date such as 2025-10-01, not {given!r}")
    return day


def stamp_of(table: Table) -> str:
    """What the remarks say of when the table was made, or nothing."""
    found = filter(None, map(_AS_OF.search, table.remarks))
    return table.stated(*_TODAY) or next((match[1] or match[2] for match in found), "")


def stated_date(table: Table) -> datetime.date | None:
    parts = stamp_of(table).split(", ")  # a comma may be in the date, or end it
    return next(filter(None, (date_of(table, ", ".join(parts[:n])) for n in (1, 2, 3))), None)


def only_day(table: Table, days: Iterable[datetime.date | None]) -> datetime.date | None:
    quoted = sorted(set(filter(None, days)))
    if len(quoted) > 1:
        raise ValueError(
            f"{table.path} has rows of {len(quoted)} days, from {quoted[0]} to {quoted[-1]}; "
            + settle("date", str(quoted[-1]))
        )
    return quoted[0] if quoted else None


def valuation_date(table: Table) -> datetime.date | None:
    """The one given, or else the one of a column, or else one stated above or under the table."""
    return given_date(table.style) or only_day(table, quote_dates(table)) or stated_date(table)


def lacks_today(table: Table, example: object) -> ValueError:
    return ValueError(
        f"{table.path} has dates, such as {example}, but not the day from which they count; "
        + settle("date", "YYYY-MM-DD")
    )


def years_of(table: Table, cells: Sequence[str], today: datetime.date | None = None) -> Floats:
    """NaN for a cell that is not a time. Dates count from `today`, or the valuation date."""
    years: dict[str, float | None] = {}
    for cell in dict.fromkeys(cells):
        day = date_in(table, cell)
        if day and not (today := today or valuation_date(table)):
            raise lacks_today(table, repr(cell))
        years[cell] = (day - today).days / DAYS if day and today else in_years(cell, table.decimal)
    return np.array([years[cell] for cell in cells], dtype=np.float64)


def column_years(table: Table, position: int) -> Floats:
    """As `years_of`. With no valuation date given, a row's dates count from its own quote date."""
    cells = table.texts(position)
    dated = table.style.date is None and any(date_in(table, cell) for cell in dict.fromkeys(cells))
    if not dated or len(set(days := quote_dates(table))) < 2:
        return years_of(table, cells)
    return np.concatenate([years_of(table, [x], day) for x, day in zip(cells, days, strict=True)])


def counted_years(table: Table, position: int) -> Floats | None:
    """From a column of numbers whose heading says that they are days, weeks or months."""
    count = per_year(table.unit(position))
    if count == 1 or not table.has_numbers(position):
        return None
    return table.numbers(position, gaps=True) / count


def warn_of_months(table: Table, plain: Floats, column: str) -> None:
    """Of times with no unit. Markets quote 3, 6 and 9 months, but seldom 6 years without 5."""
    times = set(plain[plain > 0].tolist())
    if len(times & {3, 6, 9, 12}) > 1 and times <= {1, 2, 3, 6, 9, 12}:
        warn_at_caller(
            f"{table.path} has times of {', '.join(f'{x:g}' for x in sorted(times))} with no unit, "
            f"which are read as years. If they are months, use {table.flag('months', column)}"
        )


def years_in(table: Table, position: int) -> Floats:
    """A column in which every cell is a time."""
    years = counted_years(table, position)
    if years is None:
        years = column_years(table, position)
        if table.header and not table.unit(position):
            warn_of_months(table, table.numbers(position, gaps=True), table.header[position])
    table.refuse(np.isnan(years), position, f"is not {A_TIME}")
    return years
