"""Tables of one figure for each maturity, as those of curves and CDS spreads are.

Whatever the layout, the result has a row for each maturity, of one day and one name. A history
that has a row for each day and tenors for headings is turned on its side to get there.
"""

import datetime
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad._types import Floats
from aad._warnings import warn_at_caller
from calibration._market.reading import Reading, counted, listed
from calibration._tables.dates import parse_date
from calibration._tables.headings import parse_heading
from calibration._tables.numbers import is_blank, is_number, parse_label
from calibration._tables.rows import Row, name_key
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table
from calibration._tables.times import (
    date_column,
    date_in,
    dates_in,
    given_date,
    in_years,
    only_day,
    per_year,
    stated_date,
    years_in,
)

MATURITY = (
    *("maturity", "tenor", "term", "years", "time", "t", "days", "months", "horizon", "ttm"),
    *("maturities", "tenors", "time to maturity", "maturity date", "end date", "pillar", "period"),
    *("year frac", "year fraction", "year", "days to maturity", "expiry"),
)
QUOTE = "quote"  # the heading that the figures of a wide table get
_LONGEST = 100  # years
_WEEKEND = datetime.timedelta(4)

_TENOR_WITHIN = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[\s_-]*(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)(?![a-z])"
)
_SERIES_IN_YEARS = re.compile(r"(?:dgs|svenpy|sveny|dswp|cds)_?(\d+)")  # the Federal Reserve's


class Terms(NamedTuple):
    table: Table  # with a row for each maturity
    times: Floats  # of its rows, in years
    date: datetime.date | None
    whole: Table  # as the file has it, with every day
    tenors: list[int]  # the columns of `whole` that tenors head, if it is wide


def tenor_in(heading: str, decimal: str) -> float | None:
    """From `5Y`, `5`, or a longer heading such as `Spread5y` or `DGS5`."""
    text = heading.casefold()
    if (years := in_years(heading, decimal)) is not None:
        return years if years < 10_000 else None
    if match := _TENOR_WITHIN.search(text):
        return in_years(match[1] + match[2][0], ".")
    return float(match[1]) if (match := _SERIES_IN_YEARS.fullmatch(text)) else None


def _is_date(cell: str) -> bool:
    return bool(parse_date(cell, "dmy") or parse_date(cell, "mdy"))


def _is_count(cell: str, decimal: str) -> bool:
    """A number or a tenor. A spreadsheet's dates are larger numbers than a curve's days."""
    years = in_years(cell, decimal)
    return years is not None and years < 30_000


def _in_order_of(table: Table, cells: list[str], day: datetime.date | None) -> Table:
    """The day that is asked for may show whether the file has days or months first."""
    if day is None or table.date_order:
        return table
    orders = [x for x in ("dmy", "mdy") if day in {parse_date(cell, x) for cell in set(cells)}]
    return replace(table, style=replace(table.style, date_order=orders[0])) if orders else table


def _chosen_day(table: Table, days: list[datetime.date | None]) -> datetime.date | None:
    """The one that is asked for, or after a weekend or a holiday the last before it."""
    asked, known = given_date(table.style), sorted(set(filter(None, days)))
    if asked is None or len(known) < 2:
        day = only_day(table, known)
        if day and asked and abs(day - asked) > _WEEKEND:
            warn_at_caller(f"{table.path} is of {day}, but the date is {asked}")
        return day
    recent = [day for day in known if asked - _WEEKEND <= day <= asked]
    if not recent:
        raise ValueError(
            f"{table.path} has no row of {asked}; it runs from {known[0]} to {known[-1]}"
        )
    return recent[-1]


def of_one_day(
    table: Table, position: int | None, reading: Reading
) -> tuple[Table, datetime.date | None]:
    if position is None:
        return table, stated_date(table)
    table = _in_order_of(table, table.texts(position), given_date(table.style))
    days = dates_in(table, position)
    if (day := _chosen_day(table, days)) is None:
        return table, stated_date(table)
    reading.leave_out(sum(x not in (None, day) for x in days), "of another day")
    return table.with_rows([x == day for x in days]), day


