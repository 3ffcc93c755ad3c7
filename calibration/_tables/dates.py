"""Dates as people and spreadsheets spell them. The time of day is dropped."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from calibration._tables.style import settle

_CLOCK = re.compile(r"(?:,?\s+(?:at\s+|@\s*)?|T|(?<=[A-Za-z]\d{4}):)\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.\u5e74] ?(\d\d?)[-/.\u6708] ?(\d\d?)\u65e5?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0+)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_COUNT = re.compile(r"(\d{5}|\d{10}|\d{13})(?:[.,]\d+)?")
_SERIALS = range(20_000, 80_000)  # a spreadsheet's days: the years 1954 to 2119


def _bare(cell: str) -> str:
    return _CLOCK.sub("", unicodedata.normalize("NFKC", cell)).strip()


def _with_month_name(text: str) -> datetime.date | None:
    from dateutil.parser import parse

    # What the text leaves out comes from the default, so two defaults show whether it is whole.
    defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 2)
    first, second = (parse(text, default=x, ignoretz=True).date() for x in defaults)
    return first if first == second else None


@lru_cache(maxsize=4096)
def parse_date(cell: str, order: str) -> datetime.date | None:
    """The cell's date, or None. `order`, "dmy" or "mdy", is for dates such as 01/02/2024."""
    text = _bare(cell)
    try:
        if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
            return datetime.date(*map(int, match.groups()))
        if match := _YEAR_LAST.fullmatch(text):
            day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
            year = "%Y" if len(match[4]) == 4 else "%y"
            return datetime.datetime.strptime(f"{day} {month} {match[4]}", f"%d %m {year}").date()
        if match := _COUNT.fullmatch(text):
            if len(match[1]) >= 10:  # Unix time, in seconds or milliseconds
                return datetime.date(1970, 1, 1) + datetime.timedelta(seconds=int(match[1][:10]))
            if int(match[1]) in _SERIALS:
                return datetime.date(1899, 12, 30) + datetime.timedelta(int(match[1]))
        if len(text) < 40 and re.search(r"[A-Za-z]{3}", text) and re.search(r"\d", text):
            return _with_month_name(text)
    except (ValueError, OverflowError):
        pass
    return None


def is_date(cell: str) -> bool:
    return bool(parse_date(cell, "dmy") or parse_date(cell, "mdy"))


def date_order(cells: Iterable[str]) -> str | None:
    """The order that the cells show, or None if they could have either."""
    shown: dict[str, str] = {}
    dotted = False
    for cell in dict.fromkeys(cells):
        if cell[:1].isdigit() and (match := _YEAR_LAST.fullmatch(_bare(cell))):
            first, second = int(match[1]), int(match[3])
            dotted |= match[2] == "."
            if max(first, second) > 12 >= min(first, second):
                shown.setdefault("dmy" if first > 12 else "mdy", cell)
    if len(shown) == 2:
        raise ValueError(
            f"it has both {shown['dmy']!r} and {shown['mdy']!r}, with the day and the month in "
            "different orders"
        )
    return next(iter(shown), "dmy" if dotted else None)


def clear_date(cell: str, order: str | None) -> datetime.date | None:
    """As `parse_date`, but with no `order` it refuses a date that could be two."""
    if order:
        return parse_date(cell, order)
    day_first, month_first = parse_date(cell, "dmy"), parse_date(cell, "mdy")
    if day_first and month_first and day_first != month_first:
        raise ValueError(f"{cell!r} could have the day or the month first; {settle('date_order')}")
    return day_first or month_first
