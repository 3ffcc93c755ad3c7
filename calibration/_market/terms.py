"""Tables of one figure for each maturity, as those of curves and CDS spreads are.

Whatever the layout, the result has a row for each maturity, of one day and one name. A history
that has a row for each day and tenors for headings is turned on its side to get there.
"""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._market.labels import Tenor, one_ecb_series, starting_today, tenor_in
from calibration._market.maturities import (
    MATURITY,
    are_in_step,
    is_count,
    lacks_tenors,
    maturity_column,
    maturity_years,
    refuse_other_units,
    with_maturities,
)
from calibration._market.picking import Choice, chosen_day, of_one_day
from calibration._market.reading import Reading, counted
from calibration._tables.dates import is_date
from calibration._tables.headings import words_of
from calibration._tables.numbers import is_blank, is_number, parse_label
from calibration._tables.rows import Row
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table
from calibration._tables.times import (
    DAYS,
    date_column,
    date_in,
    dates_in,
    given_date,
    per_year,
    stated_date,
    warn_of_months,
    years_in,
)

QUOTE = "quote"  # the heading that the figures of a wide table get


class Terms(NamedTuple):
    table: Table  # with a row for each maturity
    times: Floats  # of its rows, in years
    date: datetime.date | None
    whole: Table  # as the file has it, before it was turned
    tenors: list[int]  # the columns of `whole` that tenors head, if it is wide


def _one_series(table: Table, headed: dict[int, Tenor], choice: Choice) -> list[int]:
    """Headings such as `A 5Y` and `B 5Y` are of different curves."""
    series = sorted({name for _, name in headed.values()})
    if len(series) == 1 or len({years for years, _ in headed.values()}) == len(headed):
        return list(headed)
    wanted = [x for x in series if x in map("".join, map(words_of, choice.parts or ["sveny"]))]
    if not wanted:
        raise choice.several(table, "each tenor", series)
    return [k for k, (_, name) in headed.items() if name == wanted[0]]


def _turned(table: Table, years: dict[int, float]) -> Table:
    """A wide table's only row, with its figures under the heading QUOTE."""
    if len(table.rows) > 1:
        raise ValueError(
            f"{table.path} has tenors for headings and {len(table.rows):,} rows, but no dates or "
            "names to pick one by; say which column has them (--columns date=HEADING)"
        )
    line, cells = table.rows[0]
    for k in years:
        table.numbers_or_gaps(k)  # so that an error names the file's own heading
    plain = [k for k in years if is_number(table.header[k])]
    if not table.unit(0):
        times = np.array([years[k] for k in plain])
        refuse_other_units(table, times, "1")
        warn_of_months(table, times, "1")
    years = years | {k: years[k] / per_year(table.unit(0)) for k in plain}
    rows = [Row(line, [f"{time!r}Y", cells[k]]) for k, time in years.items()]
    units = {table.unit(k) for k in years} & {"bp", "percent"}
    heading = f"{QUOTE} ({units.pop()})" if units else QUOTE
    return replace(table, header=["maturity", heading], rows=rows)


def _wide(table: Table, headed: dict[int, Tenor], choice: Choice, reading: Reading) -> Terms:
    dated, tenors = date_column(table), _one_series(table, headed, choice)
    if dated is None and 0 not in tenors and any(map(is_date, table.texts(0)[:5])):
        dated = 0
    table = choice.rows_of(table, reading)

    def count_quotes(row: Row) -> int:
        return sum(is_number(row.cells[k]) for k in tenors)

    counts = np.array([count_quotes(row) for row in table.rows])
    if not counts.any():
        raise ValueError(f"{table.path} has no numbers under its tenors")
    table, day = of_one_day(table.with_rows(counts > 0), dated, reading)
    choice.refuse_several(table)
    turned = _turned(table, {k: headed[k].years for k in tenors})
    own, usual = count_quotes(table.rows[0]), np.median(counts[counts > 0])
    if own < usual / 2:
        warn_at_caller(
            f"{table.path}, line {table.rows[0].line} quotes only {own} of the usual {usual:.0f} "
            "tenors, as on a holiday"
        )
    return Terms(turned, years_in(turned, 0), day, table, tenors)


def _dates_as_maturities(table: Table, position: int | None) -> Terms:
    """They count from the day that is given or stated, or from a first discount factor of 1."""
    day = given_date(table.style) or stated_date(table)
    if position is None:
        raise table.lacks("maturity")
    if day is None and any(parse_label(x, table.decimal) == 1 for x in table.rows[0].cells[1:]):
        day = dates_in(table, position)[0]
    if day is None:
        raise ValueError(
            f"{lacks_tenors(table)}. If its dates are the maturities, "
            + settle("date", "YYYY-MM-DD")
        )
    dated = table.renamed(position, "maturity")
    times = maturity_years(dated, position, day)
    is_daily = len(times) > 1 and np.median(np.diff(np.sort(times))) < 4 / DAYS
    if is_daily and not table.matches("discount factor", "discount", "df", "zero rate"):
        raise lacks_tenors(table)
    return Terms(dated, times, day, dated, [])


def _long(table: Table, choice: Choice, reading: Reading) -> Terms:
    table = starting_today(with_maturities(one_ecb_series(table, reading)), reading)
    position, dated = maturity_column(table), date_column(table)
    if position is None:
        return _dates_as_maturities(table, dated)

    def all_differ(k: int) -> bool:
        return len(set(table.texts(k))) == len(table.rows)

    if dated is not None and len(table.rows) > 1 and all_differ(dated):
        if not (table.header[position] in table.named or are_in_step(table, position, dated)):
            raise lacks_tenors(table)  # the column is something else, such as the ticker T
        if all_differ(position):
            dated = None  # they are the maturities again
    table, day = of_one_day(choice.rows_of(table, reading), dated, reading)
    if not all_differ(position):
        choice.refuse_several(table)
    if days := {k: date_in(table, x) for k, x in enumerate(table.header) if is_date(x)}:
        day = chosen_day(table, list(days.values()))  # there is a column for each
        header = [QUOTE if days.get(k) == day else x for k, x in enumerate(table.header)]
        table = replace(table, header=header)
    return Terms(table, maturity_years(table, position, day), day, table, [])


def read_terms(source: Source, style: Style, reading: Reading, choice: Choice) -> Terms:
    table = read_table(source, style, (*MATURITY, "years:", "date", "time period")).without_index()
    found = {k: tenor_in(x, table.decimal) for k, x in enumerate(table.header)}
    headed = {k: tenor for k, tenor in found.items() if tenor}
    down = [x for k in table.matches(*MATURITY) for x in table.texts(k)[:5] if not is_blank(x)]
    is_long = bool(down) and all(is_count(x, table.decimal) for x in down)
    if named := {k: tenor for k, tenor in headed.items() if table.header[k] in table.named}:
        return _wide(table, named if is_long else headed, choice, reading)
    if len(headed) > 1 and not is_long:
        return _wide(table, headed, choice, reading)
    return _long(table, choice, reading)


def bid_and_ask(table: Table, of: str) -> list[int]:
    """The two columns, or nothing if it lacks either."""
    bid, ask = table.match("bid", f"bid {of}"), table.match("ask", "offer", f"ask {of}")
    return [] if bid is None or ask is None else [bid, ask]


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
    position = maturity_column(table) or 0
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
            why = f"is also on line {table.rows[first].line}"
            table.refuse(np.arange(len(times)) == second, position, why)
    reading.leave_out(len(repeats), "duplicate")
    order = np.delete(order, repeats + 1)
    return times[order], values[order]
