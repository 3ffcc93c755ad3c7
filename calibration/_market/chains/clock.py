"""When a chain was quoted, and how long each option then had to live.

Times are counted from close to close, at 365 days to a year. A download's own date is not always
the quotes': at a weekend it holds Friday's.
"""

import datetime
import math
import re
from functools import cache
from typing import NamedTuple

from calibration._market.reading import Reading
from calibration._tables.headings import parse_heading
from calibration._tables.table import Table
from calibration._tables.times import DAYS, date_of

_OPEN, _CLOSE = 9.5, 16.0  # in New York
_COIN_EXPIRY = 8.0  # UTC
_DAY = datetime.timedelta(1)
_LAST_SATURDAY_EXPIRY = datetime.date(2015, 2, 1)
_CLOCK = re.compile(
    r"(?<![\d:+-])(?P<hour>\d\d?):(?P<minute>\d\d)(?::[\d.]+)?\s*(?P<half>[ap]m)?\s*"
    r"(?:(?P<zone>[ECMP])[DS]?T\b|(?:GMT|UTC)?(?P<offset>[+-]\d\d?)(?::?(?P<extra>\d\d))?"
    r"|(?P<utc>Z|UTC|GMT))?",
    re.IGNORECASE,
)


class Moment(NamedTuple):
    day: datetime.date
    hours_left: float = 0.0  # until that day's close
    is_guess: bool = False  # whether the day is only that of the latest trade

    def years_to(self, expiry: datetime.date, venue: str, in_morning: bool) -> float:
        """An option that expires on the day itself counts as expired."""
        if venue == "us" and expiry.weekday() == 5 and expiry < _LAST_SATURDAY_EXPIRY:
            expiry -= _DAY  # the Friday was its last day of trading
        days = (expiry - self.day).days
        hours = self.hours_left - (_CLOSE - _OPEN) * in_morning
        return (days + hours / 24 if days > 0 else days) / DAYS


@cache
def _holidays(year: int) -> set[datetime.date]:
    """Those of the American exchanges."""
    from dateutil.easter import easter
    from dateutil.relativedelta import MO, TH, relativedelta

    floating = (1, 1, MO(3)), (2, 1, MO(3)), (5, 31, MO(-1)), (9, 1, MO(1)), (11, 1, TH(4))
    days = {datetime.date(year, m, d) + relativedelta(weekday=which) for m, d, which in floating}
    for month, day in (1, 1), (7, 4), (12, 25), *[(6, 19)] * (year >= 2022):
        holiday = datetime.date(year, month, day)
        days.add(holiday + {5: -_DAY, 6: _DAY}.get(holiday.weekday(), 0 * _DAY))
    return days | {easter(year) - 2 * _DAY}


def _last_session(day: datetime.date, venue: str) -> datetime.date:
    while day.weekday() >= 5 or (venue == "us" and day in _holidays(day.year)):
        day -= _DAY
    return day


def _local_time(day: datetime.date, stamp: str, venue: str) -> datetime.datetime | None:
    """In New York, or for coins in UTC. None if the stamp has no time, or no time zone."""
    from dateutil import tz

    clock = _CLOCK.search(stamp)
    if not clock or venue not in ("us", "coin"):
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "pm")
    since_midnight = datetime.timedelta(hours=hour, minutes=int(clock["minute"]))
    time = datetime.datetime.combine(day, datetime.time()) + since_midnight
    if not since_midnight:  # a date that a program has given a time
        return None
    if clock["zone"] and venue == "us":
        return time + datetime.timedelta(hours="ECMP".index(clock["zone"].upper()))
    if venue == "us" and not (clock["offset"] or clock["utc"]):
        return None
    hours = float(clock["offset"] or 0)
    ahead = datetime.timedelta(hours=hours + math.copysign(int(clock["extra"] or 0) / 60, hours))
    in_utc = (time - ahead).replace(tzinfo=tz.UTC)
    return in_utc.astimezone(tz.gettz("America/New_York") if venue == "us" else tz.UTC)


def moment_of(
    day: datetime.date, stamp: str, venue: str, overnight: bool, reading: Reading
) -> Moment:
    """Of quotes that were saved on `day`, at the time that `stamp` may hold. Those of an unknown
    `venue` are taken at their word. `overnight` options are quoted before the open too."""
    hour = None
    if local := _local_time(day, stamp, venue):
        day, hour = local.date(), local.hour + local.minute / 60
    if venue == "coin":
        return Moment(day, 0.0 if hour is None else _COIN_EXPIRY - hour)
    if not venue:
        return Moment(day)
    too_early = hour is not None and hour < _OPEN and not overnight
    session = _last_session(day - too_early * _DAY, venue)
    if session != day:
        reading.say(
            f"The market was shut at the file's time on {day:%A} {day}, so times count from the "
            f"close of {session:%A} {session}."
        )
        return Moment(session)
    if hour is None or hour >= _CLOSE:
        return Moment(day)
    reading.say(f"Times count from {local:%H:%M} in New York.")
    return Moment(day, _CLOSE - hour)


def _in_utc(cell: str) -> str:
    """An American trading day lies within one day of UTC, but not of every time zone."""
    try:
        moment = datetime.datetime.fromisoformat(cell)
        return moment.astimezone(datetime.timezone.utc).isoformat() if moment.tzinfo else cell
    except (ValueError, OverflowError):
        return cell


def last_trades(table: Table) -> list[datetime.date | None]:
    """yfinance's tables say when each option last traded, but not when they were quoted."""
    stems = (parse_heading(heading).stem for heading in table.header)
    found = [
        k for k, stem in enumerate(stems) if re.search("lasttrade(date|time)|lastdaytraded", stem)
    ]
    cells = table.texts(found[0]) if found else []
    days = {cell: date_of(table, _in_utc(cell)) for cell in dict.fromkeys(cells)}
    return [days[cell] for cell in cells]