def _of_one_name(table: Table, columns: list[int], name: str | None, reading: Reading) -> Table:
    """`columns` may tell several curves apart. `name` has a value for each that does."""
    wanted = [name_key(part) for part in (name, *name.split(","))] if name else []
    was_found = False
    for k in columns:
        cells = table.names(table.texts(k))
        own = [name_key(cell) in wanted for cell in cells]
        if any(own):
            reading.leave_out(own.count(False), "of another name")
            table, was_found = table.with_rows(own), True
    if name and not was_found:
        names = sorted({cell for k in columns for cell in table.texts(k)})
        raise ValueError(f"{table.path} has no name {name!r}; it has {listed(names) or 'none'}")
    return table


def _refuse_several(table: Table, columns: list[int], name: str | None) -> None:
    for k in columns:
        if len(names := sorted(set(table.texts(k)))) > 1:
            example = f"{name},{names[0]}" if name else names[0]
            raise ValueError(
                f"{table.path} has several of {table.header[k]!r}: {listed(names)}; "
                + settle("name", example)
            )


def _turned(table: Table, tenors: list[int]) -> Table:
    """A wide table's only row, with its figures under the heading QUOTE."""
    if len(table.rows) > 1:
        raise ValueError(
            f"{table.path} has tenors for headings and {len(table.rows):,} rows, but no dates or "
            "names to pick one by; say which column has them (--columns date=HEADING)"
        )
    (line, cells), corner = table.rows[0], parse_heading(table.header[0])
    count = per_year(corner.unit if corner.stem == corner.unit else None)
    units = {table.unit(k) for k in tenors} & {"bp", "percent"}
    rows = []
    for k in tenors:
        years = tenor_in(table.header[k], table.decimal) or 0.0
        years /= count if is_number(table.header[k]) else 1
        rows.append(Row(line, [f"{years!r}Y", cells[k]]))
    heading = f"{QUOTE} ({units.pop()})" if units else QUOTE
    return replace(table, header=["maturity", heading], rows=rows)


def _wide(
    table: Table, tenors: list[int], names: list[int], name: str | None, reading: Reading
) -> Terms:
    dated = date_column(table)
    if dated is None and 0 not in tenors and any(map(_is_date, table.texts(0)[:5])):
        dated = 0
    whole = _of_one_name(table, names, name, reading)
    has_figures = [any(is_number(row.cells[k]) for k in tenors) for row in whole.rows]
    if not any(has_figures):
        raise ValueError(f"{table.path} has no numbers under its tenors")
    day_table, day = of_one_day(whole.with_rows(has_figures), dated, reading)
    _refuse_several(day_table, names, name)
    turned = _turned(day_table, tenors)
    return Terms(turned, years_in(turned, 0), day, day_table, tenors)


def _times(table: Table, position: int, day: datetime.date | None) -> Floats:
    style = replace(table.style, date=given_date(table.style) or day)
    years = years_in(replace(table, style=style), position)
    remedy = f"--columns {'days=' + table.header[position]!r}"
    table.refuse(years > _LONGEST, position, f"is over {_LONGEST} years. For days, use {remedy}")
    return years


def _maturity_column(table: Table) -> int | None:
    """One of numbers or tenors, if there is one, since it needs no date."""
    found = table.matches(*MATURITY)
    found = [k for k in found if table.header[k] in table.named] or found
    counts = (k for k in found if all(_is_count(x, table.decimal) for x in set(table.texts(k))))
    return next(counts, next(iter(found), None))


