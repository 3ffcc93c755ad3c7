"""From calendar dates to the years that the models work in."""

import datetime
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad.extend import Floats, checks, set_checked

_TENOR = re.compile(r"(\d{1,4}) ?(W|WK|M|MO|Y|YR)", re.IGNORECASE)
_DAYS_A_YEAR = {"act/360": 360, "act/365": 365, "30/360": 360}


def _day(name: str, date: Any) -> Any:
    try:
        given = datetime.date.fromisoformat(date) if isinstance(date, str) else date
        if isinstance(given, datetime.datetime):
            given = given.date()
        if isinstance(given, datetime.date | np.datetime64) and given == given:  # not NaT
            return np.datetime64(given).astype("datetime64[D]")
    except ValueError:
        pass
    raise ValueError(f"{name} must be a date such as '2025-03-18', not {date!r}")


def _months_on(day: Any, months: Any) -> Any:
    """The same day of the month, or the last of a month that is too short."""
    month = day.astype("datetime64[M]")
    first, next_first = ((month + months + k).astype("datetime64[D]") for k in (0, 1))
    return np.minimum(first + (day - month), next_first - 1)


def _end(start: Any, end: Any) -> Any:
    if not (isinstance(end, str) and (tenor := _TENOR.fullmatch(end))):
        return _day("end, unless it is a tenor such as '10Y',", end)
    count, unit = int(tenor[1]), tenor[2][0].upper()
    if unit == "W":
        return start + 7 * count
    return _months_on(start, 12 * count if unit == "Y" else count)


def _days_30_360(dates: Any) -> Any:
    """The bond basis: a 31st counts as the 30th, at a period's end only if it began on either."""
    months = dates.astype("datetime64[M]")
    days = (dates - months).astype(int) + 1
    first = np.minimum(days[:-1], 30)
    last = np.where(first == 30, np.minimum(days[1:], 30), days[1:])
    return 30 * np.diff(months).astype(int) + last - first


@dataclass(frozen=True, eq=False)
class Schedule:
    """The periods of a swap's leg that are still to be paid after `today`.

    A date on a weekend or a holiday moves by the modified following rule. There is no end-of-month
    rule.

    `dates` holds the first period's start and then each payment, `times` the same in years of 365
    days from today, and `accruals` each period's length by the day count.

    Args:
        today: The valuation date, as a `datetime.date` or as text such as "2025-03-18".
        start: The date on which the first period starts.
        end: The last date, or a tenor such as "1W", "18M" or "10Y".
        frequency: The number of periods in a year. They are counted back from the end, so that a
            short one comes first.
        day_count: "act/360", "act/365", or "30/360" on the bond basis.
        holidays: The dates, other than weekends, that are not business days.
    """

    today: Any
    start: Any
    end: Any
    frequency: int = field(default=1, metadata=checks.FIXED)
    day_count: str = "act/360"
    holidays: Any = field(default=(), repr=False)
    dates: Any = field(init=False, repr=False)
    times: Floats = field(init=False, repr=False, metadata=checks.FIXED)
    accruals: Floats = field(init=False, repr=False, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        checks.choice("day_count", self.day_count, _DAYS_A_YEAR)
        frequency = checks.integer("frequency", self.frequency, 1, 12)
        checks.require("frequency", frequency, 12 % frequency == 0, "1, 2, 3, 4, 6 or 12")
        today, start = _day("today", self.today), _day("start", self.start)
        end = _end(start, self.end)

        months = (end.astype("datetime64[M]") - start.astype("datetime64[M]")).astype(int)
        rolled = _months_on(end, -np.arange(0, months + 1, 12 // frequency))
        dates = np.append(start, rolled[rolled > start])
        dates = np.unique(np.busday_offset(dates, 0, "modifiedfollowing", holidays=self._closed()))
        if len(dates) < 2 or dates[-1] <= today:
            raise ValueError(f"end must be after start, {start}, and today, {today}, not {end}")
        paid = np.count_nonzero(dates[1:] <= today)
        dates = dates[paid:]

        days = _days_30_360(dates) if self.day_count == "30/360" else np.diff(dates).astype(int)
        times, accruals = (dates - today).astype(int) / 365, days / _DAYS_A_YEAR[self.day_count]
        set_checked(self, dates=dates, times=times, accruals=accruals)

    def _closed(self) -> Any:
        holidays = self.holidays
        if isinstance(holidays, np.ndarray) and holidays.dtype == "datetime64[D]":
            return holidays
        if isinstance(holidays, str) or not np.iterable(holidays):
            raise TypeError(f"holidays must be a list of dates, not {holidays!r}")
        return np.array([_day("each of holidays", day) for day in holidays], "datetime64[D]")
