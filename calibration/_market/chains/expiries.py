"""Each row's time to expiry. Dates are surer than counts, which do not always say of what."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.chains.cells import Side
from calibration._market.chains.clock import Moment
from calibration._market.chains.headings import EXPIRY
from calibration._market.chains.symbols import MORNING
from calibration._tables.dates import clear_date, is_date, parse_date
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.times import (
    A_TIME,
    DAYS,
    counted_years,
    date_of,
    dates_in,
    in_years,
    lacks_today,
    warn_of_months,
)

LONGEST = 50  # years
_SLACK = 4 / DAYS  # a long weekend

#: NSE's and Barchart's downloads have their one expiry only in their names.
_IN_FILE_NAME = re.compile(r"option-chain-.*-(\d\d-[A-Za-z]{3}-\d{4})|-exp-(\d{4}-\d\d-\d\d)")

Dates = Sequence[datetime.date | None]


class Expiries(NamedTuple):
    years: Floats
    dates: Dates


def _is_dated(table: Table, position: int) -> bool:
    if table.unit(position) == "days":
        return False
    cells = list(dict.fromkeys(table.texts(position)))[:20]
    large = (x for x in cells if (in_years(x, table.decimal) or np.inf) > 10_000)
    return any(map(is_date, large))


def _is_count(table: Table, position: int) -> bool:
    return any(in_years(cell, table.decimal) is not None for cell in set(table.texts(position)))


def given_expiry(expiry: Any, order: str | None) -> datetime.date | float | None:
    """The argument `expiry`, as a date or in years."""
    if isinstance(expiry, datetime.date):
        return datetime.date(expiry.year, expiry.month, expiry.day)
    if expiry is None:
        return None
    years = in_years(str(expiry), ".")
    if isinstance(expiry, str) and (years is None or years > 10_000):
        if day := clear_date(expiry, order):
            return day
    elif years is not None and 0 < years <= 2 * LONGEST:
        return years
    raise ValueError(f"expiry must be {A_TIME}, and after today, not {expiry!r}")


def _stated_date(side: Side) -> datetime.date | None:
    """For a table of one expiry: from a line above it, or from the file's name."""
    table = side.table
    stated = table.stated("expiry date", "expiration date", "expiry", "expiration") or ""
    if day := date_of(table, stated.split(", ")[0]) or date_of(table, stated):
        return day
    if (match := _IN_FILE_NAME.search(Path(table.path).name)) is None:
        return None
    side.reading.say("The expiry is the one in the file's name.")
    return parse_date(match[1] or match[2], "dmy")


def _own_dates(side: Side, position: int | None) -> Dates:
    """From the symbols or the column, which must agree if there are both."""
    table, symbols = side.table, [each and each.expiry for each in side.contracts]
    if position is None:
        return symbols
    if not all(symbols):
        dates = dates_in(table, position)
        side.refuse_unread(np.array([day is None for day in dates]), position, "a date")
        return dates
    cells = table.texts(position)
    readings = {x: {parse_date(x, "dmy"), parse_date(x, "mdy")} for x in set(cells)}

    def differs(cell: str, symbol: Any) -> bool:
        gaps = [abs((day - symbol).days) for day in readings[cell] if day]
        return min(gaps, default=0) > 1  # a time zone, or an old Saturday expiry, makes it 1

    side.check_against_symbols(list(map(differs, cells, symbols)), position)
    return symbols


def _in_morning(side: Side) -> list[bool]:
    table = side.table
    if (flag := table.match("am settlement")) is not None:
        return [word in ("1", "1.0", "true") for word in table.words(flag)]
    if not any(side.contracts) and (roots := table.match("root")) is not None:
        return [root in MORNING for root in table.texts(roots)]
    return [bool(each and each.root in MORNING) for each in side.contracts]


def _from_dates(side: Side, dates: Dates, moments: Sequence[Moment | None], venue: str) -> Floats:
    in_morning = _in_morning(side)
    if any(in_morning):
        side.reading.say("Options that settle at the open expire 6.5 hours before the close.")
    terms = zip(dates, moments, in_morning, strict=True)
    return np.array(
        [now.years_to(day, venue, early) if day and now else np.nan for day, now, early in terms]
    )