def _long(table: Table, names: list[int], name: str | None, reading: Reading) -> Terms:
    position, dated = _maturity_column(table), date_column(table)
    if position is None and dated is not None:  # the dates are the maturities
        first = min(filter(None, dates_in(table, dated)), default=None)
        starts_at_1 = any(parse_label(x, table.decimal) == 1 for x in table.rows[0].cells[1:])
        header = ["maturity" if k == dated else x for k, x in enumerate(table.header)]
        day = stated_date(table) or (first if starts_at_1 else None)
        table = replace(table, header=header)
        return Terms(table, _times(table, dated, day), given_date(table.style) or day, table, [])
    if position is None:
        raise table.lacks("maturity")
    is_one_curve = len(set(table.texts(position))) == len(table.rows)
    if is_one_curve and dated is not None and len(set(table.texts(dated))) == len(table.rows) > 1:
        dated = None  # they are the maturities again
    table = _of_one_name(table, names, name, reading)
    table, day = of_one_day(table, dated, reading)
    if len(set(table.texts(position))) < len(table.rows):
        _refuse_several(table, names, name)
    headed = {k: date_in(table, x) for k, x in enumerate(table.header) if _is_date(x)}
    if headed:  # a column for each day
        day = _chosen_day(table, list(headed.values()))
        header = [QUOTE if headed.get(k) == day else x for k, x in enumerate(table.header)]
        table = replace(table, header=header)
    return Terms(table, _times(table, position, day), day, table, [])


def read_terms(
    source: Source,
    style: Style,
    reading: Reading,
    names: tuple[str, ...] = (),
    name: str | None = None,
) -> Terms:
    """`names` are the headings under which a table may tell several curves apart."""
    table = read_table(source, style, (*MATURITY, "years:", "date"))
    if not table.header and len(table.rows) > 1 and not is_number(table.rows[0].cells[0]):
        top = table.rows[0].cells
        if in_years(top[0], table.decimal) is None and not _is_date(top[0]):
            table = replace(table, header=top, rows=table.rows[1:])
    tenors = [k for k, x in enumerate(table.header) if tenor_in(x, table.decimal) is not None]
    down = [x for k in table.matches(*MATURITY) for x in table.texts(k)[:5] if not is_blank(x)]
    is_long = bool(down) and all(_is_count(x, table.decimal) for x in down)
    if len(tenors) > 1 and not is_long:
        return _wide(table, tenors, table.matches(*names), name, reading)
    is_heading = name and name_key(name) in map(name_key, table.header)
    return _long(table, table.matches(*names), None if is_heading else name, reading)


def describe(terms: Terms, what: str, times: Floats, reading: Reading) -> str:
    """A note on the whole table."""
    when = f", of {terms.date}" if terms.date else ""
    aside = counted(reading.set_aside)
    return (
        f"{Path(terms.table.path).name}: {len(times):,} {what}, for {times[0]:.4g} to "
        f"{times[-1]:.4g} years{when}." + f" Set aside: {aside}." * bool(aside)
    )


def in_time_order(terms: Terms, values: Floats, reading: Reading) -> tuple[Floats, Floats]:
    """The times and the values, without gaps or a row for today."""
    table, times = terms.table, terms.times
    position = _maturity_column(table) or 0
    table.refuse(times < 0, position, "is not a time after today")
    reading.leave_out(np.sum(times == 0), "for today")
    reading.leave_out(np.sum(np.isnan(values) & (times > 0)), "with no quote")
    kept = np.flatnonzero((times > 0) & np.isfinite(values))
    if not len(kept):
        raise ValueError(f"{table.path} has no quote for a time after today")
    order = kept[np.argsort(times[kept], kind="stable")]
    repeats = np.flatnonzero(np.diff(times[order]) < 1e-12)
    for first, second in zip(order[repeats], order[repeats + 1], strict=True):
        if values[first] != values[second]:
            why = f"comes twice; it is also on line {table.rows[first].line}"
            table.refuse(np.arange(len(times)) == second, position, why)
    reading.leave_out(len(repeats), "duplicate")
    order = np.delete(order, repeats + 1)
    return times[order], values[order]
