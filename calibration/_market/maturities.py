"""Which column of a long table holds its maturities, and in what unit."""

import datetime

from aad.extend import Floats
from calibration._market.labels import with_labels_as_tenors
from calibration._tables.dates import is_date, parse_date
from calibration._tables.table import Table
from calibration._tables.times import given_date, in_years, years_in

MATURITY = (
    *("maturity", "tenor", "term", "years", "time", "t", "days", "months", "horizon", "ttm"),
    *("maturities", "tenors", "time to maturity", "maturity date", "end date", "pillar", "period"),
    *("year frac", "year fraction", "year", "days to maturity", "expiry", "maturity dt"),
)
_LONGEST = 100  # years


def is_count(cell: str, decimal: str) -> bool:
    """A number or a tenor. A spreadsheet's dates are larger numbers than a curve's days."""
    years = in_years(cell, decimal)
    return years is not None and years < 30_000


def refuse_other_units(table: Table, plain: Floats, column: str) -> None:
    """Of times that have no unit, and so would be read as years."""
    plain = plain[plain < 30_000]
    long = plain[plain > 12]
    like_months = {24, 36} & set(long) and not (long % 6).any()
    if len(long) and (
        like_months or long.max() > _LONGEST or (plain.min() >= 5 and long.max() > 50)
    ):
        unit = "months" if like_months else "days"
        raise ValueError(
            f"{table.path} has times of {plain.min():g} to {plain.max():g}, which could be {unit} "
            f"or years; say which, as in {table.flag(unit, column)}"
        )


def maturity_years(table: Table, position: int, day: datetime.date | None) -> Floats:
    if not table.unit(position):
        refuse_other_units(table, table.numbers(position, gaps=True), table.header[position])
    years = years_in(table.with_style(date=given_date(table.style) or day), position)
    table.refuse(years > _LONGEST, position, f"is over {_LONGEST} years")
    return years


def maturity_column(table: Table) -> int | None:
    """One of numbers or tenors, if there is one, since it needs no date."""
    found = table.matches(*MATURITY)
    found = [k for k in found if table.header[k] in table.named] or found
    counts = (k for k in found if all(is_count(x, table.decimal) for x in set(table.texts(k))))
    return next(counts, next(iter(found), None))


def _with_units(table: Table, position: int) -> Table:
    """Bloomberg has 3 under `Term`, and MO in another column."""
    for k in range(table.width):
        joined = [f"{row.cells[position]} {row.cells[k]}" for row in table.rows]
        if all(x[-1].isalpha() and in_years(x, table.decimal) is not None for x in joined):
            return table.with_cells(position, joined)
    return table


def with_maturities(table: Table) -> Table:
    """Where no column has plain times, the shortest labels that hold tenors give them."""
    position = maturity_column(table)
    if position is None:
        shortest_first = sorted(range(table.width), key=lambda k: len(table.rows[0].cells[k]))
        return with_labels_as_tenors(table, shortest_first if table.header else [])
    if all(is_count(x, table.decimal) or is_date(x) for x in set(table.texts(position))):
        return _with_units(table, position)
    return with_labels_as_tenors(table, [position])


def lacks_tenors(table: Table) -> ValueError:
    return ValueError(
        f"{table.lacks('maturity')}. If its dates are those of a history, and a column holds "
        f"the quotes of one tenor, say so, as in {table.flag('5Y', 'HEADING')}"
    )


def are_in_step(table: Table, position: int, dated: int) -> bool:
    """Whether later dates go with longer times, as they do if both are the maturities."""
    times = [in_years(cell, table.decimal) for cell in table.texts(position)]
    for order in [table.date_order] if table.date_order else ["dmy", "mdy"]:
        days = [parse_date(cell, order) for cell in table.texts(dated)]
        known = [(day, time) for day, time in zip(days, times, strict=True) if day and time]
        by_date = [time for _, time in sorted(known)]
        if by_date == sorted(by_date):
            return True
    return False