def refuse_days_as_years(table: Table, years: Floats, column: str) -> None:
    """Numbers with no unit, such as 7, 14 and 30, are likelier to be days than years."""
    known = years[years > 0]
    are_whole = (known == np.rint(known)).all()
    if not len(known) or known.max() <= 10:
        warn_of_months(table, known, column)
        return
    remedy = f"head the column 'days', 'months' or 'years' ({table.flag('days', column)})"
    doubt = f"{table.path} has times of {known.min():g} to {known.max():g}, with no unit"
    if known.min() >= 5 or (are_whole and known.max() > 30):
        raise ValueError(f"{doubt}. Say whether they are days or years: {remedy}")
    if are_whole or known.max() > 30:
        warn_at_caller(f"{doubt}, which are read as years. If they are days or months, {remedy}")


def _surest(table: Table, counts: list[int]) -> int | None:
    """The first column of times, unless it may be in days and another has a unit."""
    if counts and np.any(table.numbers(counts[0], gaps=True) > 10):
        return next((k for k in counts if table.unit(k)), counts[0])
    return next(iter(counts), None)


def _from_counts(side: Side, position: int) -> Floats:
    table = side.table
    years = counted_years(table, position)
    if years is None:
        years = np.array([in_years(x, table.decimal) for x in table.texts(position)], dtype=float)
        heading = table.header[position]
        remedy = f"head the column 'days' ({table.flag('days', heading)})"
        if table.unit(position) != "years":
            refuse_days_as_years(table, table.numbers(position, gaps=True), heading)
        table.refuse(years > LONGEST, position, f"is over {LONGEST} years. For days, {remedy}")
    side.refuse_unread(np.isnan(years), position, A_TIME)
    if table.has_numbers(position):
        unit = table.unit(position) or "years"
        side.reading.say(f"Times are from {table.header[position]!r}, in {unit}.")
    return years


def _checked(side: Side, position: int, years: Floats, is_guess: bool) -> Floats:
    """A count of the time left should match the dates in some unit. If it does not, it is surer
    than a guess at today's date."""
    table = side.table
    counts = table.numbers(position, gaps=True)
    known = np.isfinite(counts + years) & (years > 0)
    if not known.any():
        return years
    own, dated = counts[known], years[known]
    unit = table.unit(position)
    units = (252, DAYS) if unit == "days" else (1, 12, 52, 252, DAYS)
    if min(np.median(np.abs(own / x - dated) - 0.03 * dated) for x in units) <= _SLACK:
        return years
    if is_guess and (unit or own.max() <= 10):
        return _from_counts(side, position)
    warn_at_caller(
        f"{table.path} has {own[0]:.4g} under {table.header[position]!r} where its dates give "
        f"{dated[0] * DAYS:.4g} days, which is what is used. If the quotes are of another day, "
        + settle("date", "YYYY-MM-DD")
    )
    return years


def expiries_of(side: Side, moments: Sequence[Moment | None], venue: str) -> Expiries:
    """`moments` are those at which the rows were quoted."""
    table, count = side.table, len(side.table.rows)
    columns = table.matches(*EXPIRY)
    columns = [k for k in columns if table.header[k] in table.named] or columns
    dated = next((k for k in columns if _is_dated(table, k)), None)
    counts = [k for k in columns if not _is_dated(table, k) and _is_count(table, k)]
    counted = _surest(table, counts)
    dates = _own_dates(side, dated)
    given = given_expiry(side.given.expiry, table.style.date_order)
    if not any(dates) and counted is None and not isinstance(given, float):
        dates = [given or _stated_date(side)] * count

    is_named = counted is not None and table.header[counted] in table.named
    if any(dates) and any(moments) and not (is_named and dated is None):
        years = _from_dates(side, dates, moments, venue)
        if counted is not None:
            years = _checked(side, counted, years, any(x and x.is_guess for x in moments))
    elif isinstance(given, float):
        years = np.full(count, given)
    elif counted is not None:
        years = _from_counts(side, counted)
    elif day := next(filter(None, dates), None):
        raise lacks_today(table, day)
    else:
        if columns:
            side.table.refuse(~table.blanks(columns[0]), columns[0], f"is not {A_TIME}")
        raise ValueError(
            f"{table.lacks('expiry')}; or if the quotes have one expiry, give it with expiry= "
            "(--expiry YYYY-MM-DD)"
        )
    if isinstance(given, float):
        if np.nanmax(np.abs(years - given), initial=0) > _SLACK:
            warn_at_caller(f"the expiry that is given is used, but {table.path} has others")
        years = np.full(count, given)
    return Expiries(years, dates)
