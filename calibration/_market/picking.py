"""Picking one day of a history, and one name of several."""

import datetime
import re
from typing import NamedTuple

from aad.extend import warn_at_caller
from calibration._market.reading import Reading, listed
from calibration._tables.dates import parse_date
from calibration._tables.rows import name_key
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.times import dates_in, given_date, only_day, stated_date

_WEEKEND = datetime.timedelta(4)


def _in_order_of(table: Table, cells: list[str], day: datetime.date | None) -> Table:
    """The day that is asked for may show whether the file has days or months first."""
    if day is None or table.date_order:
        return table
    orders = [x for x in ("dmy", "mdy") if day in {parse_date(cell, x) for cell in set(cells)}]
    return table.with_style(date_order=orders[0]) if orders else table


def chosen_day(table: Table, days: list[datetime.date | None]) -> datetime.date | None:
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
    if (day := chosen_day(table, days)) is None:
        return table, stated_date(table)
    reading.leave_out(sum(x not in (None, day) for x in days), "of another day")
    return table.with_rows([x == day for x in days]), day


class Choice(NamedTuple):
    """How a user picks one of a table's several curves."""

    headings: tuple[str, ...]  # of the columns that may tell them apart
    key: str  # the keyword that picks
    name: str | None  # its value, with a part for each such column, and commas between them

    @property
    def parts(self) -> list[str]:
        return [name_key(x) for x in (self.name, *self.name.split(","))] if self.name else []

    def several(self, table: Table, what: str, names: list[str]) -> ValueError:
        example = f"{self.name},{names[0]}" if self.name else names[0]
        return ValueError(
            f"{table.path} has several of {what}: {listed(names)}; {settle(self.key, example)}"
        )

    def rows_of(self, table: Table, reading: Reading) -> Table:
        """The name may instead be in a heading, which is for the caller to find."""
        columns = table.matches(*self.headings)
        names = sorted({cell for k in columns for cell in table.names(table.texts(k))})
        stems = {name_key(re.sub(r"[\d.]+\s*[a-z]*", "", x.casefold())) for x in table.header}
        in_heading = {*stems, *map(name_key, table.header)} & set(self.parts)
        if self.name and not (in_heading or set(map(name_key, names)) & set(self.parts)):
            has = listed(names) or "none"
            raise ValueError(f"{table.path} has no name {self.name!r}; it has {has}")
        for k in columns:
            own = [name_key(cell) in self.parts for cell in table.texts(k)]
            if any(own):
                reading.leave_out(own.count(False), "of another name")
                table = table.with_rows(own)
        return table

    def refuse_several(self, table: Table) -> None:
        for k in table.matches(*self.headings):
            if len(names := sorted(set(table.texts(k)))) > 1:
                raise self.several(table, repr(table.header[k]), names)
